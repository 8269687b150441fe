"""What an `ode` action runs: BioNetGen's network, or one grown by flux where that is too large."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import NamedTuple

from ahpp.actions.arguments import Arguments
from ahpp.actions.exports import Exports
from ahpp.actions.generations import Generations, note_reading, rules_named
from ahpp.actions.outputs import AddRow, Outputs, result_of
from ahpp.actions.runs import Stage
from ahpp.errors import SimulationError
from ahpp.kinetics.reactions import Amounts
from ahpp.methods.exact.run import Progress
from ahpp.methods.ode.accuracy import Accuracy
from ahpp.methods.ode.cvode import require_solver
from ahpp.methods.ode.given import GivenNetwork
from ahpp.methods.ode.interface import OdeNetwork
from ahpp.methods.ode.rest import Rest
from ahpp.methods.ode.run import NOISE, OdeRun
from ahpp.methods.prepared import prepared
from ahpp.model.declarations import Seed
from ahpp.model.expressions import Number
from ahpp.model.model import Model
from ahpp.model.network import Network
from ahpp.network.bionetgen import pooled_laws, without_total_rate
from ahpp.network.recipe import Recipe
from ahpp.output.result import Result
from ahpp.records import record
from ahpp.studies.jobs import Job, Outcome, attempt
from ahpp.studies.loop import run_jobs


class ActionRun(OdeRun):
    """It ends where BioNetGen's table does. `watch` is given the time and the amounts of each row."""

    def __init__(self, model: Model, network: OdeNetwork, accuracy: Accuracy, stage: Stage) -> None:
        super().__init__(model, 0, network, accuracy, time=stage.times[0])
        self.watch: AddRow | None = None
        self.is_steady = False
        self._stage = stage

    def samples(self, times: Iterable[float], progress: Progress | None = None) -> Iterator[Amounts]:
        start = self.time
        rest = Rest(self.accuracy) if self._stage.steady_state else None
        stopped = self._stage.stop_if is not None and bool(self._present().outputs()[-1])
        for outputs in super().samples([time for time in times if not stopped or time == start], progress):
            if self.watch:
                self.watch(self.time, self._amounts)
            yield outputs
            if rest and rest.is_reached(self._present()) and self.time > start:
                self.is_steady = True
                return
        self._halted |= stopped

    def seeds(self) -> tuple[Seed, ...]:
        """The state, for the next action to start from."""
        fixed = {self.network.find(seed.species) for seed in self.model.seeds if seed.fixed}
        return tuple(
            Seed(self.network.pattern(species), Number(amount), species in fixed)
            for species, amount in enumerate(map(self._clean, self.amounts.tolist()))
            if amount or species in fixed
        )

    def summary(self) -> str:
        return super().summary() + f", steady at time {self.time:g}" * self.is_steady


@record
class Problem:
    """As a task, it solves the points of a scan."""

    model: Model
    networks: Generations
    stage: Stage
    accuracy: Accuracy

    def start(self, network: Network | None) -> ActionRun:
        """`network` is what `Networks.to_solve` gives."""
        model, stop_if = self.model, self.stage.stop_if
        if network is None:
            from ahpp.methods.ode.grown import GrownNetwork

            limits = self.networks.generations[-1]
            recipe = Recipe(without_total_rate(model), stop_if, limits)
            return ActionRun(model, GrownNetwork(recipe), self.accuracy, self.stage)
        # The network is kept beside the result, so that no other can take its identity.
        given, _ = prepared(
            model, ("given", id(network), stop_if), lambda: (GivenNetwork(model, network, stop_if), network)
        )
        return ActionRun(model, given, self.accuracy, self.stage)

    def run(self, job: Job) -> Outcome:
        return attempt(lambda: replace(self, model=self.model.with_parameters(job.parameters))._solved())

    def _solved(self) -> "Solved | None":
        """None if the solver fails."""
        run, rows = self.start(self.networks.to_solve(self.model)), list[tuple[float, Amounts]]()
        if self.stage.prints_amounts and not run.network.is_grown:
            run.watch = lambda time, amounts: rows.append((time, amounts.copy()))
        try:
            result = result_of(run, self.model, self.stage.times, self.stage.steps)
        except SimulationError:
            return None
        return Solved(result, rows, run.halted(), run.is_steady)


class Solved(NamedTuple):
    result: Result
    amounts: list[tuple[float, Amounts]]
    halted: bool
    is_steady: bool


