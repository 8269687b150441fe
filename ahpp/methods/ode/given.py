"""A network that has been generated already, as a file's actions define it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ahpp.errors import ModelError
from ahpp.graphs.labels import canonical
from ahpp.graphs.patterns import Pattern
from ahpp.kinetics.rates import Formulas, Law
from ahpp.kinetics.reactions import Amounts, Reactions, sides
from ahpp.kinetics.system import System
from ahpp.lowering.expressions import Expressions
from ahpp.lowering.observables import Observables
from ahpp.lowering.pools import Pools
from ahpp.lowering.programs import Programs
from ahpp.lowering.searches import Searches
from ahpp.methods.ode.interface import FixedNetwork, Leg, OdeNetwork
from ahpp.model.declarations import Function, Observable
from ahpp.model.expressions import Expression, Name
from ahpp.model.model import Model
from ahpp.model.network import Network
from ahpp.network.recipe import Recipe
from ahpp.tables import rows
from ahpp.tables.layout import Layout


class _Groups(Observables):
    """Each is a total of its own, numbered in order."""

    def __init__(self, names: Sequence[str]) -> None:
        model = Model(observables=tuple(Observable(name, False, ()) for name in names))
        super().__init__(model, Pools(Searches(Layout((), ()), []), Programs()))
        self._numbers = {name: number for number, name in enumerate(names)}

    def total(self, name: str) -> int:
        return self.programs.apply(rows.TOTAL, self._numbers[name])


class GivenNetwork(FixedNetwork):
    """Species keep their order. It holds for any values of the model's parameters, and for any amounts."""

    def __init__(self, model: Model, network: Network, stop_if: Expression | None = None) -> None:
        self.output_names = Recipe(model).output_names()
        self._patterns = [each.pattern for each in network.species]
        self._numbers = {pattern: number for number, pattern in enumerate(self._patterns)}

        derived = {name: body for name, body in network.definitions.items() if name not in model.parameters}
        functions = [Function(name, (), body) for name, body in (derived | network.functions).items()]
        functions += (each for each in model.functions if each.arguments)
        groups = _Groups(list(network.groups))
        expressions = Expressions(replace(groups.model, functions=tuple(functions)), groups)
        rules = {reaction.rate: reaction.rule for reaction in reversed(network.reactions)}
        laws = [Law(expressions.lower(Name(rate), {}), {}, f"the rate of rule {rule}") for rate, rule in rules.items()]
        outputs = [*map(Name, self.output_names), *([] if stop_if is None else [stop_if])]
        formulas = Formulas(groups.programs, laws, [expressions.lower(each, {}) for each in outputs])

        members, size = list(network.groups.values()), len(self._patterns)

        def weights(group: int) -> Amounts:
            dense = np.zeros(size)
            dense[list(members[group])] = list(members[group].values())
            return dense

        fixed = np.array([each.fixed for each in network.species], np.bool_)
        self._by_rule = _reactions(network, list(rules)), [reaction.rule for reaction in network.reactions]
        super().__init__(System(self._by_rule[0].merged(), formulas, weights, fixed))

    def by_rule(self, plan: Leg) -> tuple[Reactions, list[str]]:
        return self._by_rule

    def find(self, species: Pattern) -> int | None:
        return self._numbers[species] if species in self._numbers else self._numbers.get(canonical(species))

    def pattern(self, species: int) -> Pattern:
        return self._patterns[species]

    def including(self, species: Sequence[Pattern]) -> OdeNetwork:
        raise ModelError(f"the species {species[0]} is not in the network")


def _reactions(network: Network, rates: Sequence[str]) -> Reactions:
    laws, listed = {rate: law for law, rate in enumerate(rates)}, network.reactions
    reactants, products = (
        sides([species for side in each for species in side], list(map(len, each)))
        for each in ([reaction.reactants for reaction in listed], [reaction.products for reaction in listed])
    )
    factors = np.array([reaction.factor for reaction in listed], np.float64)
    return Reactions(reactants, products, factors, np.array([laws[each.rate] for each in listed], np.int32))
