"""Events, promotions and demotions in any order leave every record of the engine equal to a recount."""

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from ahpp.engine import rows
from ahpp.simulation.run import Run
from tests.exactness.audit import audit, bounds
from tests.exactness.explorer import state_of
from tests.exactness.runs import step, supported
from tests.oracle import Oracle
from tests.oracle.strategies import FEATURES, models
from tests.support import examples

LARGEST_FOR_THE_ORACLE = 7


class Lumping(RuleBasedStateMachine):
    def __init__(self, features, *, collide):
        super().__init__()
        self.features, self.collide = features, collide

    @initialize(data=st.data(), seed=st.integers(0, 1000))
    def start(self, data, seed):
        model = supported(data.draw(models(self.features), label="model"))
        self.oracle, self.run = Oracle(model), Run(model, seed, None)
        complexes = self.run.mixture.machine.complexes
        if complexes.linked_size == rows.LINKED_SIZE:
            complexes.linked_size = data.draw(st.sampled_from([1, 3]))
        if self.collide:
            self.run.mixture.machine.colours.mask = 0
            fingerprints = self.run.mixture.machine.catalog.fingerprints
            for species in range(len(fingerprints)):
                fingerprints[species] = 0
            self.run.mixture.roster.retain(list(range(self.run.policy.permanent)))

    def state(self):
        return state_of(self.run, self.oracle)

    def small(self):
        return all(len(self.oracle.pattern(key).molecules) <= LARGEST_FOR_THE_ORACLE for key, _ in self.state())

    @rule(count=st.integers(1, 6))
    def fire(self, count):
        for _ in range(count):
            before, firings = self.state(), self.run.tally().firings
            if not self.small():
                return
            alive = step(self.run)
            possible = self.oracle.transitions(before, self.run.loop.time)
            assert alive or not possible
            fired = [name for name, count in self.run.tally().firings.items() if count > firings[name]]
            assert (fired[0], self.state()) in possible if fired else self.state() == before
            audit(self.run, self.oracle)

    def rearrange(self, change):
        state, propensities = self.state(), bounds(self.run)
        change()
        assert self.state() == state
        assert bounds(self.run) == pytest.approx(propensities, rel=1e-12)

    @rule(data=st.data())
    def promote(self, data):
        blocks = [block for block, _ in self.run.mixture.species() if data.draw(st.integers(0, 3))]
        self.rearrange(lambda: self.run.mixture.promote(blocks))

    @rule()
    def promote_by_census(self):
        self.rearrange(lambda: self.run.policy._rebalance(1))

    @rule(data=st.data())
    def demote(self, data):
        species = range(self.run.policy.permanent, len(self.run.mixture.counts()))
        chosen = [each for each in species if not data.draw(st.integers(0, 2))]
        self.rearrange(lambda: self.run.policy.demote(chosen))

    @rule(data=st.data())
    def fill_the_cache_and_demote(self, data):
        """Only an event among populations that yields populations is cached, which the other steps seldom arrange."""
        for _ in range(4):
            keys = (
                {key for _, after in self.oracle.transitions(self.state()) for key, _ in after} if self.small() else ()
            )
            self.run.mixture.promote([self.run.layout.encode(self.oracle.pattern(key)) for key in sorted(keys)])
            self.fire(1)
        self.demote(data)

    @rule()
    def repack(self):
        self.rearrange(self.run.mixture.repack)

    @invariant()
    def equals_a_recount(self):
        audit(self.run, self.oracle)


@pytest.mark.parametrize("collide", [False, True], ids=["hashed", "colliding"])
@pytest.mark.parametrize("features", [(), FEATURES], ids=["core", "all"])
def test_records_equal_a_recount(features, collide):
    chosen = settings(examples(15), stateful_step_count=14)
    run_state_machine_as_test(lambda: Lumping(features, collide=collide), settings=chosen)
