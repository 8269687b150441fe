"""Measure ahpp beside its peers, each run in a process of its own, and print Markdown tables.

The peers come from `python -m pip install bionetgen bngsim`. Progress goes to standard error.
Exits 1 if any run fails, and 2 if the benchmark cannot run as asked.
"""

import argparse
import json
import math
import shlex
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from experiments import best_threshold as thresholds
from experiments import event_time_against_volume as scaling
from experiments import memory_beside_peers as memory
from experiments import speed_beside_peers as speed
from experiments import speed_on_other_models as folder
from experiments.benchmark import hardware
from experiments.benchmark.errors import BenchmarkError
from experiments.harness.process import Bench
from experiments.harness.tables import Table

PROGRAM = "python -m experiments.benchmark"


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    arguments = _parser().parse_args(words)
    try:
        with tempfile.TemporaryDirectory(prefix="ahpp-benchmark-") as scratch:
            bench = Bench(Path(scratch), arguments.repeats, arguments.time_limit, arguments.seed)
            tables = _measure(bench, arguments)
        _report(f"{PROGRAM} {shlex.join(words)}", bench, tables, arguments.json)
    except (BenchmarkError, OSError) as error:
        print(f"benchmark: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 1 if bench.failures else 0


def _measure(bench: Bench, arguments: argparse.Namespace) -> list[Table]:
    match arguments.benchmark:
        case "speed":
            return speed.run(bench, arguments.names, all_peers=arguments.all_peers)
        case "memory":
            return memory.run(bench, arguments.names, with_peers=arguments.peers)
        case "scaling":
            return scaling.run(bench, arguments.names)
        case "thresholds":
            return thresholds.run(bench, arguments.names, folder=arguments.folder)
        case _:
            return folder.run(bench, arguments.names, folder=arguments.folder)


def _report(command: str, bench: Bench, tables: Sequence[Table], json_path: Path | None) -> None:
    machine = hardware.describe()
    print(f"`{command}`: best of {bench.repeats}, seed {bench.seed}, at most {bench.time_limit:g} s a run.")
    print(f"Measured on {machine}.")
    for table in tables:
        print(f"\n{table.markdown()}")
    if bench.failures:
        print("\n### Failures\n", *(f"- {failure}" for failure in bench.failures), sep="\n")
    if json_path:
        record = {
            "command": command,
            "hardware": machine,
            "repeats": bench.repeats,
            "seed": bench.seed,
            "time_limit": bench.time_limit,
            "tables": [table.json() for table in tables],
            "failures": bench.failures,
        }
        json_path.write_text(json.dumps(record, indent=2) + "\n")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(PROGRAM, description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    benchmarks = parser.add_subparsers(dest="benchmark", required=True)

    def add(name: str, summary: str | None, *, repeats: int) -> argparse.ArgumentParser:
        sub = benchmarks.add_parser(name, help=summary, description=summary)
        if name in ("folder", "thresholds"):
            sub.add_argument("folder", type=Path, metavar="DIR", help="holds NAME.bngl and NAME.tsv for each model")
        sub.add_argument("names", nargs="*", metavar="NAME", help="the models to run (default: all)")
        sub.add_argument("--repeats", type=_count, default=repeats, metavar="N", help="best of N (%(default)s)")
        sub.add_argument("--time-limit", type=_seconds, default=600, metavar="S", help="for each run (%(default)s s)")
        sub.add_argument("--seed", type=_count, default=1, help="of every run (%(default)s)")
        sub.add_argument("--json", type=Path, metavar="FILE", help="also write the unrounded figures here")
        return sub

    add("speed", speed.__doc__, repeats=3).add_argument(
        "--all-peers", action="store_true", help="run every peer, not only plain NFsim and the one usually fastest"
    )
    add("memory", memory.__doc__, repeats=1).add_argument(
        "--peers", action="store_true", help="run NFsim too, plain and hybrid; it needs more than 12 GB"
    )
    add("scaling", scaling.__doc__, repeats=1)
    add("folder", folder.__doc__, repeats=1)
    add("thresholds", thresholds.__doc__, repeats=1)
    return parser


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 up, not {text!r}")
    return int(text)


def _seconds(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a positive number of seconds, not {text!r}")
