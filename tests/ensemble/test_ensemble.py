import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import ahpp
from ahpp.plot import trajectories
from tests.cli.test_run import COMMAND, wait_for
from tests.support import DECAY, MODELS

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
    assert (frame.index.names, list(frame.columns)) == (["seed", "time"], ["Left", "Done"])
    assert frame.loc[(runs.results[2].seed, 1.0), "Left"] == runs["Left"][2, -1]
    (panel,) = trajectories(runs, names=["Done"]).axes
    assert (panel.get_title(), panel.lines[0].get_ydata().tolist()) == ("Done", runs.mean("Done").tolist())
    scan = ahpp.scan(MODEL, "A0", [5, 50], t_end=99, replicates=2)
    assert scan.to_pandas()["Done"].to_dict() == {5: 5, 50: 50}


@pytest.mark.parametrize("options", [{"replicates": 0}, {"jobs": 0}, {"seed": -1}, {"mode": "fast"}])
def test_bad_options_are_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        ensemble(**options)


def test_a_dask_cluster_that_loses_a_worker_gives_the_local_result(tmp_path):
    dask, address = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    line = [*COMMAND, "run", MODELS / "egfr.bngl", "--t-end", "150", "--replicates", "16", "--seed", "1", "-o"]
    with ExitStack() as stack:

        def start(*words):
            process = stack.enter_context(subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        start(*dask, "scheduler", *loopback, "--port", "0", "--scheduler-file", address)
        wait_for(lambda: address.exists() and address.read_text().endswith("}"))
        scheduler = json.loads(address.read_text())["address"]
        doomed = start(*dask, "worker", scheduler, *loopback, "--nthreads", "1", "--no-nanny")
        run = start(*line, "remote/x", "--scheduler", scheduler)
        wait_for(lambda: len(list(tmp_path.glob("remote/x_*"))) >= 1)
        start(*dask, "worker", scheduler, *loopback, "--nthreads", "1", "--no-nanny")
        wait_for(lambda: len(list(tmp_path.glob("remote/x_*"))) >= 3)
        doomed.kill()
        assert len(list(tmp_path.glob("remote/x_*"))) < 16
        assert run.wait(120) == 0
    subprocess.run([*line, "local/x"], cwd=tmp_path, check=True, capture_output=True)
    remote, local = ({p.name: p.read_text() for p in Path(tmp_path, side).iterdir()} for side in ("remote", "local"))
    assert (remote, len(local)) == (local, 18)
