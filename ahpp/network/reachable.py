"""Tells, without a network, that some patterns can never be matched.

A *fact* is how one site may be: its state, and what it is bound to. The rules are applied to the facts, and to the
pairs of them that one molecule may have, until they give no more. That allows all that can happen and some that
cannot, so a pattern that is not allowed is certainly never matched.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from itertools import combinations, pairwise, product
from math import prod
from typing import NamedTuple

from ahpp.graphs.patterns import ANY, BOUND, NEXT_STATE, PREVIOUS_STATE, Address, Pattern
from ahpp.graphs.rewriting import Rewrite
from ahpp.model.declarations import Term
from ahpp.model.model import Model
from ahpp.model.rules import Rule
from ahpp.tables.rows import LARGEST_SPECIES

End = tuple[str, str]  # The names of a molecule type and of its site.
MOST_ALIKE = 100  # Molecules of one type in a complex. Any more are taken for a polymer.
STEPS = {NEXT_STATE: 1, PREVIOUS_STATE: -1}


class Fact(NamedTuple):
    site: str
    state: str | None
    partner: End | None


Choices = dict[Address, set[Fact]]
"""The facts that each site of a pattern may have."""


class Reachable:
    """What some of a model's rules may make of some species. `rules` has those that may fire."""

    def __init__(self, model: Model, species: Iterable[Pattern], rules: Sequence[Rule]) -> None:
        self._sites = {kind.name: Counter(site.name for site in kind.sites) for kind in model.molecule_types}
        self._states = {(kind.name, site.name): site.states for kind in model.molecule_types for site in kind.sites}
        self._compartments = {each.name for each in model.compartments}
        self._places: dict[str, set[str]] = {}  # Of each type that there may be.
        self._facts: dict[End, set[Fact]] = defaultdict(set)
        self._beside: dict[tuple[str, Fact], set[Fact]] = defaultdict(set)  # On another site of the same molecule.
        self._has_rings = False
        for each in species:
            self._add_species(each)
        self.rules: list[Rule] = []
        known = -1
        while known < (known := self._size()):
            self.rules = []
            for rule in rules:
                if all(self.allows(Term(reactant)) for reactant in rule.reactants):
                    self.rules.append(rule)
                    self._apply(rule)

    def allows(self, term: Term) -> bool:
        pattern, least = term.pattern, least_matches(term)
        if not least:
            return True
        names = [molecule.name for molecule in pattern.molecules]
        if not all(name in self._places for name in names) or (_has_ring(pattern) and not self._has_rings):
            return False
        if any(m.compartment and m.compartment not in self._places[m.name] for m in pattern.molecules):
            return False
        if pattern.compartment and not any(pattern.compartment in self._places[n] for n in self._kin(names)):
            return False
        needed = Counter(names)
        if len(names) == 1:
            ways = prod(self._sites[names[0]][site.name] for site in pattern.molecules[0].sites)
            needed[names[0]] = min(-(-least // max(ways, 1)), LARGEST_SPECIES)
        is_apart = len(pattern.components()) > 1 or least > 1
        if is_apart and not all(self._can_gather(names[0], name, count) for name, count in needed.items()):
            return False
        return all(self._options(pattern).values())

    def is_bounded(self) -> bool:
        """True only if complexes cannot grow without end."""
        return not any(self._can_gather(name, name, MOST_ALIKE) for name in self._places)

    def _size(self) -> int:
        sets: tuple[Sized, ...] = (*self._places.values(), *self._facts.values(), *self._beside.values())
        return sum(map(len, sets)) + len(self._places) + self._has_rings

    def _add_species(self, species: Pattern) -> None:
        self._has_rings |= _has_ring(species)
        ends = _far_ends(species, species.partners())
        for m, molecule in enumerate(species.molecules):
            facts = [{Fact(site.name, site.state, ends.get((m, s)))} for s, site in enumerate(molecule.sites)]
            self._add_molecule(molecule.name, molecule.compartment, facts)

    def _add_molecule(self, name: str, compartment: str | None, sites: Sequence[set[Fact]]) -> None:
        self._places.setdefault(name, set()).update([compartment] if compartment else self._compartments)
        for facts in sites:
            self._join(name, facts, set())
        for first, second in combinations(sites, 2):
            self._join(name, first, second)

    def _join(self, name: str, facts: set[Fact], others: set[Fact]) -> None:
        for fact in facts:
            self._facts[name, fact.site].add(fact)
            self._beside[name, fact] |= others
        for other in others:
            self._beside[name, other] |= facts

    def _options(self, pattern: Pattern) -> Choices:
        options, ends = {}, _far_ends(pattern, pattern.partners())
        for at, site in pattern.sites():
            options[at] = {
                fact
                for fact in self._facts[pattern.molecules[at[0]].name, site.name]
                if site.state in (None, fact.state)
                and (
                    site.link == ANY
                    or (fact.partner is not None if site.link == BOUND else fact.partner == ends.get(at))
                )
            }
        for m, molecule in enumerate(pattern.molecules):
            for s, t in product(range(len(molecule.sites)), repeat=2):
                if s != t:
                    options[m, s] = {f for f in options[m, s] if self._beside[molecule.name, f] & options[m, t]}
        return options

    def _apply(self, rule: Rule) -> None:
        rewrite = rule.rewrite
        graph, before = rewrite.graph, self._options(rewrite.graph)
        ends: dict[Address, End | None] = {end: None for bond in rewrite.cuts for end in bond}
        ends |= _far_ends(graph, dict(rewrite.joins) | {b: a for a, b in rewrite.joins})
        for node, molecule in enumerate(graph.molecules):
            sites = [(node, s) for s in range(len(molecule.sites))]
            if node in rewrite.created:
                self._add_molecule(molecule.name, molecule.compartment, list(self._newborn(rewrite, node, ends)))
                continue
            after = {at: self._edited(rewrite, at, before[at], ends) for at in sites}
            unlisted = self._sites[molecule.name] - Counter(site.name for site in molecule.sites)
            rest = {fact for site in unlisted for fact in self._facts[molecule.name, site]}
            for at in sites:
                rest &= set().union(*(self._beside[molecule.name, fact] for fact in before[at]))
            for at in rewrite.centre_sites.intersection(sites):
                self._join(molecule.name, after[at], rest.union(*(after[other] for other in sites if other != at)))
        self._free_partners({graph.molecules[node].name for node in rewrite.deleted})
        self._has_rings |= rewrite.can_close_ring()
        self._move(rule)

    def _newborn(self, rewrite: Rewrite, node: int, ends: Mapping[Address, End | None]) -> Iterator[set[Fact]]:
        molecule = rewrite.graph.molecules[node]
        for s, site in enumerate(molecule.sites):
            states = self._states[molecule.name, site.name]
            is_given = site.state in states and (node, s) not in rewrite.copies
            yield {
                Fact(site.name, each, ends.get((node, s))) for each in ([site.state] if is_given else states or [None])
            }

    def _edited(self, rewrite: Rewrite, at: Address, facts: set[Fact], ends: Mapping[Address, End | None]) -> set[Fact]:
        if at in ends:
            facts = {fact._replace(partner=ends[at]) for fact in facts}
        if (state := rewrite.states.get(at)) is None:
            return facts
        if state not in STEPS:
            return {fact._replace(state=state) for fact in facts}
        states = self._states[rewrite.graph.molecules[at[0]].name, rewrite.graph.site(at).name][:: STEPS[state]]
        following: dict[str | None, str] = dict(pairwise(states))
        return {fact._replace(state=following[fact.state]) for fact in facts if fact.state in following}

    def _free_partners(self, deleted: set[str]) -> None:
        for (name, _), facts in list(self._facts.items()) if deleted else ():
            for fact in [each for each in facts if each.partner and each.partner[0] in deleted]:
                self._join(name, {fact._replace(partner=None)}, set(self._beside[name, fact]))

    def _move(self, rule: Rule) -> None:
        """Where other molecules go along, they are taken to go anywhere."""
        molecules = rule.rewrite.graph.molecules
        for node, destination in rule.rewrite.moves.items():
            self._places[molecules[node].name].add(destination)
        if rule.rewrite.transports or (rule.move_connected and rule.rewrite.moves):
            for name in self._kin(molecule.name for molecule in molecules):
                self._places[name] |= self._compartments

    def _kin(self, names: Iterable[str]) -> set[str]:
        """The types that may be in a complex with these."""
        kin = set(waiting := list(names))
        for name in waiting:
            partners = {f.partner[0] for site in self._sites[name] for f in self._facts[name, site] if f.partner}
            waiting += partners - kin
            kin |= partners
        return kin

    def _can_gather(self, root: str, name: str, count: int) -> bool:
        """Whether the complex of a root may have this many molecules of a type. A ring counts as an endless chain."""
        bonds = [(kind, fact) for (kind, _), facts in self._facts.items() for fact in facts if fact.partner]
        # The most that lie beyond each bond, within a distance that grows.
        beyond: dict[tuple[End, End | None], int] = defaultdict(int)

        def most(kind: str, sites: Counter[str], beside: set[Fact] | None) -> int:
            options = ((site, [f for f in self._facts[kind, site] if beside is None or f in beside]) for site in sites)
            each = (
                sites[site] * max((beyond[(kind, site), f.partner] for f in some), default=0) for site, some in options
            )
            return (kind == name) + sum(each)

        while most(root, self._sites[root], None) < count:
            has_grown = False
            for kind, fact in bonds:
                found = min(most(kind, self._sites[kind] - Counter([fact.site]), self._beside[kind, fact]), count)
                if fact.partner and found > beyond[key := (fact.partner, (kind, fact.site))]:
                    beyond[key], has_grown = found, True
            if not has_grown:
                return False
        return True


def least_matches(term: Term) -> int:
    """Of its pattern, in a complex that a term counts."""
    if term.relation is None or (term.relation, term.number) == ("!=", 0):
        return 1
    return {">": term.number + 1, ">=": term.number, "==": term.number}.get(term.relation, 0)


def _has_ring(pattern: Pattern) -> bool:
    return len(pattern.partners()) // 2 > len(pattern.molecules) - len(pattern.components())


def _far_ends(pattern: Pattern, partners: Mapping[Address, Address]) -> dict[Address, End]:
    return {at: (pattern.molecules[far[0]].name, pattern.site(far).name) for at, far in partners.items()}
