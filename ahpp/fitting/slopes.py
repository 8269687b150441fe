"""Derivatives from runs on either side of a point, for a fit and for sensitivities alike.

Likelihood ratios need no second run, but their variance grows with the number of events.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ahpp.fitting.space import Array, Space


class Slopes(NamedTuple):
    """`values` has a row for each output, and a column for each coordinate.

    In a direction u, their noise is `u @ spread @ u` times that of one run. The solver's error in them is about
    `roughness` times the outputs.
    """

    values: Array
    spread: Array
    roughness: float = 0.0


def differences(sides: Array) -> Array:
    """The change over one width, for each pair of runs. The axes are the side, the replicate, and any others."""
    return (sides[0] - sides[1]) / 2


def probes(space: Space, point: Array, directions: Array, replicates: int) -> tuple[Array, Array]:
    """The points on either side, and each direction as it is taken. A pair that would cross a bound moves inside."""
    directions = directions / np.maximum((2 * abs(directions) / (space.high - space.low)).max(axis=1), 1)[:, None]
    centres = np.clip(point, space.low + abs(directions), space.high - abs(directions))
    sides = [np.tile(centres + sign * directions, (replicates, 1)) for sign in (1, -1)]
    return np.vstack(sides), directions


def estimated(outputs: Array, directions: Array, centre: Array) -> tuple[Array, Array]:
    """Slopes and their spread, from the outputs at the `probes`. Where one side fails, the centre stands in for it."""
    sides = outputs.reshape(2, -1, len(directions), outputs.shape[-1])
    changes, is_lost = differences(np.where(np.isnan(sides), centre, sides)), np.isnan(sides[..., :1]).sum(axis=0)
    inverse = np.linalg.inv(directions)
    return (inverse @ np.mean(changes * (1 + is_lost), axis=0)).T, inverse @ inverse.T / (2 * sides.shape[1])


def through(function: Callable[[Array], Array], outputs: Array, changes: Array) -> Array:
    """What each column of changes in the outputs does to a function of them, to first order."""
    steps = 1e-4 * np.minimum((np.linalg.norm(outputs) or 1) / (np.linalg.norm(changes, axis=0) + 1e-300), 1)
    pairs = zip(changes.T * steps[:, None], steps, strict=True)
    columns = [(function(outputs + change) - function(outputs - change)) / (2 * step) for change, step in pairs]
    return np.nan_to_num(np.transpose(columns), posinf=0, neginf=0)


def scatter(function: Callable[[Array], Array], runs: Array) -> Array:
    """Columns whose outer products sum to the covariance that one run brings to a function of the mean."""
    _, deviations = np.linalg.qr(np.nan_to_num(runs - runs.mean(axis=0)))  # No more rows than there are outputs.
    return through(function, runs.mean(axis=0), deviations.T) / np.sqrt(max(len(runs) - 1, 1))
