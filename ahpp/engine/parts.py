"""One of each of the engine's parts, each handed those that it uses. Only the engine's interface holds these."""

from collections.abc import Mapping

import numpy as np

from ahpp.engine.events.compartments import Compartments
from ahpp.engine.events.edit_log import EditLog
from ahpp.engine.events.firing import Firing
from ahpp.engine.events.gel_draw import GelDraw
from ahpp.engine.events.lookahead import Lookahead
from ahpp.engine.events.loop import Loop
from ahpp.engine.events.null_rules import NullRules
from ahpp.engine.events.propensities import Propensities
from ahpp.engine.events.reactant_draw import ReactantDraw
from ahpp.engine.events.rewriter import Rewriter
from ahpp.engine.events.rostering import Rostering
from ahpp.engine.events.trials import Trials
from ahpp.engine.failures import Failures
from ahpp.engine.ledger import Ledger
from ahpp.engine.matching.complex_pools import ComplexPools
from ahpp.engine.matching.facts import Facts
from ahpp.engine.matching.feature_pools import FeaturePools
from ahpp.engine.matching.gel_pools import GelPools
from ahpp.engine.matching.matcher import Matcher
from ahpp.engine.matching.molecule_pools import MoleculePools
from ahpp.engine.matching.particle_updates import ParticleUpdates
from ahpp.engine.matching.rechecks import Rechecks
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.fingerprints import Fingerprinter
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.particles.packed_complexes import PackedComplexes
from ahpp.engine.particles.slots import Slots
from ahpp.engine.particles.weights import Weights
from ahpp.engine.populations.bulk import Bulk
from ahpp.engine.populations.catalog import Catalog
from ahpp.engine.populations.counts import Populations
from ahpp.engine.populations.frequent_products import FrequentProducts
from ahpp.engine.populations.occupancy import Occupancy
from ahpp.engine.populations.reaction_cache import ReactionCache
from ahpp.engine.populations.roster import Roster
from ahpp.engine.populations.species_matches import SpeciesMatches
from ahpp.engine.rates.bounds import Bounds
from ahpp.engine.rates.calculator import Calculator
from ahpp.engine.rates.pool_totals import PoolTotals
from ahpp.engine.support.randoms import Randoms
from ahpp.engine.support.status import Status
from ahpp.engine.support.sum_trees import SumTrees
from ahpp.lowering import Lowered


