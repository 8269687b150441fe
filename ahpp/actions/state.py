"""What the actions change between runs: parameters and amounts, and saved copies of both."""

from dataclasses import replace
from math import inf, isfinite

from ahpp.actions.options import Arguments
from ahpp.actions.readings import with_readings
from ahpp.errors import ModelError
from ahpp.graphs.labels import canonical
from ahpp.graphs.patterns import Pattern
from ahpp.model.declarations import Parameter, Seed
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Expression, Number
from ahpp.model.model import Model
from ahpp.model.suggestions import suggestion


class State:
    """The amounts are the model's seeds, and are real until a stochastic run makes them whole.

    Until a run or an addition makes them numbers, they follow the parameters. If they are `signed` they may be
    negative, as the variables of an ODE can be.
    """

    def __init__(self, model: Model, *, signed: bool = False) -> None:
        self.model = model
        self.signed = signed
        self.time = 0.0
        self.network_time = 0.0  # The time, if the last run named a network's method.
        # In a rehearsal, the time may be only a lower bound, and the amounts may be unknown.
        self.timed = self.counted = True
        self._amounts: dict[str, tuple[Seed, ...]] = {"": model.seeds}
        self._parameters: dict[str, tuple[Parameter, ...]] = {"": model.definitions}

    def ended(self, time: float, method: str, *, timed: bool = True) -> None:
        self.time, self.network_time, self.timed = time, 0.0 if method == "nf" else time, timed

    def _change(self, arguments: Arguments, model: Model) -> None:
        try:
            values = model.parameters
        except ModelError as error:
            raise arguments.error(error.message) from None
        for each in model.compartments:
            if not 0 < (size := evaluate(each.size, values)) < inf:
                raise arguments.error(f"the size of '{each.name}' would be {size:g}, but must be positive")
        for seed in model.seeds:
            if not isfinite(amount := evaluate(seed.amount, values)) or (amount < 0 and not self.signed):
                raise arguments.error(f"{seed.species} would have {amount:g} as its number of copies")
        self.model = model

    def set_parameter(self, arguments: Arguments) -> None:
        name, value = arguments.positional("a parameter's name", "its value")
        self.define(arguments, str(name), arguments.expression(value))

    def define(self, arguments: Arguments, name: str, expression: Expression) -> None:
        if name not in self.model.parameters:
            raise arguments.error(f"unknown parameter '{name}'{suggestion(name, self.model.parameters)}")
        definitions = (replace(p, expression=expression) if p.name == name else p for p in self.model.definitions)
        self._change(arguments, replace(self.model, definitions=tuple(definitions)))

    def set_volume(self, arguments: Arguments) -> None:
        name, value = arguments.positional("a compartment's name", "its size")
        names, size = [each.name for each in self.model.compartments], arguments.expression(value)
        if name not in names:
            raise arguments.error(f"unknown compartment '{name}'{suggestion(str(name), names)}")
        compartments = (replace(each, size=size) if each.name == name else each for each in self.model.compartments)
        self._change(arguments, replace(self.model, compartments=tuple(compartments)))

    def set_amount(self, arguments: Arguments) -> None:
        self._seed(arguments, *self._species_and_amount(arguments))

    def add_amount(self, arguments: Arguments) -> None:
        species, amount = self._species_and_amount(arguments)
        parts = [*(seed.amount for seed in self._seeds_of(species)), amount]
        total = sum(evaluate(part, self.model.parameters) for part in parts)
        self._seed(arguments, species, Number(total if self.counted else max(total, 0)))

    def _species_and_amount(self, arguments: Arguments) -> tuple[Pattern, Expression]:
        written, value = arguments.positional("a species", "an amount")
        species, amount = arguments.species(written), arguments.expression(value, constant=False)
        if arguments.varying(amount):
            amount = with_readings(amount, self.model, self.time) if self.counted and self.timed else Number(0)
        return species, amount

    def _seeds_of(self, species: Pattern) -> list[Seed]:
        wanted, size = canonical(species), len(species.molecules)
        return [s for s in self.model.seeds if len(s.species.molecules) == size and canonical(s.species) == wanted]

    def _seed(self, arguments: Arguments, species: Pattern, amount: Expression) -> None:
        same = self._seeds_of(species)
        seeds = [seed for seed in self.model.seeds if seed not in same]
        new = Seed(species, amount, any(seed.fixed for seed in same), place=arguments.action.place)
        seeds.insert(self.model.seeds.index(same[0]) if same else len(seeds), new)
        self._change(arguments, replace(self.model, seeds=tuple(seeds)))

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
