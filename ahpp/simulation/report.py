"""What happened in a run, as plain data."""

from typing import Any

from ahpp.simulation.interface import AnyRun
from ahpp.simulation.modes import Method
from ahpp.simulation.run import Tally


def report(run: AnyRun, method: Method, tally: Tally | None = None) -> dict[str, Any]:
    """`tally` stands in for the run's own, where other runs have gone before it."""
    tally = tally or run.tally()
    common = {
        "format": 1,
        "model": run.model.name,
        "method": run.method,
        "mode": method.mode,
        "threshold": None,
        "seed": run.seed,
        "time": run.time,
        "events": sum(tally.firings.values()),
        "null_events": tally.null_events,
        "lumping_events": tally.lumping_events,
        "leaps": tally.leaps,
        "leapt_events": tally.leapt_events,
        "firings": tally.firings,
        "particles": 0,
        "peak_particles": 0,
        "populations": 0,
        "composition": {"time": [], "particles": [], "lumped": []},
        "promotions": [],
        "demotions": [],
    }
    return common | run.details()
