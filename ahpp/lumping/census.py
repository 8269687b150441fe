"""Finds the abundant species among the particles, without labelling any."""

from typing import NamedTuple

import numpy as np

from ahpp.engine.arrays import view
from ahpp.engine.layout import Block
from ahpp.engine.mixture import Ids, Mixture


class Census(NamedTuple):
    species: list[tuple[Block, int]]  # Those at or above the threshold, with their counts, most abundant first.
    members: Ids  # All their copies.


def take_census(mixture: Mixture, threshold: int, largest: int) -> Census:
    """Fingerprints rule out most complexes cheaply. An exact match then sorts those in crowded buckets."""
    machine = mixture.machine
    suspects = mixture.complexes(largest=largest)
    if len(suspects) >= threshold > 1:
        fingerprints = machine.particles.fingerprints(machine.colours, view(suspects, np.int32))
        buckets = fingerprints & ((1 << len(suspects).bit_length()) - 1)
        suspects = suspects[np.bincount(buckets)[buckets] >= threshold]
    if len(suspects) < threshold:
        return Census([], suspects[:0])
    catalog = mixture.new_catalog()
    found = machine.particles.identify(catalog, view(suspects, np.int32), True)
    counts = np.bincount(found)
    abundant = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts >= threshold)]
    return Census([(catalog.block(s), int(counts[s])) for s in abundant], suspects[counts[found] >= threshold])
