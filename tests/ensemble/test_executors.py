"""Batches on the standard library's executors, with tasks that simulate nothing."""

import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

from ahpp.studies.executors import on_executor
from ahpp.studies.jobs import BATCHES, Job, Outcome
from tests.cli.test_run import wait_for


def jobs(count):
    return {index: Job(index, {}) for index in range(count)}


@dataclass
class Waiting:
    """For one thread. The first run checks a few times and ends, and any other lasts until it is stopped."""

    folder: Path

    def run(self, job, check):
        with (self.folder / "starts").open("a") as starts:
            is_first = not starts.tell()
            starts.write("x")
        if is_first:
            for _ in range(3):
                check()
            return Outcome("first", [])
        (self.folder / "second").touch()
        # The limit lets a test fail, where it would hang.
        for _ in range(9000):
            check()
            time.sleep(0.01)
        (self.folder / "never stopped").touch()
        return Outcome("never stopped", [])


class Faulty:
    def run(self, job, check):
        return Outcome(1 / (job.seed - 5), [])


def test_closing_ends_the_running_job_and_starts_no_other(tmp_path):
    with ThreadPoolExecutor(1) as thread, closing(on_executor(thread, Waiting(tmp_path), jobs(5))) as outcomes:
        assert next(outcomes) == (0, Outcome("first", []))
        wait_for((tmp_path / "second").exists)
    assert not (tmp_path / "never stopped").exists()
    assert (tmp_path / "starts").read_text() == "xx"


def test_a_job_that_raises_fails_without_the_others_of_its_batch():
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        results = {index: outcome.result for index, outcome in on_executor(pool, Faulty(), jobs(BATCHES))}
    assert "ZeroDivisionError" in results.pop(5)
    assert results == {index: 1 / (index - 5) for index in range(BATCHES) if index != 5}


def test_an_executor_that_is_shut_down_fails_each_job():
    thread = ThreadPoolExecutor(1)
    thread.shutdown()
    results = {index: outcome.result for index, outcome in on_executor(thread, Faulty(), jobs(2))}
    assert (sorted(results), all("after shutdown" in each for each in results.values())) == ([0, 1], True)
