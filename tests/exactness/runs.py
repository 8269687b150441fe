"""Runs in a chosen state and representation, and stepped by hand."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from hypothesis import assume

from ahpp.engine.populations import reaction_cache
from ahpp.errors import ModelError
from ahpp.lumping.policy import NEVER, Policy
from ahpp.methods.exact.run import ExactRun
from ahpp.methods.state import with_amounts
from ahpp.model.declarations import Seed
from ahpp.model.expressions import Number
from ahpp.tables import rows
from tests.exactness.rosters import impose, rostered
from tests.support import parts_of, quietly


def supported(text):
    """The model, unless it is one of the few that are refused by name."""
    model = quietly(text)
    try:
        ExactRun(replace(model, seeds=()), 0, None)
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
        run = ExactRun(model, 0, None)
        lump(run, oracle, lumped)
        return run

    return start


def rewinder(oracle, state, successors):
    """As `starter`, with every species lumped. It is one run that is put back each time, so its cache stays warm."""
    run = starter(oracle, state, sorted({key for some in (state, *successors) for key, _ in some}))()
    populations = parts_of(run).populations
    counts, order = run.mixture.counts().copy(), np.array(populations.order)

    def rewind():
        run.mixture.counts()[:], populations.order = counts, order.copy().data
        run.mixture.install()
        run.trajectory.reschedule()
        return run

    return rewind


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
    return np.count_nonzero(parts_of(run).cache.table)


def empty_the_cache(run):
    parts_of(run).cache.clear(1024)


def crowd_the_cache(run, places):
    """Empty it, and leave it a hash table of this many places, which must be more than it is ever to hold."""
    cache = parts_of(run).cache
    cache.clear(1 << 16)
    cache.table = np.zeros(places, np.int32).data


def limit_the_cache(monkeypatch, words):
    monkeypatch.setattr(reaction_cache, "MOST_WORDS", words)


def exhaust_stamps(run):
    """The next walk has to start the marks afresh."""
    parts_of(run).molecules.stamp = rows.HASH_MASK


def linked_molecules(run):
    """How many molecules have been in link-cut trees at once."""
    return parts_of(run).complexes.trees.used - 1


def collide(run):
    """Give every complex the same fingerprint."""
    parts = parts_of(run)
    parts.fingerprinter.mask = 0
    np.asarray(parts.catalog.fingerprints).fill(0)
    run.mixture.demote([])


def catalogued(run, species):
    """The number that a new catalog gives each of these as it takes them in, and then as it looks them up."""
    catalog, blocks = parts_of(run).new_catalog(), list(map(run.layout.encode, species))
    return [[run.mixture.look_up(catalog, block, extend=extend) for block in blocks] for extend in (True, False)]


def restored(run):
    """A new run from a snapshot of this one, as a checkpoint makes it."""
    twin = ExactRun(with_amounts(run.model, ()), run.seed, run.policy.threshold, time=run.time)
    twin.trajectory.restore({name: array.copy() for name, array in run.trajectory.capture().items()})
    ours, theirs = (parts_of(each).randoms.generator.bit_generator for each in (run, twin))
    theirs.state = ours.state
    twin.policy.permanent, twin.policy.wait, twin.policy.epoch = run.policy.permanent, run.policy.wait, run.policy.epoch
    return twin


def next_numbers(run):
    """The wait and the two uniform numbers that the loop takes next."""
    randoms = parts_of(run).randoms
    randoms.refill()
    return randoms.waits[randoms.waits_left - 1], *(randoms.uniforms[randoms.uniforms_left - i] for i in (1, 2))


def window_end(run):
    return parts_of(run).propensities.end


def is_silenced(run):
    return parts_of(run).null_rules.silenced


def provoke_silence(run):
    """Treat every null draw, of many, as the end of a long streak. Nothing fires."""
    parts, null_rules = parts_of(run), parts_of(run).null_rules
    run.mixture.serve()
    for share in range(20):
        parts.randoms.refill()
        total = parts.propensities.update(run.time)
        rule = parts.propensities.choose(share / 20) if total else rows.NONE
        if rule != rows.NONE and not parts.firing.choose(rule):
            null_rules.streak = 10**6
            null_rules.note_null(rule, parts.loop.events)
    parts.propensities.open_window(run.time, 0)
    return run


def provoke_gels(run, shift=0):
    """Offer each rule that can have a gel one of the complexes, in turn. Nothing fires."""
    parts, complexes = parts_of(run), run.mixture.complexes().tolist()
    run.mixture.serve()
    parts.rostering.dismiss()
    for rule in range(len(run.lowered.rules.rows)):
        if complexes and parts.gel_draw.suits(rule):
            parts.null_rules.propose(rule, complexes[(rule + shift) % len(complexes)])
    return run


def has_gels(run):
    return bool((np.asarray(parts_of(run).gel_draw.gels) != rows.NONE).any())


def step(run):
    """Take one step, null or not, with no review. False if nothing can happen."""
    loop, pauses = parts_of(run).loop, (parts_of(run).loop.pause_at_step, parts_of(run).loop.pause_at_particles)
    loop.pause_at_step, loop.pause_at_particles = loop.steps + 1, NEVER
    run.mixture.serve()
    parts_of(run).propensities.update(loop.time)
    alive = parts_of(run).propensities.shares.total > 0 or rostered(run).any()
    while alive and not loop.paused():
        parts_of(run).randoms.refill()
        loop.run(1e300)
        run.mixture.serve()
        # A roster takes no null step, so one in which nothing can fire has to be dismissed.
        if parts_of(run).trials.count >= parts_of(run).trials.next_check:
            parts_of(run).rostering.dismiss()
            parts_of(run).rostering.restart()
            alive = parts_of(run).propensities.update(loop.time) > 0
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
        super().__init__(run.trajectory, 1)
        self.permanent = run.policy.permanent

    def review(self):
        self.demote([s for s in range(self.permanent, len(self.mixture.counts())) if self.rng.random() < 0.5])
        census = self.census.take(1, rows.LARGEST_SPECIES)
        self.promote([each for each in census.species if self.rng.random() < 0.5])
        self._schedule()

    def _schedule(self):
        self.trajectory.pause_at(self.trajectory.steps + self.rng.randint(1, 2 * self.period), NEVER)


class Rostered(Flapping):
    """Lumps every species that it meets, and gives each a small quota at random."""

    def __init__(self, run, period):
        self.run = run
        super().__init__(run, period)

    def review(self):
        self.promote(self.census.take(1, rows.LARGEST_SPECIES).species)
        impose(self.run, [self.rng.randint(0, 3) for _ in self.mixture.counts()])
        self._schedule()
