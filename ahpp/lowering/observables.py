"""Observables lowered to registers: over the mixture, in one complex, or at one molecule."""

from collections.abc import Callable

from ahpp.errors import placed_at
from ahpp.graphs.labels import automorphisms
from ahpp.graphs.patterns import Molecule, Pattern
from ahpp.graphs.plans import Query, every_element
from ahpp.graphs.shared_sites import telling
from ahpp.lowering.pools import Pools
from ahpp.model.declarations import Observable, Term
from ahpp.model.model import Model
from ahpp.tables import rows

Count = Callable[[Query], int]


class Observables:
    def __init__(self, model: Model, pools: Pools) -> None:
        self.model = model
        self.pools = pools
        self.programs = pools.programs
        self.layout = pools.searches.layout
        self.declared = {observable.name: observable for observable in model.observables}
        self.populations = [kind.name for kind in model.molecule_types if kind.population]
        self._totals: dict[str, int] = {}

    def total(self, name: str) -> int:
        if name not in self._totals:
            self._totals[name] = self._value(name, self.pools.count, whole=True)
        return self._totals[name]

    def in_complex(self, name: str) -> int:
        return self._value(name, self.pools.count)

    def at_molecule(self, name: str, molecule: str, count: Count) -> int:
        """`count` gives the register for a query whose first molecule is put on the one in question."""

        def count_here(query: Query) -> int:
            return count(query) if query.pattern.molecules[0].name == molecule else self.programs.zero

        return self._value(name, count_here)

    def is_connected(self, name: str) -> bool:
        return all(len(term.pattern.components()) == 1 for term in self.declared[name].terms)

    def _value(self, name: str, count: Count, *, whole: bool = False) -> int:
        observable = self.declared[name]
        with placed_at(observable.place):
            terms = [self._term(observable, term, count, whole=whole) for term in observable.terms]
        if observable.per_species and self.model.unique_species and len(terms) > 1:
            terms = [(self.programs.positive(self.programs.sum(value for value, _ in terms)), 1)]
        values = ((self.pools.over_mixture(value) if whole else value, self.programs.number(n)) for value, n in terms)
        return self.programs.sum(self.programs.apply(rows.DIVIDE, *pair) for pair in values)

    def _term(self, observable: Observable, term: Term, count: Count, *, whole: bool) -> tuple[int, int]:
        """A register with a whole number, and what to divide it by."""
        pattern = self.layout.placed(term.pattern)
        if term.relation is None and (observable.per_species or pattern.match_once):
            return count(Query(pattern)), 1
        matches = count(Query(pattern, telling(pattern, every_element(pattern))))
        if term.relation is None:
            return matches, automorphisms(term.pattern) if self.model.unique_molecules else 1
        factors = [self.programs.compare(matches, term.relation, self.programs.number(term.number))]
        if whole and pattern.molecules[0].name not in self.populations:
            # A population molecule stands for a species, so it is not a complex with no matches.
            stand_ins = (self.pools.exists(Pattern((Molecule(name),))) for name in self.populations)
            factors += (self.programs.compare(each, "==", self.programs.zero) for each in stand_ins)
        return self.programs.product(factors), 1
