"""A protocol, and the one interpreter that carries it out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ahpp.errors import Note, warn
from ahpp.formats.species import write_species
from ahpp.methods.run import Progress, Tally
from ahpp.methods.seeds import chosen_seed, spawned_seed
from ahpp.methods.state import State
from ahpp.model.declarations import Parameter
from ahpp.model.model import Model
from ahpp.model.network import Network
from ahpp.output.ensembles import Ensemble, Results, Scan
from ahpp.output.result import Result
from ahpp.protocol.destination import Destination
from ahpp.protocol.steps import Change, Draw, Export, Include, Pair, Point, Remark, Simulate, Step, Sweep
from ahpp.protocol.workspace import Workspace
from ahpp.studies.jobs import Check, Job, Task
from ahpp.studies.loop import Study, first_table, raise_failures


@dataclass(frozen=True)
class Protocol(Task):
    """It is prepared once, and runs with any parameters and seed.

    The steps may have been worked out from some parameters, as when a file's `t_end` names one. Those are `settled`,
    and for other values of them the protocol is made again by `remake`.
    """

    state: State
    steps: Sequence[Step]
    signed: bool = False  # Whether steps may make amounts negative.
    settled: Sequence[Parameter] = ()
    remake: "Callable[[Model], Protocol] | None" = None
    keeps_amounts: bool = False  # Whether, as a task, it gives the tables of amounts too.

    def for_model(self, model: Model) -> "Protocol":
        """The model differs from the protocol's own only in its parameters."""
        expressions = {each.name: each.expression for each in model.definitions} if self.settled else {}
        if self.remake and any(expressions.get(each.name) != each.expression for each in self.settled):
            return self.remake(model)
        return replace(self, state=replace(self.state, model=model))

    def run_into(
        self,
        destination: Destination,
        seed: int | None = None,
        workers: int = 1,
        note: Note = warn,
        check: Check | None = None,
    ) -> Results:
        """A seed outranks the steps' own. `workers` is the number of processes for the points of a scan."""
        Interpreter(self, destination, seed, workers, note, check).take(self.steps)
        return destination.results

    def results(self, job: Job, note: Note, check: Check | None) -> Results:
        protocol = self.for_model(self.state.model.with_parameters(job.parameters)) if job.parameters else self
        destination = Destination(keeps_amounts=self.keeps_amounts)
        return protocol.run_into(destination, job.seed, 1, note, check) | destination.points


