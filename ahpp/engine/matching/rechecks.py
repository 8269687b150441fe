"""Keeps current the pools that facts cannot count, by walking from each changed site to the roots and searching there.

Those are patterns with a ring or very many identical sites, and any that could meet itself round a ring of the mixture.
"""

from ahpp.engine.matching.matcher import Matcher
from ahpp.engine.matching.molecule_pools import MoleculePools
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.tables import Tables, Watches


class Rechecks:
    """One pass after all the edits is enough: of the changed sites under a match, the one nearest its root still has
    its way to the root.
    """

    def __init__(
        self,
        tables: Tables,
        watches: Watches,
        molecules: Molecules,
        matcher: Matcher,
        pools: MoleculePools,
        status: Status,
    ) -> None:
        self.molecules = molecules
        self.matcher = matcher
        self.pools = pools
        self.status = status
        self.pool_rows = tables.pools
        self.use(watches)

    def use(self, watches: Watches) -> None:
        """There must be no particles."""
        self.kinds = watches.kinds
        self.sites = watches.sites
        self.triggers = watches.triggers
        self.hops = watches.hops
        self.lists = watches.lists
        self.is_needed = watches.has_searches

    def admit(self, m: int) -> None:
        kind = self.kinds[self.molecules.cells[m + rows.TYPE]]
        for i in range(kind.searched, kind.searched_end):
            self._recheck(self.lists[i], m, True)

    def withdraw(self, m: int) -> None:
        kind = self.kinds[self.molecules.cells[m + rows.TYPE]]
        for i in range(kind.searched, kind.searched_end):
            if weight := self.pools.weight(self.lists[i], m):
                self.pools.change(self.lists[i], m, -weight)

    def follow_state(self, m: int, site: int, old: int) -> None:
        row = self.sites[self.molecules.site_row(m, site)]
        self._follow(m, row.on_state, row.on_state_end, old, self.molecules.state(site))

    def follow_link(self, m: int, site: int, far: int, far_site: int, is_cut: bool) -> None:
        row, kind = self.sites[self.molecules.site_row(m, site)], self.molecules.site_kind(far, far_site)
        if is_cut:
            self._follow(m, row.on_link, row.on_link_end, kind, rows.UNBOUND)
        else:
            self._follow(m, row.on_link, row.on_link_end, rows.UNBOUND, kind)

    def _follow(self, m: int, first: int, last: int, old: int, new: int) -> None:
        """Recheck the patterns that could tell the old value of one of a molecule's sites from the new."""
        for i in range(first, last):
            trigger = self.triggers[i]
            gains = trigger.wanted == new or trigger.wanted == rows.NONE
            if gains or trigger.wanted == old:
                if trigger.hops == trigger.hops_end:
                    self._recheck(trigger.pool, m, gains)
                else:
                    self._climb(trigger.pool, m, trigger.hops, trigger.hops_end, gains)

    def _climb(self, pool: int, m: int, first: int, last: int, gains: bool) -> None:
        hop = self.hops[first]
        for site in range(m + hop.first, m + hop.last, 2):
            far = self.molecules.cells[site]
            offset = self.molecules.cells[site + 1] >> rows.HALF
            if hop.far_first <= offset < hop.far_last and self.molecules.cells[far + rows.TYPE] == hop.far_type:
                if first + 1 < last:
                    self._climb(pool, far, first + 1, last, gains)
                elif self.molecules.is_particle(far):
                    self._recheck(pool, far, gains)

    def _recheck(self, pool: int, m: int, gains: bool) -> None:
        """A change that can only lose matches needs no search where there are none."""
        old = self.pools.weights.get(pool, self.molecules.cells[m + rows.SLOT])
        if gains or old:
            weight = self.matcher.count(self.pool_rows[pool].plan, m)
            if weight > rows.MOST_MATCHES:
                self.status.fail(rows.TOO_MANY_MATCHES, self.pool_rows[pool].plan, weight)
            elif weight != old:
                self.pools.change(pool, m, weight - old)
