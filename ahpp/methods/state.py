"""Models that start from a given state."""

from collections.abc import Iterable
from dataclasses import replace

from ahpp.graphs.labels import canonical
from ahpp.graphs.patterns import Pattern
from ahpp.model.declarations import Seed
from ahpp.model.expressions import Number
from ahpp.model.model import Model


def with_amounts(model: Model, amounts: Iterable[tuple[Pattern, float]]) -> Model:
    """The model with these seeds in place of its own. Its fixed species stay fixed, present or not."""
    fixed = dict.fromkeys((canonical(seed.species) for seed in model.seeds if seed.fixed), 0)
    merged: dict[Pattern, float] = dict(fixed)
    for written, count in amounts:
        species = canonical(written)
        merged[species] = merged.get(species, 0) + count
    return replace(
        model, seeds=tuple(Seed(species, Number(count), species in fixed) for species, count in merged.items())
    )
