"""Repeat the experiments of Hogg et al. 2014, or measure ahpp beside its peers, each run in a process of its own.

Each of the paper's experiments writes NAME.md, NAME.json and NAME.png in DIR. Every finished measurement is kept there
too, so the same command resumes after an interruption; after a change to ahpp or on another machine, use a new DIR. The
paper's sizes take many hours, and a method's curve stops where one run would pass the time limit or fill the memory.
NFsim and the network SSA are added if `bionetgen` is installed, and bngsim's SSA if `bngsim` is too.

A benchmark prints Markdown tables. If there is a DIR, it writes and resumes there too. The peers come from
`python -m pip install bionetgen bngsim`. Progress goes to standard error.

Exits 1 if a run fails, and 2 if the command cannot run as asked. A p-value or a verdict never changes the exit status.
"""

import json
import math
import shlex
import sys
import time
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Collection, Sequence
from contextlib import closing
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from experiments.harness import ExperimentError, published, say
from experiments.harness.experiment import Benchmark, Context, Experiment, find_experiments
from experiments.harness.findings import Findings, describe_hardware
from experiments.harness.replicates import Sampler
from experiments.harness.simulators import bionetgen
from experiments.harness.store import Store
from experiments.harness.trials import SEED, Runner
from experiments.harness.workloads import Workload

PROGRAM = "python -m experiments"
BENCHMARK_SECONDS = 600
PAPER_SECONDS = 300
PAPER_REPEATS = 3
CAUTION = "These sizes only show that the experiment runs: draw no conclusion from them."


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    command = f"{PROGRAM} {shlex.join(words)}"  # A benchmark's report quotes it as the way to repeat it.
    chosen, arguments = _parse(words)
    failures: list[str] = []
    try:
        with TemporaryDirectory(prefix="ahpp-experiments-") as scratch:
            store = Store(arguments.output or Path(scratch))
            store.folder.mkdir(parents=True, exist_ok=True)
            with closing(Sampler(store, arguments.jobs, arguments.scheduler)) as sampler:
                for experiment in chosen:
                    context = _context(experiment, arguments, store, sampler)
                    _carry_out(experiment, context, arguments, command)
                    failures += context.runner.failures
    except (ExperimentError, OSError) as error:
        say(f"experiments: {error}")
        return 2
    except KeyboardInterrupt:
        say("interrupted; the same command resumes from here" if arguments.output else "interrupted")
        return 130
    if failures:
        say("\n  ".join(["failed:", *failures]))
    return 1 if failures else 0


def _context(experiment: Experiment, arguments: Namespace, store: Store, sampler: Sampler) -> Context:
    # Runs that share a machine slow each other, so they take turns unless the sizes say that times do not matter.
    at_once = arguments.jobs if arguments.quick else 1
    if isinstance(experiment, Benchmark):
        repeats = arguments.repeats or (1 if arguments.quick else experiment.repeats)
        runner = Runner(store, repeats, arguments.time_limit or BENCHMARK_SECONDS, arguments.seed or SEED, at_once)
    else:
        repeats = published.TIMING_RUNS if arguments.full else 1 if arguments.quick else PAPER_REPEATS
        limit = math.inf if arguments.full else PAPER_SECONDS
        runner = Runner(store, arguments.repeats or repeats, arguments.time_limit or limit, at_once=at_once)
    with_peers = bionetgen.installed() and not arguments.no_peers
    choices = arguments.models, arguments.folder, arguments.switches, arguments.runs
    own = arguments.model and Workload(arguments.model, dict(arguments.set or ()), arguments.t_end)
    return Context(store, runner, sampler, arguments.quick, with_peers, *choices, own, arguments.volumes or ())


