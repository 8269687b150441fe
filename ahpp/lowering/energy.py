"""The change of energy in a firing, in terms of counts that each reactant gives on its own.

Only embeddings that cover a changed site come or go. Each way for an energy pattern to lie over the changed sites
leaves a remainder on each reactant, and the embeddings that lie that way are the product of the remainders' counts.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import TypeVar

from ahpp.errors import ModelError
from ahpp.graphs.labels import automorphisms
from ahpp.graphs.patterns import ANY, BOUND, FREE, NEXT_STATE, PREVIOUS_STATE, Address, Molecule, Pattern, Site
from ahpp.graphs.plans import Element, Query, every_element
from ahpp.graphs.shared_sites import any_bond_as_difference, slot_orders
from ahpp.lowering.geography import Geography
from ahpp.lowering.pools import Pools
from ahpp.lowering.reactants import Probe, Source
from ahpp.lowering.sides import Side
from ahpp.model.rules import Rule
from ahpp.tables import rows
from ahpp.tables.layout import OWN_SITE

Key = TypeVar("Key")
Known = tuple[str | None, Address | int | None]
"""A changed site's state, and its partner or FREE. None where it is whatever the reactant had."""


def _injections(options: Mapping[Key, Sequence[Key]]) -> Iterator[dict[Key, Key]]:
    """Each partial one-to-one map that takes keys to their options."""
    partials: list[dict[Key, Key]] = [{}]
    for key, targets in reversed(list(options.items())):
        partials = [
            each
            for partial in partials
            for each in (partial, *(partial | {key: target} for target in targets if target not in partial.values()))
        ]
    return iter(partials)


