"""A step of the chemical Langevin equation dx = S a dt + S sqrt(a) dW, however stiff.

The drift takes a step of Alexander's L-stable method of order 2, with g = 1 - 1/sqrt(2):

    Y = x + g h f(Y),    x' = x + (1 - g) h f(Y) + g h f(x').

Noise is the linear response to a constant force, which is right for the slow modes and too small for the fast. Where
the fast ones will be seen, it is instead a ladder of ever shorter trapezoidal steps at a fixed Jacobian. Each keeps the
stationary covariance of a linear system exactly, and each wipes out the error of the modes near its own length.

Noise that builds up within a step also feels the curvature of the drift. Without that term, a bistable switch that
takes two steps in a relaxation time would switch 17% too seldom.
"""

from functools import cached_property
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ahpp.kinetics.reactions import Amounts, Mask, shared
from ahpp.kinetics.system import System
from ahpp.methods.leap.solvers import Elimination, Iteration
from ahpp.tables.arrays import numpy_of

GAMMA = 1 - sqrt(0.5)
WEIGHT = (1 - GAMMA) / GAMMA  # Of the first stage in the second.
RUNG = 5  # The ratio of the lengths of two rungs. At most 2% of a mode's variance is then missed.
RESIDUAL = 0.001  # Of an iterative solution, in a typical species, as a share of the natural spread.
ROUGH_RESIDUAL = 0.02  # The same for what only events see, which never enters the state.
LARGEST_DIRECT = 120  # Species. Above this, elimination is only for the systems on which iteration fails.
LARGEST_ELIMINATED = 3000
MOST_ITERATIONS = 300
SEARCHED = 16  # Directions in which the modes of a large bulk are looked for.


class Prediction(NamedTuple):
    change: Amounts
    trend: Amounts  # The change without the decay of the present noise. The rest are of this too.
    stage: Amounts  # The change after a short implicit Euler step, which overshoots nowhere.
    local_error: Amounts
    curvature: Amounts  # The distance from a straight line, which the events beside the step are told to follow.

    def onset(self) -> Amounts:
        """The change at the start of the step, on the line through `stage` and `trend`."""
        return self.stage - (self.trend - self.stage) / WEIGHT


