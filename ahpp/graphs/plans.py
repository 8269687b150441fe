"""Search plans: a pattern as the ordered steps that find its embeddings.

The steps that choose the reaction centre come first and are counted. The rest are context, which only has to exist.
So the number of successful counted choices is the number of distinct images of the centre. Interchangeable sites
are tried in one order only, and the plan states how many orders that stands for.
"""

from collections import defaultdict, deque
from collections.abc import Collection, Container, Hashable, Mapping, Sequence
from enum import Enum, auto
from functools import lru_cache
from math import factorial
from types import MappingProxyType
from typing import NamedTuple

from ahpp.graphs.patterns import FREE, Address, Molecule, Pattern, Site, countable

DEEPEST_TWIN = 100  # In molecules. Longer branches are tried in every order, which is slower and as right.

Element = int | Address
"""A molecule of a pattern, or one of its sites."""


class Move(Enum):
    SITE = auto()  # Find a site on a molecule already found, and cross its bond if it names one.
    JUMP = auto()  # Try each molecule of the complex.
    TAKE = auto()  # Start at a molecule that is given.
    PIN = auto()  # Require that something already found is the one that is given.


class SearchStep(NamedTuple):
    move: Move
    element: Element
    far: Address | None = None  # The other end of the site's bond.
    twin: Address | None = None  # An interchangeable site, whose image must come earlier on the molecule.


class Query(NamedTuple):
    """What to look for."""

    pattern: Pattern
    centre: frozenset[Element] = frozenset()  # Embeddings that agree on these count once.
    pinned: frozenset[Element] = frozenset()  # The images of these are given.
    fates: Mapping[Element, Hashable] = MappingProxyType({})  # Elements differing here are never swapped.
    root: int | None = None  # The molecule at which the caller starts the search, if any.


class SearchPlan(NamedTuple):
    steps: tuple[SearchStep, ...]
    counted: int  # The number of leading steps whose choices are counted.
    multiplicity: int  # How many images of the centre each one found stands for.
    ambiguous: bool  # Two counted choices can reach one image of the centre, by way of a ring.
    determined: frozenset[Element]  # What the image of the centre leaves no choice about.


def every_element(pattern: Pattern) -> frozenset[Element]:
    return frozenset([*range(len(pattern.molecules)), *(address for address, _ in pattern.sites())])


def molecule_of(element: Element) -> int:
    return element if isinstance(element, int) else element[0]


def make_plan(query: Query, repeated: Collection[tuple[str, str]]) -> SearchPlan:
    """Order the search. `repeated` holds each (molecule, site) name that a molecule type has more than once."""
    if query.pinned or has_choices(query.pattern, repeated):
        return _Planner(query, repeated).plan()
    return _plan_without_choices(tuple(map(_nameless, query.pattern.molecules)), query.centre, query.root)


def has_choices(pattern: Pattern, repeated: Collection[tuple[str, str]]) -> bool:
    """Whether the pattern lists a site that its molecule's type has more than once."""
    return bool(repeated) and any((m.name, site.name) in repeated for m in pattern.molecules for site in m.sites)


@lru_cache(maxsize=1024)
def _plan_without_choices(molecules: tuple[Molecule, ...], centre: frozenset[Element], root: int | None) -> SearchPlan:
    """Names then only order the sites, so the many patterns that differ in a name share a plan."""
    return _Planner(Query(Pattern(molecules), centre, root=root), ()).plan()


@lru_cache(maxsize=4096)
def _nameless(molecule: Molecule) -> Molecule:
    """Each site is named by its place in the order of search."""
    ranks = {s: f"{rank:05}" for rank, s in enumerate(_site_order(molecule))}
    return Molecule("", tuple([Site(ranks[s], None, max(site.link, FREE)) for s, site in enumerate(molecule.sites)]))


def _order(site: Site) -> tuple[bool, str, str, int]:
    """Equal patterns get equal plans, however their sites were listed."""
    return site.link >= 0, site.name, site.state or "~", min(site.link, 0)


def _site_order(molecule: Molecule) -> Sequence[int]:
    return sorted(range(len(molecule.sites)), key=lambda s: _order(molecule.sites[s]))


