"""Holds back little from each stage on the way to a rare pattern.

A pattern with several tests is reached along many paths, and the species on one of them may be too rare to count in
any total. So species are grouped by which of the pattern's marks they have, and each group is a *stage*. For each
rule, the flux into or out of a stage that is held back is then set against

    max(all such flux, the amount in the stage, the amount that has the pattern).
"""

from collections.abc import Sequence
from random import Random

import numpy as np

from ahpp.kinetics.reactions import Amounts, Indices, Reactions, shared
from ahpp.network.explorer import Explorer
from ahpp.network.shares import Crossings


class Stages:
    """Those of one pattern. `marks` are columns of the explorer's weights."""

    def __init__(self, explorer: Explorer, marks: Sequence[int]) -> None:
        self._explorer, self._marks = explorer, np.array(marks)
        # A stage is known by the sum of its marks' keys. Two with one sum would merely be looked at together.
        self._keys = np.array(list(map(Random(0).getrandbits, [40] * len(marks))), np.float64)
        self._numbers: dict[float, int] = {}
        self._of_species = np.zeros(0, np.int32)

    def of_species(self) -> Indices:
        if len(new := self._explorer.weights[len(self._of_species) : self._explorer.count]):
            keys, places = np.unique((new.take(self._marks, axis=1) > 0) @ self._keys, return_inverse=True)
            numbers = np.array([self._numbers.setdefault(key, len(self._numbers)) for key in keys.tolist()], np.int32)
            self._of_species = np.append(self._of_species, numbers[places])
        return self._of_species

    def count(self) -> int:
        self.of_species()
        return len(self._numbers)

    def crossings(self) -> Crossings:
        return Crossings(self.of_species().data)

    def sums(self, reactions: Reactions, fluxes: Amounts) -> Amounts:
        """Into or out of each stage, with a row for each rule."""
        rules = np.array(self._explorer.rule_of_law, np.int32)[reactions.laws]
        sums = np.zeros((len(self._explorer.origins), self.count()))
        self.crossings().add(
            reactions.reactants.data, reactions.products.data, rules.data, shared(fluxes), shared(sums)
        )
        return sums


Flow = tuple[Reactions, Amounts]
"""Reactions and their fluxes."""


class StageShares:
    """What is held back from the stages of one pattern in one run. No stage counts as smaller than `least`."""

    def __init__(self, stages: Stages, amounts: Amounts, least: float, slack: float, every: Flow, held: Flow) -> None:
        self._stages, self._least = stages, least * slack
        sizes = np.maximum(np.bincount(stages.of_species(), amounts, stages.count()), least)
        sums = stages.sums(*held)
        shares = (sums / np.maximum(stages.sums(*every), sizes)).max(axis=0, initial=0) / slack
        self.worst = float(shares.max(initial=0))
        # The flux that makes up a whole share.
        self._scales = np.divide(sums.sum(axis=0), shares, out=sizes * slack, where=shares > 0)

    def raise_scores(self, leaving: Reactions, fluxes: Amounts, scores: Amounts) -> None:
        """To the largest share that each reaction has in a stage."""
        self._scales = np.append(self._scales, np.full(self._stages.count() - len(self._scales), self._least))
        reactants, products = leaving.reactants.data, leaving.products.data
        self._stages.crossings().rank(reactants, products, shared(fluxes), shared(self._scales), shared(scores))
