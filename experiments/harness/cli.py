"""Repeat the experiments of Hogg et al. 2014, and measure the adaptive curve that it could only sketch.

Each experiment writes NAME.md, NAME.json and NAME.png in DIR. Every finished measurement is kept there too, so the same
command resumes after an interruption; after a change to ahpp or on another machine, use a new DIR. The full sizes take
about 45 minutes on two cores and need 4 GB. NFsim and the network SSA are added if `bionetgen` is installed.

Exits 1 if a run fails, and 2 if nothing can run as asked. A p-value or a verdict never changes the exit status.
"""

import argparse
import time
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from experiments.benchmark import hardware
from experiments.benchmark.errors import BenchmarkError
from experiments.harness import published
from experiments.harness.experiment import Lab, say
from experiments.harness.methods import peers_installed
from experiments.harness.store import Store
from experiments.paper.sizes import FULL, QUICK

PROGRAM = "python -m experiments"
MODULES = {
    "table2": "model_sizes",
    "panels": "cost_and_accuracy",
    "thresholds": "cost_against_threshold",
    "volume": "memory_against_volume",
    "bias": "bias_against_lumping_rate",
    "cost": "gigabyte_hours",
}
EXPERIMENTS = {
    "table2": "model sizes beside the paper's Table 2",
    **{name: f"the four panels for {each.title}" for name, each in published.MODELS.items()},
    "thresholds": "memory and time against the lumping threshold",
    "volume": "memory against volume, and the paper's three predictions",
    "bias": "the bias of static mode against k_lump, beside safe mode",
    "cost": "runs that fit in memory, and gigabyte-hours a run",
}


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments = parser.parse_intermixed_args(argv)
    for name in arguments.names:
        if name not in EXPERIMENTS:
            parser.error(f"no experiment is called {name!r}; choose from {', '.join(EXPERIMENTS)}")
    if arguments.jobs < 1:
        parser.error(f"--jobs must be at least 1, not {arguments.jobs}")
    if not (find_spec("matplotlib") and find_spec("scipy")):
        parser.error("the experiments need matplotlib and scipy; run: python -m pip install -e '.[experiments]'")
    with_peers = peers_installed() and not arguments.no_peers
    lab = Lab(Store(arguments.output), QUICK if arguments.quick else FULL, arguments.jobs, with_peers)
    try:
        arguments.output.mkdir(parents=True, exist_ok=True)
        for name in arguments.names or EXPERIMENTS:
            _carry_out(lab, name)
    except OSError as error:
        say(f"experiments: {error}")
        return 2
    except KeyboardInterrupt:
        say("interrupted; the same command resumes from here")
        return 130
    if lab.failures:
        say("\n  ".join(["failed:", *lab.failures]))
    return 1 if lab.failures else 0


def _carry_out(lab: Lab, name: str) -> None:
    """An experiment is imported only now, so that the help and the refusals need no plotting library."""
    start, folder = time.perf_counter(), lab.store.folder
    module, details = ("panels", [name]) if name in published.MODELS else (name, [])
    try:
        findings = import_module(f"experiments.{MODULES[module]}").run(lab, *details)
    except BenchmarkError as error:
        lab.fail(name, str(error))
        return
    findings.write(folder, name, _provenance(lab, name))
    say(f"wrote {folder / name}.md, .json and .png in {time.perf_counter() - start:.0f} s")


def _provenance(lab: Lab, name: str) -> str:
    if lab.sizes is QUICK:
        caution = "These sizes only show that the experiment runs: draw no conclusion from them."
        return f"`{PROGRAM} --quick {name}` on {hardware.describe()}. {caution}"
    return f"`{PROGRAM} {name}` on {hardware.describe()}."


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        PROGRAM,
        description=__doc__,
        epilog="\n".join(["experiments:", *(f"  {name:<12}{summary}" for name, summary in EXPERIMENTS.items())]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="the experiments to run (default: all)")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write in")
    parser.add_argument("--quick", action="store_true", help="small sizes, in about a minute")
    parser.add_argument(
        "--jobs",
        type=int,
        default=2,
        metavar="J",
        help="processes for the statistical runs (default: 2); timed runs take turns, except with --quick",
    )
    parser.add_argument("--no-peers", action="store_true", help="leave the peers out, even if they are installed")
    return parser
