"""A protocol, and the one interpreter that carries it out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np

from ahpp.errors import Note, ignore, warn
from ahpp.formats.species import write_species
from ahpp.methods.run import Progress, Tally
from ahpp.methods.seeds import chosen_seed, spawned_seed
from ahpp.methods.state import State
from ahpp.model.declarations import Parameter
from ahpp.model.model import Model
from ahpp.output.ensembles import Ensemble, Results, Scan
from ahpp.output.result import Result
from ahpp.protocol.destination import Destination
from ahpp.protocol.steps import Change, Export, Include, Pair, Point, Remark, SetParameter, Simulate, Step, Sweep
from ahpp.protocol.workspace import Workspace
from ahpp.studies.jobs import Check, Job, Task
from ahpp.studies.loop import Runs, Study, first_table, raise_failures

if TYPE_CHECKING:
    from ahpp.model.network import Network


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
    volume: float = 1.0  # Of its runs. Files of species count their copies.
    takes_amounts: bool = False  # Whether, as a task, it gives the tables of amounts too.
    gives_points: bool = True  # The same, for the tables of each scan's points.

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
        destination = Destination(takes_amounts=self.takes_amounts)
        results = protocol.run_into(destination, job.seed, 1, note, check)
        return results | destination.points if self.gives_points else results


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
        self._workspace = Workspace(protocol.state, signed=protocol.signed, volume=protocol.volume)
        self._volume = protocol.volume
        self._destination, self._workers, self._note, self._check = destination, workers, note, check
        self._is_seeded, self._seed = seed is not None, chosen_seed(seed)
        self._draws = count()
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
                case Include(protocol, has_runs):
                    included = protocol(state.whole(self._next_seed(), self._volume) if state.solution else state)
                    seed = self._next_seed() if has_runs and self._is_seeded else None
                    included.run_into(self._destination, seed, self._workers, self._note, self._check)
                case _:
                    assert isinstance(step, Change)
                    self._workspace.change(step)

    def _say(self, step: Step, text: str) -> None:
        self._note(step.origin.said(text))

    def _next_seed(self, own: int | None = None) -> int:
        """The first is the protocol's seed itself, and the others are spawned from it."""
        if own is not None and not self._is_seeded:
            return own
        number = next(self._draws)
        return spawned_seed(self._seed, number) if number else self._seed

    def _simulate(self, step: Simulate, state: State, note: Note) -> None:
        times, check = step.times_from(state, note), self._check
        progress: Progress | None = None if check is None else lambda _: check()
        seed = self._next_seed(step.seed) if step.launch.draws_seed else 0
        run = step.launch.start(
            replace(state, time=times[0] if step.start is None else step.start), seed, note, progress
        )
        self._destination.record(step, run, times, state.model, progress)
        step.launch.remark_on(run, times[-1], note)
        after = state.followed_by(run.state(), self._volume) if step.keeps_amounts else replace(state, time=run.time)
        self._workspace.state = after
        if step.species_file:
            species = run.species()
            self._workspace.species_files[PurePath(step.species_file)] = list(species.items())
            self._destination.write(step.origin, step.species_file, partial(write_species, species), quiet=True)

    def _sweep(self, sweep: Sweep) -> None:
        destination, points = self._destination, sweep.points
        if sweep.alike and sweep.table and (model := self._study_model(sweep)):
            study = self._study(sweep, points, self._next_seed(sweep.seed))
            is_seeded = self._is_seeded or sweep.seed is not None
            study = destination.resumed(sweep, study, model, is_seeded=is_seeded)
            made = self._arrived(sweep, runs := destination.run_points(sweep, study, self._note, self._check))
            for point in points:
                self._pass(point)
            destination.take_points([point.table for point in made])
            destination.keep(sweep.origin, sweep.table, study.scan(runs))
            raise_failures(runs)
            return
        made = []
        if sweep.alike and self._workers > 1 and not run_of(points[0]).launch.draws_seed:
            # The last point of an ODE scan runs here, for the report. So does one that fails, for its message and rows.
            study = replace(self._study(sweep, points[:-1], 0), reports_failures=False)
            made = self._arrived(sweep, destination.run_points(sweep, study, self._note, self._check))
        elsewhere = {point.table for point in made}
        for point in destination.counted(points, shown=sweep.shows_progress):
            if point.table in elsewhere:
                self._pass(point)
            else:
                self.take(point.steps)
        if sweep.table:
            destination.keep(sweep.origin, sweep.table, self._gathered(sweep.parameter, points))

    def _study_model(self, sweep: Sweep) -> Model | None:
        """That of the last point, if every point may be a run of a study."""
        trial, model = Workspace(self._workspace.state, signed=self._workspace.signed, volume=self._volume), None
        for point in sweep.points:
            assert isinstance(point.steps[0], SetParameter)
            trial.change(point.steps[0])
            if not (model := run_of(point).launch.study_model(trial.state)):
                break
        return model

    def _study(self, sweep: Sweep, points: Sequence[Point], seed: int) -> Study:
        takes_amounts = self._destination.takes_amounts
        task = Protocol(self._workspace.state, [run_of(sweep.points[0])], takes_amounts=takes_amounts)
        return Study(task, seed, 1, [{sweep.parameter: point.value} for point in points], self._workers)

    def _arrived(self, sweep: Sweep, runs: Runs) -> list[Point]:
        """The points whose runs have not failed. Their tables go to the destination."""
        made = [
            (point, each) for point, each in zip(sweep.points, runs.values(), strict=False) if not isinstance(each, str)
        ]
        self._destination.results |= {point.table: first_table(each) for point, each in made}
        return [point for point, _ in made]

    def _pass(self, point: Point) -> None:
        """Go through a point whose run has been made elsewhere."""
        for step in point.steps:
            if isinstance(step, Simulate):
                state = self._workspace.state
                self._workspace.state = replace(state, time=step.times_from(state, ignore)[-1])
            else:
                self.take([step])

    def _gathered(self, parameter: str, points: Sequence[Point]) -> Scan:
        results = self._destination.take_points([point.table for point in points])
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
