"""Starts a run by any method, and hands a run on from one method to another."""

from dataclasses import replace

import numpy as np

from ahpp.errors import Note, warn
from ahpp.methods.exact.run import ExactRun
from ahpp.methods.leap.run import LeapRun, exact_part
from ahpp.methods.options import Options
from ahpp.methods.run import NO_STOPS, Run, Stops
from ahpp.methods.scale import scaled
from ahpp.methods.state import State, with_amounts
from ahpp.model.amounts import concentrations, refuse_concentrations
from ahpp.model.model import Model


def start(state: State, options: Options, seed: int, stops: Stops = NO_STOPS, note: Note = warn) -> Run:
    """A method's own modules are loaded only here, since some are slow to load."""
    if options.method == "ode":
        from ahpp.methods.ode.run import start_ode

        return start_ode(state, options, seed, stops)
    model, scale = scaled(state.whole(seed, options.volume).model, options.volume, seed)
    if options.mode in ("static", "safe"):
        from ahpp.methods.exact.hybrid import HybridRun

        safe, k_lump = options.mode == "safe", options.k_lump
        run: ExactRun = HybridRun(
            model, seed, safe=safe, k_lump=k_lump, time=state.time, stops=stops, note=note, scale=scale
        )
    else:
        threshold = int(options.threshold) if options.mode == "adaptive" else None
        run = ExactRun(model, seed, threshold, time=state.time, stops=stops, scale=scale)
    return leaping_if_asked(run, options)


def leaping_if_asked(run: ExactRun, options: Options) -> Run:
    return LeapRun(run, options.leap_tolerance()) if options.method == "leap" else run


def check_model(model: Model, options: Options, stops: Stops = NO_STOPS) -> None:
    """Raise any error that the model has with these options, without making its molecules."""
    start(State(model if options.method == "ode" else replace(model, seeds=())), options, 0, stops)


def check_amounts(options: Options, *models: Model) -> None:
    """Raise an error if the method could hold none of the seeds. A scan may go below one copy at some points."""
    if options.method != "ode" and all(concentrations(each, options.volume) for each in models):
        refuse_concentrations(concentrations(models[0], options.volume), options.volume)


def handed_over(run: Run, first: Model, options: Options, earlier: int) -> Run:
    """A run with these options in the same state. It is a new one only on the way to or from the ODE.

    `first` is the model with its own seeds. `earlier` counts the new runs so far, and goes into the next seed.
    """
    if options.method != "ode" and isinstance(run, LeapRun):
        run.set_tolerance(options.leap_tolerance())
        return run
    if options.method != "ode" and isinstance(run, ExactRun):
        return leaping_if_asked(run, options)
    from ahpp.methods.ode.accuracy import Accuracy
    from ahpp.methods.ode.run import OdeRun, network_for, start_ode

    if not isinstance(run, OdeRun):
        return start_ode(run.state(), options, run.seed, network=network_for(first))
    if options.method == "ode":
        run.accuracy = Accuracy.given(**options.tolerances())
        return run
    generator = np.random.default_rng([run.seed, earlier + 1])
    # At another volume a fixed species keeps its fraction, so the rounding is left to `start`.
    whole = State(with_amounts(run.model, run.solution().copies(generator)), run.time) if run.volume == 1 else None
    stochastic = start(whole or run.state(), options, int(generator.integers(1 << 53)))
    stochastic.seed = run.seed
    return stochastic


def with_stops(run: Run, first: Model, options: Options, stops: Stops, earlier: int) -> Run:
    """A new run in the same state, since a condition is compiled in with the rules. The arguments are as above."""
    if not (exact := exact_part(run)):
        from ahpp.methods.ode.run import OdeRun

        assert isinstance(run, OdeRun)
        return run.saved().run(first, stops)
    seed = int(np.random.default_rng([run.seed, earlier + 1]).integers(1 << 53))
    later = start(run.state(), options, seed, stops)
    later.seed, new = run.seed, exact_part(later)
    assert new
    new.policy.history = exact.policy.history
    new.composition.go_on_from(exact.composition.saved())
    return later


def with_whole_seeds(model: Model, seed: int, volume: float) -> Model:
    """The model with its seeds rounded as the amounts of an ODE run are."""
    from ahpp.methods.ode.accuracy import Accuracy
    from ahpp.methods.ode.run import OdeRun, network_for

    run = OdeRun(model, seed, network_for(model), Accuracy())
    if volume != 1:
        return run.state().whole(seed, volume).model
    return with_amounts(model, run.solution().copies(np.random.default_rng([seed, 0, 1])))
