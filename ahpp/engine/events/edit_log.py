"""The elementary edits of an event, written down so that they can be undone or followed up."""

from ahpp.engine.matching.facts import Facts
from ahpp.engine.matching.rechecks import Rechecks
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.arrays import grown, ints


class EditLog:
    """An entry is an operation, a molecule, a site, and then the old state or the far molecule and site."""

    def __init__(
        self, molecules: Molecules, complexes: Complexes, facts: Facts, rechecks: Rechecks, status: Status
    ) -> None:
        self.molecules = molecules
        self.complexes = complexes
        self.facts = facts
        self.rechecks = rechecks
        self.status = status
        self.entries = ints(0, 5)
        self.count = 0

    def _grow(self) -> bool:
        try:
            self.entries = grown(self.entries, self.count + 1, self.count)
        except MemoryError:
            return self.status.out_of_memory()
        return True

    def _write(self, op: int, m: int, site: int, far: int, far_site: int) -> bool:
        """False once memory has run out, after which no edit is made."""
        if self.status.bits & rows.OUT_OF_MEMORY or (self.count == len(self.entries) and not self._grow()):
            return False
        i = self.count
        self.entries[i, 0], self.entries[i, 1], self.entries[i, 2] = op, m, site
        self.entries[i, 3], self.entries[i, 4] = far, far_site
        self.count += 1
        return True

    def create(self, kind: int) -> int:
        m = self.molecules.create(kind)
        if self._write(rows.CREATE, m, 0, 0, 0):
            self.molecules.cells[m + rows.COMPLEX] = self.complexes.open(m, 1)
        return m

    def set_state(self, m: int, site: int, state: int) -> None:
        old = self.molecules.cells[site + 1] & rows.STATE_MASK
        if old != state and self._write(rows.SET_STATE, m, site, old, 0):
            self.molecules.set_state(site, state)

    def cut(self, m: int, site: int) -> None:
        far, far_site = self.molecules.cells[site], self.molecules.far_site(site)
        if self._write(rows.CUT, m, site, far, far_site):
            self._unbind(m, site, far, far_site)

    def join(self, m: int, site: int, far: int, far_site: int) -> None:
        if self._write(rows.JOIN, m, site, far, far_site):
            self._bind(m, site, far, far_site)

    def _unbind(self, m: int, site: int, far: int, far_site: int) -> None:
        self.molecules.link(site, 0, 0)
        self.molecules.link(far_site, 0, 0)
        self.complexes.divide(m, far)

    def _bind(self, m: int, site: int, far: int, far_site: int) -> None:
        self.complexes.merge(m, far)
        self.molecules.link(site, far, far_site)
        self.molecules.link(far_site, m, site)

    def undo(self) -> None:
        while self.count and not self.status.bits & rows.OUT_OF_MEMORY:
            self.count -= 1
            i = self.count
            op, m, site = self.entries[i, 0], self.entries[i, 1], self.entries[i, 2]
            if op == rows.SET_STATE:
                self.molecules.set_state(site, self.entries[i, 3])
            elif op == rows.CUT:
                self._bind(m, site, self.entries[i, 3], self.entries[i, 4])
            elif op == rows.JOIN:
                self._unbind(m, site, self.entries[i, 3], self.entries[i, 4])
            else:
                self.complexes.close(self.complexes.of(m))
                self.complexes.destroy(m)
                self.molecules.born_count -= 1

    def edited_in(self, c: int) -> int:
        """A molecule of a complex, which is that of the latest edit if it can be."""
        if self.count and self.molecules.cells[self.entries[self.count - 1, 1] + rows.COMPLEX] == c:
            return self.entries[self.count - 1, 1]
        return self.complexes.anchors[c]

    def follow_up(self) -> None:
        """Bring the particles' matches up to date. Other molecules are matched in full when they are admitted."""
        for i in range(self.count):
            op, m, site = self.entries[i, 0], self.entries[i, 1], self.entries[i, 2]
            far, far_site = self.entries[i, 3], self.entries[i, 4]
            if op == rows.CUT:
                self._follow_cut(m, site, far, far_site)
                self._follow_cut(far, far_site, m, site)
            elif op == rows.JOIN:
                self._follow_join(m, site, far, far_site)
                self._follow_join(far, far_site, m, site)
                if self.molecules.is_particle(m) and self.molecules.is_particle(far):
                    self.facts.link(m, site, far, far_site)
            elif op == rows.SET_STATE and self.molecules.is_particle(m):
                self.facts.follow_state(m, site, self.entries[i, 3])
                if self.rechecks.is_needed:
                    self.rechecks.follow_state(m, site, self.entries[i, 3])

    def _follow_cut(self, m: int, site: int, far: int, far_site: int) -> None:
        if self.molecules.is_particle(m):
            self.facts.follow_cut(m, site, far, far_site)
            if self.rechecks.is_needed:
                self.rechecks.follow_link(m, site, far, far_site, True)

    def _follow_join(self, m: int, site: int, far: int, far_site: int) -> None:
        if self.molecules.is_particle(m):
            self.facts.follow_join(m, site)
            if self.rechecks.is_needed:
                self.rechecks.follow_link(m, site, far, far_site, False)
