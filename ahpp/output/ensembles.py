"""What many runs give."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ahpp.extras import extra
from ahpp.output.result import Result


class Ensemble:
    """Replicates of one model. `ensemble[name]` has a row for each of `results`, and a column for each of `times`.

    `failures` has the message of each replicate that failed, by its seed. `seed` is the one that all were spawned from.
    `stop_times` has the moment at which a condition stopped each, or nan. Its rows after that are nan.
    `varied` has each one's value of the parameters that were varied.
    """

    def __init__(
        self, times: NDArray[np.float64], names: tuple[str, ...], outcomes: Mapping[int, Result | str], seed: int
    ) -> None:
        self.times = times
        self.names = names
        self.seed = seed
        self.results = tuple(each for each in outcomes.values() if isinstance(each, Result))
        self.failures = {seed: each for seed, each in outcomes.items() if isinstance(each, str)}
        self.stop_times = np.array([each.times[-1] if each.stopped else np.nan for each in self.results], np.float64)
        self.varied: dict[str, NDArray[np.float64]] = {}

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        table = np.full((len(self.results), len(self.times)), np.nan)
        for row, result in zip(table, self.results, strict=True):
            reached = np.searchsorted(self.times, result.times[-1], "right") if result.stopped else len(row)
            row[: min(reached, len(result.times))] = result[name][:reached]
        return table

    def __iter__(self) -> Iterator[str]:
        return iter(self.results[0] if self.results else self.names)

    def mean(self, name: str) -> NDArray[np.float64]:
        return self[name].mean(axis=0) if self.results else np.full(len(self.times), np.nan)

    def sd(self, name: str) -> NDArray[np.float64]:
        """The sample standard deviation, which is nan for a single replicate."""
        return self[name].std(axis=0, ddof=1) if len(self.results) > 1 else np.full(len(self.times), np.nan)

    def quantile(self, name: str, q: ArrayLike) -> NDArray[np.float64]:
        return np.quantile(self[name], np.asarray(q, float), axis=0)

    def to_pandas(self) -> Any:
        """A DataFrame with a column for each observable and function, indexed by seed and time."""
        return extra("pandas", "plot").concat({each.seed: each.to_pandas() for each in self.results}, names=["seed"])

    def __repr__(self) -> str:
        stopped = f", {count} stopped" if (count := np.isfinite(self.stop_times).sum()) else ""
        return f"<Ensemble: {len(self.results)} replicates, {len(self.failures)} failed{stopped}>"


class Scan:
    """An ensemble for each of a parameter's `values`. `scan[name]` has the mean of each one's last rows."""

    def __init__(self, parameter: str, values: Sequence[float], ensembles: Sequence[Ensemble]) -> None:
        self.parameter = parameter
        self.values = np.array(values, float)
        self.ensembles = tuple(ensembles)
        self.names = ensembles[0].names

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        return np.array([np.mean(each) if each else np.nan for each in self._ends(name)])

    def sd(self, name: str) -> NDArray[np.float64]:
        return np.array([np.std(each, ddof=1) if len(each) > 1 else np.nan for each in self._ends(name)])

    def _ends(self, name: str) -> list[list[float]]:
        return [[result[name][-1] for result in ensemble.results] for ensemble in self.ensembles]

    def __iter__(self) -> Iterator[str]:
        return iter(next((each for each in self.ensembles if each.results), self.names))

    def to_pandas(self) -> Any:
        """A DataFrame of those means, indexed by the parameter."""
        pandas = extra("pandas", "plot")
        index = pandas.Index(self.values, name=self.parameter)
        return pandas.DataFrame({name: self[name] for name in self}, index=index)

    def __repr__(self) -> str:
        return f"<Scan: {len(self.values)} values of {self.parameter}>"


Results = dict[str, Result | Scan]
"""All that one pass through a protocol gives, each table under the name of its file."""
