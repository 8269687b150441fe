"""Walks over expressions, and over the definitions that read each other. None of them recurses."""

from collections.abc import Iterator, Mapping, Sequence

from ahpp.errors import ModelError
from ahpp.model.expressions import Call, Chain, Expression, Name, Table, Unary
from ahpp.model.rules import Arrhenius, NamedLaw, RateLaw


def operands(expression: Expression) -> Sequence[Expression]:
    match expression:
        case Chain(first, rest):
            return [first, *(operand for _, operand in rest)]
        case Call(_, arguments):
            return arguments
        case Unary(_, operand) | Table(index=operand):
            return (operand,)
    return ()


def references(expression: Expression) -> Iterator[Name | Call]:
    """Every use of a name, from left to right."""
    pending = [expression]
    while pending:
        node = pending.pop()
        if isinstance(node, Name | Call):
            yield node
        pending += reversed(operands(node))


def law_expressions(law: RateLaw) -> Sequence[Expression]:
    if isinstance(law, NamedLaw):
        return law.arguments
    return (law.phi, law.activation) if isinstance(law, Arrhenius) else (law,)


def dependency_order(reads: Mapping[str, Sequence[Name | Call]], kind: str) -> list[str]:
    """The names that are defined, each after those that it reads. A circle is an error."""
    done: dict[str, None] = {}
    for root in reads:
        path = {root: iter(reads[root])}
        while path:
            name = next(reversed(path))
            use = next((use for use in path[name] if use.name in reads and use.name not in done), None)
            if use is None:
                done[path.popitem()[0]] = None
            elif use.name in path:
                raise ModelError(f"circular {kind}: {_circle(list(path), use.name)}; give one a value", use.place)
            else:
                path[use.name] = iter(reads[use.name])
    return list(done)


def _circle(path: list[str], start: str) -> str:
    names = [*path[path.index(start) :], start]
    return " -> ".join(names if len(names) <= 10 else [*names[:5], "...", *names[-3:]])
