"""The elementary edits of an event, written down so that they can be undone or followed up."""

from ahpp.engine.matching.molecule_pools import MoleculePools
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.arrays import grown, ints
from ahpp.tables.tables import Tables


class EditLog:
    """An entry is an operation, a molecule, a site, and then the old state or the far molecule and site."""

    def __init__(
        self, tables: Tables, molecules: Molecules, complexes: Complexes, molecule_pools: MoleculePools, status: Status
    ) -> None:
        self.molecules = molecules
        self.complexes = complexes
        self.molecule_pools = molecule_pools
        self.status = status
        self.sites = tables.sites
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

    def follow_up(self) -> None:
        """Recheck the patterns that test the edited sites.

        One pass after all the edits is enough: of the changed sites under a match, the one nearest its root still
        has its way to the root. Molecules that are no particles yet are matched in full when they are admitted.
        """
        for i in range(self.count):
            op, m, site = self.entries[i, 0], self.entries[i, 1], self.entries[i, 2]
            if op == rows.SET_STATE:
                if self._is_particle(m):
                    row = self.sites[self.molecules.site_row(m, site)]
                    self.molecule_pools.follow(
                        m, row.on_state, row.on_state_end, self.entries[i, 3], self.molecules.state(site)
                    )
            elif op != rows.CREATE:
                self._follow_link(op, m, site, self.entries[i, 3], self.entries[i, 4])
                self._follow_link(op, self.entries[i, 3], self.entries[i, 4], m, site)

    def _follow_link(self, op: int, m: int, site: int, far: int, far_site: int) -> None:
        if self._is_particle(m):
            row = self.sites[self.molecules.site_row(m, site)]
            kind = self.molecules.site_kind(far, far_site)
            old = kind if op == rows.CUT else rows.UNBOUND
            new = rows.UNBOUND if op == rows.CUT else kind
            self.molecule_pools.follow(m, row.on_link, row.on_link_end, old, new)

    def _is_particle(self, m: int) -> bool:
        return self.molecules.cells[m + rows.COMPLEX] != rows.NONE and self.molecules.cells[m + rows.SLOT] != rows.NONE
