"""What one `simulate` action asks for."""

from dataclasses import dataclass

from ahpp.actions.options import Arguments, suggestion
from ahpp.model.expressions import Expression
from ahpp.simulation.grid import even_times

METHODS = ["nf", "ssa", "ode", "pla", "psa"]
ALIASES = {"cvode": "ode", "nf_reject": "nf", "nfsim": "nf", "rm": "nf", "nf_exact": "nf"}
HONOURED = (
    "method prefix suffix t_start t_end n_steps n_output_steps sample_times continue print_functions stop_if "
    "print_on_stop seed equil get_final_state param"
)
# These tune or log another simulator, or ask for its other files. None changes what is simulated.
WITHOUT_EFFECT = (
    "atol rtol sparse bdf steady_state pla_config pla_output poplevel check_product_scale verbose save_progress "
    "print_CDAT print_net print_end print_n_species_active overwrite complex gml nocslf notf utl update_interval"
)
REFUSED = ["netfile", "argfile", "max_sim_steps", "output_step_interval", "binary_output"]
NFSIM_SWITCHES = {"-bscb", "-cb", "-v", "-notf", "-nocslf", "-connect"}
NFSIM_SETTINGS = {"-gml": "gml", "-utl": "utl", "-seed": "seed", "-eq": "equil"}


@dataclass(frozen=True)
class Stage:
    times: list[float]  # The first is the start.
    continues: bool
    names: list[str]
    seed: int | None
    stop_if: Expression | None
    equilibration: float
    keeps_state: bool
    network_free: bool  # By the action's word; every run is.


def method_of(arguments: Arguments) -> str:
    name = arguments.action.name
    method = name.removeprefix("simulate_") if name.startswith("simulate_") else arguments.text("method").lower()
    method = ALIASES.get(method, method)
    if method not in METHODS and not (method == "protocol" and name == "parameter_scan"):
        problem = (
            f"unknown method '{method}'{suggestion(method, METHODS)}" if method else "the option 'method' is needed"
        )
        raise arguments.error(problem)
    return method


def read_stage(arguments: Arguments, now: float, also: str = "") -> Stage:
    """`now` is the time at which the last stage ended, and `also` names the action's other options."""
    arguments.allow([*HONOURED.split(), *WITHOUT_EFFECT.split(), *REFUSED, *also.split()])
    for name in REFUSED:
        if arguments.options.get(name):
            raise arguments.error(f"the option '{name}' is not supported")
    _take_nfsim_flags(arguments)
    continues, nf = arguments.flag("continue"), method_of(arguments) == "nf"
    start = arguments.number("t_start", now if continues else 0)
    if continues and abs(start - now) > 1e-9 * max(abs(now), 1):
        raise arguments.error(f"to continue, t_start must be {now:g}, where the last run ended")
    model = arguments.model
    functions = [each.name + "()" * nf for each in model.functions if not each.arguments]
    stop_if = arguments.options.get("stop_if")
    keeps_state = arguments.flag("get_final_state", default=True) or not nf
    if arguments.number("equil", 0) < 0:
        raise arguments.error("equil cannot be negative")
    return Stage(
        _times(arguments, start),
        continues,
        [each.name for each in model.observables] + functions * arguments.flag("print_functions"),
        arguments.whole("seed", 0) if "seed" in arguments.options else None,
        None if stop_if is None else arguments.expression(stop_if, constant=False),
        arguments.number("equil", 0),
        keeps_state,
        nf,
    )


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


def _times(arguments: Arguments, start: float) -> list[float]:
    """As in BioNetGen, a number of steps outranks a list of times."""
    steps = next((name for name in ("n_steps", "n_output_steps") if name in arguments.options), None)
    if steps or "sample_times" not in arguments.options:
        end, count = arguments.number("t_end"), arguments.whole(steps or "n_steps", 1, 1)
        try:
            return even_times(start, end, count).tolist()
        except ValueError as error:
            raise arguments.error(str(error)) from None
    times = arguments.numbers("sample_times")
    end = arguments.number("t_end", max(times))
    if end <= start:
        raise arguments.error(f"the run must end after its start, {start:g}")
    return [start, *sorted({time for time in times if start < time < end}), end]
