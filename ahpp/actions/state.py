"""What the actions change between runs: parameters and amounts, and saved copies of both."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from math import inf, isfinite
from typing import TYPE_CHECKING, NamedTuple

from ahpp.actions.arguments import Arguments
from ahpp.actions.solution import Solution
from ahpp.errors import ModelError
from ahpp.graphs.labels import canonical
from ahpp.graphs.patterns import Pattern
from ahpp.methods.state import with_amounts
from ahpp.model.amounts import concentrations
from ahpp.model.declarations import Parameter, Seed
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Expression, Number
from ahpp.model.model import Model
from ahpp.model.suggestions import suggestion
from ahpp.protocol.present_values import with_readings

if TYPE_CHECKING:
    from ahpp.actions.solving import ActionRun


class Saved(NamedTuple):
    seeds: tuple[Seed, ...]
    solution: Solution | None = None


class Clock(NamedTuple):
    """In a rehearsal, the time may be only a lower bound. Then it is not `timed`."""

    time: float = 0.0
    network_time: float = 0.0  # The time, if the last run named a network's method.
    timed: bool = True


class State:
    """The amounts are the model's seeds, and are real until a stochastic run makes them whole.

    Until a run or an addition makes them numbers, they follow the parameters. If they are `signed` they may be
    negative, as the variables of an ODE can be.
    """

    def __init__(self, model: Model, *, signed: bool = False) -> None:
        self.model = model
        self.signed = signed
        self.solution: Solution | None = None  # If an ODE run has left some of the amounts.
        self.clock = Clock()
        self.counted = True  # In a rehearsal, the amounts may be unknown.
        self._amounts = {"": Saved(model.seeds)}
        self._parameters: dict[str, tuple[Parameter, ...]] = {"": model.definitions}

    def ended(self, time: float, method: str, *, timed: bool = True) -> None:
        self.clock = Clock(time, 0.0 if method == "nf" else time, timed)

    def replace_amounts(self, amounts: Iterable[tuple[Pattern, float]]) -> None:
        self.restore(Saved(with_amounts(self.model, amounts).seeds))

    def dilute_seeds(self, values: Mapping[str, float], *, rounds: bool = False) -> list[Seed]:
        """The seeds that look like concentrations, if a stochastic run with these values would start with nothing."""
        model = self.model.with_parameters(values) if values else self.model
        return self.solution.dilute_seeds(model) if self.solution else concentrations(model, rounds=rounds)

    def take_solution(self, run: "ActionRun") -> None:
        seeds, dilute = run.seeds(), self.dilute_seeds({})
        species = frozenset(each.species for each in seeds if not each.fixed)
        self.restore(Saved(seeds, Solution(run, species, dilute) if species else None))

    def _change(self, arguments: Arguments, model: Model) -> None:
        try:
            values = model.parameters
        except ModelError as error:
            raise arguments.error(error.message) from None
        for each in model.compartments:
            if not 0 <= (size := evaluate(each.size, values)) < inf:
                raise arguments.error(
                    f"the size of '{each.name}' would be {size:g}, but must be a finite number of at least 0"
                )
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
        species, amount = self._species_and_amount(arguments)
        if self.solution:
            others = self.solution.species - {seed.species for seed in self._seeds_of(species)}
            self.solution = replace(self.solution, species=others)
        self._seed(arguments, species, amount)

    def add_amount(self, arguments: Arguments) -> None:
        species, amount = self._species_and_amount(arguments)
        parts = [*(seed.amount for seed in self._seeds_of(species)), amount]
        total = sum(evaluate(part, self.model.parameters) for part in parts)
        self._seed(arguments, species, Number(total if self.counted else max(total, 0)))

    def _species_and_amount(self, arguments: Arguments) -> tuple[Pattern, Expression]:
        written, value = arguments.positional("a species", "an amount")
        species, amount = arguments.species(written), arguments.expression(value, constant=False)
        if arguments.varying(amount):
            is_known = self.counted and self.clock.timed
            amount = with_readings(amount, self.model, self.clock.time) if is_known else Number(0)
        return species, amount

    def _seeds_of(self, species: Pattern) -> list[Seed]:
        wanted, size = canonical(species), len(species.molecules)
        return [s for s in self.model.seeds if len(s.species.molecules) == size and canonical(s.species) == wanted]

    def _seed(self, arguments: Arguments, species: Pattern, amount: Expression) -> None:
        same = self._seeds_of(species)
        seeds = [seed for seed in self.model.seeds if seed not in same]
        # The species stays as it was written, by which a solution knows it.
        species = same[0].species if same else species
        new = Seed(species, amount, any(seed.fixed for seed in same), place=arguments.action.place)
        seeds.insert(self.model.seeds.index(same[0]) if same else len(seeds), new)
        self._change(arguments, replace(self.model, seeds=tuple(seeds)))

    def save(self, label: str) -> Saved:
        self._amounts[label] = Saved(self.model.seeds, self.solution)
        return self._amounts[label]

    def restore(self, saved: Saved) -> None:
        self.solution = saved.solution
        if saved.seeds is not self.model.seeds:
            self.model = replace(self.model, seeds=saved.seeds)

    def save_amounts(self, arguments: Arguments) -> None:
        self.save(_label(arguments))

    def reset_amounts(self, arguments: Arguments) -> None:
        self.restore(self._amounts[_label(arguments, list(self._amounts))])

    def save_parameters(self, arguments: Arguments) -> None:
        self._parameters[_label(arguments)] = self.model.definitions

    def reset_parameters(self, arguments: Arguments) -> None:
        self.model = replace(self.model, definitions=self._parameters[_label(arguments, list(self._parameters))])


def _label(arguments: Arguments, saved: list[str] | None = None) -> str:
    label = str(arguments.positional("at most a label")[0]) if arguments.action.values else ""
    if saved is not None and label not in saved:
        raise arguments.error(f"nothing was saved as '{label}'{suggestion(label, saved)}")
    return label
