"""`ahpp run --replicates` and `ahpp scan`."""

from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ahpp.cli.arguments import UsageError
from ahpp.cli.common import checksum, flag, note, output, prefix, read_model, read_options, read_sampling, take_times
from ahpp.cli.progress import progress_bar
from ahpp.cli.summary import Summary
from ahpp.errors import SimulationError, warn
from ahpp.extras import extra
from ahpp.formats.bngl import self_contained_text
from ahpp.methods.options import OptionError, Options
from ahpp.methods.run import Progress
from ahpp.model.model import Model
from ahpp.output.ensembles import Ensemble
from ahpp.output.sheets import Sheet, sheet, sheet_of
from ahpp.protocol.simple import repeated_run
from ahpp.studies.files import RunFiles, numbered, replicated_tables, write_summary
from ahpp.studies.loop import Runs, Study, first_table, raise_failures, scan_range, scan_settings, varied_settings
from ahpp.studies.manifest import Manifest

if TYPE_CHECKING:
    from concurrent.futures import Executor


def open_manifest(
    arguments: Namespace, model: Model, options: Options, stem: Path, settings: Mapping[str, object], seed: int | None
) -> Manifest:
    """`settings` has whatever the runs depend on besides the model, the method and the seed."""
    if arguments.resume not in (None, False, True):
        raise UsageError("with --replicates, --resume takes no file; it keeps the finished runs that -o names")
    described = {
        "model": sha256(self_contained_text(model).encode()).hexdigest(),
        "--method": options.method,
        **{flag(name): value for name, value in (options.lumping() | options.tolerances()).items()},
        "--volume": options.volume if options.volume != 1 else None,
        **settings,
    }
    texts = {name: str(value) for name, value in described.items() if value is not None}
    return Manifest(output(arguments, f"{stem}.runs.jsonl"), texts, seed, resume=bool(arguments.resume))


def executor_at(scheduler: str | None) -> AbstractContextManager["Executor | None"]:
    if not scheduler:
        return nullcontext()
    from ahpp.studies.cluster import dask_executor

    return dask_executor(scheduler)


@contextmanager
def running(
    arguments: Namespace, manifest: Manifest | None, runs: int
) -> Iterator[tuple["Executor | None", Progress | None]]:
    """Where the runs are made, and how their progress is shown. At the end, says how many are kept."""
    try:
        with executor_at(arguments.scheduler) as executor, progress_bar(0, runs, "runs") as progress:
            yield executor, progress
    except (KeyboardInterrupt, SimulationError) as error:
        if manifest and (manifest.kept or manifest.added):
            error.add_note(f"{manifest.kept + manifest.added} of {runs} runs are kept, so go on with --resume")
        raise
    if manifest:
        manifest.write()
    if manifest and manifest.kept:
        note(f"kept {manifest.kept} runs that were finished already")


