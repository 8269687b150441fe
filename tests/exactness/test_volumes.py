"""A rate is divided by the size of each reactant's compartment but one, which is a surface if any is."""

from dataclasses import replace
from itertools import combinations_with_replacement
from math import comb, prod

import pytest

import ahpp
from tests.exactness.audit import offered
from tests.exactness.explorer import engine_transitions
from tests.exactness.runs import run_of, same_rates, starter
from tests.oracle import Oracle
from tests.support import model

COMPARTMENTS = "Out 3 v; Mem 2 0.3 Out; Cyt 3 1.7 Mem"
SIZES = {"Out": 5, "Mem": 0.3, "Cyt": 1.7}
PLACEMENTS = [
    homes
    for order in range(1, 6)
    for homes in combinations_with_replacement(SIZES, order)
    if not {"Out", "Cyt"} <= set(homes)
]


@pytest.mark.parametrize("per_quantity", [1, 7])
@pytest.mark.parametrize("homes", PLACEMENTS, ids="+".join)
def test_each_order_in_each_place(homes, per_quantity):
    names, counts = "ABCDE"[: len(homes)], (2, 3, 5, 7, 11)[: len(homes)]
    placed = [f"{name}()@{home}" for name, home in zip(names, homes, strict=True)]
    source = model(
        ";".join(f"{name}()" for name in names),
        ";".join(f"{species} {count}" for species, count in zip(placed, counts, strict=True)),
        f"named: {' + '.join(placed)} -> 0 1.3; anywhere: {' + '.join(f'{name}()' for name in names)} -> 0 1.3",
        parameters="v 2",
        compartments=COMPARTMENTS,
    )
    simulation = ahpp.Simulation(replace(source, number_per_quantity=per_quantity), seed=0)
    simulation.set_parameter("v", SIZES["Out"])
    scale = SIZES["Mem" if "Mem" in homes else homes[0]] * per_quantity / prod(SIZES[h] * per_quantity for h in homes)
    rate = pytest.approx(1.3 * prod(counts) * scale, rel=1e-12)
    assert offered(run_of(simulation)) == {"named": rate, "anywhere": rate}


@pytest.mark.parametrize(("order", "lumped"), [(3, False), (3, True), (4, True)])
@pytest.mark.parametrize("home", SIZES)
def test_identical_reactants(home, order, lumped):
    rule = f"{' + '.join(['A()'] * order)} -> 0 1.3"
    oracle = Oracle(model("A()", f"A()@{home} {4 + lumped}", rule, parameters="v 5", compartments=COMPARTMENTS))
    state = oracle.initial_state()
    found = engine_transitions(starter(oracle, state, dict(state) if lumped else ()), oracle)
    assert same_rates(found, oracle.transitions(state))
    assert sum(found.values()) == pytest.approx(1.3 * comb(4 + lumped, order) / SIZES[home] ** (order - 1))
