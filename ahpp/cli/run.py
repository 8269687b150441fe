"""`ahpp run`: one run, replicates, or the file's actions."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from ahpp.cli.arguments import UsageError
from ahpp.cli.common import flag, given, methods_of, note, output, read_method, read_model, read_times, table_path
from ahpp.cli.forecast import Forecast
from ahpp.cli.progress import progress_bar
from ahpp.cli.summary import Summary
from ahpp.extras import extra
from ahpp.formats.files import is_stream, replacing
from ahpp.methods.options import Options
from ahpp.methods.run import Run
from ahpp.model.model import Model
from ahpp.output.grid import even_times
from ahpp.output.rows import record
from ahpp.signals import uninterrupted

ONE_RUN = ("report", "checkpoint", "final_state")


def run(arguments: Namespace) -> None:
    method, model = read_method(arguments), read_model(arguments)
    is_single = arguments.t_end is not None and not arguments.replicates
    summary = Summary(method, brief=is_single, workers=(arguments.jobs or 1) > 1)
    _run(arguments, model, method, summary)
    summary.show()


def _run(arguments: Namespace, model: Model, method: Options, summary: Summary) -> None:
    if arguments.plot:
        extra("matplotlib", "plot")
    if arguments.initial_state:
        model = _with_initial_state(arguments, model)
    scans = arguments.t_end is None and any(action.name in ("parameter_scan", "bifurcate") for action in model.actions)
    keeps_runs = arguments.replicates or (scans and arguments.resume is True)
    checkpointed = arguments.checkpoint or (arguments.resume and not keeps_runs)
    if arguments.t_end is None and not checkpointed:
        _refuse(arguments, ("n_steps",), "needs --t-end")
    if arguments.replicates:
        _refuse(arguments, ONE_RUN, "is for a single run, not for --replicates")
        if arguments.t_end is None:
            from ahpp.cli.actions import replicates
        else:
            from ahpp.cli.studies import replicates
        replicates(arguments, model, method, summary)
        return
    _refuse(arguments, ("scheduler",) if scans else ("jobs", "scheduler"), "needs --replicates")
    if checkpointed:
        _checkpointed(arguments, model, method, summary)
    elif arguments.t_end is None:
        from ahpp.cli.actions import once

        # The report and the final state are those of the last run.
        once(arguments, model, method, summary, partial(_finishing, arguments, method, summary))
    else:
        path, times = table_path(arguments), read_times(arguments)
        method.check_amounts(model)
        started = method.start_any(model, arguments.seed)
        with _finishing(arguments, method, summary, started, path), progress_bar(0, arguments.t_end) as bar:
            progress = Forecast().following(started, times, bar)
            record(started, times, path, [observable.name for observable in model.observables], progress)


def _with_initial_state(arguments: Namespace, model: Model) -> Model:
    from ahpp.formats.species import read_species
    from ahpp.methods.state import with_amounts
    from ahpp.model.amounts import concentrations, refuse_concentrations, too_dilute
    from ahpp.model.evaluation import evaluate

    is_real = methods_of(arguments, model)[:1] == ["ode"]
    amounts = read_species(arguments.initial_state, model, real=is_real)
    is_in_copies = any(evaluate(seed.amount, model.parameters) >= 1 for seed in model.seeds)
    model = with_amounts(model, amounts)
    if is_real or all(amount % 1 == 0 for _, amount in amounts):
        return model
    from ahpp.methods.start import with_whole_seeds

    if not is_in_copies and too_dilute(amount for _, amount in amounts):
        refuse_concentrations(concentrations(model))
    note(f"the amounts of {arguments.initial_state} are rounded to whole copies, at random and without bias")
    # Without a seed the rounding is always the same, so that a resumed run finds the model that it started with.
    return with_whole_seeds(model, arguments.seed or 0)


def _refuse(arguments: Namespace, names: tuple[str, ...], reason: str) -> None:
    for name in given(arguments, *names):
        raise UsageError(f"{flag(name)} {reason}")


@contextmanager
def _finishing(arguments: Namespace, method: Options, summary: Summary, run: Run, path: Path) -> Iterator[None]:
    """Writes what is asked for besides the rows. The report is written however the run ends."""
    others = [output(arguments, name) for name in given(arguments, "report", "final_state").values()]
    if arguments.plot and is_stream(path):
        raise UsageError(f"--plot reads the table back, which it cannot do from {path}")
    try:
        with summary.running(run):
            yield
    except OSError:
        raise
    except BaseException:
        _write_report(arguments.report, method, run)
        note(f"stopped at time {run.time:g}; {path} has the rows so far")
        raise
    _write_report(arguments.report, method, run)
    summary.wrote(path, f": {run.summary()}")
    summary.listed(*others)
    if arguments.final_state:
        from ahpp.formats.species import write_species

        with replacing(arguments.final_state) as file:
            write_species(run.species(), file)
    if arguments.plot:
        from ahpp.cli.plot import draw, draw_report
        from ahpp.output.report import report

        summary.wrote(draw([path], path.with_suffix(".png")))
        if picture := draw_report(report(run, method), path):
            summary.wrote(picture)


def _write_report(path: Path | None, method: Options, run: Run) -> None:
    if path:
        from ahpp.output.report import write_report

        with nullcontext() if is_stream(path) else uninterrupted(), replacing(path) as file:
            write_report(run, method, file)


def _checkpointed(arguments: Namespace, model: Model, method: Options, summary: Summary) -> None:
    from ahpp.output.checkpoint import Checkpoint, Position
    from ahpp.output.resumable import Resumable, check_output

    source = arguments.checkpoint if arguments.resume is True else arguments.resume
    if arguments.resume and not source:
        raise UsageError("--resume needs a file: its own, or that of --checkpoint")
    path = table_path(arguments)
    for each in (path, arguments.checkpoint, source):
        if each and is_stream(each):
            raise UsageError(f"{each} is a pipe or a device, but a run that can be resumed needs files")
    # With the flag alone, one command both starts a job and restarts it.
    if source and (source.exists() or arguments.resume is not True or arguments.t_end is None):
        saved = Checkpoint(source)
        settings = saved.method.lumping() | asdict(saved.position) | {"seed": saved.seed}
        settings |= {"method": saved.method.name, "tolerance": saved.method.leap_tolerance()}
        names = "mode", "threshold", "k_lump", "method", "tolerance", "seed", "t_end", "n_steps"
        for name, value in given(arguments, *names).items():
            if value != settings[name]:
                raise saved.refusal(f"its run has {flag(name)} {settings[name]}, not {value}")
        method, path = saved.method, path if arguments.output else Path(saved.position.output)
        started, position = saved.resume(model), replace(saved.position, output=str(path))
        check_output(saved, path, [observable.name for observable in model.observables])
        note(f"resuming at time {started.time:g}")
    elif arguments.t_end is None:
        raise UsageError("--checkpoint needs --t-end")
    else:
        position = Position(arguments.t_end, len(read_times(arguments)) - 1, str(path))
        method.check_amounts(model)
        started = method.start(model, arguments.seed)
    target = output(arguments, arguments.checkpoint or source)
    summary.method = method
    summary.listed(path, target)
    with _finishing(arguments, method, summary, started, path), progress_bar(started.time, position.t_end) as bar:
        progress = Forecast().following(started, even_times(0, position.t_end, position.n_steps).tolist(), bar)
        Resumable(model, method, started, position, target, arguments.checkpoint_every).record(progress)