class Langevin:
    def __init__(self, system: System, parameters: dict[str, float]) -> None:
        self.system = system
        self.equations = system.equations(parameters)
        self.size = system.size
        self._iteration = Iteration(self.equations) if self.size > LARGEST_DIRECT else None
        self._reaction_of_term = np.repeat(np.arange(len(system.reactions.factors)), np.diff(system.changes.starts))
        self._unchanged = np.flatnonzero(np.bincount(system.changes.columns, minlength=self.size) == 0)
        self._point, self._gamma, self._iterates = np.zeros(self.size), 0.0, False

    def rates(self, time: float, x: Amounts) -> Amounts:
        self.equations.evaluate_laws(time, shared(x))
        return numpy_of(self.equations.rates)

    def fluxes(self, time: float, x: Amounts) -> Amounts:
        return np.fmax(self.system.reactions.fluxes(x, self.rates(time, x)), 0)

    def drift(self, time: float, x: Amounts) -> Amounts:
        out = np.empty(self.size)
        self.equations.derivatives(time, shared(x), shared(out))
        return out

    def changes(self, extents: Amounts) -> Amounts:
        """S times the number of firings of each reaction."""
        changes = self.system.changes
        terms = changes.values * extents[self._reaction_of_term]
        return np.bincount(changes.columns, terms, self.size).astype(np.float64, copy=False)

    def effects(self, weights: Amounts) -> Amounts:
        """The change that one firing of each reaction makes in a weighted sum of the amounts."""
        changes, reactions = self.system.changes, len(self.system.reactions.factors)
        terms = changes.values * weights[changes.columns]
        return np.bincount(self._reaction_of_term, terms, reactions).astype(np.float64, copy=False)

    def changing(self, species: Mask) -> Mask:
        """The reactions that change any of these species."""
        terms = self._reaction_of_term[species[self.system.changes.columns]]
        return np.bincount(terms, minlength=len(self.system.reactions.factors)) > 0

    def changed_by(self, reactions: Mask) -> Mask:
        """The species that any of these reactions changes."""
        return np.bincount(self.system.changes.columns[reactions[self._reaction_of_term]], minlength=self.size) > 0

    def linearise(self, time: float, x: Amounts) -> None:
        self.equations.linearise(time, shared(x))
        self._point = x

    def turnover(self) -> Amounts:
        """The rate at which a change in each species alone would die away."""
        return -numpy_of(self.equations.entries)[self.system.sparsity.diagonal]

    def modes(self, step: float) -> NDArray[np.complex128]:
        """The eigenvalues of the Jacobian. The last prediction of a large bulk can then not be used.

        Of a large bulk, these are the ones up to about 10 / step that Arnoldi's method finds in (I - step J)⁻¹.
        """
        if self.size <= LARGEST_DIRECT:
            jacobian = np.zeros(self.size**2)
            self.equations.write_dense(shared(jacobian))
            return np.linalg.eigvals(np.nan_to_num(jacobian).reshape(self.size, -1)).astype(np.complex128)
        self._factorise(step)
        scale = np.sqrt(self.size * (abs(self._point) + 1))
        basis, projected = np.zeros((SEARCHED + 1, self.size)), np.zeros((SEARCHED + 1, SEARCHED))
        basis[0] = np.sin(np.arange(1, self.size + 1) ** 2)  # Any start without a pattern will do.
        basis[0] /= np.linalg.norm(basis[0])
        for k in range(SEARCHED):
            image = np.nan_to_num(self._solve(scale * basis[k]) / scale)
            projected[:, k] = basis @ image
            image -= projected[:, k] @ basis
            projected[k + 1, k] = rest = np.linalg.norm(image)
            basis[k + 1] = image / rest if rest > 1e-6 else 0
        values, vectors = np.linalg.eig(projected[:-1])
        found = values[(abs(projected[-1] @ vectors) < 0.02) & (abs(values) > 0.1)]
        return ((1 - 1 / found) / step).astype(np.complex128)

    def _factorise(self, gamma: float) -> None:
        """Prepare to solve with I - gamma J."""
        self._gamma, self._iterates = gamma, self._iteration is not None
        if self._iteration:
            self._iteration.factorise(gamma, shared(self._point))
        else:
            self._elimination.factorise(gamma)

    @cached_property
    def _elimination(self) -> Elimination:
        return Elimination(self.equations)

    def _solve(self, right: Amounts, *, roughly: bool = False) -> Amounts:
        """A failure gives no numbers. No rounding error gets into a species that no reaction changes."""
        found = self._solved(right, roughly=roughly)
        found[self._unchanged] = right[self._unchanged]
        return found

    def _solved(self, right: Amounts, *, roughly: bool) -> Amounts:
        if self._iteration and self._iterates:
            residual = ROUGH_RESIDUAL if roughly else RESIDUAL
            if (found := self._iteration.solve(right, residual, MOST_ITERATIONS)) is not None:
                return found
            if self.size > LARGEST_ELIMINATED or not np.isfinite(right).all():
                return right * np.nan
            self._iterates = False
            self._elimination.factorise(self._gamma)
        return self._elimination.solve(right)

    def predict(self, time: float, x: Amounts, noise: Amounts, step: float, force: Amounts) -> Prediction:
        """The step without new noise. `noise` is the part of x that is noise, and `force` is added to the drift."""
        part = GAMMA * step
        self.linearise(time + part, x)
        self._factorise(part)
        stage = self._solve(part * (self.drift(time + part, x) + force))
        known, change = WEIGHT * stage + part * force, stage
        for _ in range(2):
            correction = self._solve(known + part * self.drift(time + step, x + change) - change)
            change = change + correction
        once = self._solve(noise)
        trend, stage = change - (once + WEIGHT * (self._solve(once) - once) - noise), stage - (once - noise)
        bend = trend - stage / GAMMA
        return Prediction(change, trend, stage, self._solve(bend) + correction, abs(bend) / WEIGHT)

    def response(self, impulse: Amounts) -> Amounts:
        """What is left, at the end of the step last predicted, of an impulse that is spread evenly over it."""
        once = self._solve(impulse)
        return GAMMA * once + (1 - GAMMA) * self._solve(once)

    def early_response(self, impulse: Amounts, recent: Amounts) -> Amounts:
        """The same within the step. Slow modes feel the impulse so far, and fast ones the `recent` impulse per step."""
        return self._solve(GAMMA * recent + self._solve(impulse - GAMMA * recent, roughly=True), roughly=True)

    def noise(self, firings: Amounts, generator: np.random.Generator) -> Amounts:
        """The impulse by which the reactions depart from these mean numbers of firings."""
        return self.changes(np.sqrt(firings) * generator.standard_normal(len(firings)))

    def fluctuation(
        self, fluxes: Amounts, step: float, fastest: float, generator: np.random.Generator, ratio: float = RUNG
    ) -> Amounts:
        """The noise of a step, in full for all modes up to this rate. The last prediction can then not be used."""
        change = np.zeros(self.size)
        while step:
            rung = step if step * fastest < 1 else step * (1 - 1 / ratio)
            self._factorise(rung / 2)
            change = self._solve(2 * change + self.noise(fluxes * rung, generator)) - change
            step -= rung
        return change

    def rung_ratio(self, step: float) -> float:
        """The ratio at which the ladder also serves the fast modes that swing, of which each rung restores less.

        It misses about exp(-2 pi a / log(ratio)) of the variance of a mode at an angle a from the imaginary axis.
        """
        modes = self.modes(step)
        modes = modes[abs(modes) * step > 1]
        angle = np.arctan2(-modes.real, abs(modes.imag)).min(initial=np.pi / 2)
        return float(np.clip(np.exp(1.1 * angle), 1.5, RUNG))

    def shifts(self, time: float, x: Amounts, step: float, excursions: list[Amounts]) -> list[Amounts]:
        """How far the curvature of the drift moves the state in a step, if it is this far to either side of x."""
        self._factorise(GAMMA * step)
        middle = self.drift(time, x)
        bends = ((self.drift(time, x + each) + self.drift(time, x - each)) / 2 - middle for each in excursions)
        return [self.response(step * bend) for bend in bends]
