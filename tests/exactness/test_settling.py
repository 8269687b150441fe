"""A complex's compartment is worked out from the edited molecules alone, however far its surface is from them."""

import pytest

from ahpp.methods.exact.run import ExactRun
from ahpp.model.compartments import Topology
from tests.exactness.explorer import TIME, engine_transitions, state_of
from tests.exactness.runs import same_rates, starter, step
from tests.oracle import Oracle
from tests.support import model

CELL = "EC 3 1; PM 2 1 EC; CP 3 1 PM; EM 2 1 CP; EN 3 1 EM"
TYPES = "A(l,r); R(l,o); L(o)"
RULES = """grow: A(r) + A(l) -> A(r!1).A(l!1) 3
    snap: A(r!1).A(l!1) -> A(r) + A(l) 0.2
    A(r) + R(l) <-> A(r!1).R(l!1) 2, 1
    L(o) + R(o) <-> L(o!1).R(o!1) 1, 1
    loop: A(r).A(l) -> A(r!1).A(l!1) 0.2
    open: A(r!1).A(l!1) -> A(r).A(l) 1
    sprout: A(l) -> A(l!1).A(l,r!1) 0.3
    lose: A() -> 0 0.03 DeleteMolecules
    sink: R()@PM -> R()@CP 0.5
    rise: R()@CP -> R()@PM 1
    dock: A(l)@CP -> A(l)@EM 0.3
    leave: A()@EM -> A()@CP 1
    swallow: @PM:R() -> @EM:R() 0.3
    spit: @EM:R() -> @PM:R() 1"""


def chain(length):
    """A chain in the cytosol, whose last molecule has bond 0."""
    return ".".join(f"A(l{f'!{i}' if i else ''},r!{(i + 1) % length})@CP" for i in range(length))


def tethered(length, more=""):
    seeds = f"@PM:{chain(length)}.R(l!0,o)@PM 1; @EC:L(o) 1{more}"
    return model(TYPES, seeds, RULES, compartments=CELL)


def test_each_way_to_change_a_tethered_chain_has_the_oracles_rate():
    oracle = Oracle(tethered(9, "; @EM:A(l,r) 1; @CP:A(l,r) 1"))
    state = state_of(ExactRun(oracle.model, 0, None), oracle)
    assert same_rates(engine_transitions(starter(oracle, state, []), oracle), oracle.transitions(state, TIME))


@pytest.mark.parametrize("seed", range(3))
def test_every_molecule_knows_its_complexs_compartment_after_each_event(seed):
    run = ExactRun(tethered(30, "; @PM:R(l,o) 3; @CP:A(l,r) 10"), seed, None)
    topology = Topology(run.model.compartments)
    for _ in range(400):
        step(run)
        for block, _ in run.mixture.species():
            species = run.decode(block)
            assert topology.placed(species._replace(compartment=None)) == species
    assert sum(count > 0 for count in run.tally().firings.values()) >= 12
