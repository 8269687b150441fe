"""Runs on a Dask scheduler of the tests' own, on the loopback address. The scheduler cannot import ahpp."""

import json
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import pytest
from distributed import Client

import ahpp
from ahpp.cli import main
from ahpp.studies.cluster import ASK_SECONDS
from ahpp.studies.executors import on_executor
from ahpp.studies.jobs import Job
from tests.cli.test_run import COMMAND, ENDLESS, wait_for
from tests.ensemble.test_ensemble import bias_warnings
from tests.ensemble.test_executors import Waiting
from tests.support import DECAY, MODELS, ROOT

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
WITHOUT_AHPP = "import sys; sys.modules.update(ahpp=None, experiments=None); from dask.__main__ import main; main()"
HIDE = (
    "sys.hidden = {name: sys.modules.pop(name) for name in list(sys.modules) if name.split('.')[0] == 'ahpp'};"
    "sys.modules['ahpp'] = None"
)
pytestmark = pytest.mark.slow


@contextmanager
def process(*words, folder):
    with subprocess.Popen([sys.executable, *words], cwd=folder, stderr=subprocess.DEVNULL) as started:
        try:
            yield started
        finally:
            started.kill()


class Cluster:
    def __init__(self, folder):
        self.stack, self.folder, self.workers, self.client = ExitStack(), folder, [], None

    def start(self):
        file = self.folder / "scheduler.json"
        file.unlink(missing_ok=True)
        words = ["-c", WITHOUT_AHPP, "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", file]
        self.scheduler = self.stack.enter_context(process(*words, folder=self.folder))
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = self.stack.enter_context(Client(self.address, set_as_default=False))

    def stop(self):
        self.stack.close()
        self.workers, self.client = [], None

    def resize(self, size):
        if self.client is None:
            self.start()
        while len(self.workers) > size:
            self.workers.pop(0).kill()
        while len(self.workers) < size:
            words = ["-m", "dask", "worker", self.address, *LOOPBACK, "--nthreads", "1", "--no-nanny"]
            self.workers.append(self.stack.enter_context(process(*words, folder=self.folder)))
        wait_for(lambda: len(self.client.nthreads()) == size)

    def running(self):
        return sum(self.client.run(lambda dask_worker: len(dask_worker.state.executing)).values())


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    cluster.stop()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_cluster_that_starts_empty_and_loses_a_worker_gives_the_local_result(cluster, capsys):
    line = f"run {MODELS}/egfr.bngl --t-end 100 --replicates 10 --seed 1 -o"
    said = []
    cluster.resize(0)
    with ThreadPoolExecutor(1) as thread:
        status = thread.submit(main, f"{line} remote/x --scheduler {cluster.address}".split())
        wait_for(lambda: said.append(capsys.readouterr().err) or "has no workers" in "".join(said))
        cluster.resize(1)
        wait_for(lambda: len(list(Path().glob("remote/x_*"))) >= 2)
        cluster.resize(0)
        assert len(list(Path().glob("remote/x_*"))) < 10
        cluster.resize(1)
        assert status.result(120) == 0
    assert main(f"{line} local/x".split()) == 0
    remote, local = ({p.name: p.read_text() for p in Path(side).iterdir()} for side in ("remote", "local"))
    assert (remote, len(local)) == (local, 13)


@pytest.mark.parametrize(
    ("change", "undo", "message"),
    [
        (HIDE, "sys.modules.update(sys.hidden)", "cannot import ahpp"),
        ("sys.kept.__version__ += '.1'", "sys.kept.__version__ = sys.kept.__version__[:-2]", "another release"),
        ("sys.modules['ahpp.studies.release'] = None", "del sys.modules['ahpp.studies.release']", "another release"),
    ],
)
def test_an_unfit_worker_is_named(cluster, change, undo, message):
    cluster.resize(1)
    cluster.client.run(lambda: exec(f"import sys, ahpp; sys.kept = ahpp; {change}", {}))
    options = {"replicates": 3, "t_end": 1, "seed": 1, "executor": cluster.client.get_executor()}
    try:
        with pytest.raises(ahpp.SimulationError, match=rf"worker at tcp://127.0.0.1:\d+ .*{message}"):
            ahpp.simulate_ensemble(ahpp.loads(DECAY), **options)
    finally:
        cluster.client.run(lambda: exec(f"import sys; {undo}", {}))
    assert not ahpp.simulate_ensemble(ahpp.loads(DECAY), **options).failures


