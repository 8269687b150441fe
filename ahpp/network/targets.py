"""The patterns that a model needs, with their guides, as columns of an explorer's weights."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ahpp.model.declarations import Term
from ahpp.network.explorer import Explorer
from ahpp.network.guides import Guides, bare
from ahpp.network.stages import Stages


class Target(NamedTuple):
    term: Term
    own: list[int]
    parts: list[int]  # A complex that lacks one of these does not match.
    leading: list[int]  # They are held to the tolerance as totals of their own.
    stages: Stages | None  # None if it can never be matched.


def targets_of(guides: Guides, explorer: Explorer) -> dict[Term, Target]:
    """By their bare terms."""
    known = defaultdict(list, {term: explorer.columns_of(name) for term, name in guides.names.items()})
    for rule, drawn in zip(explorer.origins, explorer.reactant_columns, strict=True):
        for pattern, column in zip(rule.reactants, drawn, strict=True):
            if (term := bare(Term(pattern))) not in guides.names:
                known[term].append(column)

    def columns(terms: Iterable[Term]) -> list[int]:
        return sorted({column for term in terms for column in known[term]})

    targets = {}
    for term, way in guides.ways.items():
        own, marks = columns([term]), columns([term, *way.parts, *way.marks])
        stages = Stages(explorer, marks) if len(marks) > len(own) else None
        targets[term] = Target(term, own, columns(way.parts), columns(way.leading), stages)
    return targets
