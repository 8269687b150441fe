"""Holds each law that reads the bulk to be nearly linear, over all that its totals can be within a step.

A step takes a law at a few points of the predicted course. That is right only if the law is nearly straight along the
course, and across the noise about it, most of which no step shows. A law that is 0 now is no exception.
"""

from collections.abc import Iterator, Mapping
from math import ceil, inf, nextafter, sqrt
from typing import NamedTuple

import numpy as np

from ahpp.engine import Trajectory
from ahpp.kinetics.rates import Formulas, Rates
from ahpp.kinetics.reactions import Amounts, Mask, shared
from ahpp.kinetics.schedule import Schedule
from ahpp.methods.leap.bulk_system import BulkSystem
from ahpp.methods.leap.carry import Carry
from ahpp.methods.leap.langevin import Langevin, Prediction
from ahpp.methods.leap.law_scan import LawScan
from ahpp.methods.leap.negligible import Negligible
from ahpp.methods.leap.read_totals import ReadTotals
from ahpp.tables.arrays import numpy_of

# A law's error within each number of standard deviations counts with this weight. The first weight makes it about twice
# the true bias of a quadratic law. Each other is about the chance that the noise passes the level before.
LEVELS = {2: 0.8, 3: 0.2, 4: 0.02, 5: 5e-4, 6: 5e-6, 8: 5e-8}
AT_A_GLANCE = 8, 3.0  # A law that passes at this level and weight passes at all of those.
NEAR = 4  # Standard deviations of noise that are allowed for, on top of what events add to a total.
FEWEST_CELLS, MOST_CELLS = 8, 256
SHARES = [8.0**-power for power in range(8)]  # That `leeway` tries in turn.


class Course(NamedTuple):
    """Where the totals go in a step. `first` and `last` are points, and the next three are by total."""

    first: Amounts
    last: Amounts
    spread: Amounts
    bow: Amounts  # How far the true course may be from the line.
    pushed: Amounts  # How much further, if events do not go on changing the bulk as they lately have.
    x: Amounts  # The largest amounts on the way.
    floor: Amounts  # For each law, an error that is negligible.


