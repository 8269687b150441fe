"""The coordinates of a search: a parameter's logarithm, or its value in a unit that suits its range."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ahpp.formats.job import Free

Array = NDArray[np.float64]
LINEAR_SPAN = 4.0  # A linear range counts for as much as this many factors of e.


class Space:
    def __init__(self, free: Mapping[str, Free]) -> None:
        self.names = list(free)
        self._bounds = low, high = np.array([each[:2] for each in free.values()], float).T
        self.is_log = np.array([each.is_log for each in free.values()])
        self._unit = (high - low) / LINEAR_SPAN
        self.low, self.high = (self.point(dict(zip(free, each, strict=True))) for each in self._bounds)
        self.centre = (self.low + self.high) / 2

    def __len__(self) -> int:
        return len(self.names)

    def point(self, parameters: Mapping[str, float]) -> Array:
        values = np.clip([parameters[name] for name in self.names], *self._bounds)
        return np.log(values, out=values / self._unit, where=self.is_log)

    def parameters(self, point: Array) -> dict[str, float]:
        values = np.exp(point, out=point * self._unit, where=self.is_log)
        values = np.select([point <= self.low, point >= self.high], list(self._bounds), np.clip(values, *self._bounds))
        return dict(zip(self.names, values.tolist(), strict=True))

    def sizes(self, point: Array) -> Array:
        """For each parameter, a step that changes it by about its own size."""
        return np.where(self.is_log, 1.0, np.clip(abs(point), 0.01 * LINEAR_SPAN, LINEAR_SPAN))

    def spread(self, count: int, generator: np.random.Generator) -> Array:
        """Points that cover the bounds evenly."""
        from scipy.stats import qmc

        return self.low + (self.high - self.low) * qmc.LatinHypercube(len(self), seed=generator).random(count)
