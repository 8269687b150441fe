"""Guides: the parts of a pattern, which lead the growth to the species that it is made from."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, combinations, islice
from math import isfinite
from typing import NamedTuple

from ahpp.graphs.patterns import ANY, BOUND, FREE, Molecule, Pattern, Site
from ahpp.model.declarations import Observable, Term
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Call, Chain, Name, nodes
from ahpp.model.model import Model
from ahpp.model.rules import Rule
from ahpp.model.walks import law_expressions, references
from ahpp.network.reachable import STEPS, Reachable, least_matches
from ahpp.tables.rows import LARGEST_SPECIES

MOST_PARTS = 250  # Of one pattern. Growth can stall between two that are several steps apart.
MOST_SUBSETS = 62  # Of one molecule's sites.
FEW_SITES = 8  # The stages of so small a reactant are told apart by its states and its bonds alone.
OVERSHOOT = 6  # In molecules.
STATE = 0

Verdict = tuple[str, str, int]
"""A molecule type, a site, and what a rule does to it: gives it a STATE, or makes it BOUND or FREE."""


class Way(NamedTuple):
    """What tells how near a complex is to matching a term. None of it is needed for one that is never matched."""

    parts: Sequence[Term] = ()  # A complex that lacks one of these does not match.
    marks: Sequence[Term] = ()  # It may have these on the way.
    leading: Sequence[Term] = ()  # The parts of an observable that growth follows from the first.


class Guides:
    """`model` has an observable for each guide after its own, and `names` has the name of each."""

    def __init__(self, model: Model) -> None:
        observed = dict.fromkeys(bare(term) for observable in model.observables for term in observable.terms)
        reactants = dict.fromkeys(bare(Term(each)) for rule in model.rules for each in rule.reactants)
        self.reachable = reachable = Reachable(model, [seed.species for seed in model.seeds], model.rules)
        outcomes = _outcomes(model, reachable.rules)
        self.ways = {
            term: _way(term, outcomes, is_observed=term in observed) if reachable.allows(term) else Way()
            for term in observed | reactants | dict.fromkeys(map(bare, _conditions(model)))
        }
        guides = dict.fromkeys(chain(self.ways, *chain(*self.ways.values())))
        # The matches of a reactant are counted anyway.
        weighed = (guide for guide in guides if guide in observed or guide not in reactants)
        self.names = {guide: f"#{i}" for i, guide in enumerate(weighed)}
        added = (Observable(name, True, (guide,)) for guide, name in self.names.items())
        self.model = replace(model, observables=(*model.observables, *added))


def bare(term: Term) -> Term:
    """Without its tags."""
    molecules = (Molecule(m.name, tuple(Site(*s[:3]) for s in m.sites), m.compartment) for m in term.pattern.molecules)
    return replace(term, pattern=Pattern(tuple(molecules), term.pattern.compartment))


def _outcomes(model: Model, rules: Sequence[Rule]) -> dict[Verdict, dict[Term, None]]:
    """For each way to change a site, what the rules that do it need."""
    needs: dict[Verdict, dict[Term, None]] = defaultdict(dict)
    for rule in rules:
        rewrite, reactants = rule.rewrite, dict.fromkeys(bare(Term(each)) for each in rule.reactants)
        changes = {STATE: rewrite.states, BOUND: chain(*rewrite.joins), FREE: chain(*rewrite.cuts)}
        for at, change in ((at, change) for change, sites in changes.items() for at in sites):
            molecule, site = rewrite.graph.molecules[at[0]].name, rewrite.graph.site(at).name
            needs[molecule, site, change] |= reactants
            # One rule takes such a site through all its states, so no reactant marks the way.
            if rewrite.states.get(at) in STEPS:
                needs[molecule, site, STATE] |= dict.fromkeys(_each_state(model, molecule, site))
    return needs


def _way(term: Term, outcomes: Mapping[Verdict, Iterable[Term]], *, is_observed: bool) -> Way:
    pattern = term.pattern
    wanted = [
        (pattern.molecules[m].name, site.name, change)
        for (m, _), site in pattern.sites()
        for change in (STATE if site.state else ANY, BOUND if site.link >= 0 else site.link)
    ]
    if term.relation or len(pattern.components()) > 1:
        wanted += (each for each in outcomes if each[2] == BOUND)
    marks = dict.fromkeys(mark for each in wanted for mark in outcomes.get(each, ()))
    is_long = is_observed or len(list(pattern.sites())) > FEW_SITES
    parts, skeleton = [*_counts(term), *(_prefixes(pattern) if is_long else ())], _skeleton(pattern)
    leading = [*parts, *_subsets(pattern)] if is_observed else []
    return Way([*parts, *_states(pattern), *_prefixes(skeleton), Term(skeleton)], [*marks, *_longer(term)], leading)


def _conditions(model: Model) -> Iterator[Term]:
    """What rules need of a complex besides their reactants."""
    yield from (Term(pattern) for rule in model.rules for each in rule.filters for pattern in each.patterns)
    yield from _local_thresholds(model)


def _local_thresholds(model: Model) -> Iterator[Term]:
    """A law such as `if(Length(x)>12,k,0)` needs a complex with that count."""
    patterns = {each.name: each.terms[0].pattern for each in model.observables if len(each.terms) == 1}
    laws = (part for rule in model.rules for part in law_expressions(rule.rate))
    for node in (node for body in (*laws, *(f.body for f in model.functions)) for node in nodes(body)):
        if isinstance(node, Chain) and node.rest[0][0] in ("<", "<=", ">", ">=", "==", "!="):
            sides = node.first, node.rest[0][1]
            for read, limit in (sides, sides[::-1]):
                is_constant = all(isinstance(use, Name) and use.name in model.parameters for use in references(limit))
                if isinstance(read, Call) and read.arguments and read.name in patterns and is_constant:
                    count = evaluate(limit, model.parameters)
                    if isfinite(count) and len(patterns[read.name].molecules) == 1:
                        yield Term(patterns[read.name], ">", int(count))


def _each_state(model: Model, molecule: str, site: str) -> Iterator[Term]:
    for state in next(each.states for each in model.types[molecule].sites if each.name == site):
        yield Term(Pattern((Molecule(molecule, (Site(site, state, ANY),)),)))


def _skeleton(pattern: Pattern) -> Pattern:
    """Without its states, and the sites that are there only for their states."""

    def sites(molecule: Molecule) -> tuple[Site, ...]:
        return tuple(Site(s.name, None, s.link) for s in molecule.sites if not (s.state and s.link in (FREE, ANY)))

    return Pattern(tuple(Molecule(each.name, sites(each)) for each in pattern.molecules))


def _counts(term: Term) -> Iterator[Term]:
    counts = _spread(range(1, min(least_matches(term), LARGEST_SPECIES) + 1)) if term.relation else ()
    return (Term(term.pattern, ">=", count) for count in counts)


def _longer(term: Term) -> Iterator[Term]:
    """A chain may grow past what a term needs, and shrink back."""
    names = Counter(molecule.name for molecule in term.pattern.molecules)
    counts = {Pattern((Molecule(name),)): count for name, count in names.items() if count > 2}
    for pattern, count in ({term.pattern: term.number} if term.relation else counts).items():
        yield from (Term(pattern, ">", count + more) for more in range(OVERSHOOT))


def _states(pattern: Pattern) -> Iterator[Term]:
    for molecule in pattern.molecules:
        sites = (site._replace(link=ANY) for site in molecule.sites if site.state)
        yield from (Term(Pattern((molecule._replace(sites=(site,)),))) for site in sites)


def _subsets(pattern: Pattern) -> Iterator[Term]:
    """A molecule's sites may come to be as wanted in any order."""
    for molecule in pattern.molecules:
        sites = [site._replace(link=BOUND) if site.link >= 0 else site for site in molecule.sites]
        subsets = (subset for size in range(1, len(sites)) for subset in combinations(sites, size))
        yield from (Term(Pattern((molecule._replace(sites=each),))) for each in islice(subsets, MOST_SUBSETS))


def _prefixes(pattern: Pattern) -> Iterator[Term]:
    tests = sum(max(len(molecule.sites), 1) for molecule in pattern.molecules)
    return (Term(_first_tests(pattern, count)) for count in _spread(range(1, tests)))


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
