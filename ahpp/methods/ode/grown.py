"""A network that is too large to generate, grown until it makes no difference.

Before each stretch of a run, trials are made on a core that grows from one to the next. The error is
taken to be proportional to the share of the flux that is held back, so two trials give an estimate of it, as in
Richardson's extrapolation. The last trial is the run.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from math import exp, log
from typing import NamedTuple

import numpy as np

from ahpp.errors import SimulationError
from ahpp.graphs.patterns import Pattern
from ahpp.kinetics.reactions import Amounts, Reactions
from ahpp.methods.ode import advice
from ahpp.methods.ode.accuracy import Accuracy
from ahpp.methods.ode.interface import Leg, OdeNetwork, Stretch, rules_of_laws
from ahpp.methods.ode.sizes import Supplies
from ahpp.methods.ode.trial import Trial
from ahpp.methods.run import Progress
from ahpp.network.growth import Focus, Growth, held_back, sure_combinations
from ahpp.network.guides import Guides
from ahpp.network.recipe import Recipe
from ahpp.network.targets import targets_of
from ahpp.network.unreached import Doubt, Unreached
from ahpp.tables import rows

# In units of the tolerance.
MOST_HELD = 5.0
MOST_AT_STAGES = 3.0
NEGLIGIBLE_HELD = 0.02
MOST_ERROR = 0.6
FAR = 5.0
SOLVER_SHARE = 0.01

COARSEST_ATOL = 1e-9  # Of a supply. Under a coarser one that is derived, the stretch is planned afresh.
LEAST_GROWTH = 100  # Species, from one trial to the next.
SHORTEST_STRIDE, USUAL_STRIDE, LONGEST_STRIDE = 1.3, 2.5, 6.0
GAIN = 30  # Growth stops short once the share held back seems to have fallen by this factor.
CLOSING_SPECIES, CLOSING_TRIED = 25_000, 500_000
MOST_MEMORY = 500_000_000  # Of the explorer. The solver takes about as much again.
PATIENCE = 16  # From this fraction of that on, growth is given up if its pace so far cannot lead to the goal.


class Attempt(NamedTuple):
    """How far one trial got."""

    species: int
    largest: int  # In molecules.
    memory: int
    held: float
    observed: list[float]  # The share held back from each total of an observable.
    agreed: float  # The time for which it agreed with the one before.


class GrownNetwork:
    is_grown = True

    def __init__(self, recipe: Recipe) -> None:
        guides = Guides(recipe.model)
        self._recipe, self._explorer = recipe, recipe.explorer(guides.model)
        targets = targets_of(guides, self._explorer)
        self._unreached = Unreached(recipe.model, targets, self._explorer)
        self._focus, self._is_bounded = Focus(list(targets.values())), guides.reachable.is_bounded()
        self.output_names = recipe.output_names()
        self._ramps: frozenset[int] = frozenset()
        self._latest: tuple[tuple[int, int], Leg] | None = None
        self._elapsed, self._may_close = 0.0, True
        # Shares held back, in units of the tolerance, that have been shown to give a small enough error.
        self._harmless: Amounts = np.zeros(1)
        self._supplies = Supplies(self._explorer)
        self.scarcest = np.inf
        """The supply of a molecule that rules make, if it is so small that a derived atol has to allow for it."""

    def __len__(self) -> int:
        return self._explorer.count

    def find(self, species: Pattern) -> int | None:
        number = self._explorer.find(species)
        return None if number == rows.NONE else number

    def pattern(self, species: int) -> Pattern:
        return self._explorer.pattern(species)

    def including(self, species: Sequence[Pattern]) -> OdeNetwork:
        for each in species:
            self._explorer.number(each)
        return self

    def by_rule(self, plan: Leg) -> tuple[Reactions, list[str]]:
        return rules_of_laws(plan)

    def held_back(self, amounts: Amounts, rates: Amounts) -> float:
        return held_back(self._explorer, amounts, rates)

    def present(self, amounts: Amounts) -> Leg:
        self._explorer.admit(np.flatnonzero((amounts != 0) & ~self._explorer.core[: len(amounts)]).tolist())
        return self._core()

    def _core(self) -> Leg:
        key = int(self._explorer.core.sum()), self._explorer.tried + len(self._ramps)
        if self._latest is None or self._latest[0] != key:
            self._latest = None  # Its memory is freed first.
            self._latest = key, Leg(*self._explorer.system(self._ramps), np.inf)
        return self._latest[1]

    def plan(self, stretch: Stretch, progress: Progress | None) -> Leg:
        span = stretch.times[-1] - stretch.start
        self.present(stretch.amounts)
        if not span:
            return self._core()
        explorer, tolerance = self._explorer, stretch.accuracy.tolerance
        self._elapsed += span
        floor, portion = stretch.accuracy.atol / tolerance, span / self._elapsed
        self._unreached.start(stretch.amounts)
        self._supplies.start(stretch.amounts)
        self._derive()
        steps: list[Attempt] = []
        last = None
        while not explorer.is_whole():
            trial = self._trial(stretch._replace(accuracy=_fine_enough(stretch.accuracy, last)), progress)
            if self._finds_scarcer(trial, stretch.accuracy):
                self._elapsed, self._harmless = self._elapsed - span, np.zeros(1)
                return self._core()._replace(reach=stretch.start)
            growth = Growth(explorer, trial.usage(), floor, portion, self._focus)
            agreed = trial.agrees_until(last, floor, tolerance) if last else 0
            size = len(trial.members), explorer.largest(), explorer.memory()
            steps.append(Attempt(*size, growth.worst, growth.observed, trial.times[agreed] - stretch.start))
            error = _error(steps, trial.change_from(last, floor) / portion) if last else np.inf
            shares = np.array([growth.worst, *growth.observed]) / tolerance
            is_harmless = shares[0] <= NEGLIGIBLE_HELD or (shares <= self._harmless).all()
            doubt = None
            if is_harmless or (shares[0] <= MOST_HELD and error <= MOST_ERROR * tolerance):
                closer, doubt = self._second_look(growth, stretch, portion)
                if closer is None:
                    if not is_harmless:
                        self._harmless = np.maximum(shares, min(shares[0], MOST_ERROR))
                    self._unreached.finish(growth)
                    return self._following(trial, float(trial.times[-1]), trial.failure)
                # Two trials that miss the same thing agree, which is no sign of headway.
                growth, steps[-1] = closer, steps[-1]._replace(held=closer.worst, agreed=0)
            if self._seems_finite(steps) and error > FAR * tolerance:
                self._close()
            elif _is_hopeless(steps, tolerance, span) or not self._grow(
                growth, tolerance, _stride(steps, error, tolerance)
            ):
                return self._cut_short(trial, agreed, stretch, doubt, max(growth.worst / MOST_HELD, error / MOST_ERROR))
            trial.solution.clear()
            last = trial
        return self._core()._replace(accuracy=_fine_enough(stretch.accuracy, last))

    def _finds_scarcer(self, trial: Trial, accuracy: Accuracy) -> bool:
        supply = self._supplies.least(trial.usage(), self._elapsed) if accuracy.derives_atol else np.inf
        if is_scarcer := supply < min(self.scarcest / 2, accuracy.atol / COARSEST_ATOL):
            self.scarcest = supply
        return is_scarcer

    def _second_look(self, growth: Growth, stretch: Stretch, portion: float) -> tuple[Growth | None, Doubt | None]:
        """At a trial whose totals seem right. If it has missed a rare pattern, this gives the growth towards that."""
        if not self._focus.by_stages:
            finer = growth.refocused(focus := self._focus._replace(by_stages=True))
            if finer.worst > max(growth.worst, MOST_AT_STAGES * stretch.accuracy.tolerance):
                self._focus = focus
                return finer, None
        doubt = self._unreached.doubt(growth, stretch.parameters, portion * stretch.accuracy.atol)
        return growth.refocused(self._focus._replace(leads=doubt.leads)) if doubt else None, doubt

    def _seems_finite(self, steps: Sequence[Attempt]) -> bool:
        """In an endless network the complexes keep growing, or else the edge stays several times the core."""
        explorer = self._explorer
        if not self._is_bounded and (len(steps) < 2 or steps[-1].largest > steps[-2].largest):
            return False
        return self._may_close and explorer.tried > CLOSING_TRIED / 25 and len(self) < 3 * explorer.core.sum()

    def _close(self) -> None:
        """Where a run needs much of a finite network, generating all of it costs less than the remaining trials."""
        self._may_close, self._latest = False, None
        self._explorer.close(CLOSING_SPECIES, CLOSING_TRIED)
        self._derive()

    def _derive(self) -> None:
        self._explorer.derive(sure_combinations(self._explorer))

    def _following(self, trial: Trial, reach: float, failure: SimulationError | None) -> Leg:
        return self._core()._replace(reach=reach, failure=failure, solution=trial.solution, accuracy=trial.accuracy)

    def _trial(self, stretch: Stretch, progress: Progress | None) -> Trial:
        system, members = self._core()[:2]
        stretch = stretch._replace(amounts=np.append(stretch.amounts, np.zeros(len(self) - len(stretch.amounts))))
        observables, stops = len(self._recipe.model.observables), self._recipe.stop_if is not None
        trial = Trial(system, members, stretch, observables, stops=stops, progress=progress)
        self._ramps = trial.ramps
        return trial

    def _grow(self, growth: Growth, tolerance: float, stride: float) -> bool:
        explorer = self._explorer
        before = int(explorer.core.sum()), explorer.tried
        room = min(MOST_MEMORY / explorer.memory(), 1.5 * stride)
        most_species, most_tried = before[0] * min(room, stride) + LEAST_GROWTH, before[1] * room + 50 * LEAST_GROWTH
        self._latest = None
        try:
            growth.grow(int(most_species), int(most_tried), min(growth.worst, 1e4 * tolerance) / GAIN)
        except MemoryError:
            raise advice.out_of_memory() from None
        return (int(explorer.core.sum()), explorer.tried) != before

    def _cut_short(self, trial: Trial, agreed: int, stretch: Stretch, doubt: Doubt | None, met: float) -> Leg:
        """A plan for as long as the last two trials agree, and little is held back. They `met` a wider tolerance."""
        atol, tolerance = stretch.accuracy.atol, stretch.accuracy.tolerance

        def holds_much_back(index: int) -> bool:
            growth = Growth(
                self._explorer, trial.usage(index), atol / tolerance, 1, self._focus._replace(by_stages=True)
            )
            return growth.worst > MOST_HELD / 2 * tolerance or bool(
                self._unreached.doubt(growth, stretch.parameters, atol)
            )

        reach = float(trial.times[bisect_left(range(1, agreed + 1), True, key=holds_much_back)])
        core = f"{self._explorer.core.sum():,} species of up to {self._explorer.largest():,} molecules"
        if doubt:
            stop = advice.unreached_reactants if doubt.is_of_rules else advice.unreached
            return self._following(trial, reach, stop(reach, core, doubt.names))
        done = 1 - (stretch.times[-1] - reach) / self._elapsed
        return self._following(trial, reach, advice.too_wide(reach, done, core, met))


def _fine_enough(accuracy: Accuracy, last: Trial | None) -> Accuracy:
    """The solver's error must not pass for the network's, even in a rare observable that many species share."""
    sizes = abs(last.values).max(axis=0) if last else np.zeros(0)
    needed = sizes[sizes > accuracy.atol / 10].min(initial=np.inf) * accuracy.tolerance * SOLVER_SHARE**2
    atol = min(max(needed, accuracy.atol * SOLVER_SHARE**2), accuracy.atol)
    return replace(accuracy, rtol=min(accuracy.rtol, SOLVER_SHARE * accuracy.tolerance), atol=atol)


def _error(steps: Sequence[Attempt], change: float) -> float:
    """The error of the last trial, given its difference from the one before.

    Growth may have served one observable and passed another by. The trials then agree on the second however wrong it
    is, so the share that is held back from it stands for its error.
    """

    def extrapolated(before: float, now: float) -> float:
        return change * (max(now / (before - now), 0.25) if now < before else 1e6)

    before, now = steps[-2:]
    own = (min(extrapolated(old, new), new) for old, new in zip(before.observed, now.observed, strict=True))
    return max([extrapolated(before.held, now.held), *own])


def _stride(steps: Sequence[Attempt], error: float, tolerance: float) -> float:
    """The factor by which to grow: what should just be enough, if the share held back goes on falling as a power."""
    before, now = steps[-2:][0], steps[-1]
    if not (0 < now.held < before.held and now.species > before.species):
        return USUAL_STRIDE
    excess = max(error / MOST_ERROR, now.held / MOST_HELD) / tolerance
    power = log(now.species / before.species) / log(before.held / now.held)
    # The last trial costs the most, so it aims a little further than it has to.
    needed = max(log(1.1) + power * log(excess), log(SHORTEST_STRIDE))
    return exp(needed) if needed < log(LONGEST_STRIDE) else USUAL_STRIDE


def _is_hopeless(steps: Sequence[Attempt], tolerance: float, span: float) -> bool:
    """Whether the memory would run out first, even at twice the pace of the last trials."""
    first, last = steps[-4:][0], steps[-1]
    if last.memory > MOST_MEMORY / 1.2:
        return True
    if len(steps) < 4 or last.memory < MOST_MEMORY / PATIENCE or last.memory < 2 * first.memory:
        return False
    if not (first.held and last.held):  # A trace is being followed whose flux is too faint to show.
        return False
    ahead = 2 * log(MOST_MEMORY / last.memory) / log(last.memory / first.memory)
    held = log(last.held / tolerance / MOST_HELD) + ahead * min(log(last.held / first.held), 0)
    agreed = (
        log(last.agreed / span) + ahead * max(log(last.agreed / first.agreed), 0) if first.agreed * last.agreed else -1
    )
    return held > 0 and agreed < 0
