"""Compartments: where a rule's reactants can meet, how that scales its rate, and where transport takes a complex."""

from collections.abc import Iterator, Sequence
from itertools import product

from ahpp.graphs.patterns import Pattern
from ahpp.model.declarations import Compartment
from ahpp.model.rules import Rule

Homes = tuple[str | None, ...]
"""The compartment of each reactant's complex, or None where it does not matter."""


class Geography:
    def __init__(self, compartments: Sequence[Compartment]) -> None:
        self.compartments = {compartment.name: compartment for compartment in compartments}

    def is_surface(self, name: str) -> bool:
        return self.compartments[name].dimensions == 2

    def touch(self, a: str, b: str) -> bool:
        return a == b or self.compartments[a].outside == b or self.compartments[b].outside == a

    def placements(self, rule: Rule) -> Iterator[Homes]:
        """Each way for the reactants to lie, where the rate or the products depend on it."""
        created = (rule.rewrite.graph.molecules[node] for node in rule.rewrite.created)
        if not self.compartments or (len(rule.reactants) < 2 and all(each.compartment for each in created)):
            yield (None,) * len(rule.reactants)
            return
        for homes in product(*map(self._homes, rule.reactants)):
            places = sorted(set(homes), key=self.is_surface)
            if len(places) < 2 or (list(map(self.is_surface, places)) == [False, True] and self.touch(*places)):
                yield homes

    def _homes(self, pattern: Pattern) -> list[str]:
        named = {molecule.compartment for molecule in pattern.molecules if molecule.compartment}
        return [
            name
            for name in ([pattern.compartment] if pattern.compartment else self.compartments)
            if all(other == name or (self.is_surface(name) and self.touch(other, name)) for other in named)
        ]

    def meeting_place(self, names: Sequence[str | None]) -> str | None:
        """The surface among some compartments, or else the volume."""
        return max(filter(None, names), key=self.is_surface) if any(names) else None

    def scaling(self, rule: Rule, homes: Homes) -> tuple[list[str], list[str]]:
        """The compartments whose sizes multiply the rate, and those whose sizes divide it."""
        if not rule.reactants:
            places = {
                pattern.compartment or self.meeting_place([molecule.compartment for molecule in pattern.molecules])
                for pattern in rule.products
            }
            return list(filter(None, places)) if len(places) == 1 else [], []
        divisors = list(filter(None, homes))
        if place := self.meeting_place(homes):
            divisors.remove(place)
        return [], divisors

    def translation(self, source: str, destination: str) -> dict[str, str]:
        """Where each molecule of a complex goes. A surface that buds into another turns its two sides over."""
        moves = {source: destination}
        if self.is_surface(source):
            sides = self._sides(destination)
            if self.compartments[source].outside != self.compartments[destination].outside:
                sides.reverse()
            moves |= {old: new for old, new in zip(self._sides(source), sides, strict=True) if old and new}
        return moves

    def _sides(self, surface: str) -> list[str | None]:
        inside = (name for name, compartment in self.compartments.items() if compartment.outside == surface)
        return [self.compartments[surface].outside, next(inside, None)]
