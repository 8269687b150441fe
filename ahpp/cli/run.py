"""`ahpp run`: one run, replicates, or the file's actions."""

from argparse import Namespace
from dataclasses import asdict, replace
from pathlib import Path

from ahpp.cli.arguments import UsageError
from ahpp.cli.common import (
    flag,
    given,
    methods_of,
    note,
    output,
    read_model,
    read_options,
    read_sampling,
    table_path,
    take_times,
)
from ahpp.cli.folder import ShownFolder
from ahpp.cli.forecast import Forecast
from ahpp.cli.progress import progress_bar
from ahpp.cli.summary import Summary
from ahpp.extras import extra
from ahpp.formats.files import is_stream
from ahpp.methods.options import Options
from ahpp.methods.seeds import chosen_seed
from ahpp.methods.start import check_amounts, start, with_whole_seeds
from ahpp.methods.state import State, in_own_units, with_amounts
from ahpp.model.amounts import concentrations, refuse_concentrations, too_dilute
from ahpp.model.evaluation import evaluate
from ahpp.model.model import Model
from ahpp.protocol.simple import one_run

ONE_RUN = ("report", "checkpoint", "final_state", "record")


def run(arguments: Namespace) -> None:
    take_times(arguments)
    options, model = read_options(arguments), read_model(arguments)
    is_single = arguments.t_end is not None and not (arguments.replicates or arguments.vary)
    summary = Summary(options, brief=is_single, workers=(arguments.jobs or 1) > 1)
    _run(arguments, model, options, summary)
    summary.show()


def _run(arguments: Namespace, model: Model, options: Options, summary: Summary) -> None:
    if arguments.plot:
        extra("matplotlib", "plot")
    if arguments.initial_state:
        model = _with_initial_state(arguments, model, options.volume)
    scans = arguments.t_end is None and any(action.name in ("parameter_scan", "bifurcate") for action in model.actions)
    keeps_runs = arguments.replicates or arguments.vary or (scans and arguments.resume is True)
    checkpointed = arguments.checkpoint or (arguments.resume and not keeps_runs)
    if arguments.t_end is None and not checkpointed:
        _refuse(arguments, ("n_steps",), "needs --t-end")
    if checkpointed:
        _refuse(arguments, ("until", "record"), "is not for a run with a checkpoint")
    if arguments.t_end is None:
        _refuse(arguments, ("until", "record", "vary"), "needs --t-end or --times, and is not for a file's actions")
    if arguments.replicates or arguments.vary:
        _refuse(arguments, ONE_RUN, f"is for a single run, not for {'--vary' if arguments.vary else '--replicates'}")
        if arguments.t_end is None:
            from ahpp.cli.actions import replicates
        else:
            from ahpp.cli.studies import replicates
        replicates(arguments, model, options, summary)
        return
    _refuse(arguments, ("scheduler",) if scans else ("jobs", "scheduler"), "needs --replicates")
    if checkpointed:
        _checkpointed(arguments, model, options, summary)
    elif arguments.t_end is None:
        from ahpp.cli.actions import once

        once(arguments, model, options, summary)
    else:
        path, sampling = table_path(arguments), read_sampling(arguments, model)
        if arguments.record and is_stream(path):
            raise UsageError(f"--record writes files beside the table, which it cannot do for {path}")
        check_amounts(options, model)
        one_run(model, options, sampling).run_into(ShownFolder(arguments, summary, path.parent, path), arguments.seed)


def _with_initial_state(arguments: Namespace, model: Model, volume: float) -> Model:
    from ahpp.formats.species import read_species

    is_real = methods_of(arguments, model)[:1] == ["ode"]
    amounts = read_species(arguments.initial_state, model, real=is_real)
    is_in_copies = any(volume * evaluate(seed.amount, model.parameters) >= 1 for seed in model.seeds)
    model = with_amounts(model, in_own_units(amounts, volume))
    if is_real or all(amount % 1 == 0 for _, amount in amounts):
        return model

    if not is_in_copies and too_dilute(amount for _, amount in amounts):
        refuse_concentrations(concentrations(model, volume), volume)
    note(f"the amounts of {arguments.initial_state} are rounded to whole copies, at random and without bias")
    # Without a seed the rounding is always the same, so that a resumed run finds the model that it started with.
    return with_whole_seeds(model, arguments.seed or 0, volume)


def _refuse(arguments: Namespace, names: tuple[str, ...], reason: str) -> None:
    for name in given(arguments, *names):
        raise UsageError(f"{flag(name)} {reason}")


def _checkpointed(arguments: Namespace, model: Model, options: Options, summary: Summary) -> None:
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
        settings = saved.options.lumping() | asdict(saved.position) | {"seed": saved.seed}
        settings |= {"method": saved.options.method, "tolerance": saved.options.leap_tolerance()}
        settings |= {"volume": saved.options.volume}
        names = "mode", "threshold", "k_lump", "method", "tolerance", "volume", "seed", "times", "t_end", "n_steps"
        for name, value in given(arguments, *names).items():
            if value != settings[name]:
                raise saved.refusal(f"its run has {flag(name)} {settings[name]}, not {value}")
        options, path = saved.options, path if arguments.output else Path(saved.position.output)
        started, position = saved.resume(model), replace(saved.position, output=str(path))
        check_output(saved, path, [observable.name for observable in model.observables])
        note(f"resuming at time {started.time:g}")
    elif arguments.t_end is None:
        raise UsageError("--checkpoint needs --t-end")
    else:
        steps = max(len(read_sampling(arguments, model).times) - 1, 1)
        position = Position(arguments.t_end, steps, str(path), times=arguments.times)
        check_amounts(options, model)
        started = start(State(model), options, chosen_seed(arguments.seed))
    target = output(arguments, arguments.checkpoint or source)
    summary.options = options
    summary.listed(path, target)
    folder = ShownFolder(arguments, summary, path.parent)
    with folder.finishing(started, path), progress_bar(started.time, position.t_end) as bar:
        progress = Forecast().following(started, position.grid().tolist(), bar)
        Resumable(model, options, started, position, target, arguments.checkpoint_every).record(progress)