class Parts:
    def __init__(self, lowered: Lowered, parameters: Mapping[str, float], generator: "np.random.Generator") -> None:
        self.lowered = lowered
        self.tables = tables = lowered.tables
        self.status = status = Status()
        self.sum_trees = sum_trees = SumTrees(len(tables.pools), status)
        # Half of the reserve is for drawing within one large complex.
        reserve = 4 * (tables.held_length + 2 * tables.most_reactants) + 512 * bool(tables.tallied)
        self.randoms = randoms = Randoms(generator, reserve, status)
        self.totals = totals = PoolTotals(tables)
        self.calculator = calculator = Calculator(tables, totals)
        self.bounds = Bounds(calculator)

        self.has_rings = not tables.only_trees  # Whether the mixture may.
        self.watches = watches = lowered.upkeep.watches(rings=self.has_rings)
        self.slots = slots = Slots(watches, status)
        self.molecules = molecules = Molecules(tables, watches, slots, status)
        self.weights = weights = Weights(tables, status)
        self.complexes = complexes = Complexes(tables, molecules, slots, weights, status)
        self.fingerprinter = Fingerprinter(tables, molecules)

        self.matcher = matcher = Matcher(tables, molecules, status)
        self.molecule_pools = molecule_pools = MoleculePools(
            tables, molecules, slots, weights, complexes, matcher, sum_trees, totals, calculator, status
        )
        self.facts = facts = Facts(watches, molecules, molecule_pools)
        self.rechecks = rechecks = Rechecks(tables, watches, molecules, matcher, molecule_pools, status)
        self.complex_pools = complex_pools = ComplexPools(
            tables, molecules, complexes, matcher, molecule_pools, sum_trees, totals, calculator
        )
        self.feature_pools = feature_pools = FeaturePools(
            tables, molecules, complexes, matcher, complex_pools, sum_trees, totals, calculator, status
        )
        self.gel_pools = gel_pools = GelPools(tables, complexes, sum_trees, totals, status)
        self.particles = particles = ParticleUpdates(
            tables,
            molecules,
            complexes,
            facts,
            rechecks,
            molecule_pools,
            complex_pools,
            feature_pools,
            gel_pools,
            status,
        )

        self.catalog = catalog = self.new_catalog()
        self.populations = populations = Populations(totals, status)
        self.species_matches = SpeciesMatches(
            lowered, molecules, molecule_pools, complex_pools, feature_pools, particles, calculator, catalog, status
        )
        self.bulk = bulk = Bulk(tables, populations, totals, self.new_packed(), status)
        self.frequent_products = FrequentProducts(molecules, complexes, self.fingerprinter, self.new_packed())
        self.cache = ReactionCache(tables, populations, totals, status)
        self.roster = roster = Roster(tables, populations, self.cache)
        self.occupancy = occupancy = Occupancy(populations)

        self.draw = draw = ReactantDraw(
            tables,
            molecules,
            complexes,
            matcher,
            molecule_pools,
            feature_pools,
            sum_trees,
            totals,
            populations,
            bulk,
            roster,
            randoms,
        )
        self.gel_draw = gel_draw = GelDraw(
            tables, molecules, complexes, molecule_pools, gel_pools, totals, draw, randoms
        )
        log = EditLog(molecules, complexes, facts, rechecks, status)
        compartments = Compartments(tables, molecules, complexes, matcher, log)
        rewriter = Rewriter(tables, molecules, complexes, matcher, log, compartments, status)
        self.firing = Firing(
            tables,
            complexes,
            draw,
            gel_draw,
            rewriter,
            log,
            particles,
            catalog,
            self.cache,
            bulk,
            self.frequent_products,
            status,
        )
        self.propensities = Propensities(
            tables, totals, calculator, self.bounds, feature_pools, bulk, draw, gel_draw, randoms, status
        )
        self.null_rules = NullRules(
            tables, complexes, complex_pools, populations, totals, draw, gel_draw, self.propensities
        )
        self.trials = trials = Trials(roster)
        self.loop = Loop(
            tables,
            molecules,
            self.propensities,
            self.firing,
            Lookahead(tables, molecules, complexes, molecule_pools, totals, self.propensities, randoms),
            self.null_rules,
            bulk,
            roster,
            trials,
            occupancy,
            randoms,
            status,
        )
        self.rostering = Rostering(tables, roster, trials, occupancy, self.propensities, self.loop, generator)
        self.ledger = Ledger(self.loop, self.firing, populations, self.rostering)
        self.failures = Failures(lowered, molecules, catalog, self.loop, status)
        self.bind(parameters)

    def allow_rings(self) -> None:
        """Neither link-cut trees nor all facts hold where there are rings. There must be no particles."""
        self.has_rings, self.watches = True, self.lowered.upkeep.watches(rings=True)
        self.complexes.allow_rings()
        for each in (self.slots, self.molecules, self.facts, self.rechecks):
            each.use(self.watches)

    def new_packed(self) -> PackedComplexes:
        return PackedComplexes(self.tables, self.molecules, self.complexes, self.status)

    def new_catalog(self) -> Catalog:
        return Catalog(self.molecules, self.complexes, self.fingerprinter, self.new_packed())

    def bind(self, parameters: Mapping[str, float]) -> None:
        self.rostering.dismiss()
        self.calculator.bind({register: parameters[name] for name, register in self.lowered.parameters.items()})
        self.calculator.run(self.lowered.setup)
        self.complex_pools.rebind()
        self.propensities.rebind()
