"""Finds the scarce species that forget their state within a step, by Boruvka's merging of the short-lived.

A link takes one scarce copy to another species, or between a species and OUTSIDE, which is all that is not scarce.
"""

from heapq import heappop, heappush
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahpp.kinetics.reactions import Amounts, Indices

OUTSIDE = -1


def clusters(sources: Indices, targets: Indices, fluxes: Amounts, means: Amounts, time: float) -> Indices:
    """For each species, OUTSIDE if its copies leave the scarce ones within this time, or else the species that names
    the group within which they mix in that time. A slow species is a group of its own.
    """
    size = len(means) + 1  # The last node is OUTSIDE.
    labels = everything = np.arange(size)
    ahead = np.zeros(size)  # The time that a copy of an open species still has before it is outside.
    while True:
        start, end = labels[sources], labels[targets]
        leaves = (start != end) & (start != size - 1) & (fluxes > 0)
        sources, targets, fluxes = sources[leaves], targets[leaves], fluxes[leaves]
        pairs, pair_of_link = np.unique(start[leaves] * size + end[leaves], return_inverse=True)
        between = np.bincount(pair_of_link, fluxes, len(pairs))
        order = np.argsort(between, kind="stable")
        goal = everything.copy()
        goal[pairs[order] // size] = pairs[order] % size
        with np.errstate(divide="ignore", invalid="ignore"):
            waits = np.bincount(labels[:-1], means, size) + np.bincount(start[leaves], fluxes * ahead[targets], size)
            stay = waits / np.bincount(pairs // size, between, size)
        goal, way = _within(goal, np.where(stay <= time, stay, np.inf), time)
        if (goal == everything).all():
            return np.where(labels[:-1] == size - 1, OUTSIDE, labels[:-1]).astype(np.int32)
        ahead += np.where(goal == size - 1, way, 0)[labels]
        labels = goal[labels]


def _within(goal: NDArray[Any], stay: Amounts, time: float) -> tuple[NDArray[Any], Amounts]:
    """Where each node ends if it follows `goal` through short stays, and when. One with a long way stays put."""
    everything = np.arange(len(goal))
    goal = np.where(np.isfinite(stay), goal, everything)
    # A cycle is opened at its longest stay.
    rank = np.argsort(np.argsort(stay, kind="stable"), kind="stable")
    far, highest = goal, rank
    for _ in range(len(goal).bit_length()):
        far, highest = far[far], np.maximum(highest, highest[far])
    opens = (highest == rank) & np.isin(everything, far)
    far, way = np.where(opens, everything, goal), np.where(opens, 0, stay)
    for _ in range(len(goal).bit_length()):
        far, way = far[far], way + way[far]
    return np.where(way <= time, far, everything), way


def spanning_links(sources: Indices, targets: Indices, fluxes: Amounts, roots: list[int]) -> list[tuple[int, int]]:
    """The tree of the largest fluxes, by Prim's method: each species that it reaches, in turn, with its link."""
    ends, starts = np.concatenate([targets, sources]), np.concatenate([sources, targets])
    order = np.argsort(starts, kind="stable")
    firsts = np.searchsorted(starts[order], np.arange(OUTSIDE, max([*roots, starts.max(initial=0)]) + 2)).tolist()
    far, costs, links = (
        ends[order].tolist(),
        np.tile(-fluxes, 2)[order].tolist(),
        (order % max(len(fluxes), 1)).tolist(),
    )
    best = [inf] * len(firsts)  # The cheapest link found to each species, with OUTSIDE last. -inf once it is reached.
    for root in roots:
        best[root] = -inf
    waiting, tree = sorted((-inf, root, OUTSIDE) for root in roots), []
    while waiting:
        cost, species, link = heappop(waiting)
        if cost == best[species]:
            best[species] = -inf
            tree.append((species, link))
            for k in range(firsts[species + 1], firsts[species + 2]):
                if costs[k] < best[far[k]]:
                    best[far[k]] = costs[k]
                    heappush(waiting, (costs[k], far[k], links[k]))
    return tree[len(roots) :]
