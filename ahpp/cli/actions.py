"""`ahpp run` without --t-end: the file's actions, once or in replicates."""

from argparse import Namespace
from collections.abc import Callable
from contextlib import AbstractContextManager
from hashlib import sha256
from pathlib import Path

from ahpp.actions.folder import Folder
from ahpp.actions.options import Arguments
from ahpp.actions.protocol import Protocol
from ahpp.cli.arguments import UsageError
from ahpp.cli.common import note, output, prefix
from ahpp.cli.progress import progress_bar
from ahpp.model.model import Model
from ahpp.simulation.modes import Method
from ahpp.simulation.run import Run


def _place(arguments: Namespace, model: Model) -> tuple[Path, str]:
    """The output folder and name. Without -o the name is the model's to give, and is checked like its others."""
    if not model.actions:
        raise UsageError(f"{arguments.model} has no actions; give --t-end")
    stem = prefix(arguments, "\0")
    return stem.parent, model.name if stem.name == "\0" else stem.name


def once(
    arguments: Namespace, model: Model, method: Method, running: Callable[[Run, Path], AbstractContextManager[object]]
) -> None:
    folder = Folder(*_place(arguments, model), arguments.model, progress_bar, running, lambda p: note(f"wrote {p}"))
    protocol = Protocol(model, method, arguments.stochastic, arguments.model.parent)
    protocol.check(folder)
    protocol.write(folder, arguments.seed, jobs=arguments.jobs or 1)


def replicates(arguments: Namespace, model: Model, method: Method) -> None:
    from ahpp.actions.replicates import ProtocolTask, Replicates
    from ahpp.cli.ensembles import running
    from ahpp.cli.plot import draw_bands
    from ahpp.ensemble.files import RunFiles, raise_failed_seeds

    folder, name = _place(arguments, model)
    Protocol(model, method, arguments.stochastic, arguments.model.parent).check(Folder(folder, name, arguments.model))
    read = [
        Arguments(each, model).text("file") for each in (*model.actions, *model.protocol) if each.name == "readFile"
    ]
    inputs = folder if any((folder / each).is_file() for each in read) else arguments.model.parent
    protocol = Protocol(model, method, arguments.stochastic, inputs.resolve())
    if read:
        protocol.check()
    settings = {"--stochastic": arguments.stochastic or None} | {
        f"{each} with checksum": sha256((inputs / each).read_bytes()).hexdigest()[:16]
        for each in read
        if (inputs / each).is_file()
    }

    def place(path: Path) -> Path:
        if not path.resolve().is_relative_to(folder.resolve()):
            raise UsageError(f"{path} is outside the output folder; choose that folder with -o")
        return output(arguments, path)

    count = arguments.replicates
    with running(arguments, model, method, place(folder / name), settings, count) as (manifest, executor, progress):
        runs = Replicates(ProtocolTask(protocol, name), RunFiles(manifest, progress), folder, place)
        stacks = runs.run(count, manifest.seed, arguments.jobs or 1, executor)
    for path, stack in stacks.items():
        # The points of a scan lie in a folder of its name.
        if Path(f"{path.parent}.scan") not in stacks:
            note(f"wrote {len(stack.values)} runs of {path}, their mean and their deviation, seed {manifest.seed}")
            if arguments.plot and len(stack.points):
                columns = dict(zip(stack.columns, stack.values.transpose(2, 0, 1), strict=True))
                draw_bands(stack.points, columns, stack.first, path.with_suffix(".png"))
    raise_failed_seeds(runs.failed)
