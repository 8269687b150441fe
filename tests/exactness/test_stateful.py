"""Events, promotions, demotions and changes from outside, in any order, leave every record equal to a recount."""

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from ahpp.methods.exact.run import ExactRun
from ahpp.model.rules import NamedLaw
from ahpp.tables import rows
from tests.exactness.audit import MOST_PARTICLES, audit, audit_silence, bounds
from tests.exactness.explorer import state_of
from tests.exactness.rosters import impose
from tests.exactness.runs import collide, lump, provoke_gels, provoke_silence, step, supported
from tests.oracle import Oracle
from tests.oracle.arithmetic import parts
from tests.oracle.strategies import FEATURES, models
from tests.support import examples, parts_of

LARGEST_FOR_THE_ORACLE = 7
AMOUNTS = (0, 1, 17, 40, 257, 2**16 + 1, 2**31 + 1, 2**32 + 1)


class Lumping(RuleBasedStateMachine):
    def __init__(self, features, *, colliding):
        super().__init__()
        self.features, self.colliding = features, colliding

    @initialize(data=st.data(), seed=st.integers(0, 1000))
    def start(self, data, seed):
        model = supported(data.draw(models(self.features), label="model"))
        self.oracle, self.run = Oracle(model), ExactRun(model, seed, None)
        complexes = parts_of(self.run).complexes
        if complexes.linked_size == rows.LINKED_SIZE:
            complexes.linked_size = data.draw(st.sampled_from([1, 3]))
        if self.colliding:
            collide(self.run)

    def state(self):
        return state_of(self.run, self.oracle)

    def small(self):
        return all(len(self.oracle.pattern(key).molecules) <= LARGEST_FOR_THE_ORACLE for key, _ in self.state())

    def check(self):
        if self.small():
            audit_silence(self.run, self.oracle)
        audit(self.run, self.oracle)

    @rule(count=st.integers(1, 6), provoke=st.sampled_from([provoke_silence, provoke_gels, None]))
    def fire(self, count, provoke):
        for _ in range(count):
            before, firings = self.state(), self.run.tally().firings
            if not self.small():
                return
            alive = step(provoke(self.run) if provoke else self.run)
            possible = self.oracle.transitions(before, self.run.time)
            assert alive or not possible
            fired = [name for name, count in self.run.tally().firings.items() if count > firings[name]]
            assert (fired[0], self.state()) in possible if fired else self.state() == before
            self.check()

    @rule(data=st.data(), amount=st.sampled_from(AMOUNTS))
    def set_amount(self, data, amount):
        expected = dict(self.state())
        key = data.draw(st.sampled_from(sorted(expected.keys() | dict(self.oracle.initial_state()))))
        if amount > MOST_PARTICLES:
            lump(self.run, self.oracle, [key])
        provoke_silence(self.run).set_amount(self.oracle.pattern(key), amount)
        assert dict(self.state()) == {key: count for key, count in (expected | {key: amount}).items() if count}

    @rule(data=st.data())
    def set_parameters(self, data):
        """A constant of saturation is never zero, where its law could be 0/0."""
        model = self.oracle.model
        halves = (e for each in model.rules if isinstance(each.rate, NamedLaw) for e in each.rate.arguments[1:])
        positive = {part.name for half in halves for part in parts(half)}
        values = {name: data.draw(st.sampled_from([0, 0.4, 0.9][name in positive :])) for name in model.parameters}
        provoke_silence(self.run).set_parameters(values)
        self.oracle.set_parameters(values)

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
        counts = self.run.mixture.counts()
        species = [each for each in range(self.run.policy.permanent, len(counts)) if counts[each] <= MOST_PARTICLES]
        chosen = [each for each in species if not data.draw(st.integers(0, 2))]
        self.rearrange(lambda: self.run.policy.demote(chosen))

    @rule(data=st.data())
    def fill_the_cache_and_outdate_it(self, data):
        """Only an event among populations that yields populations is cached, which the other steps seldom arrange."""
        for _ in range(4):
            keys = (
                {key for _, after in self.oracle.transitions(self.state()) for key, _ in after} if self.small() else ()
            )
            lump(self.run, self.oracle, sorted(keys))
            self.fire(1, provoke=None)
        data.draw(st.sampled_from([self.demote, self.set_parameters]))(data)

    @rule(quotas=st.lists(st.sampled_from([0, 1, 2, 20, 2**32]), min_size=1, max_size=4))
    def make_a_roster_and_fire(self, quotas):
        """A large quota that is all but empty would have a step take endless trials."""
        counts = self.run.mixture.counts()
        self.rearrange(lambda: impose(self.run, np.minimum(np.resize(quotas, len(counts)), counts + 2)))
        self.fire(3, provoke=None)

    @rule()
    def repack(self):
        self.rearrange(self.run.mixture.repack)

    @invariant()
    def equals_a_recount(self):
        self.check()


@pytest.mark.parametrize("colliding", [False, True], ids=["hashed", "colliding"])
@pytest.mark.parametrize("features", [(), FEATURES], ids=["core", "all"])
def test_records_equal_a_recount(features, colliding):
    chosen = settings(examples(15), stateful_step_count=14)
    run_state_machine_as_test(lambda: Lumping(features, colliding=colliding), settings=chosen)
