"""The rate equations x' = S v(t, x), their Jacobian J, and the algebra on J that an implicit step needs."""

import numpy as np

from ahpp import engine
from ahpp.engine import libm
from ahpp.kinetics.rates import Rates
from ahpp.kinetics.reactions import Reactions
from ahpp.kinetics.sparsity import Sparse, Sparsity
from ahpp.tables import rows
from ahpp.tables.arrays import Reals, reals, view


class Equations:
    def __init__(
        self,
        reactions: Reactions,
        changes: Sparse,
        totals: Sparse,
        sparsity: Sparsity,
        rates: Rates,
        calculator: engine.Calculator,
    ) -> None:
        self.calculator = calculator
        self.size = len(sparsity.diagonal)
        self.reactants = view(reactions.reactants, np.int32)
        self.width = reactions.reactants.shape[1]
        self.factors = view(reactions.factors, np.float64)
        self.laws = view(reactions.laws, np.int32)
        self.change_starts, self.changed, self.signs = changes.starts.data, changes.columns.data, changes.values.data
        self.total_starts, self.counted, self.weights = totals.starts.data, totals.columns.data, totals.values.data
        self.total_registers = view(list(rates.totals.values()), np.int32)
        self.read = rates.read
        self.law_registers = view(rates.laws, np.int32)
        self.law_program, self.gradient_program = rates.law_program, rates.gradient_program
        self.output_registers, self.output_program = view(rates.outputs, np.int32), rates.output_program
        self.state = reals(self.size)
        self.rates = reals(len(rates.laws))

        self.gradient_starts = sparsity.gradient_starts.data
        self.gradient_registers = sparsity.gradient_registers.data
        self.slots, self.starts, self.columns = sparsity.slots.data, sparsity.starts.data, sparsity.columns.data
        self.diagonal, self.square_ends = sparsity.diagonal.data, sparsity.square_ends.data
        self.mirrors = sparsity.mirrors.data
        self.entries = reals(len(sparsity.columns))
        self.extended = reals(self.size + self.read)
        self.pivots = reals(self.size)
        self.gamma = 0.0
        self.moves, self.isolates = reals(self.size + self.read), False

    def follow(self, x: Reals) -> None:
        """Name the state that `outputs` reads."""
        self.state = x

    def outputs(self, time: float) -> list[float]:
        self.load(time, self.state, len(self.total_registers))
        self.calculator.run(self.output_program)
        return [self.calculator.registers[self.output_registers[i]] for i in range(len(self.output_registers))]

    def load(self, time: float, x: Reals, count: int) -> None:
        """Put the time and the first totals in the registers."""
        self.calculator.registers[rows.TIME] = time
        for total in range(count):
            self.calculator.registers[self.total_registers[total]] = self.total(total, x)

    def total(self, total: int, x: Reals) -> float:
        value = 0.0
        for k in range(self.total_starts[total], self.total_starts[total + 1]):
            value += self.weights[k] * x[self.counted[k]]
        return value

    def evaluate_laws(self, time: float, x: Reals) -> None:
        self.load(time, x, self.read)
        if not self._run_laws():
            # A total may be just below zero by the solver's error, where a root or a power of it is undefined.
            for total in range(self.read):
                register = self.total_registers[total]
                self.calculator.registers[register] = max(self.calculator.registers[register], 0.0)
            self._run_laws()

    def _run_laws(self) -> bool:
        self.calculator.run(self.law_program)
        defined = True
        for law in range(len(self.rates)):
            self.rates[law] = self.calculator.registers[self.law_registers[law]]
            defined &= self.rates[law] == self.rates[law]
        return defined

    def derivatives(self, time: float, x: Reals, out: Reals) -> bool:
        """False if one is not finite. As in an exact run, a law is not looked at where a reactant is lacking."""
        self.evaluate_laws(time, x)
        for i in range(self.size):
            out[i] = 0
        # In locals, the arrays' addresses stay in registers.
        reactants, factors, laws, rates = self.reactants, self.factors, self.laws, self.rates
        starts, changed, signs, width = self.change_starts, self.changed, self.signs, self.width
        for j in range(len(factors)):
            mass = factors[j]
            for p in range(width):
                if reactants[j, p] >= 0:
                    mass *= x[reactants[j, p]]
            flux = mass * rates[laws[j]]
            if libm.fabs(flux) < libm.INFINITY or not mass <= 0:
                for k in range(starts[j], starts[j + 1]):
                    out[changed[k]] += signs[k] * flux
        size = 0.0
        for i in range(self.size):
            size += libm.fabs(out[i])
        return size < libm.INFINITY

    def linearise(self, time: float, x: Reals) -> None:
        """Work out the Jacobian, for the methods that follow."""
        self.evaluate_laws(time, x)
        self.calculator.run(self.gradient_program)
        for k in range(len(self.entries)):
            self.entries[k] = 0
        term = 0
        for j in range(len(self.factors)):
            law, mass = self.laws[j], self.factors[j]
            for p in range(self.width):
                if self.reactants[j, p] >= 0:
                    mass *= x[self.reactants[j, p]]
                    partial = self.factors[j] * self.rates[law]
                    for q in range(self.width):
                        if q != p and self.reactants[j, q] >= 0:
                            partial *= x[self.reactants[j, q]]
                    term = self._enter(j, partial, term)
            for k in range(self.gradient_starts[law], self.gradient_starts[law + 1]):
                term = self._enter(j, mass * self.calculator.registers[self.gradient_registers[k]], term)

    def _enter(self, j: int, partial: float, term: int) -> int:
        """Add the terms of one partial derivative of a flux. One that is not finite, as a root's at 0, is left out."""
        if not libm.fabs(partial) < libm.INFINITY:
            partial = 0
        for k in range(self.change_starts[j], self.change_starts[j + 1]):
            self.entries[self.slots[term]] += self.signs[k] * partial
            term += 1
        return term

    def isolate_resting(self, slopes: Reals) -> None:
        """Leave out of the next dense J the species that stand still, and that nothing which moves acts on.

        Their rows would else be mixed with others as it is factorised, and give them a share of the rounding errors.
        """
        for i in range(self.size):
            self.moves[i] = slopes[i] != 0
        spreading = True
        while spreading:
            spreading = False
            for total in range(self.read):
                self.moves[self.size + total] = self.total(total, self.moves) != 0
            for i in range(self.size):
                for k in range(self.starts[i], self.starts[i] if self.moves[i] else self.starts[i + 1]):
                    if self.entries[k] != 0 and self.moves[self.columns[k]]:
                        self.moves[i], spreading = 1, True
        self.isolates = True

    def write_dense(self, out: Reals) -> None:
        """J, column after column."""
        n = self.size
        for k in range(n * n):
            out[k] = 0
        for i in range(n):
            for k in range(self.starts[i], self.square_ends[i]):
                out[self.columns[k] * n + i] += self.entries[k]
            for k in range(self.square_ends[i], self.starts[i + 1]):
                total = self.columns[k] - n
                for m in range(self.total_starts[total], self.total_starts[total + 1]):
                    out[self.counted[m] * n + i] += self.entries[k] * self.weights[m]
        for i in range(n if self.isolates else 0):
            for k in range(i * n, i * n if self.moves[i] else (i + 1) * n):
                out[k] = 0
        self.isolates = False

    def multiply(self, v: Reals, out: Reals) -> None:
        """J v."""
        for i in range(self.size):
            self.extended[i] = v[i]
        for total in range(self.read):
            self.extended[self.size + total] = self.total(total, v)
        for i in range(self.size):
            out[i] = self._dot(self.starts[i], self.starts[i + 1], self.extended)

    def _dot(self, first: int, last: int, v: Reals) -> float:
        """Of a stretch of the entries. Two sums run side by side, since each addition waits for the one before."""
        even = odd = 0.0
        while first + 1 < last:
            even += self.entries[first] * v[self.columns[first]]
            odd += self.entries[first + 1] * v[self.columns[first + 1]]
            first += 2
        if first < last:
            even += self.entries[first] * v[self.columns[first]]
        return even + odd

    def factorise(self, gamma: float) -> None:
        """An incomplete factorisation of I - gamma J that changes only the diagonal (D-ILU).

        It eliminates the last species first. Those are the largest complexes, so it is exact on a chain or a tree.
        """
        self.gamma = gamma
        for i in range(self.size - 1, -1, -1):
            plain = 1 - gamma * self.entries[self.diagonal[i]]
            pivot = plain
            for k in range(self.diagonal[i] + 1, self.square_ends[i]):
                if self.mirrors[k] >= 0:
                    both = self.entries[k] * self.entries[self.mirrors[k]]
                    pivot -= gamma * gamma * both * self.pivots[self.columns[k]]
            self.pivots[i] = 1 / (pivot if pivot > 0.5 else max(libm.fabs(plain), 1.0))

    def precondition(self, r: Reals, out: Reals) -> None:
        """Solve with that factorisation."""
        for i in range(self.size - 1, -1, -1):
            out[i] = (r[i] + self.gamma * self._dot(self.diagonal[i] + 1, self.square_ends[i], out)) * self.pivots[i]
        for i in range(self.size):
            out[i] += self.gamma * self._dot(self.starts[i], self.diagonal[i], out) * self.pivots[i]
