"""Where each reaction's terms go: in the derivatives, and in the sparse Jacobian."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ahpp.kinetics.reactions import ABSENT, Indices, Mask, Reactions, spans


class Sparse(NamedTuple):
    """A matrix in compressed rows."""

    starts: Indices
    columns: Indices
    values: NDArray[Any]


def starts_of(lengths: Sequence[int] | NDArray[Any]) -> Indices:
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)


def compressed(dense_rows: Sequence[NDArray[Any]]) -> Sparse:
    columns = [np.flatnonzero(row) for row in dense_rows]
    return Sparse(
        starts_of([len(each) for each in columns]),
        np.concatenate([[], *columns]).astype(np.int32),
        np.concatenate([[], *(row[each] for row, each in zip(dense_rows, columns, strict=True))]),
    )


def net_changes(reactions: Reactions, fixed: Mask) -> Sparse:
    """A row for each reaction. A catalyst is left out, since adding what was subtracted would leave rounding errors."""
    used, made = reactions.reactants.copy(), reactions.products.copy()
    for reactant in used.T:
        for product in made.T:
            same = reactant == product
            reactant[same] = product[same] = ABSENT
    species = np.hstack([used, made])
    changing = ~np.append(fixed, True)[species]
    signs = np.broadcast_to(np.repeat(np.array([-1, 1], np.int8), [used.shape[1], made.shape[1]]), species.shape)
    return Sparse(starts_of(changing.sum(axis=1)), species[changing], signs[changing])


class Sparsity:
    """The pattern of [A | B], where the Jacobian is A + BW.

    A is the derivative by the species at fixed totals, B is that by the totals that laws read, and W holds the totals'
    weights. The product is never stored, since one total that counts every species would make it dense.
    """

    def __init__(
        self, reactions: Reactions, changes: Sparse, gradients: Sequence[Mapping[int, int]], species: int, totals: int
    ) -> None:
        width, counts = species + totals, np.diff(changes.starts)
        self.gradient_starts = starts_of([len(gradient) for gradient in gradients])
        self.gradient_registers = np.array([r for gradient in gradients for r in gradient.values()], np.int32)
        gradient_columns = species + np.array([total for gradient in gradients for total in gradient], np.int32)

        # A reaction has one term for each of its variables and each of its changes, in that order.
        orders = (reactions.reactants != ABSENT).sum(axis=1)
        variables = orders + np.diff(self.gradient_starts)[reactions.laws]
        columns = np.empty(variables.sum(), np.int32)
        firsts = starts_of(variables)[:-1]
        columns[spans(firsts, orders)] = reactions.reactants[reactions.reactants != ABSENT]
        read = spans(self.gradient_starts[reactions.laws], variables - orders)
        columns[spans(firsts + orders, variables - orders)] = gradient_columns[read]
        lengths = np.repeat(counts, variables)
        terms = changes.columns[spans(np.repeat(changes.starts[:-1], variables), lengths)] * np.int64(width)
        terms += np.repeat(columns, lengths)

        diagonal = np.arange(species) * np.int64(width + 1)
        entries = np.concatenate([terms, diagonal])
        entries.sort()
        entries = entries[np.append(True, entries[1:] != entries[:-1])[: len(entries)]]
        self.slots = np.searchsorted(entries, terms).astype(np.int32)
        self.diagonal = np.searchsorted(entries, diagonal).astype(np.int32)
        self.starts = np.searchsorted(entries, np.arange(species + 1) * np.int64(width)).astype(np.int32)
        self.square_ends = np.searchsorted(entries, np.arange(species) * np.int64(width) + species).astype(np.int32)
        row, column = np.divmod(entries, max(width, 1))
        self.columns = column.astype(np.int32)
        mirrored = column * width + row
        found = np.minimum(np.searchsorted(entries, mirrored), len(entries) - 1)
        self.mirrors = np.where(entries[found] == mirrored, found, ABSENT).astype(np.int32)
