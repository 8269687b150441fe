"""A review: grows the network where the flux goes, lumps its new species, and chooses a partition."""

import numpy as np

from ahpp.engine import Trajectory
from ahpp.kinetics.reactions import ABSENT, Amounts, Indices, Mask
from ahpp.lumping.policy import LARGEST_PROMOTED, MOST_POPULATIONS, Policy
from ahpp.methods.leap import costs
from ahpp.methods.leap.bulk_system import BulkSystem
from ahpp.methods.leap.busy_reactions import BusyReactions, by_species, net_sides
from ahpp.methods.leap.leap import Leap
from ahpp.methods.leap.partition import ABUNDANT, WHOLE, Partition, Snapshot, Times, partition, quasi_steady
from ahpp.model.model import Model
from ahpp.signals import Postponed
from ahpp.tables.layout import Block, size_of

LEAST_ARRIVALS = 10  # In a step, for a scarce species to be worth its reactions.
FEW = 64  # Where there are no more scarce species than this, any of them may be a busy catalyst.
MOST_ROUNDS = 12  # Of growth, in one review.


class Planner:
    def __init__(
        self, model: Model, trajectory: Trajectory, policy: Policy, tolerance: float, signals: Postponed
    ) -> None:
        self.model, self.trajectory, self.policy, self.tolerance = model, trajectory, policy, tolerance
        self.mixture, self._signals = trajectory.mixture, signals
        self.least = 1.5 / tolerance
        self.network = BusyReactions(model, self.mixture.lowered)
        self.partition: Partition | None = None
        self._populations: Indices = np.zeros(0, np.int32)  # Of the network's species. ABSENT if it is none.
        self._renumberings = -1

    def next_leap(self, last: Leap | None, elapsed: float, times: Times, rate: float) -> tuple[Leap | None, float]:
        """The leap for steps of this length, if there is anything to leap, and the cost of finding it.

        `last` has gone on for `elapsed`. The run has this many events per time.
        """
        network, tried, (step, _, left) = self.network, self.network.explorer.tried, times
        budget = int(min(0.03 * rate * left / costs.DERIVATION, 1e7))
        self._admit_populations(budget)
        snapshot = self._snapshot(last, elapsed)
        for turn in range(MOST_ROUNDS):
            snapshot = snapshot._replace(
                means=quasi_steady(network.reactions, snapshot, self.least, step, 3 if turn else 8)
            )
            spent = network.explorer.tried - tried
            if spent > budget or not self._admit_edge(snapshot, step, left, budget - spent):
                break
            known, snapshot = snapshot.means, self._snapshot(last, elapsed)
            snapshot.means[: len(known)] = known
        snapshot = snapshot._replace(means=quasi_steady(network.reactions, snapshot, self.least, step, 8))
        reactions = network.reactions
        cost = costs.of_review(len(reactions.factors)) + costs.DERIVATION * (network.explorer.tried - tried)
        step_cost = costs.of_step(int(snapshot.usable.sum()), len(reactions.factors))
        snapshot = self._without_bad_laws(snapshot, last, elapsed, step_cost)
        while True:
            self.partition = partition(reactions, snapshot, self.least, times, step_cost)
            if not self.partition.leapt.any():
                return None, cost
            leap = self.leap(step, self._first_means(snapshot, last))
            unfit = leap.bulk.unknown or leap.unfit_readers(step, step_cost)
            is_read = snapshot.is_read.copy()
            for pool in {pool for reader in unfit for pool in reader.pools}:
                is_read |= (network.explorer.weights_in(pool) != 0) & ~snapshot.fixed
            if (is_read == snapshot.is_read).all():
                return leap, cost
            snapshot = snapshot._replace(is_read=is_read)

    def _first_means(self, snapshot: Snapshot, last: Leap | None) -> Amounts:
        means = snapshot.counts.copy()
        if last and last.state.steps:
            real = last.bulk.roles[: len(last.bulk.species)] != WHOLE
            means[last.bulk.species[real]] = last.state.means[: len(real)][real]
        return np.where(snapshot.is_read, snapshot.counts, means)

    def leap(self, step: float, means: Amounts) -> Leap:
        assert self.partition
        self._number()
        bulk = BulkSystem(self.network, self.partition, self._populations, self._fixed())
        return Leap(
            bulk,
            self.trajectory,
            self.policy.review,
            dict(self.model.parameters),
            self.tolerance,
            step,
            means[bulk.species],
        )

    def _number(self) -> None:
        """Look up the population of each species in the network's core. A demotion renumbers them all."""
        core, known = self.network.explorer.core, self._populations
        self._populations = np.full(len(core), ABSENT, np.int32)
        if self._renumberings == self.policy.demotions:
            self._populations[: len(known)] = known
        self._renumberings = self.policy.demotions
        for species in np.flatnonzero(core & (self._populations == ABSENT)).tolist():
            self._populations[species] = self.mixture.population(self.network.finder.block(species))

    def _fixed(self) -> Mask:
        """A fixed species may be a product that is not in the core."""
        fixed = np.zeros(len(self._populations), np.bool_)
        numbers = (
            self.network.finder.find(self.mixture.block(p)) for p in np.flatnonzero(self.mixture.fixed()).tolist()
        )
        fixed[[number for number in numbers if number >= 0]] = True
        return fixed

    def _admit_populations(self, budget: int) -> None:
        mixture, lumps = self.mixture, self.policy.threshold is not None
        if lumps and 0 < mixture.particles <= 16 * FEW:
            found = self.trajectory.census.take(1, LARGEST_PROMOTED)
            if 0 < len(found.species) <= FEW:
                self.policy.promote(found.species, found.members)
        self._number()
        counts, new = mixture.counts(), mixture.sizes() <= LARGEST_PROMOTED
        new[self._populations[self._populations != ABSENT]] = False
        wanted = counts >= self.least
        if np.count_nonzero(counts[~wanted]) <= FEW:
            wanted |= counts > 0
        if (chosen := np.flatnonzero(wanted & new)).size or not self.network.batches:
            self._admit([mixture.block(each) for each in chosen.tolist()], budget)

    def _admit(self, blocks: list[Block], most: int) -> None:
        # The network has an engine of its own, so the run's is none the worse for being stopped here.
        with self._signals.lifted():
            self.network.admit(blocks, most)
        self._number()

    def _admit_edge(self, snapshot: Snapshot, step: float, left: float, budget: int) -> bool:
        network, explorer = self.network, self.network.explorer
        fluxes = np.nan_to_num(network.reactions.fluxes(snapshot.means, snapshot.rates))
        arrivals = by_species(net_sides(network.reactions, snapshot.fixed)[1], fluxes, len(snapshot.means))
        price = costs.DERIVATION * (explorer.tried + 1) / (explorer.core.sum() + 1)
        wanted = np.flatnonzero(~snapshot.usable & (arrivals * step >= LEAST_ARRIVALS) & (arrivals * left >= 2 * price))
        most = min(int(explorer.core.sum()) + 32, int(budget * costs.DERIVATION / price / 2))
        blocks: list[Block] = list(
            map(network.finder.block, wanted[np.argsort(-arrivals[wanted], kind="stable")][:most])
        )
        blocks = [block for block in blocks if size_of(block) <= LARGEST_PROMOTED]
        particles = [block for block in blocks if self.mixture.population(block) < 0]
        if self.policy.threshold is None or len(self.mixture.counts()) + len(particles) > MOST_POPULATIONS:
            blocks = [block for block in blocks if self.mixture.population(block) >= 0]
        elif particles:
            self.policy.promote([(block, 0) for block in particles])
        if blocks:
            self._admit(blocks, 4 * budget)
        return bool(blocks)

    def _snapshot(self, last: Leap | None, elapsed: float) -> Snapshot:
        usable = self._populations != ABSENT
        counts: Amounts = np.append(self.mixture.counts(), 0)[self._populations].astype(np.float64)
        means, uses, interruptions = counts.copy(), np.zeros(len(counts)), np.zeros(len(counts))
        if last and last.state.steps and elapsed > 0:
            state, species, size = last.state, last.bulk.species, len(last.bulk.species)
            means[species] = np.where(
                last.bulk.roles == ABUNDANT, np.append(counts[species], state.means[size:]), state.means
            )[:size]
            uses[species], interruptions[species] = state.uses[:size] / elapsed, state.interruptions[:size] / elapsed
        return Snapshot(
            counts,
            means,
            self._fixed(),
            usable,
            np.zeros_like(usable),
            self.network.rates(self.trajectory),
            uses,
            interruptions,
        )

    def _without_bad_laws(self, snapshot: Snapshot, last: Leap | None, elapsed: float, step_cost: float) -> Snapshot:
        """A law is not leapt if it is no rate, or if the scarce part of a total that it reads changes too often."""
        network, rules = self.network, self.mixture.lowered.rules
        rates = np.where((snapshot.rates >= 0) & np.isfinite(snapshot.rates), snapshot.rates, 0)
        fluxes = network.reactions.fluxes(snapshot.means, rates)
        by_rule = np.bincount(network.rule_of_law[network.reactions.laws], fluxes, len(rules.rows))
        changes = {}
        if last and elapsed > 0:
            counted = last.state.interruptions[len(last.bulk.species) :] / elapsed
            changes = dict(zip(last.bulk.watched.tolist(), counted.tolist(), strict=True))
        for rule in np.flatnonzero(by_rule).tolist():
            pools = rules.programs.totals(rules.rates[rule])
            if sum(changes.get(pool, 0) for pool in pools) * step_cost > by_rule[rule]:
                rates[network.rule_of_law == rule] = 0
        return snapshot._replace(rates=rates)
