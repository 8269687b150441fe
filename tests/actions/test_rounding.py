"""After an ODE run, a stochastic action rounds at random and keeps whole totals. The file's amounts round as ever.

Eleven means are held to 5 standard errors, a false-alarm rate under 1e-5 in all.
"""

from math import sqrt

import numpy as np
import pytest

import ahpp
from ahpp.actions import generations as networks
from tests.support import bngl, quietly, table

GENE = bngl(
    "G(s~off~on);X();L()",
    "G(s~off) copies; $L() 2.7",
    "G(s~off) <-> G(s~on) 0.7, 0.3; G() -> 0 loss",
    "Molecules Gene G(); Molecules On G(s~on); Molecules X X(); Molecules L L()",
    parameters="copies 1; loss 0; p 1",
)
REST = 'simulate_ode({t_end=>50, suffix=>"rest"})\n'
START = "t_start=>0, t_end=>1e-9"
NF = f"simulate_nf({{{START}}})"
POINTS = 'parameter=>"p", par_min=>1, par_max=>2, n_scan_pts=>'


def starts(text, count=40):
    """Each column's first value in the last run, for so many seeds."""
    model = quietly(text)
    results = [ahpp.run_actions(model, seed=seed)["model"] for seed in range(count)]
    return {name: np.array([each[name][0] for each in results]) for name in results[0].names}


