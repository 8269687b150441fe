"""Walks over expressions, and over the definitions that read each other. None of them recurses."""

from collections.abc import Iterator, Mapping, Sequence

from ahpp.errors import ModelError
from ahpp.model.expressions import Call, Expression, Name, nodes
from ahpp.model.expressions import operands as operands
from ahpp.model.rules import Arrhenius, NamedLaw, RateLaw


def references(expression: Expression) -> Iterator[Name | Call]:
    """Every use of a name, from left to right."""
    return (node for node in nodes(expression) if isinstance(node, Name | Call))


def law_expressions(law: RateLaw) -> Sequence[Expression]:
    if isinstance(law, NamedLaw):
        return law.arguments
    return (law.phi, law.activation) if isinstance(law, Arrhenius) else (law,)


def dependency_order(reads: Mapping[str, Sequence[Name | Call]], kind: str) -> list[str]:
    """The names that are defined, each after those that it reads. A circle is an error."""
    done: dict[str, None] = {}
    for root, uses in reads.items():
        if not uses or all(use.name in done for use in uses):
            done[root] = None
            continue
        path = {root: iter(uses)}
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
