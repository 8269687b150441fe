"""Lowers each part of a model in turn, and gathers the rows into tables."""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ahpp.lowering.expressions import Expressions
from ahpp.lowering.geography import Geography
from ahpp.lowering.laws import Laws
from ahpp.lowering.observables import Observables
from ahpp.lowering.pools import Pools
from ahpp.lowering.programs import Programs
from ahpp.lowering.reactants import Reactants
from ahpp.lowering.routes import shorten
from ahpp.lowering.rules import Rules
from ahpp.lowering.searches import Searches
from ahpp.lowering.upkeep import Upkeep
from ahpp.model.expressions import Call, Expression, Number
from ahpp.model.garbage import collection_paused
from ahpp.model.model import Model
from ahpp.model.rules import Rule
from ahpp.tables import rows
from ahpp.tables.arrays import table, view
from ahpp.tables.layout import Layout
from ahpp.tables.tables import Tables

SEEN_LENGTH = 1 << 18


class Lowered(NamedTuple):
    """The tables, and what the uncompiled side needs to know about them."""

    tables: Tables
    layout: Layout
    rules: Rules
    pools: Pools
    upkeep: Upkeep
    factors: list[int]  # If explicit: the program with the number of matches that each of a reactant's stands for.
    parameters: dict[str, int]  # The register of each.
    setup: int  # The program that follows a change of parameters.
    sample: int  # The program that fills the outputs.
    outputs: NDArray[np.intp]  # The registers of the observables, and then of the functions without arguments.
    output_names: tuple[str, ...]


@collection_paused()
def lower(
    model: Model,
    *,
    lumping_rules: int = 0,
    stop_if: Expression | None = None,
    explicit: bool = False,
    continuous: bool = False,
) -> Lowered:
    """`lumping_rules` is the number of rules, at the end of the model's, that are population maps.

    With `continuous`, the rates are those of the large-volume limit, where no draw hits one complex twice.
    """
    layout = Layout(model.molecule_types, model.compartments)
    programs = Programs()
    pools = Pools(Searches(layout, []), programs)
    observables = Observables(model, pools)
    expressions = Expressions(model, observables)
    reactants = Reactants(observables)
    laws = Laws(model, expressions, reactants, Geography(model.compartments), continuous=continuous)
    rules = Rules(laws, explicit=explicit)
    for index, rule in enumerate(model.rules):
        rules.add(rule, rows.LUMPING if index >= len(model.rules) - lumping_rules else rows.EVENT)
    if stop_if is not None:
        rules.add(Rule("stop_if", (), (), Call("if", (stop_if, Number(inf), Number(0)))), rows.HALT)
    outputs = {observable.name: observables.total(observable.name) for observable in model.observables}
    outputs |= {f.name: expressions.function(f.name, ()) for f in model.functions if not f.arguments}
    factors = [programs.program(reactant.factor) for reactant in rules.drawn] if explicit else []
    sample, setup = programs.program(programs.zero, *outputs.values()), programs.setup()
    upkeep = Upkeep(
        pools, programs.totals(*rules.rates), programs.totals(*outputs.values()), reactants.classified_inputs
    )
    return Lowered(
        _tables(model, rules, upkeep),
        layout,
        rules,
        pools,
        upkeep,
        factors,
        programs.parameters,
        setup,
        sample,
        np.array(list(outputs.values()), np.intp),
        tuple(outputs),
    )


def _readers(rules: Rules) -> tuple[list[int], NDArray[np.int32]]:
    readers: list[set[int]] = [set() for _ in rules.laws.pools.rows]
    for index, (row, rate) in enumerate(zip(rules.rows, rules.rates, strict=True)):
        for reactant in rules.drawn[row.reactants : row.reactants_end]:
            if reactant.row.pool != rows.NONE:
                readers[reactant.row.pool].add(index)
        for pool in rules.programs.totals(rate) if rules.programs.varies[rate] else ():
            readers[pool].add(index)
    flat = [rule for some in readers for rule in sorted(some)] + [each.rule for each in rules.lowering.classifiers]
    return flat, np.cumsum([0, *map(len, readers)], dtype=np.int32)


def _tables(model: Model, rules: Rules, upkeep: Upkeep) -> Tables:
    reactants, searches, programs, layout = rules.lowering, rules.searches, rules.programs, rules.layout
    readers, reader_starts = _readers(rules)
    strides = [] if rules.explicit else shorten(rules)  # An expansion reads the whole of each match.
    compartments = [
        rows.Compartment(each.dimensions == 2, layout.compartments.index(each.outside) if each.outside else rows.NONE)
        for each in model.compartments
    ]
    most_reactants = max((len(rule.reactants) for rule in model.rules), default=0)
    return Tables(
        kinds=table(rows.MoleculeKind, upkeep.kinds),
        sites=table(rows.Site, upkeep.sites),
        compartments=table(rows.Compartment, compartments),
        lists=view(searches.lists, np.int32),
        steps=table(rows.Step, searches.steps),
        plans=table(rows.Plan, searches.plans),
        holds=table(rows.Hold, searches.holds),
        image_length=searches.image_length,
        seen_length=SEEN_LENGTH if any(plan.centre < plan.centre_end for plan in searches.plans) else 0,
        pools=table(rows.Pool, upkeep.pools.rows),
        digits=upkeep.digits,
        scopes=table(rows.Scope, upkeep.scopes),
        tallied=view(upkeep.tallied, np.int32),
        **programs.code()._asdict(),
        rules=table(rows.Rule, rules.rows),
        reactants=table(rows.Reactant, [reactant.row for reactant in rules.drawn]),
        parts=table(rows.Part, reactants.parts),
        strides=table(rows.Stride, strides),
        classifiers=table(rows.Classifier, reactants.classifiers),
        probes=table(rows.Probe, reactants.probes),
        features=table(rows.Feature, reactants.features),
        edits=table(rows.Edit, rules.edits),
        products=table(rows.Product, rules.products),
        filters=table(rows.Filter, rules.filters),
        timed=view([index for index, row in enumerate(rules.rows) if row.law & rows.TIMED], np.int32),
        readers=view(readers, np.int32),
        reader_starts=reader_starts,
        only_trees=not any(rule.rewrite.can_close_ring() for rule in model.rules),
        held_length=rules.held_length,
        most_reactants=most_reactants,
        most_features=max((each.features_end - each.features for each in reactants.classifiers), default=0),
    )
