"""The actions that repeat a run over the values of a parameter."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import inf
from pathlib import PurePath

from ahpp.actions.arguments import Arguments
from ahpp.actions.compiler import Session, Setting
from ahpp.actions.outputs import Outputs
from ahpp.actions.runs import SCAN_OPTIONS, Stage, method_of, scan_values
from ahpp.actions.solution import RoundedStudy
from ahpp.model.expressions import Number
from ahpp.model.model import Model
from ahpp.studies.jobs import spawn_seeds
from ahpp.studies.studies import Replication

SCAN_LABEL = "SCAN"  # As in BioNetGen, a scan saves the amounts that it starts from.


class ScanningSession(Session):
    """A session that also takes `parameter_scan` and `bifurcate`."""

    def __init__(self, model: Model, name: str, outputs: Outputs, setting: Setting) -> None:
        super().__init__(model, name, outputs, setting)
        self._handlers["parameter_scan"] = partial(self._scanning, self._scan)
        self._handlers["bifurcate"] = partial(self._scanning, self._bifurcate)

    def _scanning(self, scan: Callable[[Arguments, list[float]], None], arguments: Arguments) -> None:
        values, outer = scan_values(arguments), self._scanned
        self._scanned = [{arguments.text("parameter"): value} for value in values]
        self.state.save(SCAN_LABEL)
        scan(arguments, values)
        self._scanned = outer

    def _scan(self, arguments: Arguments, values: list[float]) -> None:
        """As in BioNetGen, the parameter keeps its last value."""
        stem = self._stem(arguments, arguments.text("parameter"))
        self.outputs.path(arguments, stem + ".scan")
        stage = self._point(arguments, values[0])
        points, solved = _points(stem, len(values)), set[str]()
        if stage and arguments.flag("reset_conc", default=True):
            if stage.method != "ode":
                if stage.is_plain() and all(self._like(arguments, stage, each) for each in values):
                    self._scan_apart(arguments, stage, stem, values)
                    return
            elif self.setting.jobs > 1 and all(self._point(arguments, each) == stage for each in values):
                # The last point is left to this process, whose report is that of the last run.
                inner = dict(zip(points[:-1], values, strict=False))
                self._point(arguments, values[0])
                own = self._arguments(arguments.action)
                solved = self._ode.solve_apart(own, stage, inner, self.name, self.setting.jobs)
        self._in_turn(arguments, dict(zip(points, values, strict=True)), solved)
        self._gather(arguments, stem, values, points)

    def _bifurcate(self, arguments: Arguments, values: list[float]) -> None:
        """A scan there and back, in which each point starts from the state that the last has left."""
        stem = self._stem(arguments)
        there, back = (_points(f"{stem}_{way}", len(values)) for way in ("forward", "backward"))
        action = replace(arguments.action, options=arguments.action.options | {"reset_conc": 0})
        points = dict(zip(there + back, values + values[::-1], strict=True))
        self._in_turn(self._arguments(action), points, set(), back[0])
        self._pair(arguments, stem, values, [there, back[::-1]])

    def _point(self, arguments: Arguments, value: float) -> Stage | None:
        """Move to a point of a scan, and say what is run there. None stands for the protocol block."""
        self.state.define(arguments, arguments.text("parameter"), Number(value))
        own = self._arguments(arguments.action)
        return None if method_of(own) == "protocol" else self._stage(own, SCAN_OPTIONS)

    def _like(self, arguments: Arguments, stage: Stage, value: float) -> bool:
        """Whether the point with this value has that stage, and is a run of the model with nothing added."""
        if self._point(arguments, value) != stage:
            return False
        model, network = self._subject(arguments, stage)
        return network is None and model.observables is self.state.model.observables

    def _scan_apart(self, arguments: Arguments, stage: Stage, stem: str, values: list[float]) -> None:
        """Independent points are what `ahpp scan` runs."""
        model, solution = self._subject(arguments, stage).model, self.state.solution
        fractions = solution.fractions(arguments, self.state.model) if solution else None
        study = RoundedStudy(model, self.setting.method, stage.times, stage.times[0], fractions)
        replication = Replication(study, 1, self._seed_for(stage), self.setting.jobs)
        self.outputs.scan(arguments, stem, stage, replication, values)
        self.state.ended(stage.times[-1], stage.method)

    def _in_turn(self, arguments: Arguments, points: dict[str, float], done: set[str], turn: str = "") -> None:
        """Points that depend on each other, or differ in more than the value. `points` has the value for each stem.

        A bifurcation's way back starts at the point `turn`.
        """
        state, was_inner, resets = self.state, self._is_inner, arguments.flag("reset_conc", default=True)
        amounts, clock, end = state.save(SCAN_LABEL), state.clock, inf
        # A stochastic run says when it has ended, which is progress enough.
        solves = set(self._methods([arguments.action])) == {"ode"} and not self.quiet
        for number, (point, value) in enumerate(self.outputs.counted(points.items(), shown=solves), 1):
            if point in done:
                continue
            self._is_inner = was_inner or number < len(points)
            if point == turn:
                state.save(SCAN_LABEL)
            # A point's time starts where the scan's did, unless it takes the state of the last on to a later end.
            reached, state.clock = state.clock, clock
            stage = self._point(arguments, value)
            if stage and not resets and stage.times[-1] > end and "t_start" not in arguments.options:
                state.clock = reached
                stage = self._point(arguments, value)
            if stage:
                end = stage.times[-1]
                seed = stage.seed if stage.seed is None else spawn_seeds(stage.seed, number)[-1]
                self._take(self._arguments(arguments.action), replace(stage, seed=seed), point)
            else:
                self._protocol(arguments, point)
            if self._columns.pop(point, None) is None:
                raise arguments.error("the protocol block has no run to take a row from")
            if resets:
                state.restore(amounts)

    def _gather(self, arguments: Arguments, stem: str, values: list[float], points: list[str]) -> None:
        self.outputs.gather(arguments, stem, values, points)

    def _pair(self, arguments: Arguments, stem: str, values: list[float], points: list[list[str]]) -> None:
        self.outputs.pair(arguments, stem, values, points)


def _points(stem: str, count: int) -> list[str]:
    """The stems of a scan's runs."""
    return [f"{stem}/{PurePath(stem).name}_{number:05}" for number in range(1, count + 1)]
