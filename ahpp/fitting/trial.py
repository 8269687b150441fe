"""One trial: each model's protocol is run once, and the cells that the data ask for are taken from its tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

import numpy as np

from ahpp.actions.prepared import prepared
from ahpp.actions.reading import StochasticLaunch
from ahpp.actions.runs import methods_named
from ahpp.errors import Note, SimulationError
from ahpp.fitting.series import Series, rows_at
from ahpp.fitting.space import Array
from ahpp.methods.options import Options
from ahpp.methods.run import Progress, Run
from ahpp.model.model import Model
from ahpp.output.ensembles import Results, Scan
from ahpp.protocol.destination import Destination
from ahpp.protocol.interpreter import Protocol
from ahpp.protocol.simple import Sampling, one_run
from ahpp.protocol.steps import Launch, Simulate, Step, Sweep
from ahpp.studies.jobs import Check, Job, Task

CURVE_STEPS = 100
EVENTS_IN_BURST = 2000  # At the least.


class Manner(NamedTuple):
    """How a trial departs from the job as it is written, to be cheaper."""

    volume: float = 1.0
    rtol: float | None = None
    atol: float | None = None
    as_ode: bool = False  # Whether stochastic runs are solved as ODEs.
    counts_events: bool = False  # Whether the work includes that of the events which an ODE stands for.


@dataclass(frozen=True)
class Trial(Job):
    """Work is counted in bursts of events or of solver steps, and not in seconds, so that a seed repeats a fit."""

    manner: Manner
    most_work: float = inf
    has_curves: bool = False


class Answer(NamedTuple):
    outputs: list[float]  # For each series, the cells at its points, and then those that its normalisation reads.
    work: int
    curves: list[list[list[float]]]  # For each series, its table's axis and column.


class Overrun(Exception):
    """A trial has used up its work."""


OVERRUN = "it ran far longer than the others"


@dataclass(frozen=True)
class Subject:
    """A model is run by its actions, or if it has no runs among them, from 0 to `end`."""

    model: Model
    options: Options
    end: float | None

    def protocol(self, parameters: Mapping[str, float], manner: Manner) -> Protocol:
        model = self.model.with_parameters(own_parameters(parameters, self.model))
        options = replace(self.options, volume=manner.volume * self.options.volume, rtol=manner.rtol, atol=manner.atol)
        protocol = prepared(model, options) if self.end is None else one_run(model, options, Sampling([0.0, self.end]))
        return replace(protocol, steps=_solved(protocol.steps), signed=True) if manner.as_ode else protocol

    def is_stochastic(self) -> bool:
        methods = methods_named(self.model.actions, self.model, solves=True) if self.end is None else []
        return set(methods or [self.options.method]) != {"ode"}


def own_parameters(parameters: Mapping[str, float], model: Model) -> dict[str, float]:
    return {name: value for name, value in parameters.items() if name in model.parameters}


def _solved(steps: Sequence[Step]) -> list[Step]:
    def solved(step: Step) -> Step:
        if isinstance(step, Sweep):
            return replace(step, points=[point._replace(steps=_solved(point.steps)) for point in step.points])
        if isinstance(step, Simulate) and step.launch.options.method != "ode":
            if isinstance(step.launch, StochasticLaunch) and step.launch.equilibration:
                raise SimulationError("an ODE has no equil")
            return replace(step, launch=Launch(replace(step.launch.options, method="ode"), step.launch.stops))
        return step

    return list(map(solved, steps))


def _up_to(protocol: Protocol, tables: set[str]) -> Protocol:
    """Without the steps after the last of these tables, and without the species at its end, which are dear."""
    count = max(i for i, step in enumerate(protocol.steps) if getattr(step, "table", None) in tables)
    last = protocol.steps[count]
    last = replace(last, keeps_amounts=False, species_file=None) if isinstance(last, Simulate) else last
    return replace(protocol, steps=[*protocol.steps[:count], last])


class _Rows(Destination):
    """A run gets a row at each `wanted` time. An ODE whose rows nobody reads has only its first and last.

    Each run's firings are added to `events`.
    """

    def __init__(self, wanted: Mapping[str, Array], events: list[float] | None) -> None:
        super().__init__()
        self._wanted, self._events = wanted, events

    def record(self, step: Simulate, run: Run, times: Sequence[float], model: Model, progress: Progress | None) -> None:
        if step.table in self._wanted:
            more = self._wanted[step.table]
            more = more[(more > times[0]) & (more < times[-1]) & (rows_at(more, np.array(times), 1e-13) < 0)]
            times = sorted([*times, *more.tolist()])
        elif run.method == "ode" and not step.launch.stops.may_end_early():
            times = [times[0], *times[1:][-1:]]
        before = 0 if self._events is None else sum(map(abs, run.fluxes().values()))
        super().record(step, run, times, model, progress)
        if self._events is not None:
            self._events.append(run.volume * (sum(map(abs, run.fluxes().values())) - before))


@dataclass(frozen=True)
class Experiments(Task):
    subjects: Sequence[Subject]
    series: Sequence[Series]

    def results(self, job: Job, note: Note, check: Check | None) -> Answer | str:
        assert isinstance(job, Trial)
        work, notes, events = 0, list[str](), list[float]() if job.manner.counts_events else None

        def count() -> None:
            nonlocal work
            if (work := work + 1) > job.most_work:
                raise Overrun
            if check:
                check()

        try:
            results = [self._tables(number, job, notes.append, count, events) for number in range(len(self.subjects))]
            cells = [_cells(each, results[each.model], notes.append) for each in self.series]
        except Overrun:
            return OVERRUN
        except (SimulationError, ArithmeticError, ValueError) as error:
            # A scan names the cause of a point's failure in a note.
            return next((each.partition(" failed: ")[2] for each in notes if " failed: " in each), str(error))
        for each in notes:
            note(each)
        work += round(min(sum(events or ()) / EVENTS_IN_BURST, 1e15))
        curves = [[axis.tolist(), column.tolist()] for _, axis, column in cells] if job.has_curves else []
        return Answer(np.concatenate([outputs for outputs, _, _ in cells]).tolist(), work, curves)

    def _tables(self, number: int, trial: Trial, note: Note, check: Check, events: list[float] | None) -> Results:
        subject, wanted = self.subjects[number], dict[str, Array]()
        for each in self.series:
            if each.model == number:
                smooth = np.linspace(0, subject.end or 0, (CURVE_STEPS + 1) * trial.has_curves)
                wanted[each.table] = np.unique([*wanted.get(each.table, smooth), *each.points, *each.rows])
        protocol = _up_to(subject.protocol(trial.parameters, trial.manner), set(wanted))
        return protocol.run_into(_Rows(wanted, events), trial.seed + (number << 53), 1, note, check)


def _cells(series: Series, results: Results, note: Note) -> tuple[Array, Array, Array]:
    """The outputs, and the whole axis and column."""
    table = results[series.table]
    axis, column = table.values if isinstance(table, Scan) else table.times, table[series.name]
    points = np.append(series.points, series.rows)
    rows = rows_at(points, axis)
    if not isinstance(table, Scan) and (is_later := (rows < 0) & (points > axis[-1])).any():
        note(f"the run for {series.data} ends early, and its last row stands for the later times")
        rows[is_later] = len(axis) - 1
    if len(series.rows) == len(axis):
        rows[len(series.points) :] = np.arange(len(axis))
    if (rows < 0).any():
        raise SimulationError(f"the run for {series.data} has no row at {series.axis} {points[rows.argmin()]:g}")
    if not np.isfinite(column[rows]).all():
        where = points[np.isfinite(column[rows]).argmin()]
        raise SimulationError(f"{series.name} is not a finite number at {series.axis} {where:g}")
    return column[rows], axis, column
