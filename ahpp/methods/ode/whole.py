"""A model's whole network, where that is small."""

from collections.abc import Sequence
from threading import Lock

from ahpp.graphs.patterns import Pattern
from ahpp.methods.ode.grown import GrownNetwork
from ahpp.methods.ode.interface import FixedNetwork, OdeNetwork
from ahpp.network.explorer import Explorer
from ahpp.network.recipe import Recipe

MOST_SPECIES = 5000
MOST_TRIED = 80_000  # Combinations of matches.
MOST_EXTENSIONS = 16


class WholeNetwork(FixedNetwork):
    """It holds for any parameters and amounts, so runs share it."""

    def __init__(self, recipe: Recipe, explorer: Explorer) -> None:
        super().__init__(explorer.system()[0])
        self.output_names = recipe.output_names()
        self._recipe, self._explorer = recipe, explorer
        self._members = explorer.core.nonzero()[0].tolist()  # The others are beyond the limits.
        self._numbers = {member: i for i, member in enumerate(self._members)}
        self._extensions: dict[tuple[Pattern, ...], WholeNetwork] = {}
        self._found: dict[Pattern, int] = {}
        self._lock = Lock()  # A look-up works in the engine's arrays.

    def find(self, species: Pattern) -> int | None:
        if species not in self._found:
            with self._lock:
                if (number := self._numbers.get(self._explorer.find(species))) is None:
                    return None
            self._found[species] = number
        return self._found[species]

    def pattern(self, species: int) -> Pattern:
        return self._explorer.pattern(self._members[species])

    def including(self, species: Sequence[Pattern]) -> OdeNetwork:
        key = tuple(species)
        if (whole := self._extensions.get(key)) is not None:
            return whole
        everything = [*map(self.pattern, range(len(self))), *species]
        if (whole := whole_network(self._recipe, everything)) is None:
            return GrownNetwork(self._recipe).including(everything)
        if len(self._extensions) < MOST_EXTENSIONS:
            self._extensions[key] = whole
        return whole


def whole_network(recipe: Recipe, species: Sequence[Pattern] = ()) -> WholeNetwork | None:
    """The network of the model's seeds and these species, unless it is large."""
    explorer = recipe.explorer()
    for each in species:
        explorer.number(each)
    return WholeNetwork(recipe, explorer) if explorer.close(MOST_SPECIES, MOST_TRIED) else None
