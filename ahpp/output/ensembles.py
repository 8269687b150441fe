"""What many runs give."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ahpp.extras import extra
from ahpp.output.result import Result


class Ensemble:
    """Replicates of one model. `ensemble[name]` has a row for each of `results`, and a column for each of `times`.

    `failures` has the message of each replicate that failed, by its seed. `seed` is the one that all were spawned from.
    """

    def __init__(
        self, times: NDArray[np.float64], names: tuple[str, ...], outcomes: Mapping[int, Result | str], seed: int
    ) -> None:
        self.times = times
        self.names = names
        self.seed = seed
        self.results = tuple(each for each in outcomes.values() if isinstance(each, Result))
        self.failures = {seed: each for seed, each in outcomes.items() if isinstance(each, str)}

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        return np.reshape([result[name] for result in self.results], (len(self.results), len(self.times)))

    def mean(self, name: str) -> NDArray[np.float64]:
        return self[name].mean(axis=0) if self.results else np.full(len(self.times), np.nan)

    def sd(self, name: str) -> NDArray[np.float64]:
        """The sample standard deviation, which is nan for a single replicate."""
        return self[name].std(axis=0, ddof=1) if len(self.results) > 1 else np.full(len(self.times), np.nan)

    def quantile(self, name: str, q: ArrayLike) -> NDArray[np.float64]:
        return np.quantile(self[name], np.asarray(q, float), axis=0)

    def to_pandas(self) -> Any:
        """A DataFrame with a column for each observable, indexed by seed and time."""
        return extra("pandas", "plot").concat({each.seed: each.to_pandas() for each in self.results}, names=["seed"])

    def __repr__(self) -> str:
        return f"<Ensemble: {len(self.results)} replicates, {len(self.failures)} failed>"


class Scan:
    """An ensemble for each of a parameter's `values`. `scan[name]` has each one's mean at the last time."""

    def __init__(self, parameter: str, values: Sequence[float], ensembles: Sequence[Ensemble]) -> None:
        self.parameter = parameter
        self.values = np.array(values, float)
        self.ensembles = tuple(ensembles)
        self.names = ensembles[0].names

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        return np.array([ensemble.mean(name)[-1] for ensemble in self.ensembles])

    def to_pandas(self) -> Any:
        """A DataFrame of those means, indexed by the parameter."""
        pandas = extra("pandas", "plot")
        index = pandas.Index(self.values, name=self.parameter)
        return pandas.DataFrame({name: self[name] for name in self.names}, index=index)

    def __repr__(self) -> str:
        return f"<Scan: {len(self.values)} values of {self.parameter}>"


Results = dict[str, Result | Scan]
"""All that one pass through a protocol gives, each table under the name of its file."""
