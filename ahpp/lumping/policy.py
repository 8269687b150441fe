"""When to look at the mixture, and which species to hold as populations.

A policy sees only the past and changes only the representation, so no choice made here can bias a run.
"""

from collections.abc import Sequence

import numpy as np

from ahpp.engine import Ids, Trajectory
from ahpp.lumping.history import History, Lumping
from ahpp.tables import rows
from ahpp.tables.layout import Block, size_of

DEFAULT_THRESHOLD = 32
NEVER = 1 << 62
LARGEST_PROMOTED = 128  # Molecules in a species that a census looks for.
MOST_POPULATIONS = 20_000
LARGEST_WATCHED = 24  # Molecules in a species that is lumped for being made often.
EPOCH_PER_POPULATION = 1024  # Events. An epoch is the stretch between two looks for idle populations.
BUSY_WAIT = 1 << 12  # Events from a review that promotes to the next.
LONGEST_WAIT = 1 << 17  # Events between two reviews, unless the review itself would be too large a part of that.
REWRITES_PER_REVIEW = 2048  # Events that rewrite particles. So many cost a few times as much as a review.
MOST_DELAY = 8  # Times the usual wait, where those events are rare.

# In the ledger's nanoseconds. What a run may lose by lumping is a small part of the time that it takes to start.
ALLOWANCE, ALLOWANCE_PER_RULE = 15e6, 10e3
REVIEW_COST, PROMOTION_COST, CENSUS_COST = 300e3, 40e3, 150  # The last is for each particle.
SPARE_PARTICLES = 1 << 18  # Molecules that may be made particles for the sake of speed, which is about 25 MB.
MOST_KEPT = 64  # Populations that are too large for that. With more, lumping goes on as it is.
STEPS_PER_RETRY = 4_000_000  # Among particles, at least. A try then loses a few hundredths of their time.


