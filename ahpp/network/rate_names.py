"""Reads rates back from the engine's registers, so that in a network they mean exactly what they mean in a run."""

from collections.abc import Mapping, Sequence
from math import isfinite

from ahpp.engine import ReactionFinder
from ahpp.errors import ModelError
from ahpp.lowering.expressions import FOLDS, FUNCTIONS, OPERATORS
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Call, Chain, Expression, Name, Number, Table, Unary
from ahpp.model.model import Model
from ahpp.model.walks import references
from ahpp.network.bionetgen import amount_name
from ahpp.tables import rows

SYMBOLS = {op: symbol for symbol, op in OPERATORS.items()}
SYMBOLS |= {rows.LESS: "<", rows.AT_MOST: "<=", rows.EQUAL: "==", rows.UNEQUAL: "!="}
CALLS = {op: name for name, op in (FUNCTIONS | FOLDS).items()}
LARGEST = 30  # Operations in one formula.
ZERO, ONE, HALF = Number(0), Number(1), Number(0.5)


class RateNames:
    """Gathers the parameters, functions and groups that a network's rates need, beyond those of the model."""

    def __init__(self, model: Model, finder: ReactionFinder) -> None:
        self.finder = finder
        self.programs = finder.rules.programs
        self.constants: dict[str, Expression] = {}
        self.functions: dict[str, Expression] = {}
        self.pools: dict[int, str] = {}  # The pools that rates read apart from any observable.
        self.species: dict[int, str] = {}  # The species whose own amounts rates read, by their numbers in the finder.
        self._values = dict(model.parameters)
        self._taken = {*self._values, *finder.lowered.output_names}
        self._fresh: dict[object, str] = {}
        self._names = {register: name for name, register in self.programs.parameters.items()}
        outputs = list(zip(finder.lowered.outputs.tolist(), finder.lowered.output_names, strict=True))
        observed = len(model.observables)
        self._names |= {register: name for register, name in outputs[:observed] if self.programs.varies[register]}
        for register, name in sorted(outputs[observed:]):
            self.functions[name] = self._expression(register, {})
            if self.programs.varies[register]:
                self._names.setdefault(register, name)

    def rate(self, row: int, features: Mapping[int, float], read: tuple[int, ...]) -> tuple[float, str]:
        """A factor, and the name of what it multiplies. `read` has the species whose amounts a saturating law reads."""
        given: dict[int, Expression] = {register: Number(value) for register, value in features.items()}
        for r, species in enumerate(read):
            group = self.species.setdefault(species, self._new_name("_amount", species))
            given[self.programs.parameters[amount_name(r)]] = Name(group)
        factor, register = 1.0, self.finder.rules.rates[row]
        while (node := self.programs.nodes.get(register)) and node.op == rows.MULTIPLY:
            number, other = (node.a, node.b) if node.a in self.programs.numbers else (node.b, node.a)
            if not self.programs.numbers.get(number):
                break
            factor, register = factor * self.programs.numbers[number], other
        name, rule = self._named(self._expression(register, given)), self.finder.rules.origins[row]
        if not isfinite(self._values.get(name, 0)):
            raise ModelError(f"{self.finder.rules.rate_title(row)} is not finite", rule.place)
        return factor, name

    def _named(self, body: Expression) -> str:
        """The parameter or function that has this value."""
        if isinstance(body, Name) and (body.name in self._values or body.name in self.functions):
            return body.name
        name = self._new_name("_rateLaw", body)
        if all(use.name in self._values if isinstance(use, Name) else use.name != "time" for use in references(body)):
            self.constants[name], self._values[name] = body, evaluate(body, self._values)
        else:
            self.functions[name] = body
        return name

    def _new_name(self, stem: str, meaning: object) -> str:
        if (stem, meaning) not in self._fresh:
            name = f"{stem}{len(self._fresh) + 1}"
            while name in self._taken:
                name += "_"
            self._fresh[stem, meaning] = name
        return self._fresh[stem, meaning]

    def _expression(self, result: int, given: Mapping[int, Expression]) -> Expression:
        """Large parts get names of their own, so that sharing in the graph cannot blow the text up."""
        trees, sizes = dict(given), dict[int, int]()
        waiting = [result]
        while waiting:
            register = waiting.pop()
            node = self.programs.nodes.get(register)
            if register in trees:
                continue
            if register in self._names:
                trees[register] = Name(self._names[register])
            elif node is None:
                trees[register] = Call("time") if register == rows.TIME else Number(self.programs.numbers[register])
            elif missing := [operand for operand in node.operands() if operand not in trees]:
                waiting += [register, *missing]
            else:
                trees[register] = self._operation(node, [trees[operand] for operand in node.operands()])
                sizes[register] = 1 + sum(sizes.get(operand, 0) for operand in node.operands())
                if sizes[register] > LARGEST and not isinstance(trees[register], Number):
                    trees[register], sizes[register] = Name(self._named(trees[register])), 0
        return trees[result]

    def _operation(self, node: tuple[int, ...], operands: Sequence[Expression]) -> Expression:
        op, a, b, c = node
        if op == rows.TOTAL:
            return Name(self.pools.setdefault(a, self._new_name("_group", a)))
        if op in (rows.LINEAR_TABLE, rows.STEP_TABLE):
            xs, ys = zip(*self.programs.points[b:c], strict=True)
            return Table(xs, ys, operands[0], op == rows.LINEAR_TABLE)
        whole: Expression
        if op in SYMBOLS:
            whole = Chain(operands[0], ((SYMBOLS[op], operands[1]),))
        else:
            whole = Unary("-", operands[0]) if op == rows.NEGATE else Call(CALLS[op], tuple(operands))
        if all(isinstance(operand, Number) for operand in operands) and isfinite(value := evaluate(whole, {})):
            return Number(value)
        return _simplified(whole)


def _simplified(expression: Expression) -> Expression:
    """A class of matches gives numbers, mostly 0 and 1, to its rule's formula. The engine has rint as a floor."""
    match expression:
        case Chain(a, (("*", b),)) if {ZERO, ONE} & {part for part in (a, b) if isinstance(part, Number)}:
            return ZERO if ZERO in (a, b) else b if a == ONE else a
        case Chain(a, (("+", b),)) if ZERO in (a, b):
            return b if a == ZERO else a
        case Call("if", (Number(condition), then, otherwise)):
            return then if condition else otherwise
        case Call("floor", (Chain(operand, (("+", half),)),)) if half == HALF:
            return Call("rint", (operand,))
    return expression
