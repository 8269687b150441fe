"""Moves between compartments, and the compartment that a complex as a whole is in."""

from ahpp.engine.events.edit_log import EditLog
from ahpp.engine.matching.matcher import Matcher
from ahpp.engine.particles.molecules import Molecules
from ahpp.tables import rows
from ahpp.tables.tables import Tables


class Compartments:
    """A molecule that a rule creates without naming its compartment is `unplaced` until its complex is settled."""

    def __init__(self, tables: Tables, molecules: Molecules, matcher: Matcher, log: EditLog) -> None:
        self.molecules = molecules
        self.log = log
        self.held = matcher.held
        self.compartments = tables.compartments
        self.lists = tables.lists
        self.unplaced = len(tables.compartments)

    def of_molecule(self, m: int) -> int:
        return self.molecules.state(self.molecules.record_end(m) - rows.OWN_COMPARTMENT)

    def of_complex(self, m: int) -> int:
        return self.molecules.state(self.molecules.record_end(m) - rows.COMPLEX_COMPARTMENT)

    def move(self, m: int, compartment: int) -> None:
        self.log.set_state(m, self.molecules.record_end(m) - rows.OWN_COMPARTMENT, compartment)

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

    def settle(self, anchor: int, home: int) -> bool:
        """Give a complex its compartment: its surface, or else its one volume. False if it cannot have one."""
        size = self.molecules.walk(anchor)
        whole = rows.NONE
        for i in range(size):
            own = self.of_molecule(self.molecules.members[i])
            if own != self.unplaced and (whole == rows.NONE or self.compartments[own].surface):
                whole = own
        if whole == rows.NONE:
            whole = home
        for i in range(size):
            m = self.molecules.members[i]
            if self.of_molecule(m) == self.unplaced:
                self.move(m, whole)
            self.log.set_state(m, self.molecules.record_end(m) - rows.COMPLEX_COMPARTMENT, whole)
        for i in range(size):
            if not self._fits(self.molecules.members[i], whole):
                return False
        return True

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
