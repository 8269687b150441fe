"""A finished measurement is made once, and nothing unfinished is kept."""

from dataclasses import replace

import numpy as np
import pytest

from experiments import memory_against_volume
from experiments.harness import trials
from experiments.harness.experiment import Context
from experiments.harness.methods import ADAPTIVE, PARTICLE, Method
from experiments.harness.process import Measurement
from experiments.harness.replicates import Replicate, Sampler
from experiments.harness.simulators import ours
from experiments.harness.store import Store, make_atomically
from experiments.harness.trials import Runner, Trial
from experiments.harness.workloads import paper_workload

SMALL = paper_workload("tlbr", f=0.001, t_end=20)


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path)


def forbidden(*arguments, **options):
    pytest.fail("a kept measurement was made again")


def test_a_value_is_computed_once_whatever_the_order_of_its_settings(store):
    assert store.remember({"a": 1, "b": 2}, lambda: (3, 4)) == [3, 4]
    assert store.remember({"b": 2, "a": 1}, forbidden) == [3, 4]
    assert store.recall({"a": 1, "b": 3}) is None


def test_a_damaged_measurement_is_made_again(store, tmp_path):
    store.keep({"a": 1}, 5)
    (kept,) = tmp_path.rglob("*.json")
    kept.write_text(kept.read_text()[:10])
    assert store.remember({"a": 1}, lambda: 6) == 6


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    def write(partial):
        partial.write_text("half")
        raise KeyboardInterrupt

    path = tmp_path / "table.md"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        make_atomically(path, write)
    assert {each: each.read_text() for each in tmp_path.iterdir()} == {path: "old"}


def test_every_setting_is_in_the_key(store):
    edited = store.text_file("tlbr.bngl", SMALL.model.read_text().replace("0.84", "0.85"))
    workloads = [replace(SMALL, t_end=21), replace(SMALL, parameters={"f": 1}), replace(SMALL, model=edited)]
    methods = [ADAPTIVE, PARTICLE, Method("adaptive", 8), Method("static"), Method("static", k_lump=float("inf"))]
    different = [
        *(Trial(workload, ADAPTIVE) for workload in workloads),
        *(Trial(SMALL, method) for method in [*methods, Method("static", maps=("IgE(fab,fab) -> P() 1",))]),
        *(Trial(SMALL, ADAPTIVE, store.text_file("state.species", f"IgE(fab,fab) {n}")) for n in (1, 2)),
        Trial(SMALL, ADAPTIVE, time_limit=1),
    ]
    keys = [Runner(store).settings(trial) for trial in [*different, Trial(SMALL, ADAPTIVE, report=False)]]
    plain = Trial(SMALL, ADAPTIVE)
    keys.append(Runner(store, seed=2).settings(plain))
    keys.append(Runner(store).settings(plain, repeat=1))
    assert len(set(map(str, keys))) == len(keys)


def test_a_trial_is_measured_once(store, monkeypatch):
    first = Runner(store).cost(Trial(SMALL, PARTICLE))
    assert first.counts["peak_particles"] == 5300
    monkeypatch.setattr(trials, "measure", forbidden)
    assert Runner(store).cost(Trial(SMALL, PARTICLE)).cells() == first.cells()


def test_only_a_stopped_run_is_made_again_under_a_higher_limit(store, monkeypatch):
    limits = []

    def ten_seconds(command, *, time_limit):
        limits.append(time_limit)
        return Measurement(10, 50) if time_limit > 10 else Measurement(time_limit, 50, -9, timed_out=True)

    monkeypatch.setattr(trials, "measure", ten_seconds)
    found = [Runner(store, time_limit=limit).cost(Trial(SMALL, PARTICLE)) for limit in (5, 5, 2, 20, 40)]
    assert [each.run.finished for each in found] == [False, False, False, True, True]
    assert limits == [5, 20]


def test_a_run_that_filled_the_memory_is_made_again_only_with_more(store, monkeypatch):
    outcomes = [Measurement(1, 150), Measurement(1, 101, -9, out_of_memory=True)]
    monkeypatch.setattr(trials, "measure", lambda *_, **__: outcomes.pop())
    for megabytes, finished in ((100, False), (100, False), (200, True)):
        monkeypatch.setattr(trials, "memory_limit", lambda megabytes=megabytes: megabytes)
        assert Runner(store).cost(Trial(SMALL, PARTICLE)).run.finished == finished


def test_a_failed_trial_is_reported_and_not_kept(store, monkeypatch):
    monkeypatch.setattr(trials, "measure", lambda *_, **__: Measurement(0.1, 5, exit_code=1, output="out of memory"))
    runner, trial = Runner(store), Trial(SMALL, PARTICLE)
    assert runner.cost(trial).cells()["memory (MB)"] == "failed"
    assert "out of memory" in runner.failures[0]
    assert store.recall(runner.settings(trial)) is None


def test_an_interrupted_ensemble_resumes_to_the_same_runs(store, tmp_path):
    def firings(store, runs):
        return [each.firings for each in Sampler(store, 1).samples(SMALL, [PARTICLE, ADAPTIVE], ["links"], runs)]

    firings(store, 2)
    written = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.json")}
    assert np.array_equal(firings(store, 4), firings(Store(tmp_path / "fresh"), 4))
    assert len(written) == 4
    assert written == {path: path.stat().st_mtime_ns for path in written}


def test_methods_and_runs_have_seeds_of_their_own():
    methods = [PARTICLE, ADAPTIVE, Method("static", k_lump=1), Method("static", k_lump=2)]
    assert len({Replicate(SMALL, method, (), n).seed for method in methods for n in range(10)}) == 40


def test_each_volume_starts_from_a_state_of_its_own_that_is_reached_once(store, monkeypatch):
    volumes = memory_against_volume.Volumes((-2, 1), 1, 0.01, 0, 0, (2,), cell_seconds=0.001, saturated_seconds=1e-6)
    context = Context(store, Runner(store), Sampler(store, 1))
    growth = memory_against_volume.measure(context, "receptor_activation", volumes)
    for each in growth.found:
        lines = [line.split() for line in each.trial.state.read_text().splitlines() if not line.startswith("#")]
        receptors = {species: species.count("Receptor(") * int(amount) for species, amount in lines}
        assert sum(receptors.values()) == pytest.approx(60221 * each.trial.f, rel=0.02)
        assert sum(amount for species, amount in receptors.items() if "~p" in species) > 0
        assert each.counts["events"] > 0
    assert [each.trial.f for each in (*growth.found, *growth.whole, growth.longer)] == [0.01, 10, 0.01, 10]
    assert growth.longer.counts["events"] > 5 * growth.found[-1].counts["events"]
    monkeypatch.setattr(trials, "measure", forbidden)
    monkeypatch.setattr(ours, "output", forbidden)
    again = memory_against_volume.measure(context, "receptor_activation", volumes)
    assert again.curve(ADAPTIVE) == growth.curve(ADAPTIVE)