def _carry_out(experiment: Experiment, context: Context, arguments: Namespace, command: str) -> None:
    start, name = time.perf_counter(), experiment.name
    caution = f" {CAUTION}" if context.quick else ""
    if isinstance(experiment, Benchmark):
        findings, runner = experiment.run(context), context.runner
        provenance = (
            f"`{command}`: best of {runner.repeats}, seed {runner.seed}, at most {runner.time_limit:g} s a run.\n"
            f"Measured on {describe_hardware()}.{caution}"
        )
        _print(findings, provenance, runner.failures)
        if len(arguments.names) > 1:
            print()
        if arguments.json:
            _write_json(arguments.json, findings, command, runner)
        findings = replace(findings, notes=[*findings.notes, *(f"Failed: {each}" for each in runner.failures)])
    else:
        try:
            findings = experiment.run(context)
        except ExperimentError as error:
            context.runner.fail(name, str(error))
            return
        provenance = f"`{' '.join([PROGRAM, *_size_options(arguments), name])}` on {describe_hardware()}.{caution}"
    if arguments.output:
        findings.write(arguments.output, name, provenance)
        endings = ".md, .json and .png" if findings.figure else ".md and .json"
        say(f"wrote {arguments.output / name}{endings} in {time.perf_counter() - start:.0f} s")


def _size_options(arguments: Namespace) -> list[str]:
    """The options that were given and that change what a paper's experiment finds."""
    switches = {"--quick": arguments.quick, "--full": arguments.full, "--no-peers": arguments.no_peers}
    values = {"--repeats": arguments.repeats, "--time-limit": arguments.time_limit, "--runs": arguments.runs}
    given = [flag for flag, value in switches.items() if value]
    return given + [f"{flag} {value:g}" for flag, value in values.items() if value]


def _print(findings: Findings, provenance: str, failures: Sequence[str]) -> None:
    print(provenance, *findings.sections(), sep="\n\n")
    if failures:
        print("\n### Failures\n", *(f"- {failure}" for failure in failures), sep="\n")


def _write_json(path: Path, findings: Findings, command: str, runner: Runner) -> None:
    record = {
        "command": command,
        "hardware": describe_hardware(),
        "repeats": runner.repeats,
        "seed": runner.seed,
        "time_limit": runner.time_limit,
        "tables": findings.numbers(),
        "failures": runner.failures,
    }
    path.write_text(json.dumps(record, indent=2) + "\n")


def _parse(words: Sequence[str]) -> tuple[list[Experiment], Namespace]:
    known = find_experiments()
    parser = _parser(known.values())
    arguments = parser.parse_intermixed_args(words)
    for name in arguments.names:
        if name not in known:
            parser.error(f"no experiment is called {name!r}; choose from {', '.join(known)}")
    chosen = [known[name] for name in arguments.names] or _kinds(known.values())[0]
    if objection := _objection(chosen, arguments):
        parser.error(objection)
    return chosen, arguments


def _kinds(experiments: Collection[Experiment]) -> tuple[list[Experiment], list[Benchmark]]:
    """The paper's experiments, and the benchmarks."""
    benchmarks = [each for each in experiments if isinstance(each, Benchmark)]
    return [each for each in experiments if each not in benchmarks], benchmarks


def _objection(chosen: Sequence[Experiment], arguments: Namespace) -> str | None:
    """An option that nothing chosen would use is refused, and not ignored."""
    papers, benchmarks = _kinds(chosen)
    used = {
        **dict.fromkeys(("--models", "--seed", "--json"), bool(benchmarks)),
        "--folder": any(each.needs_folder or each.takes_folder for each in benchmarks),
        **dict.fromkeys(("--no-peers", "--full", "--runs", "--scheduler"), bool(papers)),
        "--model": [each.name for each in chosen] == ["volume"],
    }
    given = [flag for flag in used if getattr(arguments, flag[2:].replace("-", "_"))]
    used |= {flag: True for each in benchmarks for flag in each.switches}
    for flag in (*given, *arguments.switches):
        if not used.get(flag):
            return f"{flag} is not an option of {', '.join(each.name for each in chosen)}; see --help"
    if arguments.model and not (arguments.t_end and arguments.model.is_file()):
        return "--model needs a BNGL file that exists, and --t-end"
    if not arguments.model and (arguments.t_end or arguments.set or arguments.volumes):
        return "--t-end, --set and --volumes are for --model"
    for each in benchmarks:
        if each.needs_folder and not arguments.folder:
            return f"{each.name} needs a folder of models; give --folder DIR"
    if arguments.json and len(benchmarks) > 1:
        return "--json holds one benchmark; for several, give -o DIR"
    if arguments.quick and arguments.full:
        return "--quick and --full exclude each other"
    if arguments.runs == 1:
        return "--runs must be at least 2, for a deviation"
    if arguments.jobs < 1:
        return f"--jobs must be at least 1, not {arguments.jobs}"
    if papers and not arguments.output:
        return "the paper's experiments need a folder to write in; give -o DIR"
    if papers and not (find_spec("matplotlib") and find_spec("scipy")):
        return "the experiments need matplotlib and scipy; run: python -m pip install -e '.[experiments]'"
    return None


