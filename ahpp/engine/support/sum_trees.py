"""Sum trees, for drawing by weight."""

from ahpp.engine.support.status import Status
from ahpp.tables.arrays import longs, reals, resized, roomy


class SumTrees:
    """Many sum trees in one array. The children of node i are nodes 8i + 1 to 8i + 8, and the leaves come last.

    A tree widens when a leaf beyond its last is given weight, which changes none of its sums. Trees without leaves
    share the first node, which is always zero.
    """

    SAVED = "trees end nodes roots inner leaves"

    def __init__(self, trees: int, status: Status) -> None:
        self.status = status
        self.trees = trees
        self.rest = 0.0
        self.clear()

    def clear(self) -> None:
        self.nodes = reals(1)
        self.end = 1
        self.roots, self.inner, self.leaves = longs(self.trees), longs(self.trees), longs(self.trees)

    def replant(self, kept: int, trees: int) -> None:
        """Keep the first trees, and follow them with empty ones up to this many."""
        self.roots = resized(self.roots, trees, kept)
        self.inner = resized(self.inner, trees, kept)
        self.leaves = resized(self.leaves, trees, kept)
        self.trees = trees

    def _widen(self, tree: int, leaf: int) -> bool:
        """Move a tree to the end of the array, with room for a leaf."""
        try:
            leaves, inner = roomy(leaf + 1), 0
            while 7 * inner + 1 < leaves:
                inner = 8 * inner + 1
            if self.end + inner + leaves + 8 > len(self.nodes):
                self._compact(inner + leaves + 8)
        except MemoryError:
            return self.status.out_of_memory()
        first, last = self.roots[tree] + self.inner[tree], self.roots[tree] + self.inner[tree] + self.leaves[tree]
        self.roots[tree], self.inner[tree], self.leaves[tree] = self.end, inner, leaves
        self.end += inner + leaves + 8
        for node in range(first, last):
            self.put(tree, node - first, self.nodes[node])
        return True

    def _compact(self, more: int) -> None:
        """Close the gaps that moved trees have left. Zeros are not written, so they take no memory."""
        needed = 1 + more
        for tree in range(self.trees):
            needed += self.inner[tree] + self.leaves[tree] + 8 if self.leaves[tree] else 0
        old, self.nodes, self.end = self.nodes, reals(needed + needed // 4), 1
        for tree in range(self.trees):
            if self.leaves[tree]:
                for node in range(self.inner[tree] + self.leaves[tree]):
                    if old[self.roots[tree] + node]:
                        self.nodes[self.end + node] = old[self.roots[tree] + node]
                self.roots[tree] = self.end
                self.end += self.inner[tree] + self.leaves[tree] + 8

    def total(self, tree: int) -> float:
        return self.nodes[self.roots[tree]]

    def weight(self, tree: int, leaf: int) -> float:
        return self.nodes[self.roots[tree] + self.inner[tree] + leaf] if leaf < self.leaves[tree] else 0.0

    def add(self, tree: int, leaf: int, change: float) -> None:
        """Change a leaf by a whole number, which running sums take without error."""
        if leaf >= self.leaves[tree] and not self._widen(tree, leaf):
            return
        root = self.roots[tree]
        node = self.inner[tree] + leaf
        while node > 0:
            self.nodes[root + node] += change
            node = (node - 1) >> 3
        self.nodes[root] += change

    def put(self, tree: int, leaf: int, weight: float) -> bool:
        """Set a leaf, and say whether it changed. Its ancestors are summed afresh, so that nothing drifts."""
        if leaf >= self.leaves[tree] and not (weight and self._widen(tree, leaf)):
            return False
        root = self.roots[tree]
        node = self.inner[tree] + leaf
        if self.nodes[root + node] == weight:
            return False
        self.nodes[root + node] = weight
        while node > 0:
            node = (node - 1) >> 3
            self._resum(root, node)
        return True

    def _resum(self, root: int, node: int) -> None:
        i = root + 8 * node
        low = (self.nodes[i + 1] + self.nodes[i + 2]) + (self.nodes[i + 3] + self.nodes[i + 4])
        high = (self.nodes[i + 5] + self.nodes[i + 6]) + (self.nodes[i + 7] + self.nodes[i + 8])
        self.nodes[root + node] = low + high

    def find(self, tree: int, target: float) -> int:
        """The leaf at which the running sum passes the target. `rest` is left with the target's offset in it."""
        root = self.roots[tree]
        inner = self.inner[tree]
        node = 0
        while node < inner:
            node = 8 * node + 1
            last = node + 7
            while node < last and target >= self.nodes[root + node]:
                target -= self.nodes[root + node]
                node += 1
            # Rounding can carry the target past the last child that has any weight.
            while self.nodes[root + node] == 0:
                node -= 1
                target = self.nodes[root + node]
        self.rest = target
        return node - inner
