"""The errors that the bits of the status stand for, and the check that particles will fit in memory."""

from collections.abc import Iterator
from contextlib import contextmanager

from ahpp.engine.events.loop import Loop
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.populations.catalog import Catalog
from ahpp.engine.support.memory import available_bytes
from ahpp.engine.support.status import Status
from ahpp.errors import SimulationError
from ahpp.lowering import Lowered
from ahpp.tables import rows
from ahpp.tables.arrays import MOST_PLACES

WAY_OUT = "use adaptive mode with a lower threshold, or a smaller volume"


def require_memory(cells: int, molecules: int, growth: float = 1) -> None:
    """Stop with a message if this many molecules, in this many cells, would not fit in memory."""
    wanted = 8 * cells * growth
    available = available_bytes() if wanted > 1 << 26 else None
    if cells > MOST_PLACES or (available is not None and wanted > available):
        raise SimulationError(
            f"{molecules:,} particles need about {wanted / 1e9:,.1f} GB, which is too much; {WAY_OUT}"
        )


class Failures:
    def __init__(self, lowered: Lowered, molecules: Molecules, catalog: Catalog, loop: Loop, status: Status) -> None:
        self.rules = lowered.rules
        self.patterns = lowered.rules.searches.patterns
        self.layout = lowered.layout
        self.molecules = molecules
        self.catalog = catalog
        self.loop = loop
        self.status = status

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

    def of_rule(self, row: int, fault: str, advice: str = "") -> SimulationError:
        """The rule's name takes the place of `{}` in the fault."""
        rule = self.rules.origins[row]
        place = f"{rule.place}: " if rule.place else ""
        return SimulationError(f"{place}{fault.replace('{}', rule.name)} at time {self.loop.time:g}{advice}")

    def raise_any(self) -> None:
        status, rules = self.status, self.rules
        self.require_whole()
        if status.bits & rows.TOO_MANY_COPIES:
            species = self.layout.decode(self.catalog.block(status.culprit))
            raise self.of_rule(self.loop.last_rule, f"rule {{}} takes the count of {species} past 2^{rows.COUNT_BITS}")
        if status.bits & rows.TOO_MANY_MATCHES:
            pattern = self.patterns[status.culprit]
            raise SimulationError(f"the pattern {pattern} has more than {rows.MOST_MATCHES} matches at one molecule")
        if status.bits & (rows.BAD_RATE | rows.BAD_LOCAL_RATE):
            index = status.culprit
            if not status.bits & rows.BAD_RATE:
                reactant = next(i for i, each in enumerate(rules.drawn) if each.row.pool == status.culprit)
                index = next(i for i, row in enumerate(rules.rows) if row.reactants <= reactant < row.reactants_end)
            fault = "negative" if status.value < 0 else "not finite"
            raise self.of_rule(index, f"{rules.rate_title(index)} is {fault} ({status.value:g})")
