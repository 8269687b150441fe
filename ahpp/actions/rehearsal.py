"""A dry pass over a model's actions, which meets every refusal that does not hang on the outcome of a run."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path
from typing import TextIO

from ahpp.actions.arguments import Arguments
from ahpp.actions.compiler import Setting
from ahpp.actions.generations import zero_sizes
from ahpp.actions.outputs import Outputs
from ahpp.actions.runs import Stage
from ahpp.actions.scans import ScanningSession
from ahpp.graphs.patterns import Pattern
from ahpp.model.amounts import seed_amounts
from ahpp.model.model import Model


class Rehearsal(ScanningSession):
    """Parameters, labels, names and times go as they will. Nothing is run or written."""

    quiet = True

    def __init__(self, model: Model, name: str, outputs: Outputs, setting: Setting) -> None:
        super().__init__(model, name, outputs, setting)
        self._paths: set[Path | None] = set()
        self._prepared: set[Hashable] = set()

    def _write(
        self, arguments: Arguments, name: str, write: Callable[[TextIO], object], *, quiet: bool = False
    ) -> None:
        self._paths.add(self.outputs.path(arguments, name))

    def _exists(self, path: Path) -> bool:
        return path in self._paths or path.exists()

    def _run(self, arguments: Arguments, stage: Stage, stem: str, *, appends: bool) -> dict[Pattern, int] | None:
        subject = self._subject(arguments, stage)
        if self.state.counted or not self.state.signed:
            seed_amounts(subject.model)
        if not subject.network and (key := (id(subject.model.rules), stage.stop_if)) not in self._prepared:
            self._prepared.add(key)
            self.setting.method.start(replace(subject.model, seeds=()), 0, stop_if=stage.stop_if)
        self._ended(stage)
        return {} if stage.keeps_state else None

    def _solve(self, arguments: Arguments, stage: Stage, stem: str, *, appends: bool) -> None:
        for ending in (".cdat",) * stage.prints_amounts + stage.final_networks:
            self.outputs.path(arguments, stem + ending)
        key = "ode", repr(self.networks.generations), zero_sizes(self.state.model), stage.stop_if
        if key not in self._prepared:
            self._prepared.add(key)
            self._ode.check(arguments, stage)
        self._ended(stage)

    def _ended(self, stage: Stage) -> None:
        # Of a run that may end early, only the start is known.
        timed = (self.state.clock.timed or not stage.continues) and not stage.may_end_early()
        self.state.ended(stage.times[-1 if timed else 0], stage.method, timed=timed)
        self.state.counted = self.state.counted and not stage.keeps_state

    def _scan_apart(self, arguments: Arguments, stage: Stage, stem: str, values: list[float]) -> None:
        clock = self.state.clock
        for value in values:
            self.state.clock = clock
            self._point(arguments, value)
            self._run(arguments, stage, stem, appends=False)

    def _gather(self, arguments: Arguments, stem: str, values: list[float], points: list[str]) -> None:
        pass

    def _pair(self, arguments: Arguments, stem: str, values: list[float], points: list[list[str]]) -> None:
        pass
