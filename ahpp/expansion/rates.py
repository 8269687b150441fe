"""The rate laws of derived rules."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from math import log

from ahpp.errors import ModelError
from ahpp.graphs.labels import automorphisms, label
from ahpp.graphs.patterns import Pattern
from ahpp.graphs.plans import Query, every_element, make_plan
from ahpp.graphs.shared_sites import telling
from ahpp.graphs.symmetry import symmetry_factor
from ahpp.lowering.expressions import Read
from ahpp.lowering.geography import Geography
from ahpp.lowering.laws import tags
from ahpp.lowering.sides import Side
from ahpp.model.counts import count_name, counted_reactant, counted_reactants
from ahpp.model.declarations import Function, Observable, Term
from ahpp.model.expressions import Call, Expression, Name, Number
from ahpp.model.model import Model
from ahpp.model.rules import Arrhenius, NamedLaw, RateLaw, Rule
from ahpp.model.saturation import amounts_read, chain, per_match, shared
from ahpp.model.substitution import substituted
from ahpp.tables.layout import Layout

OPEN_CONTEXT = "context that can match in several ways"


def scaled(law: RateLaw, factor: float) -> RateLaw:
    if abs(factor - 1) < 1e-12:
        return law
    if isinstance(law, NamedLaw):
        return replace(law, arguments=(chain("*", Number(factor), law.arguments[0]), *law.arguments[1:]))
    if isinstance(law, Arrhenius):
        return replace(law, activation=chain("-" if factor > 1 else "+", law.activation, Number(abs(log(factor)))))
    return chain("*", Number(factor), law)


def with_reads(model: Model, rule: Rule, values: Mapping[Read, float]) -> RateLaw:
    """The rule's law, with numbers for the observables that it reads on lumped reactants."""
    functions, scope = {function.name: function for function in model.functions}, tags(rule)
    observables = {observable.name for observable in model.observables}
    lumped = {read.tag.reactant for read in values}

    def is_lumped_tag(argument: Expression) -> bool:
        return isinstance(argument, Name) and argument.name in scope and scope[argument.name].reactant in lumped

    def replacement(use: Name | Call) -> Function | Expression | None:
        if not isinstance(use, Call) or not any(map(is_lumped_tag, use.arguments)):
            return None
        tag = use.arguments[0]
        if use.name in observables and isinstance(tag, Name):
            return Number(values[Read(use.name, scope[tag.name])])
        return functions.get(use.name)

    return substituted(rule, replacement) if values else rule.rate


def _is_whole(rule: Rule) -> bool:
    """Whether the law gives a whole propensity, which the derived rules have to share."""
    return rule.total_rate or isinstance(rule.rate, NamedLaw)


def is_pooled(rule: Rule) -> bool:
    """Whether the law depends on all the matches of a reactant, which no one derived rule has."""
    return _is_whole(rule) or bool(counted_reactants(rule.rate))


def _are_exclusive(a: Pattern, b: Pattern, model: Model, layout: Layout) -> bool:
    """Whether no complex can match both: they are whole complexes of different shapes, or two different species."""

    def shape(pattern: Pattern) -> str:
        bare = (m._replace(sites=tuple(s._replace(state=None) for s in m.sites)) for m in pattern.molecules)
        return label(Pattern(tuple(bare)))

    stateful = {(kind.name, site.name) for kind in model.molecule_types for site in kind.sites if site.states}
    open_state = any(
        site.state is None and (molecule.name, site.name) in stateful
        for molecule in (*a.molecules, *b.molecules)
        for site in molecule.sites
    )
    differ = shape(a) != shape(b) if open_state else label(a) != label(b)
    return differ and layout.is_closed(a) and layout.is_closed(b)


def unpooled(model: Model, rule: Rule, layout: Layout, stem: str) -> tuple[Rule, list[Observable]]:
    """The same rule with a rate for each combination of matches, and the observables that this rate reads."""
    counts = {r: _count(Side(rule, r, None, layout), model, layout, stem) for r in counted_reactants(rule.rate)}

    def replacement(use: Name | Call) -> Name | None:
        reactant = counted_reactant(use)
        return None if reactant is None else Name(counts[reactant].name)

    if counts:
        rule = replace(rule, rate=substituted(rule, replacement))
    rule, amounts = _per_match(model, rule, layout, stem) if _is_whole(rule) else (rule, [])
    return rule, [*counts.values(), *amounts]


def _count(side: Side, model: Model, layout: Layout, stem: str) -> Observable:
    """The observable that has the value of `reactant_N()`."""
    once, pattern = side.pattern.match_once, side.rule.reactants[side.reactant]._replace(tag=None, match_once=False)
    obstacles = {
        "a filter on its reactant": bool(side.filters),
        OPEN_CONTEXT: not once and _has_open_context(side.count_query(), layout),
        "a symmetric reactant under CountUnique": not once and model.unique_molecules and automorphisms(pattern) > 1,
    }
    _refuse(side.rule, f"{count_name(side.reactant)}()", obstacles)
    return Observable(f"{stem}{side.reactant + 1}_matches", once, (Term(pattern),))


def _has_open_context(query: Query, layout: Layout) -> bool:
    """Whether one image of the centre can have several embeddings, each of which an observable would count."""
    return not telling(query.pattern, every_element(query.pattern)) <= make_plan(query, layout.repeated).determined


def _refuse(rule: Rule, law: str, obstacles: Mapping[str, bool]) -> None:
    for obstacle, applies in obstacles.items():
        if applies:
            raise ModelError(
                f"{law} with {obstacle} cannot be written as derived rules; "
                "remove the population maps of the species that this rule matches, or use adaptive mode",
                rule.place,
            )


def _per_match(model: Model, rule: Rule, layout: Layout, stem: str) -> tuple[Rule, list[Observable]]:
    law = rule.rate
    read = amounts_read(law, len(rule.reactants)) if isinstance(law, NamedLaw) else len(rule.reactants)
    sides = [Side(rule, r, None, layout) for r in range(read)]
    names: list[Expression] = [Name(f"{stem}{side.reactant + 1}") for side in sides]
    once = [isinstance(law, NamedLaw) or not side.centre or side.pattern.match_once for side in sides]
    observables = [
        Observable(f"{stem}{r + 1}", once[r], (Term(rule.reactants[r]._replace(tag=None, match_once=False)),))
        for r in range(read)
    ]
    obstacles = {
        "a filter on a reactant": any(side.filters for side in sides),
        "reactants in several compartments": len(list(Geography(model.compartments).placements(rule))) > 1,
    }
    if isinstance(law, NamedLaw):
        rate = per_match(law, names)
    else:
        obstacles["reactants that could be in one complex"] = not all(
            _are_exclusive(a.pattern, b.pattern, model, layout) for a, b in combinations(sides, 2)
        )
        obstacles[OPEN_CONTEXT] = any(
            _has_open_context(side.query(), layout) for side, one in zip(sides, once, strict=True) if not one
        )
        obstacles["two reactants in compartments"] = read > 1 and bool(model.compartments)
        assert not isinstance(law, Arrhenius)
        rate = shared(chain("*", Number(symmetry_factor(rule.rewrite)), law), chain("*", *names))
    _refuse(rule, law.name if isinstance(law, NamedLaw) else "TotalRate", obstacles)
    return replace(rule, rate=rate, total_rate=False), observables
