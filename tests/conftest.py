import os
import signal

import pytest

from ahpp.formats import gdat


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
