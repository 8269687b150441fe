"""Hands a state from one method to another."""

from dataclasses import replace

import numpy as np

from ahpp.methods.exact.run import ExactRun
from ahpp.methods.fractions import fractions_of
from ahpp.methods.ode.accuracy import Accuracy
from ahpp.methods.ode.cvode import require_solver
from ahpp.methods.ode.run import OdeRun, network_for
from ahpp.methods.options import Options
from ahpp.methods.run import Run
from ahpp.methods.state import with_amounts
from ahpp.model.model import Model


def handed_over(run: Run, model: Model, method: Options, earlier: int) -> Run:
    """A run by this method in the same state, which is the run itself if that has the method already.

    `model` is the one that was given, before any expansion. After `earlier` handovers, the random numbers are new.
    """
    model = replace(model, definitions=run.model.definitions)
    if not isinstance(run, OdeRun):
        if method.name != "ode":
            assert isinstance(run, ExactRun)
            if method.name == "leap" or run.leaper:
                run.leap_within(method.leap_tolerance())
            return run
        require_solver()
        solved = OdeRun(model, run.seed, network_for(model), method.accuracy(), time=run.time)
        solved.load(run.contents())
        return solved
    if method.name == "ode":
        run.accuracy = method.accuracy()
        return run
    generator = np.random.default_rng([run.seed, earlier + 1])
    whole = with_amounts(model, fractions_of(run).copies(generator))
    exact = method.start(whole, int(generator.integers(1 << 53)), time=run.time)
    exact.seed = run.seed
    return exact


def with_whole_seeds(model: Model, seed: int) -> Model:
    """The model with its seeds rounded as a state is."""
    run = OdeRun(model, seed, network_for(model), Accuracy())
    return with_amounts(model, fractions_of(run).copies(np.random.default_rng([seed, 0, 1])))
