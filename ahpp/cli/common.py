"""What the commands share."""

import atexit
import gc
import os
import signal
import sys
import warnings
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ahpp.cli.arguments import UsageError
from ahpp.errors import ModelError, Place, Signalled, TruncationWarning
from ahpp.formats.files import is_stream

if TYPE_CHECKING:
    from ahpp.methods.options import Options
    from ahpp.model.model import Model
    from ahpp.protocol.simple import Sampling


def start_quickly() -> None:
    """For a process that is ours alone. Most objects live until it ends, and no linear algebra needs threads."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def note(message: str) -> None:
    print(f"note: {message}", file=sys.stderr)


def with_advice(message: str, error: BaseException) -> str:
    return "; ".join([message, *getattr(error, "__notes__", ())])


def interruption(error: KeyboardInterrupt) -> tuple[str, int]:
    """The message and the exit status."""
    number = signal.Signals(error.number if isinstance(error, Signalled) else signal.SIGINT)
    cause = "interrupted" if number == signal.SIGINT else f"stopped by {number.name}"
    return with_advice(cause, error), 128 + number


def given(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None and value is not False}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def runs_actions(arguments: Namespace) -> bool:
    if arguments.command != "run" or arguments.t_end is not None:
        return False
    return not arguments.checkpoint and arguments.resume in (None, False, True)


def read_model(arguments: Namespace) -> "Model":
    from ahpp.formats.bngl import load
    from ahpp.model.amounts import warn_of_truncation

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TruncationWarning)
            model = load(arguments.model, parameters=dict(arguments.set))
    except OSError as error:
        raise ModelError(f"cannot read the file: {error.strerror}", Place(str(arguments.model), 1, 1)) from None
    if set(methods_of(arguments, model)) != {"ode"} and getattr(arguments, "volume", None) in (None, 1):
        warn_of_truncation(model, 1)
    return model


def methods_of(arguments: Namespace, model: "Model") -> list[str]:
    """Of the runs that the command will make, in order."""
    if not runs_actions(arguments):
        return [getattr(arguments, "method", None) or "exact"]
    from ahpp.actions.runs import methods_named

    return methods_named(model.actions, model, solves=not arguments.stochastic)


def read_options(arguments: Namespace) -> "Options":
    from ahpp.methods.options import TOLERANCES, OptionError, Options

    if arguments.method == "ode":
        if arguments.t_end is None:
            raise UsageError("--method ode needs --t-end; in a file's actions, each one's own method holds")
        if arguments.replicates and not getattr(arguments, "vary", None):
            raise UsageError("an ODE run has no --replicates, since each would be the same")
        if arguments.command == "run" and (arguments.checkpoint or (arguments.resume and not arguments.vary)):
            raise UsageError("an ODE run has no checkpoint; save its state with --final-state")
    settings = given(arguments, "mode", "threshold", "k_lump", "volume", *TOLERANCES)
    try:
        options = Options(**settings, method=arguments.method or "exact")
        # Whether a file's actions have a use for the tolerances is known only once it is read.
        return options if runs_actions(arguments) else options.alone()
    except OptionError as error:
        fault = error.fault.safe_substitute(method="--method", methods="--method")
        raise UsageError(f"{flag(error.name)} {fault}") from None


def read_times(arguments: Namespace, n_steps: int = 100) -> list[float]:
    from ahpp.output.grid import even_times

    try:
        return even_times(0, arguments.t_end, arguments.n_steps or n_steps).tolist()
    except ValueError as error:
        raise UsageError(error) from None


def take_times(arguments: Namespace) -> None:
    """With --times, the last is the end."""
    if arguments.times:
        for name in given(arguments, "t_end", "n_steps"):
            raise UsageError(f"give either {flag(name)} or --times")
        if arguments.times != sorted(arguments.times):
            raise UsageError("--times must be in order")
        arguments.t_end = arguments.times[-1]


def read_sampling(arguments: Namespace, model: "Model") -> "Sampling":
    from ahpp.output.records import records_named
    from ahpp.protocol.simple import Sampling, stops_for

    records = records_named(getattr(arguments, "record", None) or ())
    return Sampling(arguments.times or read_times(arguments), records, stops_for(arguments.until, model))


def output_place(arguments: Namespace) -> tuple[Path, str | None]:
    """The folder that -o names, and what the names of the files in it start with, if it says that too."""
    output = arguments.output or "./"
    if is_stream(Path(output)):
        raise UsageError(f"{output} is a pipe or a device, which takes only the table of a single run with --t-end")
    if output.endswith(("/", "\\")) or Path(output).name in ("", ".."):
        return Path(output), None
    stem = Path(output.removesuffix(".gdat").removesuffix(".scan"))
    return stem.parent, stem.name


def prefix(arguments: Namespace) -> Path:
    """A prefix that names a folder gets the name of the model's file."""
    folder, name = output_place(arguments)
    return folder / (name or arguments.model.stem)


def checksum(data: bytes) -> str:
    from hashlib import sha256

    return sha256(data).hexdigest()[:16]


def table_path(arguments: Namespace) -> Path:
    """Where a single run's rows go."""
    streams = arguments.output and is_stream(Path(arguments.output))
    return output(arguments, arguments.output if streams else f"{prefix(arguments)}.gdat")


def output(arguments: Namespace, path: Path | str) -> Path:
    if Path(path).exists() and Path(path).samefile(arguments.model):
        raise UsageError(f"{path} is the model itself; choose another file to write")
    return Path(path)
