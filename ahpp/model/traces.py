"""Finds the laws to which a mere trace of an amount makes all the difference."""

from collections.abc import Mapping
from contextlib import suppress

from ahpp.errors import ModelError
from ahpp.model.evaluation import evaluate, node_value
from ahpp.model.expressions import Call, Expression, Name, nodes, operands
from ahpp.model.model import Model
from ahpp.model.rules import NamedLaw, Rule
from ahpp.model.walks import dependency_order, law_expressions, references


def runs_on_traces(rule: Rule, parameters: Mapping[str, float], trace: float) -> bool:
    """Whether it has a fair part of its whole rate with only this much of a reactant."""
    law = rule.rate
    if not isinstance(law, NamedLaw):
        return rule.total_rate
    halves = law.arguments[1:] if law.name == "Sat" else law.arguments[1:2]
    try:
        return law.name != "MM" and min((evaluate(half, parameters) for half in halves), default=0) < 100 * trace
    except ModelError:  # A constant reads an amount.
        return False


def rules_switched_by(observable: str, model: Model, parameters: Mapping[str, float], trace: float) -> list[str]:
    """Those with a part that jumps or saturates as the observable goes from 0 to a trace, as `Long>0` does."""
    bodies = {each.name: each.body for each in model.functions}
    values = [{**parameters, observable: amount} for amount in (0, trace, 2 * trace)]
    switched: set[str] = set()

    def look(expression: Expression) -> tuple[list[float] | None, bool]:
        """Its three values, unless it reads something else that varies, and whether it has such a part."""
        results: list[list[float] | None] = []
        found = False
        for node in reversed(list(nodes(expression))):
            parts = [part for part in [results.pop() for _ in operands(node)] if part]
            result = None
            if len(parts) == len(operands(node)):
                with suppress(ModelError):
                    result = [node_value(node, [part[i] for part in parts], values[i]) for i in range(3)]
            results.append(result)
            found |= isinstance(node, Name | Call) and node.name in switched
            found |= result is not None and _is_sudden(*result)
        return results[0], found

    for name in dependency_order({name: list(references(body)) for name, body in bodies.items()}, "functions"):
        result, found = look(bodies[name])
        switched |= {name} if found else set()
        for known, value in zip(values, result or (), strict=False):
            known[name] = value
    return [rule.name for rule in model.rules if any(look(each)[1] for each in law_expressions(rule.rate))]


def _is_sudden(none: float, some: float, twice: float) -> bool:
    return abs(some - none) > max(10 * abs(twice - some), 1e-3 * abs(some))
