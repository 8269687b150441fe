"""The sums of amounts that cannot change for now, which the solver's equations hold as parameters."""

from collections.abc import Mapping

import numpy as np

from ahpp.kinetics.equations import Equations
from ahpp.kinetics.outlook import Outlook
from ahpp.kinetics.rates import constant_name
from ahpp.kinetics.reactions import Amounts, shared
from ahpp.kinetics.system import System
from ahpp.tables.arrays import numpy_of

DRIFT = 1e-6  # Relative. The solver's error moves no constant so far.


class Constants:
    """A law is asleep until it is seen to differ from 0. A sum is constant while only sleeping laws could change it."""

    def __init__(self, system: System, parameters: Mapping[str, float], amounts: Amounts) -> None:
        self._parameters, self._start = parameters, amounts.copy()
        self._sums = system.sums().at(parameters)
        self.awake = np.zeros(len(system.rates.laws))
        self.absent = (amounts == 0).astype(np.float64)  # 1 for a species that only sleeping laws could make.

    def settle(self, system: System, equations: Equations, time: float, amounts: Amounts) -> System:
        """Wake what is not 0 here. The system that is returned holds the constants that are left.

        At first, a law may owe its value to the rounding of a sum that it would itself change.
        """
        outlook = Outlook(equations)
        is_first = not self.awake.any() and system.rates.read > 0
        is_doubtful = is_first and any(each.value(self._start)[1] for each in self._sums.values())
        if is_doubtful:
            equations = self.equations(system.holding(frozenset(self._sums)))
        while True:
            equations.evaluate_laws(time, shared(amounts))
            self.awake[numpy_of(equations.rates) != 0] = 1
            outlook.survey(shared(1 - self.absent), shared(self.awake), 1.0)
            self.absent[:] = numpy_of(outlook.amounts) == 0
            before = len(self._sums)
            self._sums = {r: each for r, each in self._sums.items() if outlook.keeps(shared(each.weights))}
            system = system.holding(frozenset(self._sums))
            if not is_doubtful or len(self._sums) == before:
                return system
            equations = self.equations(system)

    def allow(self, amounts: Amounts) -> bool:
        """Give up what a state from elsewhere belies, as after a pulse that was not seen. False if there is nothing."""
        drifts = {r: abs(each.weights @ (amounts - self._start)) for r, each in self._sums.items()}
        moved = [r for r, drift in drifts.items() if drift > DRIFT * (abs(self._sums[r].weights) @ abs(amounts))]
        has_arrived = bool(self.absent @ (amounts != 0))
        self.absent[amounts != 0] = 0
        for register in moved:
            del self._sums[register]
        return has_arrived or bool(moved)

    def equations(self, system: System) -> Equations:
        held = {constant_name(register): self._sums[register].value(self._start)[0] for register in system.constants}
        return system.equations({**self._parameters, **held} if held else self._parameters)

    def restored(self, amounts: Amounts) -> Amounts:
        """Without the solver's drift in the constants, so that the next stretch finds them as they were.

        Each amount gives way in proportion to its size, and one that has not moved stays as it is.
        """
        if not self._sums:
            return amounts
        weights = np.array([each.weights for each in self._sums.values()])
        room = np.where(amounts == self._start, 0, abs(amounts))
        sizes = abs(weights) @ room
        drift = weights @ (amounts - self._start)
        if (abs(drift) > 4e-16 * sizes).any() and np.isfinite(drift).all():
            units = np.sqrt(np.where(sizes > 0, sizes, 1))
            scaled = weights / units[:, None]
            shifts = np.linalg.lstsq((scaled * room) @ scaled.T, drift / units, rcond=1e-10)[0] @ scaled
            return amounts - room * np.clip(shifts, -1e-4, 1e-4)
        return amounts