class _Planner:
    def __init__(self, query: Query, repeated: Container[tuple[str, str]]) -> None:
        self.query = query
        self.pattern = query.pattern
        self.repeated = repeated
        self.partners = self.pattern.partners()
        self.steps: list[SearchStep] = []
        self.found: set[Element] = set()
        # The sites still to be visited on the molecules found. Those that leave no choice are in the last two.
        self.pending: dict[Address, None] = {}
        self.unbonded: list[Address] = []
        self.bonded: deque[Address] = deque()
        self.twins: dict[Address, list[Address]] = {}
        self.multiplicity = 1
        self.counted = 0

    def plan(self) -> SearchPlan:
        if self.query.root is not None:
            self._reach(self.query.root)
        for m in sorted({molecule_of(element) for element in self.query.pinned}):
            self._take_forced_steps()
            if m not in self.found:
                self.steps.append(SearchStep(Move.TAKE, m))
                self._reach(m, taken=True)
        self._take_forced_steps()

        ambiguous = False
        while missing := self.query.centre - self.found:
            choice = self._way_towards(missing)
            if isinstance(choice, tuple):
                ambiguous |= not ({choice, self.partners.get(choice)} & self.query.centre)
            self._choose(choice, counted=True)
        determined = frozenset(self.query.centre if ambiguous else self.found)

        for m in range(len(self.pattern.molecules) + 1):
            while self.pending:
                self._choose(next(iter(self.pending)), counted=False)
            if m < len(self.pattern.molecules) and m not in self.found:
                self._choose(m, counted=False)
        return SearchPlan(tuple(self.steps), self.counted, self.multiplicity, ambiguous, determined)

    def _choose(self, element: Element, *, counted: bool) -> None:
        if isinstance(element, int):
            self.steps.append(SearchStep(Move.JUMP, element))
            self._reach(element)
        else:
            group = [site for site in self.twins.get(element, [element]) if site not in self.found]
            if counted:
                self.multiplicity = countable(self.multiplicity * factorial(len(group)))
            for previous, site in zip([None, *group], group, strict=False):
                self._visit(site, twin=previous)
        if counted:
            self.counted = len(self.steps)
        self._take_forced_steps()

    def _take_forced_steps(self) -> None:
        """Sites that leave no choice multiply nothing, so they go first, where they fail soonest."""
        while self.unbonded or self.bonded:
            for address in self.unbonded:
                self._visit(address)
            self.unbonded.clear()
            if self.bonded and (address := self.bonded.popleft()) not in self.found:
                self._visit(address)

    def _visit(self, address: Address, twin: Address | None = None) -> None:
        far = self.partners.get(address)
        self.steps.append(SearchStep(Move.SITE, address, far, twin))
        for end in (address, far) if far else (address,):
            self.found.add(end)
            if end in self.pending:
                del self.pending[end]
            if end in self.query.pinned:
                self.steps.append(SearchStep(Move.PIN, end))
        if far and far[0] not in self.found:
            self._reach(far[0])

    def _reach(self, m: int, *, taken: bool = False) -> None:
        self.found.add(m)
        if m in self.query.pinned and not taken:
            self.steps.append(SearchStep(Move.PIN, m))
        molecule, choices = self.pattern.molecules[m], []
        for s in _site_order(molecule):
            if (address := (m, s)) in self.found:
                continue
            if (molecule.name, molecule.sites[s].name) in self.repeated:
                choices.append(address)
            else:
                (self.bonded if address in self.partners else self.unbonded).append(address)
        if choices:
            self.pending |= dict.fromkeys(choices)
            self._find_twins(choices)

    def _find_twins(self, sites: list[Address]) -> None:
        groups: dict[Hashable, list[Address]] = defaultdict(list)
        names = [self.pattern.site(site).name for site in sites]
        for site, name in zip(sites, names, strict=True):
            if names.count(name) > 1 and (shape := self._twin_shape(site)) is not None:
                self.twins[site] = groups[shape]
                groups[shape].append(site)

    def _way_towards(self, missing: frozenset[Element]) -> Element:
        """The next choice on a shortest way to a part of the centre that is still to be found."""
        goals = {molecule_of(element) for element in missing}
        for site in self.pending:
            if site in missing:
                return site
        frontier = [(site, self.partners[site][0]) for site in self.pending if site in self.partners]
        seen = {element for element in self.found if isinstance(element, int)}
        for first, m in frontier:
            if m in seen:
                continue
            if m in goals:
                return first
            seen.add(m)
            ends = ((m, s) for s in range(len(self.pattern.molecules[m].sites)))
            frontier += [(first, self.partners[end][0]) for end in ends if end in self.partners]
        return min(goals)

    def _twin_shape(self, address: Address) -> Hashable | None:
        """What a site and all that hangs from it look like. None if it cannot be swapped with another site."""
        branch: set[Element] = set()
        shape = self._shape(address, branch, DEEPEST_TWIN)
        # Swapping must give a new image of the centre, or touch none of it.
        swappable = address in self.query.centre or not branch & self.query.centre
        return shape if swappable and not branch & self.query.pinned else None

    def _shape(self, address: Address, branch: set[Element], depth: int) -> str | None:
        branch.add(address)
        far = self.partners.get(address)
        if far is None:
            return self._describe(address)
        m = far[0]
        if m in self.found or m in branch or not depth:
            return None
        branch |= {m, far}
        molecule = self.pattern.molecules[m]
        shapes = [self._shape((m, s), branch, depth - 1) for s in range(len(molecule.sites)) if s != far[1]]
        if None in shapes:
            return None
        ends = self._describe(address), self._describe(far)
        role = m in self.query.centre, self.query.fates.get(m)
        return f"{ends}{molecule.name}{role}({','.join(sorted(filter(None, shapes)))})"

    def _describe(self, address: Address) -> str:
        return f"{_order(self.pattern.site(address))}{address in self.query.centre}{self.query.fates.get(address)}"
