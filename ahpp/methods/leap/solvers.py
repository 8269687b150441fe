"""Two ways to solve with I - gamma J: elimination for a small bulk, and iteration for a large one.

Both take the last species first. Those are the largest complexes, which have the fewest partners.
"""

from ahpp.engine import libm
from ahpp.kinetics.equations import Equations
from ahpp.kinetics.reactions import Amounts, shared
from ahpp.tables.arrays import Reals, ints, numpy_of, reals


class Elimination:
    """Gaussian elimination with partial pivoting. It skips the zeros, and keeps the factors as lists without them."""

    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        self.size = n = equations.size
        self.matrix = reals(n * n)
        self.partners = ints(n)  # The row that each was swapped with.
        self.pivots = reals(n)
        # For each pivot: its row, from `starts` to `middles`, and then the multipliers in its column, up to `ends`.
        self.starts, self.middles, self.ends = ints(n), ints(n), ints(n)
        self.places, self.values = ints(n * n), reals(n * n)

    def factorise(self, gamma: float) -> None:
        n, matrix, used = self.size, self.matrix, 0
        self.equations.write_dense(matrix)
        for k in range(n * n):
            matrix[k] *= -gamma
        for i in range(n):
            matrix[i * n + i] += 1
        for i in range(n - 1, -1, -1):
            self._pivot(i)
            self.starts[i] = used
            for column in range(i):
                if matrix[column * n + i] != 0:
                    self.places[used], self.values[used] = column, matrix[column * n + i]
                    used += 1
            self.middles[i] = used
            for row in range(i):
                if matrix[i * n + row] != 0:
                    self.places[used], self.values[used] = row, matrix[i * n + row] * self.pivots[i]
                    used += 1
            self.ends[i] = used
            self._eliminate(i)

    def _pivot(self, i: int) -> None:
        """A row is swapped only for a much larger pivot, since swaps fill in zeros."""
        n, matrix = self.size, self.matrix
        best, most = i, 8 * libm.fabs(matrix[i * n + i])
        for row in range(i):
            if libm.fabs(matrix[i * n + row]) > most:
                best, most = row, libm.fabs(matrix[i * n + row])
        self.partners[i] = best
        if best != i:
            for k in range(0, (i + 1) * n, n):
                matrix[k + i], matrix[k + best] = matrix[k + best], matrix[k + i]
        self.pivots[i] = libm.divide(1, matrix[i * n + i])

    def _eliminate(self, i: int) -> None:
        matrix, places, values, first, last = self.matrix, self.places, self.values, self.middles[i], self.ends[i]
        for k in range(self.starts[i], first):
            column, value = places[k] * self.size, values[k]
            for m in range(first, last):
                matrix[column + places[m]] -= values[m] * value

    def solve(self, right: Amounts) -> Amounts:
        """A singular matrix gives no numbers."""
        found = right.copy()
        x = shared(found)
        for i in range(self.size - 1, -1, -1):
            value = x[self.partners[i]]
            x[self.partners[i]] = x[i]
            x[i] = value
            for k in range(self.middles[i], self.ends[i]):
                x[self.places[k]] -= self.values[k] * value
        for i in range(self.size):
            value = x[i]
            for k in range(self.starts[i], self.middles[i]):
                value -= self.values[k] * x[self.places[k]]
            x[i] = value * self.pivots[i]
        return found


