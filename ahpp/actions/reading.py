"""What a stochastic action runs: the model itself, unless BioNetGen's network would give something else."""

from dataclasses import replace
from typing import NamedTuple

from ahpp.actions.arguments import Arguments
from ahpp.actions.generations import Generations, note_reading, rules_named
from ahpp.errors import SimulationError
from ahpp.methods.exact.network_run import NetworkRun
from ahpp.methods.exact.run import ExactRun
from ahpp.methods.options import Options
from ahpp.methods.prepared import prepared
from ahpp.model.amounts import rounded
from ahpp.model.expressions import Expression, Number
from ahpp.model.model import Model
from ahpp.model.network import Network
from ahpp.network.bionetgen import pooled_laws, total_rates, without_total_rate
from ahpp.network.bounds import bounded, bounds_within_reach, joining_rules

MOST_PLAIN = 2000  # Reactions. A larger network takes seconds to lower, so bounded rules are preferred to it.


class Subject(NamedTuple):
    model: Model
    network: Network | None = None  # If there is one, it is run in the model's place.

    def start(self, method: Options, seed: int, time: float, stop_if: Expression | None) -> ExactRun:
        if self.network:
            return method.applied_to(NetworkRun(self.model, self.network, seed, time=time, stop_if=stop_if))
        return method.start(self.model, seed, time=time, stop_if=stop_if)


def subject_of(arguments: Arguments, method: str, model: Model, networks: Generations) -> Subject:
    """BioNetGen's `ssa` and `psa` extend the network wherever a run reaches its edge, so `max_iter` cuts only `pla`."""
    if method == "nf":
        return Subject(_without_noise(model))
    model = free = rounded(model)
    if total_rates(model):
        free = _with_rules(model, prepared(model, "without TotalRate", lambda: without_total_rate(model)))
    bounds = tuple(dict.fromkeys(b for limits in networks.generations for b in bounds_within_reach(model, limits)))
    apart: list[str] = []
    if pooled := pooled_laws(model):
        apart, whole = networks.glance(model)
        if not (apart or whole):
            arguments.note(
                f"the network is too large to search; the law of {rules_named(pooled)} reads all its species"
            )
    if not (bounds or apart or method == "pla"):
        note_reading(arguments)
        return Subject(free)

    network = _network(networks, model)
    guarded = None if apart or not bounds else prepared(free, ("bounded", bounds), lambda: bounded(free, bounds))
    if network and network.unfinished and method != "pla" and not guarded:
        network = _network(networks, model, every_round=True)
        if not network:
            names = rules_named(apart or [rule.name for rule in joining_rules(model)])
            raise arguments.error(
                f"to treat {names} as BioNetGen does, this needs the whole network, which is too large; "
                "bound it with a smaller max_agg or max_stoich, or use the method nf"
            )
    if network and not (network.stopped or network.apart or network.unfinished):
        note_reading(arguments)
        return Subject(free)
    large = not network or (method != "pla" and (network.unfinished or len(network.reactions) > MOST_PLAIN))
    if guarded and large:
        note_reading(arguments, stopped=(network and network.stopped) or [rule.name for rule in joining_rules(model)])
        return Subject(_with_rules(free, guarded))
    if network:
        note_reading(arguments, apart=network.apart, stopped=network.stopped, unfinished=network.unfinished)
        return Subject(model, network)
    note_reading(arguments)
    if apart or bounds:
        names = rules_named(apart or [rule.name for rule in joining_rules(model)])
        arguments.note(f"the network is too large to generate, so this run treats {names} as an nf run does")
    return Subject(free)


def _without_noise(model: Model) -> Model:
    """An ODE run can leave an amount just below 0, which truncates to none."""
    noisy = [isinstance(seed.amount, Number) and -1 < seed.amount.value < 0 for seed in model.seeds]
    seeds = (replace(seed, amount=Number(0)) if noise else seed for seed, noise in zip(model.seeds, noisy, strict=True))
    return replace(model, seeds=tuple(seeds)) if any(noisy) else model


def _with_rules(model: Model, other: Model) -> Model:
    """The other model is remembered from an earlier action, so its parameters and amounts are out of date."""
    return replace(model, rules=other.rules, observables=other.observables)


def _network(networks: Generations, model: Model, *, every_round: bool = False) -> Network | None:
    try:
        return networks.network(model, every_round=every_round)
    except SimulationError:
        return None
