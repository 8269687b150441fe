"""ODE runs from Python and from the command line, and the way to and from exact runs."""

import json
import pickle
from collections import Counter

import numpy as np
import pytest

import ahpp
from ahpp.cli import main
from ahpp.methods.ode import whole
from ahpp.methods.ode.accuracy import Accuracy
from ahpp.methods.ode.run import OdeRun, network_for
from tests.support import DECAY, MODELS, bngl, model, quietly, table

BINDING = (
    "A(b,a); B(a); C()",
    "A(b,a) 21; B(a) 13.5",
    "A(b) + B(a) <-> A(b!1).B(a!1) 0.1, 1; A(a,b) + A(a,b) <-> A(a!1,b).A(a!1,b) 0.1, 1; C() -> 0 1",
    "Molecules As A(); Molecules Bs B(); Molecules Bound B(a!+); Molecules Cs C()",
)


def test_a_simulation_is_advanced_read_and_changed():
    simulation = ahpp.Simulation(quietly(DECAY, A0=10.5), method="ode", seed=3, threshold=2)
    result = simulation.advance(1)
    assert (result.method, result.events, result.firings, result.seed) == ("ode", 0, {"flip": 0}, 3)
    assert result["share"][-1] == pytest.approx(1 - np.exp(-1))
    assert list(simulation.species()) == ["A(s~1)", "A(s~0)"]
    assert simulation.amount("A(s~0)") == simulation.observables()["Left"] == pytest.approx(10.5 / np.e)
    simulation.set_amount("A(s~0)", 0.25)
    simulation.set_parameter("k", 2)
    assert simulation.observables()["Left"] == 0.25
    assert simulation.advance(times=[1.5, 1.5, 2])["Left"] == pytest.approx(0.25 * np.exp([-1, -1, -2]), rel=1e-5)
    report = json.loads(json.dumps(simulation.report()))
    assert (report["method"], report["grown"], report["core"]["species"][-1]) == ("ode", False, 2)
    assert pickle.loads(pickle.dumps(result)).method == "ode"
    with pytest.raises(ahpp.ModelError, match="at least 0"):
        simulation.set_amount("A(s~0)", -1)


def test_a_species_outside_the_network_joins_it_for_that_run_only():
    built = model(*BINDING)
    simulation = ahpp.Simulation(built, method="ode")
    assert simulation.amount("C()") == 0
    bound = simulation.advance(50)["Bound"][-1]
    simulation.set_amount("C()", 2.5)
    result = simulation.advance(51)
    assert result["Cs"][-1] == pytest.approx(2.5 / np.e)
    assert result["Bound"][-1] == pytest.approx(bound)
    assert len(network_for(built)) == len(simulation.species()) - 1


@pytest.mark.parametrize("blocks", [("", "", "0 -> A() 0", "Molecules X A()"), ("A()", "", "", "Molecules X A()")])
def test_a_model_with_nothing_in_it(blocks):
    simulation = ahpp.Simulation(model(*blocks), method="ode")
    assert simulation.advance(1)["X"].tolist() == [0, 0]
    simulation.set_method("exact")
    assert simulation.species() == {}


def test_a_fit_generates_the_network_once(monkeypatch):
    built, made = quietly(DECAY), []
    monkeypatch.setattr("ahpp.methods.ode.run.whole_network", lambda r: made.append(r) or whole.whole_network(r))
    for k in (1, 2, 3):
        result = ahpp.simulate(built.with_parameters({"k": k, "A0": k}), t_end=1, method="ode")
        assert result["Left"][-1] == pytest.approx(k * np.exp(-k), rel=1e-5)
    assert len(made) == 1


def test_rounding_has_no_bias_and_keeps_whole_totals():
    """Five standard errors, at a deviation of 1, in each of 6 means: a false alarm in under 4e-6 of seeds."""
    built, sums, runs = model(*BINDING), Counter(), 120
    for seed in range(runs):
        simulation = ahpp.Simulation(built, method="ode", seed=seed)
        simulation.advance(1)
        real = simulation.species()
        simulation.set_method("exact")
        assert simulation.observables()["As"] == 21
        assert simulation.observables()["Bs"] in (13, 14)
        sums.update(simulation.species())
    assert len(real) == 6
    for species, amount in real.items():
        assert sums[species] / runs == pytest.approx(amount, abs=5 / runs**0.5)


def test_totals_that_no_molecule_type_shows_are_kept_too():
    rules = "E() + S() <-> ES() 0.01, 1; ES() -> E() + P() 1; P() + P() -> Q() 0.05"
    built = model("", "E() 3; S() 50", rules)
    for seed in range(20):
        simulation = ahpp.Simulation(built, method="ode", seed=seed)
        simulation.advance(20)
        simulation.set_method("exact")
        n = Counter(simulation.species())
        assert (n["E()"] + n["ES()"], n["S()"] + n["ES()"] + n["P()"] + 2 * n["Q()"]) == (3, 50)


