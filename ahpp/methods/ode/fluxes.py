"""Each rule's flux, integrated over time."""

from collections.abc import Mapping, Sequence

import numpy as np

from ahpp.kinetics.reactions import Amounts
from ahpp.methods.ode.accuracy import Accuracy
from ahpp.methods.ode.integrator import Integrator
from ahpp.methods.ode.interface import Leg, OdeNetwork
from ahpp.methods.run import Progress


class Fluxes:
    """A second solver follows the run, with a counter among each rule's products. The run's rows stay the same."""

    def __init__(self, rules: Sequence[str]) -> None:
        self.totals = dict.fromkeys(rules, 0.0)

    def begin(
        self,
        network: OdeNetwork,
        plan: Leg,
        parameters: Mapping[str, float],
        amounts: Amounts,
        span: tuple[float, float],
        accuracy: Accuracy,
    ) -> None:
        reactions, rules = network.by_rule(plan)
        numbers = {rule: number for number, rule in enumerate(self.totals)}
        system = plan.system.counting(reactions, np.array([numbers[rule] for rule in rules], np.int32), len(numbers))
        self._before, self._size = np.array(list(self.totals.values())), len(amounts)
        self._integrator = Integrator(system, parameters, np.append(amounts, np.zeros(len(numbers))), span, accuracy)

    def advance(self, time: float, progress: Progress | None) -> None:
        self._integrator.advance(time, progress)
        totals = self._before + self._integrator.amounts[self._size :]
        self.totals = dict(zip(self.totals, totals.tolist(), strict=True))