class EnergyChange:
    """`sources` collects, for each reactant, the registers that the change reads and where each comes from."""

    def __init__(self, rule: Rule, sides: Sequence[Side], pools: Pools, geography: Geography) -> None:
        self.rule = rule
        self.rewrite = rewrite = rule.rewrite
        self.sides = sides
        self.pools = pools
        self.programs = pools.programs
        self.layout = pools.searches.layout
        self.geography = geography
        self.sources: list[dict[int, Source]] = [{} for _ in sides]
        self._registers: dict[object, int] = {}

        # Each molecule gets its compartment as a last site, which a move changes like a state.
        molecules = [m._replace(sites=(*m.sites, Site(OWN_SITE, m.compartment))) for m in rewrite.graph.molecules]
        self.graph = Pattern(tuple(molecules))
        states = rewrite.states | {(n, len(molecules[n].sites) - 1): place for n, place in rewrite.moves.items()}
        partners = self.graph.partners()
        lost = [(end, far) for end, far in partners.items() if end[0] in rewrite.deleted]
        links: dict[Address, Address | int] = {end: FREE for bond in (*rewrite.cuts, *lost) for end in bond}
        links |= {end: far for bond in rewrite.joins for end, far in (bond, bond[::-1])}
        born = [address for address, _ in self.graph.sites() if address[0] in rewrite.created]
        self.before: dict[Address, Known] = {}
        self.after: dict[Address, Known] = {}
        for address in sorted({*states, *links, *born}):
            site = self.graph.site(address)
            link = FREE if site.link == FREE else partners.get(address) if address in links else None
            self.before[address] = site.state, link
            self.after[address] = states.get(address, site.state), links.get(address, link)
        self.touched = sorted({*(address[0] for address in self.before), *rewrite.deleted})

    def of(self, pattern: Pattern) -> int:
        """A register with the change in the number of copies of an energy pattern."""
        change = self._embeddings(self._localised(pattern))
        if change == self.programs.zero:
            return change
        return self.programs.apply(rows.DIVIDE, change, self.programs.number(automorphisms(pattern)))

    def _embeddings(self, pattern: Pattern) -> int:
        if difference := any_bond_as_difference(pattern):
            return self.programs.apply(rows.SUBTRACT, *map(self._embeddings, difference))
        placed = self.layout.placed(pattern)
        gained = list(self._overlaps(placed, self.after, absent=self.rewrite.deleted))
        lost = list(self._overlaps(placed, self.before, absent=self.rewrite.created))
        for r in self.rewrite.discarded:
            lost.append(self._in_complex(r, pattern))
        for r, destination in self.rewrite.transports.items():
            gained.append(self._transported(r, destination, pattern))
            lost.append(self._in_complex(r, pattern))
        for register in list(gained):
            if register in lost:
                gained.remove(register)
                lost.remove(register)
        if not gained and not lost:
            return self.programs.zero
        change = self.programs.apply(rows.SUBTRACT, self.programs.sum(gained), self.programs.sum(lost))
        return self.programs.apply(rows.DIVIDE, change, self.programs.number(slot_orders(pattern)))

    def _localised(self, pattern: Pattern) -> Pattern:
        """Refuse what a firing could change far from its centre."""
        rewrite = self.rewrite
        if pattern.compartment and not any(map(self.geography.is_surface, self.geography.compartments)):
            pattern = Pattern(tuple(m._replace(compartment=pattern.compartment) for m in pattern.molecules))
        placed = pattern.compartment or any(molecule.compartment for molecule in pattern.molecules)
        reshapes = rewrite.cuts or rewrite.joins or rewrite.moves or rewrite.created or rewrite.deleted
        unplaced = any(not rewrite.graph.molecules[node].compartment for node in rewrite.created)
        obstacles = {
            "is disconnected": len(pattern.components()) > 1,
            "names the compartment of a whole complex, which this rule can change": pattern.compartment and reshapes,
            "names a compartment, and this rule has MoveConnected": placed
            and self.rule.move_connected
            and rewrite.moves,
            "names a compartment, and this rule creates a molecule without one": placed and unplaced,
            "names a compartment, and this rule edits a complex as it transports it": placed
            and any(self.sides[r].centre for r in rewrite.transports),
            "could test a state that this rule copies or steps": rewrite.copies
            or {NEXT_STATE, PREVIOUS_STATE} & set(rewrite.states.values()),
            "could lie on bonds that this rule deletes without naming them": not self.layout.is_closed(
                rewrite.graph.part(rewrite.deleted)
            ),
        }
        for obstacle, applies in obstacles.items():
            if applies:
                raise ModelError(
                    f"Arrhenius is not supported here: the energy pattern {pattern} {obstacle}", self.rule.place
                )
        return pattern

    def _source(self, reactant: int, key: object, source: Source) -> int:
        if (reactant, key) not in self._registers:
            self._registers[reactant, key] = self.programs.input()
            self.sources[reactant][self._registers[reactant, key]] = source
        return self._registers[reactant, key]

    def _in_complex(self, reactant: int, pattern: Pattern) -> int:
        placed = self.layout.placed(pattern)
        count = self.pools.count(Query(placed, every_element(placed)))
        return self._source(reactant, count, count)

    def _transported(self, reactant: int, destination: str, pattern: Pattern) -> int:
        """The count after transport is that of the pattern carried back, before it."""
        moves = self.geography.translation(self.rule.reactants[reactant].compartment or "", destination)
        back: dict[str | None, str | None] = {None: None, **{new: old for old, new in moves.items()}}
        if not {pattern.compartment, *(molecule.compartment for molecule in pattern.molecules)} <= set(back):
            return self.programs.zero
        molecules = tuple(m._replace(compartment=back[m.compartment]) for m in pattern.molecules)
        return self._in_complex(reactant, Pattern(molecules, back[pattern.compartment]))

    def _overlaps(self, pattern: Pattern, known: Mapping[Address, Known], absent: Sequence[int]) -> Iterator[int]:
        """A register for each way to lie over the change, on one side of the arrow."""
        present = [node for node in self.touched if node not in absent]
        whole = {*self.rewrite.created, *self.rewrite.deleted}
        names = [molecule.name for molecule in self.graph.molecules]
        options = {m: [n for n in present if names[n] == molecule.name] for m, molecule in enumerate(pattern.molecules)}
        for nodes in _injections(options):
            choices = (_injections(self._site_options(pattern, m, node)) for m, node in nodes.items())
            for maps in product(*map(list, choices)):
                sites = {address: target for some in maps for address, target in some.items()}
                if sites or whole & set(nodes.values()):
                    remainder = self._remainder(pattern, nodes, sites, known)
                    if remainder is not None and (count := self._count(remainder)) is not None:
                        yield count

    def _site_options(self, pattern: Pattern, m: int, node: int) -> dict[Address, list[Address]]:
        changed = [address for address in self.before if address[0] == node]
        return {
            (m, s): [address for address in changed if self.graph.site(address).name == site.name]
            for s, site in enumerate(pattern.molecules[m].sites)
        }

    def _remainder(
        self,
        pattern: Pattern,
        nodes: Mapping[int, int],
        sites: Mapping[Address, Address],
        known: Mapping[Address, Known],
    ) -> Pattern | None:
        """What is still to be tested on the reactants, or None if the pattern cannot lie this way.

        Its first molecules are the touched ones, and their first sites the changed ones, even where nothing tests
        them: that keeps the rest of the pattern off them.
        """
        partners = pattern.partners()
        tests = {address: Site(self.graph.site(address).name, None, ANY) for address in self.before}
        extra: dict[int, list[Site]] = {node: [] for node in self.touched}
        for address, site in pattern.sites():
            if address in sites:
                state, link = known[sites[address]]
                if site.state and state and site.state != state:
                    return None
                wanted = sites.get(partners[address]) if address in partners else site.link
                if link is not None and not (wanted in (ANY, link) or (wanted == BOUND and link != FREE)):
                    return None
                tests[sites[address]] = Site(
                    site.name, None if state else site.state, site.link if link is None else ANY
                )
            elif address[0] in nodes:
                extra[nodes[address[0]]].append(site)
        molecules = [
            Molecule(self.graph.molecules[n].name, (*(test for a, test in tests.items() if a[0] == n), *extra[n]))
            for n in self.touched
        ]
        if not all(map(self.layout.has_sites_for, molecules)):
            return None
        return Pattern((*molecules, *(molecule for m, molecule in enumerate(pattern.molecules) if m not in nodes)))

    def _count(self, remainder: Pattern) -> int | None:
        """The product of the remainder's counts on each reactant. None if it would need a bond between two."""
        members: dict[int | None, list[int]] = {}
        for component in remainder.components():
            owners = {self.rewrite.reactant_of[self.touched[m]] for m in component if m < len(self.touched)}
            if len(owners) > 1:
                return None
            members.setdefault(owners.pop(), []).extend(component)
        members.pop(None, None)
        return self.programs.product(self._probe(r or 0, remainder, sorted(own)) for r, own in members.items())

    def _probe(self, reactant: int, remainder: Pattern, members: list[int]) -> int:
        side = self.sides[reactant]
        part = remainder.part(members).renumbered()
        onto: dict[Element, Element] = {}
        for m, member in enumerate(members):
            if member < len(self.touched):
                node = self.touched[member]
                onto[m] = side.local(node)
                changed = [address for address in self.before if address[0] == node]
                onto |= {(m, s): side.local(a) for s, a in enumerate(changed) if self.graph.site(a).name != OWN_SITE}
        open_sites = (
            a for a, site in part.sites() if site[1:3] != (None, ANY) or (a not in onto and site.name != OWN_SITE)
        )
        if all(m in onto for m in range(len(members))) and not any(open_sites):
            return self.programs.one
        return self._source(reactant, part, Probe(Query(part, every_element(part), frozenset(onto)), onto))