class Policy:
    """Without a threshold, it lumps only what must be a counter. Those species come first, and are never demoted.

    At the default threshold it is thrifty. Where most events take a copy out of a population or put one back, lumping
    costs more than it saves. It then keeps only the populations that save much memory, and tries again much later.
    """

    def __init__(self, trajectory: Trajectory, threshold: int | None) -> None:
        self.trajectory = trajectory
        self.mixture = trajectory.mixture
        self.census = trajectory.census
        self.ledger = trajectory.ledger
        self.threshold = threshold
        self.history = History()
        self.permanent = 0
        self.wait = 2 * min(threshold or 0, 256)
        self.epoch = 0
        self.demotions = 0  # Each renumbers the populations, which a leap cannot allow.
        self.may_demote = True
        if threshold:
            self.census.watch(LARGEST_WATCHED, threshold)
        if threshold == DEFAULT_THRESHOLD:
            self._open_ledger()
        self._schedule()

    def _open_ledger(self) -> None:
        self.ledger.open(ALLOWANCE + ALLOWANCE_PER_RULE * len(self.trajectory.firings()))

    def lump_at_any_cost(self) -> None:
        """For a leap, which has nothing to leap without populations."""
        self._resume()
        self.ledger.open(0.0)

    def _resume(self) -> None:
        if self.ledger.is_sparing:
            self.ledger.is_sparing = False
            self.census.watch(LARGEST_WATCHED, DEFAULT_THRESHOLD)
            self.trajectory.pause_at(self.trajectory.steps, NEVER)

    def pin(self, blocks: Sequence[Block]) -> list[int]:
        species = self.mixture.promote(blocks)
        self.permanent = len(self.mixture.counts())
        return species

    def promote(self, species: Sequence[tuple[Block, int]], members: Ids | None = None) -> list[int]:
        for block, copies in species:
            self.history.add(Lumping(self.trajectory.time, True, copies, block))
        numbers = self.mixture.promote([block for block, _ in species], members)
        # A newcomer has not had a whole epoch in which to show itself.
        self.mixture.arrivals()[numbers] = min(self.threshold or 0, NEVER)
        return numbers

    def promote_abundant(self, amounts: Sequence[tuple[Block, int]]) -> None:
        """Before copies are added from outside. Abundant ones become counters at once, and never exist as particles."""
        if self.threshold is not None:
            abundant = [(b, n) for b, n in amounts if n >= self.threshold and size_of(b) <= rows.LARGEST_SPECIES]
            if new := [(b, n) for b, n in abundant if self.mixture.population(b) == rows.NONE]:
                self.promote(new)

    def demote(self, species: Sequence[int]) -> None:
        counts = self.mixture.counts()
        for each in species:
            self.history.add(Lumping(self.trajectory.time, False, int(counts[each]), self.mixture.block(each)))
        self.mixture.demote(species)
        self.demotions += 1

    def review(self) -> None:
        if self.ledger.is_sparing and self._is_time_to_retry():
            self._resume()
            self._open_ledger()
        promoted = self.threshold is not None and not self.ledger.is_sparing and self._rebalance(self.threshold)
        if self.mixture.is_wasteful():
            self.mixture.repack()
        self.wait = min(2 * self.wait, BUSY_WAIT if promoted else LONGEST_WAIT)
        self._schedule()

    def _spare(self) -> None:
        """Turn the populations into particles, the smallest first, as far as memory allows."""
        mixture, ledger = self.mixture, self.ledger
        molecules = (mixture.counts() * mixture.sizes().astype(np.float64))[self.permanent :]
        order = np.argsort(molecules, kind="stable")
        spared = order[np.cumsum(molecules[order]) <= SPARE_PARTICLES]
        if self.may_demote and len(spared) >= len(order) - MOST_KEPT:
            self.demote(sorted((self.permanent + spared).tolist()))
            self.census.watch(0, DEFAULT_THRESHOLD)
            ledger.is_sparing = True
            ledger.retry = self.trajectory.steps + STEPS_PER_RETRY + 64 * mixture.particles
            ledger.most_particles = 2 * mixture.particles + SPARE_PARTICLES
            ledger.open(0.0)
        else:
            self._open_ledger()

    def _is_time_to_retry(self) -> bool:
        return self.trajectory.steps >= self.ledger.retry or self.mixture.particles > self.ledger.most_particles

    def _rebalance(self, threshold: int) -> bool:
        if self.may_demote and self.trajectory.steps - self.epoch >= EPOCH_PER_POPULATION * len(self.mixture.counts()):
            self._demote_idle(threshold)
        particles, room = self.mixture.particles, max(MOST_POPULATIONS - len(self.mixture.counts()), 0)
        found = self.census.take(threshold, LARGEST_PROMOTED)
        species = found.species[:room]
        self.ledger.charge(REVIEW_COST + CENSUS_COST * particles + PROMOTION_COST * len(species))
        if self.ledger.is_overdrawn():
            # A census that lumps most of the particles is catching up with the species, so the loss may soon end.
            left = particles - sum(size_of(block) * copies for block, copies in species)
            if not (3 * left < particles and self.ledger.reprieve()):
                self._spare()
        if self.ledger.is_sparing or not species:
            return False
        self.promote(species, found.members)
        return True

    def _demote_idle(self, threshold: int) -> None:
        """A population is idle if both its count and its arrivals over an epoch are far below the threshold.

        That gap keeps it from flapping. Demoting empties the cache of reactions, so it waits for an eighth to be idle.
        """
        from sortedcontainers import SortedList  # Short runs never come here.

        counts, arrivals = self.mixture.counts(), self.mixture.arrivals()
        activity = np.where(self.mixture.busy(), NEVER, np.maximum(counts, arrivals))[self.permanent :]
        ranking = SortedList(zip(activity.tolist(), range(self.permanent, len(counts)), strict=True))
        idle = [species for _, species in ranking.irange(maximum=(threshold / 4, -1))]
        arrivals.fill(0)
        self.epoch = self.trajectory.steps
        if idle and 8 * len(idle) >= len(ranking):
            self.demote(idle)

    def _schedule(self) -> None:
        """A review costs a pass over the particles and populations, so the wait grows with them.

        It can only spare the events that rewrite particles, so where those are rare the wait is longer still.
        """
        particles, populations = self.mixture.particles, len(self.mixture.counts())
        wait = max(self.wait, 4 * particles + 256 * populations)
        wait = max(wait, min(int(REWRITES_PER_REVIEW * self.ledger.steps_per_rewrite()), MOST_DELAY * wait))
        step = self.trajectory.steps + (wait if self.threshold else wait + LONGEST_WAIT)
        self.trajectory.pause_at(step, 2 * particles + 4096 if self.threshold else NEVER)
