"""Functions that read `reactant_N()` have a value only in a rule, so they are written out in its rate."""

from collections.abc import Sequence
from dataclasses import replace

from ahpp.errors import ModelError
from ahpp.model.counts import count_name, counted_reactant, counted_reactants
from ahpp.model.declarations import Function
from ahpp.model.expressions import Call, Expression, Name
from ahpp.model.model import Model
from ahpp.model.rules import Rule
from ahpp.model.substitution import substituted
from ahpp.model.walks import dependency_order, references


def with_counts_in_rates(model: Model) -> Model:
    """An empty declaration comes here as a function whose body is the count."""
    if all(counted_reactant(function.body) is None for function in model.functions):
        return model
    readers = _readers(model.functions)
    for each in model.energy_patterns:
        if use := next((use for use in references(each.energy) if use.name in readers), None):
            raise ModelError(f"'{use.name}' counts a rule's reactants, so only a rate can read it", use.place)

    def body(use: Name | Call) -> Function | Expression | None:
        return readers.get(use.name) if counted_reactant(use) is None else None

    def written_out(rule: Rule) -> Rule:
        rule = replace(rule, rate=substituted(rule, body))
        for reactant in counted_reactants(rule.rate):
            if reactant >= len(rule.reactants):
                message = f"this rule's rate reads {count_name(reactant)}(), but it has no reactant {reactant + 1}"
                raise ModelError(message, rule.place)
        return rule

    others = tuple(function for function in model.functions if function.name not in readers)
    return replace(model, functions=others, rules=tuple(map(written_out, model.rules)))


def _readers(functions: Sequence[Function]) -> dict[str, Function]:
    """The counts, and the functions that read one, however indirectly."""
    by_name = {function.name: function for function in functions}
    readers = {name: each for name, each in by_name.items() if counted_reactant(each.body) is not None}
    reads = {
        name: [use for use in references(each.body) if isinstance(use, Call) or use.name not in each.arguments]
        for name, each in by_name.items()
        if name not in readers
    }
    for name in dependency_order(reads, "functions"):
        if any(use.name in readers for use in reads[name]):
            readers[name] = by_name[name]
    return readers
