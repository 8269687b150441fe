"""However the lumped set was reached, the derived rules are those of the safe static expansion from scratch."""

from collections import Counter
from dataclasses import replace

from hypothesis import assume, given
from hypothesis import strategies as st

from ahpp.expansion.static import expand
from ahpp.graphs.labels import canonical
from ahpp.methods.exact.hybrid import HybridRun
from ahpp.methods.exact.maps import current_hybrid, population_maps
from ahpp.methods.exact.run import ExactRun
from ahpp.tables import rows
from tests.exactness.explorer import engine_transitions, state_of
from tests.exactness.runs import same_rates, seeded
from tests.oracle import Oracle
from tests.oracle.strategies import models, states
from tests.support import examples, parts_of, quietly


def match_lists(run):
    """Step 1 as it stands: for each pool, the weight of each lumped species, read from the lists that draws scan."""
    populations = parts_of(run).populations
    species = [canonical(run.decode(block)) for block, _ in run.mixture.populations()]
    return {
        (pool, species[populations.ordered_species[i]]): populations.ordered_weights[i]
        for pool in range(len(run.lowered.pools.rows))
        for i in range(populations.first_in_pool[pool], populations.first_in_pool[pool + 1])
    }


@examples(30)
@given(data=st.data())
def test_any_order_of_promotions_and_demotions_gives_the_static_expansion(data):
    oracle = Oracle(quietly(data.draw(models(), label="model")))
    state = data.draw(states(oracle), label="state")
    nearby = sorted({key for some in (state, *oracle.successors(state)) for key, _ in some})[:8]
    assume(nearby)
    moves = data.draw(st.lists(st.sampled_from(nearby), min_size=3, max_size=12), label="species to toggle")
    model = seeded(oracle, state)

    def incremental():
        run = ExactRun(model, 0, None)
        for block in (run.layout.encode(oracle.pattern(key)) for key in moves):
            species = run.mixture.population(block)
            run.mixture.promote([block]) if species == rows.NONE else run.mixture.demote([species])
        return run

    run, lumped = incremental(), sorted(key for key, times in Counter(moves).items() if times % 2)
    assume(lumped)
    at_once = ExactRun(model, 0, None)
    at_once.mixture.promote([run.layout.encode(oracle.pattern(key)) for key in lumped])
    assert state_of(run, oracle) == state
    assert match_lists(run) == match_lists(at_once)

    mapped = replace(model, population_maps=population_maps(model, (oracle.pattern(key) for key in lumped)))
    assert len(current_hybrid(run).rules) == len(expand(mapped, safe=True).model.rules)
    static = engine_transitions(lambda: HybridRun(mapped, 0, safe=True, k_lump=None), oracle)
    assert same_rates(engine_transitions(incremental, oracle), static)
