"""Scale factors: free parameters that only multiply outputs, as one does that turns copies into a signal.

Their best values have a closed form, so a search leaves them out.
"""

import re
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from math import isfinite, nan

import numpy as np
from numpy.typing import NDArray

from ahpp.fitting.problem import Problem
from ahpp.fitting.space import Array
from ahpp.model.expressions import Call, Chain, Expression, Name, Unary
from ahpp.model.folding import fold
from ahpp.model.model import Model
from ahpp.model.walks import dependency_order, law_expressions, references


@dataclass(frozen=True)
class Scale:
    """The data that `cells` marks are compared with a `power` of it. Trials are run with its `usual` value."""

    cells: NDArray[np.bool_]
    power: float
    usual: float
    bounds: tuple[float, float]
    weights: Array
    values: Array

    def factor(self, value: float) -> float:
        return float(np.power(value / self.usual, self.power))

    def best(self, predicted: Array) -> float:
        weighted = self.weights * predicted[self.cells]
        factor = float(weighted @ (self.weights * self.values) / (weighted @ weighted))
        best = self.usual * np.power(max(factor, 0), 1 / self.power) if isfinite(factor) else self.usual
        return float(np.clip(best, *self.bounds))


def scales_of(problem: Problem) -> dict[str, Scale]:
    """No column has two, and one parameter at least is left for the search."""
    scales, series = dict[str, Scale](), problem.experiments.series
    for name, (low, high) in problem.free.items():
        powers = [powers_of(name, model, problem.free) for model in problem.models]
        if low < 0 or None in powers or len(scales) + 1 == len(problem.free):
            continue
        own = [(powers[each.model] or {}).get(each.name, 0) for each in series]
        cells = np.repeat(np.array(own) != 0, [len(each.points) for each in series])
        is_plain = not any(each.normalisation for each, power in zip(series, own, strict=True) if power)
        is_alone = not any(each.cells[cells].any() for each in scales.values())
        if is_plain and is_alone and len(kinds := set(own) - {0}) == 1 and isfinite(power := kinds.pop()):
            usual = float(np.sqrt(low) * np.sqrt(high)) or high / 2
            scales[name] = Scale(cells, power, usual, (low, high), problem.weights[cells], problem.values[cells])
    return scales


def powers_of(parameter: str, model: Model, free: Container[str]) -> Mapping[str, float] | None:
    """Each parameter and function is proportional to a power of this one, or has nan. None if a run depends on it."""
    bodies = {each.name: each.expression for each in model.definitions} | {f.name: f.body for f in model.functions}
    local = {each.name for each in model.functions if each.arguments}
    powers: dict[str, float] = {}

    def power(node: Expression, parts: list[float]) -> float:
        match node:
            case Name(name) | Call(name, ()):
                return powers.get(name, 0)
            case Call(name) if powers.get(name, 0) != 0:
                return nan
            case Unary("-"):
                return parts[0]
            case Chain(_, rest) if all(operator in "*/" for operator, _ in rest):
                return parts[0] + sum(p if sign == "*" else -p for (sign, _), p in zip(rest, parts[1:], strict=True))
            case Chain(_, rest) if all(operator in "+-" for operator, _ in rest) and len(set(parts)) == 1:
                return parts[0]
        return nan if any(parts) else 0

    for name in dependency_order({name: list(references(body)) for name, body in bodies.items()}, "definitions"):
        powers[name] = float(name == parameter) if name in free else fold(bodies[name], power)
        powers[name] = nan if name in local and powers[name] else powers[name]
    words = set(re.findall(r"\w+", repr([(each.values, each.options) for each in (*model.actions, *model.protocol)])))
    read = words | {use.name for expression in _dynamics(model) for use in references(expression)}
    return None if "argfile" in words or any(powers.get(name) for name in read) else powers


def _dynamics(model: Model) -> Iterator[Expression]:
    yield from (part for rule in model.rules for part in law_expressions(rule.rate))
    yield from (seed.amount for seed in model.seeds)
    yield from (compartment.size for compartment in model.compartments)
    yield from (each.energy for each in model.energy_patterns)
    yield from (each.rate for each in model.population_maps)
