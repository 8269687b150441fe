"""Guides: the parts of an observable's pattern, which lead the growth to the species that it is made from."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, islice

from ahpp.graphs.patterns import BOUND, Pattern
from ahpp.model.declarations import Observable, Term
from ahpp.model.model import Model

MOST_PARTS = 12  # Of one pattern.
MOST_SUBSETS = 62  # Of one molecule's sites.


def with_guides(model: Model) -> Model:
    """The model with an observable for each guide, after its own."""
    terms = [term for observable in model.observables for term in observable.terms]
    guides = dict.fromkeys(guide for term in terms for guide in _guides(term))
    added = (Observable(f"#{i}", True, (guide,)) for i, guide in enumerate(guides))
    return replace(model, observables=(*model.observables, *added))


def _guides(term: Term) -> Iterator[Term]:
    if term.relation in (">", ">=", "=="):
        yield from (Term(term.pattern, ">=", count) for count in _spread(range(1, term.number + 1)))
    for molecule in term.pattern.molecules:
        # Its sites may come to be as wanted in any order.
        sites = [site._replace(link=BOUND) if site.link >= 0 else site for site in molecule.sites]
        subsets = (subset for size in range(1, len(sites)) for subset in combinations(sites, size))
        yield from (Term(Pattern((molecule._replace(sites=each),))) for each in islice(subsets, MOST_SUBSETS))
    tests = sum(max(len(molecule.sites), 1) for molecule in term.pattern.molecules)
    yield from (Term(_first_tests(term.pattern, count)) for count in _spread(range(1, tests)))


def _spread(counts: range) -> range:
    return counts[:: len(counts) // MOST_PARTS + 1]


def _first_tests(pattern: Pattern, count: int) -> Pattern:
    """The pattern cut off after this many sites. A bond that loses one end becomes a wildcard."""
    molecules = []
    for molecule in pattern.molecules:
        if count > 0:
            molecules.append(molecule._replace(sites=molecule.sites[:count]))
        count -= max(len(molecule.sites), 1)
    part = Pattern(tuple(molecules), pattern.compartment)
    bonded = part.partners()
    for m, molecule in enumerate(molecules):
        sites = (
            s._replace(link=BOUND) if s.link >= 0 and (m, i) not in bonded else s for i, s in enumerate(molecule.sites)
        )
        molecules[m] = molecule._replace(sites=tuple(sites))
    return Pattern(tuple(molecules), pattern.compartment)