class OdeActions:
    """`tolerances` outrank those of the actions."""

    def __init__(
        self, networks: Generations, outputs: Outputs, exports: Exports, tolerances: Mapping[str, float]
    ) -> None:
        self._networks = networks
        self._outputs = outputs
        self._exports = exports
        self._tolerances = tolerances
        self._tables: dict[str, tuple[Network, float]] = {}  # The network and the last time of each stem's `.cdat`.

    def _problem(self, arguments: Arguments, stage: Stage) -> tuple[Problem, Network | None]:
        network = self._networks.to_solve(arguments.model)
        _note_network(arguments, self._networks, network)
        accuracy = Accuracy.given(**{**stage.tolerances, **self._tolerances})
        return Problem(arguments.model, self._networks, stage, accuracy), network

    def check(self, arguments: Arguments, stage: Stage) -> None:
        """Raise any error that the model's equations have."""
        require_solver()
        problem, network = self._problem(arguments, stage)
        problem.start(network)

    def solve(
        self, arguments: Arguments, stage: Stage, stem: str, name: str, *, appends: bool, quiet: bool
    ) -> ActionRun:
        """One run, with its files. `name` is the model's."""
        problem, network = self._problem(arguments, stage)
        run = problem.start(network)
        earlier, time = self._tables.pop(stem, (None, None))
        continues = appends and earlier is network and time == run.time
        with self._amounts(arguments, stage, stem, name, network, appends=continues) as run.watch:
            if run.watch and appends and not continues:
                run.watch(run.time, run.amounts)
            self._outputs.record(arguments, stem, stage, run, appends=appends, quiet=quiet)
        if network and run.watch:
            self._tables[stem] = network, run.time
        for ending in stage.final_networks if network else ():
            self._exports.net_of(arguments, stem + ending, replace(run.model, seeds=run.seeds()))
        _note_end(arguments, stage, run.time, halted=run.halted(), is_steady=run.is_steady)
        _note_negative(arguments, run)
        return run

    def solve_apart(
        self, arguments: Arguments, stage: Stage, points: Mapping[str, float], name: str, workers: int
    ) -> set[str]:
        """Solve the points of a scan in other processes, and return the stems of those that have not failed."""
        (problem, network), stems, solved = self._problem(arguments, stage), list(points), set()

        def take(index: int, outcome: Solved | str | None) -> None:
            if isinstance(outcome, Solved):
                self._outputs.keep(arguments, stems[index], stage, outcome.result)
                with self._amounts(arguments, stage, stems[index], name, network, appends=False) as add:
                    if add:
                        for time, amounts in outcome.amounts:
                            add(time, amounts)
                _note_end(
                    arguments, stage, outcome.result.times[-1], halted=outcome.halted, is_steady=outcome.is_steady
                )
                solved.add(stems[index])

        jobs = {index: Job(0, {arguments.text("parameter"): value}) for index, value in enumerate(points.values())}
        if jobs and not stage.final_networks:
            run_jobs(problem, jobs, workers, None, take)
        return solved

    def _amounts(
        self, arguments: Arguments, stage: Stage, stem: str, name: str, network: Network | None, *, appends: bool
    ) -> AbstractContextManager[AddRow | None]:
        """A `.cdat` cannot be read without the `.net` that lists its species."""
        if not (network and stage.prints_amounts):
            return nullcontext()
        self._exports.list_species(arguments, network, f"{name}.net", f"{stem}.net")
        return self._outputs.amounts(arguments, stem, len(network.species), appends=appends)


def _note_end(arguments: Arguments, stage: Stage, time: float, *, halted: bool, is_steady: bool) -> None:
    if halted:
        arguments.note(f"stop_if came true at time {time:g}")
    elif stage.steady_state and not is_steady:
        arguments.note(f"no steady state is reached by time {time:g}; raise t_end or atol")


def _note_negative(arguments: Arguments, run: ActionRun) -> None:
    """A rate that is negative, or goes on without its reactant, is more often a mistake than meant."""
    least, largest = run.amounts.min(initial=0), abs(run.amounts).max(initial=0)
    if least < -max(NOISE * run.accuracy.atol, run.accuracy.tolerance * largest) and run.reference.min() >= 0:
        species = run.network.pattern(int(run.amounts.argmin()))
        arguments.note(f"{species} ends below 0, where its rates take it")


def _note_network(arguments: Arguments, networks: Generations, network: Network | None) -> None:
    if network:
        note_reading(arguments, apart=network.apart, stopped=network.stopped, unfinished=network.unfinished)
        return
    note_reading(arguments)
    arguments.note("the network is too large to generate, so it is grown where the flux goes, and there is no .cdat")
    if networks.has_max_iter():
        arguments.note("max_iter does not cut a grown network")
    if pooled := pooled_laws(arguments.model):
        arguments.note(f"in a grown network, the law of {rules_named(pooled)} reads all its species, as under nf")
