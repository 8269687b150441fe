"""Population maps from runs: those that a run holds now, and the paper's systematic choice."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from ahpp.expansion.static import expand
from ahpp.graphs.labels import canonical
from ahpp.graphs.patterns import Pattern
from ahpp.methods.exact.run import ExactRun
from ahpp.methods.run import Progress
from ahpp.methods.state import with_amounts
from ahpp.model.declarations import PopulationMap
from ahpp.model.expressions import Expression, Name, Number
from ahpp.model.model import Model

DEFAULT_LUMPING_RATE = 1e6


def population_maps(model: Model, species: Iterable[Pattern]) -> tuple[PopulationMap, ...]:
    """Maps named P1, P2 and so on, at the model's `k_lump` if it has one."""
    rate: Expression = Name("k_lump") if "k_lump" in model.parameters else Number(DEFAULT_LUMPING_RATE)
    stem = "P"
    while any(name.startswith(stem) and name.removeprefix(stem).isdigit() for name in model.types):
        stem += "_"
    lumpable = (each for each in species if not model.types[each.molecules[0].name].population)
    return tuple(PopulationMap(each, f"{stem}{number}", rate) for number, each in enumerate(lumpable, 1))


def current_hybrid(run: ExactRun) -> Model:
    """The model with the run's species as its seeds, expanded in safe mode around the run's populations."""
    if run.scale:
        raise ValueError("hybrid_model is for the model's own volume, and this run has another")
    model, layout = run.model, run.layout
    model = with_amounts(model, ((layout.decode(block), count) for block, count in run.mixture.species()))
    maps = population_maps(model, (canonical(layout.decode(block)) for block, _ in run.mixture.populations()))
    model = replace(model, population_maps=maps, actions=(), protocol=())
    return expand(model, safe=True).model if maps else model


def average_amounts(
    run: ExactRun, times: Iterable[float], least: float, progress: Progress | None = None
) -> dict[Pattern, float]:
    """The species whose amount, averaged over these times, is above a threshold, most abundant first."""
    moments = map(partial(run.advance, progress=progress), times)
    return {canonical(run.decode(block)): mean for block, mean in run.trajectory.census.averages(moments, least)}
