"""Runs in a chosen state and representation, and stepped by hand."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from hypothesis import assume

from ahpp.engine import rows
from ahpp.errors import ModelError
from ahpp.lumping.census import take_census
from ahpp.lumping.policy import NEVER, Policy
from ahpp.model.declarations import Seed
from ahpp.model.expressions import Number
from ahpp.simulation.run import Run
from tests.support import quietly


def supported(text):
    """The model, unless it is one of the few that are refused by name."""
    model = quietly(text)
    try:
        Run(replace(model, seeds=()), 0, None)
    except ModelError as error:
        assume("Arrhenius is not supported here" not in error.message)
        raise
    return model


def seeded(oracle, state):
    """The oracle's model, starting in a state."""
    amounts = dict.fromkeys(oracle.fixed, 0) | dict(state)
    seeds = (Seed(oracle.pattern(key), Number(count), key in oracle.fixed) for key, count in amounts.items())
    return replace(oracle.model, seeds=tuple(seeds))


def starter(oracle, state, lumped):
    """A function that makes a run in a state, with these species lumped."""
    model = seeded(oracle, state)

    def start():
        run = Run(model, 0, None)
        lump(run, oracle, lumped)
        return run

    return start


def run_of(simulation):
    return simulation._run


def lump(run, oracle, keys):
    run.mixture.promote([run.layout.encode(oracle.pattern(key)) for key in keys])


def lump_all(run):
    """Hold every species that is present as a population."""
    run.mixture.promote([block for block, _ in run.mixture.species()])


def unlump(run, *, most=np.inf):
    """Turn the populations of up to this many copies into particles."""
    counts = run.mixture.counts()
    run.policy.demote([each for each in range(run.policy.permanent, len(counts)) if counts[each] <= most])


def repack(run):
    run.mixture.repack()


def cached_outcomes(run):
    return np.count_nonzero(run.mixture.machine.outcomes.table)


def is_silenced(run):
    return run.loop.stalemate.silenced


def provoke_stalemate(run):
    """Treat every null draw, of many, as the end of a long streak. Nothing fires."""
    machine, stalemate = run.mixture.machine, run.loop.stalemate
    for share in range(20):
        machine.randoms.refill()
        total = machine.propensities.update(run.loop.time)
        if total and not machine.draw.choose(machine.propensities.choose(share / 20)):
            stalemate.streak = 10**6
            stalemate.note_null()
    machine.propensities.open_window(run.loop.time, 0)
    return run


def step(run):
    """Take one step, null or not, with no review. False if nothing can happen."""
    loop, pauses = run.loop, (run.loop.pause_at_step, run.loop.pause_at_particles)
    loop.pause_at_step, loop.pause_at_particles = loop.steps + 1, NEVER
    run.mixture.machine.propensities.update(loop.time)
    alive = run.mixture.machine.propensities.shares.total > 0
    while alive and not loop.paused():
        run.mixture.machine.randoms.refill()
        loop.run(1e300)
        run.mixture.serve()
    loop.pause_at_step, loop.pause_at_particles = pauses
    return alive


def same_rates(found, expected):
    """The bisection of the explorer leaves an error of about 1e-10 of the total."""
    slack = 1e-8 * sum(expected.values())
    found = {key: rate for key, rate in found.items() if rate > slack or key in expected}
    return found == pytest.approx(expected, rel=1e-7, abs=slack)


class Flapping(Policy):
    """Promotes and demotes species at random, whatever their counts."""

    def __init__(self, run, period):
        self.period, self.rng = period, Random(run.seed)
        super().__init__(run.mixture, 1)
        self.permanent = run.policy.permanent

    def review(self):
        self.demote([s for s in range(self.permanent, len(self.mixture.counts())) if self.rng.random() < 0.5])
        census = take_census(self.mixture, 1, rows.LARGEST_SPECIES)
        self.promote([each for each in census.species if self.rng.random() < 0.5])
        self._schedule()

    def _schedule(self):
        self.loop.pause_at_step = self.loop.steps + self.rng.randint(1, 2 * self.period)
        self.loop.pause_at_particles = NEVER
