"""Link-cut trees (Sleator and Tarjan): the size and identity of a tree-shaped complex in logarithmic time."""

from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.arrays import grown, ints


class LinkCut:
    """A tree is held as paths, each a splay tree whose root points to the node that the path hangs from.

    The root of the topmost path points instead to -1 - c, for complex c. A node's size counts all that lies below it
    or hangs from it. Node 0 stands for none, and has size 0.
    """

    SAVED = "nodes used free"

    def __init__(self, status: Status) -> None:
        self.status = status
        self.clear()

    def clear(self) -> None:
        self.nodes = ints(1, rows.NODE_WIDTH)
        self.used = 1
        self.free = 0

    def _grow(self) -> bool:
        """By a wide margin. A gel comes when memory is at its peak, to which a copy adds, and spare room does not."""
        try:
            self.nodes = grown(self.nodes, max(min(4 * self.used, 1 << 26), self.used + 1), self.used)
        except MemoryError:
            return self.status.out_of_memory()
        return True

    def create(self, above: int) -> int:
        """A new node, or 0 if memory has run out."""
        x = self.free
        if x:
            self.free = self.nodes[x, rows.ABOVE]
        elif self.used < len(self.nodes) or self._grow():
            x = self.used
            self.used += 1
        else:
            return 0
        self.nodes[x, rows.LEFT] = self.nodes[x, rows.RIGHT] = self.nodes[x, rows.FLIPPED] = 0
        self.nodes[x, rows.ABOVE], self.nodes[x, rows.BELOW] = above, 1
        return x

    def destroy(self, x: int) -> None:
        self.nodes[x, rows.ABOVE] = self.free
        self.free = x

    def hang(self, x: int, above: int) -> None:
        """Hang the tree whose top is x from a node that is a top too, or whose own ancestors are yet to count it."""
        self.nodes[x, rows.ABOVE] = above
        self.nodes[above, rows.BELOW] += self.nodes[x, rows.BELOW]

    def expose(self, x: int) -> int:
        """Make a node the top of its tree, with the path from the root ending at it. Returns the complex."""
        self._splay(x)
        self.nodes[x, rows.RIGHT] = 0
        while self.nodes[x, rows.ABOVE] > 0:
            y = self.nodes[x, rows.ABOVE]
            self._splay(y)
            self.nodes[y, rows.RIGHT] = x
            self._rotate(x)
        return -1 - self.nodes[x, rows.ABOVE]

    def link(self, a: int, b: int) -> None:
        """Join b's tree to a's, whose complex the whole takes."""
        self.expose(b)
        self.nodes[b, rows.FLIPPED] ^= 1
        self.expose(a)
        self.hang(b, a)

    def cut(self, a: int, b: int) -> int:
        """Remove the edge between two nodes. Returns the one that is now the top of a tree without a complex."""
        self.expose(a)
        self._splay(b)
        if self.nodes[b, rows.ABOVE] == a:
            lower = b
            self.nodes[a, rows.BELOW] -= self.nodes[b, rows.BELOW]
        else:
            lower = a  # It ends the top path, so it is all that lies to the right of b.
            self.nodes[b, rows.RIGHT] = 0
            self.nodes[b, rows.BELOW] -= self.nodes[a, rows.BELOW]
        return lower

    def _is_root(self, x: int) -> bool:
        above = self.nodes[x, rows.ABOVE]
        return above < 0 or (self.nodes[above, rows.LEFT] != x and self.nodes[above, rows.RIGHT] != x)

    def _unflip(self, x: int) -> None:
        if self.nodes[x, rows.FLIPPED]:
            left, right = self.nodes[x, rows.LEFT], self.nodes[x, rows.RIGHT]
            self.nodes[x, rows.LEFT], self.nodes[x, rows.RIGHT], self.nodes[x, rows.FLIPPED] = right, left, 0
            self.nodes[left, rows.FLIPPED] ^= 1
            self.nodes[right, rows.FLIPPED] ^= 1

    def _splay(self, x: int) -> None:
        while not self._is_root(x):
            parent = self.nodes[x, rows.ABOVE]
            if self._is_root(parent):
                self._unflip(parent)
                self._unflip(x)
            else:
                grandparent = self.nodes[parent, rows.ABOVE]
                self._unflip(grandparent)
                self._unflip(parent)
                self._unflip(x)
                in_line = (self.nodes[grandparent, rows.LEFT] == parent) == (self.nodes[parent, rows.LEFT] == x)
                self._rotate(parent if in_line else x)
            self._rotate(x)
        self._unflip(x)

    def _rotate(self, x: int) -> None:
        parent = self.nodes[x, rows.ABOVE]
        above = self.nodes[parent, rows.ABOVE]
        if above > 0:
            if self.nodes[above, rows.LEFT] == parent:
                self.nodes[above, rows.LEFT] = x
            elif self.nodes[above, rows.RIGHT] == parent:
                self.nodes[above, rows.RIGHT] = x
        side = rows.RIGHT if self.nodes[parent, rows.RIGHT] == x else rows.LEFT
        other = rows.LEFT + rows.RIGHT - side
        inner = self.nodes[x, other]
        self.nodes[parent, side], self.nodes[inner, rows.ABOVE] = inner, parent
        self.nodes[x, other], self.nodes[parent, rows.ABOVE], self.nodes[x, rows.ABOVE] = parent, x, above
        whole = self.nodes[parent, rows.BELOW]
        self.nodes[parent, rows.BELOW] += self.nodes[inner, rows.BELOW] - self.nodes[x, rows.BELOW]
        self.nodes[x, rows.BELOW] = whole
