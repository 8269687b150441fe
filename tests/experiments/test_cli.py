"""Which experiments, workloads and programs run, and what is said when none can."""

import json
import math
import subprocess
import sys

import pytest

import experiments
from experiments import best_threshold, event_time_against_volume, memory_beside_peers, speed_beside_peers
from experiments.harness import cli, trials
from experiments.harness.methods import HYBRID, NFSIM, RULEMONKEY
from experiments.harness.process import Measurement
from experiments.harness.simulators import bionetgen
from experiments.harness.workloads import Workload, find_workloads, paper_workload, select
from tests.support import DECAY, ROOT


@pytest.mark.parametrize("module", [speed_beside_peers, memory_beside_peers, event_time_against_volume])
def test_every_workload_runs_unless_some_are_named(module):
    assert select(module.FULL, []) == module.FULL
    assert all(workload.model.is_file() for workload in [*module.FULL, *module.QUICK])


def test_a_name_selects_every_workload_on_that_model():
    workloads = [paper_workload(name, f=f, t_end=1) for f in (1, 2) for name in ("egfr", "tlbr")]
    assert select(workloads, ["tlbr"]) == workloads[1::2]


def test_plain_nfsim_runs_beside_the_fastest_peer():
    for workload in speed_beside_peers.FULL:
        chosen = speed_beside_peers.rivals(workload, all_peers=False)
        assert chosen == list(dict.fromkeys([NFSIM, speed_beside_peers.USUALLY_FASTEST[workload.name]]))
        assert speed_beside_peers.rivals(workload, all_peers=True) == [NFSIM, HYBRID, RULEMONKEY]


def test_a_folder_gives_the_models_that_have_a_table(tmp_path):
    (tmp_path / "alone.bngl").touch()
    (tmp_path / "paired.bngl").touch()
    (tmp_path / "paired.tsv").write_text("# k=2 runs=5\ntime\tA:mean\n0\t1\n5\t1\n10\t1\n")
    assert find_workloads(tmp_path) == [Workload(tmp_path / "paired.bngl", {"k": 2}, 10, 2)]


def test_an_empty_folder_is_refused(tmp_path, capsys):
    assert cli.main(["folder", "--folder", str(tmp_path)]) == 2
    assert "holds no NAME.bngl with a NAME.tsv" in capsys.readouterr().err


def test_an_unknown_name_lists_the_known_ones(capsys):
    assert cli.main(["scaling", "--models", "egrf"]) == 2
    assert "no workload is called 'egrf'; choose from fceri, egfr, tlbr" in capsys.readouterr().err


@pytest.mark.parametrize("words", [["speed"], ["memory", "--peers"]])
def test_a_missing_peer_says_how_to_install_it(words, monkeypatch, capsys):
    monkeypatch.setattr(bionetgen, "find_spec", lambda package: None)
    assert cli.main(words) == 2
    assert "python -m pip install bionetgen" in capsys.readouterr().err


@pytest.mark.parametrize("option", [["--repeats", "0"], ["--time-limit", "0"], ["--time-limit", "nan"]])
def test_a_senseless_option_is_refused(option, capsys):
    with pytest.raises(SystemExit):
        cli.main(["speed", *option])
    assert f"argument {option[0]}: expected" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("volumes -o out", "no experiment is called 'volumes'; choose from "),
        ("--jobs 0 -o out", "at least 1"),
        ("speed table2", "give -o DIR"),
        ("folder", "give --folder DIR"),
        ("bias --seed 2 -o out", "--seed is not an option of bias"),
        ("memory --all-peers", "--all-peers is not an option of memory"),
        ("speed --full", "--full is not an option of speed"),
        ("time --quick --full -o out", "exclude each other"),
        ("bias --runs 1 -o out", "at least 2"),
        ("speed --no-peers", "--no-peers is not an option of speed"),
        ("speed memory --json out", "--json holds one benchmark"),
    ],
)
def test_bad_arguments_are_refused(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match="2"):
        cli.main(words.split())
    assert message in capsys.readouterr().err


