"""Says early, and once, that an exact run will take very long, if leaping would help."""

import sys
from time import monotonic

from ahpp.cli.common import note
from ahpp.cli.summary import duration
from ahpp.simulation.interface import AnyRun
from ahpp.simulation.run import Progress, Run

WINDOW = 2.0  # Seconds over which the pace is taken.
VERY_LONG = 120  # Seconds.
LEAST_SHARE = 0.8  # Of the events, that must be among populations. No other kind is leapt.


class Forecast:
    """It only reads the run, so the trajectory is the same with it and without."""

    def __init__(self) -> None:
        self._has_spoken = False

    def following(self, run: AnyRun, end: float, progress: Progress | None) -> Progress | None:
        """The function that takes the run's time, and passes it on."""
        if self._has_spoken or not isinstance(run, Run) or run.method != "exact":
            return progress
        began, start, earlier = monotonic(), run.time, run.trajectory.firings().copy()

        def follow(time: float) -> None:
            nonlocal began, start, earlier
            if not self._has_spoken and (taken := monotonic() - began) > WINDOW and time > start:
                firings, left = run.trajectory.firings().copy(), taken * (end - time) / (time - start)
                self._judge(run, (firings - earlier).tolist(), left)
                began, start, earlier = monotonic(), time, firings
            if progress:
                progress(time)

        return follow

    def _judge(self, run: Run, firings: list[int], left: float) -> None:
        if left > VERY_LONG and run.trajectory.scarce_part.lumped_shares() @ firings > LEAST_SHARE * sum(firings):
            self._has_spoken = True
            if sys.stderr.isatty():
                print("\r\x1b[K", end="", file=sys.stderr)  # Wipes the bar.
            note(
                f"at this pace the run needs {duration(left)} more. Most of its events are among abundant species, "
                "so --method leap should be much faster, with means within about 1%"
            )
