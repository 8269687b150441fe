"""Grows and shrinks the particles' arrays between events, so that an event never has to."""

import numpy as np
from numpy.typing import NDArray

from ahpp.engine import rows
from ahpp.engine.arrays import numpy_of
from ahpp.engine.machine import Machine
from ahpp.engine.memory import available_bytes
from ahpp.errors import SimulationError

MOST_CELLS = (1 << 31) - 1
WAY_OUT = "use adaptive mode with a lower threshold, or a smaller volume"


def _roomy(needed: int) -> int:
    """Unused room is never written, so it takes address space but no memory."""
    return needed + needed // 2 + 32


class Room:
    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.lengths = np.array(machine.lowered.layout.lengths, np.int64)
        self.longest = max(machine.lowered.layout.lengths, default=0)
        self.capacities = np.zeros(len(self.lengths), np.int64)
        self.reserve = 0
        self.make()

    def counts(self) -> NDArray[np.int64]:
        """The number of particles of each molecule type."""
        return self.capacities - numpy_of(self.machine.slots.spare)

    def fit(self, size: int) -> None:
        """Leave room for an event on copies of species of this size."""
        tables = self.machine.tables
        if tables.most_created + (tables.most_reactants + 1) * size >= self.reserve:
            self.make(size=size)

    def make(self, extra: NDArray[np.int64] | None = None, *, size: int = 8) -> None:
        """Leave room for these molecules of each type, and then for any one event."""
        machine, tables, molecules = self.machine, self.machine.tables, self.machine.molecules
        extra = np.zeros_like(self.lengths) if extra is None else extra
        size = max(size, machine.catalog.largest)
        self.reserve = max(self.reserve, tables.most_created + (tables.most_reactants + 1) * size + 1)
        machine.slots.reserve = machine.particles.spare_molecules = self.reserve
        machine.particles.spare_cells = self.reserve * self.longest
        machine.alarm.bits &= ~rows.NEEDS_ROOM

        counts = self.counts()
        needed = counts + extra + self.reserve
        cells = molecules.end + int(extra @ self.lengths) + self.reserve * self.longest
        total = molecules.count + int(extra.sum()) + self.reserve
        short = needed > self.capacities
        if not short.any() and cells <= len(molecules.cells) and total <= len(molecules.members):
            return
        self.require(cells, total)
        # Whatever is nearly full grows too, so that the arrays are copied seldom.
        self.capacities = np.where(needed + needed // 8 > self.capacities, needed + needed // 2 + 32, self.capacities)
        self.resize(
            counts,
            max(len(molecules.cells), min(_roomy(cells), MOST_CELLS)),
            max(len(molecules.members), _roomy(total)),
        )

    def require(self, cells: float, molecules: float) -> None:
        """Stop with a message if this many molecules, in this many cells, would not fit in memory."""
        wanted = 8 * cells
        available = available_bytes() if wanted > 1 << 26 else None
        if cells > MOST_CELLS or (available is not None and wanted > available):
            raise SimulationError(
                f"{molecules:,.0f} particles need about {wanted / 1e9:,.1f} GB, which is too much; {WAY_OUT}"
            )

    def resize(self, counts: NDArray[np.int64], cells: int, molecules: int) -> None:
        machine = self.machine
        machine.molecules.resize(cells, molecules)
        machine.slots.resize(self.capacities.tolist(), counts.tolist())
        machine.complexes.resize(molecules)
        machine.matches.resize(molecules)
        machine.survey.resize(molecules)
        machine.journal.resize(
            machine.tables.most_edits + (4 * molecules if machine.lowered.layout.compartments else 0)
        )
        self.shape_trees(len(machine.classes.owners))

    def shape_trees(self, classes: int) -> None:
        machine, capacities = self.machine, self.capacities.tolist()
        complexes = len(machine.complexes.sizes)
        leaves = [0] * len(machine.lowered.pools.rows)
        for index in machine.lowered.upkeep.kept:
            pool = machine.lowered.pools.rows[index]
            if pool.kind == rows.MEASURE:
                leaves[index] = complexes
            elif pool.kind == rows.RATED:
                leaves[index] = capacities[pool.root_type]
            elif pool.drawn:
                leaves[index] = (capacities[pool.root_type] >> rows.BLOCK_BITS) + 1
        machine.forest.reshape(leaves + [(complexes >> rows.BLOCK_BITS) + 1] * classes)

    def is_wasteful(self) -> bool:
        """Whether most of a large store is free lists."""
        end = self.machine.molecules.end
        return end > 1 << 18 and 4 * int(self.counts() @ self.lengths) < end

    def release(self) -> None:
        """Give back all the memory. There must be no particles."""
        molecules, slots, complexes = self.machine.molecules, self.machine.slots, self.machine.complexes
        molecules.end, complexes.used, complexes.free = 1, 0, rows.NONE
        complexes.trees.used, complexes.trees.free = 1, 0
        numpy_of(molecules.free).fill(0)
        numpy_of(slots.used).fill(0)
        numpy_of(slots.free).fill(rows.NONE)
        self.capacities = np.zeros_like(self.capacities)
        self.resize(self.capacities, 1, 0)
