import os
import signal
from types import SimpleNamespace

import pytest
from hypothesis.internal.conjecture import providers

from ahpp.cli import main
from ahpp.formats import gdat
from tests.support import DECAY, HAS_PEERS

# Hypothesis mixes in the literals of whichever of our modules are loaded, so its examples would depend on the order
# of the tests and on unrelated edits.
providers._get_local_constants = providers.Constants

# A shell starts a background job with Ctrl-C ignored, which the commands that we start would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_runtest_setup(item):
    if item.get_closest_marker("peers") and not HAS_PEERS:
        pytest.skip("the peers are not installed (make peers)")


@pytest.fixture
def signal_at_row(monkeypatch):
    """Signals this process as it makes one row of all those that it writes."""

    def arrange(count, number=signal.SIGTERM):
        row, made = gdat.row, iter(range(1, 10**9))

        def signalling(*values):
            if next(made) == count:
                os.kill(os.getpid(), number)
            return row(*values)

        monkeypatch.setattr(gdat, "row", signalling)

    return arrange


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
