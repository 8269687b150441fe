"""Sum trees, for drawing by weight."""

from collections.abc import Sequence

from ahpp.engine.arrays import longs, reals


class Forest:
    """Many sum trees in one array. The children of node i are nodes 8i + 1 to 8i + 8, and the leaves come last."""

    def __init__(self, leaves: Sequence[int]) -> None:
        self.trees = 0
        self.rest = 0.0
        self.nodes = reals(0)
        self.roots = longs(0)
        self.inner = longs(0)
        self.leaves = longs(0)
        self.reshape(leaves)

    def reshape(self, leaves: Sequence[int]) -> None:
        """Have these numbers of leaves in as many trees. The weights of those that remain stay."""
        old_trees, old_nodes, old_roots, old_inner, old_leaves = (
            self.trees,
            self.nodes,
            self.roots,
            self.inner,
            self.leaves,
        )
        self.trees = len(leaves)
        self.roots, self.inner, self.leaves = longs(self.trees), longs(self.trees), longs(self.trees)
        end = 0
        for tree in range(self.trees):
            self.roots[tree] = end
            self.leaves[tree] = leaves[tree]
            while 7 * self.inner[tree] + 1 < self.leaves[tree]:
                self.inner[tree] = 8 * self.inner[tree] + 1
            end += self.inner[tree] + self.leaves[tree] + 8
        self.nodes = reals(end)
        for tree in range(min(old_trees, self.trees)):
            for leaf in range(min(old_leaves[tree], self.leaves[tree])):
                self.put(tree, leaf, old_nodes[old_roots[tree] + old_inner[tree] + leaf])

    def total(self, tree: int) -> float:
        return self.nodes[self.roots[tree]]

    def weight(self, tree: int, leaf: int) -> float:
        return self.nodes[self.roots[tree] + self.inner[tree] + leaf]

    def add(self, tree: int, leaf: int, change: float) -> None:
        """Change a leaf by a whole number, which running sums take without error."""
        root = self.roots[tree]
        node = self.inner[tree] + leaf
        while node > 0:
            self.nodes[root + node] += change
            node = (node - 1) >> 3
        self.nodes[root] += change

    def put(self, tree: int, leaf: int, weight: float) -> bool:
        """Set a leaf, and say whether it changed. Its ancestors are summed afresh, so that nothing drifts."""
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