class Interpreter:
    def __init__(
        self,
        protocol: Protocol,
        destination: Destination,
        seed: int | None,
        workers: int,
        note: Note,
        check: Check | None,
    ) -> None:
        self._workspace = Workspace(protocol.state, signed=protocol.signed)
        self._destination, self._workers, self._note, self._check = destination, workers, note, check
        self._is_seeded, self._seed = seed is not None, chosen_seed(seed)
        self._networks: list[Network] = []

    def take(self, steps: Sequence[Step]) -> None:
        for step in steps:
            note, state = partial(self._say, step), self._workspace.state
            match step:
                case Remark(text):
                    note(text)
                case Simulate():
                    self._simulate(step, state, note)
                case Sweep():
                    self._sweep(step)
                case Pair():
                    self._pair(step)
                case Export(files):
                    for name, write in files(state, note, self._networks) if self._destination.writes_files else ():
                        self._destination.write(step.origin, name, write)
                case Include(protocol, (first, second)):
                    seed = self._drawn(second) if self._is_seeded else None
                    included = protocol(state, self._drawn(first))
                    included.run_into(self._destination, seed, self._workers, self._note, self._check)
                case _:
                    assert isinstance(step, Change)
                    self._workspace.change(step)

    def _say(self, step: Step, text: str) -> None:
        self._note(step.origin.said(text))

    def _drawn(self, draw: Draw) -> int:
        if draw.default is not None and not self._is_seeded:
            return draw.default
        return spawned_seed(self._seed, draw.number) if draw.number else self._seed

    def _simulate(self, step: Simulate, state: State, note: Note) -> None:
        times, check = step.times_from(state, note), self._check
        progress: Progress | None = None if check is None else lambda _: check()
        run = step.launch.start(
            replace(state, time=times[0]), self._drawn(step.seed) if step.seed else 0, note, progress
        )
        self._destination.record(step, run, times, state.model, progress)
        step.launch.remark_on(run, times[-1], note)
        self._workspace.state = state.followed_by(run.state()) if step.keeps_amounts else replace(state, time=run.time)
        if step.species_file:
            species = run.species()
            self._workspace.species_files[step.species_file] = list(species.items())
            self._destination.write(step.origin, step.species_file, partial(write_species, species), quiet=True)

    def _sweep(self, sweep: Sweep) -> None:
        destination, made = self._destination, {}
        if sweep.alike and (sweep.seed or self._workers > 1):
            is_seeded = self._is_seeded or bool(sweep.seed and sweep.seed.default is not None)
            study, runs = destination.run_points(sweep, self._study(sweep), self._note, is_seeded=is_seeded)
            made = {i: first_table(each) for i, each in enumerate(runs.values()) if not isinstance(each, str)}
        for index, point in enumerate(destination.counted(sweep.points, shown=sweep.shows_progress)):
            if index in made:
                destination.results[point.table] = made[index]
            # Without a study, a point that has failed in a worker fails again here, with its message and its rows.
            if index in made or sweep.seed:
                self._pass(point)
            else:
                self.take(point.steps)
        if sweep.table and sweep.seed:
            for index in made:
                destination.take_point(sweep.points[index].table)
            destination.keep(sweep.origin, sweep.table, study.scan(runs))
            raise_failures(runs)
        elif sweep.table:
            destination.keep(sweep.origin, sweep.table, self._gathered(sweep.parameter, sweep.points))

    def _study(self, sweep: Sweep) -> Study:
        """Unless it has a seed, it leaves the last point to this process, whose report is that of the last run."""
        step, state = run_of(sweep.points[0]), self._workspace.state
        task = Protocol(
            state, [replace(step, seed=step.seed and Draw())], keeps_amounts=self._destination.keeps_amounts
        )
        settings = [{sweep.parameter: point.value} for point in sweep.points[: None if sweep.seed else -1]]
        seed = self._drawn(sweep.seed) if sweep.seed else 0
        return Study(task, seed, 1, settings, self._workers, reports_failures=sweep.seed is not None)

    def _pass(self, point: Point) -> None:
        """Go through a point whose run has been made elsewhere."""
        for step in point.steps:
            if isinstance(step, Simulate):
                state = self._workspace.state
                self._workspace.state = replace(state, time=step.times_from(state, lambda _: None)[-1])
            else:
                self.take([step])

    def _gathered(self, parameter: str, points: Sequence[Point]) -> Scan:
        results = [self._destination.take_point(point.table) for point in points]
        return _scan_of(parameter, points, results)

    def _pair(self, step: Pair) -> None:
        there, back = (self._gathered(step.parameter, way) for way in step.ways)
        ends = [(a.results[0], b.results[0]) for a, b in zip(there.ensembles, back.ensembles[::-1], strict=True)]
        for column, (table, headings) in step.branches.items():
            rows = [
                Result(
                    a.times[-1:], np.array([[a[column][-1], b[column][-1]]]), headings, 2, Tally({}), a.seed, a.method
                )
                for a, b in ends
            ]
            self._destination.keep(step.origin, table, _scan_of(step.parameter, step.ways[0], rows))
        self._destination.results |= dict(zip(step.wholes, (there, back), strict=True))


def run_of(point: Point) -> Simulate:
    """Of a point in a sweep whose points are alike."""
    return next(step for step in point.steps if isinstance(step, Simulate))


def _scan_of(parameter: str, points: Sequence[Point], results: Sequence[Result]) -> Scan:
    alone = [Ensemble(each.times, each.names, {each.seed: each}, each.seed) for each in results]
    return Scan(parameter, [point.value for point in points], alone)
