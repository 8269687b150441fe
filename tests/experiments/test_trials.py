"""How a process is measured, and which of its runs counts."""

import math
import sys

import pytest

from experiments.harness import process
from experiments.harness.methods import Method
from experiments.harness.process import Measurement, best, measure
from experiments.harness.store import Store
from experiments.harness.trials import Runner, Trial
from experiments.harness.workloads import paper_workload


def python(code):
    return [sys.executable, "-I", "-S", "-c", code]


def test_the_peak_includes_memory_that_the_child_has_freed():
    run = measure(python("block = b'x' * (200 * 2**20); del block"), time_limit=600)
    assert run.finished
    assert 200 < run.megabytes < 260


def test_the_peak_leaves_out_the_size_of_the_parent():
    ballast = b"x" * (200 * 2**20)
    assert measure(python("pass"), time_limit=600).megabytes < len(ballast) / 2**20 / 4


def test_both_streams_and_the_exit_code_are_kept():
    run = measure(python("import sys; print('out'); print('err', file=sys.stderr); sys.exit(3)"), time_limit=600)
    assert (run.exit_code, run.failed, sorted(run.output.split())) == (3, True, ["err", "out"])


def test_a_run_is_stopped_at_the_time_limit():
    run = measure(python("import signal; signal.pause()"), time_limit=0.2)
    assert (run.timed_out, run.finished, run.failed) == (True, False, False)


@pytest.mark.skipif(sys.platform != "linux", reason="the resident size is read from /proc")
def test_a_run_is_stopped_at_the_memory_limit(monkeypatch):
    monkeypatch.setattr(process, "memory_limit", lambda: 50)
    run = measure(python("import signal; block = b'x' * (100 * 2**20); signal.pause()"), time_limit=600)
    assert (run.out_of_memory, run.timed_out, run.failed) == (True, False, False)
    assert run.megabytes > 45


def test_a_run_needs_no_time_limit():
    assert measure(python("pass"), time_limit=math.inf).finished


def test_a_child_killed_before_the_limit_has_failed():
    run = measure(python("import signal; signal.raise_signal(signal.SIGKILL)"), time_limit=600)
    assert (run.timed_out, run.failed) == (False, True)


def test_a_missing_program_is_named(tmp_path):
    run = measure([str(tmp_path / "absent")], time_limit=600)
    assert run.failed
    assert "absent: No such file" in run.output


def test_the_best_has_the_least_time_and_the_least_memory():
    assert best([Measurement(3, 10), Measurement(2, 12)]) == Measurement(2, 10)


def test_a_stopped_run_lends_nothing_to_a_finished_one():
    assert best([Measurement(3, 10), Measurement(4, 5, -9, timed_out=True)]) == Measurement(3, 10)


def test_one_failure_is_not_hidden_by_a_success():
    assert best([Measurement(3, 10), Measurement(5, 10, 1)]).failed


def test_trials_take_turns_and_a_failed_one_is_not_repeated(tmp_path):
    log, prepared = tmp_path / "order", []

    class Signing(Trial):
        def command(self, seed, scratch):
            letter = self.method.mode
            prepared.append(letter)
            then = "raise SystemExit('broken')" if letter == "b" else "pass"
            return python(f"with open({str(log)!r}, 'a') as log: log.write({letter!r})\n{then}")

    runner = Runner(Store(tmp_path), repeats=3)
    found = runner.costs([Signing(paper_workload("tlbr", f=1, t_end=2), Method(letter)) for letter in "abc"])
    assert (log.read_text(), prepared) == ("abcacac", ["a", "b", "c"])
    assert [each.trial.method.mode for each in found if each.run.finished] == ["a", "c"]
    assert runner.failures == ["tlbr f=1 t_end=2, b: exit 1: broken"]
