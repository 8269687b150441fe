"""Solves with I - gamma J for a large bulk, only as closely as its noise makes worthwhile."""

from collections.abc import Callable
from math import sqrt

import numpy as np
from scipy.sparse.linalg import LinearOperator, bicgstab, lgmres

from ahpp.kinetics.equations import Equations
from ahpp.kinetics.reactions import Amounts, shared

MOST_ITERATIONS = 300


def solver(equations: Equations, gamma: float, scales: Amounts, residual: float) -> Callable[[Amounts], Amounts]:
    """The residual, in units of `scales`, is about this small in a typical species. A failure gives no numbers."""
    equations.factorise(gamma)
    size = len(scales)

    def preconditioned(v: Amounts) -> Amounts:
        out = np.empty(size)
        equations.precondition(shared(v * scales), shared(out))
        return out

    def product(v: Amounts) -> Amounts:
        x, out = preconditioned(v.ravel()), np.empty(size)
        equations.multiply(shared(x), shared(out))
        return (x - gamma * out) / scales

    operator = LinearOperator((size, size), product, dtype=np.float64)

    def solve(v: Amounts) -> Amounts:
        for method in (bicgstab, lgmres) if np.isfinite(v).all() else ():
            found, failed = method(
                operator, v / scales, rtol=1e-10, atol=residual * sqrt(size) / 30, maxiter=MOST_ITERATIONS
            )
            if not failed:
                return preconditioned(found)
        return v * np.nan

    return solve
