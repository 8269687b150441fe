"""Takes the solver's steps one by one, and looks at each before any row is taken from it."""

from typing import Any

import numpy as np

from ahpp.engine import libm
from ahpp.kinetics.equations import Equations
from ahpp.methods.ode import native
from ahpp.methods.ode.callbacks import Watch
from ahpp.methods.ode.passage import Passage
from ahpp.methods.ode.tolerances import Tolerances
from ahpp.tables.arrays import Reals, reals

# What a step has met. The first three are those of `Passage.scan`, and CVODE's failures are negative.
NOTHING, SWITCH, TURN, NEW_LAW, WAKING, NEGATIVE, STRAYED, LEAK, KINK = range(9)
ONE_STEP = 2
SHORT, INSTANT = 1e-11, 1e-13  # Of the time: a step that is closing in on a jump, and how well that can be placed.
PIECES_PER_STEP = 100  # Of a passage, for the same work.
FURTHEST = 4  # Strays. A step that ends further below 0 is taken again.
STRAY = 3  # In units of the allowed error: how far below 0 the solver's error alone takes an amount.
SHARPEST = 10  # Strays. A step whose polynomial parts by more from the one before is taken again.


def native_callbacks() -> dict[str, int]:
    """By the names of the methods of `Callbacks`. An address is 0 if this module is not compiled."""
    return {"derivatives": native.derivatives_address(), "weigh": native.weigh_address()}


