"""`ahpp-nfsim`: NFsim's flags and files over ahpp's engine.

BNG2.pl takes any line on standard error for a failure, unless it starts with WARNING.
"""

import math
import os
import re
import sys
import warnings
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from ahpp import __version__
from ahpp.cli import BAD_INPUT, FAILED
from ahpp.cli.arguments import UsageError
from ahpp.cli.common import interruption, start_quickly
from ahpp.errors import ModelError, ModelWarning, SimulationError
from ahpp.formats.files import descriptor, is_stream, replacing
from ahpp.model.suggestions import suggestion
from ahpp.signals import stoppable

if TYPE_CHECKING:
    from ahpp.methods.exact.run import ExactRun
    from ahpp.model.model import Model

HELP = """\
usage: ahpp-nfsim -xml FILE [flags]

Simulates a BNG-XML model exactly. The flags and the output files are NFsim's.

  -xml FILE        the model, as 'BNG2.pl --xml' writes it
  -o FILE          the table of observables (default: MODEL_nf.gdat)
  -sim TIME        how long to simulate (default: 10)
  -oSteps N        write a row at time 0 and after each of N equal steps (default: 10)
  -oTimes T1,T2    write rows at these times instead, and stop at the last
  -eq TIME         first simulate this long without output, then set the clock to 0
  -seed N          the seed of the random numbers (default: a new one, which is printed)
  -ss [FILE]       write the final species and their counts (default: MODEL_nf.species)
  -ogf             add a column for each global function
  -csv             separate the columns with commas
  -version, -help

Accepted, with no effect: -bscb -cb -connect -gml N -nocslf -notf -utl N -v"""

WITH_VALUE = ("xml", "o", "sim", "oSteps", "oTimes", "eq", "seed", "gml", "utl")
SWITCHES = ("ogf", "csv", "version", "logo", "help", "h", "bscb", "cb", "connect", "nocslf", "notf", "v")
REFUSED = {
    "b": "leave it out for a text .gdat",
    "dump": "-ss writes the final species",
    "maxcputime": "for a long run, use 'ahpp run --checkpoint'",
    "rnf": "use BNGL actions, or ahpp.Simulation in Python",
    "walk": "ahpp.Simulation in Python advances a run in steps",
    **dict.fromkeys(("oec", "printrxncounts"), "'ahpp run --report' counts each rule's firings"),
    **dict.fromkeys(("rxnlog", "logbuffer", "rtag", "trackrxnnum"), "single firings are not logged"),
    **dict.fromkeys(("printconnected", "trackconnected", "printmoltypes", "test"), "leave it out"),
}
FLAG = re.compile(r"--?([A-Za-z].*)")

Flags = dict[str, str]


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        start_quickly()
    try:
        flags = _flags(sys.argv[1:] if argv is None else argv)
        if flags.keys() & {"help", "h"}:
            print(HELP)
        elif flags.keys() & {"version", "logo"}:
            print(f"ahpp-nfsim {__version__}")
        else:
            with stoppable(), warnings.catch_warnings():
                warnings.simplefilter("default", ModelWarning)
                warnings.showwarning = lambda message, *_, **__: _warn(str(message))
                _simulate(flags)
    except (ModelError, UsageError) as error:
        return _fail(str(error), BAD_INPUT)
    except SimulationError as error:
        return _fail(str(error), FAILED)
    except MemoryError:
        return _fail("out of memory", FAILED)
    except OSError as error:
        return _fail(f"cannot write {error.filename or 'the output'}: {error.strerror}", FAILED)
    except KeyboardInterrupt as error:
        return _fail(*interruption(error))
    return 0


def _warn(message: str) -> None:
    for line in message.splitlines():
        print(f"WARNING: {line}", file=sys.stderr)


def _fail(message: str, status: int) -> int:
    print(f"ahpp-nfsim: {message}", file=sys.stderr)
    return status


def _flags(words: Sequence[str]) -> Flags:
    """The value of each flag, empty if it has none. argparse would take `-oec` for `-o ec`."""
    flags: Flags = {}
    name = None
    for word in words:
        if flag := FLAG.fullmatch(word):
            name = flag[1]
            if name in REFUSED:
                raise UsageError(f"NFsim's flag -{name} is not supported; {REFUSED[name]}")
            if name not in (known := (*WITH_VALUE, *SWITCHES, "ss")):
                way_out = suggestion(f"-{name}", [f"-{each}" for each in known], "; -help lists the flags")
                raise UsageError(f"unknown flag -{name}{way_out}")
            flags[name] = ""
        elif name is None or name in SWITCHES:
            raise UsageError(f"unexpected '{word}'; -help lists the flags and their values")
        else:
            flags[name], name = word, None
    for name in WITH_VALUE:
        if flags.get(name) == "":
            raise UsageError(f"-{name} needs a value")
    return flags


