"""Vertex-coloured graphs, as nauty takes them."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

import pynauty

from ahpp.graphs.patterns import countable

MOST_FOR_NAUTY = 600  # Vertices of a tree. On a larger one with many symmetries, it keeps a signal waiting for seconds.


class ColouredGraph:
    """Vertices are any hashable keys, and colours are strings."""

    def __init__(self) -> None:
        self.colours: dict[Hashable, str] = {}
        self._edges: list[tuple[Hashable, Hashable]] = []

    def add(self, vertex: Hashable, colour: str, *neighbours: Hashable) -> None:
        self.colours[vertex] = colour
        self._edges += [(vertex, neighbour) for neighbour in neighbours]

    def canonical_order(self) -> list[Hashable]:
        """The vertices in an order that depends only on the graph up to isomorphism, sorted by colour first."""
        vertices = list(self.colours)
        if len(vertices) > MOST_FOR_NAUTY and (order := self._tree_order()):
            return sorted(order, key=self.colours.__getitem__)
        return [vertices[index] for index in pynauty.canon_label(self._for_nauty(self.colours))]

    def _tree_order(self) -> list[Hashable] | None:
        """Leaves are peeled off in rounds, and each is ranked by the branch that it ends. None unless it is a tree."""
        neighbours: dict[Hashable, set[Hashable]] = {vertex: set() for vertex in self.colours}
        for a, b in self._edges:
            neighbours[a].add(b)
            neighbours[b].add(a)
        ranks: dict[Hashable, int] = {}
        children: dict[Hashable, list[Hashable]] = defaultdict(list)
        leaves = [vertex for vertex, near in neighbours.items() if len(near) == 1]
        while leaves:
            shapes = {v: (self.colours[v], *sorted(map(ranks.__getitem__, children[v]))) for v in leaves}
            numbers = {shape: len(ranks) + i for i, shape in enumerate(sorted(set(shapes.values())))}
            ranks |= {vertex: numbers[shape] for vertex, shape in shapes.items()}
            parents = {leaf: parent for leaf in leaves for parent in neighbours[leaf] if parent not in ranks}
            if not parents:
                break
            for leaf, parent in parents.items():
                neighbours[parent].remove(leaf)
                children[parent].append(leaf)
            leaves = [vertex for vertex in dict.fromkeys(parents.values()) if len(neighbours[vertex]) <= 1]
        order = sorted(leaves, key=ranks.__getitem__)
        is_one_centre = len(order) == 1 or (len(order) == 2 and order[1] in neighbours[order[0]])
        for vertex in order:
            order += sorted(children[vertex], key=ranks.__getitem__)
        return order if is_one_centre and len(order) == len(neighbours) else None

    def certificate(self) -> Hashable:
        """Equal for two graphs exactly if they are isomorphic. Unlike nauty's own, it says which colour is which."""
        rank = {vertex: position for position, vertex in enumerate(self.canonical_order())}
        edges = frozenset(frozenset((rank[a], rank[b])) for a, b in self._edges)
        return tuple(self.colours[vertex] for vertex in rank), edges

    def automorphisms(self, fixing: Iterable[Hashable] = ()) -> float:
        """The number of automorphisms that leave the given vertices in place."""
        colours = self.colours | {vertex: f"fixed {index}" for index, vertex in enumerate(fixing)}
        _, mantissa, exponent, _, _ = pynauty.autgrp(self._for_nauty(colours))
        return float(mantissa * countable(10**exponent))

    def _for_nauty(self, colours: dict[Hashable, str]) -> pynauty.Graph:
        index = {vertex: i for i, vertex in enumerate(colours)}
        neighbours: dict[int, list[int]] = defaultdict(list)
        for a, b in self._edges:
            neighbours[index[a]].append(index[b])
        cells: dict[str, set[int]] = defaultdict(set)
        for vertex, colour in colours.items():
            cells[colour].add(index[vertex])
        # nauty sees only the order of the cells, so that order has to follow from the colours.
        partition = [cells[colour] for colour in sorted(cells)]
        return pynauty.Graph(len(index), adjacency_dict=neighbours, vertex_coloring=partition)
