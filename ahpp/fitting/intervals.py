"""Intervals from the slopes at the best fit, and the parameters that the data do not determine.

The data see a direction if its effect stands out of the slopes' noise, and holds it within the bounds. A parameter is
undetermined if it has a real part in the directions that they do not see.
"""

from math import inf

import numpy as np
from scipy.special import chdtri, softmax, stdtr

from ahpp.fitting.slopes import Slopes
from ahpp.fitting.space import Array

LEVEL = 0.975  # Each end of a 95% interval.
MISFIT = 0.01  # The p-value below which the residuals, and not the stated deviations, set the widths.
REAL_PART = 0.1
# How much of the data's variance may be like that of runs, and the chance of each share beforehand.
SHARES, CHANCES = np.array([0, 0.3, 0.6, 0.8, 0.9, 0.97, 0.99]), np.array([6, 1, 1, 1, 1, 1, 1])
KNOWN_VARIANCE = 0.5  # Of a residual of chi_sq.


def half_widths(
    slopes: Slopes, spans: Array, residuals: Array, noise: Array, runs: float, *, has_deviations: bool
) -> Array:
    """In each coordinate, or inf.

    `slopes` are those of the residuals, with their roughness in the same units. `spans` has the range of each
    coordinate. `noise` is the scatter of one run, and the fit rests on so many `runs`.
    """
    count, size = slopes.values.shape
    variances = np.linalg.svd(noise, compute_uv=False) ** 2
    shares = variances / variances.sum() if variances.any() else np.ones(1)
    floor = slopes.roughness + 1e-6 * np.linalg.norm(slopes.values) + 1e-100
    # In these coordinates, the noise in the effect of any direction is 1.
    whitening = np.linalg.inv(np.linalg.cholesky(variances.sum() * slopes.spread + floor**2 * np.eye(size))).T
    padded = np.pad(slopes.values @ whitening, ((0, max(size - count, 0)), (0, 0)))
    effects, signals, right = np.linalg.svd(padded, full_matrices=False)
    effects, moves = effects[:count], whitening @ right.T
    is_clear = signals**2 > 1 + 3 * np.sqrt(2 * shares @ shares)
    usual = KNOWN_VARIANCE if has_deviations else residuals @ residuals / max(count - is_clear.sum(), 1)
    is_seen = is_clear & (2 * np.sqrt(usual) * abs(moves) < spans[:, None] * signals).all(axis=0)

    gains = moves[:, is_seen] / np.sqrt(signals[is_seen] ** 2 - 1)
    responses = effects[:, is_seen] @ gains.T  # Of each parameter, to an error in each datum.
    blur = gains**2 @ (np.sum(moves * (slopes.spread @ moves), axis=0)[is_seen] / signals[is_seen] ** 2)
    own = np.sum((noise.T @ responses) ** 2, axis=0) / runs + np.sum((residuals @ noise) ** 2) * blur
    errors, chances, freedom = _errors(effects[:, is_clear], residuals, noise, responses, has_deviations=has_deviations)
    widths = _quantiles(errors + own, chances, freedom)

    # Noise alone tilts an unseen direction a little towards every parameter.
    is_tilted = np.sum(moves[:, ~is_seen] ** 2, axis=1) > 9 * shares[0] * np.sum(gains**2, axis=1)
    parts = np.linalg.norm(np.linalg.qr(moves[:, ~is_seen])[0], axis=1) * is_tilted
    is_lost = parts > REAL_PART
    return np.where(is_lost, inf, np.hypot(widths, parts * spans[is_lost].min(initial=spans.max()) / 2))


def _errors(
    fitted: Array, residuals: Array, noise: Array, responses: Array, *, has_deviations: bool
) -> tuple[Array, Array, float]:
    """Each parameter's variance for each of the `SHARES`, the chance of each share, and the degrees of freedom.

    Data from single cells err as runs do, in step over time. How far they do is judged by the restricted likelihood
    of the residuals outside the `fitted` directions.
    """
    freedom, each = len(residuals) - fitted.shape[1], np.sum(noise**2, axis=1, keepdims=True)
    noise, shares = noise / np.sqrt((each if has_deviations else each.mean()) + 1e-300), SHARES * each.any()
    plain, along = np.sum(responses**2, axis=0), np.sum((noise.T @ responses) ** 2, axis=0)
    errors = np.outer(1 - shares, plain) + np.outer(shares, along)
    if freedom < 1:
        return errors * KNOWN_VARIANCE if has_deviations else errors + inf, CHANCES / CHANCES.sum(), inf
    residuals = residuals - fitted @ (fitted.T @ residuals)
    axes, values, _ = np.linalg.svd(noise - fitted @ (fitted.T @ noise), full_matrices=False)
    parts = (residuals @ axes[:, :freedom]) ** 2
    sizes = 1 - shares[:, None] + shares[:, None] * values[:freedom] ** 2
    squares = np.sum(parts / sizes, axis=1) + max(residuals @ residuals - parts.sum(), 1e-300) / (1 - shares)
    logs = np.log(CHANCES) - (np.log(sizes).sum(axis=1) + (freedom - len(parts)) * np.log(1 - shares)) / 2
    # No data vary in that way much more than one run does.
    logs[shares * (KNOWN_VARIANCE if has_deviations else squares / freedom) > 3 * each.mean()] = -inf
    if has_deviations and squares[logs > -inf].min() / KNOWN_VARIANCE < chdtri(freedom, MISFIT):
        return errors * KNOWN_VARIANCE, softmax(logs - squares / KNOWN_VARIANCE / 2), inf
    return errors * squares[:, None] / freedom, softmax(logs - freedom * np.log(squares) / 2), freedom


def _quantiles(variances: Array, chances: Array, freedom: float) -> Array:
    """For each column, that of a mixture of Student's distributions."""
    deviations = np.sqrt(variances) + 1e-300
    low, high = deviations.min(axis=0), 13 * deviations.max(axis=0)
    for _ in range(16):
        middle = np.sqrt(low) * np.sqrt(high)
        is_wide = chances @ stdtr(min(freedom, 1e9), middle / deviations) > LEVEL
        low, high = np.where(is_wide, low, middle), np.where(is_wide, middle, high)
    return high
