"""Grows the core where the flux goes (after Susnow et al. 1997), weighing the flux by what it does to each total.

A reaction that leaves the core is held back: it does not happen. Holding back a share of a rule's flux is like
lowering its rate by that share, and where the share falls on the few species that make up a rare observable, it is
that observable which feels it. So the measure is, for each rule and each total,

    the flux held back / max(all the flux, the size of the total),

where each flux is summed over the run, and weighted by its reaction's effect on that total. The
totals are the observables, their guides, the rules' reactants and whatever rates read. `stages` has a finer measure.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ahpp.kinetics.reactions import Amounts, Mask, Reactions, shared
from ahpp.network.explorer import Explorer
from ahpp.network.matches import Combinations, Places
from ahpp.network.shares import FluxShares
from ahpp.network.stages import StageShares
from ahpp.network.targets import Target

SLACK = 3.0  # How much more may be held back from a total that is no observable's.
NO_SHARE = 1e-5  # A pattern's stages are not looked at if all that is held back is less than this share of it.
STAGE_FLOOR = 10  # Times the floor, for the stages of a pattern that is under it. Only a part of each gets there.
# For those stages in a run of several stretches. The pattern may rise in a later one, with an error that no trial saw.
UNSEEN_SLACK = 0.5
CONTEXT = 0.03  # What a reaction counts for in a total that its species are part of, though it does not change it.
BULK = 0.9  # Each round admits the species that take this share of what is held back.
FAINTEST = 1e-100  # An amount. What is made from it may be under 1e-154, whose square a usage cannot hold.
MOST_COMBINATIONS = 2_000_000  # Of one rule with three reactants or more, in one round.


class Usage(NamedTuple):
    """Root mean squares over a stretch of a run, whose product bounds the mean flux of up to two reactants."""

    amounts: Amounts
    rates: Amounts
    duration: float


class Focus(NamedTuple):
    """What growth attends to, besides the totals that the model itself reads."""

    targets: Sequence[Target]
    by_stages: bool = False  # Which costs much, and is seldom needed.
    leads: Sequence[int] = ()  # No flux of interest may be held back from their species, whatever it would do.


class Growth:
    """One look at the edge, for one usage. `floor` is the size under which a total is of no interest.

    The stretch may be one of many, and then it may use up only its `portion` of the error in a total.
    """

    def __init__(self, explorer: Explorer, usage: Usage, floor: float, portion: float, focus: Focus) -> None:
        self._explorer, self._duration, self._floor, self._portion = explorer, usage.duration, floor, portion
        self._usage = usage
        self._is_lead = np.zeros(explorer.weights.shape[1], np.bool_)
        self._is_lead[list(focus.leads)] = True
        self._amounts, self._rates = np.zeros(0), usage.rates
        self._inflows, self._scores = np.zeros(0), np.zeros(0)
        self.rule_rates = np.zeros(len(explorer.combinations))
        np.maximum.at(self.rule_rates, explorer.rule_of_law[: len(usage.rates)], usage.rates)
        self._extend()
        self._amounts[: len(usage.amounts)] = usage.amounts
        core = np.flatnonzero(self._amounts)
        self.sizes = self._weighted(core, self._amounts[core])
        self._slack = np.full(len(self.sizes), np.inf)
        self._slack[
            [*chain(explorer.rate_columns, *explorer.reactant_columns, *(t.leading for t in focus.targets))]
        ] = SLACK
        self._slack[explorer.output_columns] = 1

        reactions = explorer.reactions()
        leaving = explorer.leave_core(reactions)
        self._leaving = reactions.chosen(leaving)
        untried = self._untried_sums()
        held = self._sums(self._leaving, self._of_held) + untried
        self._all = self._sums(reactions, self._of_all) + untried
        shares = (held * self._worth()).max(axis=0, initial=0)
        self._stages = list(self._stage_shares(focus.targets, reactions)) if focus.by_stages else []
        self.worst = max([float(shares.max(initial=0)), *(each.worst for each in self._stages)])
        """The largest share that is held back."""
        self.observed: list[float] = shares[explorer.output_columns].tolist()
        """The same for each total that an observable reads."""

    def refocused(self, focus: Focus) -> "Growth":
        return Growth(self._explorer, self._usage, self._floor, self._portion, focus)

    def _stage_shares(self, targets: Sequence[Target], reactions: Reactions) -> Iterator[StageShares]:
        every, held = ((each, self._fluxes(each)) for each in (reactions, self._leaving))
        for target in targets:
            size = self.sizes[target.own].sum()
            least = self._portion * (size if size > self._floor else STAGE_FLOOR * self._floor)
            if target.stages and held[1].sum() > NO_SHARE * least:
                slack = SLACK if size > self._floor or self._portion == 1 else UNSEEN_SLACK
                yield StageShares(target.stages, self._portion * self._amounts, least, slack, every, held)

    def _extend(self) -> None:
        """Make room for the species and laws that have been found. A new law is taken to be like its rule's others."""
        more = np.zeros(self._explorer.count - len(self._amounts))
        self._amounts, self._inflows, self._scores = (
            np.append(a, more) for a in (self._amounts, self._inflows, self._scores)
        )
        rules = np.array(self._explorer.rule_of_law, np.int32)
        self._rates = np.append(self._rates, self.rule_rates[rules[len(self._rates) :]])
        self._of_all, self._of_held, self._in_full = (
            FluxShares(shared(self._explorer.weights), rules.data, shared(np.where(self._is_lead, 1.0, context)))
            for context in (CONTEXT, CONTEXT**2, 1.0)
        )

    def leaks(self) -> Amounts:
        """For each total, the flux that is held back from or into the species that have a part in it."""
        return (self._sums(self._leaving, self._in_full) + self._untried_sums()).sum(axis=0)

    def may_underflow(self) -> bool:
        """Whether an amount or a flux may show as 0 only because it is so small."""
        return bool(self._amounts[self._amounts > 0].min(initial=np.inf) < FAINTEST)

    def species_reached(self) -> NDArray[np.intp]:
        return np.flatnonzero(self._amounts)

    def rules_used(self) -> Mask:
        return (self.rule_rates > 0) & [self.sizes[columns].all() for columns in self._explorer.reactant_columns]

    def _weighted(self, species: NDArray[np.integer], amounts: Amounts) -> Amounts:
        return np.einsum("s,st->t", amounts, self._explorer.weights[species])

    def _fluxes(self, reactions: Reactions) -> Amounts:
        return reactions.fluxes(self._amounts, self._rates) * self._duration

    def _sums(self, reactions: Reactions, shares: FluxShares) -> Amounts:
        sums, (reactants, products, _, laws) = np.zeros((len(self.rule_rates), len(self.sizes))), reactions
        shares.add(reactants.data, products.data, laws.data, shared(self._fluxes(reactions)), shared(sums))
        return sums

    def _worth(self) -> Amounts:
        """What a unit of weighted flux adds to the share, by rule and total."""
        scales = np.maximum(self._all, self._portion * np.maximum(self.sizes, self._floor)) * self._slack
        return 1 / np.where(self._is_lead, self._portion * self._floor, scales)

    def _untried_sums(self) -> Amounts:
        sums = np.zeros((len(self.rule_rates), len(self.sizes)))
        for rule, pairs in self._explorer.waiting():
            for source, flux in zip(pairs.sources, untried_fluxes(pairs, self._amounts), strict=True):
                sums[rule] += self._weighted(source.species(), flux * self.rule_rates[rule] * self._duration)
        return sums

    def grow(self, most_species: int, most_tried: int, goal: float) -> None:
        """Admit species, best first, until the core or the combinations tried reach these numbers, or the share that
        is held back seems to have fallen to `goal`.

        The amount of a species that is admitted is guessed from the flux into it and its rate of leaving, so that
        the search can go on from there without a solver.
        """
        explorer = self._explorer
        self._score(self._leaving)
        untried = self._untried_share()
        start = self._scores.sum() + untried
        pair_score = start / (explorer.tried + 1)
        if not start:
            return
        while explorer.tried < most_tried and (room := most_species - int(explorer.core.sum())) > 0:
            held, has_no_pairs = self._scores.sum(), not pair_score > 1e-30 * start
            # The scores add up the shares of all rules and totals, so the largest is taken to fall as their sum does.
            if max(held * self.worst / start, untried) <= goal or (not held and has_no_pairs):
                break
            if untried * start > held * self.worst and not has_no_pairs:
                pair_score /= 4
            if has_no_pairs or 4 * held * self.worst > untried * start:
                self._admit(room)
            likely = self._likely_pairs(pair_score, most_tried - explorer.tried)
            new = explorer.derive(chain(sure_combinations(explorer), likely))
            self._extend()
            self._all += self._sums(new, self._of_all)
            self._score(new.chosen(explorer.leave_core(new)))
            untried = self._untried_share()

    def _untried_share(self) -> float:
        return float((self._untried_sums() * self._worth()).max(initial=0))

    def _score(self, leaving: Reactions) -> None:
        fluxes = self._fluxes(leaving)
        scores, (reactants, products, _, laws) = fluxes.copy(), leaving
        self._of_held.rank(reactants.data, products.data, laws.data, shared(scores), shared(self._worth()))
        for each in self._stages:
            each.raise_scores(leaving, fluxes, scores)
        for column in products.T:
            outside = ~np.append(self._explorer.core, [True, True])[column]
            self._inflows += np.bincount(column[outside], fluxes[outside], len(self._inflows))
            self._scores += np.bincount(column[outside], scores[outside], len(self._scores))

    def _admit(self, room: int) -> None:
        edge = np.flatnonzero(self._scores)
        edge = edge[np.argsort(-self._scores[edge], kind="stable")]
        running = np.cumsum(self._scores[edge])
        chosen = edge[: min(int(np.searchsorted(running, BULK * running[-1])) + 1, room)]
        exits = np.zeros(len(self.sizes))  # For each match in a total.
        for rate, columns in zip(self.rule_rates.tolist(), self._explorer.reactant_columns, strict=True):
            for r, column in enumerate(columns):
                exits[column] += rate * prod(self.sizes[other] for other in columns[:r] + columns[r + 1 :])
        self._amounts[chosen] = self._inflows[chosen] / (1 + self._duration * (self._explorer.weights[chosen] @ exits))
        self.sizes += self._weighted(chosen, self._amounts[chosen])
        self._scores[chosen] = 0
        self._explorer.admit(chosen.tolist())

    def _likely_pairs(self, least: float, most: int) -> Iterator[tuple[int, Places]]:
        """Of each rule with too many pairs to try, those that could score this much."""
        crowded = [(rule, each) for rule, each in self._explorer.waiting() if each.is_crowded()]
        worth = self._worth()
        for rule, each in crowded:
            yield rule, each.take_pairs(self._prefixes(rule, worth[rule], least, most))

    def _prefixes(self, rule: int, worth: Amounts, least: float, most: int) -> NDArray[np.int64]:
        pairs = self._explorer.combinations[rule]
        first, second = (self._amounts[source.species()] * source.shares() for source in pairs.sources)
        first *= self.rule_rates[rule] * self._duration
        weights = self._explorer.weights
        first_worth, second_worth = ((weights[source.species()] * worth).max(axis=1) for source in pairs.sources)
        # Each is the most that any later match has, from the last match to the first.
        bounds = [np.maximum.accumulate(each[::-1]) for each in (second, second * second_worth)]
        while True:
            with np.errstate(divide="ignore", over="ignore"):
                needed = least / (first * first_worth), least / first
            prefixes = len(second) - np.minimum(*map(np.searchsorted, bounds, needed))
            if np.maximum(prefixes - pairs.prefixes(), 0).sum() <= most:
                return prefixes
            least = max(2 * least, 1e-300)


