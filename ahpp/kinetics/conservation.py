"""The weighted sums of amounts that no reaction changes."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ahpp.kinetics.reactions import Amounts
from ahpp.kinetics.sparsity import Sparse

if TYPE_CHECKING:
    from scipy.sparse import csr_array

SMALL = 1e-7
LARGEST_DENSE = 300  # Species. Up to here, SciPy would take longer to load than it saves.


def conserved_totals(changes: Sparse, species: int) -> Amounts:
    """A row of weights for each total. They are the totals of the simplest species, such as the free molecules."""
    if not species:
        return np.zeros((0, 0))
    if species <= LARGEST_DENSE:
        unbalanced = np.zeros((len(changes.starts) - 1, species))
        reactions = np.repeat(np.arange(len(unbalanced)), np.diff(changes.starts))
        np.add.at(unbalanced, (reactions, changes.columns), changes.values)
        parts, squares = np.eye(species), unbalanced.T @ unbalanced
    else:
        from scipy.sparse import csr_array

        shape = len(changes.starts) - 1, species
        net = csr_array((changes.values, changes.columns, changes.starts), shape, np.float64, copy=True)
        net.sum_duplicates()
        net.eliminate_zeros()
        parts = _parts(net)
        squares = ((net @ parts).T @ (net @ parts)).toarray()
    values, vectors = np.linalg.eigh(squares)
    weights = (parts @ vectors[:, values < SMALL]).T
    return in_terms_of(weights, range(species))[0]


def _parts(net: "csr_array") -> "csr_array":
    """Each species as a sum of a few parts. A reaction with only one unknown species tells what that is made of."""
    from scipy.sparse import csr_array, hstack

    size = net.shape[1]
    parts, unknown = csr_array((size, 0)), np.ones(size, np.bool_)
    involved = (net != 0).astype(np.int64)
    while unknown.any():
        telling = np.flatnonzero(involved @ unknown == 1)
        if not len(telling):
            first = int(unknown.argmax())
            parts, unknown[first] = hstack([parts, csr_array(([1.0], ([first], [0])), (size, 1))], "csr"), False
            continue
        found, places = np.unique(involved[telling] @ (unknown * np.arange(size)), return_index=True)
        told = net[telling[places]]
        solve = csr_array((-1 / (told @ unknown), (found, np.arange(len(found)))), (size, len(found)))
        parts, unknown[found] = parts + solve @ (told @ parts), False
    return parts


def in_terms_of(weights: Amounts, order: Iterable[int]) -> tuple[Amounts, list[int]]:
    """The same totals in reduced form, and the species that each alone has, taken from as early in the order as can be.

    A species that would count as a fraction of one of those takes its place, as a monomer takes a dimer's.
    """
    weights, free = weights.copy(), list(range(len(weights)))
    chosen = [0] * len(weights)

    def pivot(row: int, species: int) -> None:
        scaled = weights[row] / weights[row, species]
        others = np.flatnonzero(weights[:, species])
        weights[others] -= np.outer(weights[others, species], scaled)
        weights[row], chosen[row] = scaled, species

    ordered = np.fromiter(order, np.intp)
    while free:
        species = int(ordered[(abs(weights[free]).max(axis=0) > SMALL)[ordered].argmax()])
        pivot(free.pop(int(abs(weights[free, species]).argmax())), species)
    while (fractions := (abs(weights) > SMALL) & (abs(weights) < 1 - SMALL)).any():
        species = int(ordered[fractions.max(axis=0)[ordered].argmax()])
        pivot(int(fractions[:, species].argmax()), species)
    return np.where(abs(weights - weights.round()) < SMALL, weights.round(), weights), chosen
