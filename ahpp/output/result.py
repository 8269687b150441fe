"""What a stretch of a run gives."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahpp.extras import extra
from ahpp.methods.run import Tally


class Result:
    """Observables over time: `result.times`, and `result[name]` for each of `result.names`.

    The model's functions without arguments can be read by name too. `firings` counts each rule's firings, and `events`
    is their sum; `null_events` and `lumping_events` (the firings of population maps) are counted apart. Under the
    method "leap", `leaps` steps stood for `leapt_events` more. `method` is the one that made it,
    and under "ode" all these counts are 0.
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
        self._values, self._columns = values, dict(zip(columns, values.T, strict=True))

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        if name not in self._columns:
            from difflib import get_close_matches

            close = get_close_matches(str(name), self._columns, 1)
            raise KeyError(f"no observable {name!r}" + (f"; did you mean {close[0]!r}?" if close else ""))
        return self._columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def head(self, rows: int) -> "Result":
        return self._with(self.times[:rows], self._values[:rows], self.tally)

    def continued_by(self, later: "Result") -> "Result":
        times, values = np.append(self.times, later.times), np.vstack([self._values, later._values])
        return later._with(times, values, self.tally.plus(later.tally))

    def _with(self, times: NDArray[np.float64], values: NDArray[np.float64], tally: Tally) -> "Result":
        result = Result(times, values, list(self._columns), len(self.names), tally, self.seed, self.method)
        result.headings = self.headings
        return result

    def to_pandas(self) -> Any:
        """A DataFrame with a column for each observable, indexed by time."""
        pandas = extra("pandas", "plot")
        return pandas.DataFrame({name: self[name] for name in self.names}, index=pandas.Index(self.times, name="time"))

    def __repr__(self) -> str:
        span = f"{len(self.times)} times from {self.times[0]:g} to {self.times[-1]:g}"
        how = "by ODE" if self.method == "ode" else f"{self.events:,} events"
        how += f" and {self.leaps:,} leaps" if self.leaps else ""
        return f"<Result: {len(self.names)} observables at {span}, {how}>"
