import json
import signal
from pathlib import Path

import numpy as np
import pytest

import ahpp
from ahpp.cli import main
from ahpp.engine import ScarcePart
from ahpp.methods.leap import leaper
from ahpp.methods.options import Options
from ahpp.network.explorer import Explorer
from ahpp.output.checkpoint import Checkpoint, Position, save
from tests.support import DECAY, MODELS, ROOT, bngl, model, started, table

CASES = ROOT / "tests" / "cases" / "leap"
BINDING = (
    "A(b); B(a)",
    "A(b) 1e7; B(a) 2e7",
    "A(b) + B(a) <-> A(b!1).B(a!1) k, 3",
    "Molecules Free A(b); Molecules All A()",
)
MAPS = "A(b) -> P1() 1e6; B(a) -> P2() 1e6; A(b!1).B(a!1) -> P3() 1e6"
FREE = 1e7 - (6e7 - np.sqrt(36e14 - 8e14)) / 2  # At equilibrium, for k = 1e-7.


@pytest.fixture
def binding():
    return model(*BINDING, parameters="k 1e-7", population_maps=MAPS)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.bngl").write_text(bngl(*BINDING, parameters="k 1e-7"))


def test_where_leaping_would_not_pay_the_run_is_the_exact_one():
    small = ahpp.loads(DECAY, parameters={"A0": 50_000})
    exact, leapt = (ahpp.simulate(small, t_end=3, seed=1, method=method) for method in ("exact", "leap"))
    assert (leapt.method, leapt.leaps, exact.leaps) == ("leap", 0, 0)
    assert (leapt["Left"] == exact["Left"]).all()


def test_a_short_burst_is_not_leapt_for_its_rate():
    """At the first rate there would be a hundred million events."""
    burst = model("A(); B()", "A() 3e5", "A() -> B() 100", "Molecules A A()")
    result = ahpp.simulate(burst, t_end=10, n_steps=10, seed=1, method="leap")
    assert (result.events, result.leaps) == (300_000, 0)


@pytest.mark.parametrize("mode", ["adaptive", "static", "safe"])
def test_every_mode_with_populations_leaps_and_a_seed_repeats(binding, mode):
    first, again = (ahpp.simulate(binding, t_end=5, n_steps=5, seed=1, method="leap", mode=mode) for _ in range(2))
    # Each of 3.54e6 bonds breaks and forms 3 times a second, but for the 0.18 s that they take to build up.
    assert first.leaps > 0 and first.leapt_events == pytest.approx(1.06e8, rel=0.01)
    assert (first["Free"] == again["Free"]).all() and (first["All"] == 1e7).all()
    assert first["Free"][-1] == pytest.approx(FREE, rel=0.01)


def test_changes_and_other_methods_take_over_a_leaping_run(binding):
    simulation = ahpp.Simulation(binding, seed=1, method="ode")
    simulation.advance(5)
    simulation.set_method("leap", tolerance=0.02)
    assert simulation.advance(6).leaps > 0
    simulation.set_amount("A(b)", simulation.amount("A(b)") + 1e6)
    simulation.set_parameter("k", 0)
    result = simulation.advance(20)
    assert (result["All"][-1], result["Free"][-1], result.leaps > 0) == (1.1e7, 1.1e7, True)
    simulation.set_parameter("k", 1e-12)
    simulation.set_method("exact")
    result = simulation.advance(21)
    assert (result.method, result.leaps) == ("exact", 0) and result.events > 100
    assert simulation.report()["leaps"] > 0


def test_ensembles_and_scans_leap(binding):
    ensemble = ahpp.simulate_ensemble(binding, replicates=2, t_end=5, n_steps=1, seed=1, method="leap")
    assert all(each.leaps for each in ensemble.results) and ensemble.sd("Free")[-1] > 0
    curve = ahpp.scan(binding, "k", [1e-7], t_end=5, n_steps=1, seed=1, method="leap", tolerance=0.02)
    assert curve.ensembles[0].mean("Free")[-1] == pytest.approx(FREE, rel=0.02)
    with pytest.raises(ValueError, match="rtol is for the method ode"):
        ahpp.simulate(binding, t_end=1, method="leap", rtol=1e-6)


