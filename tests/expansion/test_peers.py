"""Files go both ways between ahpp and BioNetGen.

Means are held to 5 standard errors: a false-alarm rate of about 1e-4.
"""

import subprocess

import numpy as np
import pytest

import ahpp
from ahpp.cli import main
from tests.oracle.peer import find_bionetgen
from tests.support import EXACT, MODELS, needs_peers, table

pytestmark = [needs_peers, pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")]
RECEPTOR = MODELS / "receptor_activation.bngl"
RUNS = 12


def bionetgen(folder, text, action):
    (folder / "peer.bngl").write_text(f"{text}\n{action}\n")
    subprocess.run(["perl", find_bionetgen(), "peer.bngl"], cwd=folder, check=True, capture_output=True)


def trajectories(net):
    import bngsim

    simulator = bngsim.Simulator(bngsim.Model.from_net(str(net)), method="ode")
    result = simulator.run(t_span=(0, 3), n_points=7, rtol=1e-10, atol=1e-10)
    return {name: np.asarray(result.observables[name]) for name in result.observable_names}


@pytest.mark.parametrize("path", [RECEPTOR, *sorted(EXACT.glob("*.bngl"))], ids=lambda path: path.stem)
def test_our_network_and_bionetgens_have_the_same_odes(tmp_path, path):
    rounds = 20 if path == RECEPTOR else 3
    bionetgen(tmp_path, path.read_text(), f"generate_network({{overwrite=>1,max_iter=>{rounds}}})")
    assert main(["network", str(path), "-o", str(tmp_path / "ours.net"), "--max-iter", str(rounds)]) == 0
    ours, theirs = trajectories(tmp_path / "ours.net"), trajectories(tmp_path / "peer.net")
    assert any(np.ptp(values) > 0 for values in theirs.values())
    for name, values in theirs.items():
        assert ours[name] == pytest.approx(values, rel=1e-6, abs=1e-6), name


def assert_agree_with_particle_mode(ends):
    """`ends` has each run's observables at time 4."""
    reference = ahpp.simulate_ensemble(ahpp.load(RECEPTOR), replicates=100, t_end=4, n_steps=1, seed=1, mode="particle")
    for name in reference.names:
        error = reference.sd(name)[-1] * np.sqrt(1 / RUNS + 1 / 100)
        assert abs(np.mean([end[name][-1] for end in ends]) - reference.mean(name)[-1]) <= 5 * error, name


def test_bionetgen_reads_our_hybrid_model_and_nfsim_runs_it(tmp_path):
    assert main(["expand", str(RECEPTOR), "-o", str(tmp_path / "hybrid.bngl")]) == 0
    bionetgen(tmp_path, (tmp_path / "hybrid.bngl").read_text(), "writeXML()")
    nfsim, ends = find_bionetgen().parent / "bin" / "NFsim", []
    for seed in range(1, RUNS + 1):
        words = f"-xml peer.xml -o n.gdat -sim 4 -oSteps 1 -seed {seed}".split()
        subprocess.run([nfsim, *words], cwd=tmp_path, check=True, capture_output=True)
        ends.append(table(tmp_path / "n.gdat"))
    assert_agree_with_particle_mode(ends)


@pytest.mark.parametrize("flags", [[], ["--safe"]], ids=["plain", "safe"])
@pytest.mark.parametrize("name", ["tlbr", "actin", "fceri", "egfr"])
def test_nfsim_starts_each_of_our_hybrid_models_where_we_do(tmp_path, name, flags):
    path = MODELS / f"{name}.bngl"
    assert main(["expand", str(path), "--set", "f=0.001", "-o", str(tmp_path / "hybrid.bngl"), *flags]) == 0
    bionetgen(tmp_path, (tmp_path / "hybrid.bngl").read_text(), "simulate_nf({t_end=>0.1,n_steps=>1})")
    start = ahpp.Simulation(ahpp.load(path, parameters={"f": 0.001})).observables()
    assert {key: table(tmp_path / "peer.gdat")[key][0] for key in start} == start


def test_we_run_the_hybrid_model_that_bionetgen_writes(tmp_path):
    bionetgen(tmp_path, RECEPTOR.read_text(), "generate_hybrid_model({overwrite=>1})")
    hybrid = ahpp.load(tmp_path / "peer_hpp.bngl")
    assert any(each.population for each in hybrid.molecule_types)
    assert_agree_with_particle_mode([ahpp.simulate(hybrid, t_end=4, seed=seed) for seed in range(RUNS)])
