"""Sets the quotas, and keeps a roster only while it saves work.

Any quotas give the same process, and these depend on the past alone, so no choice made here can bias a run. Work is
counted in trials, and never by a clock, so that a seed repeats.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from math import ulp

import numpy as np
from numpy.typing import NDArray

from ahpp.engine.events.loop import Loop
from ahpp.engine.events.propensities import Propensities
from ahpp.engine.events.trials import Trials
from ahpp.engine.populations.listing import Listing
from ahpp.engine.populations.occupancy import Occupancy
from ahpp.engine.populations.roster import Roster
from ahpp.signals import uninterrupted
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of
from ahpp.tables.tables import Tables

DIRECT_COST = 12  # Of a cached event when there is no roster.
DETOUR_COST = 35  # Of one that a roster leaves to the pools.
PLAN_COST = 30_000  # Of a plan, besides what it lists.
PATIENCE = 8  # A plan is made when the waste since the last would have paid for this many. A roster doubles that.
DEVIATIONS = 2.5  # Of a quota above the mean. Past that, a place wastes more trials than the detours that it saves.
MOST_LISTED = 40_000
MOST_COPIES_IN_QUOTA = 1 << (rows.COUNT_BITS - 1)
TRIALS_BETWEEN_CHECKS = 1 << 16
LOOKS = 64  # At the counts, in a stretch as long as the last.


class Rostering:
    SAVED = "failures steps allowance"

    def __init__(
        self,
        tables: Tables,
        roster: Roster,
        trials: Trials,
        occupancy: Occupancy,
        propensities: Propensities,
        loop: Loop,
        generator: "np.random.Generator",
    ) -> None:
        self.readers = numpy_of(tables.readers)
        self.roster = roster
        self.populations = roster.populations
        self.trials = trials
        self.occupancy = occupancy
        self.propensities = propensities
        self.loop = loop
        self.generator = generator
        self.failures = 0  # Plans in a row that came to nothing.
        self.restart()

    def dismiss(self) -> None:
        """Go back to the pools, before a change of rates or of the numbers of the species or their matches."""
        if self.roster.active:
            self.roster.clear()
            self.populations.set_quotas(np.zeros(0, np.int64))
            self.loop.reschedule()

    @contextmanager
    def true_totals(self) -> Iterator[None]:
        """For a look at the pools, whose three shares otherwise add up to a bound while there is a roster."""
        if self.roster.active:
            self.populations.weigh_quotas(self.populations.quotas.held)
        try:
            yield
        finally:
            if self.roster.active:
                self.populations.weigh_quotas(self.populations.quotas.limits)

    def restart(self, listed: float = 0, spacing: float = 0) -> None:
        """Start the stretch from which the next plan will be made."""
        roster, self.steps = self.roster, self.loop.steps
        self.trials.count, self.trials.next_check = 0, TRIALS_BETWEEN_CHECKS
        roster.fired = roster.spills = roster.misses = roster.cache.replays = 0
        cost = PLAN_COST + 8 * int(listed) + 2 * len(self.populations.pools)
        self.allowance = PATIENCE * cost << (1 if listed else min(self.failures, 16))
        self.occupancy.restart(self.loop.time, spacing)

    def _spent(self) -> int:
        return self.trials.count + DETOUR_COST * (self.roster.cache.replays + self.roster.spills + self.roster.misses)

    def _lumped_events(self) -> int:
        return self.roster.fired + self.roster.spills + self.roster.cache.replays

    def event_cost(self) -> float:
        """Of the latest events among populations, as a share of what they would cost without a roster."""
        events = self._lumped_events()
        return min(self._spent() / (DIRECT_COST * events), 1) if self.roster.active and events else 1

    def check(self) -> None:
        """Make a plan if one is due."""
        if self.trials.count >= self.trials.next_check:
            self.trials.next_check += TRIALS_BETWEEN_CHECKS
        if self._is_due():
            with uninterrupted():
                self.plan()

    def _is_due(self) -> bool:
        """A little of each trial that fires counts as waste too, so that no roster goes unexamined for ever."""
        roster = self.roster
        slow = self.loop.steps - self.steps - roster.fired if roster.active else roster.cache.replays
        waste = self.trials.count - 7 * roster.fired // 8 + DETOUR_COST * slow
        return waste >= self.allowance and not self.loop.bulk.active

    def plan(self) -> None:
        roster, loop = self.roster, self.loop
        elapsed, events = loop.time - self.occupancy.start, self._lumped_events()
        has_paid = not roster.active or self._spent() < DIRECT_COST * events
        listed = 0.0
        # The draws that avoid a gel know nothing of quotas.
        is_possible = elapsed > 0 and len(self.populations.counts) and not loop.null_rules.term
        if has_paid and is_possible and 2 * events > loop.steps - self.steps:
            with np.errstate(all="ignore"):
                listed = self._try(DIRECT_COST * events / elapsed)
        if not listed:
            self.failures += 1
        elif roster.fired:
            self.failures = 0
        if not listed:
            self.dismiss()
        self.restart(listed, elapsed / LOOKS)

    def _try(self, most_rate: float) -> float:
        """Make a roster, unless its trials would come faster than this. Returns its size, or 0."""
        listing = self._listing()
        means, deviations, peaks, rises = self.occupancy.moments()
        counts = numpy_of(self.populations.counts)
        # A count that has risen by more than chance would move it may rise by twice as much in the next stretch.
        climbs = rises - 4 * np.sqrt(counts + 1)
        wanted = np.where(climbs > 0, counts + 2 * climbs, np.minimum(means + DEVIATIONS * deviations, peaks))
        quotas = np.rint(np.minimum(np.nan_to_num(wanted * (17 / 16)), MOST_COPIES_IN_QUOTA)).astype(np.int64)
        # Room costs nothing for a species that no rule draws, and a fixed one needs none.
        is_drawn = np.bincount(listing.species, listing.is_drawn[listing.pools], len(counts)) > 0
        quotas[~is_drawn] = MOST_COPIES_IN_QUOTA
        quotas = self._allowed(listing, np.where(numpy_of(self.populations.fixed), counts, quotas))
        while (size := listing.size(quotas)) > MOST_LISTED + 2 * len(listing.rules):
            quotas[is_drawn & (means <= np.median(means[is_drawn & (quotas > 0)]))] = 0
        rate = listing.rate(quotas)
        # The clock must tell one trial from the next.
        if not (0 < rate < most_rate and rate * ulp(self.loop.time) < 1e-4):
            return 0
        self._install(listing, quotas)
        return size

    def impose(self, quotas: NDArray[np.int64]) -> None:
        """Have a roster with these quotas, as far as they are allowed, whatever it costs. No rule may have a gel."""
        listing = self._listing()
        self._install(listing, self._allowed(listing, quotas))

    def _listing(self) -> Listing:
        return Listing(self.populations, numpy_of(self.propensities.awake_constants), numpy_of(self.propensities.pairs))

    def _allowed(self, listing: Listing, quotas: NDArray[np.int64]) -> NDArray[np.int64]:
        """A rule that is not plain mass action needs its pools whole, so the species in those get no quota."""
        totals, is_other = self.populations.totals, numpy_of(self.propensities.awake_constants) < 0
        if is_other.any():
            others = np.append(0, np.cumsum(is_other[self.readers]))
            is_barred = others[numpy_of(totals.last_reader)] > others[numpy_of(totals.first_reader)]
            quotas = quotas.copy()
            quotas[listing.species[is_barred[listing.pools]]] = 0
        return quotas

    def _install(self, listing: Listing, quotas: NDArray[np.int64]) -> None:
        self.populations.set_quotas(quotas)
        listing.fill(self.roster, quotas)
        self.trials.seed(*self.generator.bit_generator.random_raw(3).tolist())
        self.loop.reschedule()
