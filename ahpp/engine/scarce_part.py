"""What a leap sees of the engine, which goes on firing the events that are not leapt."""

from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ahpp.engine.mixture import Ids, Mixture
from ahpp.engine.parts import Parts
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of, reals, view

Reals = NDArray[np.float64]


class Listed(NamedTuple):
    """Reactions within the bulk that fire one by one. A side is a row, filled up with NONE."""

    rules: Ids
    reactants: Ids  # Populations.
    used: Ids  # The same, less those that the reaction gives back.
    made: Ids  # The starts of blocks in `cells`.
    laws: Ids
    factors: Reals
    cells: Ids


class ScarcePart:
    def __init__(self, parts: Parts, mixture: Mixture) -> None:
        self._parts = parts
        self._mixture = mixture
        self._members: Ids = np.zeros(0, np.int32)

    def event_cost(self) -> float:
        """What an exact event among populations has lately cost, as a share of a draw from the pools."""
        return self._parts.rostering.event_cost()

    def begin(
        self, members: Ids, whole: NDArray[np.bool_], leapt: Ids, listed: Listed, watched: Ids, known: Ids | None
    ) -> None:
        """Make these populations the bulk, and these rows the leapt rules.

        The amounts of the `whole` ones are counts, so one copy cannot be two reactants. `watched` are pools.
        `known` is for an engine that was saved with this bulk in it: the `known_products` of that time.
        """
        parts, bulk = self._parts, self._parts.bulk
        self._members, self._watched = members, watched
        parts.rostering.dismiss()
        if known is None:
            parts.cache.clear()
        else:
            self._mixture.install()
        bulk.take(members, whole, leapt)
        bulk.rules, bulk.reactants, bulk.used, bulk.made, bulk.laws = (view(each, np.int32) for each in listed[:5])
        bulk.factors, bulk.listed = view(listed.factors, np.float64), reals(len(listed.factors))
        bulk.made_species = view(np.full_like(listed.made, rows.NONE) if known is None else known, np.int32)
        bulk.products.cells, bulk.watched = view(listed.cells, np.int32), view(watched, np.int32)
        parts.populations.set_aside(members)
        self._follow()

    def known_products(self) -> Ids:
        """The populations that the listed reactions have been seen to make."""
        return numpy_of(self._parts.bulk.made_species)

    def show(self, counts: NDArray[np.int64], rates: Reals) -> None:
        """Give the bulk these whole amounts, so that the mixture can be read."""
        self._mixture.counts()[self._members] = counts
        self._parts.status.bits &= ~rows.INTERRUPTED
        self.freeze(counts.astype(np.float64), rates)

    def end(self) -> None:
        """Make populations of the bulk again, with the amounts last shown."""
        self._parts.bulk.clear()
        self._parts.cache.clear()
        self._parts.populations.set_aside(self._members[:0])
        self._follow()

    def _follow(self) -> None:
        self._mixture.install()
        self._parts.propensities.rebind()
        self._parts.rostering.restart()
        self._parts.loop.reschedule()

    def totals(self, pools: Ids) -> Reals:
        """Without the bulk, while there is one."""
        totals = self._parts.totals
        return numpy_of(totals.particles)[pools] + numpy_of(totals.lumped)[pools]

    def limit(self, counts: NDArray[np.int64], totals: Reals) -> None:
        """Interrupt the events when a count of the bulk, or a watched total, has moved by more than this."""
        self._parts.status.bits &= ~rows.INTERRUPTED
        self._parts.populations.limit(self._members, counts)
        if len(totals):
            self._parts.bulk.limits = view(self.totals(self._watched)[:, None] + totals[:, None] * [-1, 1], np.float64)

    def freeze(self, amounts: Reals, rates: Reals) -> None:
        """Give the bulk these amounts, and the laws of the listed reactions these values."""
        self._parts.bulk.freeze(cast(Any, amounts), cast(Any, rates))
        self._parts.totals.outdate_all()
        self._parts.loop.reschedule()

    def interruption(self) -> int | None:
        """The population that has passed its limit, or NONE less the pool that has."""
        status = self._parts.status
        return status.interrupter if status.bits & rows.INTERRUPTED else None

    def take_uses(self) -> NDArray[np.int64]:
        """The number of times that each member has been a reactant since the last call."""
        uses = numpy_of(self._parts.bulk.uses)
        taken = uses[self._members]
        uses[self._members] = 0
        return taken
