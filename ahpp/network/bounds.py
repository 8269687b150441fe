"""`max_agg` and `max_stoich` without a network: a rule's rate is 0 for reactants whose product would be too large."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

from ahpp.graphs.patterns import Molecule, Pattern
from ahpp.model.declarations import Observable, Term
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Call, Expression, Name, Number
from ahpp.model.model import Model
from ahpp.model.rules import Arrhenius, NamedLaw, Rule
from ahpp.model.saturation import ZERO, chain
from ahpp.network.limits import Bound, Limits


def bounds_within_reach(model: Model, limits: Limits) -> tuple[Bound, ...]:
    """Those of the limits that a run from the model's seeds has, or can make, the molecules to pass."""
    if not (bounds := limits.bounds(model.types)):
        return ()
    totals = dict.fromkeys(model.types, 0.0)
    for seed in model.seeds:
        copies = inf if seed.fixed else evaluate(seed.amount, model.parameters)
        for molecule in seed.species.molecules:
            totals[molecule.name] += copies
    for rule in model.rules:
        totals |= {rule.rewrite.graph.molecules[node].name: inf for node in rule.rewrite.created}
    return tuple(bound for bound in bounds if sum(totals[name] for name in bound.types) > bound.most)


def joining_rules(model: Model) -> list[Rule]:
    """The rules that can make a complex larger than each of their reactants."""
    return [rule for rule in model.rules if any(_growing_products(rule))]


def bounded(model: Model, bounds: Sequence[Bound]) -> Model | None:
    """None if some rule adds to a part of a reactant, since no local function gives the size of that part."""
    for rule in joining_rules(model):
        rewrite = rule.rewrite
        for r in {rewrite.reactant_of[node] for nodes in _growing_products(rule) for node in nodes}:
            fates = set() if r is None else {rewrite.product_of[node] for node in rewrite.nodes(r)}
            if len(fates if rule.delete_molecules else fates - {None}) > 1:
                return None
    counted = {bound.observable: bound.types for bound in bounds}
    observables = (
        Observable(name, False, tuple(Term(Pattern((Molecule(each),))) for each in types))
        for name, types in counted.items()
    )
    rules = tuple(_guarded(rule, bounds) for rule in model.rules)
    return replace(model, observables=(*model.observables, *observables), rules=rules)


def _growing_products(rule: Rule) -> Iterator[list[int]]:
    """The nodes of each product that is not just a part of one reactant."""
    rewrite = rule.rewrite
    for p in range(len(rule.products)):
        nodes = [node for node, product in enumerate(rewrite.product_of) if product == p]
        origins = {rewrite.reactant_of[node] for node in nodes}
        if len(origins) > 1 or None in origins:
            yield nodes


def _guarded(rule: Rule, bounds: Sequence[Bound]) -> Rule:
    rewrite, tags = rule.rewrite, [pattern.tag or f"#{r}" for r, pattern in enumerate(rule.reactants)]
    conditions: list[Expression] = []
    for nodes in _growing_products(rule):
        sources = sorted({r for node in nodes if (r := rewrite.reactant_of[node]) is not None})
        change = {node: 1 for node in nodes if node in rewrite.created}
        change |= {node: -1 for node in rewrite.deleted if rewrite.reactant_of[node] in sources}
        for bound in bounds:
            gain = sum(n for node, n in change.items() if rewrite.graph.molecules[node].name in bound.types)
            size = chain("+", Number(gain), *(Call(bound.observable, (Name(tags[r]),)) for r in sources))
            conditions.append(chain("<=", size, Number(bound.most)))
    if not conditions:
        return rule

    def unless_too_large(value: Expression, otherwise: Expression = ZERO) -> Expression:
        return Call("if", (chain("&&", *conditions), value, otherwise))

    rate = rule.rate
    if isinstance(rate, NamedLaw):
        rate = replace(rate, arguments=(unless_too_large(rate.arguments[0]), *rate.arguments[1:]))
    elif isinstance(rate, Arrhenius):
        rate = replace(rate, activation=unless_too_large(rate.activation, Number(inf)))
    else:
        rate = unless_too_large(rate)
    reactants = tuple(pattern._replace(tag=tag) for pattern, tag in zip(rule.reactants, tags, strict=True))
    return replace(rule, reactants=reactants, rate=rate)
