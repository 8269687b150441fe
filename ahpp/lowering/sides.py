"""One reactant of a rule, seen on its own: its centre, what happens to each element, and where these are held."""

from collections.abc import Hashable, Iterable, Mapping
from functools import lru_cache

from ahpp.graphs.patterns import Address, Shape
from ahpp.graphs.plans import Element, Query, has_choices, molecule_of
from ahpp.graphs.rewriting import Rewrite
from ahpp.graphs.shared_sites import telling
from ahpp.model.rules import Rule
from ahpp.tables.layout import Layout


def held_indices(rewrite: Rewrite) -> Mapping[Element, int]:
    """The place in `Matcher.held` of each node of a rule, and then of each site."""
    return _held(rewrite.shape, 0, len(rewrite.shape))


@lru_cache(maxsize=1024)
def _held(shape: Shape, first: int, count: int) -> Mapping[Element, int]:
    """Of so many nodes, as they are numbered from the first of them."""
    sites = [(m, s) for m, size in enumerate(shape[first : first + count]) for s in range(size)]
    nodes: dict[Element, int] = {m: first + m for m in range(count)}
    return nodes | {site: index for index, site in enumerate(sites, len(shape) + sum(shape[:first]))}


class Side:
    """Elements are numbered within the reactant's own pattern."""

    def __init__(self, rule: Rule, reactant: int, home: str | None, layout: Layout) -> None:
        self.rule = rule
        self.rewrite = rewrite = rule.rewrite
        self.reactant = reactant
        self.nodes = rewrite.nodes(reactant)
        written = rule.reactants[reactant]
        self.pattern = layout.placed(written._replace(compartment=home) if home else written)
        self.components = written.components()
        centre: frozenset[Element] = rewrite.centre_sites | rewrite.centre_molecules
        self.centre = centre if len(rule.reactants) == 1 else self.own(centre)
        self.copied = self.own(rewrite.copies.values()) if rewrite.copies else frozenset()
        self.filters = [test for test in rule.filters if not test.on_products and test.index == reactant]
        self.held = _held(rewrite.shape, self.nodes[0], len(self.nodes))
        self.destinations = {rewrite.product_of[node] for node in self.nodes}
        # They only keep a plan from swapping identical sites, such as slots, so a pattern without those has none.
        self.fates = self._fates() if has_choices(written, layout.repeated) else {}

    def local(self, element: Element) -> Element:
        return element - self.nodes[0] if isinstance(element, int) else (element[0] - self.nodes[0], element[1])

    def own(self, elements: Iterable[Element]) -> frozenset[Element]:
        return frozenset([self.local(element) for element in elements if molecule_of(element) in self.nodes])

    def query(self, *, root: int | None = None, also: frozenset[Element] = frozenset()) -> Query:
        """The search for the reactant's matches, told apart by the centre and any further elements."""
        centre = self.centre | also
        return Query(self.pattern, telling(self.pattern, centre) if self.fates else centre, fates=self.fates, root=root)

    def count_query(self) -> Query:
        """What `reactant_N()` counts. As in NFsim, the first molecule stands in for a centre that is lacking."""
        if self.pattern.match_once:
            return Query(self.pattern)
        return self.query(also=frozenset() if self.centre else frozenset([0]))

    def _fates(self) -> dict[Element, Hashable]:
        rewrite = self.rewrite
        joined = {end: bond for bond in rewrite.joins for end in bond}
        cut = {end for bond in rewrite.cuts for end in bond}
        fates: dict[Element, Hashable] = {}
        for node in self.nodes:
            molecule = rewrite.graph.molecules[node]
            fates[self.local(node)] = self._role(node, joined), rewrite.moves.get(node), molecule.tag
            for s, site in enumerate(molecule.sites):
                address = node, s
                fates[self.local(address)] = rewrite.states.get(address), address in cut, joined.get(address), site.tag
        return fates

    def _role(self, node: int, joined: Iterable[Address]) -> Hashable:
        """Products that are just pieces set free are all alike, so ten such arms are not tried in every order."""
        p = self.rewrite.product_of[node]
        if p is None:
            return None
        product = self.rule.products[p]
        special = any(self.rewrite.product_of[end[0]] == p for end in joined) or self._is_filtered(p)
        return p if special or len(product.components()) > 1 else ("piece", product.compartment)

    def _is_filtered(self, product: int) -> bool:
        return any(test.on_products and test.index == product for test in self.rule.filters)

    @property
    def separates(self) -> bool:
        """Whether the complex may come apart, so that it matters where in it the context lies."""
        cuts = any(bond[0][0] in self.nodes for bond in self.rewrite.cuts)
        return cuts or len(self.destinations) > 1 or any(node in self.nodes for node in self.rewrite.deleted)

    @property
    def inert(self) -> bool:
        """Whether the reactant comes out as it went in, as a product of its own of which nothing is asked."""
        if self.centre or self.copied or len(self.destinations) > 1 or (p := next(iter(self.destinations))) is None:
            return False
        product = self.rule.products[p]
        placed = product.compartment in (None, self.pattern.compartment)
        return len(product.molecules) == len(self.nodes) and placed and not self._is_filtered(p)
