"""Lists the reactions that the copies within given quotas can have, and lays them out as a roster."""

import numpy as np
from numpy.typing import NDArray

from ahpp.engine.populations.counts import Populations
from ahpp.engine.populations.roster import Roster
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of, view

Longs = NDArray[np.int64]
SLOTS_PER_REACTION = 8  # Each reaction leaves part of its last slot empty.
LEAST_SLOTS = 512


def _runs(lengths: Longs) -> tuple[Longs, Longs]:
    """For runs of these lengths laid end to end: the run of each place, and its offset there."""
    runs = np.repeat(np.arange(len(lengths)), lengths)
    return runs, np.arange(len(runs)) - (np.cumsum(lengths) - lengths)[runs]


class Listing:
    """A reaction is a rule of mass action with one match from each of its two pools.

    UNIT stands in for an absent reactant, with one match, of which there is always one copy.
    """

    def __init__(self, populations: Populations, constants: NDArray[np.float64], pairs: NDArray[np.int32]) -> None:
        """`constants` and `pairs` have each rule's rate constant, which is negative for any other law, and pools."""
        self.populations = populations
        self.rules = np.flatnonzero(constants > 0)
        self.constants, self.pairs = constants[self.rules], pairs.reshape(-1, 2)[self.rules]
        self.pools, self.choices = numpy_of(populations.pools), numpy_of(populations.choices)
        self.species = np.repeat(np.arange(len(populations.counts)), np.diff(numpy_of(populations.first_entry)))
        self.is_drawn = np.zeros(len(populations.real), bool)
        self.is_drawn[self.pairs] = True

    def _entries(self, quotas: Longs) -> Longs:
        return np.flatnonzero((quotas > 0)[self.species] & self.is_drawn[self.pools])

    def size(self, quotas: Longs) -> float:
        """The number of matches and reactions that these quotas would list."""
        entries = self._entries(quotas)
        matches = np.bincount(self.pools[entries], self.choices[entries], len(self.is_drawn))
        matches[rows.UNIT] = 1
        return float(matches.sum() + matches[self.pairs].prod(axis=1).sum())

    def rate(self, quotas: Longs) -> float:
        """The sum of the reactions' propensities when the quotas are full, or a little more."""
        shares = quotas[self.species] * numpy_of(self.populations.weights)
        totals = np.bincount(self.pools, shares, len(self.is_drawn))
        totals[rows.UNIT] = 1
        return float((self.constants * totals[self.pairs].prod(axis=1)).sum())

    def fill(self, roster: Roster, quotas: Longs) -> None:
        matches, weights, sizes = self._matches(quotas)
        starts = np.cumsum(sizes) - sizes
        rule, offset = _runs(sizes[self.pairs].prod(axis=1))
        pools = self.pairs[rule]
        sides = starts[pools] + np.stack(np.divmod(offset, sizes[pools[:, 1]]), axis=1)

        places = np.where(pools == rows.UNIT, len(quotas) + rows.ONE_COPY, matches[:, rows.MATCH_SPECIES][sides])
        takes_two = (places[:, 0] == places[:, 1]) & (pools[:, 0] != rows.UNIT)
        limits = numpy_of(self.populations.quotas.limits)[places]
        rates = self.constants[rule] * weights[sides[:, 0]] * weights[sides[:, 1]]

        bounds = rates * limits[:, 0] * (limits[:, 1] - takes_two)
        slot_rate = bounds.sum() / (LEAST_SLOTS + SLOTS_PER_REACTION * len(rule)) or 1.0
        scales = rates / slot_rate
        slots = np.ceil(scales * limits[:, 0] * (limits[:, 1] - takes_two)).astype(np.int64)
        reactions = np.zeros((len(rule), rows.REACTION_WIDTH), np.int32)
        reactions[:, rows.FIRST_SLOT], reactions[:, rows.REACTION_RULE] = np.cumsum(slots) - slots, self.rules[rule]
        reactions[:, rows.TAKES_TWO], reactions[:, rows.REACTANTS : rows.LOSSES] = takes_two, places
        reactions[:, rows.LOSSES :] = len(quotas) + np.repeat([rows.UNCOUNTED, rows.NO_ROOM], 2)

        roster.matches, roster.weights = view(matches.ravel(), np.int64), view(weights, np.float64)
        roster.first_in_pool = view(np.append(starts, len(matches)), np.int32)
        roster.reactions, roster.scales = view(reactions.ravel(), np.int32), view(scales, np.float64)
        roster.sides = view(sides.ravel(), np.int32)
        roster.owners = view(np.repeat(np.arange(len(rule), dtype=np.int32), slots), np.int32)
        roster.slot_rate, roster.total, roster.active = slot_rate, slot_rate * len(roster.owners), True
        roster.learn_all()

    def _matches(self, quotas: Longs) -> tuple[Longs, NDArray[np.float64], Longs]:
        """By pool, heaviest first: their rows, their weights in one copy, and how many each pool has."""
        entries = self._entries(quotas)
        weights = numpy_of(self.populations.weights)[entries] / self.choices[entries]
        order = np.lexsort((-weights * quotas[self.species[entries]], self.pools[entries]))
        run, index = _runs(self.choices[entries[order]])
        entries = entries[order][run]
        matches = np.zeros((1 + len(run), rows.MATCH_WIDTH), np.int64)
        matches[1:, rows.MATCH_SPECIES] = self.species[entries]
        matches[1:, rows.MATCH_ENTRY], matches[1:, rows.MATCH_INDEX] = entries, index
        sizes = np.bincount(np.append(rows.UNIT, self.pools[entries]), minlength=len(self.is_drawn))
        return matches, np.append(1.0, weights[order][run]), sizes
