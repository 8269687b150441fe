"""Says early, and once, that an exact run will take very long, if leaping would help."""

import sys
from collections.abc import Sequence
from time import monotonic

from ahpp.cli.common import note
from ahpp.cli.summary import duration
from ahpp.methods.exact.run import ExactRun
from ahpp.methods.run import Progress, Run

WINDOW = 2.0  # Seconds over which the pace is taken.
VERY_LONG = 120  # Seconds.
GAIN = 5  # That leaping must show in a trial.
TRIAL_SHARE = 0.02  # Of the time so far, or of VERY_LONG if that is more.


class Forecast:
    """It only reads the run, so the trajectory is the same with it and without."""

    def __init__(self) -> None:
        self._has_spoken = False
        self._seconds = self._next_trial = 0.0

    def following(self, run: Run, times: Sequence[float], progress: Progress | None) -> Progress | None:
        """The function that takes the run's time, and passes it on. `times` are those of the rows."""
        if self._has_spoken or not isinstance(run, ExactRun):
            return progress
        began, start = monotonic(), run.time

        def follow(time: float) -> None:
            nonlocal began, start
            if not self._has_spoken and (taken := monotonic() - began) > WINDOW and time > start:
                self._seconds += taken
                left = taken * (times[-1] - time) / (time - start)
                if left > VERY_LONG and self._seconds >= self._next_trial:
                    self._judge(run, times, left)
                began, start = monotonic(), time
            if progress:
                progress(time)

        return follow

    def _judge(self, run: ExactRun, times: Sequence[float], left: float) -> None:
        from ahpp.methods.leap.payoff import leaping_pays

        self._next_trial = max(4 * self._seconds, VERY_LONG)
        if leaping_pays(run, times, GAIN, TRIAL_SHARE * max(self._seconds, VERY_LONG)):
            self._has_spoken = True
            if sys.stderr.isatty():
                print("\r\x1b[K", end="", file=sys.stderr)  # Wipes the bar.
            note(
                f"at this pace the run needs {duration(left)} more. Leaping has paid in a short trial, "
                "so --method leap should be much faster, with means within about 1%"
            )
