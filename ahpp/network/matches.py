"""The matches of the core's species, and which of their combinations have been tried."""

from collections.abc import Iterator, Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahpp.kinetics.reactions import Amounts, spans

MOST_MATCHES = 20_000_000
PAIRS_PER_MATCH = 16  # A rule with no more pairs than this always has them all tried.

Places = Sequence[NDArray[Any]]
"""Combinations: for each reactant, a place in its list of matches."""

Grid = Sequence[Sequence[int]]
"""Some places for each reactant, which stand for all their combinations."""


class Matches:
    """Those of one source, in order of arrival. Each has a species, a pool, a choice and a share."""

    def __init__(self) -> None:
        self._table = np.zeros((3, 0), np.int64)
        self._shares = np.zeros(0)
        self._waiting: list[tuple[int, int, float, int, int]] = []
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def add(self, species: int, pool: int, weight: float, first: int, choices: int) -> None:
        self._waiting.append((species, pool, weight, first, choices))
        self._count += int(choices)

    def table(self) -> NDArray[np.int64]:
        """A row each for the species, the pools and the choices."""
        if self._waiting:
            if self._count > MOST_MATCHES:
                raise MemoryError
            runs = np.array(self._waiting, np.float64).T
            species, pools, _, firsts, choices = runs.astype(np.int64)
            new = [np.repeat(species, choices), np.repeat(pools, choices), spans(firsts, choices)]
            shares = np.append(self._shares, np.repeat(runs[2] / choices, choices))
            # In one statement, so that Ctrl-C cannot part them.
            self._table, self._shares, self._waiting = np.hstack([self._table, new]), shares, []
        return self._table

    def species(self) -> NDArray[np.int64]:
        return self.table()[0]

    def shares(self) -> Amounts:
        """Below 1 where several matches count once together."""
        self.table()
        return self._shares


class Combinations:
    """Those of one rule. Two reactants can have too many pairs to try, so each first match has tried only a prefix."""

    def __init__(self, sources: Sequence[Matches]) -> None:
        self.sources = sources
        self.tried = np.zeros(0, np.int64)  # For two reactants: the length of that prefix.
        self._known: list[int] | None = None  # The lengths of the lists when grids were last taken.

    def lengths(self) -> list[int]:
        return [len(source) for source in self.sources]

    def prefixes(self) -> NDArray[np.int64]:
        if missing := len(self.sources[0]) - len(self.tried):
            self.tried = np.append(self.tried, np.zeros(missing, np.int64))
        return self.tried

    def untried(self) -> int:
        if len(self.sources) == 2:
            return prod(self.lengths()) - int(self.tried.sum())
        return prod(self.lengths()) - (0 if self._known is None else prod(self._known))

    def is_crowded(self) -> bool:
        lengths = self.lengths()
        return len(lengths) == 2 and prod(lengths) > PAIRS_PER_MATCH * sum(lengths)

    def take_pairs(self, prefixes: NDArray[np.int64] | int) -> Places:
        """Lengthen the prefixes to these."""
        tried = self.prefixes()
        more = np.maximum(prefixes - tried, 0)
        self.tried = tried + more
        return np.repeat(np.arange(len(tried)), more), spans(tried, more)

    def take_all(self) -> Iterator[Places]:
        if len(self.sources) == 2:
            yield self.take_pairs(len(self.sources[1]))
        else:
            yield from ([places.ravel() for places in np.meshgrid(*grid)] for grid in self.take_grids())

    def take_grids(self) -> Iterator[Grid]:
        """All that are new since the last call, each under the first reactant whose match is new."""
        lengths = self.lengths()
        if not lengths and self._known is None:
            yield ()
        known, self._known = self._known or [0] * len(lengths), lengths
        if len(lengths) == 2:
            self.tried = np.full(lengths[0], lengths[1])
        for r in range(len(lengths)):
            if known[r] < lengths[r]:
                yield [*map(range, known[:r]), range(known[r], lengths[r]), *map(range, lengths[r + 1 :])]
