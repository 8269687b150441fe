"""Chooses the reactions to leap. docs/method.md gives the reasons for each condition.

A species that a leapt reaction changes is abundant, or else averaged: scarce, but so fast that only its mean matters.
"""

from typing import NamedTuple

import numpy as np

from ahpp.kinetics.reactions import ABSENT, Amounts, Indices, Mask, Reactions
from ahpp.methods.leap.busy_reactions import by_species, net_sides
from ahpp.methods.leap.clusters import OUTSIDE, clusters, spanning_links

ABUNDANT, OPEN, CLOSED, WHOLE, APART = range(5)
"""Roles. OPEN and CLOSED are averaged, the second in a group whose total only events change. WHOLE is a catalyst that
only events change. APART is not in the bulk."""

LEAST_FIRINGS = 2  # In a step, for a reaction to be leapt on its own account.
LEAST_SHARE = 0.01  # Of an averaged species' turnover, for a reaction to be leapt with it.
MINOR = 0.15  # Of that turnover. A reaction of two averaged species that is below this hardly correlates them.
MOST_BY_EVENTS = 0.5  # The most that events may add to a fast species or take from it, as a share of its leapt loss.
MOST_ROUNDS = 30
TRACE = 1e-12  # Stands in for an amount of 0, so that a flux still tells a rate for each copy.


class Snapshot(NamedTuple):
    """The state of the network's species and laws. The last two are what the latest leaps have seen, per time."""

    counts: Amounts
    means: Amounts
    fixed: Mask
    usable: Mask
    is_read: Mask  # Whether it counts in a total that a law has to see change copy by copy.
    rates: Amounts
    uses: Amounts
    interruptions: Amounts


class Times(NamedTuple):
    step: float
    stay: float  # The longest that a copy may stay among the scarce species, if they are to be averaged.
    left: float  # Of the run.


class Partition(NamedTuple):
    roles: Indices
    groups: Indices  # Of the CLOSED and WHOLE species.
    leapt: Mask  # By reaction.
    tree: Indices  # Rows of an averaged species, the reaction that links it towards its root, and the species there.


def quasi_steady(reactions: Reactions, snapshot: Snapshot, least: float, step: float, sweeps: int) -> Amounts:
    """The means of the scarce species a step from now, roughly: damped Jacobi sweeps on an implicit Euler step."""
    size, (used, made) = len(snapshot.counts), net_sides(reactions, snapshot.fixed)
    scarce = snapshot.usable & (snapshot.counts < least) & ~snapshot.fixed
    start = np.where(snapshot.usable, np.maximum(np.where(scarce, snapshot.means, snapshot.counts), TRACE), 0)
    means = start.copy()
    for sweep in range(sweeps if scarce.any() else 0):
        fluxes = reactions.fluxes(means, snapshot.rates) * step
        gain, loss = by_species(made, fluxes, size)[scarce], by_species(used, fluxes, size)[scarce]
        new = (start[scarce] + gain) / (1 + loss / means[scarce])
        means[scarce] = np.maximum(np.minimum((new + means[scarce]) / 2, least * 2.0**sweep), TRACE)
    return means


def partition(reactions: Reactions, snapshot: Snapshot, least: float, times: Times, step_cost: float) -> Partition:
    """`least` is the count from which a species is abundant. Species that spoil a choice are barred in turn."""
    choice = _Choice(reactions, snapshot, least, times)
    for _ in range(MOST_ROUNDS):
        choice.choose()
        if not (spoilers := choice.spoilers(step_cost)).any():
            found, spoilers = choice.partition()
            if not spoilers.any():
                return found
        choice.usable &= ~spoilers
    size = len(snapshot.counts)
    nothing = np.full(size, APART, np.int32)
    return Partition(nothing, nothing, np.zeros(len(reactions.factors), np.bool_), np.zeros((0, 3), np.int32))


def _having(side: Indices, mask: Mask) -> Indices:
    """How many species of a mask each row has."""
    return np.append(mask, False)[side].sum(axis=1)


def _the_one(side: Indices, mask: Mask) -> Indices:
    return np.where(np.append(mask, False)[side], side, OUTSIDE).max(axis=1)


