"""The values of a model's parameters, and their replacement."""

import math
from collections.abc import Iterable, Mapping
from typing import NoReturn

from ahpp.errors import ModelError
from ahpp.model.declarations import Parameter
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Expression, Name, Number
from ahpp.model.suggestions import suggestion
from ahpp.model.walks import dependency_order, references


class Values(dict[str, float]):
    """A model's own, so they cannot be changed."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a model cannot be changed; use model.with_parameters({name: value})")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[str, float]]]:
        return Values, (dict(self),)


class Evaluator:
    """Works out only what differs from the last time, since a scan or an action changes few parameters of many."""

    def __init__(self) -> None:
        self._last: tuple[dict[str, Parameter], dict[str, float]] = {}, {}

    def values(self, parameters: Iterable[Parameter]) -> dict[str, float]:
        """Each parameter's value, in the order of definition."""
        definitions = {parameter.name: parameter for parameter in parameters}
        old_definitions, old_values = self._last
        changed = {name for name, parameter in definitions.items() if parameter is not old_definitions.get(name)}
        changed |= old_definitions.keys() - definitions.keys()
        values = {name: old_values.get(name, math.nan) for name in definitions}
        reads = _reads(definitions) if changed else {}
        for name in dependency_order(reads, "parameters"):
            if name in changed or (reads[name] and not changed.isdisjoint([use.name for use in reads[name]])):
                values[name] = evaluate(definitions[name].expression, values)
                changed.add(name)
        self._last = definitions, values
        return values


def check_infinities(
    parameters: Iterable[Parameter],
    values: Mapping[str, float],
    lumping_rates: Iterable[Expression],
    other_expressions: Iterable[Expression],
) -> None:
    """An infinite lumping rate means lumping at once. Nothing else may be infinite."""
    if all(map(math.isfinite, values.values())):
        return
    definitions = {parameter.name: parameter for parameter in parameters}
    lumping, others = _names_read(lumping_rates), _names_read(other_expressions)
    order = dependency_order(_reads(definitions), "parameters")
    for name in reversed(order):
        for readers in (lumping, others):
            if name in readers:
                readers |= _names_read([definitions[name].expression])
    for name in order:
        value = values[name]
        # A stated infinity stays valid in a model whose population maps have been replaced.
        meant = name in lumping or isinstance(definitions[name].expression, Number)
        if not math.isfinite(value) and not (value > 0 and meant and name not in others):
            raise ModelError(f"parameter '{name}' is {value}, but must be a finite number", definitions[name].place)


def _reads(definitions: Mapping[str, Parameter]) -> dict[str, tuple[Name, ...]]:
    return {name: () if isinstance(each.expression, Number) else each.reads for name, each in definitions.items()}


def _names_read(expressions: Iterable[Expression]) -> set[str]:
    return {use.name for expression in expressions for use in references(expression) if isinstance(use, Name)}


def given_number(name: str, value: float) -> Number:
    try:
        return Number(float(value))
    except (TypeError, ValueError, OverflowError):
        raise ModelError(f"the value given for parameter '{name}' must be a number, not {value!r:.40}") from None


def unknown_parameter(name: str, known: Iterable[str]) -> ModelError:
    return ModelError(f"the model has no parameter '{name}'{suggestion(str(name), known)}")


def redefined(definitions: tuple[Parameter, ...], values: Mapping[str, float]) -> tuple[Parameter, ...]:
    known = dict.fromkeys(parameter.name for parameter in definitions)
    for name in values:
        if name not in known:
            raise unknown_parameter(name, known)
    return tuple(
        Parameter(each.name, given_number(each.name, values[each.name]), place=each.place)
        if each.name in values
        else each
        for each in definitions
    )
