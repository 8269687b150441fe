"""Context on identical sites, of which a search takes the first that fits only where that loses nothing."""

from itertools import combinations_with_replacement, permutations

import pytest

import ahpp
from tests.support import model

SITES = ("r~U", "r~P", "r~U!+", "r~P!+")
TESTS = {"r": {0, 1}, "r!+": {2, 3}, "r~P!?": {1, 3}, "r~P": {1}, "r~U!+": {2}, "r!?": {0, 1, 2, 3}}


def species_with(kinds):
    sites = [SITES[kind].replace("+", str(label)) for label, kind in enumerate(kinds, 1)]
    return ".".join([f"L(s~0,{','.join(sites)})", *(f"R(l!{n})" for n, kind in enumerate(kinds, 1) if kind > 1)])


@pytest.mark.parametrize("context", ["r,r,r!+", "r~P!?,r!+", "r!+,r~P!?,r~P!?", "r!?,r~P,r", "r!+,r~U!+,r~P"])
def test_a_rule_fires_on_just_the_molecules_that_have_its_context(context):
    everything, tests = list(combinations_with_replacement(range(4), 3)), [TESTS[each] for each in context.split(",")]
    fitting = sum(
        any(all(kind in test for kind, test in zip(order, tests, strict=False)) for order in permutations(kinds))
        for kinds in everything
    )
    rule, seeds = f"L(s~0,{context}) -> L(s~1,{context}) 1", "; ".join(f"{species_with(k)} 1" for k in everything)
    built = model("L(s~0~1,r~U~P,r~U~P,r~U~P); R(l)", seeds, rule, "Molecules Done L(s~1)")
    assert ahpp.simulate(built, t_end=100, n_steps=1, seed=1, mode="particle")["Done"][-1] == fitting
