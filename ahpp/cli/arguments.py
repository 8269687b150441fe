"""What each command takes."""

from argparse import ArgumentParser, ArgumentTypeError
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


def _assignment(parse: Callable[[str], float]) -> Callable[[str], tuple[str, float]]:
    def split(text: str) -> tuple[str, float]:
        name, equals, value = text.partition("=")
        if not (name.strip() and equals):
            raise ArgumentTypeError(f"expected NAME=VALUE, not '{text}'")
        return name.strip(), parse(value)

    return split


def parser() -> ArgumentParser:
    top = ArgumentParser(prog="ahpp", description="Exact stochastic simulation of rule-based (BNGL) models.")
    top.add_argument("--version", action="version", version=f"ahpp {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> ArgumentParser:
        # An abbreviation that works today could become ambiguous when an option is added.
        new = commands.add_parser(name, help=summary, description=summary.capitalize() + ".", allow_abbrev=False)
        new.add_argument("model", metavar="MODEL", type=Path, help="a BNGL file")
        new.add_argument(
            "--set",
            metavar="NAME=VALUE",
            type=_assignment(_number),
            action="append",
            default=[],
            help="give a parameter a value, which reaches derived values and seeds (repeatable)",
        )
        return new

    _run(command("run", "simulate a model and write PREFIX.gdat"))
    command("check", "read and validate a model, and print a summary")
    _expand(command("expand", "write the hybrid model for a model's population maps"))
    _network(command("network", "write the fully expanded network"))
    _suggest(command("suggest", "pre-simulate, and print population maps for the abundant species"))
    return top


def _add_sampling(command: ArgumentParser, end_help: str, *, required: bool = False) -> None:
    command.add_argument("--t-end", metavar="T", type=_time, required=required, help=end_help)
    command.add_argument("--n-steps", metavar="N", type=_whole(1), help="sample at N equal steps (default: 100)")
    command.add_argument("--seed", metavar="S", type=_whole(0), help="the random seed (default: a new one)")


def _run(command: ArgumentParser) -> None:
    _add_sampling(command, "run once to this time, and skip the file's actions")
    command.add_argument(
        "--mode",
        choices=("adaptive", "particle", "static", "safe"),
        default="adaptive",
        help="adaptive (default) lumps abundant species by itself; particle lumps none; "
        "static and safe use the file's population maps",
    )
    command.add_argument("--threshold", metavar="N", type=_whole(1), help="adaptive mode lumps a species at N copies")
    command.add_argument(
        "--k-lump", metavar="K", type=_rate, help="the population maps' rate in static and safe mode, or inf"
    )
    command.add_argument("-o", "--output", metavar="PREFIX", help="where output goes (default: the model's name, here)")
    command.add_argument("--report", metavar="FILE.json", type=Path, help="write the seed, firings and lumping history")


def _expand(command: ArgumentParser) -> None:
    command.add_argument(
        "--safe", action="store_true", help="keep every self-match, which is exact at any lumping rate"
    )
    command.add_argument("-o", "--output", metavar="FILE.bngl", type=Path, required=True, help="the file to write")


def _network(command: ArgumentParser) -> None:
    command.add_argument("-o", "--output", metavar="FILE.net", type=Path, required=True, help="the file to write")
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
