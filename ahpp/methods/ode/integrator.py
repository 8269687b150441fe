"""Follows the rate equations of a fixed network through time, from one smooth stretch to the next."""

from collections import Counter
from collections.abc import Mapping
from math import inf, isfinite, nextafter

import numpy as np

from ahpp.errors import SimulationError
from ahpp.kinetics.gradients import COMPARISONS
from ahpp.kinetics.reactions import Amounts, Mask, shared
from ahpp.kinetics.schedule import Schedule
from ahpp.kinetics.system import System
from ahpp.methods.ode import cvode, stepper
from ahpp.methods.ode.accuracy import Accuracy
from ahpp.methods.ode.callbacks import Watch
from ahpp.methods.ode.constants import Constants
from ahpp.methods.ode.hindsight import Hindsight
from ahpp.methods.ode.passage import Passage
from ahpp.methods.ode.signs import Signs
from ahpp.methods.ode.sizes import MOST_ALIKE, Sizes
from ahpp.methods.ode.tolerances import Tolerances
from ahpp.methods.run import Progress
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of

BURST_TERMS = 2_000_000  # Steps times reactions, between two chances to see a signal.
REVIEW_STEPS = 200  # Between two looks at the headway.
EASE_STEPS = 20  # Between two looks at which species are minor.
RESTART_STEPS = 20  # What a restart counts for.
SLOW = 1e-4  # Of the span, in that many steps.
CRAWL = 1e-5  # Of the time so far, for a state that is caught on a jump which no ramp can stand for.
CHATTER = 4  # Changes of one switch in that many steps.
RAMP_WIDTH = 20  # In units of the error that the solver allows.
WIDEST_RAMP = 1e-4  # Relative.
MOST_WIDENING = 1e4  # Of a ramp on which the state stays at the very foot.
MOST_LEAKS = 30  # After that many, the state is on the threshold of a law, which does make what leaks.
MOST_IDLE_REVIEWS = 1000
MOST_IDLE_FOLLOWING = 100  # Reviews, after which no species that has fallen is followed.
MOST_RETRACINGS = 4
EXPLODED = 1e100  # An amount.
MOST_DENSE_RESCUE = 3000  # Species, for a system on which GMRES keeps failing.


