"""A file's ODE actions, against closed forms and against BioNetGen."""

import json
import os
import subprocess
import warnings
from functools import partial
from math import exp, log
from pathlib import Path

import numpy as np
import pytest

import ahpp
from ahpp.actions import generations as networks
from tests.oracle.peer import find_bionetgen
from tests.support import bngl, quietly, table

DECAY = bngl(
    "A(s~0~1);B()",
    "A(s~0) A0",
    "flip: A(s~0) -> A(s~1) k",
    "Molecules Left A(s~0); Molecules Done A(s~1)",
    parameters="k 1; A0 10.6",
    functions="share() = Done/A0",
)
# X has two stable states for a supply between about 0.6 and 1.6.
SWITCH = bngl(
    "X()",
    "X() 0",
    "0 -> X() made(); X() -> 0 1",
    "Molecules X X()",
    parameters="supply 0",
    functions="made() = supply + 4*X^8/(2.5^8 + X^8)",
)
CHAINS = bngl(
    "A(l,r);S(r)",
    "$A(l,r) 1; S(r) 1",
    "start: S(r) + A(l,r) -> S(r!1).A(l!1,r) 1 TotalRate; grow: A(l!+,r) + A(l,r) -> A(l!+,r!1).A(l!1,r) 1",
    "Molecules Bound A(l!+); Species Seeds S()",
)


@pytest.fixture
def act(act):
    return partial(act, text=DECAY)


def decayed(times, start=10.6, k=1):
    return pytest.approx(start * np.exp(-k * np.asarray(times, float)), rel=1e-5, abs=1e-6)


def species_in(net):
    lines = Path(net).read_text().partition("begin species\n")[2].partition("end species")[0].splitlines()
    return {words[1]: words[2] for words in map(str.split, lines)}


@pytest.mark.parametrize("action", ["simulate_ode({", 'simulate({method=>"ode", ', 'simulate({method=>"cvode", '])
def test_a_run_writes_its_table_and_the_amounts_in_the_order_of_the_net(act, action):
    notes = act(action + "t_end=>2, n_steps=>4, print_functions=>1, sparse=>1})")
    columns, amounts = table("m.gdat"), table("m.cdat")
    assert columns["Left"] == decayed([0, 0.5, 1, 1.5, 2])
    assert columns["share"] == pytest.approx(columns["Done"] / 10.6)
    assert list(species_in("m.net")) == ["A(s~0)", "A(s~1)"]
    assert [each.tolist() for each in amounts.values()] == [columns[name].tolist() for name in ("time", "Left", "Done")]
    assert list(amounts) == ["time", "S1", "S2"]
    assert "truncat" not in notes


def test_the_cdat_can_be_left_out(act):
    act("simulate_ode({t_end=>2, print_CDAT=>0})")
    assert sorted(os.listdir()) == ["m.bngl", "m.gdat"]


def test_runs_go_on_from_real_amounts_in_one_file(act):
    act(
        """simulate_ode({t_end=>1, n_steps=>2})
        setParameter("k", 2)
        addConcentration("A(s~0)", "Done/4")
        simulate_ode({t_end=>2, n_steps=>2, continue=>1, print_end=>1})"""
    )
    start = 10.6 * (exp(-1) + (1 - exp(-1)) / 4)
    assert table("m.gdat")["Left"][3:] == decayed([0.5, 1], start, k=2)
    assert table("m.cdat")["time"].tolist() == [0, 0.5, 1, 1.5, 2]
    assert float(species_in("m_end.net")["A(s~0)"]) == decayed(1, start, k=2)


def test_a_cdat_starts_afresh_after_a_run_that_has_none(act):
    act("simulate_ode({t_end=>1})\nsimulate_ssa({t_end=>2, continue=>1})\nsimulate_ode({t_end=>3, continue=>1})")
    assert table("m.gdat")["time"].tolist() == [0, 1, 2, 3]
    assert table("m.cdat")["S1"].tolist() == table("m.gdat")["Left"][2:].tolist()


def test_a_species_outside_the_network_gets_a_net_of_its_own(act):
    act('generate_network()\nsetConcentration("B()", 2.5)\nsimulate_ode({t_end=>1, suffix=>"b"})')
    assert "B()" not in species_in("m.net")
    assert table("m_b.cdat")[f"S{list(species_in('m_b.net')).index('B()') + 1}"].tolist() == [2.5, 2.5]


