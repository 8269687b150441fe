"""The compiled parts, wired together, and the answers to their alarms."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from ahpp.engine.events.edit_log import Journal
from ahpp.engine.events.firing import Reactor
from ahpp.engine.events.loop import Loop
from ahpp.engine.events.propensities import Propensities
from ahpp.engine.events.reactant_draw import Draw
from ahpp.engine.events.rewriter import Rewriter
from ahpp.engine.matching.complex_pools import Survey
from ahpp.engine.matching.feature_pools import Classes
from ahpp.engine.matching.matcher import Matcher
from ahpp.engine.matching.molecule_pools import Matches
from ahpp.engine.matching.particles import Particles
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.fingerprints import Colours
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.particles.slots import Slots
from ahpp.engine.populations.catalog import Catalog
from ahpp.engine.populations.counts import Populations
from ahpp.engine.populations.frequent_products import Traffic
from ahpp.engine.populations.reaction_cache import Outcomes
from ahpp.engine.rates.calculator import Calculator
from ahpp.engine.rates.pool_totals import Alarm, Ledger
from ahpp.engine.support.randoms import Randoms
from ahpp.engine.support.sum_trees import Forest
from ahpp.errors import SimulationError
from ahpp.lowering import Lowered
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of

WAY_OUT = "use adaptive mode with a lower threshold, or a smaller volume"


class Machine:
    def __init__(self, lowered: Lowered, parameters: Mapping[str, float], generator: np.random.Generator) -> None:
        self.lowered = lowered
        self.tables = tables = lowered.tables
        self.alarm = Alarm()
        self.ledger = Ledger(tables)
        self.calculator = Calculator(tables, self.ledger)
        self.forest = Forest(len(tables.pools), self.alarm)
        # Half of the reserve is for drawing within one large complex.
        self.randoms = Randoms(
            generator, 4 * (tables.held_length + 2 * tables.most_reactants) + 512 * bool(tables.tallied), self.alarm
        )

        self.molecules = Molecules(tables, self.alarm)
        self.slots = Slots(tables, self.molecules, self.alarm)
        self.complexes = Complexes(tables, self.molecules, self.slots, self.alarm)
        self.matcher = Matcher(tables, self.molecules, self.alarm)
        self.matches = Matches(tables, self.matcher, self.complexes, self.forest, self.calculator)
        self.survey = Survey(tables, self.matches)
        self.classes = Classes(tables, self.survey)
        self.particles = Particles(self.classes)
        self.journal = Journal(self.matches)

        self.colours = Colours(self.molecules)
        self.catalog = Catalog(self.complexes, self.colours)
        self.traffic = Traffic(self.complexes, self.colours)
        self.populations = Populations(self.ledger, self.alarm)

        self.draw = Draw(tables, self.classes, self.populations, self.randoms)
        self.outcomes = Outcomes(self.draw)
        self.reactor = Reactor(
            self.draw, self.outcomes, Rewriter(tables, self.journal), self.particles, self.catalog, self.traffic
        )
        self.propensities = Propensities(tables, self.draw)
        self.loop = Loop(self.propensities, self.reactor)
        self.bind(parameters)

    def bind(self, parameters: Mapping[str, float]) -> None:
        registers = numpy_of(self.calculator.registers)
        registers[:] = self.tables.constants
        for name, register in self.lowered.rules.programs.parameters.items():
            registers[register] = parameters[name]
        self.calculator.run(self.lowered.setup)
        self.propensities.rebind()

    def require_whole(self) -> None:
        if self.alarm.bits & rows.OUT_OF_MEMORY:
            raise SimulationError(
                f"out of memory at time {self.loop.time:g}, with {self.molecules.count:,} particles; {WAY_OUT}"
            )

    @contextmanager
    def growing(self) -> Iterator[None]:
        """For work between events, which a lack of memory leaves half done too."""
        try:
            yield
        except MemoryError:
            self.alarm.bits |= rows.OUT_OF_MEMORY
        self.require_whole()

    def failure(self, row: int, fault: str, advice: str = "") -> SimulationError:
        """The rule's name takes the place of `{}` in the fault."""
        rule = self.lowered.rules.origins[row]
        place = f"{rule.place}: " if rule.place else ""
        return SimulationError(f"{place}{fault.replace('{}', rule.name)} at time {self.loop.time:g}{advice}")

    def raise_failures(self) -> None:
        alarm, rules = self.alarm, self.lowered.rules
        self.require_whole()
        if alarm.bits & rows.TOO_MANY_COPIES:
            species = self.lowered.layout.decode(self.catalog.block(alarm.culprit))
            raise self.failure(self.loop.last_rule, f"rule {{}} takes the count of {species} past 2^{rows.COUNT_BITS}")
        if alarm.bits & rows.TOO_MANY_MATCHES:
            pattern = rules.searches.patterns[alarm.culprit]
            raise SimulationError(f"the pattern {pattern} has more than {rows.MOST_MATCHES} matches at one molecule")
        if alarm.bits & (rows.BAD_RATE | rows.BAD_LOCAL_RATE):
            index = alarm.culprit
            if not alarm.bits & rows.BAD_RATE:
                reactant = next(i for i, each in enumerate(rules.drawn) if each.row.pool == alarm.culprit)
                index = next(i for i, row in enumerate(rules.rows) if row.reactants <= reactant < row.reactants_end)
            fault = "negative" if alarm.value < 0 else "not finite"
            raise self.failure(index, f"the rate of rule {{}} is {fault} ({alarm.value:g})")
