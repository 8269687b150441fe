"""Observables lowered to registers: over the mixture, in one complex, or at one molecule."""

from collections.abc import Callable

from ahpp.engine.lowering.pools import Pools
from ahpp.graphs.patterns import Molecule, Pattern
from ahpp.graphs.plans import Query, every_element
from ahpp.model.declarations import Observable, Term
from ahpp.model.model import Model


class Observables:
    def __init__(self, model: Model, pools: Pools) -> None:
        self.pools = pools
        self.programs = pools.programs
        self.layout = pools.searches.layout
        self.declared = {observable.name: observable for observable in model.observables}
        self.populations = [kind.name for kind in model.molecule_types if kind.population]
        self._totals: dict[str, int] = {}

    def total(self, name: str) -> int:
        if name not in self._totals:
            observable = self.declared[name]
            self._totals[name] = self.programs.sum(self._term_total(observable, term) for term in observable.terms)
        return self._totals[name]

    def in_complex(self, name: str) -> int:
        observable = self.declared[name]
        return self.programs.sum(self._term(observable, term, self.pools.count) for term in observable.terms)

    def at_molecule(self, name: str, molecule: str, count: Callable[[Query], int]) -> int:
        """`count` gives the register for a query whose first molecule is put on the one in question."""

        def count_here(query: Query) -> int:
            return count(query) if query.pattern.molecules[0].name == molecule else self.programs.zero

        observable = self.declared[name]
        return self.programs.sum(self._term(observable, term, count_here) for term in observable.terms)

    def is_connected(self, name: str) -> bool:
        return all(len(term.pattern.components()) == 1 for term in self.declared[name].terms)

    def _term(self, observable: Observable, term: Term, count: Callable[[Query], int]) -> int:
        pattern = self.layout.placed(term.pattern)
        if term.relation is None and (observable.per_species or pattern.match_once):
            return count(Query(pattern))
        matches = count(Query(pattern, every_element(pattern)))
        if term.relation is None:
            return matches
        return self.programs.compare(matches, term.relation, self.programs.number(term.number))

    def _term_total(self, observable: Observable, term: Term) -> int:
        value = self._term(observable, term, self.pools.count)
        if term.relation and term.pattern.molecules[0].name not in self.populations:
            # A population molecule stands for a species, so it is not a complex with no matches.
            for name in self.populations:
                absent = self.programs.compare(self.pools.exists(Pattern((Molecule(name),))), "==", self.programs.zero)
                value = self.programs.product([value, absent])
        return self.pools.over_mixture(value)
