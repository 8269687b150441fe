"""What the options of an action ask of one run."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import ceil

from ahpp.actions.arguments import ACTION_METHODS, RUNS, SCANS, Arguments
from ahpp.actions.generations import Generations
from ahpp.actions.reading import OdeLaunch, StochasticLaunch
from ahpp.formats.bngl.source import split_lines
from ahpp.methods.options import OptionError, Options
from ahpp.methods.run import Stops
from ahpp.model.actions import Action
from ahpp.model.model import Model
from ahpp.model.suggestions import suggestion
from ahpp.protocol.steps import Simulate

ALIASES = {"cvode": "ode", "nf_reject": "nf", "nfsim": "nf", "rm": "nf", "nf_exact": "nf"}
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
REFUSED = {
    "netfile": " here; give it to the first action of a file with no other model, and later runs use that network",
    "binary_output": "",
}
NFSIM_SWITCHES = {"-bscb", "-cb", "-v", "-notf", "-nocslf", "-connect"}
NFSIM_SETTINGS = {"-gml": "gml", "-utl": "utl", "-seed": "seed", "-eq": "equil"}
LEAST_TOLERANCES = {"rtol": 1e-14, "atol": 1e-100}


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
    if method not in ACTION_METHODS and not (method == "protocol" and arguments.action.name in SCANS):
        problem = (
            f"unknown method '{method}'{suggestion(method, ACTION_METHODS)}"
            if method
            else "the option 'method' is needed"
        )
        raise arguments.error(problem)
    return method


def read_run(
    arguments: Arguments,
    stem: str,
    options: Options,
    generations: Generations,
    scanned: Sequence[dict[str, float]],
    also: str,
    stochastic: bool,
) -> Simulate:
    """All but its times. `also` names the action's other options. With `stochastic`, the method ode becomes ssa."""
    arguments.allow([*f"{HONOURED} {FOR_ODE} {WITHOUT_EFFECT} {also}".split(), *FOR_NF, *FOR_NETWORKS])
    method = method_of(arguments)
    nf = method == "nf"
    for name in FOR_NETWORKS if nf else FOR_NF:
        if arguments.options.pop(name, None) and name not in ("get_final_state", "param"):
            arguments.note(f"as in BioNetGen, {name} has no effect on {method}")
    for name, way_out in REFUSED.items():
        if arguments.options.get(name):
            raise arguments.error(f"the option '{name}' is not supported{way_out}")
    _take_nfsim_flags(arguments)
    model, origin, stop_if = arguments.model, arguments.origin, arguments.options.get("stop_if")
    functions = [each.name + "()" * nf for each in model.functions if not each.arguments]
    columns = [each.name for each in model.observables] + functions * arguments.flag("print_functions")
    resets = arguments.action.name in SCANS and arguments.flag("reset_conc", default=True)
    keeps = arguments.flag("get_final_state", default=True) and not resets
    if (equilibration := arguments.number("equil", 0)) < 0:
        raise arguments.error("equil cannot be negative")
    seed = arguments.whole("seed", 0) if "seed" in arguments.options else None
    condition = arguments.expression(stop_if, constant=False) if stop_if else None
    every, most = _count(arguments, method, "output_step_interval", 1), _count(arguments, method, "max_sim_steps", 0)
    if method != "ode" or stochastic:
        stops, method = Stops(condition, False, most, every), "ssa" if method == "ode" else method
        launch = StochasticLaunch(options, stops, method, generations, equilibration, scanned, origin)
        species = stem + ".species" if nf and keeps else None
        return Simulate(launch, [], stem + ".gdat", columns, None, species, seed, keeps_amounts=keeps, origin=origin)
    # The caller's tolerances outrank the action's.
    own = {name: _tolerance(arguments, name) for name in LEAST_TOLERANCES if name in arguments.options}
    options = replace(options, method="ode", **own | options.tolerances())  # type: ignore[arg-type]
    solve = OdeLaunch(options, Stops(condition, arguments.flag("steady_state")), generations)
    amounts = stem + ".cdat" if arguments.flag("print_CDAT", default=True) else None
    return Simulate(solve, [], stem + ".gdat", columns, amounts, keeps_amounts=keeps, origin=origin)


def final_networks(arguments: Arguments) -> list[str]:
    """The endings of the files that get an ODE run's network with its last amounts."""
    saves = {"_end": ["print_end"], "_save": ["print_net", "save_progress"]}
    return [f"{ending}.net" for ending, names in saves.items() if any(map(arguments.flag, names))]


def _tolerance(arguments: Arguments, name: str) -> float:
    value, least = arguments.number(name), LEAST_TOLERANCES[name]
    if 0 <= value < least:
        arguments.note(f"{name} is taken as {least:g}, since the solver cannot keep to {value:g}")
        return least
    try:
        Options(**{name: value})  # type: ignore[arg-type]
    except OptionError as error:
        raise arguments.error(str(error)) from None
    return value


def _count(arguments: Arguments, method: str, name: str, least: int) -> int | None:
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


def take_argfile(arguments: Arguments, text: str) -> None:
    """Each line has an option and its value. The action's own outrank them."""
    for line in split_lines(text, arguments.text("argfile")):
        name, *values = line.text.split()
        if len(values) != 1:
            raise arguments.error(f"at {line.place()}, expected an option and its value, such as 't_end 10'")
        arguments.options.setdefault(name, [*values[0].strip("[]").split(",")] if name == "sample_times" else values[0])


def _take_nfsim_flags(arguments: Arguments) -> None:
    words = iter(arguments.text("param").split())
    for word in words:
        if word == "-ogf":
            arguments.options["print_functions"] = 1
        elif word in NFSIM_SETTINGS:
            arguments.options[NFSIM_SETTINGS[word]] = next(words, "")
        elif word not in NFSIM_SWITCHES:
            raise arguments.error(f"NFsim's flag '{word}' is not supported")
