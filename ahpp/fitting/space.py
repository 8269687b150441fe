"""The coordinates of a search: a parameter's logarithm, or its value in a unit that suits its range."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ahpp.formats.job import Free

Array = NDArray[np.float64]
LINEAR_SPAN = 4.0  # A linear range counts for as much as this many factors of e.
SMALLEST_SHARE = 1e-7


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

    def sizes(self, point: Array, reaches: Array | None = None) -> Array:
        """For each parameter, a step that matters about as much as doubling it.

        A linear one near 0 is sized by its reach, which is the step that changes the outputs as much as they vary.
        """
        least = np.where(point == 0, 0.01 * LINEAR_SPAN, 0) if reaches is None else np.minimum(reaches, 1)
        return np.where(self.is_log, 1.0, np.clip(np.maximum(abs(point), least), 1e-12, LINEAR_SPAN))

    def spread(self, count: int, generator: np.random.Generator) -> Array:
        """Points that cover the bounds evenly. Every third covers decades, in a linear range that starts near 0."""
        from scipy.stats import qmc

        shares = qmc.LatinHypercube(len(self), seed=generator).random(count)
        is_wide = ~self.is_log & (self.low >= 0) & (self.low < 0.01 * self.high)
        shares[2::3, is_wide] = SMALLEST_SHARE ** shares[2::3, is_wide]
        return self.low + (self.high - self.low) * shares
