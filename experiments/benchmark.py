"""A short form for one benchmark: `NAME [DIR] [MODEL ...]` is `python -m experiments NAME --folder DIR --models ...`.

Here `thresholds` names the benchmark best-threshold. For the rest, see `python -m experiments --help`.
"""

import argparse
import shlex
import sys
from collections.abc import Sequence

from experiments.harness import cli

PROGRAM = "python -m experiments.benchmark"
VALUED = ("--repeats", "--time-limit", "--seed", "--json")
SWITCHES = ("--all-peers", "--peers")


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    parser = argparse.ArgumentParser(PROGRAM, description=__doc__)
    parser.add_argument("name", choices=("speed", "memory", "scaling", "folder", "thresholds"))
    parser.add_argument("models", nargs="*", default=[], metavar="MODEL", help="after DIR, for folder and thresholds")
    for flag in VALUED:
        parser.add_argument(flag, dest="options", action="append", type=f"{flag}={{}}".format, metavar=flag[2:].upper())
    for flag in SWITCHES:
        parser.add_argument(flag, dest="options", action="append_const", const=flag)
    given = parser.parse_intermixed_args(words)
    forwarded = ["best-threshold" if given.name == "thresholds" else given.name, *(given.options or ())]
    if given.name in ("folder", "thresholds"):
        if not given.models:
            parser.error(f"{given.name} needs a folder of models after its name")
        forwarded.append(f"--folder={given.models.pop(0)}")
    forwarded += [f"--models={name}" for name in given.models]
    return cli.run(forwarded, command=f"{PROGRAM} {shlex.join(words)}")


if __name__ == "__main__":
    sys.exit(main())