def sure_combinations(explorer: Explorer) -> Iterator[tuple[int, Places]]:
    """Those that are tried whatever their flux. One pair for each match shows what laws a crowded rule has."""
    for rule, each in explorer.waiting():
        if each.is_crowded():
            yield rule, each.take_pairs(1)
        elif each.untried() > MOST_COMBINATIONS:
            raise MemoryError
        else:
            yield from ((rule, places) for places in each.take_all())


def held_back(explorer: Explorer, amounts: Amounts, rates: Amounts) -> float:
    """The flux that does not happen, at one moment."""
    reactions, rule_rates = explorer.reactions(), np.zeros(len(explorer.combinations))
    np.fmax.at(rule_rates, explorer.rule_of_law, abs(rates))
    with np.errstate(invalid="ignore"):
        untried = [rule_rates[rule] * untried_fluxes(each, amounts)[0].sum() for rule, each in explorer.waiting()]
        return float(
            np.nansum(abs(reactions.fluxes(amounts, rates)[explorer.leave_core(reactions)])) + np.nansum(untried)
        )


def untried_fluxes(pairs: Combinations, amounts: Amounts) -> list[Amounts]:
    """For each match of each reactant, the flux at unit rate of its pairs that have not been tried."""
    first, second = (amounts[source.species()] * source.shares() for source in pairs.sources)
    later = np.append(np.cumsum(second[::-1])[::-1], 0)
    waiting = np.cumsum(np.bincount(pairs.prefixes(), first, len(second) + 1))[:-1]
    return [first * later[pairs.prefixes()], second * waiting]