def test_only_the_papers_experiments_run_when_none_is_named(tmp_path, monkeypatch):
    names = set()
    monkeypatch.setattr(cli, "_carry_out", lambda experiment, *_: names.add(experiment.name))
    assert cli.main(["--quick", "-o", str(tmp_path)]) == 0
    assert names >= {"table2", "tlbr", "actin", "fceri", "egfr", "thresholds", "volume", "time", "bias", "cost"}
    assert not names & {"speed", "memory", "scaling", "folder", "best-threshold"}


@pytest.mark.parametrize(
    ("options", "repeats", "limit"),
    [("", 3, 300), ("--full", 7, math.inf), ("--time-limit 20 --repeats 2", 2, 20), ("--full --time-limit 9", 7, 9)],
)
def test_the_papers_repeats_and_limit(options, repeats, limit, tmp_path, monkeypatch):
    runners = []
    monkeypatch.setattr(cli, "_carry_out", lambda _, context, *__: runners.append(context.runner))
    assert cli.main(["time", "-o", str(tmp_path), *options.split()]) == 0
    assert [(each.repeats, each.time_limit) for each in runners] == [(repeats, limit)]


def test_a_new_experiment_is_one_new_file(tmp_path, monkeypatch):
    (tmp_path / "answer.py").write_text(
        "from experiments.harness.experiment import Experiment, Findings\n"
        "EXPERIMENTS = [Experiment('answer', '', lambda context: Findings('Title', [], [context.sizes('a', 'b')]))]"
    )
    monkeypatch.setattr(experiments, "__path__", [*experiments.__path__, str(tmp_path)])
    assert cli.main(["answer", "--quick", "-o", str(tmp_path)]) == 0
    assert json.loads((tmp_path / "answer.json").read_text())["notes"] == ["b"]


def test_the_help_needs_no_plotting_library():
    code = "import sys; sys.modules.update(matplotlib=None, scipy=None); from experiments.__main__ import main; main()"
    done = subprocess.run([sys.executable, "-c", code, "--help"], cwd=ROOT, capture_output=True, text=True, check=True)
    assert all(f"\n  {name} " in done.stdout for name in ("table2", "speed"))


def test_a_benchmark_gets_its_options(tmp_path, monkeypatch, capsys):
    commands = []

    def made_up(command, *, time_limit):
        commands.append(" ".join(command))
        return Measurement(2.0 if "--threshold 32 " in commands[-1] else 3.0, 50.0)

    monkeypatch.setattr(trials, "measure", made_up)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "decay.bngl").write_text(DECAY)
    (tmp_path / "decay.tsv").write_text("time\tA:mean\n0\t1\n5\t1\n")
    words = "best-threshold --folder . --models decay --repeats 2 --seed 7 --time-limit 9 --json found.json"
    assert cli.main(words.split()) == 0
    assert len(commands) == 2 * len(best_threshold.FULL)
    assert all("decay.bngl" in command and "--seed 7 " in command for command in commands)
    heading = f"`python -m experiments {words}`: best of 2, seed 7, at most 9 s a run.\nMeasured on "
    assert capsys.readouterr().out.startswith(heading)
    (table,) = json.loads((tmp_path / "found.json").read_text())["tables"]
    assert [row["time, worst"] for row in table["rows"]] == [1.5, 1.5, 1, 1.5, 1.5, 1.5]


def test_a_failed_run_is_listed_and_sets_the_exit_status(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(trials, "measure", lambda *_, **__: Measurement(0.1, 5, exit_code=1, output="broken"))
    assert cli.main(["memory", "--models", "actin", "-o", str(tmp_path)]) == 1
    failure = "actin f=1 t_end=5, default: exit 1: broken"
    assert f"### Failures\n\n- {failure}" in capsys.readouterr().out
    assert failure in (tmp_path / "memory.md").read_text()


@pytest.mark.slow
def test_volume_takes_any_file(tmp_path):
    (model := tmp_path / "m.bngl").write_text(DECAY)
    assert cli.main(f"volume -o {tmp_path} --model {model} --t-end 1 --volumes 0.1 2 --set A0=50".split()) == 0
    rows = json.loads((tmp_path / "volume.json").read_text())["tables"][0]["rows"]
    assert [(row["volume"], row["peak particles"]) for row in rows if row["mode"] == "particle"] == [(0.1, 5), (2, 100)]
