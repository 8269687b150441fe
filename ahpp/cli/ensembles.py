"""`ahpp run --replicates` and `ahpp scan`."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path

from ahpp.cli.arguments import UsageError
from ahpp.cli.common import note, output, prefix, read_method, read_model, read_times
from ahpp.cli.plot import draw, draw_ensemble
from ahpp.cli.progress import progress_bar
from ahpp.ensemble.cluster import dask_executor
from ahpp.ensemble.files import Recorder, raise_failures
from ahpp.ensemble.jobs import Study
from ahpp.ensemble.studies import Replication, scan_range
from ahpp.extras import extra
from ahpp.model.model import Model
from ahpp.simulation.modes import Method


@contextmanager
def _recorder(arguments: Namespace, model: Model, method: Method, stem: Path, points: int = 1) -> Iterator[Recorder]:
    study, count = Study(model, method, read_times(arguments)), arguments.replicates or 1
    with (
        dask_executor(arguments.scheduler) if arguments.scheduler else nullcontext() as executor,
        progress_bar(0, points * count, "runs") as progress,
    ):
        replication = Replication(study, count, arguments.seed, arguments.jobs or 1, executor)
        yield Recorder(
            replication, stem, [each.name for each in model.observables], partial(output, arguments), progress
        )


def replicates(arguments: Namespace, model: Model, method: Method) -> None:
    stem = prefix(arguments)
    with _recorder(arguments, model, method, stem) as recorder:
        ensemble = recorder.ensemble()
    note(f"wrote {len(ensemble.results)} runs, {stem}.mean.gdat and {stem}.sd.gdat, seed {ensemble.seed}")
    if arguments.plot:
        draw_ensemble(ensemble, Path(f"{stem}.png"))
    raise_failures([ensemble])


def scan(arguments: Namespace) -> None:
    method, model = read_method(arguments), read_model(arguments)
    if arguments.plot:
        extra("matplotlib", "plot")
    values, stem = _values(arguments), Path(f"{prefix(arguments)}_{arguments.parameter}")
    with _recorder(arguments, model, method, stem, len(values)) as recorder:
        result = recorder.scan(arguments.parameter, values)
    note(f"wrote {stem}.scan, and each run in {stem}/, seed {result.ensembles[0].seed}")
    if arguments.plot:
        draw([Path(f"{stem}.scan")], Path(f"{stem}.png"))
    raise_failures(result.ensembles)


def _values(arguments: Namespace) -> list[float]:
    if arguments.values:
        if arguments.log:
            raise UsageError("--log is for --range")
        return arguments.values
    low, high, points = arguments.range
    try:
        if not points.is_integer():
            raise ValueError(f"the number of points must be whole, not {points}")
        return scan_range(low, high, int(points), log=arguments.log)
    except ValueError as error:
        raise UsageError(f"--range: {error}") from None
