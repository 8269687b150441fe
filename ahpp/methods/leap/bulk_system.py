"""A partition as arrays: the equations of its leapt reactions, and the list of those that the engine fires.

Its species are the bulk, and then a constant for the scarce part of each total that a law reads.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ahpp.engine import Listed
from ahpp.kinetics.conservation import conserved_totals
from ahpp.kinetics.rates import Formulas
from ahpp.kinetics.reactions import ABSENT, Indices, Mask, in_order
from ahpp.kinetics.sparsity import net_changes
from ahpp.kinetics.system import System
from ahpp.methods.leap.busy_reactions import BusyReactions, net_sides
from ahpp.methods.leap.partition import ABUNDANT, APART, CLOSED, OPEN, WHOLE, Partition
from ahpp.methods.leap.readers import readers


class BulkSystem:
    """`populations` has the number of each of the network's species among the run's populations."""

    def __init__(self, network: BusyReactions, partition: Partition, populations: Indices, fixed: Mask) -> None:
        reactions, explorer, rules = network.reactions, network.explorer, network.lowered.rules
        inside = partition.roles != APART
        self._explorer, self.species = explorer, np.flatnonzero(inside)
        self.members: Indices = populations[self.species]
        self.rows: Indices = network.rule_of_law[reactions.laws[partition.leapt]]  # Of each reaction that is leapt.
        self.rules: Indices = np.unique(self.rows)
        self.laws = laws = np.flatnonzero(np.isin(network.rule_of_law, self.rules))
        moving = (partition.roles < WHOLE) & ~fixed
        found = list(readers(network, laws.tolist(), cache(lambda pool: bool(explorer.weights_in(pool)[moving].any()))))
        self.readers = [each for each in found if each.is_known]
        self.unknown = [each for each in found if not each.is_known]
        self.watched: Indices = np.array(sorted({pool for each in self.readers for pool in each.pools}), np.int32)

        # A fixed product need not be in the bulk.
        numbers, padding = np.where(inside, np.cumsum(inside, dtype=np.int32) - 1, ABSENT), len(self.watched)
        self.moving = np.append(moving[inside], np.zeros(padding, np.bool_))
        self.roles: Indices = np.append(partition.roles[inside], [WHOLE] * padding).astype(np.int32)
        self.abundant, self.averaged = self.roles == ABUNDANT, (self.roles == OPEN) | (self.roles == CLOSED)
        self.flowing = self.roles < CLOSED  # An event that changes any other ends the step.
        self.groups: Indices = np.append(partition.groups[inside], [ABSENT] * padding).astype(np.int32)
        renumbered = reactions._replace(laws=np.searchsorted(laws, reactions.laws).astype(np.int32))
        leapt = renumbered.chosen(partition.leapt).renumbered(numbers)
        self.system = System(
            leapt._replace(products=in_order(leapt.products)),
            Formulas(rules.programs, [explorer.laws[law] for law in laws], ()),
            lambda pool: np.append(self.weights_in(pool), self.watched == pool),
            np.append(fixed[inside], np.ones(padding, np.bool_)),
        )
        catalysts = np.append(self.averaged, False)[leapt.reactants].sum(axis=1)
        catalysts -= np.append(self.averaged, False)[net_sides(leapt, self.system.fixed)[0]].sum(axis=1)
        self.has_flicker = bool(catalysts.any())
        local, tree = np.append(numbers, ABSENT), partition.tree
        self.tree: Indices = np.column_stack(
            [local[tree[:, 0]], np.cumsum(partition.leapt)[tree[:, 1]] - 1, local[tree[:, 2]]]
        )
        self.totals = np.pad(explorer.weights[self.species].T.astype(np.float64), ((0, 0), (0, padding)))
        read = [np.append(self.weights_in(pool), self.watched == pool) for pool in self.watched]
        self.read = np.reshape(read, (padding, self.system.size))
        # These come from the network's own reactions, so that they are a check on the system.
        changes = net_changes(reactions.chosen(partition.leapt), fixed)
        self.conserved = conserved_totals(changes._replace(columns=numbers[changes.columns]), self.system.size)

        within = np.append(inside, True)[reactions.reactants].all(axis=1) & np.isin(reactions.laws, laws)
        listed = renumbered.chosen(within & ~partition.leapt)
        used, made = net_sides(listed, fixed)
        cells, starts = network.finder.blocks()
        as_populations = np.append(populations, ABSENT)
        self.listed = Listed(
            network.rule_of_law[laws[listed.laws]],
            as_populations[listed.reactants],
            as_populations[used],
            np.append(starts, ABSENT)[made],
            listed.laws,
            listed.factors,
            cells,
        )

    def weights_in(self, pool: int) -> NDArray[np.float32]:
        """Of the species of the bulk."""
        return self._explorer.weights_in(pool)[self.species]
