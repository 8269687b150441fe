"""Hands a state from one method to another."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ahpp.errors import SimulationError
from ahpp.graphs.patterns import Pattern
from ahpp.kinetics.reactions import Amounts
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
    # Before a grown network has found its reactions, each species would seem to be a total of its own.
    if run.network.is_grown and 2 * len(np.unique(system.changes.columns)) < system.size:
        weights, reference = _molecule_totals([run.network.pattern(each) for each in members.tolist()]), run.amounts
    else:
        weights, reference = conserved_totals(system.changes, system.size), run.reference
    counts = rounded(np.maximum(run.amounts[members], 0), weights, weights @ reference[members], generator)
    return [(run.network.pattern(int(members[i])), int(counts[i])) for i in np.flatnonzero(counts)]


def _molecule_totals(species: list[Pattern]) -> Amounts:
    """A row for each type of molecule, less the rows that follow from others."""
    contents = [Counter(molecule.name for molecule in each.molecules) for each in species]
    kept = np.zeros((0, len(species)))
    for name in sorted(set().union(*contents)):
        more = np.vstack([kept, [each[name] for each in contents]])
        kept = more if np.linalg.matrix_rank(more @ more.T, hermitian=True) == len(more) else kept
    return kept
