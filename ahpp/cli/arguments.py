"""What each command takes."""

from argparse import ArgumentParser, ArgumentTypeError, _ActionsContainer
from collections.abc import Callable
from math import isfinite
from pathlib import Path

from ahpp import __version__


class UsageError(Exception):
    """Arguments that are each valid do not fit together, or do not fit the model."""


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        hint = "; write decimals with a point" if "," in text else ""
        raise ArgumentTypeError(f"'{text}' is not a number{hint}") from None


def _time(text: str) -> float:
    if not (isfinite(value := _number(text)) and value >= 0):
        raise ArgumentTypeError(f"must be finite and at least 0, not {text}")
    return value


def _rate(text: str) -> float:
    if not (value := _number(text)) >= 0:
        raise ArgumentTypeError(f"must be at least 0, or inf, not {text}")
    return value


def _whole(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        value = int(text) if text.isdecimal() else _number(text)
        if not (isfinite(value) and value == int(value) and value >= least):
            raise ArgumentTypeError(f"must be a whole number of at least {least}, not {text}")
        return int(value)

    return parse


def _bounds(text: str) -> tuple[float, float]:
    low, colon, high = text.partition(":")
    if not colon:
        raise ArgumentTypeError(f"expected two bounds, as in kon=1e-3:10, not '{text}'")
    return _number(low), _number(high)


def _assignment(parse: Callable[[str], object], expected: str = "NAME=VALUE") -> Callable[[str], tuple[str, object]]:
    def split(text: str) -> tuple[str, object]:
        name, equals, value = text.partition("=")
        if not (name.strip() and equals):
            raise ArgumentTypeError(f"expected {expected}, not '{text}'")
        return name.strip(), parse(value)

    return split


def parser() -> ArgumentParser:
    top = ArgumentParser(prog="ahpp", description="Exact stochastic and ODE simulation of rule-based (BNGL) models.")
    top.add_argument("--version", action="version", version=f"ahpp {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (summary, *parts) in COMMANDS.items():
        # An abbreviation that works today could become ambiguous when an option is added.
        command = commands.add_parser(
            name, help=summary, description=summary[0].upper() + summary[1:] + ".", allow_abbrev=False
        )
        for add in parts:
            add(command)
    return top


def _model(command: ArgumentParser, meaning: str = "a BNGL file, or a .net file") -> None:
    command.add_argument("model", metavar="MODEL", type=Path, help=meaning)
    command.add_argument(
        "--set",
        metavar="NAME=VALUE",
        type=_assignment(_number),
        action="append",
        default=[],
        help="give a parameter a value, which reaches derived values and seeds (repeatable)",
    )


def _add_sampling(command: ArgumentParser, end_help: str, *, required: bool = False) -> None:
    command.add_argument("--t-end", metavar="T", type=_time, required=required, help=end_help)
    command.add_argument("--n-steps", metavar="N", type=_whole(1), help="sample at N equal steps (default: 100)")
    command.add_argument("--seed", metavar="S", type=_whole(0), help="the random seed (default: a new one)")


def _add_simulation(command: ArgumentParser) -> None:
    command.add_argument(
        "--times", metavar="T", type=_time, nargs="+", help="sample at these times, in place of --t-end"
    )
    command.add_argument("--until", metavar="CONDITION", help="end a run as soon as this is true, such as 'Active>500'")
    command.add_argument(
        "--volume", metavar="V", type=_number, help="simulate V times as many copies; rows stay in the model's units"
    )
    command.add_argument("-o", "--output", metavar="PREFIX", help="where output goes (default: the model's name, here)")
    command.add_argument("--plot", action="store_true", help="also draw the output, as PNG (needs the extra 'plot')")
    group = command.add_argument_group("method")
    group.add_argument(
        "--method",
        choices=("exact", "leap", "ode"),
        help="exact (default) fires each event; leap takes steps over the abundant ones; ode solves the rate equations",
    )
    for flag, meaning in {
        "--tolerance": "the relative error of leaping (default: 0.01), or of an ODE's grown network (default: 0.001)",
        "--rtol": "the ODE solver's relative tolerance (default: 1e-8)",
        "--atol": "its absolute tolerance (default: derived from the amounts)",
    }.items():
        group.add_argument(flag, metavar="X", type=_number, help=meaning)
    group = command.add_argument_group("lumping")
    group.add_argument(
        "--mode",
        choices=("adaptive", "particle", "static", "safe"),
        help="adaptive (default) lumps abundant species by itself; particle lumps none; "
        "static and safe use the file's population maps",
    )
    group.add_argument(
        "--threshold", metavar="N", type=_whole(1), help="adaptive mode lumps a species at N copies (default: 32)"
    )
    group.add_argument(
        "--k-lump", metavar="K", type=_rate, help="the population maps' rate, or inf (static and safe mode)"
    )
    group = command.add_argument_group("ensembles")
    group.add_argument(
        "--replicates", metavar="N", type=_whole(1), help="make N runs, and write their mean and deviation"
    )
    _add_workers(group.add_mutually_exclusive_group())


def _add_workers(where: _ActionsContainer) -> None:
    where.add_argument("--jobs", metavar="J", type=_whole(1), help="in J processes (default: 1)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="on a Dask cluster (needs the extra 'cluster')")


def _run(command: ArgumentParser) -> None:
    _add_sampling(command, "run once to this time, and skip the file's actions")
    command.add_argument(
        "--stochastic", action="store_true", help="carry out the file's ode actions as stochastic runs"
    )
    command.add_argument(
        "--report", metavar="FILE.json", type=Path, help="write the seed, firings, and lumping or network"
    )
    command.add_argument(
        "--record",
        choices=("firings", "sizes"),
        nargs="+",
        help="also write each rule's firings, or the sizes of complexes",
    )
    command.add_argument(
        "--vary", metavar="TABLE", type=Path, help="make a replicate for each line of this table of parameters"
    )
    _add_simulation(command)
    group = command.add_argument_group("long runs")
    group.add_argument("--checkpoint", metavar="FILE", type=Path, help="save the run at intervals, and when signalled")
    group.add_argument(
        "--checkpoint-every", metavar="SECONDS", type=_time, default=300, help="of wall-clock time (default: 300)"
    )
    group.add_argument(
        "--resume",
        metavar="FILE",
        type=Path,
        nargs="?",
        const=True,
        help="go on from this checkpoint; or from that of --checkpoint, starting afresh if there is none yet; "
        "with --replicates or a file's scan, keep the runs that are finished already",
    )
    group.add_argument("--initial-state", metavar="FILE.species", type=Path, help="start from these species")
    group.add_argument("--final-state", metavar="FILE.species", type=Path, help="write the species at the end")


def _scan(command: ArgumentParser) -> None:
    command.add_argument("parameter", metavar="PARAMETER", help="the parameter to vary")
    values = command.add_mutually_exclusive_group(required=True)
    values.add_argument("--values", metavar="X", type=_number, nargs="+", help="its values")
    values.add_argument("--range", metavar=("LOW", "HIGH", "N"), type=_number, nargs=3, help="N evenly spaced values")
    command.add_argument("--log", action="store_true", help="space the range logarithmically")
    _add_sampling(command, "run to this time")
    _add_simulation(command)
    command.add_argument("--resume", action="store_true", help="keep the runs that are finished already")


def _fit(command: ArgumentParser) -> None:
    _model(command, "a BNGL file, or a PyBNF job (.conf), which needs no DATA and no --free")
    command.add_argument("data", metavar="DATA", type=Path, nargs="*", help="tables: .csv, .exp, .xlsx or the like")
    command.add_argument(
        "--free",
        metavar="NAME=LOW:HIGH",
        type=_assignment(_bounds, "NAME=LOW:HIGH (data files go before --free)"),
        nargs="+",
        action="extend",
        default=[],
        help="the parameters to fit, and their bounds",
    )
    command.add_argument(
        "--method", choices=("exact", "leap", "ode"), help="for a model without actions (default: exact)"
    )
    command.add_argument(
        "--objective",
        choices=("chi_sq", "sos", "norm_sos", "ave_norm_sos"),
        help="(default: chi_sq if the data have deviations, and otherwise sos)",
    )
    command.add_argument("--volume", metavar="V", type=_number, help="simulate V times as many copies")
    command.add_argument("--normalization", choices=("init", "peak", "zero", "unit"), help="of each simulated column")
    command.add_argument("--seed", metavar="S", type=_whole(0), help="the random seed (default: a new one)")
    _add_workers(command.add_mutually_exclusive_group())
    command.add_argument("--time-limit", metavar="SECONDS", type=_time, help="end by then, with the best so far")
    command.add_argument("--resume", action="store_true", help="keep the trials that are made already")
    command.add_argument("--plot", action="store_true", help="also draw the data beside the fit, as PNG")
    command.add_argument("-o", "--output", metavar="PREFIX", help="where output goes (default: MODEL_fit, here)")


def _plot(command: ArgumentParser) -> None:
    command.add_argument(
        "files",
        metavar="FILE",
        type=Path,
        nargs="+",
        help="a .gdat or .scan; several replicates, for their mean and 5 to 95%% band; a report, for the lumping; "
        "a .species file, for its commonest species and complex sizes; or one species, such as 'A(b!1).B(a!1)'",
    )
    command.add_argument("--observables", metavar="NAME", nargs="+", help="draw only these")
    command.add_argument(
        "-o", "--output", metavar="FILE", type=Path, help=".png, .pdf or .svg (default: beside the first)"
    )


def _examples(command: ArgumentParser) -> None:
    command.add_argument("names", metavar="NAME", nargs="*", help="the models to copy; without one, they are listed")
    command.add_argument("-o", "--output", metavar="FOLDER", type=Path, default=Path(), help="where to (default: here)")


def _expand(command: ArgumentParser) -> None:
    command.add_argument(
        "--safe", action="store_true", help="keep every self-match, which is exact at any lumping rate"
    )
    command.add_argument("-o", "--output", metavar="FILE.bngl", type=Path, required=True, help="the file to write")


def _network(command: ArgumentParser) -> None:
    command.add_argument("-o", "--output", metavar="FILE", type=Path, required=True, help="a .net, or SBML as .xml")
    command.add_argument(
        "--max-stoich",
        metavar="NAME=N",
        type=_assignment(_whole(0)),
        action="append",
        default=[],
        help="leave out species with more than N molecules of a type (repeatable)",
    )
    for flag, meaning in {
        "--max-iter": "stop after N rounds of applying the rules",
        "--max-agg": "leave out species of more than N molecules",
        "--max-species": "give up past N species (default: 100,000)",
        "--max-reactions": "give up past N reactions (default: 2,000,000)",
        "--max-size": "give up at a species of more than N molecules (default: 200)",
    }.items():
        command.add_argument(flag, metavar="N", type=_whole(1), help=meaning)


def _suggest(command: ArgumentParser) -> None:
    _add_sampling(command, "pre-simulate to this time", required=True)
    command.add_argument(
        "--threshold", metavar="N", type=_time, default=32, help="map species with a mean above N copies (default: 32)"
    )


# Each command's summary, and what adds its arguments.
COMMANDS: dict[str, tuple[str, *tuple[Callable[[ArgumentParser], None], ...]]] = {
    "run": ("simulate a model and write PREFIX.gdat", _model, _run),
    "scan": ("run a model over the values of one parameter, and write a .scan", _model, _scan),
    "fit": ("fit a model's parameters to data, and write PREFIX.json", _fit),
    "check": ("read and validate a model, and print a summary", _model),
    "expand": ("write the hybrid model for a model's population maps", _model, _expand),
    "network": ("write the fully expanded network", _model, _network),
    "suggest": ("pre-simulate, and print population maps for the abundant species", _model, _suggest),
    "plot": ("draw output files, or a species", _plot),
    "examples": ("list the example models, or copy some", _examples),
}
