"""What a fit gives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ahpp.fitting.problem import Problem, normalised
from ahpp.fitting.series import rows_at
from ahpp.fitting.space import Array
from ahpp.fitting.trial import Answer
from ahpp.model.model import Model


@dataclass(frozen=True, eq=False)
class Curve:
    """One column of the table `data`. `fitted` is the simulation at `x`, and `values` are the data at `points`."""

    data: str
    name: str
    axis: str
    x: Array
    fitted: Array
    points: Array
    values: Array
    deviations: Array | None


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The best `parameters`, each with a 95% interval. That of an `undetermined` one is its bounds.

    `objective` and `curves` are those of the mean of `runs` fresh runs. `stopped` is "time limit", "interrupt" or None.
    """

    parameters: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    undetermined: tuple[str, ...]
    on_bound: tuple[str, ...]
    objective: float
    objective_error: float
    models: tuple[Model, ...]
    curves: tuple[Curve, ...]
    runs: int
    trials: int
    failures: int
    seed: int
    stopped: str | None

    @property
    def model(self) -> Model:
        """With the fitted values. A job may have more, in `models`."""
        return self.models[0]

    def __str__(self) -> str:
        width, lines = max(map(len, ["parameter", *self.parameters])), []
        for name, value in self.parameters.items():
            low, high = self.intervals[name]
            digits = int(np.clip(2 + np.log10((abs(value) + 1e-300) / (high - low + 1e-300)), 4, 12))
            interval = "undetermined" if name in self.undetermined else f"{low:.{digits}g} to {high:.{digits}g}"
            shown = f"{value:<11.{digits + 1}g}"
            lines.append(f"{name:<{width}}  {shown}  {interval}{', on a bound' * (name in self.on_bound)}")
        return "\n".join([f"{'parameter':<{width}}  {'value':<11}  95% interval", *lines, self._score()])

    def _score(self) -> str:
        if np.isnan(self.objective):
            return "objective unknown, for want of fresh runs"
        noise = f" +- {self.objective_error:.2g}, from {self.runs} fresh runs" if self.runs > 1 else ""
        return f"objective {self.objective:.6g}{noise}"

    def __repr__(self) -> str:
        return f"<Fit: {len(self.parameters)} parameters, {self._score()}>"


def curves_of(problem: Problem, fresh: Sequence[Answer], predicted: Array) -> tuple[Curve, ...]:
    """Without fresh runs, a curve has only what the search has `predicted` at the data's points."""
    curves, start = [], 0
    for index, each in enumerate(problem.experiments.series):
        x, firsts = np.unique(each.points, return_index=True)
        y, start = predicted[start + firsts], start + len(each.points)
        if fresh:
            # A run that has ended early keeps its last row. Runs that are sampled by their events share only some rows.
            tables = [np.array(answer.curves[index]) for answer in fresh]
            x = max(tables, key=lambda table: table[0, -1])[0]
            if each.axis == "time" and any(len(axis) != len(x) or (axis != x).any() for axis, _ in tables):
                x = np.union1d(each.rows, x[np.all([np.isin(x, t[0]) | (x > t[0, -1]) for t in tables], axis=0)])
                tables = [table[:, rows_at(x, table[0])] for table in tables]
            y = np.mean([column for _, column in tables], axis=0)
            y = normalised(each, y, y if len(each.rows) == len(y) else y[rows_at(each.rows, x)])
        curves.append(Curve(each.data, each.name, each.axis, x, y, each.points, each.values, each.deviations))
    return tuple(curves)
