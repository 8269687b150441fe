"""`ahpp run` without --t-end: the file's actions, once or in replicates."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from pathlib import Path

from ahpp.actions.arguments import Arguments
from ahpp.actions.folder import Folder
from ahpp.actions.protocol import Protocol
from ahpp.actions.runs import Stage
from ahpp.cli.arguments import UsageError
from ahpp.cli.common import flag, note, output, prefix
from ahpp.cli.forecast import Forecast
from ahpp.cli.progress import progress_bar
from ahpp.cli.summary import Summary
from ahpp.methods.exact.run import Progress
from ahpp.methods.options import Options
from ahpp.methods.run import Run
from ahpp.model.model import Model
from ahpp.output.ensembles import Scan
from ahpp.studies.files import Recorder, RunFiles, raise_failed_seeds, raise_failures
from ahpp.studies.studies import Replication

Finish = Callable[[Run, Path], AbstractContextManager[object]]


def _place(arguments: Namespace, model: Model) -> tuple[Path, str]:
    """The output folder and name. Without -o the name is the model's to give, and is checked like its others."""
    if not model.actions:
        raise UsageError(f"{arguments.model} has no actions; give --t-end")
    stem = prefix(arguments, "\0")
    return stem.parent, model.name if stem.name == "\0" else stem.name


def _within(folder: Path, arguments: Namespace, path: Path) -> Path:
    if not path.resolve().is_relative_to(folder.resolve()):
        raise UsageError(f"{path} is outside the output folder; choose that folder with -o")
    return output(arguments, path)


def _checksum(data: bytes) -> str:
    from hashlib import sha256

    return sha256(data).hexdigest()[:16]


class _Folder(Folder):
    """With --resume, a scan of independent points keeps those that are finished."""

    def __init__(self, command: Namespace, model: Model, summary: Summary, finish: Finish) -> None:
        super().__init__(*_place(command, model), command.model, progress_bar, finish, summary.wrote)
        self.command = command
        self.seed: int | None = command.seed
        self._listed: set[str] = set()
        self._summary, self._forecast = summary, Forecast()

    def following(self, run: Run, stage: Stage, progress: Progress | None) -> Progress | None:
        # A run that may end early has no known time left, and one that counts its steps cannot leap.
        return self._forecast.following(run, stage.times, progress) if stage.is_plain() else progress

    def scanned(self, scan: Scan) -> None:
        self._summary.add(scan.ensembles)

    def scan(
        self, arguments: Arguments, stem: str, stage: Stage, replication: Replication, values: Sequence[float]
    ) -> None:
        if not self.command.resume or stem in self._listed:
            super().scan(arguments, stem, stage, replication, values)
            return
        from ahpp.cli.studies import open_manifest, running

        self._listed.add(stem)
        study, path, parameter = replication.study, self.folder / stem, arguments.text("parameter")
        settings = {f"the values of {parameter}": values, "times with checksum": _checksum(str(stage.times).encode())}
        seed = None if self.seed is None and stage.seed is None else replication.seed
        manifest = open_manifest(self.command, study.model, study.method, path, settings, seed)
        allow, seeded = partial(_within, self.folder, self.command), replace(replication, seed=manifest.seed)
        with running(self.command, manifest, len(values)) as (_, progress):
            scan = Recorder(seeded, path, stage.names, allow, progress, manifest).scan(parameter, values)
        raise_failures(scan.ensembles)
        self.scanned(scan)
        self.wrote(self.path(arguments, stem + ".scan"))


def _check_flags(arguments: Namespace, protocol: Protocol) -> None:
    methods = set(protocol.methods())
    if methods.isdisjoint(["ode", ""]):
        try:
            protocol.method.alone()
        except ValueError as error:
            name = flag(str(error).split()[0])
            why = "--stochastic leaves none" if arguments.stochastic else f"{arguments.model} has none"
            also = ", or for --method leap" * (name == "--tolerance")
            raise UsageError(f"{name} is for an ODE run{also}, and {why}") from None
    if methods == {"ode"} and arguments.replicates:
        raise UsageError("these actions are all ODE runs, so --replicates would be all the same; see --stochastic")


def _methods_used(protocol: Protocol) -> list[str]:
    return [each if each in ("ode", "") else protocol.method.name for each in protocol.methods()]


def once(arguments: Namespace, model: Model, method: Options, summary: Summary, finish: Finish) -> None:
    folder = _Folder(arguments, model, summary, finish)
    protocol = Protocol(model, method, arguments.stochastic, arguments.model.parent)
    _check_flags(arguments, protocol)
    protocol.check(folder)
    has_seeds = any("seed" in Arguments(each, model).options for each in (*model.actions, *model.protocol))
    if arguments.resume and not has_seeds:
        from ahpp.cli.studies import open_manifest

        # The runs before a scan are made again, and must lead to the same state.
        stem = _within(folder.folder, arguments, folder.folder / folder.name)
        manifest = open_manifest(arguments, model, method, stem, {}, arguments.seed)
        manifest.write()
        folder.seed = manifest.seed
    with summary.timing(*_methods_used(protocol)):
        protocol.write(folder, folder.seed, jobs=arguments.jobs or 1)


def replicates(arguments: Namespace, model: Model, method: Options, summary: Summary) -> None:
    from ahpp.actions.replicates import ProtocolTask, Replicates
    from ahpp.cli.studies import open_manifest, running

    (folder, name), actions = _place(arguments, model), (*model.actions, *model.protocol)
    protocol = Protocol(model, method, arguments.stochastic, arguments.model.parent.resolve())
    _check_flags(arguments, protocol)
    protocol.check(Folder(folder, name, arguments.model))
    settings: dict[str, object] = {"--stochastic": arguments.stochastic or None, "the actions run": "in replicates"}
    if read := [Arguments(each, model).text("file") for each in actions if each.name == "readFile"]:
        # A single run looks in the output folder first, and a replicate has none of its own.
        if any((folder / each).is_file() for each in read):
            protocol = replace(protocol, inputs=folder.resolve())
            protocol.check()
        for each in read:
            if (file := protocol.inputs / each).is_file():
                settings[f"{each} with checksum"] = _checksum(file.read_bytes())
    allow = partial(_within, folder, arguments)
    manifest = open_manifest(arguments, model, method, allow(folder / name), settings, arguments.seed)
    with (
        summary.timing(*_methods_used(protocol)),
        running(arguments, manifest, arguments.replicates) as (executor, progress),
    ):
        runs = Replicates(ProtocolTask(protocol, name), RunFiles(manifest, progress), folder, allow)
        stacks = runs.run(arguments.replicates, manifest.seed, arguments.jobs or 1, executor)
    for counts in runs.counts:
        summary.count(*counts)
    for path, stack in stacks.items():
        # The points of a scan lie in a folder of its name.
        if Path(f"{path.parent}.scan") not in stacks:
            summary.listed(f"{len(stack.values)} runs of {path}")
            note(f"wrote {len(stack.values)} runs of {path}, their mean and their deviation, seed {manifest.seed}")
            if arguments.plot and len(stack.points):
                from ahpp.cli.plot import draw_bands

                columns = dict(zip(stack.columns, stack.values.transpose(2, 0, 1), strict=True))
                summary.wrote(draw_bands(stack.points, columns, stack.first, path.with_suffix(".png")))
    raise_failed_seeds(runs.failed)
