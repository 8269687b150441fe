"""An action's arguments, checked and turned into values."""

from collections.abc import Callable
from dataclasses import replace
from math import isfinite

from ahpp.errors import ModelError, Note, warn
from ahpp.formats.bngl import loads, parse_expression, parse_species
from ahpp.graphs.patterns import Pattern
from ahpp.model.actions import Action, Value
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Expression, Number
from ahpp.model.model import Model
from ahpp.model.suggestions import suggestion
from ahpp.model.walks import references
from ahpp.protocol.present_values import is_varying
from ahpp.protocol.steps import Origin

ACTION_METHODS = ["nf", "ssa", "ode", "pla", "psa"]
RUNS = ["simulate", *(f"simulate_{method}" for method in ACTION_METHODS)]
SCANS = ["parameter_scan", "bifurcate"]


def varying(expression: Expression, model: Model) -> str | None:
    """The first observable or function that an expression reads."""
    return next((use.name for use in references(expression) if is_varying(use, model)), None)


class Arguments:
    """Text that stands for a number is an expression in the model's parameters, as they are now.

    `settle` is called with each expression that is evaluated here, and not left to its step.
    """

    def __init__(
        self, action: Action, model: Model, note: Note = warn, settle: Callable[[Expression], object] = lambda _: None
    ) -> None:
        self.action, self.model, self.note, self._settle = action, model, note, settle
        self.options, self.origin = dict(action.options), Origin(action.name, action.place)
        self.error = self.origin.error

    def allow(self, known: list[str]) -> None:
        """BioNetGen passes over options that it does not know, so files have them."""
        for name in self.options:
            if name not in known:
                self.note(f"the option '{name}' is unknown, and is skipped{suggestion(name, known)}")

    def positional(self, *names: str) -> tuple[Value, ...]:
        if len(self.action.values) != len(names):
            raise self.error(f"expected {' and '.join(names)}")
        return self.action.values

    def expression(self, value: Value, *, constant: bool = True) -> Expression:
        if isinstance(value, int | float):
            return Number(value)
        if not isinstance(value, str):
            raise self.error("expected a number or an expression, not a list")
        try:
            expression = parse_expression(value, self.model)
        except ModelError as error:
            raise self.error(f"in '{value}': {error.message}") from None
        if constant and (name := varying(expression, self.model)):
            raise self.error(f"'{name}' is not a parameter, so '{value}' is not a constant")
        return expression

    def evaluated(self, value: Value, name: str) -> float:
        self._settle(expression := self.expression(value))
        number = evaluate(expression, self.model.parameters)
        if not isfinite(number):
            raise self.error(f"{name} must be finite, not {number}")
        return number

    def species(self, value: Value) -> Pattern:
        try:
            return parse_species(str(value), self.model)
        except ModelError as error:
            raise self.error(f"in '{value}': {error.message}") from None

    def actions(self, lines: list[str]) -> tuple[Action, ...]:
        # Without a block, the reader would warn of an empty model.
        text = "\n".join(["begin parameters", "end parameters", "begin actions", *lines, "end actions"])
        try:
            read = loads(text).actions
        except ModelError as error:
            raise self.error(f"in its actions: {error.message}") from None
        return tuple(replace(each, place=self.action.place) for each in read)

    def number(self, name: str, default: float | None = None) -> float:
        if name in self.options:
            return self.evaluated(self.options[name], name)
        if default is None:
            raise self.error(f"the option '{name}' is needed")
        return default

    def whole(self, name: str, least: int, default: int | None = None) -> int:
        value = self.number(name, default)
        if value < least or abs(value - round(value)) > 1e-9 * value:
            raise self.error(f"{name} must be a whole number of at least {least}, not {value:g}")
        return round(value)

    def flag(self, name: str, *, default: bool = False) -> bool:
        if self.text(name).lower() in ("true", "false"):
            raise self.error(f"{name} must be 1 or 0")
        return self.number(name, default) != 0

    def numbers(self, name: str) -> list[float]:
        values = self.options[name]
        if not isinstance(values, list) or not values:
            raise self.error(f"{name} must be a list, such as [1, 2, 5]")
        return [self.evaluated(value, name) for value in values]

    def text(self, name: str, default: str = "") -> str:
        return str(self.options.get(name, default))
