"""Reactions as arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ahpp.tables.arrays import Reals

Indices = NDArray[np.int32]
Amounts = NDArray[np.float64]
Mask = NDArray[np.bool_]

ABSENT = -1  # Fills a side that is shorter than the longest.


class Reactions(NamedTuple):
    """A reaction's flux is its factor, times the value of its law, times the amount of each reactant.

    Each side is a row of species in falling order, so that those which are absent come last.
    """

    reactants: Indices
    products: Indices
    factors: Amounts
    laws: Indices

    def chosen(self, which: NDArray[Any] | slice) -> "Reactions":
        return Reactions(self.reactants[which], self.products[which], self.factors[which], self.laws[which])

    def renumbered(self, numbers: Indices) -> "Reactions":
        """With each species replaced by its entry in `numbers`, which must keep their order."""
        numbers = np.append(numbers, np.int32(ABSENT))
        return self._replace(reactants=numbers[self.reactants], products=numbers[self.products])

    def fluxes(self, amounts: Amounts, rates: Amounts) -> Amounts:
        amounts, fluxes = np.append(amounts, 1.0), self.factors * rates[self.laws]
        for column in self.reactants.T:
            fluxes *= amounts[column]
        return fluxes

    def merged(self) -> "Reactions":
        """With equal reactions as one, in order of their laws."""
        keys = np.column_stack([self.products, self.reactants, self.laws])
        order = np.lexsort(keys.T)
        firsts = np.flatnonzero(np.diff(keys[order], axis=0, prepend=ABSENT - 1).any(axis=1))
        if not len(firsts):
            return self
        return self.chosen(order[firsts])._replace(factors=np.add.reduceat(self.factors[order], firsts))


def sides(species: Sequence[int] | Indices, lengths: Sequence[int] | Indices, *, sort: bool = True) -> Indices:
    """Rows of these lengths, filled in turn."""
    counts = np.asarray(lengths, np.int32)
    padded = np.full((len(counts), counts.max(initial=1)), ABSENT, np.int32)
    padded[np.arange(padded.shape[1]) < counts[:, None]] = species
    return in_order(padded) if sort else padded


def in_order(rows: Indices) -> Indices:
    return rows if rows.shape[1] == 1 else -np.sort(-rows, axis=1)


def joined(parts: Sequence[Reactions]) -> Reactions:
    def stacked(blocks: list[Indices]) -> Indices:
        rows = np.full((sum(map(len, blocks)), max((b.shape[1] for b in blocks), default=1)), ABSENT, np.int32)
        start = 0
        for block in blocks:
            rows[start : start + len(block), : block.shape[1]] = block
            start += len(block)
        return rows

    return Reactions(
        stacked([part.reactants for part in parts]),
        stacked([part.products for part in parts]),
        np.concatenate([np.zeros(0), *(part.factors for part in parts)]),
        np.concatenate([np.zeros(0, np.int32), *(part.laws for part in parts)]),
    )


def spans(starts: NDArray[Any], lengths: NDArray[Any]) -> NDArray[np.int64]:
    """The ranges with these starts and lengths, one after another."""
    ends = np.cumsum(lengths, dtype=np.int64)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(starts - ends + lengths, lengths)


def shared(values: NDArray[Any]) -> Reals:
    """The same memory, as the compiled modules take it."""
    return cast(Reals, values.data)