def is_unbiased(values, mean):
    share = mean % 1
    close = abs(values.mean() - mean) < 5 * sqrt(share * (1 - share) / len(values))
    return close and set(values) == {mean // 1, mean // 1 + 1}


@pytest.mark.parametrize("method", ["nf", "ssa", "pla", "psa"])
def test_a_gene_is_kept_and_is_on_as_often_as_the_ode_says(method):
    found = starts(f"{GENE}{REST}simulate_{method}({{{START}}})", 80)
    assert set(found["Gene"]) == {1}
    assert is_unbiased(found["On"], 0.7)
    assert set(found["L"]) == {2 if method == "nf" else 3}


def test_a_total_over_several_types_of_molecule_is_kept():
    text = bngl("", "A() 1", "A() <-> B() 1, 1; B() <-> C() 1, 1", "Molecules All A(), B(), C()")
    assert set(starts(text + REST + NF)["All"]) == {1}


@pytest.mark.parametrize(
    ("between", "gene", "x"),
    [
        ('saveConcentrations("a")\nresetConcentrations()\n' + REST + NF + '\nresetConcentrations("a")', 1, 0),
        ('addConcentration("G(s~off)", 2)', 3, 0),
        ('setConcentration("X()", 2.7)', 1, 2),
        ('addConcentration("X()", 2.7)', 1, 2),
        ('setConcentration("X()", "p")\nsetParameter("p", 3.9)', 1, 3),
        ('setConcentration("G(s~on)", 1.9)\nsetConcentration("G(s~off)", 0.9)', 1, 0),
        ('setParameter("copies", 2.9)\nresetConcentrations()', 2, 0),
        (f'parameter_scan({{method=>"nf", {POINTS}2, {START}}})', 1, 0),
        (f'parameter_scan({{method=>"nf", {POINTS}2, {START}, reset_conc=>0}})\nresetConcentrations("SCAN")', 1, 0),
        (f'resetConcentrations()\nbifurcate({{method=>"ode", {POINTS}2, t_end=>9}})', 1, 0),
    ],
)
def test_what_stands_between_the_two_runs(between, gene, x):
    found = starts(f"{GENE}{REST}{between}\n{NF}", 20)
    assert (set(found["Gene"]), set(found["X"])) == ({gene}, {x})


def test_what_a_washout_leaves_is_rounded_without_bias():
    """The monomers are taken away, and the receptors' total is no longer whole. That of the scaffold is."""
    text = bngl(
        "R(d);S(s~0~1)",
        "R(d) 5; S(s~0) 3",
        "R(d) + R(d) <-> R(d!1).R(d!1) 3, 4; S(s~0) <-> S(s~1) 1, 1",
        "Molecules Free R(d); Species Pairs R(d!+); Molecules S S()",
    )
    found = starts(f'{text}{REST}setConcentration("R(d)", 0)\n{NF}', 150)
    assert (set(found["Free"]), set(found["S"])) == ({0}, {3})
    assert is_unbiased(found["Pairs"], 1.5)


def test_a_total_that_is_not_whole_keeps_its_mean():
    found = starts(bngl("", "A() 2.4", "A() <-> B() 1, 1", "Molecules All A(), B()") + REST + NF, 100)
    assert is_unbiased(found["All"], 2.4)


def test_a_total_is_whole_if_it_is_so_within_the_solvers_error():
    """A run starts from the error of the one before it. Here the seed stands for that."""
    text = bngl("", "A() 1e7 + 0.3", "A() <-> B() 1, 1", "Molecules All A(), B()")
    assert set(starts(text + REST + NF)["All"]) == {1e7}


def test_a_grown_network_keeps_its_totals(monkeypatch):
    monkeypatch.setattr(networks, "QUICK_SPECIES", 5)
    text = bngl(
        "A(l,r)", "A(l,r) 20", "A(r) + A(l,r) <-> A(r!1).A(l!1,r) 0.01, 1", "Molecules A A(); Molecules B A(l!+)"
    )
    with pytest.warns(ahpp.ModelWarning, match="it is grown"):
        found = starts(f'{text}simulate_ode({{t_end=>1, suffix=>"rest"}})\n{NF}', 8)
    assert set(found["A"]) == {20}
    assert len(set(found["B"])) > 1


@pytest.mark.parametrize(
    "scan",
    [
        f'{REST}parameter_scan({{method=>"ssa", {POINTS}80, {START}}})',
        f'{REST}parameter_scan({{method=>"nf", {POINTS}80, {START}, stop_if=>"X>1"}})',
        f'begin protocol\n{REST}{NF}\nend protocol\nparameter_scan({{method=>"protocol", {POINTS}80}})',
    ],
    ids=["apart", "in turn", "protocol"],
)
def test_each_point_of_a_scan_rounds_by_itself(act, scan):
    act(scan, "--seed 1", GENE)
    assert set(table("m_p.scan")["Gene"]) == {1}
    assert is_unbiased(table("m_p.scan")["On"], 0.7)


def test_a_hybrid_model_starts_with_the_gene(act):
    maps = "begin population maps\nX() -> P() 1000\nend population maps\n"
    act(f'{maps}{REST}generate_hybrid_model({{execute=>1, actions=>["{NF}"]}})', "--seed 1", GENE)
    assert table("m_hpp.gdat")["Gene"][0] == 1


def test_a_bifurcation_starts_with_the_gene(act):
    act(f'{REST}bifurcate({{method=>"nf", {POINTS}3, {START}}})', "--seed 1", GENE)
    assert table("m_bifurcation_Gene.scan")["Gene_bwd"].tolist() == [1, 1, 1]


@pytest.mark.parametrize("flags", ["", "--method leap"])
def test_each_replicate_rounds_by_its_own_seed(act, flags):
    act(REST + NF, f"--replicates 80 --seed 1 {flags}", GENE)
    runs = [table(f"m_{number:05}.gdat") for number in range(1, 81)]
    assert {each["Gene"][0] for each in runs} == {1}
    assert is_unbiased(np.array([each["On"][0] for each in runs]), 0.7)


def test_a_change_of_method_keeps_a_molecule_whose_decay_is_switched_off():
    for seed in range(20):
        simulation = ahpp.Simulation(quietly(GENE), seed=seed, method="ode")
        simulation.advance(50)
        simulation.set_method("exact")
        assert simulation.observables()["Gene"] == 1