def test_a_negative_amount_passes_between_odes_but_not_to_a_stochastic_run(act):
    first = 'setConcentration("A(s~0)", -2)\nsimulate_ode({t_end=>1})\n'
    act(
        first + 'setParameter("k", 1)\nsimulate_ode({t_end=>2, continue=>1})\nsimulate_nf({t_end=>9, suffix=>"nf"})',
        status=2,
    )
    assert table("m.gdat")["Left"] == decayed([0, 1, 2], -2)
    act('setConcentration("A(s~0)", -0.2)\nsimulate_ode({t_end=>1})\nsimulate_nf({t_end=>9, suffix=>"nf"})')
    assert table("m_nf.gdat")["Left"].tolist() == [0, 0]


def test_an_amount_that_turns_negative_is_named(act):
    drain = bngl("X()", "X() 1", "0 -> X() -1", "Molecules X X()")
    assert "below 0" not in act("simulate_ode({t_end=>1})", text=drain)
    assert "X() ends below 0" in act("simulate_ode({t_end=>2})", text=drain)


def test_a_steady_state_ends_the_table_at_the_first_row_that_passes_the_test(act):
    # The derivatives are -x and x, so their length over their number is x / sqrt(2).
    steady = log(10.6 / 2**0.5 / 1e-4)
    act("simulate_ode({t_end=>40, n_steps=>10, steady_state=>1, atol=>1e-4})\nsimulate_ode({t_end=>50, continue=>1})")
    assert table("m.gdat")["time"].tolist() == [*range(0, 4 * int(steady / 4) + 5, 4), 50]
    assert "no steady state is reached by time 2" in act("simulate_ode({t_end=>2, steady_state=>1})")


@pytest.mark.parametrize(("condition", "last"), [("Left<3", 2), ("share()>0.9", 3), ("Left<30", 0), ("Left<0", 5)])
def test_stop_if_ends_the_table_at_a_row(act, condition, last):
    notes = act(f'simulate_ode({{t_end=>5, n_steps=>5, stop_if=>"{condition}"}})')
    assert table("m.gdat")["Left"] == decayed(range(last + 1))
    assert len(table("m.cdat")["S1"]) == last + 1
    assert (f"stop_if came true at time {last}" in notes) == (last < 5)


@pytest.mark.parametrize(
    ("options", "times", "note"),
    [
        ("sample_times=>[3, 1, 1, 2], t_end=>2.5", [0, 1, 1, 2, 2.5], ""),
        ("t_end=>1, n_output_steps=>2.5", [0, 0.4, 0.8], "after the last whole step"),
        ("t_end=>0", [0], ""),
        ("t_end=>1, max_sim_steps=>3, output_step_interval=>2", [0, 1], "max_sim_steps counts the steps of"),
        ("t_end=>1, rtol=>1e-16, atol=>0", [0, 1], "rtol is taken as"),
    ],
)
def test_the_options_that_set_the_rows(act, options, times, note):
    assert note in act(f"simulate_ode({{{options}}})")
    assert table("m.gdat")["time"] == pytest.approx(times)
    assert table("m.gdat")["Left"] == decayed(times)


def test_the_flags_outrank_the_tolerances_of_an_action(act):
    act("simulate_ode({t_end=>1, atol=>1e-3, rtol=>1e-4})", "--rtol 1e-6 --report r.json --final-state s.species")
    report = json.loads(Path("r.json").read_text())
    assert [report[key] for key in ("method", "atol", "rtol", "events")] == ["ode", 1e-3, 1e-6, 0]
    act("simulate_ode({t_end=>1})", "--initial-state s.species")
    assert table("m.gdat")["Left"][0] == pytest.approx(10.6 / exp(1), rel=2e-3)


@pytest.mark.parametrize(
    ("method", "flags", "message"),
    [
        ("ssa", "--rtol 1e-6", "--rtol is for an ODE run"),
        ("nf", "--tolerance 0.1 --replicates 2", "--tolerance is for an ODE run"),
        ("ode", "--atol 1e-6 --stochastic", "--stochastic leaves none"),
        ("ode", "--replicates 2", "all ODE runs"),
    ],
)
def test_a_flag_that_no_run_can_use_is_an_error(act, method, flags, message):
    assert message in act(f"simulate_{method}({{t_end=>1}})", flags, status=2)
    assert os.listdir() == ["m.bngl"]


def test_replicates_start_from_the_state_of_an_ode(act):
    act('simulate_ode({t_end=>0.1, suffix=>"rest"})\nsimulate_ssa({t_end=>1})', "--replicates 6 --seed 1 --jobs 2")
    assert table("m_rest.mean.gdat")["Left"] == decayed([0, 0.1])
    assert {table(f"m_0000{number}.gdat")["Left"][0] for number in range(1, 7)} <= {9, 10}
    assert table("m.sd.gdat")["Left"][1] > 0


