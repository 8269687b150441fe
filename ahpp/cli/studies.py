"""`ahpp run --replicates` and `ahpp scan`."""

from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING

from ahpp.cli.arguments import UsageError
from ahpp.cli.common import flag, note, output, prefix, read_method, read_model, read_times
from ahpp.cli.plot import draw, draw_bands
from ahpp.cli.progress import progress_bar
from ahpp.cli.summary import Summary
from ahpp.errors import SimulationError
from ahpp.extras import extra
from ahpp.formats.bngl import self_contained_text
from ahpp.methods.exact.run import Progress
from ahpp.methods.options import Options
from ahpp.model.model import Model
from ahpp.studies.files import Recorder, raise_failures
from ahpp.studies.jobs import Study
from ahpp.studies.manifest import Manifest
from ahpp.studies.studies import Replication, scan_range

if TYPE_CHECKING:
    from concurrent.futures import Executor


def open_manifest(
    arguments: Namespace, model: Model, method: Options, stem: Path, settings: Mapping[str, object], seed: int | None
) -> Manifest:
    """`settings` has whatever the runs depend on besides the model, the method and the seed."""
    if arguments.resume not in (None, False, True):
        raise UsageError("with --replicates, --resume takes no file; it keeps the finished runs that -o names")
    described = {
        "model": sha256(self_contained_text(model).encode()).hexdigest(),
        "--method": method.name,
        **{flag(name): value for name, value in (method.lumping() | method.tolerances()).items()},
        **settings,
    }
    texts = {name: str(value) for name, value in described.items() if value is not None}
    return Manifest(output(arguments, f"{stem}.runs.jsonl"), texts, seed, resume=bool(arguments.resume))


def _executor(scheduler: str | None) -> AbstractContextManager["Executor | None"]:
    if not scheduler:
        return nullcontext()
    from ahpp.studies.cluster import dask_executor

    return dask_executor(scheduler)


@contextmanager
def running(arguments: Namespace, manifest: Manifest, runs: int) -> Iterator[tuple["Executor | None", Progress | None]]:
    """Where the runs are made, and how their progress is shown. At the end, says how many are kept."""
    try:
        with _executor(arguments.scheduler) as executor, progress_bar(0, runs, "runs") as progress:
            yield executor, progress
    except (KeyboardInterrupt, SimulationError) as error:
        if manifest.kept or manifest.added:
            error.add_note(f"{manifest.kept + manifest.added} of {runs} runs are kept, so go on with --resume")
        raise
    manifest.write()
    if manifest.kept:
        note(f"kept {manifest.kept} runs that were finished already")


@contextmanager
def _recorder(
    arguments: Namespace, model: Model, method: Options, stem: Path, values: Sequence[float] = ()
) -> Iterator[Recorder]:
    times, count = read_times(arguments), arguments.replicates or 1
    settings: dict[str, object] = {"--t-end": arguments.t_end, "--n-steps": len(times) - 1}
    if values:
        # The seeds of an ensemble do not depend on its size, but those of a scan's later points do.
        settings |= {f"the values of {arguments.parameter}": values, "--replicates": count}
    manifest = open_manifest(arguments, replace(model, actions=(), protocol=()), method, stem, settings, arguments.seed)
    with running(arguments, manifest, count * (len(values) or 1)) as (executor, progress):
        replication = Replication(Study(model, method, times), count, manifest.seed, arguments.jobs or 1, executor)
        names = [each.name for each in model.observables]
        yield Recorder(replication, stem, names, partial(output, arguments), progress, manifest)


def replicates(arguments: Namespace, model: Model, method: Options, summary: Summary) -> None:
    stem = prefix(arguments)
    with summary.timing(method.name), _recorder(arguments, model, method, stem) as recorder:
        ensemble = recorder.ensemble()
    summary.add([ensemble])
    summary.listed(f"{len(ensemble.results)} runs", f"{stem}.mean.gdat", f"{stem}.sd.gdat")
    note(f"wrote {len(ensemble.results)} runs, {stem}.mean.gdat and {stem}.sd.gdat, seed {ensemble.seed}")
    if arguments.plot:
        columns = {name: ensemble[name] for name in ensemble.names}
        summary.wrote(draw_bands(ensemble.times, columns, "time", Path(f"{stem}.png")))
    raise_failures([ensemble])


def scan(arguments: Namespace) -> None:
    method, model = read_method(arguments), read_model(arguments)
    if arguments.plot:
        extra("matplotlib", "plot")
    values, stem = _values(arguments), Path(f"{prefix(arguments)}_{arguments.parameter}")
    summary = Summary(method, workers=(arguments.jobs or 1) > 1)
    with summary.timing(method.name), _recorder(arguments, model, method, stem, values) as recorder:
        result = recorder.scan(arguments.parameter, values)
    summary.add(result.ensembles)
    summary.listed(f"{stem}.scan", f"{stem}/")
    seed = "" if method.name == "ode" else f", seed {result.ensembles[0].seed}"
    note(f"wrote {stem}.scan, and each run in {stem}/{seed}")
    if arguments.plot:
        summary.wrote(draw([Path(f"{stem}.scan")], Path(f"{stem}.png")))
    raise_failures(result.ensembles)
    summary.show()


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
