"""Carries out search plans on the molecule store: the one place where patterns meet complexes."""

from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.support import libm
from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.arrays import ints
from ahpp.tables.tables import Tables


class Matcher:
    """`image` has the molecules and sites that the last search found; `held` has those of the event in hand.

    A plan that jumps needs its complex listed in `Molecules.members`.
    """

    def __init__(self, tables: Tables, molecules: Molecules, status: Status) -> None:
        self.molecules = molecules
        self.status = status
        self.plans = tables.plans
        self.steps = tables.steps
        self.holds = tables.holds
        self.strides = tables.strides
        self.lists = tables.lists
        self.image = ints(tables.image_length)
        self.held = ints(tables.held_length)
        self.seen = ints(tables.seen_length)
        self.seen_end = 0
        self.plan = 0
        self.remaining = 0

    def count(self, plan: int, root: int) -> int:
        """The number of matches at a root molecule, which must be of the plan's type."""
        self.plan, self.remaining, self.seen_end = plan, -1, 0
        self.image[0] = root
        return self._search(self.plans[plan].steps)

    def find(self, plan: int, root: int, index: int) -> bool:
        """Leave one match in `image`, by its place in the order of counting, if there are that many."""
        self.plan, self.remaining, self.seen_end = plan, index + 1, 0
        self.image[0] = root
        self._search(self.plans[plan].steps)
        return self.remaining == 0

    def hold(self, first: int, last: int) -> None:
        for i in range(first, last):
            self.held[self.holds[i].held] = self.image[self.holds[i].slot]

    def follow_route(self, first: int, last: int) -> None:
        """Hold parts of a match that is known to be there, from its root, which is held."""
        for i in range(first, last):
            stride = self.strides[i]
            found = self.held[stride.molecule] + stride.offset
            if stride.what == rows.FAR_MOLECULE:
                found = self.molecules.cells[found]
                libm.prefetch(self.molecules.cells, found)
            elif stride.what == rows.FAR_SITE:
                found = self.molecules.far_site(found)
            self.held[stride.held] = found

    def _search(self, first: int) -> int:
        for i in range(first, self.plans[self.plan].steps_end):
            move = self.steps[i].move
            if move == rows.FORCED:
                if not self._try_site(i, self.image[self.steps[i].node] + self.steps[i].first):
                    return 0
            elif move == rows.CHOICE:
                return self._choose_site(i)
            elif move == rows.FIRST_FIT:
                if not self._fit_site(i):
                    return 0
            elif move == rows.JUMP:
                return self._choose_molecule(i)
            elif move == rows.TAKE:
                if not self._try_molecule(i, self.held[self.steps[i].given]):
                    return 0
            elif self.image[self.steps[i].slot] != self.held[self.steps[i].given]:
                return 0
        if self.plans[self.plan].centre < self.plans[self.plan].centre_end and self._seen_before():
            return 0
        self.remaining -= 1
        return 1

    def _first_site(self, i: int) -> int:
        twin = self.steps[i].twin
        return self.image[self.steps[i].node] + self.steps[i].first if twin == rows.NONE else self.image[twin] + 2

    def _fit_site(self, i: int) -> bool:
        site, last = self._first_site(i), self.image[self.steps[i].node] + self.steps[i].last
        while site < last and not self._try_site(i, site):
            site += 2
        return site < last

    def _choose_site(self, i: int) -> int:
        total = 0
        for site in range(self._first_site(i), self.image[self.steps[i].node] + self.steps[i].last, 2):
            if self._try_site(i, site):
                total += self._search(i + 1)
                if self._enough(i, total):
                    break
        return total

    def _choose_molecule(self, i: int) -> int:
        total = 0
        for k in range(self.molecules.member_count):
            if self._try_molecule(i, self.molecules.members[k]):
                if self.steps[i].slot == 0 and i < self.plans[self.plan].counted_end:
                    self.seen_end = 0  # This molecule is part of the centre, so no earlier match can come again.
                total += self._search(i + 1)
                if self._enough(i, total):
                    break
        self.molecules.work += self.molecules.member_count
        return total

    def _enough(self, i: int, total: int) -> bool:
        return self.remaining == 0 or (total > 0 and i >= self.plans[self.plan].counted_end)

    def _try_molecule(self, i: int, m: int) -> bool:
        slot = self.steps[i].slot
        self.image[slot] = m
        return self.molecules.cells[m + rows.TYPE] == self.steps[i].far_type and self._is_new(slot)

    def _try_site(self, i: int, site: int) -> bool:
        state, link = self.steps[i].state, self.steps[i].link
        if state != rows.NONE and self.molecules.cells[site + 1] & rows.STATE_MASK != state:
            return False
        if link != rows.ANY_LINK and (self.molecules.cells[site] == 0) != (link == rows.NO_LINK):
            return False
        self.image[self.steps[i].slot] = site
        if link >= rows.NEW_LINK:
            return self._try_bond(i, site)
        return not self.steps[i].clashes or self._is_new(self.steps[i].slot)

    def _try_bond(self, i: int, site: int) -> bool:
        step = self.steps[i]
        far = self.molecules.cells[site]
        offset = self.molecules.cells[site + 1] >> rows.HALF
        if not step.far_first <= offset < step.far_last or self.molecules.cells[far + rows.TYPE] != step.far_type:
            return False
        if step.far_state != rows.NONE and self.molecules.cells[far + offset + 1] & rows.STATE_MASK != step.far_state:
            return False
        self.image[step.slot + 1] = far + offset
        if step.link == rows.NEW_LINK:
            self.image[step.far_node] = far
            return not step.clashes or (self._is_new(step.slot) and self._is_new(step.far_node))
        return far == self.image[step.far_node] and self._is_new(step.slot) and self._is_new(step.slot + 1)

    def _is_new(self, slot: int) -> bool:
        """Molecules and sites are both cell indices, so one scan keeps the embedding one to one."""
        found = self.image[slot]
        for earlier in range(slot):
            if self.image[earlier] == found:
                return False
        return True

    def _seen_before(self) -> bool:
        """Whether this search has already counted the image of the centre. If not, remember it."""
        centre = self.plans[self.plan].centre
        length = self.plans[self.plan].centre_end - centre
        start = 0
        while start < self.seen_end:
            k = 0
            while k < length and self.seen[start + k] == self.image[self.lists[centre + k]]:
                k += 1
            if k == length:
                return True
            start += length
        if start + length > len(self.seen):
            self.status.fail(rows.TOO_MANY_MATCHES, self.plan, 0)
            return True
        for k in range(length):
            self.seen[start + k] = self.image[self.lists[centre + k]]
        self.seen_end += length
        return False