SCAN = 'parameter_scan({parameter=>"k", par_scan_vals=>[1, 2, 3], t_end=>1, n_steps=>2, '


def test_a_scan_is_the_same_in_several_processes(act):
    actions = SCAN + 'method=>"ode", print_functions=>1, stop_if=>"Left<3"})\nsimulate_ode({t_end=>1})'
    act(actions, "-o one/")
    act(actions, "-o two/ --jobs 2")
    files = [{f.relative_to(d): f.read_bytes() for f in Path(d).rglob("*.*")} for d in ("one", "two")]
    assert files[0] == files[1]
    assert table("two/m_k.scan")["Left"] == decayed([1, 2, 1.5])
    assert table("two/m_k/m_k_00002.cdat")["S1"] == decayed([0, 1, 2])
    assert table("two/m.gdat")["Left"] == decayed([0, 3])


def test_a_scan_can_carry_its_state_along_or_run_a_protocol(act):
    act(SCAN + 'method=>"ode", reset_conc=>0})')
    assert table("m_k.scan")["Left"] == decayed([1, 3, 6])
    protocol = 'simulate_ode({t_end=>1})\naddConcentration("A(s~0)", "Done")\nsimulate_ode({t_end=>0.5})'
    act(f'begin protocol\n{protocol}\nend protocol\n{SCAN}method=>"protocol"}})\nsimulate_protocol()', "--jobs 2")
    assert table("m_k.scan")["Left"] == decayed([0.5, 1, 1.5])
    assert table("m.gdat")["Left"] == decayed([0, 1.5])


BIFURCATE = 'bifurcate({method=>"ode", parameter=>"supply", par_min=>0, par_max=>2, n_scan_pts=>3, t_end=>99})'


def test_a_bifurcation_shows_both_stable_states(act):
    assert act(BIFURCATE, text=SWITCH).count("wrote") == 3
    columns = table("m_bifurcation_X.scan")
    assert columns["supply"].tolist() == [0, 1, 2]
    for way in ("X_fwd", "X_bwd"):
        assert columns[way] == pytest.approx(columns["supply"] + 4 / (1 + (2.5 / (columns[way] + 1e-9)) ** 8), abs=1e-5)
    assert columns["X_fwd"][1] < 2.5 < columns["X_bwd"][1]
    results = ahpp.run_actions(quietly(SWITCH + BIFURCATE))
    assert results["model_bifurcation_X"]["X_bwd"] == pytest.approx(columns["X_bwd"])
    assert results["model_backward"]["X"][::-1] == pytest.approx(columns["X_bwd"])


def test_a_run_is_of_the_network_as_it_is_cut(act):
    notes = act("generate_network({max_iter=>2})\nsimulate_ode({t_end=>1})", text=CHAINS)
    assert table("m.gdat")["Bound"][-1] == pytest.approx(2 - 3 / exp(1))
    assert "max_iter keeps rule grow" in notes
    assert "TotalRate is ignored in rule start" in notes


def test_a_network_too_large_is_grown_unless_the_file_cuts_it(act, monkeypatch):
    monkeypatch.setattr(networks, "QUICK_SPECIES", 4)
    runs = "simulate_ode({t_end=>2, n_steps=>2})\nsimulate_ode({t_end=>3, continue=>1})"
    assert "grown where the flux goes" in act(f"generate_network()\n{runs}", text=CHAINS)
    assert sorted(os.listdir()) == ["m.bngl", "m.gdat"]
    assert table("m.gdat")["Bound"] == pytest.approx([0, 1, 2, 3], abs=3e-3)
    act(f"generate_network({{max_agg=>9}})\n{runs}", text=CHAINS)
    assert len(table("m.cdat")) == 1 + 10


EXPLODING = bngl("X()", "X() 1", "X() + X() -> X() + X() + X() k", "Molecules X X()", parameters="k 2")


def test_a_failure_keeps_the_rows_so_far(act):
    action = "simulate_ode({t_end=>1.5, n_steps=>5})"
    assert "failed at time 1" in act(action, text=EXPLODING, status=1).replace("0.99999", "1")
    expected = pytest.approx(1 / (1 - np.arange(4) * 0.3), rel=1e-4)
    assert table("m.gdat")["X"] == expected
    assert table("m.cdat")["S1"] == expected
    with pytest.raises(ahpp.SimulationError) as caught:
        ahpp.run_actions(quietly(EXPLODING + action))
    assert caught.value.result["X"] == expected


