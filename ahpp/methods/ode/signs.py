"""Tells an amount that the equations take below 0 from one that the solver's error does."""

import numpy as np

from ahpp.kinetics.equations import Equations
from ahpp.kinetics.reactions import Amounts, shared

TRACE = 1e-60  # Of the solver's error: an amount that stands for 0, on one side of it.


class Signs:
    """`bounded` is 1 for each species that starts at 0 or above, until the equations are seen to drive it below."""

    def __init__(self, amounts: Amounts) -> None:
        self.bounded = (amounts >= 0).astype(np.float64)

    def clip(self, amounts: Amounts) -> None:
        amounts[(amounts < 0) & (self.bounded > 0)] = 0

    def stray(self, equations: Equations, time: float, amounts: Amounts, limits: Amounts, span: float) -> float:
        """Free the species that are driven through 0. Returns by how many limits the others are below it, if by one."""
        below = (amounts < -limits) & (self.bounded > 0)
        driven, probe, slopes = below.copy(), amounts.copy(), np.empty_like(amounts)
        self.clip(probe)
        for side in (1, -1):
            probe[below] = side * np.maximum(TRACE * limits[below], 1e-300)
            equations.derivatives(time, shared(probe), shared(slopes))
            driven &= slopes * span < -1e-3 * limits
        self.bounded[driven] = 0
        # What is made from a negative amount is negative in its turn.
        if driven.any():
            return self.stray(equations, time, amounts, limits, span)
        return float((-amounts[below] / limits[below]).max(initial=0))
