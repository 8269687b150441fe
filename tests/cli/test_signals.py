"""Whatever stops a command, what it has made is kept, and nothing else is left."""

import json
import os
import signal
import subprocess
from pathlib import Path

import psutil
import pytest

from ahpp.signals import stoppable, uninterrupted
from tests.cli.test_run import COMMAND, ENDLESS, wait_for
from tests.support import DECAY, table


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP, signal.SIGINT])
def test_a_stopped_run_keeps_its_rows_and_writes_its_report(cli, signal_at_row, number, request):
    earlier = signal.signal(number, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(number, earlier))
    Path("m.gdat").write_text("earlier")
    signal_at_row(5, number)
    assert cli("run m.bngl --t-end 10 --n-steps 10 --report r.json", DECAY).status == 128 + number
    assert sorted(os.listdir()) == ["m.bngl", "m.gdat", "r.json"]
    assert table("m.gdat")["time"].tolist() == [0, 1, 2, 3]
    assert json.loads(Path("r.json").read_text())["time"] == 4
    assert signal.getsignal(number) is signal.default_int_handler


def test_a_signal_waits_for_a_change_to_end_and_its_repeat_for_the_files():
    done = []

    def work():
        try:
            with uninterrupted():
                signal.raise_signal(signal.SIGTERM)
                done.append("change")
            done.append("more")
        finally:
            signal.raise_signal(signal.SIGTERM)
            done.append("files")

    with pytest.raises(KeyboardInterrupt), stoppable():
        work()
    assert done == ["change", "files"]


@pytest.mark.parametrize(
    ("line", "number", "status"),
    [
        ("run m.bngl --replicates 4", signal.SIGTERM, 143),
        ("scan m.bngl k --values 1 2 3", signal.SIGKILL, -signal.SIGKILL),
    ],
)
def test_no_worker_outlives_its_parent(tmp_path, line, number, status):
    (tmp_path / "m.bngl").write_text(ENDLESS + "begin parameters\nk 1\nend parameters")
    words = [*COMMAND, *line.split(), "--t-end", "1e9", "--jobs", "2"]
    with psutil.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as parent:
        try:
            wait_for(lambda: len(parent.children(recursive=True)) >= 2)
            workers = parent.children(recursive=True)
        finally:
            parent.send_signal(number)
        try:
            # Each worker holds the pipe open for as long as it lives.
            message = parent.communicate(timeout=60)[1]
        except subprocess.TimeoutExpired:
            for worker in workers:
                worker.kill()
            raise
    assert (parent.returncode, "Traceback" in message, os.listdir(tmp_path)) == (status, False, ["m.bngl"])
