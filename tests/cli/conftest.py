import pytest

from ahpp.studies.jobs import Study


@pytest.fixture
def made(monkeypatch):
    """The seeds of the runs that this process makes."""
    seeds, run = [], Study.run
    monkeypatch.setattr(Study, "run", lambda study, job: seeds.append(job.seed) or run(study, job))
    return seeds
