"""What the actions change between runs: parameters and amounts, and saved copies of both."""

from dataclasses import replace

from ahpp.actions.options import Arguments, suggestion
from ahpp.errors import ModelError
from ahpp.graphs.labels import canonical
from ahpp.model.amounts import seed_amounts
from ahpp.model.declarations import Parameter, Seed
from ahpp.model.expressions import Expression, Number
from ahpp.model.model import Model
from ahpp.model.saturation import chain


class State:
    """The amounts are the model's seeds. Until a run makes them numbers, they follow the parameters."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.time = 0.0
        self.network_time = 0.0  # The time, if the last run named a network's method.
        self._amounts: dict[str, tuple[Seed, ...]] = {"": model.seeds}
        self._parameters: dict[str, tuple[Parameter, ...]] = {"": model.definitions}

    def ended(self, time: float, *, network_free: bool) -> None:
        self.time, self.network_time = time, 0.0 if network_free else time

    def _change(self, arguments: Arguments, model: Model) -> None:
        try:
            _ = model.parameters, seed_amounts(model)
        except ModelError as error:
            raise arguments.error(error.message) from None
        self.model = model

    def set_parameter(self, arguments: Arguments) -> None:
        name, value = arguments.positional("a parameter's name", "its value")
        self.define(arguments, str(name), arguments.expression(value))

    def define(self, arguments: Arguments, name: str, expression: Expression) -> None:
        if name not in self.model.parameters:
            raise arguments.error(f"unknown parameter '{name}'{suggestion(name, list(self.model.parameters))}")
        definitions = (replace(p, expression=expression) if p.name == name else p for p in self.model.definitions)
        self._change(arguments, replace(self.model, definitions=tuple(definitions)))

    def set_amount(self, arguments: Arguments, *, adding: bool = False) -> None:
        written, value = arguments.positional("a species", "an amount")
        species, amount = arguments.species(written), arguments.expression(value)
        wanted, size = canonical(species), len(species.molecules)
        same = [s for s in self.model.seeds if len(s.species.molecules) == size and canonical(s.species) == wanted]
        if adding:
            amount = chain("+", *(seed.amount for seed in same), Number(arguments.evaluated(value, "the amount")))
        seeds = [seed for seed in self.model.seeds if seed not in same]
        seeds.append(Seed(species, amount, any(seed.fixed for seed in same), place=arguments.action.place))
        self._change(arguments, replace(self.model, seeds=tuple(seeds)))

    def add_amount(self, arguments: Arguments) -> None:
        self.set_amount(arguments, adding=True)

    def save_amounts(self, arguments: Arguments) -> None:
        self._amounts[_label(arguments)] = self.model.seeds

    def reset_amounts(self, arguments: Arguments) -> None:
        self.model = replace(self.model, seeds=self._amounts[_label(arguments, list(self._amounts))])

    def save_parameters(self, arguments: Arguments) -> None:
        self._parameters[_label(arguments)] = self.model.definitions

    def reset_parameters(self, arguments: Arguments) -> None:
        self.model = replace(self.model, definitions=self._parameters[_label(arguments, list(self._parameters))])


def _label(arguments: Arguments, saved: list[str] | None = None) -> str:
    label = str(arguments.positional("at most a label")[0]) if arguments.action.values else ""
    if saved is not None and label not in saved:
        raise arguments.error(f"nothing was saved as '{label}'{suggestion(label, saved)}")
    return label
