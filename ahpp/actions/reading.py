"""What the rules mean to an action: what they mean elsewhere under `nf`, and otherwise what BioNetGen's network has.

A stochastic action runs the rules themselves, unless that network would give something else. An `ode` action solves
that network, or one grown by flux where it is too large.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ahpp.actions.generations import Generations, note_reading, rules_named
from ahpp.errors import Note, SimulationError, ignore
from ahpp.methods.exact.network_run import NetworkRun
from ahpp.methods.run import NO_STOPS, Progress, Run, Stops
from ahpp.methods.seeds import spawned_seed
from ahpp.methods.start import leaping_if_asked, start
from ahpp.methods.state import State, with_amounts
from ahpp.model.amounts import refuse_concentrations, rounded
from ahpp.model.expressions import Number
from ahpp.model.model import Model
from ahpp.model.network import Network
from ahpp.network.bionetgen import pooled_laws, total_rates, without_total_rate
from ahpp.network.bounds import bounded, bounds_within_reach, joining_rules
from ahpp.protocol.steps import Launch, Origin

MOST_PLAIN = 2000  # Reactions. A larger network takes seconds to lower, so bounded rules are preferred to it.


class Subject(NamedTuple):
    model: Model
    network: Network | None = None  # If there is one, it is run in the model's place.


@dataclass(frozen=True)
class StochasticLaunch(Launch):
    """`scanned` has the values of all the points, within a scan. Some of them may go below one copy."""

    method: str = "nf"  # As the action names it.
    generations: Generations = Generations()
    equilibration: float = 0.0
    scanned: Sequence[dict[str, float]] = ()
    origin: Origin = Origin()

    def study_model(self, state: State) -> Model | None:
        """It must be a run of the model's own rules, of which the times say all that there is to do."""
        if self.stops != NO_STOPS or self.equilibration:
            return None
        self.refuse_concentrations(state)
        model, network = self.subject(state.model, ignore)
        return model if network is None and model.observables is state.model.observables else None

    def refuse_concentrations(self, state: State) -> None:
        rounds, volume = self.method != "nf", self.options.volume
        points = (replace(state, model=state.model.with_parameters(values)) for values in self.scanned)
        seeds = state.dilute_seeds(volume, rounds=rounds)
        if seeds and all(each.dilute_seeds(volume, rounds=rounds) for each in points):
            refuse_concentrations(seeds, volume)

    def start(self, state: State, seed: int, note: Note, progress: Progress | None) -> Run:
        def started(subject: Subject, seed: int, stops: Stops) -> Run:
            if subject.network:
                run = NetworkRun(subject.model, subject.network, seed, time=state.time, stops=stops, volume=volume)
                return leaping_if_asked(run, self.options)
            return start(State(subject.model, state.time), self.options, seed, stops, note)

        self.refuse_concentrations(state)
        volume = self.options.volume
        try:
            whole = state.whole(seed, volume)
        except SimulationError as error:
            raise self.origin.error(str(error)) from None
        subject = self.subject(whole.model, note)
        if self.equilibration:
            run = started(subject, spawned_seed(seed, 0), NO_STOPS)
            next(run.samples([state.time + self.equilibration], progress))
            subject = Subject(with_amounts(subject.model, run.contents()) if volume == 1 else run.state().model)
        return started(subject, seed, self.stops)

    def remark_on(self, run: Run, end: float, note: Note) -> None:
        if run.halted():
            note(f"stop_if came true at time {run.time:g}")
        elif run.time < end:
            note(f"max_sim_steps was reached at time {run.time:g}")

    def subject(self, model: Model, note: Note) -> Subject:
        """BioNetGen's `ssa` and `psa` extend the network when a run reaches its edge, so `max_iter` cuts only `pla`"""
        method, generations = self.method, self.generations
        if method == "nf":
            return Subject(_without_noise(model))
        model = free = rounded(model) if self.options.volume == 1 else model
        if total_rates(model):
            free = _with_values(model.memo("without TotalRate", lambda: without_total_rate(model)), model)
        bounds = tuple(dict.fromkeys(b for limits in generations.limits for b in bounds_within_reach(model, limits)))
        apart: list[str] = []
        if pooled := pooled_laws(model):
            apart, whole = generations.glance(model)
            if not (apart or whole):
                note(f"the network is too large to search; the law of {rules_named(pooled)} reads all its species")
        if not (bounds or apart or method == "pla"):
            note_reading(model, note)
            return Subject(free)

        network, joining = generations.network_or_none(model), [rule.name for rule in joining_rules(model)]
        guarded = None if apart or not bounds else free.memo(("bounded", bounds), lambda: bounded(free, bounds))
        if network and network.unfinished and method != "pla" and not guarded:
            network = generations.network_or_none(model, every_round=True)
            if not network:
                raise self.origin.error(
                    f"to treat {rules_named(apart or joining)} as BioNetGen does, this needs the whole network, which "
                    "is too large; bound it with a smaller max_agg or max_stoich, or use the method nf"
                )
        if network and not (network.stopped or network.apart or network.unfinished):
            note_reading(model, note)
            return Subject(free)
        large = not network or (method != "pla" and (network.unfinished or len(network.reactions) > MOST_PLAIN))
        if guarded and large:
            note_reading(model, note, stopped=(network and network.stopped) or joining)
            return Subject(_with_values(guarded, model))
        note_reading(model, note, network)
        if network:
            return Subject(model, network)
        if apart or bounds:
            names = rules_named(apart or joining)
            note(f"the network is too large to generate, so this run treats {names} as an nf run does")
        return Subject(free)