class Integrator:
    """The state is `time` and `amounts`. It is whole between any two steps, so also after a failure or Ctrl-C."""

    def __init__(
        self,
        system: System,
        parameters: Mapping[str, float],
        amounts: Amounts,
        span: tuple[float, float],
        accuracy: Accuracy,
        *,
        burst: int = REVIEW_STEPS,
        ceilings: Amounts | None = None,
    ) -> None:
        self.time, self._end = self._start, _ = span
        self.amounts = np.array(amounts, np.float64)
        self._parameters, self._accuracy = parameters, accuracy
        self._burst = max(min(burst, BURST_TERMS // (len(system.reactions.laws) + 1)), 2)
        self._eases, self._until_eased = accuracy.derives_atol and system.size > MOST_ALIKE, 0
        self._dense = system.size <= cvode.MOST_DENSE
        self._stepper: stepper.Stepper | None = None
        self._work = self._idle_reviews = self._tries_at_jump = self._leaks = 0
        self._reviewed = self._idle_since = self.time
        self._failed = self._landing = -inf
        self._has_switched = False
        self._widenings: dict[int, float] = {}  # By the threshold's register in the formulas.
        self._state = self.amounts.copy()  # As the solver last started from it, with its errors below 0.
        self._tolerances = Tolerances(system.size, accuracy.rtol, accuracy.share() if accuracy.derives_atol else 0)
        self._floors = numpy_of(self._tolerances.floors)
        self._hindsight = Hindsight(self._tolerances, system, span, ceilings)
        self._origin, self._retracings = (system, self.amounts.copy()), 0
        self._sizes = Sizes(self._tolerances, system, self._hindsight.ceilings)
        self._signs = Signs(self.amounts)
        self.constants = Constants(system, parameters, self.amounts)
        self._whole = system  # It holds no constants.
        self._use(self.constants.settle(system, system.equations(parameters), self.time, self.amounts))
        if accuracy.derives_atol:
            self._sizes.look(self._equations, self.time, self.amounts, self._end)
        else:
            self._floors[:], self._sizes.laws[:] = accuracy.atol, 1
        if system.ramps:
            self._fit_ramps()  # Now that the floors are known.

    def _use(self, system: System) -> None:
        self.system, self._rates = system, system.rates
        self._equations = self.constants.equations(system)
        self._calculator = self._equations.calculator
        self._registers = numpy_of(self._calculator.registers)
        self._equations.follow(shared(self.amounts))
        self._watched = list(self._rates.switches.of_state)
        self._watch = Watch(self._equations, self._rates)
        self._trips: Counter[int] = Counter()
        self._stepper, self._stop = None, -inf
        self._schedule: Schedule | None = None
        if system.ramps:
            self._fit_ramps()

    def atol(self) -> float:
        """The smallest of the species' own."""
        return float(self._floors.min(where=self._floors > 0, initial=inf))

    def outputs(self) -> Amounts:
        return np.array(self._equations.outputs(self.time))

    def derivatives(self) -> Amounts:
        slopes = np.empty_like(self.amounts)
        self._equations.derivatives(self.time, shared(self.amounts), shared(slopes))
        return slopes

    def laws(self, amounts: Amounts | None = None) -> Amounts:
        """The value of each rate law."""
        self._equations.evaluate_laws(self.time, shared(self.amounts if amounts is None else amounts))
        return numpy_of(self._equations.rates).copy()

    def jump(self, time: float, amounts: Amounts) -> None:
        """Go on to a state that is known already."""
        self.time, self.amounts[:], self._state[:], self._stepper = time, amounts, amounts, None
        self._signs.bounded[amounts < 0] = 0
        if self.constants.allow(amounts):
            self._settle()
        self._wake()

    def advance(self, until: float, progress: Progress | None = None, *, halts: bool = False) -> None:
        """`progress` is called after each burst of steps, and at the end of each smooth stretch.

        If it `halts`, it ends as soon as the last output is not 0. The system must be `watching` that.
        """
        began = self.time
        self._advance(until, progress, halts)
        if self._sizes.is_doubtful and self._retracings < MOST_RETRACINGS and self._has_fallen_short():
            self._retrace(began, until, progress, halts)

    def _has_fallen_short(self) -> bool:
        if self._stepper is None:
            return False
        self._sizes.is_doubtful = not self._hindsight.is_content()
        return self._sizes.is_doubtful and self._hindsight.finds_fault(self._stepper)

    def _retrace(self, began: float, until: float, progress: Progress | None, halts: bool) -> None:
        """Solve again from the start, with lower floors. A second solver does so, and this one's state stays whole."""
        (system, amounts), span = self._origin, (self._start, self._end)
        standing: Progress | None = None if progress is None else lambda _: progress(self.time)
        while True:
            self._retracings += 1
            ceilings = self._hindsight.ceilings
            twin = Integrator(system, self._parameters, amounts, span, self._accuracy, ceilings=ceilings)
            try:
                twin._advance(began, standing, halts=False)
                twin._advance(until, standing, halts)
            except SimulationError:  # What is so scarce may be the mere rounding of a law.
                self._retracings = MOST_RETRACINGS
                return
            if self._retracings == MOST_RETRACINGS or not twin._has_fallen_short():
                break
        self._hindsight.learn_from(twin._tolerances)
        self.jump(twin.time, twin.amounts)
        self._advance(until, progress, halts)

    def _advance(self, until: float, progress: Progress | None, halts: bool) -> None:
        if not self.system.size:
            self.time = until
        while self.time < until and not (halts and self.outputs()[-1]):
            if self._stepper is None:
                self._restart()
            elif self.time >= self._stop:
                self._move(self._stepper, self.time)
                self.time = nextafter(self.time, inf)
                self._restart()
            else:
                self._run(self._stepper, min(until, self._stop))
                if progress:
                    progress(self.time)

    def _settle(self) -> None:
        system = self.constants.settle(self._whole, self._equations, self.time, self._state)
        if system.constants != self.system.constants:
            self._use(system)

    def _wake(self) -> None:
        """See to the laws that have been 0 until now."""
        if self.constants.awake.all() and self._sizes.laws.all():
            return
        if (self.laws(self._state)[self.constants.awake == 0] != 0).any():
            self._settle()
        if self._accuracy.derives_atol:
            self._sizes.look(self._equations, self.time, self._state, self._end)

    def _restart(self) -> None:
        """From `_state`."""
        self._wake()
        if self._stepper is None:
            self._solver = cvode.Cvode(self._equations, self._watch, self._tolerances, dense=self._dense)
            if self.system.ramps:
                self._solver.keep_jacobian_fresh()
        marks = self._sizes.laws, self.constants.awake, self.constants.absent, self._signs.bounded
        steps = self._stepper or stepper.Stepper(
            self._equations,
            self._watch,
            Passage(self._equations, self._rates, self._watch),
            self._tolerances,
            list(map(shared, marks)),
            (shared(self._state), shared(self.amounts)),
            self._solver,
        )
        if self._rates.changes:
            self._schedule = self._schedule or Schedule(self._rates, self._calculator, self.time, self._end)
        self._stop = self._schedule.smooth_until(self.time) if self._schedule else self._end
        if is_landing := self.time < self._landing < self._stop:
            self._stop = self._landing
        self._evaluate_switches()
        self._watch.hold(self._watched)
        steps.restart(self.time, self._stop, not is_landing)
        self._stepper, self._restarted, self._until_eased = steps, self.time, 0

    def _evaluate_switches(self) -> None:
        self._equations.load(self.time, shared(self._state), self._rates.read)
        self._calculator.run(self._rates.switch_program)

    def _move(self, steps: stepper.Stepper, time: float, *, back: bool = False) -> None:
        """To a time in the latest step, or back to its start."""
        self.time = time
        steps.read(time, back)

    def _run(self, steps: stepper.Stepper, target: float) -> None:
        if target - self._restarted <= 1e-15 * abs(target) + 1e-290:  # Too close for the solver to start.
            self.time = target
            return
        if self._eases:
            self._run_eased(steps, target)
        else:
            steps.run(target, self._burst)
        if steps.good >= target:
            self.time = target
            steps.read(target, False)
            return
        event = steps.event
        is_undone = event < 0 or event in (stepper.NEW_LAW, stepper.TURN, stepper.KINK)
        self._move(steps, max(steps.good, self.time), back=is_undone)
        self._work, steps.steps = self._work + steps.steps + RESTART_STEPS * (event > 0), 0
        if event < 0:
            self._recover(event)
        elif event != stepper.NOTHING:
            self._meet(steps, event)
        if self._work >= REVIEW_STEPS:
            self._review()

    def _run_eased(self, steps: stepper.Stepper, target: float) -> None:
        if self._until_eased <= 0:
            self._sizes.ease(self._equations, self._state)
            self._until_eased = EASE_STEPS
        before = steps.steps
        steps.run(target, min(self._burst, before + self._until_eased))
        self._until_eased -= steps.steps - before

    def _meet(self, steps: stepper.Stepper, event: int) -> None:
        after = numpy_of(steps.after)
        self._tries_at_jump = 0
        if event == stepper.SWITCH:
            steps.break_tie()
            changed = self._registers[self._watched] != numpy_of(self._watch.held)
            self._trips.update(self._watched[i] for i in np.flatnonzero(changed))
        elif event == stepper.TURN:
            self._landing = steps.turn
        elif event == stepper.NEW_LAW:
            self._sizes.look(self._equations, steps.end, self._state, self._end, numpy_of(self._watch.glimpses))
        elif event == stepper.NEGATIVE:
            limits = steps.stray * numpy_of(self._tolerances.allowed)
            depth = self._signs.stray(self._equations, steps.end, after, limits, self._end - self._start)
            if depth <= stepper.FURTHEST or steps.end - steps.start < 1e-12 * abs(steps.end):
                steps.accept(stepper.STRAYED if depth else stepper.NOTHING)
                return
            self._landing = steps.start + (steps.end - steps.start) / 4
        elif event == stepper.LEAK:
            self._leaks += 1
            if self._leaks > MOST_LEAKS:
                self.constants.absent[after != 0] = 0
        elif event == stepper.STRAYED:
            self._signs.clip(self._state)
        self._restart()

    def _review(self) -> None:
        """See to whatever keeps the steps short."""
        slow = self.time - self._reviewed < SLOW * (self._end - self._start)
        chattering = {switch for switch, trips in self._trips.items() if trips >= CHATTER}
        crawling = self.time - self._reviewed < CRAWL * (self.time - self._start)
        # Steps may bounce off a jump without crossing it, so one crossing before the crawl is enough.
        self._has_switched = bool(self._trips) or (self._has_switched and crawling)
        caught = crawling and self._has_switched
        self._work, self._reviewed, self._trips = 0, self.time, Counter()
        if self.time - self._idle_since > SLOW * (self.time - self._start) and not caught:
            self._idle_since, self._idle_reviews = self.time, 0
        self._idle_reviews += 10 if caught else 1
        if self._idle_reviews > (10 if abs(self.amounts).max() > EXPLODED else MOST_IDLE_REVIEWS):
            raise self._failure(cvode.TOO_MUCH_WORK)
        if self._accuracy.derives_atol:
            self._sizes.let_go(self.system, self._state, all_fallen=self._idle_reviews > MOST_IDLE_FOLLOWING)
        system = self.system
        if system.ramps:
            self._widen(slow)
        self._smooth(least_flips=CHATTER)
        if self._stepper and not self._dense and 10 * self._solver.krylov_failures() > self._solver.steps() + 100:
            self._turn_dense()
        # A corner, as of abs() or max(), does no harm. It is watched only for the sake of pulses.
        corners = set(filter(self._is_comparison, chattering - system.rates.thresholds.keys()))
        if slow and corners and system is self.system:
            self._watched = [switch for switch in self._watched if switch not in corners]
            self._restart()

    def _is_comparison(self, switch: int) -> bool:
        node = self._rates.programs.nodes.get(switch)
        return node is not None and node.op in COMPARISONS

    def _turn_dense(self) -> None:
        if self.system.size <= MOST_DENSE_RESCUE and not self._dense:
            self._dense = True
            self._use(self.system)

    def _smooth(self, *, least_flips: int) -> None:
        """Give a ramp to each threshold that has been flipping since the last look, while the state stayed on it."""
        if not self._rates.thresholds:
            return
        flips, excursions = numpy_of(self._watch.flips), numpy_of(self._watch.excursions)
        origins = np.array([each.origin for each in self._rates.thresholds.values()], np.intp)
        # np.isin imports numpy.ma, which takes longer than most small runs.
        flipping = (flips >= least_flips) & np.array([each not in self.system.ramps for each in origins], np.bool_)
        if flipping.any() and least_flips > 1:
            flipping &= ~self._is_leaving()
        caught = origins[flipping & (excursions < self._ramp_widths())].tolist() if flipping.any() else []
        flips[:] = excursions[:] = 0
        if caught:
            self._whole = self._whole.with_ramps(self.system.ramps.union(caught))
            self._use(self._whole.holding(self.system.constants))
        elif self.system.ramps:
            self._fit_ramps()

    def _is_leaving(self) -> Mask:
        """For each threshold, whether the state moves away from it, as a trace does that has only just been made."""
        ahead, gaps = 1e-6 * (self.time - self._start), []
        with np.errstate(all="ignore"):
            for time, amounts in (
                (self.time, self.amounts),
                (self.time + ahead, self.amounts + ahead * self.derivatives()),
            ):
                self._equations.load(time, shared(amounts), self._rates.read)
                self._calculator.run(self._rates.switch_program)
                gaps.append(self._registers[self._rates.gaps])
            return np.sign(gaps[0]) * (gaps[1] - gaps[0]) > 0

    def _widen(self, slow: bool) -> None:
        """Where one side is far the stronger, the state rests so near the ramp's foot that the solver bounces off it.

        A wider ramp moves it a few tolerances up. That is undone once the state has been further off.
        """
        widths = self._ramp_widths().tolist()
        for i, each in enumerate(self._rates.thresholds.values()):
            if (distance := self._watch.excursions[i] / widths[i]) > 10:
                self._widenings.pop(each.origin, None)
            elif slow and distance < 0.1 and each.width != rows.NONE:
                self._widenings[each.origin] = min(10 * self._widenings.get(each.origin, 1), MOST_WIDENING)

    def _ramp_widths(self) -> Amounts:
        """For each threshold, the narrowest ramp that the solver can follow here."""
        registers, gaps = self._registers, self._rates.gaps
        self._evaluate_switches()
        plain, widths = registers[gaps], np.full(len(gaps), 1e-300)
        # The solver bounds a mean over the species, so in one of them it allows more.
        units = RAMP_WIDTH * self.system.size**0.5
        starts, members, _ = self.system.totals
        for i, total in enumerate(list(self._rates.totals.values())[: self._rates.read]):
            value, atol = registers[total], self._floors[members[starts[i] : starts[i + 1]]].max(initial=0)
            registers[total] += min(units * self._accuracy.rtol, WIDEST_RAMP) * abs(value) + units * atol
            self._calculator.run(self._rates.switch_program)
            with np.errstate(invalid="ignore"):
                widths += np.nan_to_num(abs(registers[gaps] - plain), posinf=0)
            registers[total] = value
        return widths

    def _fit_ramps(self) -> None:
        """A ramp is widened as its threshold grows. Each change moves the state on it, so changes are few."""
        for each, least in zip(self._rates.thresholds.values(), self._ramp_widths().tolist(), strict=True):
            width = least * self._widenings.get(each.origin, 1)
            if each.width != rows.NONE and not width / 2 < self._registers[each.width] < 8 * width:
                self._registers[each.width] = width

    def _recover(self, flag: int) -> None:
        """Start afresh, unless the last fresh start has led nowhere."""
        if interruption := self._solver.interruption():
            self._stepper = None
            raise interruption
        if self._accuracy.derives_atol and self._watched and self._tries_at_jump < 2:
            # A jump may lie at the very start. One more try shows the slopes beyond it, and the next allows for them.
            self._tolerances.instant = max(1e-14 * abs(self.time), 1e-20 * (self._end - self._start))
            self._tries_at_jump += 1
            self._restart()
            return
        if self.time - self._failed <= 1e-9 * (self.time - self._start):
            raise self._failure(flag)
        self._failed = self.time
        self._work += REVIEW_STEPS
        self._smooth(least_flips=1)
        self._turn_dense()
        self._restart()

    def _failure(self, flag: int) -> SimulationError:
        rtol, atol = self._accuracy.rtol, self.atol()
        if flag == cvode.TOO_MUCH_ACCURACY:
            cause = f"rtol={rtol:g} and atol={atol:g} ask for more digits than there are; raise rtol"
        elif fault := self._bad_law():
            cause = f"{fault}; mend its law, or end the run earlier"
        elif abs(self.amounts).max() > EXPLODED or self._is_exploding():
            cause = f"an amount grows without bound ({abs(self.amounts).max():.3g}); end the run earlier"
        else:
            cause = (
                "the steps have become too short to go on, as where a rate is singular or jumps back and forth; "
                f"try a larger rtol or atol (now {rtol:g} and {atol:g})"
            )
        return SimulationError(f"the ODE solver failed at time {self.time:g}: {cause}")

    def _is_exploding(self) -> bool:
        largest = int(abs(self.amounts).argmax())
        return bool(self.derivatives()[largest] / (self.amounts[largest] or inf) * (self.time - self._start) > 1e9)

    def _bad_law(self) -> str | None:
        """A law that is not finite here, or just ahead."""
        ahead = 1e-6 * (self.time - self._start)
        with np.errstate(all="ignore"):
            states = (self.time, self.amounts), (self.time + ahead, self.amounts + ahead * self.derivatives())
            for time, amounts in states:
                self._equations.evaluate_laws(time, shared(amounts))
                reactions, values = self.system.reactions, numpy_of(self._equations.rates)
                for law in np.unique(reactions.laws[reactions.fluxes(amounts, np.ones_like(values)) != 0]):
                    if not isfinite(values[law]) and np.isfinite(amounts).all():
                        return f"{self.system.formulas.laws[law].title} is not finite ({values[law]:g})"
        return None
