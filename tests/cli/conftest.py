import pytest

from ahpp.studies.jobs import Task


@pytest.fixture
def made(monkeypatch):
    """The seeds of the runs that this process makes."""
    seeds, run = [], Task.run
    monkeypatch.setattr(Task, "run", lambda task, job, *more: seeds.append(job.seed) or run(task, job, *more))
    return seeds
