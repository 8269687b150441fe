"""For any state and any lumped set, the engine's rate into each successor state is the oracle's.

The engine's rates are found by bisecting on the random numbers of one real step.
"""

from dataclasses import replace

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import ahpp
from ahpp.graphs.labels import label
from ahpp.methods.exact.hybrid import HybridRun
from ahpp.methods.exact.maps import population_maps
from ahpp.methods.exact.run import ExactRun
from tests.exactness.audit import audit, bounds, recount
from tests.exactness.explorer import TIME, engine_transitions, state_of
from tests.exactness.runs import cached_outcomes, provoke_silence, rewinder, same_rates, seeded, starter, supported
from tests.oracle import Oracle
from tests.oracle.strategies import FEATURES, LARGE, models, states
from tests.support import bngl, examples

FEATURE_SETS = [(), *((feature,) for feature in FEATURES), FEATURES]
by_feature = pytest.mark.parametrize(
    "features", FEATURE_SETS, ids=lambda f: "all" if f == FEATURES else "".join(f) or "core"
)


def situation(data, features):
    """An oracle, a state, its transitions, and some species that are in it or about to be."""
    oracle = Oracle(supported(data.draw(models(features), label="model")))
    state = data.draw(states(oracle), label="state")
    assume(oracle.effort(state) <= 200)
    expected = oracle.transitions(state, TIME)
    nearby = sorted({key for some in (state, *(after for _, after in expected)) for key, _ in some})
    return oracle, state, expected, [key for key in nearby if data.draw(st.booleans())]


@by_feature
@examples(12)
@given(data=st.data())
def test_rates_equal_the_oracles(features, data):
    oracle, state, expected, lumped = situation(data, features)
    start = starter(oracle, state, lumped)
    run = start()
    assert state_of(run, oracle) == state
    assert dict(zip(run.lowered.output_names, run.mixture.sample(), strict=True)) == pytest.approx(
        oracle.observables(state) | oracle.functions(state)
    )
    assert same_rates(engine_transitions(start, oracle), expected)


@pytest.mark.parametrize("features", [(), ("filters", "local_functions"), FEATURES], ids=["core", "local", "all"])
@examples(8)
@given(data=st.data())
def test_rates_of_larger_rules_equal_the_oracles(features, data):
    oracle, state, expected, lumped = situation(data, (LARGE, *features))
    start = starter(oracle, state, lumped)
    audit(start(), oracle)
    assert same_rates(engine_transitions(start, oracle), expected)


@pytest.mark.parametrize("features", [(), ("fixed", "local_functions"), FEATURES], ids=["core", "local", "all"])
@examples(8)
@given(data=st.data())
def test_cached_outcomes_have_the_oracles_rates(features, data):
    oracle, state, expected, _ = situation(data, features)
    start = rewinder(oracle, state, [after for _, after in expected])
    engine_transitions(start, oracle)
    assert cached_outcomes(start()) or not expected
    assert same_rates(engine_transitions(start, oracle, recount), expected)


@by_feature
@examples(8)
@given(data=st.data())
def test_silencing_switches_off_only_what_cannot_fire(features, data):
    oracle, state, expected, lumped = situation(data, features)
    start = starter(oracle, state, lumped)
    assert same_rates(engine_transitions(lambda: provoke_silence(start()), oracle), expected)


@by_feature
@examples(6)
@given(data=st.data(), safe=st.booleans())
def test_static_expansion_has_the_oracles_rates(features, data, safe):
    """The incremental expansion has the same rates, by the test above, so the two are the same process."""
    oracle, state, expected, lumped = situation(data, features)
    assume(lumped)
    # The static expansion is a Cartesian product over the reactants, which many populations make too large.
    species = [oracle.pattern(key) for key in data.draw(st.permutations(lumped))[:3]]
    model = seeded(oracle, state)
    model = replace(model, population_maps=population_maps(model, species))
    try:
        run = HybridRun(model, 0, safe=safe, k_lump=None)
    except ahpp.ModelError as error:
        assume("cannot be written as derived rules" not in error.message)
        raise
    assert run.mixture.sample()[: len(model.observables)].tolist() == list(oracle.observables(state).values())
    assert same_rates(engine_transitions(lambda: HybridRun(model, 0, safe=safe, k_lump=None), oracle), expected)


@examples(12)
@given(data=st.data())
def test_safe_expansion_has_the_oracles_rates_while_copies_are_unlumped(data):
    """The lumped species are the reactant patterns that are whole species, whose self-matches static mode drops."""
    oracle, state, _, _ = situation(data, ())
    patterns = {label(pattern) for rule in oracle.model.rules for pattern in rule.reactants}
    lumped = [key for key, _ in state if label(oracle.pattern(key)) in patterns and key not in oracle.fixed]
    assume(lumped)
    model = seeded(oracle, tuple((key, count - (key in lumped)) for key, count in state))
    model = replace(model, population_maps=population_maps(model, list(map(oracle.pattern, lumped))))

    def start():
        run = HybridRun(model, 0, safe=True, k_lump=0)
        run.mixture.add_particles([(run.layout.encode(oracle.pattern(key)), 1) for key in lumped])
        return run

    assert same_rates(engine_transitions(start, oracle), oracle.transitions(state, TIME))


@pytest.mark.parametrize(
    ("rule", "seeds", "matches"),
    [
        ("A(x,z) + A(x%c,z) -> A(x,z!1).A(x%c,z!1) + C(x%c) 1", "A(x~0,z) 10", 10 * 10),
        ("A(x,z!1).A(x%c,z!1) -> C(x%c) 1 DeleteMolecules", "A(x~0,z!1).A(x~1,z!1) 10", 2 * 10),
    ],
)
def test_copying_a_state_from_one_of_two_alike_breaks_no_symmetry(rule, seeds, matches):
    """BioNetGen's networks give these rules a factor of a half."""
    assert bounds(ExactRun(ahpp.loads(bngl("A(x~0~1,z); C(x~0~1)", seeds, rule)), 0, None)) == [matches / 2]
