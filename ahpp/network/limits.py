"""Where the generation of a network ends."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ahpp.errors import SimulationError


class Bound(NamedTuple):
    """A complex may have at most so many molecules of these types."""

    types: tuple[str, ...]
    most: int

    @property
    def observable(self) -> str:
        return "#" + ",".join(self.types)


@dataclass(frozen=True)
class Limits:
    """The first three cut the network short, as in BioNetGen. Passing any of the others is an error."""

    max_stoich: Mapping[str, int] = field(default_factory=dict)
    max_iter: int | None = None
    max_agg: int | None = None
    max_species: int = 100_000
    max_reactions: int = 2_000_000
    max_size: int = 200  # Molecules in a species that is larger than every seed.

    def bounds(self, types: Iterable[str]) -> list[Bound]:
        """`max_stoich` and `max_agg`, for a model with these types of molecules."""
        bounds = [Bound((name,), most) for name, most in self.max_stoich.items()]
        return [*bounds, Bound(tuple(types), self.max_agg)] if self.max_agg else bounds


class TooLarge(SimulationError):
    """`reached` says what the generation has stopped at, such as "more than 100 species"."""

    def __init__(self, reached: str, way_out: str) -> None:
        super().__init__(reached, way_out)
        self.reached, self.way_out = reached, way_out

    def __str__(self) -> str:
        return f"stopped at {self.reached}: the network may be infinite{self.way_out}"
