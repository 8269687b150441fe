"""`ahpp run --replicates` and `ahpp scan`."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from ahpp.cli.arguments import UsageError
from ahpp.cli.common import note, output, prefix, read_method, read_model, read_times
from ahpp.cli.plot import draw
from ahpp.cli.progress import progress_bar
from ahpp.ensemble.cluster import dask_executor
from ahpp.ensemble.files import write_columns
from ahpp.ensemble.jobs import Study
from ahpp.ensemble.results import Ensemble
from ahpp.ensemble.studies import Replication, scan_range
from ahpp.errors import SimulationError
from ahpp.extras import extra
from ahpp.model.model import Model
from ahpp.simulation.modes import Method
from ahpp.simulation.result import Result


@contextmanager
def _replication(
    arguments: Namespace, study: Study, files: Sequence[Path], written: list[Path]
) -> Iterator[Replication]:
    """Each run is written as it finishes, under one progress bar."""
    with ExitStack() as stack:
        executor = stack.enter_context(dask_executor(arguments.scheduler)) if arguments.scheduler else None
        progress = stack.enter_context(progress_bar(0, len(files), "runs"))
        finished = 0

        def observe(index: int, result: Result | str) -> None:
            nonlocal finished
            finished += 1
            if isinstance(result, Result):
                write_columns(output(arguments, files[index]), result.times, result.names, result.__getitem__)
                written.append(files[index])
            if progress:
                progress(finished)

        yield Replication(study, arguments.replicates or 1, arguments.seed, arguments.jobs or 1, executor, observe)


def _raise_failures(ensembles: Sequence[Ensemble]) -> None:
    if failed := [str(seed) for ensemble in ensembles for seed in ensemble.failures]:
        raise SimulationError(f"the replicates with these seeds failed, and are left out: {', '.join(failed)}")


def replicates(arguments: Namespace, model: Model, method: Method) -> None:
    stem = prefix(arguments)
    files = [Path(f"{stem}_{number:05}.gdat") for number in range(1, arguments.replicates + 1)]
    written: list[Path] = []
    with _replication(arguments, Study(model, method, read_times(arguments)), files, written) as replication:
        ensemble = replication.ensemble()
    for name, column in (("mean", ensemble.mean), ("sd", ensemble.sd)):
        write_columns(output(arguments, f"{stem}.{name}.gdat"), ensemble.times, ensemble.names, column)
    note(f"wrote {len(written)} runs, {stem}.mean.gdat and {stem}.sd.gdat, seed {ensemble.seed}")
    if arguments.plot:
        draw(written, Path(f"{stem}.png"))
    _raise_failures([ensemble])


def scan(arguments: Namespace) -> None:
    method, model, count = read_method(arguments), read_model(arguments), arguments.replicates or 1
    if arguments.plot:
        extra("matplotlib", "plot")
    values, stem = _values(arguments), Path(f"{prefix(arguments)}_{arguments.parameter}")
    endings = [f"_{number:05}" for number in range(1, count + 1)] if count > 1 else [""]
    files = [stem / f"{stem.name}_{point:05}{ending}.gdat" for point in range(1, len(values) + 1) for ending in endings]
    with _replication(arguments, Study(model, method, read_times(arguments)), files, []) as replication:
        result = replication.scan(arguments.parameter, values)

    def spread(name: str) -> np.ndarray:
        return np.array([ensemble.sd(name)[-1] for ensemble in result.ensembles])

    path = output(arguments, f"{stem}.scan")
    write_columns(path, result.values, result.names, result.__getitem__, result.parameter)
    if count > 1:
        write_columns(output(arguments, f"{stem}.sd.scan"), result.values, result.names, spread, result.parameter)
    note(f"wrote {path}, and each run in {stem}/, seed {result.ensembles[0].seed}")
    if arguments.plot:
        draw([path], path.with_suffix(".png"))
    _raise_failures(result.ensembles)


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
