"""A partition as arrays: the equations of its leapt reactions, and the list of those that the engine fires.

Its species are the bulk, and then a constant for the scarce part of each total that a law reads.
"""

import numpy as np

from ahpp.engine import Listed
from ahpp.kinetics.rates import Formulas
from ahpp.kinetics.reactions import ABSENT, Indices, Mask
from ahpp.kinetics.system import System
from ahpp.leaping.network import Network, net_sides
from ahpp.leaping.partition import ABUNDANT, APART, CLOSED, OPEN, WHOLE, Partition
from ahpp.tables import rows


class BulkSystem:
    """`populations` has the number of each of the network's species among the run's populations."""

    def __init__(self, network: Network, partition: Partition, populations: Indices, fixed: Mask) -> None:
        reactions, explorer, rules = network.reactions, network.explorer, network.lowered.rules
        inside = partition.roles != APART
        self.species = np.flatnonzero(inside)
        self.members: Indices = populations[self.species]
        self.rules: Indices = np.unique(network.rule_of_law[reactions.laws[partition.leapt]])
        self.timed = [rule for rule in self.rules.tolist() if rules.rows[rule].law == rows.VARYING | rows.TIMED]
        laws = np.flatnonzero(np.isin(network.rule_of_law, self.rules))
        self.watched: Indices = np.array(rules.programs.totals(*(rules.rates[r] for r in self.rules)), np.int32)

        numbers, padding = np.cumsum(inside, dtype=np.int32) - 1, len(self.watched)
        self.roles: Indices = np.append(partition.roles[inside], [WHOLE] * padding).astype(np.int32)
        self.abundant, self.averaged = self.roles == ABUNDANT, (self.roles == OPEN) | (self.roles == CLOSED)
        self.flowing = self.roles < CLOSED  # An event that changes any other ends the step.
        self.groups: Indices = np.append(partition.groups[inside], [ABSENT] * padding).astype(np.int32)
        renumbered = reactions._replace(laws=np.searchsorted(laws, reactions.laws).astype(np.int32))
        self.system = System(
            renumbered.chosen(partition.leapt).renumbered(numbers),
            Formulas(rules.programs, [explorer.laws[law] for law in laws], ()),
            lambda pool: np.append(explorer.weights_in(pool)[self.species], self.watched == pool),
            np.append(fixed[inside], np.ones(padding, np.bool_)),
        )
        local, tree = np.append(numbers, ABSENT), partition.tree
        self.tree: Indices = np.column_stack(
            [local[tree[:, 0]], np.cumsum(partition.leapt)[tree[:, 1]] - 1, local[tree[:, 2]]]
        )
        self.totals = np.pad(explorer.weights[self.species].T.astype(np.float64), ((0, 0), (0, padding)))
        read = [np.append(explorer.weights_in(pool)[self.species], self.watched == pool) for pool in self.watched]
        self.read = np.reshape(read, (padding, self.system.size))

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
