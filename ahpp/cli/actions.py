"""`ahpp run` without --t-end: the file's actions, once or in replicates."""

from argparse import Namespace
from pathlib import Path

from ahpp.actions.arguments import Arguments
from ahpp.actions.compiler import Caller, compile_actions
from ahpp.cli.arguments import UsageError
from ahpp.cli.common import checksum, flag, methods_of, note, output_place
from ahpp.cli.folder import ShownFolder
from ahpp.cli.studies import open_manifest, running, summarised
from ahpp.cli.summary import Summary
from ahpp.methods.options import OptionError, Options
from ahpp.model.model import Model
from ahpp.protocol.folder import Folder
from ahpp.protocol.interpreter import Protocol
from ahpp.protocol.steps import Origin
from ahpp.studies.files import RunFiles, numbered
from ahpp.studies.loop import Study, raise_failures


def _compiled(arguments: Namespace, model: Model, options: Options, folder: Folder) -> tuple[Protocol, list[str]]:
    """The protocol, and the methods of its runs. Without -o the name is the model's, and is checked as such."""
    if not model.actions:
        raise UsageError(f"{arguments.model} has no actions; give --t-end")
    if not (methods := methods_of(arguments, model)):
        note(f"no action of {arguments.model} runs the model; to simulate it, give --t-end")
    if set(methods).isdisjoint(["ode", ""]):
        try:
            options.alone()
        except OptionError as error:
            why = "--stochastic leaves none" if arguments.stochastic else f"{arguments.model} has none"
            also = ", or for --method leap" * (error.name == "tolerance")
            raise UsageError(f"{flag(error.name)} is for an ODE run{also}, and {why}") from None
    if set(methods) == {"ode"} and arguments.replicates:
        raise UsageError("these actions are all ODE runs, so --replicates would be all the same; see --stochastic")
    caller = Caller(options, output_place(arguments)[1], arguments.stochastic, arguments.model.parent, folder)
    return compile_actions(model, caller), [each if each in ("ode", "") else options.method for each in methods]


def _stem(arguments: Namespace, model: Model, folder: Folder) -> Path:
    return folder.path(Origin(), output_place(arguments)[1] or model.name)


def once(arguments: Namespace, model: Model, options: Options, summary: Summary) -> None:
    folder, seed = ShownFolder(arguments, summary, output_place(arguments)[0]), arguments.seed
    protocol, methods = _compiled(arguments, model, options, folder)
    if arguments.resume and not any("seed" in each.options for each in (*model.actions, *model.protocol)):
        # The runs before a scan are made again, and must lead to the same state.
        manifest = open_manifest(arguments, model, options, _stem(arguments, model, folder), {}, seed)
        manifest.write()
        seed = manifest.seed
    with summary.timing(*methods):
        protocol.run_into(folder, seed, arguments.jobs or 1)


def replicates(arguments: Namespace, model: Model, options: Options, summary: Summary) -> None:
    folder = Folder(output_place(arguments)[0], arguments.model)
    protocol, methods = _compiled(arguments, model, options, folder)
    settings: dict[str, object] = {"--stochastic": arguments.stochastic or None, "the actions run": "in replicates"}
    for name in (
        Arguments(each, model).text("file") for each in (*model.actions, *model.protocol) if each.name == "readFile"
    ):
        if file := next(filter(Path.is_file, (folder.folder / name, arguments.model.parent / name)), None):
            settings[f"{name} with checksum"] = checksum(file.read_bytes())
    manifest = open_manifest(arguments, model, options, _stem(arguments, model, folder), settings, arguments.seed)
    with summary.timing(*methods), running(arguments, manifest, arguments.replicates) as (executor, progress):
        files = RunFiles(lambda index, name: folder.path(Origin(), numbered(name, index + 1)), manifest, progress)
        runs = Study(protocol, manifest.seed, arguments.replicates, [{}], arguments.jobs or 1, executor).run(files)
    summary.count(files.tally)
    tables = summarised(arguments, runs, manifest.seed)
    for path, ensemble in tables.items():
        # The points of a scan lie in a folder of its name.
        if Path(f"{path.parent}.scan") not in tables:
            summary.listed(f"{len(ensemble.results)} runs of {path}")
            note(f"wrote {len(ensemble.results)} runs of {path}, their mean and their deviation, seed {manifest.seed}")
            summary.draw_bands(arguments, ensemble, path)
    raise_failures(runs)
