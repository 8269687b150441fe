"""Random numbers, drawn by numpy in blocks and handed out one by one."""

import numpy as np

from ahpp.engine.support.status import Status
from ahpp.tables.arrays import reals, view


class Randoms:
    """A block is replaced between events, when fewer numbers are left than an event usually needs."""

    SAVED = "uniforms waits uniforms_left waits_left"

    def __init__(self, generator: np.random.Generator, reserve: int, status: Status) -> None:
        self.status = status
        self.generator = generator
        self.reserve = reserve
        self.uniforms = reals(0)
        self.waits = reals(0)
        self.uniforms_left = 0
        self.waits_left = 0

    def refill(self) -> bool:
        """Blocks start small, for the many short runs of a fit, and stop growing while they fit in the cache."""
        try:
            if self.uniforms_left < self.reserve:
                count = self.reserve + min(2 * len(self.uniforms) + 256, 16384)
                self.uniforms = view(self.generator.random(count), np.float64)
                self.uniforms_left = count
            if self.waits_left == 0:
                count = min(2 * len(self.waits) + 64, 8192)
                self.waits = view(self.generator.standard_exponential(count), np.float64)
                self.waits_left = count
        except MemoryError:
            return self.status.out_of_memory()
        return True

    def low(self) -> bool:
        return self.uniforms_left < self.reserve or self.waits_left == 0

    def uniform(self) -> float:
        if self.uniforms_left == 0 and not self.refill():
            return 0
        self.uniforms_left -= 1
        return self.uniforms[self.uniforms_left]

    def peek(self, skipped: int) -> float:
        """A uniform number that is yet to be handed out. More than `skipped` must be left."""
        return self.uniforms[self.uniforms_left - 1 - skipped]

    def wait(self) -> float:
        if self.waits_left == 0 and not self.refill():
            return 0
        self.waits_left -= 1
        return self.waits[self.waits_left]