def test_a_workers_warnings_reach_the_caller(cluster):
    cluster.resize(1)
    for executor in (cluster.client, cluster.client.get_executor()):
        assert bias_warnings(executor) == ["static mode is biased", "afterwards"]


def test_a_run_goes_on_while_it_is_wanted_and_ends_when_it_is_not(cluster, tmp_path):
    cluster.resize(1)
    cluster.client.run(lambda: exec(f"import sys; sys.path.append({str(ROOT)!r})", {}))
    jobs = {0: Job(0, {}), 1: Job(1, {})}
    with closing(on_executor(cluster.client.get_executor(), Waiting(tmp_path), jobs)) as outcomes:
        cluster.client.run(lambda: exec("import ahpp.studies.cluster as c; c.ASK_SECONDS = 0", {}))
        try:
            # Of the two, the worker may take either first.
            assert next(outcomes)[1].result == "first"
            wait_for((tmp_path / "second").exists)
        finally:
            cluster.client.run(lambda: exec(f"import ahpp.studies.cluster as c; c.ASK_SECONDS = {ASK_SECONDS}", {}))
    wait_for(lambda: not cluster.running())
    assert (tmp_path / "starts").read_text() == "xx"


def test_the_run_of_a_command_that_is_killed_ends(cluster):
    cluster.resize(1)
    Path("m.bngl").write_text(ENDLESS)
    words = f"run m.bngl --t-end 1e9 --replicates 2 --scheduler {cluster.address}".split()
    wait_for(lambda: not cluster.running())
    with process(*COMMAND[1:], *words, folder="."):
        wait_for(cluster.running)
    wait_for(lambda: not cluster.running())


def test_a_lost_scheduler_is_an_error_on_a_clients_executor_too(cluster, request):
    cluster.resize(1)
    request.addfinalizer(cluster.stop)
    wait_for(lambda: not cluster.running())
    killer = threading.Thread(target=lambda: wait_for(cluster.running) or cluster.scheduler.kill())
    killer.start()
    with pytest.raises(ahpp.SimulationError, match="the connection to the Dask scheduler is lost"):
        ahpp.simulate_ensemble(ahpp.loads(ENDLESS), replicates=2, t_end=1e9, executor=cluster.client.get_executor())
    killer.join()


def test_ctrl_c_cancels_the_waiting_tasks_and_ends_the_running_one(cluster):
    cluster.resize(1)
    wait_for(lambda: not cluster.running())
    Path("m.bngl").write_text(ENDLESS)
    interrupter = threading.Thread(target=lambda: wait_for(cluster.running) or os.kill(os.getpid(), signal.SIGTERM))
    interrupter.start()
    assert main(f"run m.bngl --t-end 1e9 --replicates 5 --scheduler {cluster.address}".split()) == 143
    interrupter.join()
    wait_for(lambda: not cluster.running())
    assert cluster.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)) == 0


def test_a_lost_scheduler_ends_the_command_with_a_message(cluster, request):
    cluster.resize(1)
    request.addfinalizer(cluster.stop)
    Path("m.bngl").write_text(ENDLESS + 'simulate({method=>"nf",t_end=>0.05})')
    words = [*COMMAND, *f"run m.bngl --replicates 200 --scheduler {cluster.address}".split()]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as command:
        try:
            wait_for(lambda: list(Path().glob("m_*.gdat")))
            cluster.scheduler.kill()
            message = command.communicate(timeout=60)[1]
        finally:
            command.kill()
    assert (command.returncode, "Traceback" in message) == (1, False)
    assert "the connection to the Dask scheduler is lost" in message


def test_a_fit_on_a_cluster_is_the_local_one(cluster):
    Path("m.bngl").write_text(DECAY)
    Path("d.csv").write_text("time,Left\n1,600\n2,370\n")
    cluster.resize(1)
    line = "fit m.bngl d.csv --free k=0.1:10 --method ode --seed 1 -o"
    assert main(f"{line} remote --scheduler {cluster.address}".split()) == main(f"{line} local".split()) == 0
    assert Path("remote.json").read_text() == Path("local.json").read_text()
