import json
import signal
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ahpp
from ahpp.fitting import trials
from ahpp.fitting.trial import Experiments
from tests.cli.test_run import COMMAND, wait_for
from tests.fitting.models import relay_data, relay_means, relay_text
from tests.support import table

LINE = "fit m.bngl d.csv --free k=0.01:100 --free g=0.01:100 --seed 1"


@pytest.fixture(autouse=True)
def files(cli):
    Path("m.bngl").write_text(relay_text().replace("k 1", "k 30"))
    pd.DataFrame(relay_data(3, np.random.default_rng(1))).to_csv("d.csv", sep=";", decimal=",", index=False)


def result(name="m_fit"):
    return json.loads(Path(f"{name}.json").read_text())


def test_a_fit_writes_its_result_model_curves_and_picture(cli):
    outcome = cli(f"{LINE} --method ode --plot")
    assert outcome.status == 0 and "95% interval" in outcome.out
    found, curves = result()["parameters"], table("m_fit.gdat")
    assert list(found.values()) == pytest.approx([1, 0.4], rel=0.1)
    assert ahpp.load("m_fit.bngl").parameters.items() >= found.items()
    assert curves["B"] == pytest.approx(relay_means(curves["time"], **found)["B"], rel=1e-5)
    assert Path("m_fit.png").read_bytes().startswith(b"\x89PNG")


def test_a_job_writes_a_table_for_each_of_its_data(cli):
    actions = (
        'simulate({suffix=>"a",method=>"ode",t_end=>2,n_steps=>2})\nresetConcentrations()\n'
        'parameter_scan({suffix=>"b",parameter=>"N",par_scan_vals=>[10,20],method=>"ode",t_end=>1})'
    )
    Path("a.exp").write_text(f"# time A\n1 {100 / np.e}")
    Path("b.exp").write_text(f"# N A\n20 {20 / np.e}")
    Path("j.conf").write_text("model = m.bngl : a.exp, b.exp\nobjfunc = sos\nuniform_var = k__FREE 0 5\nrefine = 1")
    outcome = cli("fit j.conf -o out/x", relay_text(actions).replace("k 1", "k k__FREE"))
    assert outcome.status == 0 and outcome.err.count("refine") == 1
    assert result("out/x")["parameters"] == {"k__FREE": pytest.approx(1, rel=1e-4)}
    assert table("out/x_b.scan")["A"] == pytest.approx([10 / np.e, 20 / np.e], rel=1e-4)
    assert cli("run out/x.bngl").status == 0 and table("x_a.gdat")["A"] == pytest.approx(table("out/x_a.gdat")["A"])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fit m.bngl", "give the data"),
        ("fit m.bngl d.csv", "give --free"),
        ("fit m.bngl d.csv --free k=1", "two bounds"),
        ("fit m.bngl d.csv --free k=1:2 k=1:3", "once for each"),
        ("fit m.bngl none.csv --free k=1:2", "none.csv:1:1: cannot read"),
        ("fit none.conf", "none.conf:1:1: cannot read"),
        ("fit j.conf --set k=1", "states its own problem"),
        ("fit m.bngl d.csv --free k=1:2 -o m", "m.bngl is an input"),
    ],
)
def test_mistakes(cli, line, cause):
    outcome = cli(line)
    assert outcome.status == 2 and cause in outcome.err
    assert sorted(each.name for each in Path().iterdir()) == ["d.csv", "m.bngl"]


@pytest.mark.slow
def test_the_time_limit_keeps_the_best_so_far_and_resume_goes_on(cli, monkeypatch):
    """The clock is the number of trials."""
    made, results = [], Experiments.results
    monkeypatch.setattr(Experiments, "results", lambda *given: made.append(1) or results(*given))
    for module in trials, "ahpp.fitting.fit", "ahpp.cli.fit":
        monkeypatch.setattr(f"{getattr(module, '__name__', module)}.monotonic", lambda: len(made))
    line = f"{LINE} --set N=99"
    outcome = cli(f"{line} --time-limit 100")
    assert outcome.status == 0 and "the best is about" in outcome.err and "time limit" in outcome.err
    assert len(made) <= 101 and result()["stopped"] == "time limit" and result()["runs"] >= 8
    assert result()["objective_error"] > 0
    assert "another model" in cli(f"{LINE} --resume").err and "--seed 1, not 2" in cli(f"{line} --seed 2 --resume").err
    with Path("m_fit.trials.jsonl").open("a") as file:
        file.write('\n["cut sho')
    assert "of them from before" in cli(f"{line.replace('--seed 1', '')} --resume").err
    assert cli(f"{line} -o whole").status == 0 and result() == result("whole")


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_a_fit_that_is_signalled_resumes_to_the_same_result(cli, number):
    line, journal = f"{LINE} --set N=99 --jobs 2", Path("m_fit.trials.jsonl")
    with subprocess.Popen([*COMMAND, *line.split()], stderr=subprocess.DEVNULL) as process:
        wait_for(lambda: journal.exists() and journal.read_text().count("\n") > 50)
        process.send_signal(number)
    assert process.returncode == (130 if number == signal.SIGINT else -number)
    assert number == signal.SIGKILL or result()["stopped"] == "interrupt"
    assert "of them from before" in cli(f"{line} --resume").err
    assert cli(f"{line} -o whole").status == 0 and result() == result("whole")
