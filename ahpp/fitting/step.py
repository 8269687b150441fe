"""The Levenberg-Marquardt step, within the bounds and a radius."""

import numpy as np

from ahpp.fitting.space import Array, Space

DAMPINGS = np.logspace(-14, 10, 241)  # Relative to the largest curvature.


class Step:
    """`change` makes `residuals + jacobian @ change` small. A parameter that it would push beyond a bound stays.

    Lengths are in units of the parameters' `sizes`, where those are below 1.
    """

    def __init__(
        self, jacobian: Array, residuals: Array, space: Space, point: Array, sizes: Array, radius: float
    ) -> None:
        self._units = np.minimum(sizes, 1)
        jacobian = jacobian * self._units
        change = -jacobian.T @ residuals
        is_held = np.zeros(len(point), np.bool_)
        for attempt in range(4):
            is_pushed = ((point <= space.low) & (change < 0)) | ((point >= space.high) & (change > 0))
            if attempt and not is_pushed.any():
                break
            is_held |= is_pushed
            left, values, right = np.linalg.svd(jacobian * ~is_held, full_matrices=False)
            gains = values / (values**2 + values[0] ** 2 * DAMPINGS[:, None] + 1e-300)
            is_within = np.linalg.norm(gains * (residuals @ left), axis=1) <= radius
            self._inverse = ~is_held[:, None] * right.T * gains[is_within.argmax() if is_within.any() else -1] @ left.T
            change = self.against(residuals)
        self.point = np.clip(point + change, space.low, space.high)
        self.change = self.point - point
        self.length = self.length_of(self.change)

    def against(self, residuals: Array) -> Array:
        """The change that the same damping gives for other residuals."""
        return -self._units * (self._inverse @ residuals)

    def length_of(self, change: Array) -> float:
        return float(np.linalg.norm(change / self._units))
