"""Why growth has stopped, and the ways out that can work in that case."""

from collections.abc import Sequence
from math import floor, log10

from ahpp.errors import SimulationError

EXACT = (
    'use the exact method, which needs no network (in an action, method=>"nf"): '
    "a few --replicates give the mean with its error, and --volume sets their noise and their cost"
)
LEAST_DONE = 0.01  # Of a run, for a shorter one to be of any use.
TOLERANCES = 0.002, 0.005, 0.01, 0.02, 0.05, 0.1


def too_wide(reach: float, done: float, core: str, tolerance: float) -> SimulationError:
    """`done` is the share of the run before `reach`, and `tolerance` is what the last trial would have met."""
    ways = [f"set tolerance to {each}" for each in TOLERANCES if each >= 2 * tolerance][:1]
    if done >= LEAST_DONE:
        ways.append(f"end the run by time {_rounded_down(reach):g}")
    where = "in a large pathway or towards a gel point"
    return _stop(
        reach, f"the flux spreads over more species than can be followed, as {where} ({core} do not suffice)", ways
    )


def unreached(reach: float, core: str, observables: Sequence[str]) -> SimulationError:
    names = ", ".join(observables)
    cause = f"none of {core} adds to {names}, but the flux that is left out may"
    return _stop(reach, cause, [f"remove {names} from the observables"])


def unreached_reactants(reach: float, core: str, rules: Sequence[str]) -> SimulationError:
    names = ", ".join(rules)
    cause = f"{core} lack a reactant of {names}, or what its law reads, of which any trace that is left out would count"
    return _stop(reach, cause, [f"give {names} a rate that falls with those amounts"])


def out_of_memory() -> SimulationError:
    return SimulationError(f"the network of this ODE run does not fit in memory; {EXACT}")


def _stop(reach: float, cause: str, ways: Sequence[str]) -> SimulationError:
    return SimulationError(f"the ODE run stops at time {reach:.3g}: {cause}; {', or '.join([*ways, EXACT])}")


def _rounded_down(time: float) -> float:
    unit = 10.0 ** (floor(log10(abs(time))) - 1) if time else 1
    return floor(time / unit) * unit
