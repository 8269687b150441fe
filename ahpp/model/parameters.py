"""The values of a model's parameters, and their replacement."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from ahpp.errors import ModelError
from ahpp.model.declarations import Parameter
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Expression, Name, Number
from ahpp.model.suggestions import suggestion
from ahpp.model.walks import dependency_order, law_expressions, references

if TYPE_CHECKING:
    from ahpp.model.model import Model
    from ahpp.model.rules import Rule


def parameter_values(model: Model) -> dict[str, float]:
    """Each parameter's value, in the order of definition."""
    definitions = {parameter.name: parameter for parameter in model.definitions}
    reads: dict[str, list[Name]] = {
        name: [use for use in references(parameter.expression) if isinstance(use, Name)]
        for name, parameter in definitions.items()
    }
    values: dict[str, float] = {}
    for name in dependency_order(reads, "parameters"):
        values[name] = evaluate(definitions[name].expression, values)
    if not all(map(math.isfinite, values.values())):
        _check_infinities(model, definitions, values)
    return {name: values[name] for name in definitions}


def _check_infinities(model: Model, definitions: Mapping[str, Parameter], values: Mapping[str, float]) -> None:
    """An infinite lumping rate means lumping at once. Nothing else may be infinite."""
    lumping = _names_read([each.rate for each in model.population_maps])
    others = _names_read(_other_expressions(model))
    for rule in model.rules:
        (lumping if _lumps(rule, model) else others).update(_names_read(law_expressions(rule.rate)))
    for name in reversed(list(values)):
        for readers in (lumping, others):
            if name in readers:
                readers |= _names_read([definitions[name].expression])
    for name, value in values.items():
        # A stated infinity stays valid in a model whose population maps have been replaced.
        meant = name in lumping or isinstance(definitions[name].expression, Number)
        if not math.isfinite(value) and not (value > 0 and meant and name not in others):
            raise ModelError(f"parameter '{name}' is {value}, but must be a finite number", definitions[name].place)


def _lumps(rule: Rule, model: Model) -> bool:
    """Whether a rule of a hybrid model turns a particle into a unit of a population."""
    sides = (rule.reactants, rule.products)
    return [[model.types[each.molecules[0].name].population for each in side] for side in sides] == [[False], [True]]


def _other_expressions(model: Model) -> Iterator[Expression]:
    yield from (compartment.size for compartment in model.compartments)
    yield from (seed.amount for seed in model.seeds)
    yield from (function.body for function in model.functions)
    yield from (each.energy for each in model.energy_patterns)


def _names_read(expressions: Iterable[Expression]) -> set[str]:
    return {use.name for expression in expressions for use in references(expression) if isinstance(use, Name)}


def given_number(name: str, value: float) -> Number:
    try:
        return Number(float(value))
    except (TypeError, ValueError, OverflowError):
        raise ModelError(f"the value given for parameter '{name}' must be a number, not {value!r:.40}") from None


def unknown_parameter(name: str, known: Iterable[str]) -> ModelError:
    return ModelError(f"the model has no parameter '{name}'{suggestion(str(name), known)}")


def redefined(definitions: tuple[Parameter, ...], values: Mapping[str, float]) -> tuple[Parameter, ...]:
    known = dict.fromkeys(parameter.name for parameter in definitions)
    for name in values:
        if name not in known:
            raise unknown_parameter(name, known)
    return tuple(
        replace(each, expression=given_number(each.name, values[each.name])) if each.name in values else each
        for each in definitions
    )