class _Choice:
    def __init__(self, reactions: Reactions, snapshot: Snapshot, least: float, times: Times) -> None:
        self.reactions, self.snapshot, self.size = reactions, snapshot, len(snapshot.counts)
        self.step, self.stay = times.step, times.stay
        self.usable = snapshot.usable.copy()
        self.scarce = (snapshot.counts < least) | snapshot.is_read
        self.used, self.made = net_sides(reactions, snapshot.fixed)
        self.sources, self.targets = _the_one(self.used, self.scarce), _the_one(self.made, self.scarce)
        self.fluxes = reactions.fluxes(snapshot.means, snapshot.rates)
        self.simple = (_having(self.used, self.scarce) <= 1) & (_having(self.made, self.scarce) <= 1)
        self.flows = np.isfinite(self.fluxes) & (self.fluxes > 0)
        self.gain, self.loss = (by_species(side, self.fluxes, self.size) for side in (self.made, self.used))

    def choose(self) -> None:
        reactants, snapshot, sources, targets = self.reactions.reactants, self.snapshot, self.sources, self.targets
        possible = self.flows & (_having(reactants, ~self.usable) + _having(self.made, ~self.usable) == 0)
        possible &= _having(np.hstack([self.used, self.made]), snapshot.is_read) == 0
        links = possible & self.simple & (sources != targets) & np.append(self.loss * self.step >= 1, True)[sources]
        self.groups = groups = clusters(sources[links], targets[links], self.fluxes[links], snapshot.means, self.stay)
        sizes = np.bincount(groups + 1, minlength=self.size + 1)[groups + 1]
        self.roles = np.select([~self.scarce, groups == OUTSIDE, sizes > 1], [ABUNDANT, OPEN, CLOSED], WHOLE)
        self.averaged = averaged = (self.roles == OPEN) | (self.roles == CLOSED)

        # A group that is empty now may soon have a copy, and that should not call for another partition.
        masses = np.bincount(groups + 1, snapshot.means, self.size + 1)[groups + 1]
        refill = self.usable & (self.roles >= CLOSED) & (masses < 1) & ~snapshot.fixed
        self.potential = self.reactions.fluxes(snapshot.means / np.where(refill, masses, 1), snapshot.rates)

        group_of, among = np.append(groups, OUTSIDE), np.append(averaged, False)
        # A product of means is right only with one averaged reactant. If the reaction changes an averaged species, that
        # reactant must be the one used up, since an averaged catalyst would make its product in bursts.
        changed = among[sources] | among[targets]
        plain = self.simple & (group_of[sources] == group_of[targets])
        possible &= (plain & (_having(reactants, averaged) <= np.where(changed, among[sources], 1))) | self._minor()
        repeated = (reactants[:, 1:] == reactants[:, :-1]) & np.append(self.scarce, False)[reactants[:, 1:]]
        turnover = np.append(np.where(averaged, self.loss, np.inf), np.inf)
        shares = self.fluxes >= LEAST_SHARE * np.minimum(turnover[sources], turnover[targets])
        self.leapt = possible & ~repeated.any(axis=1) & ((self.potential * self.step >= LEAST_FIRINGS) | shares)
        self.taking_part = by_species(np.hstack([reactants, self.made]), self.leapt * 1.0, self.size) > 0

    def _minor(self) -> Mask:
        """The reactions with two open species on a side that are too small a part of their turnover to tie them."""
        is_open = self.roles == OPEN
        minor = _having(self.reactions.reactants, self.averaged) == _having(self.used, is_open)
        for side, turnover in (self.used, self.loss), (self.made, self.gain):
            scarce, most = _having(side, self.scarce), np.append(turnover * is_open, 0)[side].max(axis=1)
            distinct = ~((side[:, 1:] == side[:, :-1]) & (side[:, 1:] != ABSENT)).any(axis=1)
            minor &= (scarce == _having(side, is_open)) & ((scarce <= 1) | (distinct & (self.fluxes <= MINOR * most)))
        return minor & ~self.simple

    def spoilers(self, step_cost: float) -> Mask:
        reactants, snapshot, groups, size = self.reactions.reactants, self.snapshot, self.groups, self.size
        leapt, fired = self.fluxes * self.leapt, self.fluxes * ~self.leapt
        loss = by_species(self.used, leapt, size)
        gain, uses = by_species(self.made, fired, size), np.maximum(by_species(reactants, fired, size), snapshot.uses)
        # Events see an amount that stands still for a step, so they must not be what moves a fast species.
        stock = np.where(self.roles == ABUNDANT, snapshot.counts / self.step, 0)
        taken = np.where(self.roles == ABUNDANT, by_species(self.used, fired, size), uses)
        spoilers = (self.roles != WHOLE) & (taken > MOST_BY_EVENTS * (loss + stock))
        spoilers |= (self.roles == OPEN) & (gain > MOST_BY_EVENTS * loss)
        spoilers |= (self.roles == ABUNDANT) & (loss > stock) & (gain > MOST_BY_EVENTS * loss)
        # Copies that come in pairs, or that a scarce catalyst makes, come in bursts, which a mean would smooth away.
        products = self.reactions.products
        twins = (products[:, 1:] == products[:, :-1]) & np.append(self.scarce, False)[products[:, 1:]]
        catalysed = _having(products, self.scarce) > _having(self.made, self.scarce)
        bursts = fired * (twins.any(axis=1) | (catalysed & (self.targets != OUTSIDE)))
        spoilers |= self.averaged & (by_species(products, bursts, size) > MINOR * loss)

        # Each change of a group's total ends a step, and its leapt reactions have to be worth that.
        grouped = self.roles >= CLOSED
        changes = by_species(self.used, self.potential * ~self.leapt, size) + gain
        cost = np.bincount(groups + 1, np.maximum(changes, snapshot.interruptions), size + 1) * step_cost
        worth = np.bincount(groups + 1, by_species(reactants, self.potential * self.leapt, size), size + 1)
        spoilers |= grouped & (cost > worth)[groups + 1]
        # Two copies of one closed group are not independent.
        closed = np.append(np.where(self.roles == CLOSED, groups, ABSENT), ABSENT)[reactants]
        closed.sort(axis=1)
        twice = closed[:, 1:][(closed[:, 1:] == closed[:, :-1]) & (closed[:, 1:] != ABSENT)]
        spoilers |= np.isin(groups, twice) & grouped
        return spoilers & self.taking_part

    def partition(self) -> tuple[Partition, Mask]:
        """The partition, and the averaged species that the leapt reactions do not join to their groups."""
        roles = np.where(self.taking_part, self.roles, APART).astype(np.int32)
        links = np.flatnonzero(self.leapt & self.simple & (self.sources != self.targets))
        roots = [OUTSIDE, *np.unique(self.groups[roles == CLOSED]).tolist()]
        sources, targets = self.sources[links], self.targets[links]
        found = np.array(spanning_links(sources, targets, self.fluxes[links], roots), np.int32).reshape(-1, 2)
        species, chosen = found.T
        tree = np.column_stack([species, links[chosen], sources[chosen] + targets[chosen] - species])
        loose = (roles == OPEN) | (roles == CLOSED)
        loose[[*species, *roots[1:]]] = False
        return Partition(roles, self.groups, self.leapt, tree.astype(np.int32)), loose