def _parser(known: Collection[Experiment]) -> ArgumentParser:
    papers, benchmarks = _kinds(known)
    listing = [
        "\n".join([heading, *(f"  {each.name:<16}{each.summary}" for each in group)])
        for heading, group in (("the paper's experiments:", papers), ("benchmarks:", benchmarks))
    ]
    parser = ArgumentParser(
        PROGRAM,
        description=__doc__,
        epilog="\n\n".join(listing),
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="the experiments to run (default: all the paper's)")
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help="the folder to write in")
    parser.add_argument("--quick", action="store_true", help="small sizes, in about a minute")
    parser.add_argument(
        "--jobs",
        type=int,
        default=2,
        metavar="J",
        help="processes for the statistical runs (default: 2); timed runs take turns, except with --quick",
    )
    repeats = "".join(f"{each.repeats} for {each.name}, " for each in benchmarks if each.repeats > 1)
    parser.add_argument(
        "--repeats",
        type=_count,
        metavar="N",
        help=f"timed runs of each point: the paper's experiments give their median (default: {PAPER_REPEATS}), and "
        f"benchmarks the best (default: {repeats}otherwise 1)",
    )
    parser.add_argument(
        "--time-limit",
        type=_positive,
        metavar="S",
        help=f"for each timed run (default: {PAPER_SECONDS} s, and {BENCHMARK_SECONDS} s for a benchmark)",
    )

    add = parser.add_argument_group("options of the paper's experiments").add_argument
    add("--full", action="store_true", help=f"no time limit and {published.TIMING_RUNS} repeats, unless they are given")
    add("--runs", type=_count, metavar="N", help=f"of each statistical comparison (default: {published.ENSEMBLE_RUNS})")
    workers = "start its workers in this checkout, with one thread each; timed runs stay on this machine"
    add("--scheduler", metavar="ADDRESS", help=f"make the statistical runs on this Dask cluster: {workers}")
    add("--no-peers", action="store_true", help="leave out NFsim and the network SSAs")

    add = parser.add_argument_group("options of volume, for a model of your own").add_argument
    add("--model", type=Path, metavar="FILE", help="a BNGL file, to run in particle and adaptive mode")
    add("--t-end", type=_positive, metavar="T", help="the end of each run")
    add("--set", type=_assignment, nargs="+", action="extend", metavar="NAME=VALUE", help="values of parameters")
    add("--volumes", type=_positive, nargs="+", metavar="V", help="default: 0.01, 0.1, 1 and 10")

    add = parser.add_argument_group("options of the benchmarks").add_argument
    readers = ", ".join(each.name for each in benchmarks if each.needs_folder or each.takes_folder)
    add("--models", nargs="+", action="extend", default=[], metavar="MODEL", help="those to run (default: all)")
    holds = "holds NAME.bngl and, but for cliffs, NAME.tsv for each model; may be repeated"
    add("--folder", type=Path, action="append", default=[], metavar="DIR", help=f"{readers}: {holds}")
    add("--seed", type=_count, help=f"of every run (default: {SEED})")
    add("--json", type=Path, metavar="FILE", help="also write the unrounded figures here")
    for flag in dict.fromkeys(flag for each in benchmarks for flag in each.switches):
        meanings = "; ".join(f"{each.name}: {each.switches[flag]}" for each in benchmarks if flag in each.switches)
        add(flag, dest="switches", action="append_const", const=flag, help=meanings)
    parser.set_defaults(switches=[])
    return parser


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"expected a whole number from 1 up, not {text!r}")
    return int(text)


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name, float(value)
    except ValueError:
        raise ArgumentTypeError(f"expected NAME=VALUE, not {text!r}") from None


def _positive(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"expected a positive number, not {text!r}")
