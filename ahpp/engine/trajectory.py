"""One exact trajectory: a mixture, a clock, and the events that move them."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ahpp.engine import snapshot
from ahpp.engine.census import Census
from ahpp.engine.events.stall import StallCheck
from ahpp.engine.mixture import Mixture
from ahpp.engine.parts import Parts
from ahpp.engine.scarce_part import ScarcePart
from ahpp.lowering import Lowered
from ahpp.signals import uninterrupted
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of

STALLED = (
    ": a million events in a row were too quick for the clock, and use nothing up. Its counts explode, "
    "or it is part of an endless cycle; check its rate and its products"
)


class Trajectory:
    """A "row" is a row of `Lowered.rules`. A step is an event or a null event."""

    def __init__(
        self, lowered: Lowered, parameters: Mapping[str, float], generator: "np.random.Generator", time: float = 0.0
    ) -> None:
        self._parts = parts = Parts(lowered, parameters, generator)
        self._loop = parts.loop
        self._loop.time = time
        parts.propensities.end += time
        parts.rostering.restart()
        self._stall = StallCheck(parts.loop, parts.totals, parts.rostering)
        self.generator = generator
        self.mixture = Mixture(parts)
        self.census = Census(parts, self.mixture)
        self.ledger = parts.ledger
        self.scarce_part = ScarcePart(parts, self.mixture)

    @property
    def time(self) -> float:
        return self._loop.time

    @property
    def steps(self) -> int:
        return self._loop.steps

    @property
    def events(self) -> int:
        """Those that this trajectory has fired itself, other than lumpings."""
        return self._loop.events

    @property
    def null_events(self) -> int:
        return self._loop.null_events

    def firings(self) -> NDArray[np.int64]:
        """The number of times that each row has fired."""
        return numpy_of(self._loop.firings)

    def halted(self) -> bool:
        """Whether the condition for stopping has come true."""
        return bool(self._parts.status.bits & rows.HALTED)

    def would_halt(self) -> bool:
        """Whether that condition, whose row is the last, holds at this very time."""
        with self._parts.rostering.true_totals():
            return self.rate(len(self._parts.lowered.rules.rows) - 1) > 0

    def rate(self, row: int, features: Mapping[int, float] | None = None, time: float | None = None) -> float:
        """The rate of one combination of a row's matches, with these values in the registers of their features."""
        calculator = self._parts.calculator
        calculator.registers[rows.TIME] = self.time if time is None else time
        for register, value in (features or {}).items():
            calculator.registers[register] = value
        return calculator.run(self._parts.lowered.rules.rows[row].rate)

    def ceiling(self, row: int, start: float, end: float) -> float:
        """The rate is not above this between two times, if the mixture stays as it is."""
        self.rate(row, time=start)
        return self._parts.bounds.ceiling(self._parts.lowered.rules.rows[row].rate, start, end)

    def pause_at(self, step: int, particles: int) -> None:
        """Have the next review at this step, or as soon as there are more particles than this."""
        self._loop.pause_at_step, self._loop.pause_at_particles = step, particles

    def reschedule(self) -> None:
        """Follow a change of amounts or parameters."""
        self._parts.totals.tighten()
        self._loop.reschedule()

    def reseed(self, generator: "np.random.Generator") -> None:
        """Go on with the numbers of this generator, and with none that were drawn ahead."""
        self.generator.bit_generator.state = generator.bit_generator.state
        self._parts.randoms.uniforms_left = self._parts.randoms.waits_left = 0
        self._parts.trials.seed(*self.generator.integers(1 << 63, size=3).tolist())
        self.reschedule()

    def advance(
        self,
        until: float,
        review: Callable[[], object],
        progress: Callable[[float], object] | None = None,
        most_events: int | None = None,
    ) -> None:
        """Fire events until a time, or until this many more have fired, or one interrupts a leap.

        `review` is called at each pause.
        """
        parts, loop = self._parts, self._loop
        loop.last_event = rows.NONE if most_events is None else loop.events + most_events
        with parts.failures.growing():
            while not loop.run(until) and not parts.status.bits & (rows.HALTED | rows.INTERRUPTED):
                if parts.status.bits or loop.paused():
                    with uninterrupted():
                        self.mixture.serve()
                        if loop.paused():
                            review()
                if (row := self._stall.culprit(until)) is not None:
                    raise parts.failures.of_rule(row, "rule {} keeps the run from going on", STALLED)
                if loop.is_at_check():
                    parts.ledger.post()
                    parts.rostering.check()
                    parts.randoms.refill()
                if progress:
                    progress(loop.time)
            if parts.status.bits & rows.INTERRUPTED:
                with uninterrupted():
                    self.mixture.serve()
        parts.failures.raise_any()

    def identity(self) -> str:
        """What another trajectory must share with this one to be restored from it."""
        return snapshot.identity(self._parts.tables)

    def capture(self) -> snapshot.Arrays:
        return {**snapshot.capture(vars(self._parts)), "has_rings": np.asarray(self._parts.has_rings)}

    def restore(self, arrays: snapshot.Arrays) -> None:
        """The trajectory must be new, and have no particles."""
        if arrays["has_rings"]:
            self._parts.allow_rings()
        snapshot.restore(vars(self._parts), arrays)
        if self._loop.scheduled:
            self._parts.propensities.update(self.time)

    def carry_over(self, firings: Sequence[int], null_events: int, peak_particles: int) -> None:
        """Go on counting from where another trajectory stopped."""
        self.firings()[:] = firings
        self._loop.null_events, self._parts.particles.peak = null_events, peak_particles
