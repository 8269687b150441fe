"""What a stretch of a run gives."""

from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from ahpp.simulation.run import Tally


class Result:
    """Observables over time: `result.times`, and `result[name]` for each of `result.names`.

    The model's functions without arguments can be read by name too. `firings` counts each rule's firings, and `events`
    is their sum; `null_events` and `lumping_events` (the firings of population maps) are counted apart.
    """

    def __init__(
        self,
        times: NDArray[np.float64],
        values: NDArray[np.float64],
        columns: Sequence[str],
        observables: int,
        tally: Tally,
        seed: int,
    ) -> None:
        self.times = times
        self.names = tuple(columns[:observables])
        self.seed = seed
        self.firings, self.null_events, self.lumping_events = tally
        self.events = sum(self.firings.values())
        self._columns = dict(zip(columns, values.T, strict=True))

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        if name not in self._columns:
            close = get_close_matches(str(name), self._columns, 1)
            raise KeyError(f"no observable {name!r}" + (f"; did you mean {close[0]!r}?" if close else ""))
        return self._columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __repr__(self) -> str:
        span = f"{len(self.times)} times from {self.times[0]:g} to {self.times[-1]:g}"
        return f"<Result: {len(self.names)} observables at {span}, {self.events:,} events>"