class Linearity:
    """Arrays by law follow `bulk.readers`. `change` is the largest relative change of a law in the step last judged."""

    def __init__(
        self,
        bulk: BulkSystem,
        stepper: Langevin,
        trajectory: Trajectory,
        state: Carry,
        parameters: Mapping[str, float],
        tolerance: float,
    ) -> None:
        self._stepper, self._state, self._tolerance = stepper, state, tolerance
        formulas = Formulas(bulk.system.formulas.programs, [each.law for each in bulk.readers], ())
        self._rates = Rates(formulas, frozenset())
        self._calculator, self._scan = self._rates.calculator(parameters), LawScan(self._rates, parameters)
        pools = list(self._rates.totals)
        self.totals = totals = ReadTotals(pools, bulk, stepper, state, trajectory.generator)
        self._reads = np.array([[pool in each.pools for pool in pools] for each in bulk.readers], np.bool_)
        is_still = ~(self._reads & totals.moving.any(axis=1)).any(axis=1)
        self._negligible = Negligible(bulk, stepper, trajectory.scarce_part, is_still, tolerance)
        self._directions = totals.directions()[: None if (self._reads @ (1 * totals.is_noisy)).max() > 1 else 1]
        self.change = 0.0

    def schedule(self, start: float, until: float) -> Schedule:
        return Schedule(self._rates, self._calculator, start, until)

    @np.errstate(all="ignore")
    def excess(self, start: float, end: float, x: Amounts, prediction: Prediction) -> float:
        """The factor by which a step is too long."""
        totals, state, scan, length = self.totals, self._state, self._scan, end - start
        first, last = totals.point(nextafter(start, inf), x), totals.point(end, x + prediction.change)
        floor = self._negligible.error(x, length)
        scan.along(shared(first), shared(last), FEWEST_CELLS)
        allowed = self._tolerance * numpy_of(scan.means) + floor
        rises = abs(numpy_of(scan.lasts) - numpy_of(scan.firsts))
        self.change = self._tolerance * float(np.nan_to_num(rises / allowed).max())
        is_straight = (self._bends(first, last, allowed) <= 1.2 * allowed).all()
        excess = sqrt(np.nan_to_num(numpy_of(scan.bends) / allowed, nan=inf).max())
        if not is_straight:
            return min(max(excess, 2), 4)
        bow = 4 * (totals.moving @ prediction.curvature) * totals.is_noisy
        pushed = 2 * abs(totals.weights @ self._stepper.response(state.force * length))
        self._course = Course(first, last, state.spread, bow, pushed, np.maximum(x, x + prediction.change), floor)
        if self._unfit(self._course).any():
            if state.spread_step > 6 * length:
                state.spread_step = 0.0
            return 2.0
        return excess

    @np.errstate(all="ignore")
    def unfit_at_rest(self, start: float, x: Amounts, longest: float, step_cost: float) -> Mask:
        """The laws that are not straight across 1.5 times the present noise, even in the shortest step that pays."""
        totals = self.totals
        point, none = totals.point(start, x), np.zeros(len(totals.weights))
        worth = (self._reads @ totals.touched) @ self._stepper.fluxes(start, x) * longest / step_cost
        # Each length costs a measurement of the noise, so there are few.
        lengths = longest / 4 ** np.floor(np.log2(np.clip(worth, 1, 1e30)) / 2)
        unfit = np.zeros(len(lengths), np.bool_)
        for length in sorted(set(lengths.tolist())):
            spread, floor = 1.5 * totals.spread(start, x, length), self._negligible.error(x, length)
            unfit |= (lengths == length) & self._unfit(Course(point, point, spread, none, none, x, floor))
        return unfit

    @np.errstate(all="ignore")
    def leeway(self, wanted: Amounts, swing: float) -> float:
        """The share of these changes in the watched totals that events may make, in the step last judged.

        Within it no law jumps, or varies by more than `swing` times its value.
        """
        course, scan = self._course, self._scan
        allowed, reach = self._allowed(course), self.totals.reach(NEAR, course.spread, course.x)
        for share in SHARES:
            margin = np.floor(share * wanted[self.totals.places])
            if not margin.any():
                return share
            if (self._jumps(course, reach + margin) <= allowed).all():
                scan.spans(shared(_moved(course.last, -margin)), shared(_moved(course.last, margin)))
                if (numpy_of(scan.widths) <= swing / self._tolerance * allowed).all():
                    return share
        return 0.0

    def _allowed(self, course: Course) -> Amounts:
        """The error that each law may have at the end of a course."""
        self._scan.along(shared(course.last), shared(course.last), 0)
        return self._tolerance * abs(numpy_of(self._scan.lasts)) + course.floor

    def _unfit(self, course: Course) -> Mask:
        """The laws whose mean over the noise may be off by more than the tolerance."""
        allowed = self._allowed(course)
        if all((each <= allowed).all() for each in self._errors(course, allowed, *AT_A_GLANCE)):
            return np.zeros(len(allowed), np.bool_)
        errors = [each for level in LEVELS.items() for each in self._errors(course, allowed, *level)]
        return ~(np.max(errors, axis=0) <= allowed)

    def _errors(self, course: Course, allowed: Amounts, deviations: float, weight: float) -> Iterator[Amounts]:
        """Each law's weighted error within this many deviations: from its jumps, then its bends in each direction."""
        reach, scan = self.totals.reach(deviations, course.spread, course.x), self._scan
        yield weight * self._jumps(course, reach)
        reach += course.bow
        # Even a straight law is correlated with a reactant that it reads, and that shifts the mean of their product.
        shares = course.spread**2 / np.maximum(2 * reach * np.maximum(course.last[1:], course.spread), 1e-300)
        covariance = min(weight, 1) * (self._reads * shares).max(axis=1, initial=0)
        for direction in self._directions:
            first, last = _moved(course.last, -direction * reach), _moved(course.last, direction * reach)
            scan.along(shared(first), shared(last), FEWEST_CELLS)
            rises = abs(numpy_of(scan.lasts) - numpy_of(scan.firsts))
            yield weight * self._bends(first, last, allowed / weight) + covariance * rises

    def _bends(self, first: Amounts, last: Amounts, allowed: Amounts) -> Amounts:
        """How far from straight each law is at most, on the line just scanned. Finer cells settle any doubt."""
        bends, hidden, cells = numpy_of(self._scan.bends), numpy_of(self._scan.hidden), FEWEST_CELLS
        while cells < MOST_CELLS and (unsure := (bends <= allowed) & ~(bends + hidden <= allowed)).any():
            finer = np.nan_to_num(hidden / (allowed - bends), nan=MOST_CELLS)[unsure].max()
            cells = min(ceil(cells * np.clip(1.5 * min(finer, MOST_CELLS), 2, None)), MOST_CELLS)
            self._scan.along(shared(first), shared(last), cells)
        return bends + hidden

    def _jumps(self, course: Course, reach: Amounts) -> Amounts:
        """By how much each law could jump, this far from a course."""
        reach = reach + course.bow + course.pushed
        low, high = np.minimum(course.first, course.last), np.maximum(course.first, course.last)
        self._scan.jumps(shared(_moved(low, -reach)), shared(_moved(high, reach)), shared(course.last))
        return numpy_of(self._scan.widths)


def _moved(point: Amounts, change: Amounts) -> Amounts:
    moved = point.copy()
    np.maximum(point[1:] + change, 0, out=moved[1:])
    return moved
