"""Where the molecules of a complex go, and the sites around each. A bond is about one unit long."""

from math import atan2, tau

import numpy as np
from numpy.typing import NDArray

from ahpp.plot.site_graphs import SiteGraph

LARGEST_RELAXED = 150  # Molecules. Relaxing takes quadratic time, so larger complexes stay as radial trees.
LEAST_DIRECTIONS = 8

Points = NDArray[np.float64]


def positions(graph: SiteGraph) -> Points:
    """The longest extent lies from left to right."""
    import networkx

    bonds = networkx.empty_graph(len(graph.names))
    bonds.add_edges_from((end[0], far[0]) for end, far in graph.bonds if end[0] != far[0])
    # Molecules that are written together without a bond still need places.
    networkx.add_path(bonds, sorted(map(min, networkx.connected_components(bonds))))
    if len(bonds) == 1:
        return np.zeros((1, 2))
    end = list(networkx.bfs_edges(bonds, 0))[-1][1]
    parents = dict(networkx.bfs_predecessors(bonds, end))
    longest = [list(parents)[-1]]
    while longest[-1] != end:
        longest.append(parents[longest[-1]])
    points = _radial(list(networkx.bfs_edges(bonds, longest[len(longest) // 2])))
    if 2 < len(bonds) <= LARGEST_RELAXED:
        # The nudge lets a ring open, which starts folded flat.
        nudged = points + 0.05 * np.sin(np.arange(points.size).reshape(points.shape) ** 2)
        points = np.array(list(networkx.kamada_kawai_layout(bonds, pos=dict(enumerate(nudged))).values()))
        points /= np.median([np.hypot(*(points[a] - points[b])) for a, b in bonds.edges])
    points -= points.mean(axis=0)
    points = points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]
    return points * (-1 if points[0, 0] > 0 else 1)


def _radial(tree: list[tuple[int, int]]) -> Points:
    """Each branch gets a wedge by its number of leaves. The edges lead from the root outwards."""
    leaves, starts, depths = np.zeros((3, len(tree) + 1))
    for parent, child in reversed(tree):
        leaves[child] = leaves[child] or 1
        leaves[parent] += leaves[child]
    taken = np.zeros(len(leaves))
    for parent, child in tree:
        starts[child], depths[child] = starts[parent] + taken[parent], depths[parent] + 1
        taken[parent] += leaves[child]
    angles = tau * (starts + leaves / 2) / leaves[tree[0][0]]
    return depths[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def site_angles(graph: SiteGraph, points: Points) -> list[list[float]]:
    """A bound site faces its partner, and the others keep away from those."""
    wanted: list[dict[int, float]] = [{} for _ in graph.names]
    for (m, s), (other, _) in (ends for bond in graph.bonds for ends in (bond, bond[::-1])):
        if other != m:
            wanted[m].setdefault(s, atan2(*(points[other] - points[m])[::-1]))
    return [_around(len(sites), each) for sites, each in zip(graph.sites, wanted, strict=True)]


def _around(count: int, wanted: dict[int, float]) -> list[float]:
    def gap(a: float, b: float) -> float:
        return round(abs((a - b + tau / 2) % tau - tau / 2), 6)

    first, directions = next(iter(wanted.values()), tau / 4), max(count, LEAST_DIRECTIONS)
    free, angles = [first + tau * k / directions for k in range(directions)], dict[int, float]()
    for site in [*wanted, *(each for each in range(count) if each not in wanted)]:
        if site in wanted:
            scores = [-gap(each, wanted[site]) for each in free]
        else:
            scores = [min((gap(each, taken) for taken in angles.values()), default=0) for each in free]
        angles[site] = free.pop(int(np.argmax(scores)))
    return [angles[site] for site in range(count)]
