"""What a stretch of a run gives."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahpp.extras import extra
from ahpp.methods.run import Tally
from ahpp.output.records import stacked_sizes


class Result:
    """Observables over time: `result.times`, and `result[name]` for each of `result.names`.

    The model's functions without arguments can be read by name too. `firings` counts each rule's firings, and `events`
    is their sum; `null_events` and `lumping_events` (the firings of population maps) are counted apart. Under the
    method "leap", `leaps` steps stood for `leapt_events` more. `method` is the one that made it,
    and under "ode" all these counts are 0. If a condition has `stopped` the run, the last row is that moment.
    `firings_by_row` and `sizes` are None unless they were recorded.
    """

    def __init__(
        self,
        times: NDArray[np.float64],
        values: NDArray[np.float64],
        columns: Sequence[str],
        observables: int,
        tally: Tally,
        seed: int,
        method: str = "exact",
    ) -> None:
        self.method = method
        self.times = times
        self.names = tuple(columns[:observables])
        self.seed, self.tally = seed, tally
        self.headings: Sequence[str] = ["time", *self.names]  # Of its file, where a function may be written `name()`.
        self.firings, self.null_events, self.lumping_events, self.leaps, self.leapt_events = tally
        self.events = sum(self.firings.values())
        self.start, self.stopped = float(times[0]) if len(times) else 0.0, False
        self.firings_by_row: dict[str, NDArray[np.float64]] | None = None
        self.sizes: Any = None
        self._values, self._columns = values, dict(zip(columns, values.T, strict=True))

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        if name not in self._columns:
            from difflib import get_close_matches

            close = get_close_matches(str(name), self._columns, 1)
            raise KeyError(f"no observable {name!r}" + (f"; did you mean {close[0]!r}?" if close else ""))
        return self._columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    @staticmethod
    def join(results: Iterable["Result"]) -> "Result":
        """Consecutive results as one. A row that two share comes once, or twice if a change was made between them."""
        parts = list(results)
        if not parts or not all(isinstance(each, Result) for each in parts):
            raise ValueError("results must be a list of one Result or more")
        for earlier, later in pairwise(parts):
            if list(earlier) != list(later):
                raise ValueError("results must all have the same observables and functions")
            if later.start != earlier.times[-1]:
                raise ValueError(
                    f"results must follow one another, but one starts at time {later.start:g}, "
                    f"and the one before it ends at {earlier.times[-1]:g}"
                )
        rows = np.vstack([np.column_stack([each.times, each._values]) for each in parts])
        is_kept = np.ones(len(rows), np.bool_)
        for first in np.cumsum([len(each.times) for each in parts[:-1]], dtype=int):
            is_same_time = rows[first, 0] == rows[first - 1, 0]
            is_kept[first] = not (is_same_time and np.allclose(rows[first], rows[first - 1], 1e-7, 0, equal_nan=True))
        whole = parts[-1]._with(rows[is_kept, 0], rows[is_kept, 1:], reduce(Tally.plus, (p.tally for p in parts)))
        whole.start, whole.stopped = parts[0].start, parts[-1].stopped
        if len(firings := [each.firings_by_row for each in parts if each.firings_by_row is not None]) == len(parts):
            whole.firings_by_row = {rule: _summed([each[rule] for each in firings])[is_kept] for rule in firings[0]}
        if all(each.sizes is not None for each in parts):
            whole.sizes = stacked_sizes([each.sizes for each in parts])[np.flatnonzero(is_kept)]
        return whole

    def continued_by(self, later: "Result") -> "Result":
        times, values = np.append(self.times, later.times), np.vstack([self._values, later._values])
        whole = later._with(times, values, self.tally.plus(later.tally))
        whole.start, whole.stopped = self.start, later.stopped
        return whole

    def _with(self, times: NDArray[np.float64], values: NDArray[np.float64], tally: Tally) -> "Result":
        result = Result(times, values, list(self._columns), len(self.names), tally, self.seed, self.method)
        result.headings = self.headings
        return result

    def to_pandas(self) -> Any:
        """A DataFrame with a column for each observable and function, indexed by time."""
        pandas = extra("pandas", "plot")
        return pandas.DataFrame(self._columns, index=pandas.Index(self.times, name="time"))

    def __repr__(self) -> str:
        span = f"{len(self.times)} times from {self.times[0]:g} to {self.times[-1]:g}"
        how = "by ODE" if self.method == "ode" else f"{self.events:,} events"
        how += f" and {self.leaps:,} leaps" if self.leaps else ""
        return f"<Result: {len(self.names)} observables at {span}, {how}{', stopped' * self.stopped}>"


def _summed(parts: Sequence[NDArray[np.float64]]) -> NDArray[np.float64]:
    """Running totals that each start afresh, as one."""
    offsets = np.cumsum([0, *(each[-1] for each in parts[:-1])])
    return np.concatenate([each + offset for each, offset in zip(parts, offsets, strict=True)])
