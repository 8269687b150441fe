"""Real amounts to whole ones, at random and without bias, keeping the conserved totals.

First the fractions take a random walk that changes no total and no mean, until no more of them are left than there
are totals. This is the flight of the cube method (Deville and Tille 2004). Then those are rounded one by one, and the
most abundant species make up each total. Only where these have no copy to spare is there a bias, and then no whole
state need exist that has none: one monomer cannot be half a dimer on average.
"""

import numpy as np
from numpy.typing import NDArray

from ahpp.kinetics.conservation import SMALL, in_terms_of
from ahpp.kinetics.reactions import Amounts

MOST_ATTEMPTS = 200


def are_whole(totals: Amounts) -> NDArray[np.bool_]:
    return np.isclose(totals, totals.round(), rtol=1e-12, atol=1e-6)


def rounded(amounts: Amounts, weights: Amounts, totals: Amounts, generator: np.random.Generator) -> Amounts:
    """`weights` has a row for each total. One that is not whole is rounded too."""
    totals = np.where(are_whole(totals), totals.round(), totals)
    _, balancing = in_terms_of(weights, np.argsort(-amounts, kind="stable"))
    walked = np.floor(amounts) + _flight(amounts % 1, weights, generator)
    for _ in range(MOST_ATTEMPTS):
        counts = _each_rounded(walked, generator)
        counts[balancing] += np.linalg.solve(weights[:, balancing], _each_rounded(totals, generator) - weights @ counts)
        if (counts > -SMALL).all() and (abs(counts - counts.round()) < 1e-4).all():
            return counts.round()
    return _each_rounded(walked, generator)


def _each_rounded(values: Amounts, generator: np.random.Generator) -> Amounts:
    return np.floor(values) + (generator.random(len(values)) < values % 1)


def _flight(fractions: Amounts, weights: Amounts, generator: np.random.Generator) -> Amounts:
    # What is all but whole is rounded at once, which spares most species of a large network the walk.
    fractions = np.where(abs(fractions - 0.5) > 0.5 - 1e-6, _each_rounded(fractions, generator), fractions)
    moving: list[int] = []
    for species in np.flatnonzero(fractions % 1).tolist():
        moving.append(species)
        columns = weights[:, moving]
        columns = np.vstack([columns[columns.any(axis=1)], np.zeros(len(moving))])
        _, sizes, directions = np.linalg.svd(columns)
        if np.count_nonzero(sizes > SMALL) == len(moving):
            continue
        direction, now = directions[-1], fractions[moving]
        with np.errstate(divide="ignore"):
            ahead, behind = (np.min(np.where(d > 0, 1 - now, now) / abs(d)) for d in (direction, -direction))
        now += direction * (ahead if generator.random() * (ahead + behind) < behind else -behind)
        fractions[moving] = np.where(abs(now - now.round()) < 1e-12, now.round(), now)
        moving = [each for each in moving if fractions[each] % 1]
    return fractions
