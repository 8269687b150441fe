"""A rule's rewrite lowered to edits on held molecules and sites."""

from collections.abc import Iterator

from ahpp.graphs.patterns import NEXT_STATE, PREVIOUS_STATE, Address
from ahpp.lowering.geography import Geography
from ahpp.lowering.lists import extend
from ahpp.lowering.sides import held_indices
from ahpp.model.rules import Rule
from ahpp.tables import rows
from ahpp.tables.layout import OWN_SITE, Layout


class Edits:
    def __init__(self, rule: Rule, layout: Layout, geography: Geography, lists: list[int]) -> None:
        self.rule = rule
        self.rewrite = rule.rewrite
        self.graph = rule.rewrite.graph
        self.held = held_indices(rule.rewrite)
        self.layout = layout
        self.geography = geography
        self.lists = lists

    def in_order(self, anchors: list[int]) -> Iterator[rows.Edit]:
        """In an order in which states are copied before they change, and moves see the bonds as they were."""
        for node in self.rewrite.created:
            yield from self._create(node)
        for address, state in self.rewrite.states.items():
            yield self._set_state(address, state)
        if self.layout.compartments:
            yield from self._moves(anchors)
        for end, _ in self.rewrite.cuts:
            yield rows.Edit(rows.CUT, end[0], self.held[end])
        for node in self.rewrite.deleted:
            yield rows.Edit(rows.DELETE, node)
        for end, far in self.rewrite.joins:
            yield rows.Edit(rows.JOIN, end[0], self.held[end], far[0], self.held[far])
        for reactant in sorted(self.rewrite.discarded):
            yield rows.Edit(rows.DISCARD, anchors[reactant])

    def _set_state(self, address: Address, state: str) -> rows.Edit:
        alike = self.layout.range_of(self.graph, address)
        if state in (NEXT_STATE, PREVIOUS_STATE):
            return rows.Edit(rows.STEP_STATE, address[0], self.held[address], value=1 if state == NEXT_STATE else -1)
        return rows.Edit(rows.SET_STATE, address[0], self.held[address], value=alike.state(state))

    def _create(self, node: int) -> Iterator[rows.Edit]:
        molecule = self.graph.molecules[node]
        yield rows.Edit(rows.CREATE, node, value=self.layout.kinds[molecule.name])
        for s, site in enumerate(molecule.sites):
            alike = self.layout.ranges[molecule.name, site.name]
            earlier = sum(other.name == site.name for other in molecule.sites[:s])
            yield rows.Edit(rows.LOCATE, node, self.held[node, s], value=alike.first + 2 * earlier)
            source = self.rewrite.copies.get((node, s))
            if source and (theirs := self.layout.range_of(self.graph, source).states):
                states = [alike.states.index(state) if state in alike.states else rows.NONE for state in theirs]
                translation, _ = extend(self.lists, states)
                yield rows.Edit(rows.COPY_STATE, node, self.held[node, s], source[0], self.held[source], translation)
            elif site.state is not None:
                yield self._set_state((node, s), site.state)
        if self.layout.compartments:
            place = self.layout.ranges[molecule.name, OWN_SITE].state(molecule.compartment)
            yield rows.Edit(rows.MOVE, node, value=len(self.layout.compartments) if place == rows.NONE else place)

    def _moves(self, anchors: list[int]) -> Iterator[rows.Edit]:
        number = self.layout.compartments.index
        for reactant, destination in self.rewrite.transports.items():
            moves = self.geography.translation(self.rule.reactants[reactant].compartment or "", destination)
            places = [number(moves[name]) if name in moves else rows.NONE for name in self.layout.compartments]
            yield rows.Edit(rows.TRANSPORT, anchors[reactant], value=extend(self.lists, places)[0])
        for node, destination in self.rewrite.moves.items():
            named = [n for n, owner in enumerate(self.rewrite.reactant_of) if owner == self.rewrite.reactant_of[node]]
            op = rows.MOVE_CONNECTED if self.rule.move_connected else rows.MOVE
            yield rows.Edit(op, node, far_molecule=named[0], far_site=named[-1] + 1, value=number(destination))
