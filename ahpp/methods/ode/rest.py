"""The test for a steady state."""

import numpy as np

from ahpp.kinetics.reactions import Amounts, Indices
from ahpp.kinetics.sparsity import Sparse
from ahpp.methods.ode.accuracy import Accuracy
from ahpp.methods.ode.integrator import Integrator

BIONETGEN_ATOL = 1e-8
FEWEST, MOST = 0.5, 1e11  # Copies in a family, if amounts are counts.
RAREST = 1e-6  # Copies in a family beside those.


class Rest:
    """BioNetGen's test: the length of the vector of derivatives, over the number of species, is below atol.

    With no atol given, that holds as it stands where amounts are counts. Other amounts are measured by the most that
    their family has had in a row. A family is the species that reactions turn into each other.
    """

    def __init__(self, accuracy: Accuracy) -> None:
        self._accuracy = accuracy
        self._families: Indices = np.zeros(0, np.int32)
        self._first = self._most = np.zeros(0)

    def is_reached(self, integrator: Integrator) -> bool:
        slopes, atol = integrator.derivatives(), self._accuracy.atol
        if self._accuracy.derives_atol:
            slopes, atol = slopes / self._units(integrator), BIONETGEN_ATOL
        return bool(np.sqrt(slopes @ slopes) < atol * max(len(slopes), 1))

    def _units(self, integrator: Integrator) -> Amounts:
        amounts = integrator.amounts
        if len(self._families) != len(amounts):
            self._families = _families(integrator.system.changes, len(amounts))
            self._first, self._most = amounts.copy(), np.zeros(len(amounts))
        self._most = np.maximum(self._most, np.bincount(self._families, abs(amounts), len(amounts))[self._families])
        # What never changes, such as a source at 1, says nothing about the unit.
        are_counts = self._most[amounts != self._first].max(initial=0) >= FEWEST
        return np.where(are_counts & (self._most >= RAREST) & (self._most <= MOST), 1, np.maximum(self._most, 1e-100))


def _families(changes: Sparse, size: int) -> Indices:
    """For each species, the first of its family."""
    families, lengths = np.arange(size, dtype=np.int32), np.diff(changes.starts)
    firsts = changes.columns[np.repeat(changes.starts[:-1], lengths)]
    while (families[firsts] != families[changes.columns]).any():
        least = np.minimum(families[firsts], families[changes.columns])
        np.minimum.at(families, firsts, least)
        np.minimum.at(families, changes.columns, least)
        families = families[families]
    return families