@pytest.mark.parametrize(
    ("path", "parameters", "end"),
    [
        (CASES / "gene_a.bngl", {}, 12),
        (CASES / "enzyme_a.bngl", {}, 4),
        (MODELS / "receptor_activation.bngl", {"f": 1}, 40),
        (MODELS / "egfr.bngl", {"f": 1}, 2.4),
    ],
    ids=["gene", "enzyme", "receptor", "particles"],
)
def test_a_resumed_run_goes_on_as_it_would_have(path, parameters, end, tmp_path, monkeypatch):
    """It is saved at rows, and wherever it shows progress."""
    monkeypatch.setattr(leaper, "LONGEST_STRETCH", 20_000)
    monkeypatch.setattr(leaper, "LEAST_AHEAD", 0)
    leapt, method, times = (
        ahpp.load(path, parameters=parameters),
        Options(method="leap"),
        np.linspace(0, end, 5).tolist(),
    )
    run, saved, rows = started(method, leapt, 2), [], []

    def keep(_):
        if run.leaper.leap or not saved:
            saved.append((len(rows), tmp_path / f"{len(saved)}.zip"))
            save(saved[-1][1], leapt, method, run, Position(end, 4, ""))

    for row in run.samples(times, keep):
        rows.append(row.tolist())
        keep(None)
    assert len(saved) > 4
    assert [row.tolist() for row in started(method, leapt, 2).samples(times)] == rows
    for done, file in saved[:: len(saved) // 3]:
        resumed = Checkpoint(file).resume(leapt)
        assert [row.tolist() for row in resumed.samples(times[done:])] == rows[done:]
        assert (resumed.tally(), resumed.leaper.history) == (run.tally(), run.leaper.history)
        np.testing.assert_equal(vars(resumed.leaper.accounts), vars(run.leaper.accounts))


def test_the_command_says_that_it_leapt(folder, capsys):
    command = ["run", "m.bngl", "--t-end", "5", "--n-steps", "5", "--method", "leap", "--checkpoint", "c.zip"]
    assert main([*command, "--report", "m.json", "--plot"]) == 0
    report = json.loads(Path("m.json").read_text())
    assert f"{report['leaps']} leaps for {report['leapt_events']:,} more" in capsys.readouterr().err
    assert (report["method"], report["leapt"]["species"][-1]) == ("leap", 3)
    assert main(["plot", "m.json", "-o", "again.png"]) == 0
    assert main([*command, "--resume", "--tolerance", "0.1"]) == 2
    assert "its run has --tolerance 0.01, not 0.1" in capsys.readouterr().err


def test_a_files_stochastic_actions_leap_and_can_be_stopped(folder, capsys):
    with Path("m.bngl").open("a") as file:
        file.write('simulate({method=>"ssa",t_end=>5,stop_if=>"Free<8e6"})\n')
        file.write('generate_network()\nsimulate({method=>"ode",suffix=>"ode",t_end=>0.1})\n')
        file.write('simulate({method=>"nf",suffix=>"nf",t_start=>0,t_end=>5})\n')
    assert main(["run", "m.bngl", "--method", "leap", "--tolerance", "0.005", "--seed", "1"]) == 0
    assert capsys.readouterr().err.count(" leaps for ") == 2
    assert table("m.gdat")["Free"][-1] == pytest.approx(8e6, rel=0.02)
    assert table("m_nf.gdat")["Free"][-1] == pytest.approx(FREE, rel=0.01)


def test_a_leap_cannot_overflow_a_count():
    growing = model("A()", "A() 1e15", "split: A() -> A() + A() 1")
    with pytest.raises(ahpp.SimulationError, match=r"rule split .* drives a count past 2\^62 at time 8\.\d"):
        ahpp.simulate(growing, t_end=20, n_steps=1, seed=1, method="leap")


def test_a_rate_that_turns_negative_is_reported_as_in_an_exact_run():
    falling = model("A()", "A() 1e7", "supply: 0 -> A() inflow(); A() -> 0 1", functions="inflow() = 1e7*(2-time())")
    with pytest.raises(ahpp.SimulationError, match=r"the rate of rule supply is negative .* at time 2\b"):
        ahpp.simulate(falling, t_end=3, n_steps=1, seed=1, method="leap")


@pytest.mark.parametrize("place", [(Explorer, "derive"), (ScarcePart, "freeze")], ids=["review", "step"])
def test_ctrl_c_ends_a_leap_early_and_leaves_the_run_whole(binding, place, monkeypatch):
    original, calls = getattr(*place), []

    def signalling(*arguments):
        calls.append(arguments)
        if len(calls) == 1:
            signal.raise_signal(signal.SIGINT)
        return original(*arguments)

    monkeypatch.setattr(*place, signalling)
    simulation = ahpp.Simulation(binding, seed=1, method="leap")
    with pytest.raises(KeyboardInterrupt):
        simulation.advance(5)
    assert simulation.report()["leaps"] <= 1
    result = simulation.advance(5)
    assert (result["All"] == 1e7).all() and result["Free"][-1] == pytest.approx(FREE, rel=0.01)
