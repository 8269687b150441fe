"""What happened in a run, as plain data."""

from typing import Any

from ahpp.graphs.labels import label
from ahpp.simulation.modes import Method
from ahpp.simulation.run import Run


def report(run: Run, method: Method) -> dict[str, Any]:
    tally = run.tally()
    changes: dict[bool, list[dict[str, Any]]] = {True: [], False: []}
    for time, promoted, copies, block in run.policy.history:
        changes[promoted].append({"time": time, "species": label(run.decode(block)), "copies": copies})
    return {
        "format": 1,
        "model": run.model.name,
        "mode": method.mode,
        "threshold": run.policy.threshold,
        "seed": run.seed,
        "time": run.time,
        "events": sum(tally.firings.values()),
        "null_events": tally.null_events,
        "lumping_events": tally.lumping_events,
        "firings": tally.firings,
        "particles": run.mixture.particles,
        "peak_particles": run.mixture.peak_particles,
        "populations": len(run.mixture.counts()),
        "composition": run.composition.columns(),
        "promotions": changes[True],
        "demotions": changes[False],
    }