class Stepper:
    """The latest step leads from `before` at `start` to `after` at `end`. It holds until `good`, and has `event`.

    `sizes` and `awake` are 0 for the laws that have yet to be sized and to wake. `absent` marks the species
    that nothing makes yet, and `bounded` those that, for all that is known, the equations keep at 0 or above.
    """

    def __init__(
        self,
        equations: Equations,
        watch: Watch,
        passage: Passage,
        tolerances: Tolerances,
        marks: list[Reals],
        states: tuple[Reals, Reals],
        solver: Any,
    ) -> None:
        self.equations, self.watch, self.passage, self.tolerances = equations, watch, passage, tolerances
        self.sizes, self.awake, self.absent, self.bounded = marks
        self.state, self.shown = states
        self.solver = solver
        self.step, self.derivative, self.memory, self.after_vector, self.spare_vector = solver.addresses()
        self.after, self.spare, self.before = solver.state.data, solver.spare.data, reals(equations.size)
        self.bends = reals(equations.size)  # Second derivatives at the end of the last step, unless its length is 0.
        self.reached = reals(1)  # The time that the solver returns.
        # The solver bounds a mean over the species, so in one of them it allows more.
        self.stray = STRAY * np.sqrt(equations.size)
        self.furthest, self.sharpest = FURTHEST * self.stray, SHARPEST * self.stray
        self.start = self.end = self.good = self.stop = self.turn = self.last_length = 0.0
        self.event = self.steps = 0
        self.seeks_turns = self.has_sleepers = self.renews = False

    def restart(self, time: float, stop: float, seeks_turns: bool) -> None:
        """Forget the past steps, and start from `state`. No step will pass `stop`."""
        _copy(self.state, self.after)
        _copy(self.state, self.before)
        self.start = self.end = self.good = time
        self.last_length = 0
        self.stop, self.seeks_turns, self.event, self.has_sleepers = stop, seeks_turns, NOTHING, False
        for law in range(len(self.awake)):
            self.has_sleepers |= not self.awake[law] or not self.sizes[law]
        self.watch.seeks_glimpses = self.has_sleepers
        self.solver.restart(time, stop)

    def run(self, until: float, most: int) -> None:
        """Step until that time is covered, or something is met, or `steps` has come to `most`."""
        while self.good < until and self.event == NOTHING and self.steps < most:
            _copy(self.after, self.before)
            self.start = self.end
            self.steps += 1
            flag = native.step(self.step, self.memory, until, self.after_vector, self.reached, ONE_STEP)
            if flag < 0:
                self.event = flag
                return
            if self.renews != self.watch.has_outgrown_jacobian():
                self.renews = not self.renews
                self.solver.renew_jacobian(at_each_step=self.renews)
            self.end = min(self.reached[0], self.stop)
            is_short = self.end - self.start < SHORT * libm.fabs(self.end)
            self.tolerances.instant = INSTANT * libm.fabs(self.end) if is_short else 0
            self.event = self._look()
            if self.event == NOTHING or self.event == WAKING or self.event == LEAK:
                self.good = self.end

    def _look(self) -> int:
        wakes = is_at_edge = False
        if self.has_sleepers:
            self.equations.evaluate_laws(self.end, self.after)
            self.watch.note_glimpses()
            for law in range(len(self.awake)):
                if not self.sizes[law] and self.watch.glimpses[law]:
                    return NEW_LAW
                wakes |= not self.awake[law] and self.equations.rates[law] != 0
                is_at_edge |= not self.awake[law] and self.watch.glimpses[law] != 0
                self.watch.glimpses[law] = 0
        if self.passage.is_needed:
            found = KINK if self._has_kink() else self._scan()
            if found != NOTHING:
                return found
        for i in range(len(self.after)):
            if self.bounded[i] and self.after[i] < -self.stray * self.tolerances.allowed[i]:
                return NEGATIVE
        if wakes:
            return WAKING
        # A try that went beyond a jump leaves a Jacobian by which errors leak into what is absent. A fresh start
        # mends that, but it must wait while the steps are closing in on the jump.
        for i in range(len(self.after) if self.has_sleepers and not is_at_edge else 0):
            if self.absent[i] and self.after[i]:
                return LEAK
        return NOTHING

    def _has_kink(self) -> bool:
        """Whether the step has passed the solver's test of its error only by chance.

        The estimate has a factor that depends on the lengths of the last steps. At the orders 4 and 5, that goes
        through 0 where a step is cut to under half of the last, as before a jump, and then any error passes.
        """
        length = self.end - self.start
        if 2 * length < self.last_length and not self.tolerances.instant and not self._differentiate(self.start, 2):
            for i in range(len(self.bends)):
                parting = libm.fabs(self.spare[i] - self.bends[i]) * length * length / 2
                if parting > self.sharpest * self.tolerances.allowed[i]:
                    return True
        self.last_length = 0 if self._differentiate(self.end, 2) else length
        _copy(self.spare, self.bends)
        return False

    def _scan(self) -> int:
        self.passage.take_term(0, self.before, 1)
        factor = 1.0
        for power in range(1, 6 if self.equations.read else 0):
            factor *= (self.end - self.start) / power
            if self._differentiate(self.start, power):
                break  # The polynomial has no more terms.
            self.passage.take_term(power, self.spare, factor)
        found = self.passage.scan(self.start, self.end, self.after, self.tolerances.allowed, self.seeks_turns)
        self.steps += self.passage.pieces // PIECES_PER_STEP
        self.watch.note_excursions()
        if found == TURN:
            self.turn = self.passage.time_at(self.passage.found)
        elif found == SWITCH:
            self.watch.count_flips()
            self._pass_switch(self.passage.found)
        return found

    def _differentiate(self, time: float, power: int) -> int:
        """Put in `spare` a derivative of the step's polynomial. CVODE's flag is 0 if it has one of that order."""
        return native.differentiate(self.derivative, self.memory, time, power, self.spare_vector)

    def _pass_switch(self, place: float) -> None:
        """Go on until the state itself shows the change, since the species are rounded apart from their totals."""
        nudge = 1e-15
        while True:
            self.good = self.passage.time_at(place)
            self._state_at(self.good, self.spare)
            self._evaluate_switches(self.spare)
            if self.watch.has_switched() or place >= 1 or nudge > 1e-6:
                return
            place, nudge = place + nudge, 4 * nudge

    def _evaluate_switches(self, x: Reals) -> None:
        self.equations.load(self.good, x, self.equations.read)
        self.equations.calculator.run(self.watch.program)

    def break_tie(self) -> None:
        """Leave a `state` that a threshold stops just beyond it, as an exact run does, and not on it."""
        self._evaluate_switches(self.state)
        push = 1e-15
        while self.watch.is_tied() and push < 1e-10 and self.end > self.start:
            for i in range(len(self.state)):
                self.state[i] += push * libm.fabs(self.end) * (self.after[i] - self.before[i]) / (self.end - self.start)
            self._evaluate_switches(self.state)
            push *= 4

    def accept(self, event: int) -> None:
        """Let the latest step stand, with this at its end."""
        self.good, self.event = self.end, event

    def _state_at(self, time: float, out: Reals) -> None:
        if time >= self.end:
            _copy(self.after, out)
        elif time <= self.start:
            _copy(self.before, out)
        else:
            self._differentiate(time, 0)
            _copy(self.spare, out)

    def read(self, time: float, back: bool) -> None:
        """Put in `state` that of a time in the latest step, or `back` at its start. Errors below 0 are `shown` as 0."""
        if back:
            _copy(self.before, self.state)
        else:
            self._state_at(time, self.state)
        for i in range(len(self.state)):
            if self.absent[i] and self.event != WAKING:
                self.state[i] = 0
            is_error = self.bounded[i] and -self.furthest * self.tolerances.allowed[i] <= self.state[i] < 0
            self.shown[i] = 0 if is_error else self.state[i]


def _copy(source: Reals, target: Reals) -> None:
    for i in range(len(source)):
        target[i] = source[i]
