"""Finds the abundant species among the particles, without labelling any."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ahpp.engine.mixture import Ids, Mixture
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of, view
from ahpp.tables.layout import Block


class Census(NamedTuple):
    species: list[tuple[Block, int]]  # Those to be lumped, with their counts, most abundant first.
    members: Ids  # All their copies.


def take_census(mixture: Mixture, threshold: int, largest: int, nominees: Sequence[Block] = ()) -> Census:
    """Fingerprints rule out most complexes cheaply. An exact match then sorts those that remain.

    Nominees are counted and returned whatever their counts.
    """
    parts, catalog = mixture.parts, mixture.new_catalog()
    for block in nominees:
        if mixture.look_up(parts.catalog, block) == rows.NONE:
            mixture.look_up(catalog, block, extend=True)
    nominated = catalog.count
    suspects = mixture.complexes(largest=largest)
    if len(suspects) < threshold and not nominated:
        return Census([], suspects[:0])
    if threshold > 1:
        mask = (1 << len(suspects).bit_length()) - 1
        buckets = parts.particles.fingerprints(parts.fingerprinter, view(suspects, np.int32)) & mask
        crowded = np.bincount(buckets, minlength=mask + 1) >= threshold
        crowded[numpy_of(catalog.fingerprints)[:nominated] & mask] = True
        suspects = suspects[crowded[buckets]]
    found = parts.particles.identify(catalog, view(suspects, np.int32), True)
    counts = np.bincount(found, minlength=catalog.count)
    wanted = counts >= threshold
    wanted[:nominated] = True
    order = np.argsort(-counts, kind="stable")
    return Census([(catalog.block(s), int(counts[s])) for s in order[wanted[order]]], suspects[wanted[found]])