class Iteration:
    """BiCGSTAB (van der Vorst 1992) with the equations' incomplete factorisation (P + U) P⁻¹ (P + L).

    That differs from the matrix's own triangles only in the diagonal P, so a product with the preconditioned matrix
    needs just the two sweeps (Eisenstat 1981).
    """

    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        self.size = n = equations.size
        self.solution, self.residual, self.shadow, self.direction = reals(n), reals(n), reals(n), reals(n)
        self.image, self.second_image, self.upper = reals(n), reals(n), reals(n)
        self.lower = reals(n + equations.read)  # And then its totals.
        self.diagonal, self.gap, self.weights = reals(n), reals(n), reals(n)

    def factorise(self, gamma: float, amounts: Reals) -> None:
        """Residuals are weighed against the natural spreads of these amounts."""
        equations = self.equations
        equations.factorise(gamma)
        for i in range(self.size):
            self.diagonal[i] = 1 / equations.pivots[i]
            self.gap[i] = 1 - gamma * equations.entries[equations.diagonal[i]] - 2 * self.diagonal[i]
            self.weights[i] = 1 / (libm.fabs(amounts[i]) + 1)

    def solve(self, right: Amounts, residual: float, most: int) -> Amounts | None:
        """None if a typical species still has more than this residual after so many iterations."""
        given, equations = shared(right), self.equations
        for i in range(self.size - 1, -1, -1):
            self.residual[i] = given[i] + equations.gamma * self._above(i)
            self.upper[i], self.solution[i] = self.residual[i] * equations.pivots[i], 0
        enough = max(residual * residual * self.size, 1e-20 * self._inner(self.residual, self.residual))
        while most > 0 and enough < self._inner(self.residual, self.residual) < libm.INFINITY:
            most -= self._iterate(enough, most)
        if not self._inner(self.residual, self.residual) <= enough < libm.INFINITY:
            return None
        self._sweep_down(self.solution)
        return numpy_of(self.lower)[: self.size].copy()

    def _iterate(self, enough: float, most: int) -> int:
        """Until the residual is small enough or the method breaks down. Returns the number of iterations."""
        x, r, p, v, t = self.solution, self.residual, self.direction, self.image, self.second_image
        for i in range(self.size):
            self.shadow[i] = p[i] = r[i]
        rho = self._inner(r, r)
        for done in range(1, most + 1):
            self._multiply(p, v)
            alpha = libm.divide(rho, self._inner(self.shadow, v))
            for i in range(self.size):
                x[i] += alpha * p[i]
                r[i] -= alpha * v[i]
            if not self._inner(r, r) > enough:
                return done
            self._multiply(r, t)
            omega = libm.divide(self._inner(t, r), self._inner(t, t))
            for i in range(self.size):
                x[i] += omega * r[i]
                r[i] -= omega * t[i]
            before, rho = rho, self._inner(self.shadow, r)
            beta = libm.divide(rho * alpha, before * omega)
            if not (self._inner(r, r) > enough and 0 < libm.fabs(beta) < libm.INFINITY):
                return done
            for i in range(self.size):
                p[i] = r[i] + beta * (p[i] - omega * v[i])
        return most

    def _multiply(self, v: Reals, out: Reals) -> None:
        """P (P + U)⁻¹ (I - gamma J) (P + L)⁻¹ v."""
        equations = self.equations
        self._sweep_down(v)
        for total in range(equations.read):
            self.lower[self.size + total] = equations.total(total, self.lower)
        for i in range(self.size - 1, -1, -1):
            pull = self._above(i) - self._dot(equations.square_ends[i], equations.starts[i + 1], self.lower)
            rest = v[i] + self.gap[i] * self.lower[i] + equations.gamma * pull
            self.upper[i] = rest * equations.pivots[i]
            out[i] = self.diagonal[i] * self.lower[i] + rest

    def _above(self, i: int) -> float:
        return self._dot(self.equations.diagonal[i] + 1, self.equations.square_ends[i], self.upper)

    def _sweep_down(self, v: Reals) -> None:
        equations = self.equations
        for i in range(self.size):
            below = self._dot(equations.starts[i], equations.diagonal[i], self.lower)
            self.lower[i] = (v[i] + equations.gamma * below) * equations.pivots[i]

    def _dot(self, first: int, last: int, v: Reals) -> float:
        total = 0.0
        for k in range(first, last):
            total += self.equations.entries[k] * v[self.equations.columns[k]]
        return total

    def _inner(self, a: Reals, b: Reals) -> float:
        total = 0.0
        for i in range(self.size):
            total += a[i] * b[i] * self.weights[i]
        return total
