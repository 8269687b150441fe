"""Which workloads and programs run, and what is said when none can."""

import pytest

from experiments import event_time_against_volume as scaling
from experiments import memory_beside_peers as memory
from experiments import speed_beside_peers as speed
from experiments import speed_on_other_models as folder
from experiments.benchmark.cli import main
from experiments.harness.process import Bench
from experiments.harness.simulators import bionetgen, ours
from experiments.harness.simulators import nfsim as peers
from experiments.harness.workloads import Workload, paper_workload, select


@pytest.mark.parametrize("benchmark", [speed, memory, scaling])
def test_every_workload_runs_unless_some_are_named(benchmark):
    assert select(benchmark.WORKLOADS, []) == benchmark.WORKLOADS
    assert all(workload.model.is_file() for workload in benchmark.WORKLOADS)


def test_a_name_selects_every_workload_on_that_model():
    workloads = [paper_workload(name, f=f, t_end=1) for f in (1, 2) for name in ("egfr", "tlbr")]
    assert select(workloads, ["tlbr"]) == workloads[1::2]


def test_plain_nfsim_runs_beside_the_fastest_peer():
    for workload in speed.WORKLOADS:
        chosen = speed.rivals(workload, all_peers=False)
        assert sorted(chosen) == sorted({peers.NFSIM, speed.USUALLY_FASTEST[workload.name]})
        assert speed.rivals(workload, all_peers=True) == list(peers.NETWORK_FREE)


def test_the_default_mode_is_run_without_naming_a_mode(tmp_path):
    workload = Workload(tmp_path / "m.bngl", {"f": 0.05}, 120, 6)
    commands = ours.both_modes(Bench(tmp_path, repeats=1, time_limit=1, seed=7), workload)
    common = ["-m", "ahpp", "run", str(workload.model), "--set", "f=0.05", "--t-end", "120", "--n-steps", "6"]
    assert commands[ours.DEFAULT][1:-2] == [*common, "--seed", "7"]
    assert commands[ours.PARTICLE][1:-2] == [*common, "--seed", "7", "--mode", "particle"]


def test_a_folder_gives_the_models_that_have_a_table(tmp_path):
    (tmp_path / "alone.bngl").touch()
    (tmp_path / "paired.bngl").touch()
    (tmp_path / "paired.tsv").write_text("# k=2 runs=5\ntime\tA:mean\n0\t1\n5\t1\n10\t1\n")
    assert folder.find_workloads(tmp_path) == [Workload(tmp_path / "paired.bngl", {"k": 2}, 10, 2)]


def test_an_empty_folder_is_refused(tmp_path, capsys):
    assert main(["folder", str(tmp_path)]) == 2
    assert "holds no NAME.bngl with a NAME.tsv" in capsys.readouterr().err


def test_an_unknown_name_lists_the_known_ones(capsys):
    assert main(["scaling", "egrf"]) == 2
    assert "no workload is called 'egrf'; choose from fceri, egfr, tlbr" in capsys.readouterr().err


@pytest.mark.parametrize("words", [["speed"], ["memory", "--peers"]])
def test_a_missing_peer_says_how_to_install_it(words, monkeypatch, capsys):
    monkeypatch.setattr(bionetgen, "find_spec", lambda package: None)
    assert main(words) == 2
    assert "python -m pip install bionetgen" in capsys.readouterr().err


@pytest.mark.parametrize("option", [["--repeats", "0"], ["--time-limit", "0"], ["--time-limit", "nan"]])
def test_a_senseless_option_is_refused(option, capsys):
    with pytest.raises(SystemExit):
        main(["speed", *option])
    assert f"argument {option[0]}: expected" in capsys.readouterr().err
