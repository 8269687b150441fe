"""One solution of a model's rate equations."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf, isfinite
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahpp.errors import ModelError
from ahpp.graphs.labels import canonical
from ahpp.graphs.patterns import Pattern
from ahpp.kinetics.reactions import Amounts
from ahpp.methods.ode.accuracy import Accuracy
from ahpp.methods.ode.cvode import require_solver
from ahpp.methods.ode.fluxes import Fluxes
from ahpp.methods.ode.grown import GrownNetwork
from ahpp.methods.ode.integrator import Integrator
from ahpp.methods.ode.interface import Leg, OdeNetwork, Stretch
from ahpp.methods.ode.rest import Rest
from ahpp.methods.ode.whole import whole_network
from ahpp.methods.options import Options
from ahpp.methods.run import NO_STOPS, Progress, Run, Stops, Tally
from ahpp.methods.solution import Solution
from ahpp.methods.state import State
from ahpp.model.declarations import Seed
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Expression, Number
from ahpp.model.model import Model
from ahpp.network.limits import Limits
from ahpp.network.recipe import Recipe

CoreNote = tuple[float, int, int, int, float]

NOTES_PER_STRETCH = 20
MOST_NOTES = 1000
LEAST_ATOL = 1e-100  # Stands in where there is nothing to derive one from.
GROWTH_SHARE, MOST_ATOL = 1e-10, 1e-8  # For growth. Among any number of copies, a rare observable may be asked for.
NOISE = 100  # In units of atol: a negative amount that is smaller than this stands for 0.


def network_for(model: Model, stop_if: Expression | None = None, cut: Limits | None = None) -> OdeNetwork:
    """The whole network if it is small, which is then made once for all parameters and amounts. Else one to grow."""
    recipe = Recipe(model, stop_if, cut or Limits())
    seeds = tuple((seed.species, seed.fixed) for seed in model.seeds)
    whole = model.memo(("whole network", seeds, stop_if, repr(cut)), lambda: whole_network(recipe))
    return GrownNetwork(recipe) if whole is None else whole


def start_ode(
    state: State, options: Options, seed: int, stops: Stops = NO_STOPS, network: OdeNetwork | None = None
) -> "OdeRun":
    """A `network` that is given has the condition of the stops as its last output."""
    require_solver()
    network = network_for(state.model, stops.condition) if network is None else network
    accuracy = Accuracy.given(**options.tolerances())
    return OdeRun(state.model, seed, network, accuracy, time=state.time, stops=stops, volume=options.volume)


@dataclass(frozen=True)
class SavedOde:
    """All of a run but its network. The arrays follow `species`."""

    model: Model
    seed: int
    accuracy: Accuracy
    time: float
    volume: float
    species: list[Pattern]
    amounts: Amounts
    reference: Amounts
    history: tuple[list[tuple[Pattern, float]], float, list[CoreNote]]

    def run(self, first: Model, stops: Stops = NO_STOPS) -> "OdeRun":
        """`first` is the model with its own seeds, whose network this is."""
        network = network_for(first, stops.condition)
        run = OdeRun(self.model, self.seed, network, self.accuracy, time=self.time, stops=stops, volume=self.volume)
        run.restore(self)
        return run


class OdeRun(Run):
    """It starts from the model's seeds. `amounts` has one for each species of the network, in its order."""

    method = "ode"

    def __init__(
        self,
        model: Model,
        seed: int,
        network: OdeNetwork,
        accuracy: Accuracy,
        *,
        time: float = 0.0,
        stops: Stops = NO_STOPS,
        volume: float = 1.0,
    ) -> None:
        self.volume = volume
        self.model, self.seed, self.network, self.accuracy, self._time = model, seed, network, accuracy, float(time)
        self.output_names = network.output_names
        self.stops, self._halted, self.is_at_rest = stops, False, False
        self._derive_atol(LEAST_ATOL)
        self._integrator: Integrator | None = None  # While it is at the run's state.
        self._notes: list[CoreNote] = []
        self._sizes: list[int] = []  # Of the species, as far as they have been asked for.
        self._fluxes: Fluxes | None = None  # Once they have been asked for.
        self.load((each.species, self._seed_amount(each)) for each in model.seeds)

    @property
    def time(self) -> float:
        return self._time

    def _seed_amount(self, seed: Seed) -> float:
        if not isfinite(amount := evaluate(seed.amount, self.model.parameters)):
            raise ModelError(f"an amount must be a finite number, not {amount}", seed.place)
        return amount

    def load(self, amounts: Iterable[tuple[Pattern, float]]) -> None:
        """Replace the whole state."""
        present = [(species, amount) for species, amount in amounts if amount]
        numbers = self._numbers([species for species, _ in present])
        self._amounts, self._has_drifted, self._integrator = np.zeros(len(self.network)), False, None
        np.add.at(self.amounts, numbers, [amount for _, amount in present])
        # It has the same conserved totals as the state, but without the solver's error.
        self.reference = self.amounts.copy()
        self._loaded, self._least_set = present, inf

    def saved(self) -> SavedOde:
        present = np.flatnonzero((self.amounts != 0) | (self.reference != 0))
        arrays, history = (
            (self.amounts[present], self.reference[present]),
            (self._loaded, self._least_set, [*self._notes]),
        )
        species = [self.network.pattern(each) for each in present.tolist()]
        return SavedOde(self.model, self.seed, self.accuracy, self.time, self.volume, species, *arrays, history)

    def restore(self, saved: SavedOde) -> None:
        numbers = self._numbers(saved.species)
        self._amounts, self.reference = np.zeros((2, len(self.network)))
        self._amounts[numbers], self.reference[numbers] = saved.amounts, saved.reference
        self.accuracy, (self._loaded, self._least_set, notes) = saved.accuracy, saved.history
        self._notes = list(notes)

    @property
    def amounts(self) -> Amounts:
        """The solver's drift is taken out of the constant totals only now, since most rows never need that."""
        if self._has_drifted:
            self._amounts[self._members] = self._restored(self._amounts[self._members])
            self._has_drifted = False
        return self._amounts

    def amounts_as_solved(self) -> Amounts:
        return self._amounts

    def _numbers(self, species: Sequence[Pattern]) -> list[int]:
        """The network takes in those that it lacks."""
        numbers = list(map(self.network.find, species))
        if None in numbers:
            self.network = self.network.including([s for s, n in zip(species, numbers, strict=True) if n is None])
            numbers = list(map(self.network.find, species))
        return [number for number in numbers if number is not None]

    def _make_room(self) -> None:
        if more := len(self.network) - len(self.amounts):
            self._amounts, self.reference = (np.append(each, np.zeros(more)) for each in (self.amounts, self.reference))

    def amount(self, species: Pattern) -> float:
        number = self.network.find(species)
        is_absent = number is None or number >= len(self.amounts)
        return 0.0 if is_absent else self.volume * self._clean(float(self.amounts[number]))

    def _clean(self, amount: float) -> float:
        return 0.0 if -NOISE * self.accuracy.atol < amount < 0 else amount

    def set_amount(self, species: Pattern, amount: float) -> None:
        if not (isinstance(amount, Real) and 0 <= float(amount) < inf):
            raise ModelError(f"an amount must be a finite number of at least 0, not {amount!r}")
        if (amount := amount / self.volume) or self.network.find(species) is not None:
            (number,) = self._numbers([species])
            self._make_room()
            self.reference[number] += amount - self.amounts[number]
            self.amounts[number], self._integrator = amount, None
            self._least_set = min(self._least_set, amount or inf)

    def set_parameters(self, values: Mapping[str, float]) -> None:
        self.model, self._integrator = self.model.with_parameters(values), None

    def contents(self) -> Iterator[tuple[Pattern, float]]:
        amounts = enumerate(map(self._clean, self.amounts.tolist()))
        return ((self.network.pattern(species), self.volume * amount) for species, amount in amounts if amount)

    def species(self) -> dict[Pattern, float]:
        return {canonical(species): amount for species, amount in sorted(self.contents(), key=lambda pair: -pair[1])}

    def state(self) -> State:
        fixed = {self.network.find(seed.species) for seed in self.model.seeds if seed.fixed}
        solution = self.solution()
        patterns = dict(zip(self.network.present(self.amounts).members.tolist(), solution.species, strict=True))
        seeds = tuple(
            Seed(patterns.get(species) or self.network.pattern(species), Number(amount), species in fixed)
            for species, amount in enumerate(map(self._clean, self.amounts.tolist()))
            if amount or species in fixed
        )
        solved = frozenset(each.species for each in seeds if not each.fixed)
        return State(replace(self.model, seeds=seeds), self.time, replace(solution, solved=solved) if solved else None)

    def solution(self) -> Solution:
        system, members = self.network.present(self.amounts)[:2]
        species, rtol = [self.network.pattern(each) for each in members.tolist()], self.accuracy.rtol
        # Before a grown network has found its reactions, each species would seem to be a total of its own.
        is_known = not self.network.is_grown or 2 * len(np.unique(system.changes.columns)) >= system.size
        changes = system.changes if is_known else None
        return Solution(species, self.amounts[members], self.reference[members], changes, self.time, rtol)

    def driven_negative(self) -> Pattern | None:
        """A species that its rates have taken well below 0."""
        least, largest = self.amounts.min(initial=0), abs(self.amounts).max(initial=0)
        if least < -max(NOISE * self.accuracy.atol, self.accuracy.tolerance * largest) and self.reference.min() >= 0:
            return self.network.pattern(int(self.amounts.argmin()))
        return None

    def halted(self) -> bool:
        return self._halted

    def _start(self, plan: Leg, end: float) -> Integrator:
        self._make_room()
        amounts, accuracy = self.amounts[plan.members], plan.accuracy or self.accuracy
        system = plan.system.watching() if self.stops.at_root else plan.system
        self._integrator = Integrator(system, self.model.parameters, amounts, (self.time, end), accuracy)
        self._members, self._restored = plan.members, self._integrator.constants.restored
        return self._integrator

    def _present(self) -> Integrator:
        return self._integrator or self._start(self.network.present(self.amounts), self.time)

    def sample(self) -> Amounts:
        return self._present().outputs()[: len(self.output_names)]

    def derivatives(self) -> Amounts:
        """Of `amounts`, by the time."""
        inside, slopes = self._present().derivatives(), np.zeros(len(self.amounts))
        slopes[self._members] = inside
        return slopes

    def fastest_rate(self) -> float:
        """The largest share of a reactant that one reaction takes in a unit of time."""
        present = self._present()
        reactions, amounts = present.system.reactions, abs(np.append(present.amounts, 0))
        fluxes, used = abs(reactions.fluxes(present.amounts, present.laws())), amounts[reactions.reactants]
        return float(np.divide(fluxes[:, None], used, np.zeros(used.shape), where=used > 1e-200).max(initial=0))

    def gains_and_losses(self) -> Amounts:
        """Two rows, with what the reactions make and what they use of each species in a unit of time."""
        present, both = self._present(), np.zeros((2, len(self.amounts)))
        starts, species, signs = present.system.changes
        terms = signs * np.repeat(present.system.reactions.fluxes(present.amounts, present.laws()), np.diff(starts))
        np.add.at(both, ((terms < 0).astype(np.intp), self._members[species]), abs(terms))
        return both

    def samples(self, times: Sequence[float], progress: Progress | None = None) -> Iterator[Amounts]:
        """The stops are looked at only in the rows, unless they are `at_root`."""
        start, rest = self.time, Rest(self.accuracy) if self.stops.at_rest else None
        has_stopped = self.stops.condition is not None and bool(self._present().outputs()[-1])
        times = [start] if has_stopped and self.stops.at_root else times
        for outputs in self._rows([time for time in times if not has_stopped or time == start], progress):
            yield outputs
            if rest and rest.is_reached(self._present()) and self.time > start:
                self.is_at_rest = True
                return
        self._halted |= has_stopped

    def _rows(self, waiting: list[float], progress: Progress | None) -> Iterator[Amounts]:
        self._halted = False
        while waiting and not self._halted:
            if self.network.is_grown:
                self._derive_atol(self._atol_for_growth())
            stretch = Stretch(self.model.parameters, self.amounts, self.time, waiting, self.accuracy)
            plan = self.network.plan(stretch, progress)
            reached = bisect_right(waiting, plan.reach)
            yield from self._follow(plan, waiting[:reached], progress)
            waiting = waiting[reached:]
            if waiting and plan.failure and not self._halted and self.stops.at_root:
                yield from (row for row in self._follow(plan, [plan.reach], progress) if self._halted)
            if waiting and plan.failure and not self._halted:
                raise plan.failure

    def _atol_for_growth(self) -> float:
        """From the least that was given of any molecule, or that a trial has shown the rules to make of one."""
        totals: dict[str, float] = defaultdict(float)
        for species, amount in self._loaded:
            for molecule in species.molecules:
                totals[molecule.name] += abs(amount)
        # Fixed species alone may only stand for sources, and say nothing about the unit.
        sources = sum(seed.fixed and bool(self._seed_amount(seed)) for seed in self.model.seeds)
        least = min([self._least_set, *(totals.values() if len(self._loaded) > sources else ())])
        if isinstance(self.network, GrownNetwork):
            least = min(least, self.network.scarcest)
        return min(GROWTH_SHARE * least, MOST_ATOL) if least < inf else LEAST_ATOL

    def _derive_atol(self, atol: float) -> None:
        if self.accuracy.derives_atol:
            self.accuracy = replace(self.accuracy, atol=atol if 0 < atol < inf else LEAST_ATOL)

    def _follow(self, plan: Leg, times: Sequence[float], progress: Progress | None) -> Iterator[Amounts]:
        integrator, count = self._start(plan, times[-1] if times else self.time), len(self.output_names)
        start, stride = self.time, len(times) // (NOTES_PER_STRETCH if self.network.is_grown else 1) + 1
        members = plan.members if self.network.is_grown else slice(None)
        if self._fluxes and times:
            span, accuracy = (start, times[-1]), plan.accuracy or self.accuracy
            self._fluxes.begin(self.network, plan, self.model.parameters, integrator.amounts, span, accuracy)
        for index, time in enumerate(times):
            try:
                if plan.solution and time in plan.solution and not self.stops.at_root:
                    integrator.jump(time, plan.solution[time])
                integrator.advance(time, progress, halts=self.stops.at_root)
            finally:
                self._time, self._amounts[members] = integrator.time, integrator.amounts
                self._has_drifted = True
            if self._fluxes:
                self._fluxes.advance(self.time, progress)
            outputs = integrator.outputs()
            self._halted = len(outputs) > count and time > start and bool(outputs[count])
            if index % stride == 0 or index == len(times) - 1 or self._halted:
                self._note(integrator)
            yield outputs[:count]
            if self._halted:
                return

    def _note(self, integrator: Integrator) -> None:
        if not self.network.is_grown:
            self._derive_atol(integrator.atol())
        laws = slice(-1 if self.stops.at_root else None)
        held = self.network.held_back(self._amounts, integrator.laws()[laws]) if self.network.is_grown else 0.0
        occupied = int(np.count_nonzero(abs(integrator.amounts) > self.accuracy.atol))
        self._notes.append((self.time, integrator.system.size, len(integrator.system.reactions.laws), occupied, held))
        if len(self._notes) > MOST_NOTES:
            del self._notes[1:-1:2]

    def tally(self) -> Tally:
        return Tally({rule.name: 0 for rule in self.model.rules})

    def fluxes(self) -> dict[str, float]:
        self._fluxes = self._fluxes or Fluxes([rule.name for rule in self.model.rules])
        return dict(self._fluxes.totals)

    def sizes(self) -> tuple[NDArray[np.int64], Amounts]:
        unknown = range(len(self._sizes), len(self.amounts))
        self._sizes += (len(self.network.pattern(species).molecules) for species in unknown)
        return np.array(self._sizes, np.int64), np.maximum(self.amounts, 0)

    def details(self) -> dict[str, Any]:
        keys = "time", "species", "reactions", "occupied", "held_back"
        core = {key: [note[i] for note in self._notes] for i, key in enumerate(keys)}
        return self.accuracy.tolerances() | {"grown": self.network.is_grown, "core": core}

    def summary(self) -> str:
        system = self._present().system
        kind = "a network grown to" if self.network.is_grown else "the whole network, of"
        steady = f", steady at time {self.time:g}" * self.is_at_rest
        return f"ODE on {kind} {system.size:,} species and {len(system.reactions.laws):,} reactions{steady}"