@pytest.mark.parametrize("flags", ["", "--jobs 2"])
def test_a_failure_in_a_scan_names_the_table_of_its_point(act, flags):
    scan = 'parameter_scan({method=>"ode", parameter=>"k", par_scan_vals=>[1, 2, 0], t_end=>1.5, n_steps=>5})'
    assert "m_k_00002.gdat has the rows so far" in act(scan, flags, text=EXPLODING, status=1)
    assert [len(table(f"m_k/m_k_0000{point}.gdat")["X"]) for point in (1, 2)] == [6, 4]


def test_run_actions_gives_each_table_by_its_name_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    actions = f"""generate_network()
        {SCAN}method=>"ode"}})
        simulate_ode({{t_end=>0.1, suffix=>"rest"}})
        simulate_ssa({{t_end=>0.3}})"""
    model = quietly(DECAY + actions).with_parameters({"A0": 1e4})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        results = ahpp.run_actions(model, seed=1)
    assert (sorted(results), os.listdir()) == (["model", "model_k", "model_rest"], [])
    assert results["model_k"]["Left"] == decayed([1, 2, 3], 1e4)
    assert results["model_rest"]["Left"] == decayed([0, 0.3], 1e4)
    assert [results[name].method for name in ("model_rest", "model")] == ["ode", "exact"]
    assert results["model"]["Left"][0] == round(1e4 * exp(-0.3))
    assert [ahpp.run_actions(model, seed=seed)["model"].events == results["model"].events for seed in (1, 2)] == [1, 0]
    with pytest.raises(ahpp.ModelError, match="no actions"):
        ahpp.run_actions(quietly(DECAY))


PEER = bngl(
    "L(r);R(l,d,y~u~p);E()",
    "$L(r) L0; R(l,d,y~u) R0; E() 0.7",
    "L(r) + R(l) <-> L(r!1).R(l!1) kon, 0.5; R(l!+,d) + R(d) <-> R(l!+,d!1).R(d!1) 0.3, 0.2;"
    "R(d!+,y~u) -> R(d!+,y~p) drive() TotalRate; R(y~p) + E() -> R(y~u) + E() MM(dose,L0)",
    "Molecules P R(y~p); Species Dimers R==2; Molecules Bound R(l!+)",
    parameters="kon 1; L0 0.4; dose 2; R0 3*dose",
    functions="drive() = 1/(1+P); twice() = 2*kon",
)
PROTOCOL = """begin protocol
setConcentration("L(r)", 3)
simulate({method=>"ode", t_end=>1, n_steps=>2})
addConcentration("E()", "dose")
simulate({method=>"ode", t_end=>2, n_steps=>2, continue=>1})
end protocol
generate_network({max_iter=>4})
parameter_scan({method=>"ode", parameter=>"dose", par_min=>1, par_max=>4, n_scan_pts=>3, log_scale=>1, t_end=>1})
simulate({method=>"ode", suffix=>"rest", t_end=>3600, n_steps=>6, steady_state=>1, atol=>1e-6, print_functions=>1})
saveConcentrations("rest")
setParameter("kon", "2/3")
simulate({method=>"ode", suffix=>"stop", sample_times=>[0.5, 1, 4, 9], stop_if=>"Bound<1.8595"})
parameter_scan({method=>"protocol", parameter=>"kon", par_scan_vals=>[0.1, 2]})
resetConcentrations("rest")
simulate_protocol({prefix=>"alone"})
bifurcate({method=>"ode", suffix=>"b", parameter=>"kon", par_min=>0, par_max=>1, n_scan_pts=>2, t_end=>1})
simulate({method=>"ode", t_start=>5, t_end=>6})
"""


@pytest.mark.skipif(not find_bionetgen(), reason="BioNetGen is not installed")
def test_every_table_is_that_of_bionetgen(act):
    act(PROTOCOL, "-o ours/", text=PEER)
    Path("theirs").mkdir()
    subprocess.run(["perl", find_bionetgen(), "../m.bngl"], cwd="theirs", check=True, capture_output=True)
    files = [
        sorted(
            file.relative_to(folder) for file in Path(folder).rglob("*") if file.suffix in (".gdat", ".scan", ".cdat")
        )
        for folder in ("ours", "theirs")
    ]
    assert files[0] == files[1]
    for file in files[1]:
        ours, theirs = table("ours" / file), table("theirs" / file)
        if file.suffix == ".cdat":  # The species are in another order.
            ours, theirs = ({"all": np.sort(list(each.values()), axis=0)} for each in (ours, theirs))
        for name in (name for name in theirs if not name.startswith("_")):
            assert ours[name] == pytest.approx(theirs[name], rel=1e-4, abs=1e-5), (file, name)
