"""The totals that laws read, and how far the noise that a step does not show can carry them."""

from collections.abc import Sequence

import numpy as np

from ahpp.kinetics.reactions import Amounts, Mask
from ahpp.methods.leap.bulk_system import BulkSystem
from ahpp.methods.leap.carry import Carry
from ahpp.methods.leap.langevin import Langevin
from ahpp.methods.leap.partition import OPEN

SAMPLES = 16  # Of the noise, for its spread.
REMEASURE = 32  # Steps.


class ReadTotals:
    """A point is the time, and then the total of each of `pools`. A noisy total is one that leapt reactions change."""

    def __init__(
        self, pools: Sequence[int], bulk: BulkSystem, stepper: Langevin, state: Carry, generator: np.random.Generator
    ) -> None:
        self._stepper, self._state, self._generator = stepper, state, generator
        self.places = [bulk.watched.tolist().index(pool) for pool in pools]
        self.weights = bulk.read[self.places]
        self.moving = self.weights * bulk.moving
        shape = len(pools), len(bulk.system.reactions.laws)
        self._effects = np.reshape([stepper.effects(each) for each in self.weights], shape)
        self.is_noisy: Mask = np.count_nonzero(self._effects, axis=1) > 0
        self.touched: Mask = np.reshape([stepper.changing(each != 0) for each in self.moving], shape) != 0
        """For each total, the leapt reactions that change one of its species."""
        self._open = self.moving * (bulk.roles == OPEN)

    def point(self, time: float, x: Amounts) -> Amounts:
        return np.append(time, np.maximum(self.weights @ x, 0))

    def directions(self) -> list[Amounts]:
        """Signs for the totals. All are alike in the first, and any two noisy totals have opposite ones in another."""
        ranks = np.maximum(np.cumsum(self.is_noisy) - 1, 0)
        return [1.0 - 2 * (2 * ranks >> bit & 1) for bit in range(int(ranks.max(initial=0)).bit_length() + 1)]

    def prepare(self, time: float, x: Amounts, length: float) -> None:
        """Have in the state a spread that holds for a step this long. The last prediction can then not be used."""
        state, x = self._state, np.maximum(x, 0)
        fluxes = self._stepper.fluxes(time, x)
        causes = np.concatenate([self.moving @ x + 1, self._effects**2 @ fluxes, [fluxes.sum()]])
        is_stale = length > state.spread_step or state.steps >= state.spread_until
        if is_stale or (causes > 2 * state.causes).any() or (2 * causes < state.causes).any():
            state.spread, state.causes = self.spread(time, x, 2 * length), causes
            state.spread_step, state.spread_until = 2 * length, state.steps + REMEASURE

    def spread(self, time: float, x: Amounts, length: float) -> Amounts:
        """The deviation of each total by the noise of a step, with all its fast modes."""
        if not self.is_noisy.any():
            return np.zeros(len(self.weights))
        stepper, fluxes = self._stepper, self._stepper.fluxes(time, x)
        stepper.linearise(time, x)
        fastest = 2 * stepper.turnover().max()
        noises = [stepper.fluctuation(fluxes, length, fastest, self._generator) for _ in range(SAMPLES)]
        return np.sqrt(np.mean(np.square(noises @ self.weights.T), axis=0)) * self.is_noisy

    def reach(self, deviations: float, spread: Amounts, x: Amounts) -> Amounts:
        """How far each total gets, with a chance no larger than that of a normal deviate passing this many deviations.

        Counts have longer tails than a normal law, by the second term of Bernstein's inequality. Even a total that is
        conserved has rounding errors, and events see it with its open species at their means.
        """
        x = np.maximum(x, 0)
        spread = np.where(self.is_noisy, spread, np.sqrt(self._open**2 @ x))
        copy = np.where(self.is_noisy[:, None], self.moving, self._open).max(axis=1, initial=0)
        rounding = abs(self.moving @ self._state.excess) * ~self.is_noisy + 1e-9 * (self.moving @ x)
        return deviations * spread + deviations**2 / 3 * copy + rounding