def _number(name: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise UsageError(f"-{name} takes a finite number of at least 0, not '{text}'")
    return value


def _whole(name: str, text: str) -> int:
    if not (value := _number(name, text)).is_integer():
        raise UsageError(f"-{name} takes a whole number, not '{text}'")
    return int(text) if text.isdecimal() else int(value)


def _times(flags: Flags) -> list[float]:
    from ahpp.methods.options import OptionError
    from ahpp.output.grid import even_times

    duration = _number("sim", flags.get("sim", "10"))
    if "oTimes" not in flags:
        try:
            return even_times(0, duration, _whole("oSteps", flags.get("oSteps", "10"))).tolist()
        except OptionError as error:
            raise UsageError(f"-oSteps {error.fault.template}") from None
    times = [_number("oTimes", each) for each in flags["oTimes"].strip("[] ").split(",")]
    if any(a >= b for a, b in pairwise(times)):
        raise UsageError("the times of -oTimes must increase")
    if "sim" in flags and times[-1] > duration:
        raise UsageError(f"-oTimes goes on to {times[-1]:g}, but -sim is {duration:g}")
    if "oSteps" in flags:
        _warn("-oTimes is given, so -oSteps has no effect")
    return times


def _simulate(flags: Flags) -> None:
    from ahpp.formats.species import write_species
    from ahpp.formats.xml import load
    from ahpp.methods.seeds import chosen_seed

    if "xml" not in flags:
        raise UsageError("give a model with -xml FILE; -help lists the flags")
    times, settling = _times(flags), _number("eq", flags.get("eq", "0"))
    seed = chosen_seed(_whole("seed", flags["seed"]) if "seed" in flags else None)
    model = load(flags["xml"])
    table = Path(flags.get("o") or f"{model.name}_nf.gdat")
    state = Path(flags["ss"] or f"{model.name}_nf.species") if "ss" in flags else None
    outputs = [table, state] if state else [table]
    paths = [os.path.realpath(each) for each in (Path(flags["xml"]), *outputs) if not is_stream(each)]
    if len(set(paths)) < len(paths):
        raise UsageError("-xml, -o and -ss must name different files")
    quiet = any(descriptor(path) == 1 for path in outputs)

    def say(message: str) -> None:
        if not quiet:
            print(message, flush=True)

    say(f"ahpp-nfsim {__version__}: simulating {flags['xml']} with seed {seed}")
    if quiet and "seed" not in flags:
        _warn(f"no -seed is given; -seed {seed} repeats this run")
    run = _equilibrated(model, seed, settling)
    _record(run, times, table, _global_functions(model) if "ogf" in flags else [], csv="csv" in flags)
    say(f"wrote {table}: {run.events():,} events")
    if state:
        with replacing(state) as file:
            write_species(run.species(), file)
        say(f"wrote {state}")


def _equilibrated(model: "Model", seed: int, duration: float) -> "ExactRun":
    """A run at time 0, in the state that another has reached after this long."""
    from ahpp.methods.exact.run import ExactRun
    from ahpp.methods.options import Options
    from ahpp.methods.seeds import spawned_seed
    from ahpp.methods.start import check_amounts
    from ahpp.methods.state import with_amounts

    check_amounts(Options(), model)
    run = ExactRun(model, seed, Options().threshold)
    if not duration:
        return run
    run.advance(duration)
    return ExactRun(with_amounts(model, run.contents()), spawned_seed(seed, 0), Options().threshold)


def _global_functions(model: "Model") -> list[str]:
    """Scripts find columns by position, so these are NFsim's: without arguments, and reading no other function."""
    from ahpp.model.walks import references

    names = {function.name for function in model.functions}
    return [
        function.name
        for function in model.functions
        if not function.arguments and not any(use.name in names for use in references(function.body))
    ]


def _record(run: "ExactRun", times: Sequence[float], path: Path, functions: Sequence[str], *, csv: bool) -> None:
    from ahpp.formats.rowfile import RowFile
    from ahpp.output.rows import LineSink, named, record

    observables = [observable.name for observable in run.model.observables]
    names = [*observables, *(f"{name}()" for name in functions)]
    if csv:
        header, gaps = ", ".join(["time", *names]), [", "] * len(names)
    else:
        header = f"#{'time':>14}" + "".join(f" {name:>15}" for name in names)
        gaps = ["\t"] * len(observables) + ["  "] * len(functions)
    with RowFile(path) as file:
        file.write(header + "\n")
        record(run, times, [LineSink(named(run, names), file, "{:.8e}".join(["", *gaps, "\n"]))])
