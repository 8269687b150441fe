"""Moves between compartments, and the compartment that a complex as a whole is in."""

from ahpp.engine.events.edit_log import EditLog
from ahpp.engine.matching.matcher import Matcher
from ahpp.engine.particles.complexes import Complexes
from ahpp.engine.particles.molecules import Molecules
from ahpp.tables import rows
from ahpp.tables.tables import Tables


class Compartments:
    """A molecule that a rule creates without naming its compartment is `unplaced` until its complex is settled."""

    def __init__(
        self, tables: Tables, molecules: Molecules, complexes: Complexes, matcher: Matcher, log: EditLog
    ) -> None:
        self.molecules = molecules
        self.complexes = complexes
        self.log = log
        self.held = matcher.held
        self.compartments = tables.compartments
        self.lists = tables.lists
        self.unplaced = len(tables.compartments)

    def of_molecule(self, m: int) -> int:
        return self.molecules.state(self._own_site(m))

    def of_complex(self, m: int) -> int:
        return self.molecules.state(self.molecules.record_end(m) - rows.COMPLEX_COMPARTMENT)

    def move(self, m: int, compartment: int) -> None:
        self.log.set_state(m, self._own_site(m), compartment)

    def move_connected(self, start: int, compartment: int, named: int, named_end: int) -> None:
        """Move a molecule and all that is bound to it within its compartment, but for the others that are held."""
        source = self.of_molecule(start)
        stamp = self.molecules.new_stamp()
        self.molecules.cells[start + rows.MARK] = stamp
        self.molecules.members[0] = start
        done, count = 0, 1
        while done < count:
            m = self.molecules.members[done]
            done += 1
            for site in range(m + rows.HEADER, self.molecules.record_end(m), 2):
                far = self.molecules.cells[site]
                if far and self.molecules.cells[far + rows.MARK] != stamp and self.of_molecule(far) == source:
                    self.molecules.cells[far + rows.MARK] = stamp
                    self.molecules.members[count] = far
                    count += 1
        for i in range(named, named_end):
            self.molecules.cells[self.held[i] + rows.MARK] = 0
        for i in range(count):
            if i == 0 or self.molecules.cells[self.molecules.members[i] + rows.MARK] == stamp:
                self.move(self.molecules.members[i], compartment)

    def transport(self, anchor: int, translation: int) -> bool:
        """Move each molecule of a complex to the compartment that a list gives for its own, if there is one."""
        for i in range(self.molecules.walk(anchor)):
            m = self.molecules.members[i]
            destination = self.lists[translation + self.of_molecule(m)]
            if destination == rows.NONE:
                return False
            self.move(m, destination)
        return True

    def settle(self, home: int) -> bool:
        """Give each edited complex its compartment: its surface, or else its one volume. False if one can have none.

        The complexes were sound before the event, so only the edited molecules are looked at, and those that lie in
        a complex whose compartment changes.
        """
        edits, may_leave = self.log.count, False
        for i in range(edits):
            op, m = self.log.entries[i, 0], self.log.entries[i, 1]
            if op == rows.CREATE:
                self.molecules.set_state(self.molecules.record_end(m) - rows.COMPLEX_COMPARTMENT, self.of_molecule(m))
            moved = op == rows.SET_STATE and self.log.entries[i, 2] == self._own_site(m)
            may_leave = may_leave or op == rows.CUT or (moved and self._is_surface(self.log.entries[i, 3]))
        for k in range(self.complexes.touched_count):
            c = self.complexes.touched[k]
            whole = self._whole(c, edits, may_leave)
            whole = home if whole == self.unplaced else whole
            for end in range(2 * edits):
                m = self._edited(end, c)
                if m and self.of_molecule(m) == self.unplaced:
                    self.move(m, whole)
            for end in range(2 * edits):
                m = self._edited(end, c)
                if m and not self._spread(m, whole):
                    return False
        return True

    def _edited(self, end: int, c: int) -> int:
        """Each entry of the log has two ends. The molecule at one, if it has one and that is in a complex, or 0."""
        op = self.log.entries[end >> 1, 0]
        if end & 1 and op != rows.CUT and op != rows.JOIN:
            return 0
        m = self.log.entries[end >> 1, 3 if end & 1 else 1]
        return m if self.complexes.of(m) == c else 0

    def _whole(self, c: int, edits: int, may_leave: bool) -> int:
        """`may_leave` says whether a complex that lay in a surface may have lost its last molecule there."""
        volume, was_on_surface = self.unplaced, 0
        for end in range(2 * edits):
            m = self._edited(end, c)
            if m:
                if self._is_surface(self.of_molecule(m)):
                    return self.of_molecule(m)
                volume = min(volume, self.of_molecule(m))
                if self._is_surface(self.of_complex(m)):
                    was_on_surface = m
        if not was_on_surface:
            return volume
        return self._nearest_surface(was_on_surface, volume) if may_leave else self.of_complex(was_on_surface)

    def _nearest_surface(self, start: int, otherwise: int) -> int:
        limit = 4
        while True:
            is_all = self.molecules.walk_near(start, limit)
            for i in range(self.molecules.member_count):
                if self._is_surface(self.of_molecule(self.molecules.members[i])):
                    return self.of_molecule(self.molecules.members[i])
            if is_all:
                return otherwise
            limit = min(4 * limit, rows.HASH_MASK)

    def _spread(self, start: int, whole: int) -> bool:
        """Tell a molecule its complex's compartment, and all beyond it that have another. False if one does not fit."""
        self._tell(start, whole)
        self.molecules.members[0] = start
        waiting = 1
        while waiting:
            waiting -= 1
            m = self.molecules.members[waiting]
            if not self._fits(m, whole):
                return False
            for site in range(m + rows.HEADER, self.molecules.record_end(m), 2):
                far = self.molecules.cells[site]
                if far and self.of_complex(far) != whole and self._tell(far, whole):
                    self.molecules.members[waiting] = far
                    waiting += 1
        return True

    def _tell(self, m: int, whole: int) -> bool:
        """False if memory has run out."""
        self.log.set_state(m, self.molecules.record_end(m) - rows.COMPLEX_COMPARTMENT, whole)
        return self.of_complex(m) == whole

    def _own_site(self, m: int) -> int:
        return self.molecules.record_end(m) - rows.OWN_COMPARTMENT

    def _is_surface(self, compartment: int) -> bool:
        return compartment != self.unplaced and self.compartments[compartment].surface != 0

    def _fits(self, m: int, whole: int) -> bool:
        own = self.of_molecule(m)
        if not self._touch(own, whole):
            return False
        for site in range(m + rows.HEADER, self.molecules.record_end(m), 2):
            far = self.molecules.cells[site]
            if far and not self._touch(own, self.of_molecule(far)):
                return False
        return True

    def _touch(self, a: int, b: int) -> bool:
        return a == b or self.compartments[a].outside == b or self.compartments[b].outside == a
