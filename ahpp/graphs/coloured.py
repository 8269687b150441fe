"""Vertex-coloured graphs, as nauty takes them."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

import pynauty

from ahpp.graphs.patterns import countable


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
        return [vertices[index] for index in pynauty.canon_label(self._for_nauty(self.colours))]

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
