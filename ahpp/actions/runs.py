"""What one `simulate` or `parameter_scan` action asks for."""

from collections.abc import Iterable
from dataclasses import field, replace
from math import ceil, floor

from ahpp.actions.arguments import Arguments
from ahpp.formats.bngl.source import split_lines
from ahpp.methods.ode.accuracy import Accuracy
from ahpp.model.actions import Action
from ahpp.model.amounts import is_whole
from ahpp.model.expressions import Expression
from ahpp.model.model import Model
from ahpp.model.suggestions import suggestion
from ahpp.output.grid import even_times
from ahpp.output.rows import Steps
from ahpp.records import record
from ahpp.studies.studies import scan_range

METHODS = ["nf", "ssa", "ode", "pla", "psa"]
ALIASES = {"cvode": "ode", "nf_reject": "nf", "nfsim": "nf", "rm": "nf", "nf_exact": "nf"}
RUNS = ["simulate", *(f"simulate_{method}" for method in METHODS)]
SCANS = ["parameter_scan", "bifurcate"]
HONOURED = (
    "method prefix suffix t_start t_end n_steps n_output_steps sample_times continue print_functions stop_if "
    "print_on_stop seed argfile"
)
# As in BioNetGen, each of these is passed over by the other kind of method.
FOR_NF = ["equil", "get_final_state", "param", "binary_output"]
FOR_NETWORKS = ["max_sim_steps", "output_step_interval", "netfile"]
FOR_ODE = "atol rtol steady_state print_CDAT print_end print_net save_progress"
# These tune or log another simulator, or ask for its other files. None changes what is simulated.
WITHOUT_EFFECT = (
    "sparse bdf pla_config pla_output poplevel check_product_scale verbose print_n_species_active overwrite complex "
    "gml nocslf notf utl update_interval expand"
)
REFUSED = ["netfile", "binary_output"]
SCAN_OPTIONS = "parameter par_min par_max n_scan_pts log_scale par_scan_vals reset_conc parallel num_cores"
NFSIM_SWITCHES = {"-bscb", "-cb", "-v", "-notf", "-nocslf", "-connect"}
NFSIM_SETTINGS = {"-gml": "gml", "-utl": "utl", "-seed": "seed", "-eq": "equil"}
LEAST_TOLERANCES = {"rtol": 1e-14, "atol": 1e-100}


@record
class Stage:
    method: str  # One of METHODS.
    times: list[float]  # The first is the start.
    steps: Steps
    continues: bool
    names: list[str]
    seed: int | None
    stop_if: Expression | None
    equilibration: float
    keeps_state: bool
    # For the method ode:
    tolerances: dict[str, float] = field(default_factory=dict)
    steady_state: bool = False
    prints_amounts: bool = False
    final_networks: tuple[str, ...] = ()  # The endings of the files that get the network with its last amounts.

    def may_end_early(self) -> bool:
        return self.stop_if is not None or self.steps.most is not None or self.steady_state

    def is_plain(self) -> bool:
        """Whether the times say all that there is to do."""
        return self.stop_if is None and self.steps == Steps() and not self.equilibration


def _method_named(arguments: Arguments) -> str:
    name = arguments.action.name
    method = name.removeprefix("simulate_") if name.startswith("simulate_") else arguments.text("method").lower()
    # In BioNetGen, this option outranks the method.
    if "poplevel" in arguments.options and name != "simulate_nf" and method != "protocol":
        return "psa"
    return ALIASES.get(method, method)


def methods_named(actions: Iterable[Action], model: Model, *, solves: bool) -> list[str]:
    """Of the runs among these actions, in order. One that leaves its method to an `argfile` has the empty name."""

    def named(actions: Iterable[Action]) -> list[str]:
        runs = (each for each in actions if each.name in (*RUNS, *SCANS, "simulate_protocol"))
        methods = (_method_named(Arguments(each, model)) for each in runs)
        return ["ssa" if method == "ode" and not solves else method for method in methods]

    return [each for method in named(actions) for each in (named(model.protocol) if method == "protocol" else [method])]


def method_of(arguments: Arguments) -> str:
    method = _method_named(arguments)
    if method not in METHODS and not (method == "protocol" and arguments.action.name in SCANS):
        problem = (
            f"unknown method '{method}'{suggestion(method, METHODS)}" if method else "the option 'method' is needed"
        )
        raise arguments.error(problem)
    return method


def read_stage(arguments: Arguments, now: float, also: str = "", *, timed: bool = True, solves: bool = True) -> Stage:
    """`now` is when the last stage ended, or a lower bound unless `timed`. `also` names the action's other options.

    Unless it `solves`, the method ode becomes ssa.
    """
    arguments.allow([*f"{HONOURED} {FOR_ODE} {WITHOUT_EFFECT} {also}".split(), *FOR_NF, *FOR_NETWORKS, *REFUSED])
    method = method_of(arguments)
    nf = method == "nf"
    for name in FOR_NETWORKS if nf else FOR_NF:
        if arguments.options.pop(name, None) and name not in ("get_final_state", "param"):
            arguments.note(f"as in BioNetGen, {name} has no effect on {method}")
    for name in REFUSED:
        if arguments.options.get(name):
            raise arguments.error(f"the option '{name}' is not supported")
    _take_nfsim_flags(arguments)
    continues = arguments.flag("continue")
    if continues and now and arguments.action.name in SCANS and "t_start" not in arguments.options:
        continues = _end(arguments) > now
        if not continues:
            arguments.note(
                f"the last run ended at {now:g}, which leaves no time to continue, so each point starts at 0"
            )
    start = arguments.number("t_start", now if continues else 0)
    if continues and timed and abs(start - now) > 1e-9 * max(abs(now), 1):
        raise arguments.error(f"to continue, t_start must be {now:g}, where the last run ended")
    model = arguments.model
    functions = [each.name + "()" * nf for each in model.functions if not each.arguments]
    stop_if = arguments.options.get("stop_if")
    resets = arguments.action.name in SCANS and arguments.flag("reset_conc", default=True)
    if arguments.number("equil", 0) < 0:
        raise arguments.error("equil cannot be negative")
    stage = Stage(
        method,
        _times(arguments, start, method),
        _steps(arguments, method),
        continues,
        [each.name for each in model.observables] + functions * arguments.flag("print_functions"),
        arguments.whole("seed", 0) if "seed" in arguments.options else None,
        arguments.expression(stop_if, constant=False) if stop_if else None,
        arguments.number("equil", 0),
        arguments.flag("get_final_state", default=True) and not resets,
    )
    if method != "ode":
        return stage
    if not solves:
        return replace(stage, method="ssa")
    saves = {"_end": ["print_end"], "_save": ["print_net", "save_progress"]}
    return replace(
        stage,
        tolerances={name: _tolerance(arguments, name) for name in LEAST_TOLERANCES if name in arguments.options},
        steady_state=arguments.flag("steady_state"),
        prints_amounts=arguments.flag("print_CDAT", default=True),
        final_networks=tuple(f"{ending}.net" for ending, names in saves.items() if any(map(arguments.flag, names))),
    )


