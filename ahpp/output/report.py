"""What happened in a run, as plain data."""

import json
from collections.abc import Iterator
from typing import IO, Any

from ahpp.methods.options import Options
from ahpp.methods.run import Run, Tally


def report(run: Run, options: Options, tally: Tally | None = None) -> dict[str, Any]:
    """`tally` stands in for the run's own, where other runs have gone before it."""
    entries = _entries(run, options, tally or run.tally())
    return {key: list(value) if isinstance(value, Iterator) else value for key, value in entries.items()}


def write_report(run: Run, options: Options, file: IO[str]) -> None:
    """The same as JSON. A long run's promotions would outweigh the run itself, so they are never all in memory."""
    for place, (key, value) in enumerate(_entries(run, options, run.tally()).items()):
        file.write(f'{"," if place else "{"}\n "{key}": ')
        if isinstance(value, Iterator):
            file.write("[")
            file.writelines(f"{',' if n else ''}\n  {json.dumps(item)}" for n, item in enumerate(value))
            file.write("\n ]")
        else:
            file.write(json.dumps(value, indent=1).replace("\n", "\n "))
    file.write("\n}\n")


def _entries(run: Run, options: Options, tally: Tally) -> dict[str, Any]:
    common = {
        "format": 1,
        "model": run.model.name,
        "method": run.method,
        "mode": options.mode,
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
    return common | ({"volume": run.volume} if run.volume != 1 else {}) | run.details()
