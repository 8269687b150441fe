"""Statistical runs on a Dask scheduler of the tests' own, which cannot import the experiments."""

from contextlib import closing
from functools import partial

import numpy as np
import pytest

import ahpp
from experiments.harness import ExperimentError
from experiments.harness import cluster as harness
from experiments.harness.methods import ADAPTIVE, PARTICLE
from experiments.harness.replicates import Sampler
from experiments.harness.store import Store
from experiments.harness.workloads import paper_workload
from tests.ensemble.test_cluster import Cluster
from tests.support import ROOT

pytestmark = pytest.mark.slow


def links(folder, scheduler=None):
    with closing(Sampler(Store(folder), 1, scheduler)) as sampler:
        found = sampler.samples(paper_workload("tlbr", f=0.001, t_end=20), [PARTICLE, ADAPTIVE], ["links"], 3)
    return [each.courses["links"] for each in found]


def test_a_cluster_gives_the_local_runs_and_an_unfit_worker_is_refused(tmp_path, monkeypatch):
    cluster = Cluster(tmp_path)
    try:
        cluster.resize(1)
        cluster.client.run(lambda: exec("import sys; sys.modules['experiments'] = None", {}))
        with pytest.raises(ExperimentError, match="start each worker in this checkout"):
            links(tmp_path / "remote", cluster.address)
        mend = f"import sys; del sys.modules['experiments']; sys.path.insert(0, {str(ROOT)!r})"
        cluster.client.run(lambda: exec(mend, {}))
        assert np.array_equal(links(tmp_path / "remote", cluster.address), links(tmp_path / "local"))
        with closing(harness.Cluster(cluster.address)) as remote, pytest.raises(ExperimentError, match="failed: Value"):
            list(remote.outcomes([partial(int, "many")]))
        monkeypatch.setattr(ahpp, "__version__", "0.0")
        with pytest.raises(ExperimentError, match=r"install ahpp 0\.0 .* on every worker"):
            links(tmp_path / "remote", cluster.address)
    finally:
        cluster.stop()
