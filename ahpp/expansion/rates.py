"""The rate laws of derived rules."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from math import log

from ahpp.engine.layout import Layout
from ahpp.engine.lowering.expressions import Read
from ahpp.engine.lowering.geography import Geography
from ahpp.engine.lowering.laws import tags
from ahpp.engine.lowering.sides import Side
from ahpp.errors import ModelError
from ahpp.graphs.labels import label
from ahpp.graphs.patterns import Pattern
from ahpp.graphs.plans import every_element, make_plan
from ahpp.graphs.symmetry import symmetry_factor
from ahpp.model.declarations import Observable, Term
from ahpp.model.expressions import Call, Chain, Expression, Name, Number, Table, Unary
from ahpp.model.model import Model
from ahpp.model.rules import Arrhenius, NamedLaw, RateLaw, Rule
from ahpp.model.saturation import amounts_read, chain, per_match, shared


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

    def read(name: str, tag: Expression) -> Expression:
        if isinstance(tag, Name) and is_lumped_tag(tag):
            return Number(values[Read(name, scope[tag.name])])
        return Call(name, (tag,))

    def rebuild(expression: Expression, bound: Mapping[str, Expression]) -> Expression:
        match expression:
            case Name(name):
                return bound.get(name, expression)
            case Unary(operator, operand):
                return Unary(operator, rebuild(operand, bound))
            case Chain(first, rest):
                return Chain(rebuild(first, bound), tuple((op, rebuild(operand, bound)) for op, operand in rest))
            case Table():
                return replace(expression, index=rebuild(expression.index, bound))
            case Call(name, arguments):
                arguments = tuple(rebuild(argument, bound) for argument in arguments)
                if name in observables:
                    return chain("+", *(read(name, tag) for tag in arguments))
                if name in functions and any(map(is_lumped_tag, arguments)):
                    return rebuild(functions[name].body, dict(zip(functions[name].arguments, arguments, strict=True)))
                return Call(name, arguments)
        return expression

    law = rule.rate
    if not values:
        return law
    if isinstance(law, NamedLaw):
        return replace(law, arguments=tuple(rebuild(argument, {}) for argument in law.arguments))
    if isinstance(law, Arrhenius):
        return replace(law, phi=rebuild(law.phi, {}), activation=rebuild(law.activation, {}))
    return rebuild(law, {})


def is_pooled(rule: Rule) -> bool:
    """Whether the law gives a whole propensity, which the derived rules have to share."""
    return rule.total_rate or isinstance(rule.rate, NamedLaw)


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
        plans = [
            (make_plan(side.query(), layout.repeated), side) for side, one in zip(sides, once, strict=True) if not one
        ]
        obstacles["reactants that could be in one complex"] = not all(
            _are_exclusive(a.pattern, b.pattern, model, layout) for a, b in combinations(sides, 2)
        )
        obstacles["context that can match in several ways"] = any(
            plan.determined != every_element(side.pattern) for plan, side in plans
        )
        obstacles["two reactants in compartments"] = read > 1 and bool(model.compartments)
        assert not isinstance(law, Arrhenius)
        rate = shared(chain("*", Number(symmetry_factor(rule.rewrite)), law), chain("*", *names))
    for obstacle, applies in obstacles.items():
        if applies:
            name = law.name if isinstance(law, NamedLaw) else "TotalRate"
            raise ModelError(
                f"{name} with {obstacle} cannot be written as derived rules; "
                "remove the population maps of the species that this rule matches, or use adaptive mode",
                rule.place,
            )
    return replace(rule, rate=rate, total_rate=False), observables
