"""The compiled parts, wired together, and the errors that their status stands for."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from ahpp.engine.events.edit_log import EditLog
from ahpp.engine.events.firing import Firing
from ahpp.engine.events.loop import Loop
from ahpp.engine.events.propensities import Propensities
from ahpp.engine.events.reactant_draw import ReactantDraw
from ahpp.engine.events.rewriter import Rewriter
from ahpp.engine.matching.complex_pools import ComplexPools
from ahpp.engine.matching.feature_pools import FeaturePools
from ahpp.engine.matching.matcher import Matcher
from ahpp.engine.matching.molecule_pools import MoleculePools
from ahpp.engine.matching.particles import Particles
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.fingerprints import Fingerprinter
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.particles.slots import Slots
from ahpp.engine.populations.catalog import Catalog
from ahpp.engine.populations.counts import Populations
from ahpp.engine.populations.frequent_products import FrequentProducts
from ahpp.engine.populations.reaction_cache import ReactionCache
from ahpp.engine.rates.calculator import Calculator
from ahpp.engine.rates.pool_totals import PoolTotals, Status
from ahpp.engine.support.randoms import Randoms
from ahpp.engine.support.sum_trees import SumTrees
from ahpp.errors import SimulationError
from ahpp.lowering import Lowered
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of

WAY_OUT = "use adaptive mode with a lower threshold, or a smaller volume"


class Parts:
    def __init__(self, lowered: Lowered, parameters: Mapping[str, float], generator: np.random.Generator) -> None:
        self.lowered = lowered
        self.tables = tables = lowered.tables
        self.status = Status()
        self.totals = PoolTotals(tables)
        self.calculator = Calculator(tables, self.totals)
        self.sum_trees = SumTrees(len(tables.pools), self.status)
        # Half of the reserve is for drawing within one large complex.
        self.randoms = Randoms(
            generator, 4 * (tables.held_length + 2 * tables.most_reactants) + 512 * bool(tables.tallied), self.status
        )

        self.molecules = Molecules(tables, self.status)
        self.slots = Slots(tables, self.molecules, self.status)
        self.complexes = Complexes(tables, self.molecules, self.slots, self.status)
        self.matcher = Matcher(tables, self.molecules, self.status)
        self.molecule_pools = MoleculePools(tables, self.matcher, self.complexes, self.sum_trees, self.calculator)
        self.complex_pools = ComplexPools(tables, self.molecule_pools)
        self.feature_pools = FeaturePools(tables, self.complex_pools)
        self.particles = Particles(self.feature_pools)
        self.log = EditLog(self.molecule_pools)

        self.fingerprinter = Fingerprinter(self.molecules)
        self.catalog = Catalog(self.complexes, self.fingerprinter)
        self.frequent_products = FrequentProducts(self.complexes, self.fingerprinter)
        self.populations = Populations(self.totals, self.status)

        self.draw = ReactantDraw(tables, self.feature_pools, self.populations, self.randoms)
        self.cache = ReactionCache(self.draw)
        self.firing = Firing(
            self.draw, self.cache, Rewriter(tables, self.log), self.particles, self.catalog, self.frequent_products
        )
        self.propensities = Propensities(tables, self.draw)
        self.loop = Loop(self.propensities, self.firing)
        self.bind(parameters)

    def bind(self, parameters: Mapping[str, float]) -> None:
        registers = numpy_of(self.calculator.registers)
        registers[:] = self.tables.constants
        for name, register in self.lowered.rules.programs.parameters.items():
            registers[register] = parameters[name]
        self.calculator.run(self.lowered.setup)
        self.propensities.rebind()

    def require_whole(self) -> None:
        if self.status.bits & rows.OUT_OF_MEMORY:
            raise SimulationError(
                f"out of memory at time {self.loop.time:g}, with {self.molecules.count:,} particles; {WAY_OUT}"
            )

    @contextmanager
    def growing(self) -> Iterator[None]:
        """For work between events, which a lack of memory leaves half done too."""
        try:
            yield
        except MemoryError:
            self.status.bits |= rows.OUT_OF_MEMORY
        self.require_whole()

    def failure(self, row: int, fault: str, advice: str = "") -> SimulationError:
        """The rule's name takes the place of `{}` in the fault."""
        rule = self.lowered.rules.origins[row]
        place = f"{rule.place}: " if rule.place else ""
        return SimulationError(f"{place}{fault.replace('{}', rule.name)} at time {self.loop.time:g}{advice}")

    def raise_failures(self) -> None:
        status, rules = self.status, self.lowered.rules
        self.require_whole()
        if status.bits & rows.TOO_MANY_COPIES:
            species = self.lowered.layout.decode(self.catalog.block(status.culprit))
            raise self.failure(self.loop.last_rule, f"rule {{}} takes the count of {species} past 2^{rows.COUNT_BITS}")
        if status.bits & rows.TOO_MANY_MATCHES:
            pattern = rules.searches.patterns[status.culprit]
            raise SimulationError(f"the pattern {pattern} has more than {rows.MOST_MATCHES} matches at one molecule")
        if status.bits & (rows.BAD_RATE | rows.BAD_LOCAL_RATE):
            index = status.culprit
            if not status.bits & rows.BAD_RATE:
                reactant = next(i for i, each in enumerate(rules.drawn) if each.row.pool == status.culprit)
                index = next(i for i, row in enumerate(rules.rows) if row.reactants <= reactant < row.reactants_end)
            fault = "negative" if status.value < 0 else "not finite"
            raise self.failure(index, f"the rate of rule {{}} is {fault} ({status.value:g})")
