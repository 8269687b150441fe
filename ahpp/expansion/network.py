"""Turns a closure into a network, with each reaction's rate as a parameter or a function of groups."""

from collections.abc import Mapping
from math import isfinite

import numpy as np

from ahpp.engine import rows
from ahpp.engine.lowering.expressions import FOLDS, FUNCTIONS, OPERATORS
from ahpp.errors import ModelError
from ahpp.expansion.closure import Closure, Limits
from ahpp.graphs.labels import canonical
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Call, Chain, Expression, Name, Number, Table, Unary
from ahpp.model.model import Model
from ahpp.model.network import Network, NetworkSpecies, Reaction

SYMBOLS = {op: symbol for symbol, op in OPERATORS.items()}
SYMBOLS |= {rows.LESS: "<", rows.AT_MOST: "<=", rows.EQUAL: "==", rows.UNEQUAL: "!="}
CALLS = {op: name for name, op in (FUNCTIONS | FOLDS).items()}
DEEPEST = 30


def generate_network(model: Model, limits: Limits) -> Network:
    closure = Closure(model, limits)
    cut_short = not closure.close()
    bench, species = closure.bench, list(closure.species)
    index = {number: i for i, number in enumerate(species)}
    rates = _Rates(model, closure)
    reactions: dict[tuple[tuple[int, ...], tuple[int, ...], str, str], float] = {}
    for (row, reactants, products, classes), share in closure.reactions.items():
        factor, name = rates.of(row, classes)
        sides = (tuple(sorted(index[number] for number in side)) for side in (reactants, products))
        key = next(sides), next(sides), name, bench.rules.origins[row].name
        reactions[key] = reactions.get(key, 0) + share * factor

    amounts = dict.fromkeys(species, 0.0)
    for number, seed in zip(closure.seeds, model.seeds, strict=True):
        amounts[number] += evaluate(seed.amount, model.parameters)
    fixed = {number for number, seed in zip(closure.seeds, model.seeds, strict=True) if seed.fixed}
    names = [*(observable.name for observable in model.observables), *rates.groups.values()]
    weights = np.hstack(
        [bench.observable_weights(species, len(model.observables)), bench.pool_weights(species, list(rates.groups))]
    )
    return Network(
        rates.parameters,
        rates.functions,
        [NetworkSpecies(canonical(bench.species(number)), amounts[number], number in fixed) for number in species],
        [Reaction(reactants, products, factor, *rest) for (reactants, products, *rest), factor in reactions.items()],
        {name: {int(i): w[i] for i in np.flatnonzero(w)} for name, w in zip(names, weights.T, strict=True)},
        cut_short,
    )


class _Rates:
    """Reads rates back from the engine's registers, so that they mean exactly what they mean in a run."""

    def __init__(self, model: Model, closure: Closure) -> None:
        self.bench = closure.bench
        self.programs = closure.bench.rules.programs
        self.calculator = closure.bench.machine.calculator
        self.parameters = dict(model.parameters)
        self.functions: dict[str, Expression] = {}
        self.groups: dict[int, str] = {}  # The pools that rates read apart from any observable.
        self.taken = {*self.parameters, *self.bench.lowered.output_names}
        self.names = {register: name for name, register in self.programs.parameters.items()}
        self._known: dict[object, tuple[float, str]] = {}
        self._fresh: dict[object, str] = {}
        outputs = list(zip(self.bench.lowered.outputs.tolist(), self.bench.lowered.output_names, strict=True))
        self.names |= dict(outputs[: len(model.observables)])
        for register, name in sorted(outputs[len(model.observables) :]):
            self.functions[name] = self._expression(register, {})
            self.names.setdefault(register, name)

    def of(self, row: int, classes: tuple[int, ...]) -> tuple[float, str]:
        """A factor, and the name of what it multiplies."""
        if (row, classes) not in self._known:
            features = {register: value for pool in classes for register, value in self.bench.features(pool).items()}
            factor, register = 1.0, self.bench.rules.rates[row]
            while (node := self.programs.nodes.get(register)) and node.op == rows.MULTIPLY:
                number, other = (node.a, node.b) if node.a in self.programs.numbers else (node.b, node.a)
                if not self.programs.numbers.get(number):
                    break
                factor, register = factor * self.programs.numbers[number], other
            self._known[row, classes] = factor, self._name(row, register, features)
        return self._known[row, classes]

    def _name(self, row: int, register: int, features: Mapping[int, float]) -> str:
        if register in self.names and self.names[register] in (*self.parameters, *self.functions):
            return self.names[register]
        if self.programs.totals(register) or rows.TIME in self.programs.needs(register):
            return self._function(self._expression(register, features))
        self.calculator.run(self.bench.rules.rows[row].rate)
        value, rule = self.calculator.registers[register], self.bench.rules.origins[row]
        if not isfinite(value):
            raise ModelError(f"the rate of rule {rule.name} is not finite", rule.place)
        name = self._new_name("_rateLaw", value)
        self.parameters[name] = value
        return name

    def _function(self, body: Expression) -> str:
        name = self._new_name("_rateLaw", body)
        self.functions[name] = body
        return name

    def _new_name(self, stem: str, meaning: object) -> str:
        if (stem, meaning) not in self._fresh:
            name = f"{stem}{len(self._fresh) + 1}"
            while name in self.taken:
                name += "_"
            self._fresh[stem, meaning] = name
        return self._fresh[stem, meaning]

    def _expression(self, result: int, features: Mapping[int, float]) -> Expression:
        """Large subexpressions become functions of their own, so that sharing in the graph cannot blow the text up."""
        trees: dict[int, Expression] = {register: Number(value) for register, value in features.items()}
        sizes: dict[int, int] = {}

        def tree(register: int) -> Expression:
            if register in self.names:
                return Name(self.names[register])
            if register == rows.TIME:
                return Call("time")
            return trees.get(register) or Number(self.calculator.registers[register])

        for register in self.programs.needs(result, short_of=self.names):
            if node := self.programs.nodes.get(register):
                trees[register] = self._operation(node, [tree(operand) for operand in node.operands()])
                sizes[register] = 1 + sum(sizes.get(operand, 0) for operand in node.operands())
                if sizes[register] > DEEPEST:
                    trees[register], sizes[register] = Name(self._function(trees[register])), 0
        return tree(result)

    def _operation(self, node: tuple[int, ...], operands: list[Expression]) -> Expression:
        op, a, b, c = node
        if op == rows.TOTAL:
            return Name(self.groups.setdefault(a, self._new_name("_group", a)))
        if op in SYMBOLS:
            return Chain(operands[0], ((SYMBOLS[op], operands[1]),))
        if op in (rows.LINEAR_TABLE, rows.STEP_TABLE):
            xs, ys = zip(*self.programs.points[b:c], strict=True)
            return Table(xs, ys, operands[0], op == rows.LINEAR_TABLE)
        return Unary("-", operands[0]) if op == rows.NEGATE else Call(CALLS[op], tuple(operands))
