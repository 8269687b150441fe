"""Which patterns are ruled out without a network."""

import pytest

from ahpp.network.reachable import Reachable
from tests.support import model

TYPES = "A(l,r,s~0~1~2~PLUS~MINUS,t~u~p); B(a,a)"
SEEDS = "A(l,r,s~1,t~u) 1; B(a,a) 1"
CHAIN, CLOSE = "A(r) + A(l) -> A(r!1).A(l!1) 1", "A(r).A(l) -> A(r!1).A(l!1) 1"
BIND = "A(r) + B(a) -> A(r!1).B(a!1) 1"
BOUND_FIRST = f"{BIND}; A(r!+,t~u) -> A(r!+,t~p) 1"
RING = "A(l!1,r!2).A(l!2,r!1)"


def reachable(built):
    return Reachable(built, [seed.species for seed in built.seeds], built.rules)


@pytest.mark.parametrize(
    ("term", "cannot", "can"),
    [
        ("A(s~0)", "A(s) -> A(s~PLUS) 1", "A(s) -> A(s~MINUS) 1"),
        ("A(t~p)", "A(s~2,t~u) -> A(s~2,t~p) 1", "A(s~1,t~u) -> A(s~1,t~p) 1"),
        ("A(r,t~p)", BOUND_FIRST, f"{BOUND_FIRST}; A(r!1).B(a!1) -> A(r) + B(a) 1"),
        ("A(r,t~p)", BOUND_FIRST, f"{BOUND_FIRST}; B() -> 0 1 DeleteMolecules"),
        ("A(t~p)", BIND, "B() -> B() + A(l,r,s~0,t~p) 1"),
        (RING, CHAIN, f"{CHAIN}; {CLOSE}"),
        ("A>2", BIND, CHAIN),
        ("A().B()", CHAIN, BIND),
        ("B>1", BIND, f"{BIND}; A(l) + B(a) -> A(l!1).B(a!1) 1"),
        ("B(a!+)==2", CHAIN, BIND),
    ],
)
def test_a_term_is_allowed_only_with_the_rules_that_make_it(term, cannot, can):
    for rules in (cannot, can):
        built = model(TYPES, SEEDS, rules, f"Species O {term}")
        assert reachable(built).allows(built.observables[0].terms[0]) == (rules == can)


@pytest.mark.parametrize("term", ["@In:B()", "B()@In"])
@pytest.mark.parametrize("move", ["B()@Out -> B()@In 1", "@Out:B() -> @In:B() 1"])
def test_a_compartment_is_entered_only_by_a_rule(term, move):
    for rules in (CHAIN, move):
        built = model(
            TYPES, "@Out:B(a,a) 1", rules, f"Species O {term}", compartments="Out 3 1; Wall 2 1 Out; In 3 1 Wall"
        )
        assert reachable(built).allows(built.observables[0].terms[0]) == (rules == move)


def test_only_a_polymer_is_unbounded():
    assert [reachable(model(TYPES, SEEDS, rules)).is_bounded() for rules in (BIND, CHAIN)] == [True, False]
