"""Finds rules that can never fire, because they need compartments to touch that do not.

Each test is one that any firing must pass, so a rule that is reported is certainly idle.
"""

from collections.abc import Iterable, Mapping

from ahpp.graphs.patterns import BOUND, Pattern
from ahpp.model.compartments import Topology
from ahpp.model.rules import Rule

PlacesByNode = dict[int, set[str]]
"""The compartments that each node of a rule may be in."""


class Reach:
    def __init__(self, topology: Topology) -> None:
        self._names = list(topology.compartments)
        self._near = {name: {name} for name in self._names}
        for name, compartment in topology.compartments.items():
            if compartment.outside:
                self._near[name].add(compartment.outside)
                self._near[compartment.outside].add(name)
        # Where the molecules of a complex can be, by the compartment of the whole.
        self._spans = {name: near if topology.is_surface(name) else {name} for name, near in self._near.items()}
        # Reactants meet in one compartment, or in a surface and one of the volumes beside it.
        self._venues = [{name, other} for name, span in self._spans.items() for other in sorted(span)]

    def obstacle(self, rule: Rule) -> str | None:
        """Why the rule can never fire, if that is so."""
        if not self._names:
            return None
        if not any(p.compartment or any(m.compartment for m in p.molecules) for p in rule.reactants + rule.products):
            return None
        homes = [self._homes(pattern) for pattern in rule.reactants]
        venues = [venue for venue in self._venues if all(own & venue for own in homes)]
        if not venues:
            return "its reactants lie in compartments that do not touch"
        if not any(self._can_settle(rule, [own & venue for own in homes]) for venue in venues):
            return "it would leave a complex across compartments that do not touch, or outside the one that it names"
        return None

    def _homes(self, pattern: Pattern) -> set[str]:
        named = {molecule.compartment for molecule in pattern.molecules if molecule.compartment}
        return {home for home in self._named_or_any(pattern.compartment) if named <= self._spans[home]}

    def _named_or_any(self, name: str | None) -> list[str]:
        return [name] if name else self._names

    def _around(self, places: Iterable[str]) -> set[str]:
        return {other for place in places for other in self._near[place]}

    def _can_settle(self, rule: Rule, homes: list[set[str]]) -> bool:
        rewrite = rule.rewrite
        places: PlacesByNode = {}
        for node, (molecule, r) in enumerate(zip(rewrite.graph.molecules, rewrite.reactant_of, strict=True)):
            if r in rewrite.transports or (r is None and not molecule.compartment):
                places[node] = set(self._names)
            elif molecule.compartment:
                places[node] = {molecule.compartment}
            elif r is not None:
                places[node] = {place for home in homes[r] for place in self._spans[home]}
        for node, destination in rewrite.moves.items():
            # A partner that the rule does not name stays behind, unless MoveConnected takes it along.
            held = not rule.move_connected and any(site.link == BOUND for site in rewrite.graph.molecules[node].sites)
            alone = rewrite.reactant_of.count(rewrite.reactant_of[node]) == 1
            if held and alone and not self._around(places[node]) & self._near[destination]:
                return False
            places[node] = {destination}
        kept = {bond for bond in rewrite.graph.partners().items() if not {bond, bond[::-1]} & set(rewrite.cuts)}
        bonds = [(a, b) for (a, _), (b, _) in (*kept, *rewrite.joins)]
        return all(
            any(
                self._fits({n: own for n, own in places.items() if rewrite.product_of[n] == p}, bonds, home)
                for home in self._named_or_any(product.compartment)
            )
            for p, product in enumerate(rule.products)
        )

    def _fits(self, places: Mapping[int, set[str]], bonds: Iterable[tuple[int, int]], home: str) -> bool:
        within = {node: own & self._spans[home] for node, own in places.items()}
        inner = ((a, b) for a, b in bonds if a in within and b in within)
        return all(within.values()) and all(within[a] & self._around(within[b]) for a, b in inner)
