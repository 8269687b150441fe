"""Each simulator runs from the command that its adapter builds, on the volume that is asked for."""

import json
from dataclasses import replace

import numpy as np
import pytest

from experiments.harness.methods import (
    COMPILED_SSA,
    DEFAULT,
    HYBRID,
    LEAPING,
    NETWORK_SSAS,
    NFSIM,
    ODE,
    PARTICLE,
    RULEMONKEY,
    SSA,
)
from experiments.harness.process import measure
from experiments.harness.simulators import bionetgen, nfsim, ours
from experiments.harness.trials import Trial, volume_trials
from experiments.harness.workloads import Workload, paper_workload
from tests.support import ROOT, needs_peers


def test_the_default_mode_is_run_without_naming_a_mode(tmp_path):
    workload = Workload(tmp_path / "m.bngl", {"f": 0.05}, 120, 6)
    common = ["-m", "ahpp", "run", str(workload.model), "--set", "f=0.05", "--t-end", "120", "--n-steps", "6"]
    assert ours.command(workload, DEFAULT, 7, tmp_path)[1:-2] == [*common, "--seed", "7"]
    assert ours.command(workload, PARTICLE, 7, tmp_path)[1:-2] == [*common, "--seed", "7", "--mode", "particle"]


@pytest.mark.parametrize(("method", "name"), [(LEAPING, "leap"), (ODE, "ode")])
def test_the_other_methods_are_the_ones_that_run(method, name, tmp_path):
    (trial,) = volume_trials("receptor_activation", method, [0.01], 1)
    assert measure(trial.command(1, tmp_path), time_limit=600).finished
    assert json.loads((tmp_path / "report.json").read_text())["method"] == name


@needs_peers
@pytest.mark.parametrize("peer", NETWORK_SSAS, ids=lambda peer: peer.label)
def test_an_ssa_runs_on_our_network_at_the_volume_asked_for(peer, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    (trial,) = volume_trials("receptor_activation", peer, [0.002], 2)
    run = measure(trial.command(1, tmp_path), time_limit=600)
    assert run.finished, run.output
    assert trial.counts(run, tmp_path)["events"] > 0
    assert set(np.genfromtxt(tmp_path / "model.gdat", names=True)["all_receptors"]) == {120}


@needs_peers
def test_bngsims_time_has_no_compiler_in_it(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("BNGSIM_CODEGEN_CACHE_DIR", str(tmp_path / "compiled"))
    (trial,) = volume_trials("receptor_activation", COMPILED_SSA, [0.002], 2)
    assert measure(trial.command(1, tmp_path), time_limit=600).finished
    assert not list(tmp_path.glob("compiled/*"))


def test_only_our_own_models_get_nfsims_risky_flags(tmp_path):
    workload = paper_workload("egfr", f=1, t_end=1)
    assert "-connect" in nfsim.flags(workload, NFSIM)
    assert nfsim.flags(replace(workload, model=tmp_path / "egfr.bngl"), NFSIM) == ["-bscb"]
    assert nfsim.flags(replace(workload, model=tmp_path / "other.bngl"), NFSIM) == ["-bscb"]


@needs_peers
@pytest.mark.parametrize("peer", [NFSIM, HYBRID, RULEMONKEY, SSA], ids=lambda peer: peer.label)
def test_a_peer_runs_the_workload(peer, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    workload = paper_workload("receptor_activation", f=0.002, t_end=2)
    trial = Trial(workload, peer)
    run = measure(trial.command(1, tmp_path), time_limit=600)
    assert run.finished, run.output
    assert (trial.counts(run, tmp_path).get("events", 0) > 0) == (peer == SSA)
    if peer == HYBRID:
        assert (tmp_path / "model_hpp.xml").read_text().count("<ReactionRule ") == 42
    (gdat,) = tmp_path.glob("*.gdat")
    columns = np.genfromtxt(gdat, names=True)
    assert columns["time"] == pytest.approx(np.linspace(0, 2, workload.n_steps + 1))
    assert set(columns["all_receptors"]) == {120}  # 100 nM in 0.002 pl
    assert columns["occupied_receptors"][-1] > 0


@needs_peers
@pytest.mark.parametrize(("name", "rules"), [("tlbr", 9), ("actin", 25), ("fceri", 38), ("egfr", 155)])
def test_the_hybrid_model_has_the_stated_number_of_rules(tmp_path, name, rules):
    xml = bionetgen.write_hybrid_xml(paper_workload(name, f=0.01, t_end=1), tmp_path)
    assert xml.read_text().count("<ReactionRule ") == rules


@needs_peers
def test_a_model_that_bionetgen_refuses_is_reported_in_its_words(tmp_path):
    model = tmp_path / "unclosed.bngl"
    model.write_text("begin parameters\n  k 1\n")
    with pytest.raises(bionetgen.PreparationError, match="parameters"):
        bionetgen.write_xml(Workload(model, {}, 1), tmp_path)
