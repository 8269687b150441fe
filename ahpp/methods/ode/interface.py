"""The networks that an ODE run can be on, behind one interface."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple, Protocol

import numpy as np

from ahpp.errors import SimulationError
from ahpp.graphs.patterns import Pattern
from ahpp.kinetics.reactions import Amounts, Indices, Reactions
from ahpp.kinetics.system import System
from ahpp.methods.ode.accuracy import Accuracy
from ahpp.methods.run import Progress


class Stretch(NamedTuple):
    """What a run is about to do."""

    parameters: Mapping[str, float]
    amounts: Amounts
    start: float
    times: Sequence[float]  # Of the rows.
    accuracy: Accuracy


class Leg(NamedTuple):
    """The equations for a stretch. They hold until `reach`, and there the run stops with `failure`.

    With no failure, it asks for another plan.
    """

    system: System
    members: Indices  # The number in the network of each species of the system.
    reach: float
    failure: SimulationError | None = None
    solution: Mapping[float, Amounts] = MappingProxyType(
        {}
    )  # The amounts at the times for which they are known already.
    accuracy: Accuracy | None = None  # For the solver, if that of the run is not enough.


class OdeNetwork(Protocol):
    """The outputs of its systems are those of `output_names`, and then the condition for stopping, if there is one."""

    output_names: tuple[str, ...]
    is_grown: bool

    def __len__(self) -> int: ...

    def find(self, species: Pattern) -> int | None: ...

    def pattern(self, species: int) -> Pattern: ...

    def including(self, species: Sequence[Pattern]) -> "OdeNetwork":
        """A network with these species too, in which the others keep their numbers."""

    def present(self, amounts: Amounts) -> Leg:
        """Equations that are good for looking at this state, and for no time."""

    def plan(self, stretch: Stretch, progress: Progress | None) -> Leg: ...

    def held_back(self, amounts: Amounts, rates: Amounts) -> float:
        """The flux that the latest plan leaves out, given the values of its laws."""

    def by_rule(self, plan: Leg) -> tuple[Reactions, list[str]]:
        """The reactions of a plan, with none that two rules share, and the rule of each."""


def rules_of_laws(plan: Leg) -> tuple[Reactions, list[str]]:
    reactions, laws = plan.system.reactions, plan.system.formulas.laws
    return reactions, [laws[law].rule for law in reactions.laws.tolist()]


class FixedNetwork:
    """What the networks that never change have in common."""

    is_grown = False

    def __init__(self, system: System) -> None:
        self._plan = Leg(system, np.arange(system.size, dtype=np.int32), np.inf)

    def __len__(self) -> int:
        return self._plan.system.size

    def present(self, amounts: Amounts) -> Leg:
        return self._plan

    def plan(self, stretch: Stretch, progress: Progress | None) -> Leg:
        return self._plan

    def held_back(self, amounts: Amounts, rates: Amounts) -> float:
        return 0.0

    def by_rule(self, plan: Leg) -> tuple[Reactions, list[str]]:
        return rules_of_laws(plan)
