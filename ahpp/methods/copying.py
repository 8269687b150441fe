"""A run as plain data, from which an independent one goes on. It is for this release alone, unlike a checkpoint."""

from copy import deepcopy
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ahpp.methods.exact.run import ExactRun
from ahpp.methods.leap import saving
from ahpp.methods.leap.run import LeapRun, exact_part
from ahpp.methods.options import Options
from ahpp.methods.run import Run
from ahpp.methods.start import start
from ahpp.methods.state import State, with_amounts
from ahpp.model.model import Model

if TYPE_CHECKING:
    from ahpp.methods.ode.run import SavedOde


class SavedRun:
    """A stochastic run. The engine takes over the arrays, so each of these gives one run."""

    def __init__(self, whole: Run, run: ExactRun, options: Options) -> None:
        self._options, self._seed, self._time, self._stops = options, whole.seed, run.time, run.stops
        self._definitions = run.model.definitions
        # At another volume, the first amounts of the fixed seeds decide which copies have shares.
        self._first = run.scale.own if run.scale else with_amounts(run.given_model(), ())
        self._identity, self._generator = run.trajectory.identity(), run.trajectory.generator.bit_generator.state
        self._policy = run.policy.permanent, run.policy.wait, run.policy.epoch, deepcopy(run.policy.history)
        self._composition, arrays = run.composition.saved(), dict(run.trajectory.capture())
        self._leaps = list(whole.leaper.history) if isinstance(whole, LeapRun) else None
        arrays |= saving.capture(whole.leaper) if isinstance(whole, LeapRun) else {}
        self._arrays = {name: array.copy() for name, array in arrays.items()}

    def run(self, _: Model) -> Run:
        options = self._options if self._leaps is None else replace(self._options, method="leap")
        empty = replace(self._first, seeds=tuple(each for each in self._first.seeds if each.fixed))
        whole = start(State(empty, self._time), options, self._seed, self._stops)
        run = exact_part(whole)
        if not run or run.trajectory.identity() != self._identity:
            raise ValueError("this simulation was pickled by another release of ahpp; use that one, or a checkpoint")
        run.model = replace(run.model, definitions=self._definitions)
        whole.set_parameters({})
        if isinstance(whole, LeapRun):
            whole.set_tolerance(self._options.leap_tolerance())
        run.trajectory.restore(self._arrays)
        if isinstance(whole, LeapRun):
            saving.restore(whole.leaper, self._arrays)
            whole.leaper.history = self._leaps or []
        run.policy.permanent, run.policy.wait, run.policy.epoch, run.policy.history = self._policy
        run.trajectory.generator.bit_generator.state = self._generator
        run.composition.go_on_from(self._composition)
        return whole


def saved(run: Run, options: Options) -> "SavedRun | SavedOde":
    """Its method `run` takes the model with its own seeds."""
    if exact := exact_part(run):
        return SavedRun(run, exact, options)
    from ahpp.methods.ode.run import OdeRun

    assert isinstance(run, OdeRun)
    return run.saved()


def reseed(run: Run, seed: int) -> None:
    """The numbers also hang on the time, so that a branch does not draw again those that have led to it."""
    run.seed = seed
    if exact := exact_part(run):
        exact.seed = seed
        exact.trajectory.reseed(np.random.default_rng([seed, 0, 3, int(np.float64(run.time).view(np.uint64))]))
