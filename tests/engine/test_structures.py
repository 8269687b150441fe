"""Models whose shape would defeat a plain implementation, and the data structures that carry them."""

from math import comb

import networkx
import numpy as np
import pytest

import ahpp
from ahpp.engine.support.status import Status
from ahpp.engine.support.sum_trees import SumTrees
from tests.exactness.audit import bounds
from tests.support import MODELS, model, parts_of


@pytest.mark.parametrize("mode", ["adaptive", "particle"])
def test_ten_identical_sites_are_not_permuted(mode):
    free = ",".join(["x~U"] * 10)
    rules = f"A(x~U,x~U,x~U) -> A(x~P,x~P,x~P) 1; A({free}) -> A({free.replace('U', 'P')}) 1"
    many = model(f"A({free.replace('U', 'U~P')})", f"A({free}) 100", rules, "Molecules P A(x~P)")
    simulation = ahpp.Simulation(many, seed=1, mode=mode)
    assert list(bounds(simulation._run)) == pytest.approx([100 * comb(10, 3), 100])
    result = simulation.advance(50)
    assert result["P"][-1] == 900 + result.firings["_R2"]


@pytest.mark.parametrize("leaves", [1, 8, 9, 600])
def test_a_sum_tree_finds_the_leaf_at_each_offset(leaves):
    weights = np.random.default_rng(leaves).integers(0, 4, leaves) + np.eye(leaves)[0]
    sum_trees = SumTrees(2, Status())
    for leaf in range(leaves // 2 + 1):
        sum_trees.add(1, leaf, weights[leaf])
    for leaf in range(leaves // 2 + 1, leaves):
        sum_trees.put(1, leaf, weights[leaf])
    assert sum_trees.total(1) == weights.sum()
    found = [sum_trees.find(1, offset + 0.5) for offset in range(int(weights.sum()))]
    assert found == np.repeat(np.arange(leaves), weights.astype(int)).tolist()


def test_a_gel_stays_one_tree_for_each_complex():
    gel = ahpp.load(MODELS / "tlbr.bngl", parameters={"f": 0.002})
    simulation = ahpp.Simulation(gel, seed=1, mode="particle")
    simulation.advance(1000)
    assert parts_of(simulation._run).complexes.trees.used > 100
    species = simulation.species()
    graphs = [ahpp.species_graph(each, gel) for each in species]
    assert all(map(networkx.is_tree, graphs))
    sizes = np.repeat([len(graph) for graph in graphs], list(species.values()))
    kept = np.asarray(parts_of(simulation._run).complexes.sizes)
    assert sorted(kept[kept > 0]) == sorted(sizes)


@pytest.mark.parametrize("method", [{"mode": "particle"}, {"threshold": 1}], ids=str)
def test_null_events_do_not_take_over_when_one_complex_has_every_free_site(method):
    """The chain is whole nearly always, so its cuts are Poisson. The bound is 5 standard deviations."""
    chain = model("A(l,r)", "A(l,r) 11", "join: A(r) + A(l) -> A(r!1).A(l!1) 1e7; cut: A(r!1).A(l!1) -> A(r) + A(l) 1")
    result = ahpp.simulate(chain, t_end=200, seed=1, **method)
    assert abs(result.firings["cut"] - 2000) < 5 * np.sqrt(2000)
    assert result.firings["join"] == result.firings["cut"] + 10
    assert result.null_events < 20 * result.events


def test_a_change_from_outside_wakes_a_silenced_rule():
    simulation = ahpp.Simulation(model("A(x,y~0~1)", "A(x,y~0) 1", "A(x) + A(x) -> A(x!1).A(x!1) 1e9"), seed=1)
    assert simulation.advance(1).null_events < 100
    simulation.set_amount("A(x,y~1)", 1)
    assert simulation.advance(2).events == 1


def test_counts_pass_32_bits():
    simulation = ahpp.Simulation(model("A(); B()", "A() 7e12", "A() -> B() 1e-10", "Molecules N A()"), seed=1)
    assert simulation.advance(1)["N"][-1] == 7e12 - simulation.events < 7e12
    assert simulation.report()["peak_particles"] < 200
