"""Sorts the particles into species, without computing canonical labels."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ahpp.engine.mixture import Ids, Mixture
from ahpp.engine.parts import Parts
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of, view
from ahpp.tables.layout import Block


class Candidates(NamedTuple):
    species: list[tuple[Block, int]]  # Those worth lumping, with their counts, most abundant first.
    members: Ids  # All their copies.


class Census:
    def __init__(self, parts: Parts, mixture: Mixture) -> None:
        self._parts = parts
        self._mixture = mixture

    def watch(self, largest: int, copies: int) -> None:
        """Nominate species of up to this size once events have made about this many copies."""
        self._parts.frequent_products.watch(largest, copies)

    def take(self, threshold: int, largest: int) -> Candidates:
        """Fingerprints rule out most complexes cheaply. An exact match then sorts those that remain.

        Nominees are counted and returned whatever their counts.
        """
        parts, mixture, catalog = self._parts, self._mixture, self._parts.new_catalog()
        for block in parts.frequent_products.take():
            if mixture.population(block) == rows.NONE:
                mixture.look_up(catalog, block, extend=True)
        nominated = catalog.count
        suspects = mixture.complexes(largest=largest)
        if len(suspects) < threshold and not nominated:
            return Candidates([], suspects[:0])
        if threshold > 1:
            mask = (1 << len(suspects).bit_length()) - 1
            buckets = parts.particles.fingerprints(parts.fingerprinter, view(suspects, np.int32)) & mask
            crowded = np.bincount(buckets, minlength=mask + 1) >= threshold
            crowded[numpy_of(catalog.fingerprints)[:nominated] & mask] = True
            suspects = suspects[crowded[buckets]]
        found = catalog.identify(view(suspects, np.int32), True)
        counts = np.bincount(found, minlength=catalog.count)
        wanted = counts >= threshold
        wanted[:nominated] = True
        order = np.argsort(-counts, kind="stable")
        return Candidates([(catalog.block(s), int(counts[s])) for s in order[wanted[order]]], suspects[wanted[found]])

    def averages(self, moments: Iterator[object], least: float) -> list[tuple[Block, float]]:
        """The species whose amount is above a threshold, averaged over the moments at which an iterator yields."""
        mixture, catalog = self._mixture, self._parts.new_catalog()
        sums, samples = np.zeros(0), 0
        for _ in moments:
            complexes = view(mixture.complexes(largest=rows.LARGEST_SPECIES), np.int32)
            found = catalog.identify(complexes, True)
            lumped = [mixture.look_up(catalog, block, extend=True) for block, _ in mixture.populations()]
            sums = np.pad(sums, (0, catalog.count - len(sums))) + np.bincount(found, minlength=catalog.count)
            sums[lumped] += mixture.counts()
            samples += 1
        means = sums / samples
        return [(catalog.block(s), float(means[s])) for s in np.argsort(-means, kind="stable") if means[s] > least]
