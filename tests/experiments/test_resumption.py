"""A finished measurement is made once, and nothing unfinished is kept."""

from dataclasses import replace

import numpy as np
import pytest

from experiments.harness import cli, replicates, trials
from experiments.harness.experiment import Lab
from experiments.harness.methods import ADAPTIVE, PARTICLE, Method
from experiments.harness.process import Measurement
from experiments.harness.store import Store, make_atomically
from experiments.harness.trials import Trial
from experiments.harness.workloads import paper_workload
from experiments.paper import ladder
from experiments.paper.sizes import QUICK, Ladder

SMALL = paper_workload("tlbr", f=0.001, t_end=20)


@pytest.fixture
def lab(tmp_path):
    return Lab(Store(tmp_path), QUICK, jobs=1, with_peers=False)


def forbidden(*arguments, **options):
    pytest.fail("a kept measurement was made again")


def test_a_value_is_computed_once_whatever_the_order_of_its_settings(lab):
    assert lab.store.remember({"a": 1, "b": 2}, lambda: (3, 4)) == [3, 4]
    assert lab.store.remember({"b": 2, "a": 1}, forbidden) == [3, 4]
    assert lab.store.recall({"a": 1, "b": 3}) is None


def test_a_damaged_measurement_is_made_again(lab, tmp_path):
    lab.store.keep({"a": 1}, 5)
    (kept,) = tmp_path.rglob("*.json")
    kept.write_text(kept.read_text()[:10])
    assert lab.store.remember({"a": 1}, lambda: 6) == 6


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    def write(partial):
        partial.write_text("half")
        raise KeyboardInterrupt

    path = tmp_path / "table.md"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        make_atomically(path, write)
    assert {each: each.read_text() for each in tmp_path.iterdir()} == {path: "old"}


def test_every_setting_is_in_the_key(lab):
    edited = lab.store.text_file("tlbr.bngl", SMALL.model.read_text().replace("0.84", "0.85"))
    workloads = [replace(SMALL, t_end=21), replace(SMALL, parameters={"f": 1}), replace(SMALL, model=edited)]
    methods = [ADAPTIVE, PARTICLE, Method("adaptive", 8), Method("static"), Method("static", k_lump=float("inf"))]
    different = [
        *(Trial(workload, ADAPTIVE) for workload in workloads),
        *(Trial(SMALL, method) for method in [*methods, Method("static", maps=("IgE(fab,fab) -> P() 1",))]),
        *(Trial(SMALL, ADAPTIVE, lab.store.text_file("state.species", f"IgE(fab,fab) {n}")) for n in (1, 2)),
        Trial(SMALL, ADAPTIVE, time_limit=1),
    ]
    assert len({str(trial.settings()) for trial in different}) == len(different)


def test_a_trial_is_measured_once(lab, monkeypatch):
    first = trials.cost(lab, Trial(SMALL, PARTICLE))
    assert first.counts["peak_particles"] == 5300
    monkeypatch.setattr(trials, "measure", forbidden)
    assert trials.cost(lab, Trial(SMALL, PARTICLE)).cells() == first.cells()


def test_a_failed_trial_is_reported_and_not_kept(lab, monkeypatch):
    monkeypatch.setattr(trials, "measure", lambda *_, **__: Measurement(0.1, 5, exit_code=1, output="out of memory"))
    trial = Trial(SMALL, PARTICLE)
    assert trials.cost(lab, trial).cells()["memory (MB)"] == "failed"
    assert "out of memory" in lab.failures[0]
    assert lab.store.recall(trial.settings()) is None


def test_an_interrupted_ensemble_resumes_to_the_same_runs(lab, tmp_path):
    def firings(lab, runs):
        return [each.firings for each in replicates.samples(lab, SMALL, [PARTICLE, ADAPTIVE], ["links"], runs)]

    firings(lab, 2)
    written = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.json")}
    assert np.array_equal(firings(lab, 4), firings(replace(lab, store=Store(tmp_path / "fresh")), 4))
    assert len(written) == 4
    assert written == {path: path.stat().st_mtime_ns for path in written}


def test_methods_and_runs_have_seeds_of_their_own():
    methods = [PARTICLE, ADAPTIVE, Method("static", k_lump=1), Method("static", k_lump=2)]
    assert len({replicates.Replicate(SMALL, method, (), n).seed for method in methods for n in range(10)}) == 40


def test_a_large_volume_starts_from_the_state_below_it(lab):
    found = ladder.climb(lab, "tlbr", Ladder(range(-4, -2), 100, 1e-4, 0, 0, cell_seconds=0.001)).found
    small, large = (each.trial for each in found)
    amounts = {species: int(count) for species, count in map(str.split, large.state.read_text().splitlines())}
    assert small.state is None
    assert any("!" in species for species in amounts)
    assert sum(species.count("IgE") * count for species, count in amounts.items()) == 300
    assert all(each.run.finished for each in found)


@pytest.mark.parametrize(("words", "message"), [(["volumes"], "choose from table2"), (["--jobs", "0"], "at least 1")])
def test_bad_arguments_are_refused(words, message, tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        cli.main([*words, "-o", str(tmp_path)])
    assert message in capsys.readouterr().err
