"""Rate laws with some of their names replaced, and some of their calls written out."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from ahpp.errors import ModelError
from ahpp.model.declarations import Function
from ahpp.model.expressions import Call, Expression, Name, operands, with_operands
from ahpp.model.recursion import Recursion, in_turn, result_of
from ahpp.model.rules import Arrhenius, NamedLaw, RateLaw, Rule
from ahpp.model.walks import law_expressions

MOST_NODES = 500_000  # Functions that each call the next twice double in size with every one.

Replacement = Callable[[Name | Call], Function | Expression | None]
"""For a use, whose arguments are done already: a function to write out, what to put in its place, or None."""


def substituted(rule: Rule, replacement: Replacement) -> RateLaw:
    tags = {tag: (Name(tag), 1) for pattern in rule.reactants for tag in pattern.tags()}
    size = 0

    def rebuild(node: Expression, bound: Mapping[str, tuple[Expression, int]]) -> Recursion[tuple[Expression, int]]:
        """The new node, and what it adds to `size` each time that it is used."""
        nonlocal size
        before = size
        size += bound[node.name][1] if isinstance(node, Name) and node.name in bound else 1
        if size > MOST_NODES:
            raise ModelError(f"this rate has over {MOST_NODES:,} terms with its functions written out", rule.place)
        if isinstance(node, Name) and node.name in bound:
            return bound[node.name]
        parts = yield in_turn(rebuild(operand, bound) for operand in operands(node))
        node = with_operands(node, [part for part, _ in parts])
        new = replacement(node) if isinstance(node, Name | Call) else None
        if isinstance(new, Function):
            new, _ = yield rebuild(new.body, dict(zip(new.arguments, parts, strict=True)))
        return new or node, size - before

    law = rule.rate
    new = [result_of(rebuild(expression, tags))[0] for expression in law_expressions(law)]
    if isinstance(law, NamedLaw):
        return replace(law, arguments=tuple(new))
    return replace(law, phi=new[0], activation=new[1]) if isinstance(law, Arrhenius) else new[0]
