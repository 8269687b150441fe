"""`--replicates` on a file's own actions."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from tests.cli.test_resumed_ensembles import files
from tests.support import DECAY, table

PROTOCOL = f"""{DECAY}
simulate({{method=>"ssa",suffix=>"before",t_end=>1,n_steps=>2,seed=>5}})
addConcentration("A(s~0)",2000)
simulate({{method=>"nf",t_start=>0,t_end=>1,n_steps=>2,seed=>5,print_functions=>1}})
simulate({{method=>"nf",t_end=>2,n_steps=>2,continue=>1,print_functions=>1}})
parameter_scan({{method=>"ssa",parameter=>"k",par_scan_vals=>[0.5,1],t_end=>1,n_steps=>1}})
"""
TABLES = ["x_before.gdat", "x.gdat", "x_k.scan", "x_k/x_k_00001.gdat", "x_k/x_k_00002.gdat"]


def marked(name, mark):
    return name.replace(".", f"{mark}.")


def test_each_table_has_its_replicates_their_mean_and_their_deviation(cli):
    assert cli("run m.bngl --replicates 3 --jobs 2 --seed 1 -o e/x", PROTOCOL).status == 0
    numbers = ["_00001", "_00002", "_00003"]
    assert set(files("e")) == {"x.runs.jsonl", *(marked(t, m) for t in TABLES for m in (*numbers, ".mean", ".sd"))}
    for name in TABLES:
        values = np.array([table(f"e/{marked(name, number)}")["Left"] for number in numbers])
        assert len({tuple(each) for each in values}) > 1
        assert table(f"e/{marked(name, '.mean')}")["Left"] == pytest.approx(values.mean(axis=0))
        assert table(f"e/{marked(name, '.sd')}")["Left"] == pytest.approx(values.std(axis=0, ddof=1))
    seed = json.loads(Path("e/x.runs.jsonl").read_text().splitlines()[2])["seed"]
    assert cli(f"run m.bngl --seed {seed} -o one/x").status == 0
    assert [files("one")[name] for name in TABLES] == [files("e")[marked(name, "_00002")] for name in TABLES]


def test_the_mean_and_the_deviation_are_those_of_the_protocol(cli):
    """Two binomials add up. Each bound is 5 standard errors, so the false-alarm rate is about 2e-6."""
    assert cli("run m.bngl --replicates 50 --seed 1", PROTOCOL[: PROTOCOL.index("parameter_scan")]).status == 0
    n, p = np.array([1000, 2000]), np.exp([-3, -2])
    sd = np.sqrt(n @ (p * (1 - p)))
    assert table("m.mean.gdat")["Left"][-1] == pytest.approx(n @ p, abs=5 * sd / np.sqrt(50))
    assert table("m.sd.gdat")["Left"][-1] == pytest.approx(sd, abs=5 * sd / np.sqrt(100))


def test_a_requeued_job_gives_the_same_files_and_refuses_other_actions(cli, signal_at_row):
    signal_at_row(2 * 14 + 3)
    assert cli("run m.bngl --replicates 4 -o cut/x --resume", PROTOCOL).status == 143
    resumed = cli("run m.bngl --replicates 4 -o cut/x --resume")
    assert (resumed.status, "kept 2 runs" in resumed.err) == (0, True)
    assert cli(f"run m.bngl --replicates 4 -o whole/x --seed {resumed.err.split()[-1]}").status == 0
    assert files("cut") == files("whole")
    assert "another model" in cli("run m.bngl --replicates 4 -o cut/x --resume", PROTOCOL.replace("2000", "2001")).err


def test_a_file_of_species_that_has_changed_is_not_mixed_in(cli):
    Path("s.species").write_text("A(s~0) 7\n")
    text = DECAY + 'readFile({file=>"s.species"})\nsimulate({method=>"nf",t_end=>99})'
    assert cli("run m.bngl --replicates 2 --resume -o out/", text).status == 0
    assert table("out/m.mean.gdat")["Done"][-1] == 7
    Path("s.species").write_text("A(s~0) 8\n")
    assert "they have s.species with checksum" in cli("run m.bngl --replicates 2 --resume -o out/").err


def test_runs_that_stop_early_are_averaged_while_all_go_on(cli):
    text = DECAY + 'simulate({method=>"ssa",t_end=>9,n_steps=>90,stop_if=>"Left<5"})'
    outcome = cli("run m.bngl --replicates 4 --seed 1 --plot", text)
    ends = [table(f"m_0000{number}.gdat")["time"][-1] for number in (1, 2, 3, 4)]
    assert (outcome.status, "differ between replicates" in outcome.err, Path("m.png").exists()) == (0, True, True)
    assert min(ends) - 0.1 <= table("m.mean.gdat")["time"][-1] <= min(ends) < max(ends)


@pytest.mark.parametrize(
    ("actions", "message"),
    [
        ("", "has no actions"),
        ('simulate({method=>"nf",t_end=>1})\nsetParameter("kk",1)', "kk"),
        ('simulate({method=>"nf",t_end=>1,prefix=>"../x"})', "outside the output folder"),
    ],
)
def test_a_mistake_is_one_error_before_any_run(cli, actions, message):
    outcome = cli("run m.bngl --replicates 3", DECAY + actions)
    assert (outcome.status, message in outcome.err, os.listdir()) == (2, True, ["m.bngl"]), outcome.err


def test_a_terminated_action_keeps_its_rows_and_writes_its_report(cli, signal_at_row):
    signal_at_row(6)
    assert cli("run m.bngl --report r.json", PROTOCOL).status == 143
    assert sorted(os.listdir()) == ["m.bngl", "m.gdat", "m_before.gdat", "r.json"]
    assert (table("m.gdat")["time"].tolist(), json.loads(Path("r.json").read_text())["time"]) == ([0, 0.5], 1)


def test_a_files_own_scan_keeps_its_finished_points_after_an_unseeded_run(cli, signal_at_row, made):
    actions = """simulate({method=>"nf",t_end=>0.5,n_steps=>1})
    parameter_scan({method=>"nf",parameter=>"k",par_scan_vals=>[0.5,1,2],t_start=>0,t_end=>1,n_steps=>1})"""
    signal_at_row(2 + 2 * 2 + 1)
    assert "2 of 3 runs are kept" in cli("run m.bngl -o cut/x --resume", DECAY + actions).err
    made.clear()
    assert (cli("run m.bngl -o cut/x --resume").status, len(made)) == (0, 1)
    seed = json.loads(Path("cut/x.runs.jsonl").read_text())["seed"]
    assert cli(f"run m.bngl -o whole/x --seed {seed}").status == 0
    assert {name: data for name, data in files("cut").items() if not name.endswith(".jsonl")} == files("whole")
