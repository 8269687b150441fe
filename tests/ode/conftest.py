import pytest

from ahpp.methods.ode import integrator


@pytest.fixture
def steps(monkeypatch):
    """Counts the solver's steps, with the pieces of their passages."""
    counted, run = [0], integrator.Integrator._run

    def counting(self, steps, target):
        before = self._work + steps.steps
        with monkeypatch.context() as patch:
            patch.setattr(integrator, "REVIEW_STEPS", 10**9)
            run(self, steps, target)
        counted[0] += self._work + steps.steps - before
        if self._work >= integrator.REVIEW_STEPS:
            self._review()

    monkeypatch.setattr(integrator.Integrator, "_run", counting)
    return counted
