"""Step 2 of the static expansion: a rule applied to species in the place of some of its reactant patterns."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ahpp.graphs.patterns import FREE, NEXT_STATE, PREVIOUS_STATE, Address, Molecule, Pattern, merge
from ahpp.graphs.plans import Element
from ahpp.lowering.geography import Geography
from ahpp.model.model import Model
from ahpp.model.rules import Rule


class Filled(NamedTuple):
    """A species in the place of a reactant pattern, and where the rule's elements lie in it."""

    species: Pattern
    image: Mapping[Element, Element]


class SplicedProduct(NamedTuple):
    pattern: Pattern
    nodes: tuple[int | None, ...]  # The rule's node for each molecule that is still a pattern's or is created.
    written: int | None  # Which of the rule's products it is; None for a fragment.


def splice(model: Model, rule: Rule, filled: Mapping[int, Filled]) -> list[SplicedProduct] | None:
    """The products, or None if they cannot come out as the rule has them."""
    splicer = _Splicer(model, rule, filled)
    return splicer.products() if splicer.change_states() and splicer.move() else None


class _Splicer:
    """Works on the rule's graph followed by the species. The nodes that the species replace take no part."""

    def __init__(self, model: Model, rule: Rule, filled: Mapping[int, Filled]) -> None:
        self.model = model
        self.rule = rule
        self.rewrite = rewrite = rule.rewrite
        self.graph = merge([rewrite.graph, *(each.species for each in filled.values())])
        self.molecules = list(self.graph.molecules)
        self.partners = self.graph.partners()
        self.members = {r: rewrite.nodes(r) for r in range(len(rule.reactants))}
        self.nodes = {node: node for node, owner in enumerate(rewrite.reactant_of) if owner not in filled}
        self.sites: dict[Address, Address] = {}
        start = len(rewrite.graph.molecules)
        for r, (species, image) in filled.items():
            self.members[r] = list(range(start, start + len(species.molecules)))
            for element, target in image.items():
                if isinstance(element, int) and isinstance(target, int):
                    self.nodes[element] = start + target
                elif isinstance(element, tuple) and isinstance(target, tuple):
                    self.sites[element] = start + target[0], target[1]
            start += len(species.molecules)
        self.first_filled = len(rewrite.graph.molecules)

    def _site(self, address: Address) -> Address:
        return self.sites.get(address, address)

    def _edit(self, address: Address, **fields: str | int | None) -> None:
        m, s = address
        sites = list(self.molecules[m].sites)
        sites[s] = sites[s]._replace(**fields)  # type: ignore[arg-type]
        self.molecules[m] = self.molecules[m]._replace(sites=tuple(sites))

    def _states(self, address: Address) -> tuple[str, ...]:
        kind = self.model.types[self.molecules[address[0]].name]
        return next(site.states for site in kind.sites if site.name == self.graph.site(address).name)

    def change_states(self) -> bool:
        """A species' states are known, so copies of them and steps from them are settled here."""
        for address, source in self.rewrite.copies.items():
            if source in self.sites:
                state = self.graph.site(self.sites[source]).state
                if state is not None and state not in self._states(address):
                    return False
                self._edit(address, state=state, tag=None)
        for address, state in self.rewrite.states.items():
            if address in self.sites and state in (NEXT_STATE, PREVIOUS_STATE):
                states = self._states(self.sites[address])
                index = states.index(self.graph.site(self.sites[address]).state or "") + (
                    1 if state == NEXT_STATE else -1
                )
                if not 0 <= index < len(states) or states[index] in (NEXT_STATE, PREVIOUS_STATE):
                    return False
                state = states[index]
            self._edit(self._site(address), state=state)
        return True

    def move(self) -> bool:
        geography = Geography(self.model.compartments)
        moves: dict[int, str | None] = {}
        for r, destination in self.rewrite.transports.items():
            translation = geography.translation(self.rule.reactants[r].compartment or "", destination)
            for m in self.members[r]:
                if place := self.molecules[m].compartment:
                    if place not in translation:
                        return False
                    moves[m] = translation[place]
        for node, destination in self.rewrite.moves.items():
            if self.rule.move_connected and self.nodes[node] >= self.first_filled:
                moves |= dict.fromkeys(self._connected(self.nodes[node]) - set(self.nodes.values()), destination)
            moves[self.nodes[node]] = destination
        for m, place in moves.items():
            self.molecules[m] = self.molecules[m]._replace(compartment=place)
        return True

    def _connected(self, start: int) -> set[int]:
        place = self.molecules[start].compartment
        found = [start]
        for m in found:
            neighbours = {far[0] for end, far in self.partners.items() if end[0] == m}
            found += [
                other for other in neighbours if other not in found and self.molecules[other].compartment == place
            ]
        return set(found)

    def products(self) -> list[SplicedProduct] | None:
        rewrite = self.rewrite
        gone = {self.nodes[node] for node in rewrite.deleted} | {m for r in rewrite.discarded for m in self.members[r]}
        loose = [self._site(end) for bond in rewrite.cuts for end in bond]
        for address in loose + [far for end, far in self.partners.items() if end[0] in gone]:
            self._edit(address, link=FREE)
        for link, bond in enumerate(rewrite.joins, len(self.partners) + 1):
            for end in bond:
                self._edit(self._site(end), link=link)
        present = sorted({*(m for members in self.members.values() for m in members), *rewrite.created} - gone)
        graph = Pattern(tuple(self.molecules[m] for m in present))
        return self._sorted_out([[present[m] for m in component] for component in graph.components()])

    def _sorted_out(self, components: list[list[int]]) -> list[SplicedProduct] | None:
        wanted = {m: self.rewrite.product_of[node] for node, m in self.nodes.items()}
        pieces: dict[int | None, list[list[int]]] = {}
        for component in components:
            products = {wanted[m] for m in component if m in wanted}
            if len(products) > 1:
                return None
            pieces.setdefault(products.pop() if products else None, []).append(component)
        if None in pieces and not self.rule.delete_molecules:
            return None
        for p, some in pieces.items():
            # Only a pattern's unnamed bonds can hold two pieces together.
            if p is not None and len(some) > 1 and any(min(piece) >= self.first_filled for piece in some):
                return None
        written = [
            self._product(sorted(m for piece in pieces[p] for m in piece), p) for p in range(len(self.rule.products))
        ]
        return written + [self._product(piece, None) for piece in pieces.get(None, [])]

    def _product(self, members: list[int], written: int | None) -> SplicedProduct:
        molecules: Iterator[Molecule] = (self.molecules[m] for m in members)
        pattern = Pattern(tuple(molecules), None if written is None else self.rule.products[written].compartment)
        return SplicedProduct(
            pattern.renumbered(), tuple(m if m < self.first_filled else None for m in members), written
        )
