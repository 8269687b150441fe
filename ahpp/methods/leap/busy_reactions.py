"""The reactions among the species that are abundant or busy. It grows during a run, and is never the whole network."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ahpp.engine import ReactionFinder, Trajectory
from ahpp.kinetics.reactions import ABSENT, Amounts, Indices, Mask, Reactions
from ahpp.lowering import Lowered
from ahpp.model.model import Model
from ahpp.network.explorer import TOO_LARGE, Explorer
from ahpp.network.limits import Limits
from ahpp.tables import rows
from ahpp.tables.layout import Block

MOST_COMBINATIONS = 1_500_000  # That are ever tried, which bounds the memory.


class BusyReactions:
    """Species have the explorer's numbers. The same calls of `admit` give the same numbers, so `batches` is its state.

    A rule is open to leaping if every reaction that it has in the core is known.
    """

    def __init__(self, model: Model, lowered: Lowered) -> None:
        self.lowered = lowered
        self.finder = ReactionFinder(model, lowered=lowered)
        self.explorer = Explorer(replace(model, seeds=()), self.finder, (), Limits())
        self.batches: list[tuple[list[Block], int]] = []
        self.is_open: Mask = np.array([row.role == rows.EVENT for row in lowered.rules.rows], np.bool_)
        self.reactions = self.explorer.reactions()
        self.rule_of_law: Indices = np.array(self.explorer.rule_of_law, np.int32)

    def admit(self, blocks: Sequence[Block], most: int) -> list[int]:
        """Move species into the core. A rule that would need over `most` combinations tried is closed for good."""
        explorer = self.explorer
        self.batches.append((list(blocks), most))
        numbers = [explorer.number(self.lowered.layout.decode(block)) for block in blocks]
        explorer.admit(numbers)
        for rule, waiting in explorer.waiting():
            self.is_open[rule] &= waiting.untried() <= min(most, MOST_COMBINATIONS - explorer.tried)
        chosen = [(rule, p) for rule, each in explorer.waiting() if self.is_open[rule] for p in each.take_all()]
        new = explorer.derive(chosen)
        self.rule_of_law = np.array(explorer.rule_of_law, np.int32)
        self.is_open[self.rule_of_law[new.laws[(new.products == TOO_LARGE).any(axis=1)]]] = False
        found = explorer.reactions()
        found = found.chosen(self.is_open[self.rule_of_law[found.laws]])
        # numpy reduces short rows far faster if they are stored by column.
        self.reactions = Reactions(*map(np.asfortranarray, found))
        return numbers

    def rates(self, trajectory: Trajectory) -> Amounts:
        """The present value of each law. One that is negative or not finite is for the engine to report."""
        laws = zip(self.explorer.rule_of_law, self.explorer.laws, strict=True)
        return np.array([trajectory.rate(rule, law.features) for rule, law in laws])


def net_sides(reactions: Reactions, fixed: Mask) -> tuple[Indices, Indices]:
    """What each reaction uses up and what it makes, without its catalysts and the fixed species."""
    used, made = reactions.reactants.copy("K"), reactions.products.copy("K")
    for reactant in used.T:
        for product in made.T:
            same = reactant == product
            reactant[same] = product[same] = ABSENT
    is_fixed = np.append(fixed, False)
    used[is_fixed[used]] = made[is_fixed[made]] = ABSENT
    return used, made


def by_species(side: Indices, fluxes: Amounts, species: int) -> Amounts:
    """The sum of the fluxes of the reactions that have each species on this side."""
    sums = np.zeros(species + 1)
    for column in side.T:
        sums += np.bincount(column + 1, fluxes, species + 1)
    return sums[1:]
