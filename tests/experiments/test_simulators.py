"""The peers run from the commands that the benchmark builds, on the volume that it asks for."""

import re
from importlib.util import find_spec

import numpy as np
import pytest

from experiments.harness.process import Bench
from experiments.harness.simulators import bionetgen
from experiments.harness.simulators import nfsim as peers
from experiments.harness.workloads import Workload, paper_workload

pytestmark = pytest.mark.skipif(
    not (find_spec("bionetgen") and find_spec("bngsim")), reason="the peers bionetgen and bngsim are not installed"
)


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path, repeats=1, time_limit=600, seed=1)


@pytest.mark.parametrize("peer", [*peers.NETWORK_FREE, peers.SSA])
def test_a_peer_runs_the_workload(bench, peer, monkeypatch, pytestconfig):
    monkeypatch.chdir(pytestconfig.rootpath)
    workload = paper_workload("receptor_activation", f=0.002, t_end=2)
    if peer == peers.SSA:
        command = peers.network_ssa(bench, workload, bionetgen.write_network(bench, workload))
    else:
        command = peers.command(bench, workload, peer)
    bench.compare("small", {peer: command})
    assert bench.failures == []
    (gdat,) = bench.scratch.glob("*/*.gdat")
    columns = np.genfromtxt(gdat, names=True)
    assert columns["time"] == pytest.approx(np.linspace(0, 2, workload.n_steps + 1))
    assert set(columns["all_receptors"]) == {120}  # 100 nM in 0.002 pl
    assert columns["occupied_receptors"][-1] > 0


@pytest.mark.parametrize(
    ("name", "rules"), [("receptor_activation", 42), ("tlbr", 9), ("actin", 25), ("fceri", 38), ("egfr", 155)]
)
def test_the_hybrid_model_has_the_stated_number_of_rules(bench, name, rules):
    xml = bionetgen.write_hybrid_xml(bench, paper_workload(name, f=0.01, t_end=1))
    assert len(re.findall("<ReactionRule ", xml.read_text())) == rules


def test_a_model_that_bionetgen_refuses_is_reported_in_its_words(bench, tmp_path):
    model = tmp_path / "unclosed.bngl"
    model.write_text("begin parameters\n  k 1\n")
    with pytest.raises(bionetgen.PreparationError, match="parameters"):
        bionetgen.write_xml(bench, Workload(model, {}, 1))
