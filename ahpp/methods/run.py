"""What a run offers, whatever its method."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ahpp.graphs.patterns import Pattern
from ahpp.methods.exact.run import Progress, Tally
from ahpp.model.model import Model


class Run(Protocol):
    method: str
    model: Model  # With the present values of the parameters.
    seed: int
    output_names: tuple[str, ...]  # The observables, and then the functions without arguments.

    @property
    def time(self) -> float: ...

    def sample(self) -> NDArray[np.float64]:
        """The outputs now."""

    def samples(self, times: Iterable[float], progress: Progress | None = None) -> Iterator[NDArray[np.float64]]:
        """Go to each time in turn, and give the outputs there. A halt gives one last sample."""

    def halted(self) -> bool:
        """Whether the condition for stopping has come true."""

    def amount(self, species: Pattern) -> float: ...

    def set_amount(self, species: Pattern, amount: float) -> None: ...

    def set_parameters(self, values: Mapping[str, float]) -> None: ...

    def species(self) -> Mapping[Pattern, float]:
        """Every species present, in canonical form, the most abundant first."""

    def contents(self) -> Iterator[tuple[Pattern, float]]:
        """Every species present, in no particular form. One may come more than once."""

    def tally(self) -> Tally: ...

    def details(self) -> dict[str, Any]:
        """The entries of the report that belong to this method. A list that grows with the run is an iterator."""

    def summary(self) -> str:
        """A few words for the end of a command."""
