"""Random numbers, drawn by numpy in blocks and handed out one by one."""

import numpy as np

from ahpp.engine.arrays import reals, view


class Randoms:
    """A block is replaced only between events, when fewer numbers are left than one event may need."""

    def __init__(self, generator: np.random.Generator, reserve: int) -> None:
        self.generator = generator
        self.reserve = reserve
        self.uniforms = reals(0)
        self.waits = reals(0)
        self.uniforms_left = 0
        self.waits_left = 0

    def refill(self) -> None:
        """Blocks start small, for the many short runs of a fit, and stop growing while they fit in the cache."""
        if self.uniforms_left < self.reserve:
            self.uniforms_left = self.reserve + min(2 * len(self.uniforms) + 256, 16384)
            self.uniforms = view(self.generator.random(self.uniforms_left), np.float64)
        if self.waits_left == 0:
            self.waits_left = min(2 * len(self.waits) + 64, 8192)
            self.waits = view(self.generator.standard_exponential(self.waits_left), np.float64)

    def low(self) -> bool:
        return self.uniforms_left < self.reserve or self.waits_left == 0

    def uniform(self) -> float:
        self.uniforms_left -= 1
        return self.uniforms[self.uniforms_left]

    def wait(self) -> float:
        self.waits_left -= 1
        return self.waits[self.waits_left]
