"""`ahpp run`: one run, replicates, or the file's actions."""

import json
from argparse import Namespace
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from ahpp.cli.arguments import UsageError
from ahpp.cli.common import flag, given, note, output, prefix, read_method, read_model, read_times
from ahpp.cli.progress import progress_bar
from ahpp.extras import extra
from ahpp.formats.files import replacing
from ahpp.model.model import Model
from ahpp.simulation.modes import Method
from ahpp.simulation.recording import record
from ahpp.simulation.run import Run

ONE_RUN = ("report", "checkpoint", "resume", "final_state")


def run(arguments: Namespace) -> None:
    method, model = read_method(arguments), read_model(arguments)
    if arguments.plot:
        extra("matplotlib", "plot")
    if arguments.initial_state:
        from ahpp.formats.species import read_species
        from ahpp.simulation.seeding import with_amounts

        model = with_amounts(model, read_species(arguments.initial_state, model))
    if arguments.replicates:
        from ahpp.cli.ensembles import replicates

        _refuse(arguments, ONE_RUN, "is for a single run, not for --replicates")
        if arguments.t_end is None:
            raise UsageError("--replicates needs --t-end")
        replicates(arguments, model, method)
        return
    scans = arguments.t_end is None and any(action.name == "parameter_scan" for action in model.actions)
    _refuse(arguments, ("scheduler",) if scans else ("jobs", "scheduler"), "needs --replicates")
    if arguments.checkpoint or arguments.resume:
        _checkpointed(arguments, model, method)
    elif arguments.t_end is None:
        _refuse(arguments, ("n_steps",), "needs --t-end")
        _actions(arguments, model, method)
    else:
        path, times = output(arguments, f"{prefix(arguments)}.gdat"), read_times(arguments)
        started = method.start(model, arguments.seed)
        with _Finish(arguments, method, started, path), progress_bar(0, arguments.t_end) as progress:
            record(started, times, path, [observable.name for observable in model.observables], progress)


def _refuse(arguments: Namespace, names: tuple[str, ...], reason: str) -> None:
    for name in given(arguments, *names):
        raise UsageError(f"{flag(name)} {reason}")


class _Finish:
    """Writes what is asked for besides the rows. The report is written however the run ends."""

    def __init__(self, arguments: Namespace, method: Method, run: Run, path: Path) -> None:
        self.arguments, self.method, self.run, self.path = arguments, method, run, path
        for name in given(arguments, "report", "final_state").values():
            output(arguments, name)

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        from ahpp.simulation.report import report

        arguments, run = self.arguments, self.run
        if arguments.report and not (kind and issubclass(kind, OSError)):
            with replacing(arguments.report) as file:
                json.dump(report(run, self.method), file, indent=1)
        if kind:
            if not issubclass(kind, OSError):
                note(f"stopped at time {run.loop.time:g}; {self.path} has the rows so far")
            return
        note(f"wrote {self.path}: {run.events():,} events, seed {run.seed}")
        if arguments.final_state:
            from ahpp.formats.species import write_species

            with replacing(arguments.final_state) as file:
                write_species(run.species(), file)
        if arguments.plot:
            from ahpp.cli.plot import draw, draw_lumping

            draw([self.path], self.path.with_suffix(".png"))
            draw_lumping(report(run, self.method), self.path.with_suffix(".lumping.png"))


def _checkpointed(arguments: Namespace, model: Model, method: Method) -> None:
    from ahpp.simulation.checkpoint import Checkpoint, Position
    from ahpp.simulation.resumable import Resumable, check_output

    source = arguments.checkpoint if arguments.resume is True else arguments.resume
    if arguments.resume and not source:
        raise UsageError("--resume needs a file: its own, or that of --checkpoint")
    path = output(arguments, f"{prefix(arguments)}.gdat")
    # With the flag alone, one command both starts a job and restarts it.
    if source and (source.exists() or arguments.resume is not True or arguments.t_end is None):
        saved = Checkpoint(source)
        settings = asdict(saved.method) | asdict(saved.position) | {"seed": saved.seed}
        for name, value in given(arguments, "mode", "threshold", "k_lump", "seed", "t_end", "n_steps").items():
            if value != settings[name]:
                raise saved.refusal(f"its run has {flag(name)} {settings[name]}, not {value}")
        method, path = saved.method, path if arguments.output else Path(saved.position.output)
        started, position = saved.resume(model), replace(saved.position, output=str(path))
        check_output(saved, path)
        note(f"resuming at time {started.loop.time:g}")
    elif arguments.t_end is None:
        raise UsageError("--checkpoint needs --t-end")
    else:
        position = Position(arguments.t_end, len(read_times(arguments)) - 1, str(path))
        started = method.start(model, arguments.seed)
    target = output(arguments, arguments.checkpoint or source)
    with _Finish(arguments, method, started, path), progress_bar(started.loop.time, position.t_end) as progress:
        Resumable(model, method, started, position, target, arguments.checkpoint_every).record(progress)


def _actions(arguments: Namespace, model: Model, method: Method) -> None:
    """The report and the final state are those of the last run."""
    from ahpp.actions.folder import Folder
    from ahpp.actions.protocol import Protocol

    if not model.actions:
        raise UsageError(f"{arguments.model} has no actions; give --t-end")

    # Without -o the name is the model's to give, so it is checked like any other that the model gives.
    stem = prefix(arguments, "\0")
    name, running = model.name if stem.name == "\0" else stem.name, partial(_Finish, arguments, method)
    folder = Folder(stem.parent, name, arguments.model, progress_bar, running, lambda path: note(f"wrote {path}"))
    protocol = Protocol(model, method, arguments.stochastic, arguments.model.parent)
    protocol.check(folder)
    protocol.write(folder, arguments.seed, jobs=arguments.jobs or 1)
