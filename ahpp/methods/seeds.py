"""Seeds for random numbers."""

import os

import numpy as np

from ahpp.methods.options import whole_number


def chosen_seed(seed: int | None) -> int:
    """The one given, or a new one that is small enough to survive a trip through any JSON reader."""
    return int.from_bytes(os.urandom(6)) if seed is None else whole_number("seed", seed, 0)


def spawned_seed(seed: int, index: int) -> int:
    """Each repeats its run when it is given as a seed of its own."""
    return int(np.random.SeedSequence(seed, spawn_key=(index,)).generate_state(1, np.uint64)[0]) >> 11
