"""Doty-Humphrey's small fast chaotic generator, SFC64, as numpy has it but without a call for each number."""

from ahpp.engine.support import libm
from ahpp.tables.arrays import Reals


class Sfc:
    SAVED = "a b c counter"

    def __init__(self) -> None:
        self.a = self.b = self.c = self.counter = 0

    def seed(self, a: int, b: int, c: int) -> None:
        """The three words must be random themselves."""
        self.a, self.b, self.c, self.counter = a, b, c, 1

    def fill(self, numbers: Reals) -> None:
        """With uniform numbers that are neither 0 nor 1."""
        a, b, c, counter = self.a, self.b, self.c, self.counter
        for i in range(len(numbers)):
            word = libm.wrapped(a + b + counter)
            a, b, c = b ^ b >> 11, libm.wrapped(c + (c << 3)), libm.wrapped((c << 24 | c >> 40) + word)
            counter += 1
            top = word >> 11 | 1
            numbers[i] = top / 9007199254740992.0
        self.a, self.b, self.c, self.counter = a, b, c, counter
