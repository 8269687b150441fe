"""What a run offers, whatever its method."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ahpp.graphs.patterns import Pattern
from ahpp.methods.state import State
from ahpp.model.expressions import Expression
from ahpp.model.model import Model

Progress = Callable[[float], object]
"""Is told the time often. To stop the run, it raises an exception."""


class Stops(NamedTuple):
    """Where a run ends before its last time, or is sampled between two."""

    condition: Expression | None = None
    at_rest: bool = False  # For an ODE run.
    most_events: int | None = None  # For a stochastic run, which is then exact.
    row_events: int | None = None  # The same. There is a row at each multiple of this.
    at_root: bool = False  # Whether an ODE run ends where the condition comes true, and not at the next row.

    def may_end_early(self) -> bool:
        return self.condition is not None or self.at_rest or self.most_events is not None

    def counts_events(self) -> bool:
        return self.most_events is not None or self.row_events is not None


NO_STOPS = Stops()


class Tally(NamedTuple):
    firings: dict[str, int]
    null_events: int = 0
    lumping_events: int = 0
    leaps: int = 0
    leapt_events: int = 0

    def plus(self, other: "Tally") -> "Tally":
        firings = {
            name: self.firings.get(name, 0) + other.firings.get(name, 0) for name in self.firings | other.firings
        }
        return Tally(firings, *(a + b for a, b in zip(self[1:], other[1:], strict=True)))

    def since(self, earlier: "Tally") -> "Tally":
        firings = {name: each - earlier.firings[name] for name, each in self.firings.items()}
        return Tally(firings, *(a - b for a, b in zip(self[1:], earlier[1:], strict=True)))


class Run(ABC):
    method: str
    model: Model  # As it is simulated, with the present values of the parameters.
    stops: Stops
    volume: float = 1.0  # Outputs, `state`, `fluxes` and `sizes` are in the model's own units, and all else in copies.
    seed: int
    output_names: tuple[str, ...]  # The observables, and then the functions without arguments.

    @property
    @abstractmethod
    def time(self) -> float: ...

    @abstractmethod
    def sample(self) -> NDArray[np.float64]:
        """The outputs now."""

    @abstractmethod
    def samples(self, times: Sequence[float], progress: Progress | None = None) -> Iterator[NDArray[np.float64]]:
        """Go to each time in turn, and give the outputs there. One of its `Stops` gives a last sample."""

    @abstractmethod
    def halted(self) -> bool:
        """Whether the condition for stopping has come true."""

    @abstractmethod
    def state(self) -> State:
        """From which any method can go on."""

    @abstractmethod
    def amount(self, species: Pattern) -> float: ...

    @abstractmethod
    def set_amount(self, species: Pattern, amount: float) -> None: ...

    @abstractmethod
    def set_parameters(self, values: Mapping[str, float]) -> None: ...

    @abstractmethod
    def species(self) -> Mapping[Pattern, float]:
        """Every species present, in canonical form, the most abundant first."""

    @abstractmethod
    def contents(self) -> Iterator[tuple[Pattern, float]]:
        """Every species present, in no particular form. One may come more than once."""

    @abstractmethod
    def tally(self) -> Tally: ...

    @abstractmethod
    def fluxes(self) -> dict[str, float]:
        """Each rule's firings, or what stands for them, from the first call of this on or from earlier."""

    @abstractmethod
    def sizes(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Numbers of molecules, of which one may come more than once, and the amount of the complexes with each."""

    @abstractmethod
    def details(self) -> dict[str, Any]:
        """The entries of the report that belong to this method. A list that grows with the run is an iterator."""

    @abstractmethod
    def summary(self) -> str:
        """A few words for the end of a command."""
