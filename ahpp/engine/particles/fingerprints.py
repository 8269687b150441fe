"""Cheap invariants of a complex: equal species always get equal numbers, and different ones seldom do."""

from ahpp.engine.particles.molecules import Molecules
from ahpp.tables import rows
from ahpp.tables.arrays import Ints, longs
from ahpp.tables.tables import Tables


class Fingerprinter:
    """Colours the molecules listed in `Molecules.members` by refinement: each round mixes in the neighbours'."""

    def __init__(self, tables: Tables, molecules: Molecules) -> None:
        self.molecules = molecules
        self.kinds = tables.kinds
        self.sites = tables.sites
        self.values = longs(rows.LARGEST_SPECIES)
        self.previous = longs(rows.LARGEST_SPECIES)
        self.mask = rows.HASH_MASK  # Tests narrow this to force collisions.
        self.salts = longs(len(self.sites))  # Identical sites share one.
        for row in range(len(self.sites)):
            self.salts[row] = self.mix(self.sites[row].kind) >> 7

    def glance(self, cells: Ints, m: int, size: int) -> int:
        """A hash of the size of a complex and one of its records, live or packed, that looks at no other record."""
        total, kind = cells[m + rows.TYPE] + (size << 16), self.kinds[cells[m + rows.TYPE]]
        for offset in range(rows.HEADER, kind.length, 2):
            total += self._salted(kind.sites + (offset >> 1), cells[m + offset + 1], cells[m + offset] != 0)
        return self.mix(total)

    def _salted(self, row: int, detail: int, partner: int) -> int:
        """A square, so that two identical sites cannot trade their partners unseen."""
        value = self.salts[row] + (detail & rows.STATE_MASK) * 257 + (partner & rows.STATE_MASK)
        return value * value & rows.HASH_MASK

    def fingerprint(self) -> int:
        """0 for a complex that is too large to be a species."""
        size = self.molecules.member_count
        if size > len(self.values):
            return 0
        self.refine(0 if size <= 4 else 1 if size <= 10 else 3)
        total = 0
        for i in range(size):
            total += self.values[i]
        return self.mix(total) & self.mask

    def refine(self, rounds: int) -> None:
        size = self.molecules.member_count
        for i in range(size):
            self.values[i] = self._own_colour(self.molecules.members[i])
        if rounds:
            for i in range(size):
                self.molecules.cells[self.molecules.members[i] + rows.MARK] = -i
        for _ in range(rounds):
            for i in range(size):
                self.previous[i] = self.values[i]
            for i in range(size):
                self.values[i] = self.mix(3 * self.previous[i] + self._neighbours(self.molecules.members[i]))

    def _own_colour(self, m: int) -> int:
        total = self.molecules.cells[m + rows.TYPE]
        kind = self.kinds[total]
        for offset in range(rows.HEADER, kind.length, 2):
            far = self.molecules.cells[m + offset]
            # Cell 0 has 0, so a free site needs no branch.
            partner = self.molecules.cells[far + rows.TYPE] + (far != 0)
            total += self._salted(kind.sites + (offset >> 1), self.molecules.cells[m + offset + 1], partner)
        return self.mix(total)

    def _neighbours(self, m: int) -> int:
        kind = self.kinds[self.molecules.cells[m + rows.TYPE]]
        total = 0
        for offset in range(rows.HEADER, kind.length, 2):
            far = self.molecules.cells[m + offset]
            if far:
                colour = self.previous[-self.molecules.cells[far + rows.MARK]]
                total += self.mix(colour + self.sites[kind.sites + (offset >> 1)].kind)
        return total

    def mix(self, x: int) -> int:
        """Scramble a number, in steps that stay within 63 bits so that C and Python agree."""
        x = ((x + 1) & rows.HASH_MASK) * 1540483477
        x = ((x ^ (x >> 29)) & rows.HASH_MASK) * 1597334677
        return (x >> 23) & rows.HASH_MASK