def test_a_state_keeps_its_molecules_before_any_reaction_is_known():
    """The network of chains is infinite, so it is grown, and only by a run. A cap comes with each tail."""
    chains = ["A(l,r)", "A(l,r!1).A(l!1,r)", "A(l,r!1).A(l!1,r!2).A(l!2,r)", "Cap(t!1).Tail(c!1)"]
    seeds = "; ".join(f"{each} {amount}" for each, amount in zip(chains, (20.5, 10.5, 5.5, 3), strict=True))
    rules, observables = "A(r) + A(l) -> A(r!1).A(l!1) 1", "Molecules As A(); Molecules Caps Cap()"
    built = model("A(l,r); Cap(t); Tail(c)", seeds, rules, observables)
    for seed in range(8):
        simulation = ahpp.Simulation(built, method="ode", seed=seed)
        simulation.set_method("exact")
        assert simulation.observables() == {"As": 58, "Caps": 3}


@pytest.mark.parametrize("mode", ["adaptive", "static"])
def test_methods_take_turns(mode):
    def course():
        simulation = ahpp.Simulation(quietly(DECAY), seed=5, mode=mode)
        simulation.set_parameter("k", 0.5)
        left = simulation.advance(1)["Left"][-1]
        simulation.set_method("ode", rtol=1e-10)
        assert simulation.advance(2)["Left"] == pytest.approx([left, left * np.exp(-0.5)])
        assert simulation.events == 1000 - left
        simulation.set_method("exact")
        result = simulation.advance(3)
        assert (result.method, result.seed, result.times[0]) == ("exact", 5, 2)
        assert simulation.report()["events"] == 1000 - left + result.events
        return simulation.species()

    assert course() == course()


def test_an_interrupted_run_can_go_on():
    built = model("", "A() 2; B() 1", "A() -> A() + A() 1; A() + B() -> B() + B() 1; B() -> 0 1", "Molecules X A()")
    run = OdeRun(built, 0, network_for(built), Accuracy(1e-10, 1e-10))

    def interrupt(time):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(run.samples([30], interrupt))
    assert 0 < run.time < 30
    expected = ahpp.simulate(built, t_end=30, method="ode", rtol=1e-10, atol=1e-10)["X"][-1]
    assert next(run.samples([30]))[0] == pytest.approx(expected, rel=1e-5)


def test_a_scan():
    scan = ahpp.scan(quietly(DECAY), "k", [1, 2], t_end=1, method="ode", rtol=1e-9)
    assert scan["Left"] == pytest.approx(1000 * np.exp([-1, -2]))
    with pytest.raises(ValueError, match="no replicates"):
        ahpp.scan(quietly(DECAY), "k", [1], t_end=1, method="ode", replicates=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "tau"}, "method must be one of"),
        ({"tolerance": 0.1}, "tolerance is for the methods leap and ode"),
        ({"rtol": 1e-6}, "rtol is for the method ode"),
        ({"method": "ode", "atol": 0}, "atol must be a number above 0"),
        ({"method": "ode", "tolerance": float("nan")}, "tolerance must be"),
    ],
)
def test_options_that_do_not_fit(options, message):
    with pytest.raises(ValueError, match=message):
        ahpp.simulate(quietly(DECAY), t_end=1, **options)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.bngl").write_text(bngl(*BINDING, parameters="k 1"))
    return lambda line: (main(line.split()), capsys.readouterr().err)


def test_a_state_passes_through_files(command, tmp_path):
    status, notes = command("run m.bngl --method ode --t-end 1 --final-state s.species --report r.json")
    assert status == 0 and "whole network" in notes and "truncated" not in notes
    assert json.loads((tmp_path / "r.json").read_text())["method"] == "ode"
    assert command("run m.bngl --method ode --t-end 1 --initial-state s.species -o on")[0] == 0
    assert table("on.gdat")["Bound"][0] == table("m.gdat")["Bound"][-1]
    status, notes = command("run m.bngl --t-end 1 --initial-state s.species -o exact")
    assert status == 0 and "rounded" in notes
    assert set(table("exact.gdat")["As"]) == {21}
    assert command("scan m.bngl k --values 1 2 --method ode --t-end 1")[0] == 0
    assert table("m_k.scan")["Bound"] == pytest.approx(table("m.gdat")["Bound"][-1])


def test_a_grown_network_is_drawn(command, tmp_path):
    assert command(f"run {MODELS / 'tlbr.bngl'} --method ode --t-end 1 --plot --report r.json")[0] == 0
    assert command("plot r.json")[0] == 0
    assert (tmp_path / "tlbr.core.png").read_bytes() == (tmp_path / "r.lumping.png").read_bytes()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--method ode", "needs --t-end"),
        ("--method ode --t-end 1 --replicates 2", "no --replicates"),
        ("--method ode --t-end 1 --checkpoint c.zip", "no checkpoint"),
        ("--t-end 1 --tolerance 0.1", "--tolerance is for --method leap and ode"),
        ("--t-end 1 --atol 0.1", "--atol is for --method ode"),
        ("--method ode --t-end 1 --rtol -1", "--rtol must be"),
    ],
)
def test_flags_that_do_not_fit(command, flags, message):
    status, notes = command(f"run m.bngl {flags}")
    assert status == 2 and message in notes


def test_a_failure_keeps_the_rows(command, tmp_path):
    (tmp_path / "m.bngl").write_text(bngl("", "A() 1", "A() + A() -> A() + A() + A() 2", "Molecules X A()"))
    status, notes = command("run m.bngl --method ode --t-end 3 --n-steps 10")
    assert status == 1 and "failed at time" in notes
    assert table("m.gdat")["X"] == pytest.approx(1 / (1 - 0.3 * np.arange(4)), rel=1e-4)