def _study(
    arguments: Namespace, model: Model, summary: Summary, stem: Path, values: Sequence[float] = ()
) -> tuple[Study, Runs]:
    """Runs with --t-end. The points of a scan go to a folder, and those of its replicates have a second number."""
    options, sampling, count = summary.options, read_sampling(arguments, model), arguments.replicates or 1
    described: dict[str, object] = {"--t-end": arguments.t_end, "--n-steps": len(sampling.times) - 1}
    described |= {"--times": arguments.times, "--until": arguments.until}
    settings = scan_settings(arguments.parameter, values) if values else [{}]
    if not values and arguments.vary:
        settings, count = _varied(arguments), 1
        described["--vary with checksum"] = checksum(str(settings).encode())
    if values:
        # The seeds of an ensemble do not depend on its size, but those of a scan's later points do.
        described |= {f"the values of {arguments.parameter}": values, "--replicates": count}

    def path(index: int, _: str) -> Path:
        if not values:
            return output(arguments, numbered(f"{stem}.gdat", index + 1))
        name = numbered(f"{stem / stem.name}.gdat", index // count + 1)
        return output(arguments, numbered(name, index % count + 1) if count > 1 else name)

    manifest = open_manifest(
        arguments, replace(model, actions=(), protocol=()), options, stem, described, arguments.seed
    )
    with summary.timing(options.method), running(arguments, manifest, count * len(settings)) as (executor, progress):
        study = repeated_run(model, options, sampling, settings, count, manifest.seed, arguments.jobs or 1, executor)
        runs = study.run(files := RunFiles(path, manifest, progress))
    summary.count(files.tally)
    if arguments.until:
        _write_stop_times(arguments, runs, stem, summary)
    return study, runs


def _varied(arguments: Namespace) -> list[dict[str, float]]:
    from ahpp.formats.vary import read_varied

    try:
        return varied_settings(read_varied(arguments.vary), arguments.replicates)
    except OptionError as error:
        raise UsageError(f"--{error}") from None


def _write_stop_times(arguments: Namespace, runs: Runs, stem: Path, summary: Summary) -> None:
    """A run is known by its table alone, which ends early if it has stopped."""
    ends = {n: first_table(each).times[-1] for n, each in enumerate(runs.values(), 1) if not isinstance(each, str)}
    rows = np.array([(n, end if end < arguments.t_end * (1 - 1e-12) else np.nan) for n, end in ends.items()])
    write_summary(path := output(arguments, f"{stem}.stops.gdat"), Sheet(["run", "stop_time"], rows))
    summary.wrote(path, f": {arguments.until} came true in {np.isfinite(rows[:, 1]).sum()} of {len(rows)} runs")


def summarised(arguments: Namespace, runs: Runs, seed: int) -> dict[Path, Ensemble]:
    """For each table NAME.gdat of these replicates, writes NAME.mean.gdat and NAME.sd.gdat."""
    tables = dict(replicated_tables(runs, seed, warn))
    for path, ensemble in tables.items():
        for mark, column in (".mean", ensemble.mean), (".sd", ensemble.sd):
            summary = output(arguments, path.with_name(path.stem + mark + path.suffix))
            write_summary(summary, sheet(ensemble.results[0].headings, ensemble.times, column))
    return tables


def replicates(arguments: Namespace, model: Model, options: Options, summary: Summary) -> None:
    stem = prefix(arguments)
    study, runs = _study(arguments, model, summary, stem)
    for path, ensemble in summarised(arguments, runs, study.seed).items():
        summary.listed(f"{len(ensemble.results)} runs", f"{stem}.mean.gdat", f"{stem}.sd.gdat")
        note(f"wrote {len(ensemble.results)} runs, {stem}.mean.gdat and {stem}.sd.gdat, seed {study.seed}")
        summary.draw_bands(arguments, ensemble, path)
    raise_failures(runs)


def scan(arguments: Namespace) -> None:
    take_times(arguments)
    if arguments.t_end is None:
        raise UsageError("give --t-end or --times")
    options, model = read_options(arguments), read_model(arguments)
    if arguments.plot:
        extra("matplotlib", "plot")
    values, stem = _values(arguments), Path(f"{prefix(arguments)}_{arguments.parameter}")
    summary = Summary(options, workers=(arguments.jobs or 1) > 1)
    means, deviations = (output(arguments, f"{stem}{ending}") for ending in (".scan", ".sd.scan"))
    study, runs = _study(arguments, model, summary, stem, values)
    result = study.scan(runs)
    write_summary(means, table := sheet_of(result))
    if study.replicates > 1:
        write_summary(deviations, sheet(table.headings, result.values, result.sd))
    summary.listed(f"{stem}.scan", f"{stem}/")
    note(f"wrote {stem}.scan, and each run in {stem}/{'' if options.method == 'ode' else f', seed {study.seed}'}")
    if arguments.plot:
        from ahpp.cli.plot import draw

        summary.wrote(draw([means], Path(f"{stem}.png")))
    raise_failures(runs)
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
