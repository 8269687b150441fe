from types import SimpleNamespace

import pytest

from ahpp.cli import main
from ahpp.ensemble.jobs import Study
from tests.support import DECAY


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder, on a model that it first writes there as m.bngl."""
    monkeypatch.chdir(tmp_path)

    def run(line, text=None):
        if text is not None:
            (tmp_path / "m.bngl").write_text(text)
        try:
            status = main(line.split())
        except SystemExit as exit:
            status = exit.code
        out, err = capsys.readouterr()
        assert "Traceback" not in err
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture
def act(cli):
    def run(actions, flags="", text=DECAY, status=0):
        outcome = cli(f"run m.bngl {flags}", f"{text}\n{actions}\n")
        assert outcome.status == status, outcome.err
        return outcome.err

    return run


@pytest.fixture
def made(monkeypatch):
    """The seeds of the runs that this process makes."""
    seeds, run = [], Study.run
    monkeypatch.setattr(Study, "run", lambda study, job: seeds.append(job.seed) or run(study, job))
    return seeds
