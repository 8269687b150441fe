import pytest

from ahpp.engine.scarce_part import ScarcePart
from ahpp.methods.leap import costs, leaper


@pytest.fixture
def eager(monkeypatch):
    """Leap in runs that are short enough to be held against exact ones, where it would not pay."""
    for name, value in {"FIRST_WAIT": 300, "LEAST_AHEAD": 0, "LEAST_IN_INTERVAL": 0}.items():
        monkeypatch.setattr(leaper, name, value)
    monkeypatch.setattr(costs, "of_step", lambda species, reactions: 100)
    monkeypatch.setattr(costs, "of_review", lambda reactions: 2000)
    monkeypatch.setattr(costs, "START", 0)
    monkeypatch.setattr(costs, "BESIDE_BULK", 0.5)
    monkeypatch.setattr(ScarcePart, "event_cost", lambda self: 1)
    monkeypatch.setattr(costs, "DERIVATION", 1)