@dataclass(frozen=True)
class OdeLaunch(Launch):
    draws_seed = False
    generations: Generations = Generations()

    def start(self, state: State, seed: int, note: Note, progress: Progress | None) -> Run:
        from ahpp.methods.ode.cvode import require_solver
        from ahpp.methods.ode.given import GivenNetwork
        from ahpp.methods.ode.grown import GrownNetwork
        from ahpp.methods.ode.run import start_ode
        from ahpp.network.recipe import Recipe

        require_solver()
        model, condition = state.model, self.stops.condition
        network = self.generations.to_solve(model)
        note_reading(model, note, network)
        if network:
            given = network.memo(("given", condition), lambda: GivenNetwork(model, network, condition))
            return start_ode(state, self.options, seed, self.stops, given)
        note("the network is too large to generate, so it is grown where the flux goes, and there is no .cdat")
        if self.generations.has_max_iter():
            note("max_iter does not cut a grown network")
        if pooled := pooled_laws(model):
            note(f"in a grown network, the law of {rules_named(pooled)} reads all its species, as under nf")
        grown = GrownNetwork(Recipe(without_total_rate(model), condition, self.generations.limits[-1]))
        return start_ode(state, self.options, seed, self.stops, grown)

    def remark_on(self, run: Run, end: float, note: Note) -> None:
        from ahpp.methods.ode.run import OdeRun

        assert isinstance(run, OdeRun)
        if run.halted():
            note(f"stop_if came true at time {run.time:g}")
        elif self.stops.at_rest and not run.is_at_rest:
            note(f"no steady state is reached by time {run.time:g}; raise t_end or atol")
        # A rate that is negative, or goes on without its reactant, is more often a mistake than meant.
        if species := run.driven_negative():
            note(f"{species} ends below 0, where its rates take it")


def _without_noise(model: Model) -> Model:
    """An ODE run can leave an amount just below 0, which truncates to none."""
    noisy = [isinstance(seed.amount, Number) and -1 < seed.amount.value < 0 for seed in model.seeds]
    seeds = (replace(seed, amount=Number(0)) if noise else seed for seed, noise in zip(model.seeds, noisy, strict=True))
    return replace(model, seeds=tuple(seeds)) if any(noisy) else model


def _with_values(remembered: Model, model: Model) -> Model:
    """The first is from an earlier action, so its parameters and amounts are out of date."""
    return replace(remembered, name=model.name, definitions=model.definitions, seeds=model.seeds)
