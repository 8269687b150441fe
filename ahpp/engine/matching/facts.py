"""Keeps matches current with no search: each particle has a bit for each fact that the patterns ask about it.

An edit flips a few facts. Each flip tests only the terms that read that fact, by two masks each. A term that it makes
or breaks changes a pool, another fact here, or a fact of a partner. So a change goes only as far as it matters.
"""

from ahpp.engine.matching.molecule_pools import MoleculePools
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.support import libm
from ahpp.tables import rows
from ahpp.tables.tables import Watches


class Facts:
    """The bits follow the molecule's record. Only particles have them, and a bond is a fact only between two particles.

    A fact that crosses a bond never depends on one that came over it, so a flip does not come back to its molecule.
    """

    def __init__(self, watches: Watches, molecules: Molecules, pools: MoleculePools) -> None:
        self.molecules = molecules
        self.pools = pools
        self.use(watches)

    def use(self, watches: Watches) -> None:
        """There must be no particles."""
        self.kinds = watches.kinds
        self.keys = watches.keys
        self.sites = watches.sites
        self.facts = watches.facts
        self.terms = watches.terms
        self.bonds = watches.bonds
        self.lists = watches.lists

    def admit(self, m: int) -> None:
        """Work out the facts of a molecule that has just become a particle, and count its matches."""
        kind = self.kinds[self.molecules.cells[m + rows.TYPE]]
        row, partners = self.molecules.site_row(m, m + rows.HEADER), 0
        for site in range(m + rows.HEADER, self.molecules.record_end(m), 2):
            self._mark(m, self.lists[self.sites[row].states + self.molecules.state(site)])
            self._mark(m, self.sites[row].bound if self.molecules.cells[site] else self.sites[row].free)
            partners |= self.molecules.cells[site]
            row += 1
        for i in range(kind.derived, kind.derived_end):
            if self._derive(m, self.lists[i]):
                self._mark(m, self.lists[i])
        self._flip(m, kind.presence, True)
        if partners:
            for site in range(m + rows.HEADER, self.molecules.record_end(m), 2):
                if self.molecules.cells[site] and self.molecules.is_particle(self.molecules.cells[site]):
                    self.link(m, site, self.molecules.cells[site], self.molecules.far_site(site))

    def withdraw(self, m: int) -> None:
        """Its whole complex must go, since its partners are not told."""
        self._flip(m, self.kinds[self.molecules.cells[m + rows.TYPE]].presence, False)

    def follow_state(self, m: int, site: int, old: int) -> None:
        states = self.sites[self.molecules.site_row(m, site)].states
        self._set(m, self.lists[states + old], False)
        self._set(m, self.lists[states + self.molecules.state(site)], True)

    def follow_cut(self, m: int, site: int, far: int, far_site: int) -> None:
        """At one end. All the cuts of an event must be followed before any of its joins."""
        row = self.molecules.site_row(m, site)
        self._set(m, self.sites[row].bound, False)
        bond = self._bond(row, far, far_site)
        if bond != rows.NONE:
            self._set(m, self.bonds[bond].fact, False)
        self._set(m, self.sites[row].free, True)

    def follow_join(self, m: int, site: int) -> None:
        """At one end."""
        row = self.molecules.site_row(m, site)
        self._set(m, self.sites[row].free, False)
        self._set(m, self.sites[row].bound, True)

    def link(self, m: int, site: int, far: int, far_site: int) -> None:
        """Let two particles see their bond, and by it each other's branches."""
        bond = self._bond(self.molecules.site_row(m, site), far, far_site)
        if bond != rows.NONE:
            self._set(m, self.bonds[bond].fact, True)
            self._set(far, self.bonds[bond].far_fact, True)

    def _bond(self, row: int, far: int, far_site: int) -> int:
        """The row for a bond from a site, or NONE if no pattern has it."""
        for bond in range(self.sites[row].bonds, self.sites[row].bonds_end):
            if self._leads_to(bond, far, far_site):
                return bond
        return rows.NONE

    def _leads_to(self, bond: int, far: int, far_site: int) -> bool:
        kind = self.molecules.cells[far + rows.TYPE]
        return not (self.bonds[bond].far_site ^ far_site - far | self.bonds[bond].far_type ^ kind)

    def _holds(self, m: int, i: int) -> bool:
        lacks = self.terms[i].mask & ~self.molecules.cells[m + self.terms[i].cell]
        return not (lacks | self.terms[i].second_mask & ~self.molecules.cells[m + self.terms[i].second_cell])

    def _next(self, m: int, i: int, last: int) -> int:
        """The first term of a range that holds, or else its end."""
        while i < last and not self._holds(m, i):
            i += 1
        return i

    def _derive(self, m: int, fact: int) -> bool:
        return self._next(m, self.facts[fact].ways, self.facts[fact].ways_end) < self.facts[fact].ways_end

    def _mark(self, m: int, fact: int) -> None:
        self.molecules.cells[m + self.facts[fact].cell] |= self.facts[fact].bit

    def _set(self, m: int, fact: int, is_true: bool) -> None:
        if (self.molecules.cells[m + self.facts[fact].cell] ^ -is_true) & self.facts[fact].bit:
            self._flip(m, fact, is_true)

    def _flip(self, m: int, fact: int, is_true: bool) -> None:
        """No term reads both a fact and one that depends on it, so the order of the terms does not matter."""
        self.molecules.cells[m + self.facts[fact].cell] ^= self.facts[fact].bit
        i, last = self.facts[fact].terms, self.facts[fact].terms_end
        while (i := self._next(m, i, last)) < last:
            term = self.terms[i]
            if term.pool != rows.NONE:
                self.pools.change(term.pool, m, (2 * is_true - 1) * term.matches)
            elif term.bond == rows.NONE:
                self._set(m, term.fact, is_true or self._derive(m, term.fact))
            else:
                self._export(m, term.bond, term.fact, is_true)
            i += 1
        for key in range(self.facts[fact].keys, self.facts[fact].keys_end):
            bits = self.molecules.cells[m + self.keys[key].cell] & self.keys[key].mask
            while bits:
                self._flip(m, self.keys[key].facts + libm.lowest_bit(bits), is_true)
                bits &= bits - 1

    def _export(self, m: int, bond: int, fact: int, is_true: bool) -> None:
        """The bond may have been cut, or its site bound again, by an edit that is yet to be followed."""
        site = m + self.bonds[bond].site
        far = self.molecules.cells[site]
        is_there = far != 0 and self._leads_to(bond, far, self.molecules.far_site(site))
        if is_there and self.molecules.is_particle(far):
            self._set(far, fact, is_true)
