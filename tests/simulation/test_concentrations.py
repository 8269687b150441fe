"""A stochastic run is refused where the seeds look like concentrations and none would have a copy."""

import os

import pytest

import ahpp
from tests.support import bngl, quietly, table

pytestmark = pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
MOLAR = bngl(
    "A(s~0~1);B()",
    "A(s~0) A0; B() 0",
    "A(s~0) -> A(s~1) 1; A(s~1) -> 0 loss; 0 -> B() supply",
    "Molecules A A(); Molecules B B()",
    parameters="A0 2e-9; loss 0; supply 0",
    population_maps="A(s~0) -> P() 1000",
)
REFUSAL = "would have no copy of any"
SEED = MOLAR.splitlines().index("A(s~0) A0") + 1
SCAN = 'parameter_scan({{method=>"{}", parameter=>"A0", par_scan_vals=>{}, t_end=>1, {}}})'.format


@pytest.mark.parametrize("how", [{}, {"mode": "particle"}, {"mode": "safe"}, {"method": "leap"}])
@pytest.mark.parametrize(
    "run",
    [
        lambda model, **how: ahpp.simulate(model, t_end=1, **how),
        lambda model, **how: ahpp.Simulation(model, **how).advance(1),
        lambda model, **how: ahpp.simulate_ensemble(model, t_end=1, replicates=2, **how),
        lambda model, **how: ahpp.scan(model, "A0", [1e-9, 0.9], t_end=1, **how),
    ],
)
def test_python_refuses_them_at_the_seed(run, how):
    with pytest.raises(ahpp.ModelError, match=REFUSAL) as caught:
        run(quietly(MOLAR), **how)
    assert caught.value.place.line == SEED


@pytest.mark.parametrize(
    ("command", "actions"),
    [
        ("run m.bngl --t-end 1", ""),
        ("run m.bngl --t-end 1 --replicates 2", ""),
        ("run m.bngl --t-end 1 --checkpoint c.zip", ""),
        ("suggest m.bngl --t-end 1", ""),
        ("run m.bngl --stochastic", "simulate_ode({t_end=>1})"),
        ("run m.bngl --replicates 2", "simulate_ssa({t_end=>1})"),
        ("run m.bngl --set A0=0.9", "generate_network()\nsimulate_nf({t_end=>1})"),
        ("run m.bngl --set A0=0.4", "simulate_pla({t_end=>1})"),
        ("run m.bngl --set A0=0", 'setConcentration("B()", 1e-6)\nsimulate_ssa({t_end=>1})'),
        ("run m.bngl", SCAN("ssa", [1e-9, 1e-6], "")),
        ("run m.bngl", SCAN("nf", [1e-9, 1e-6], "reset_conc=>0")),
    ],
)
def test_the_command_refuses_them_before_it_writes(cli, command, actions):
    outcome = cli(command, MOLAR + actions)
    assert (outcome.status, REFUSAL in outcome.err, os.listdir()) == (2, True, ["m.bngl"])


def test_they_are_refused_after_ode_runs(act, cli):
    rest = 'simulate_ode({t_end=>1, suffix=>"rest"})\n'
    assert REFUSAL in act(rest * 2 + "simulate_ssa({t_end=>1})", text=MOLAR, status=2)
    assert not os.path.exists("m.gdat")
    assert cli("run m.bngl --t-end 1 --method ode --final-state s.species").status == 0
    assert REFUSAL in cli("run m.bngl --t-end 1 --initial-state s.species").err


@pytest.mark.parametrize(
    ("flags", "actions", "copies"),
    [
        ("--set A0=0", "simulate_nf({t_end=>1})", 0),
        ("--set A0=0.5", "simulate_ssa({t_end=>1})", 1),
        ("", 'setConcentration("A(s~1)", 5)\nsimulate_nf({t_end=>1})', 5),
        ("", 'setParameter("A0", 5)\nsimulate_nf({t_end=>1})', 5),
        ("", 'simulate_ode({t_end=>1})\naddConcentration("A(s~1)", 5)\nsimulate_ssa({t_end=>1})', 5),
        ("--set A0=100 --set loss=1", "simulate_ode({t_end=>22})\nsimulate_ssa({t_end=>1})", 0),
    ],
)
def test_an_empty_start_and_amounts_that_are_set_first_are_run(act, flags, actions, copies):
    act(actions, f"{flags} --set supply=100 --seed 1", MOLAR)
    assert table("m.gdat")["A"][0] == copies
    assert table("m.gdat")["B"][-1] > 0


@pytest.mark.parametrize("more", ["", 'stop_if=>"B>0"'])
def test_a_scan_may_start_below_one_copy(act, more):
    act(SCAN("nf", [0.1, 10], more), text=MOLAR)
    assert table("m_A0.scan")["A"].tolist() == [0, 10]
    assert ahpp.scan(quietly(MOLAR), "A0", [0.1, 10], t_end=1)["A"].ravel().tolist() == [0, 10]


@pytest.mark.parametrize(("species", "amount"), [("B()", 3), ("A(s~0)", 0)])
def test_a_simulation_may_be_given_its_amounts_first(species, amount):
    simulation = ahpp.Simulation(quietly(MOLAR))
    simulation.set_amount("A(s~1)", 0)
    with pytest.raises(ahpp.ModelError, match=REFUSAL):
        simulation.advance(1)
    simulation.set_amount(species, amount)
    assert simulation.advance(1)["B"][-1] == amount


@pytest.mark.parametrize("methods", [("ode", "exact"), ("ode", "leap"), ("exact", "ode")])
def test_a_change_of_method_does_not_lose_them_in_silence(methods):
    simulation = ahpp.Simulation(quietly(MOLAR), method=methods[0])
    simulation.set_method(methods[1])
    with pytest.raises(ahpp.ModelError, match=REFUSAL):
        simulation.advance(1)


def test_a_small_seed_is_no_concentration_once_the_ode_has_made_copies():
    simulation = ahpp.Simulation(quietly(MOLAR, supply=50), method="ode", seed=1)
    simulation.advance(1)
    simulation.set_method("exact")
    assert simulation.advance(2)["B"][0] == 50