def _tolerance(arguments: Arguments, name: str) -> float:
    value, least = arguments.number(name), LEAST_TOLERANCES[name]
    if 0 <= value < least:
        arguments.note(f"{name} is taken as {least:g}, since the solver cannot keep to {value:g}")
        return least
    try:
        Accuracy.given(**{name: value})
    except ValueError as error:
        raise arguments.error(str(error)) from None
    return value


def _steps(arguments: Arguments, method: str) -> Steps:
    def count(name: str, least: int) -> int | None:
        if name not in arguments.options:
            return None
        if method == "ode":
            arguments.note(f"{name} counts the steps of BioNetGen's ODE solver, and has no effect")
            return None
        if method in ("pla", "psa"):
            arguments.note(f"{name} counts single events, since this run is exact")
        if (value := arguments.number(name)) < least:
            raise arguments.error(f"{name} must be at least {least}, not {value:g}")
        return ceil(value)

    return Steps(count("output_step_interval", 1), count("max_sim_steps", 0))


def take_argfile(arguments: Arguments, text: str) -> None:
    """Each line has an option and its value. The action's own outrank them."""
    for line in split_lines(text, arguments.text("argfile")):
        name, *values = line.text.split()
        if len(values) != 1:
            raise arguments.error(f"at {line.place()}, expected an option and its value, such as 't_end 10'")
        arguments.options.setdefault(name, [*values[0].strip("[]").split(",")] if name == "sample_times" else values[0])


def inherit_start(arguments: Arguments, end: float) -> None:
    """BioNetGen starts a network-free run where a network run just before it ended, or else refuses it."""
    if (
        end
        and method_of(arguments) == "nf"
        and "t_start" not in arguments.options
        and arguments.number("t_end", 0) > end
    ):
        arguments.options["t_start"] = end
        if not arguments.flag("continue"):
            arguments.note(
                f"as in BioNetGen, this run starts at {end:g}, where the last ended; t_start=>0 prevents that"
            )


def _take_nfsim_flags(arguments: Arguments) -> None:
    words = iter(arguments.text("param").split())
    for word in words:
        if word == "-ogf":
            arguments.options["print_functions"] = 1
        elif word in NFSIM_SETTINGS:
            arguments.options[NFSIM_SETTINGS[word]] = next(words, "")
        elif word not in NFSIM_SWITCHES:
            raise arguments.error(f"NFsim's flag '{word}' is not supported")


def _end(arguments: Arguments) -> float:
    last = max(arguments.numbers("sample_times")) if "sample_times" in arguments.options else None
    return arguments.number("t_end", last)


def _times(arguments: Arguments, start: float, method: str) -> list[float]:
    """As in BioNetGen, a number of steps outranks a list of times."""
    steps = next((name for name in ("n_steps", "n_output_steps") if name in arguments.options), None)
    if steps or "sample_times" not in arguments.options:
        end, steps = arguments.number("t_end"), steps or "n_steps"
        if method == "ode" and (asked := arguments.number(steps, 1)) > 1 and not is_whole(asked):
            end, arguments.options[steps] = start + (end - start) * floor(asked) / asked, floor(asked)
            arguments.note(f"as in BioNetGen, the run ends at {end:g}, after the last whole step of {asked:g}")
        count = arguments.whole(steps, 1, 1)
        if end <= start and method != "nf":
            if end < start:
                arguments.note(f"t_end lies before the start, {start:g}, so nothing is run")
            return [start]
        try:
            return even_times(start, end, count).tolist()
        except ValueError as error:
            raise arguments.error(str(error)) from None
    times, end = arguments.numbers("sample_times"), _end(arguments)
    if end <= start:
        raise arguments.error(f"the run must end after its start, {start:g}")
    between = [time for time in times if start < time < end]
    return [start, *sorted(between if method == "ode" else set(between)), end]


def scan_values(arguments: Arguments) -> list[float]:
    """As in BioNetGen, a range outranks a list."""
    if "par_scan_vals" in arguments.options and not {"par_min", "par_max", "n_scan_pts"} <= set(arguments.options):
        return arguments.numbers("par_scan_vals")
    ends, points = (arguments.number("par_min"), arguments.number("par_max")), arguments.whole("n_scan_pts", 1)
    log = arguments.flag("log_scale")
    try:
        return scan_range(*ends, points, log=log)
    except ValueError as error:
        raise arguments.error(str(error)) from None
