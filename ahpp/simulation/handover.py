"""Hands a state from one method to another."""

from dataclasses import replace

import numpy as np

from ahpp.errors import SimulationError
from ahpp.graphs.patterns import Pattern
from ahpp.methods.accuracy import Accuracy
from ahpp.model.model import Model
from ahpp.simulation.interface import AnyRun
from ahpp.simulation.modes import Method
from ahpp.simulation.ode import OdeRun, network_for
from ahpp.simulation.run import Run
from ahpp.simulation.seeding import with_amounts


def handed_over(run: AnyRun, model: Model, method: Method, earlier: int) -> AnyRun:
    """A run by this method in the same state, which is the run itself if that has the method already.

    `model` is the one that was given, before any expansion. After `earlier` handovers, the random numbers are new.
    """
    model = replace(model, definitions=run.model.definitions)
    if not isinstance(run, OdeRun):
        if method.name != "ode":
            assert isinstance(run, Run)
            if method.name == "leap" or run.leaper:
                run.leap_within(method.leap_tolerance())
            return run
        solved = OdeRun(model, run.seed, network_for(model), method.accuracy(), time=run.time)
        solved.load(run.contents())
        return solved
    if method.name == "ode":
        run.accuracy = method.accuracy()
        return run
    generator = np.random.default_rng([run.seed, earlier + 1])
    exact = method.start(with_amounts(model, _copies(run, generator)), int(generator.integers(1 << 53)), time=run.time)
    exact.seed = run.seed
    return exact


def with_whole_seeds(model: Model, seed: int) -> Model:
    """The model with its seeds rounded as a state is."""
    run = OdeRun(model, seed, network_for(model), Accuracy())
    return with_amounts(model, _copies(run, np.random.default_rng([seed, 0, 1])))


def _copies(run: OdeRun, generator: np.random.Generator) -> list[tuple[Pattern, int]]:
    # These load SciPy, which nothing else needs.
    from ahpp.kinetics.conservation import conserved_totals
    from ahpp.methods.rounding import rounded

    if (least := run.amounts.min(initial=0)) < -0.5:
        species = run.network.pattern(int(run.amounts.argmin()))
        raise SimulationError(
            f"{species} has the amount {least:g} at time {run.time:g}, which an exact run cannot hold"
        )
    system, members = run.network.present(run.amounts)[:2]
    weights = conserved_totals(system.changes, system.size)
    counts = rounded(np.maximum(run.amounts[members], 0), weights, weights @ run.reference[members], generator)
    return [(run.network.pattern(int(members[i])), int(counts[i])) for i in np.flatnonzero(counts)]
