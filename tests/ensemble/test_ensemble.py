import multiprocessing
import os
import signal
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ahpp
from ahpp.methods.options import Options
from ahpp.methods.seeds import spawned_seed
from ahpp.plot import trajectories
from ahpp.protocol.simple import Sampling, one_run
from ahpp.studies.files import RunFiles
from ahpp.studies.jobs import Task
from ahpp.studies.loop import Study
from tests.cli.test_run import ENDLESS
from tests.support import DECAY, bngl

MODEL = ahpp.loads(DECAY)


def ensemble(**options):
    return ahpp.simulate_ensemble(MODEL, **{"replicates": 6, "t_end": 1, "n_steps": 2, "seed": 1} | options)


def test_results_do_not_depend_on_the_workers_or_on_the_number_of_replicates():
    alone = ensemble()["Left"]
    with ThreadPoolExecutor(3) as threads:
        assert ensemble(executor=threads)["Left"].tolist() == alone.tolist()
    assert ensemble(jobs=2)["Left"].tolist() == alone.tolist()
    assert ensemble(replicates=300, jobs=2)["Left"][:6].tolist() == alone.tolist()
    assert len(set(alone[:, -1])) > 3


def test_statistics_are_those_of_the_binomial():
    """Each bound is 5 standard errors, so the false-alarm rate is about 2e-6."""
    runs, p = ensemble(replicates=400), np.exp(-1)
    mean, sd = 1000 * p, np.sqrt(1000 * p * (1 - p))
    assert runs.mean("Left")[-1] == pytest.approx(mean, abs=5 * sd / 20)
    assert runs.sd("Left")[-1] == pytest.approx(sd, abs=5 * sd / np.sqrt(800))
    assert runs.quantile("Left", [0.05, 0.95])[:, -1] == pytest.approx(
        mean + np.array([-1.645, 1.645]) * sd, abs=0.55 * sd
    )


def test_results_convert_to_pandas_and_to_figures():
    runs = ensemble()
    frame = runs.to_pandas()
    assert (frame.index.names, list(frame.columns)) == (["seed", "time"], ["Left", "Done", "share"])
    assert frame.loc[(runs.results[2].seed, 1.0), "Left"] == runs["Left"][2, -1]
    (panel,) = trajectories(runs, names=["Done"]).axes
    assert (panel.get_title(), panel.lines[0].get_ydata().tolist()) == ("Done", runs.mean("Done").tolist())
    scan = ahpp.scan(MODEL, "A0", [5, 50], t_end=99, replicates=2)
    assert scan.to_pandas()["Done"].to_dict() == {5: 5, 50: 50}


@pytest.mark.parametrize("options", [{"replicates": 0}, {"jobs": 0}, {"seed": -1}, {"mode": "fast"}])
def test_bad_options_are_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        ensemble(**options)


def bias_warnings(executor):
    """Copies wait long to be lumped at the first rate only, so one run of the 20 warns."""
    blocks = {"parameters": "k 1", "population_maps": "A(s~1,t) -> P() k"}
    rules = "A(s~0) -> A(s~1) 1; A(s~1,t) -> 0 1"
    model = ahpp.loads(bngl("A(s~0~1,t)", "A(s~0,t) 500", rules, "Molecules N A()", **blocks))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ahpp.scan(model, "k", [0.1] + [1e6] * 19, t_end=5, n_steps=50, seed=1, mode="static", executor=executor)
        warnings.warn("afterwards", ahpp.ModelWarning, stacklevel=1)
    return [str(each.message)[:21] for each in caught if each.category is ahpp.ModelWarning]


def test_the_warnings_of_runs_in_threads_reach_the_caller():
    with ThreadPoolExecutor(4) as threads:
        assert bias_warnings(threads) == bias_warnings(None) == ["static mode is biased", "afterwards"]


def test_an_interrupt_ends_the_runs_in_threads():
    model = ahpp.loads(ENDLESS.replace("1000, 1000", "k, k") + "begin parameters\nk 0\nend parameters")

    def interrupt(index, name):
        raise KeyboardInterrupt

    with ThreadPoolExecutor(2) as threads, pytest.raises(KeyboardInterrupt):
        Study(one_run(model, Options(), Sampling([0, 1e9])), 1, 1, [{"k": 1000}, {"k": 0}], 1, threads).run(
            RunFiles(interrupt)
        )


class Deadly(Task):
    """Kills its process once for each file in a folder that starts with the job's seed."""

    def __init__(self, folder):
        self.folder, self.protocol = folder, one_run(MODEL, Options(), Sampling([0, 0.5, 1]))

    def results(self, job, note, check):
        for file in self.folder.glob(f"{job.seed}-*"):
            file.unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        return self.protocol.results(job, note, check)


def deadly(folder, replicates, deaths):
    for index, count in deaths.items():
        for number in range(count):
            (folder / f"{spawned_seed(1, index)}-{number}").touch()
    study = Study(Deadly(folder), 1, replicates, workers=2)
    return study.ensembles(study.run())[0]


def test_the_runs_of_a_killed_worker_are_repeated_with_the_same_result(tmp_path):
    """300 runs go in batches of two, so a worker dies before, between and after the runs of one."""
    survived = deadly(tmp_path, 300, {0: 1, 1: 1, 7: 1, 299: 1})
    assert (survived["Left"].tolist(), survived.failures) == (ensemble(replicates=300)["Left"].tolist(), {})
    assert (os.listdir(tmp_path), multiprocessing.active_children()) == ([], [])


def test_a_replicate_that_kills_its_worker_twice_fails_alone(tmp_path):
    with pytest.warns(ahpp.ModelWarning, match=r"failed: its worker died twice \(signal 9"):
        survived = deadly(tmp_path, 6, {2: 3})
    assert list(survived.failures) == [spawned_seed(1, 2)]
    assert survived["Left"].tolist() == np.delete(ensemble()["Left"], 2, axis=0).tolist()
    assert len(os.listdir(tmp_path)) == 1


def test_workers_that_cannot_start_are_an_error(monkeypatch):
    monkeypatch.setattr("ahpp.studies.workers._serve", sys.getrefcount)
    with pytest.raises(ahpp.SimulationError, match="end as they start"):
        ensemble(jobs=2)
