"""Makes a fit's trials, wherever they run, until its time is up."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from time import monotonic

from ahpp.fitting.journal import Journal
from ahpp.fitting.trial import Answer, Trial
from ahpp.studies.dispatch import Dispatch
from ahpp.studies.jobs import Check

LATE_SHARE, SPARED_SHARE = 0.5, 0.2  # Of the time limit.


class OutOfTime(Exception):
    pass


class Trials:
    """They end within the time limit, and so much before it that `spared` more can be made."""

    def __init__(self, dispatch: Dispatch, journal: Journal | None, time_limit: float, tick: Check) -> None:
        self._tick = tick
        self._dispatch, self._journal, self._limit = dispatch, journal, time_limit
        self.deadline, self.spared = monotonic() + time_limit, 0
        self.count, self.was_late = 0, False
        self.failures: Counter[str] = Counter()
        self.notes: dict[str, str] = {}  # For the result. Those that differ only in their numbers have one key.
        self._pace = 0.0  # Seconds from one answer to the next, of late.

    def is_late(self) -> bool:
        """Whether a search that has more stages to come must leave this one."""
        self.was_late |= self.deadline - monotonic() < LATE_SHARE * self._limit
        return self.was_late

    def answers(self, trials: Sequence[Trial]) -> Iterator[tuple[int, Answer]]:
        """Those of the trials that do not fail, as they come."""
        for index, answer in self._outcomes(trials):
            self.count += 1
            if isinstance(answer, str):
                self.failures[answer] += 1
            else:
                yield index, answer

    def _outcomes(self, trials: Sequence[Trial]) -> Iterator[tuple[int, Answer | str]]:
        known = {index: self._journal and self._journal.find(trial) for index, trial in enumerate(trials)}
        yield from ((index, answer) for index, answer in known.items() if answer)
        jobs, last = {index: trials[index] for index, answer in known.items() if not answer}, monotonic()
        with closing(self._dispatch(jobs, self._check)) as outcomes:
            for index, (answer, notes) in outcomes:
                change, last = monotonic() - last - self._pace, monotonic()
                self._pace += change / (3 if change > 0 else 10)
                if self._journal:
                    self._journal.add(trials[index], answer)
                for note in notes if trials[index].has_curves else ():
                    self.notes.setdefault(re.sub(r" \d\S*", "", note), note)
                yield index, answer

    def _check(self) -> None:
        self._tick()
        if monotonic() > self.deadline - min(self.spared * self._pace, SPARED_SHARE * self._limit):
            raise OutOfTime
