"""The programs of a network: its rate laws, their derivatives, their switches, and its outputs."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from typing import NamedTuple

from ahpp.engine import Calculator
from ahpp.kinetics.gradients import Gradients
from ahpp.kinetics.switches import Switches, find_switches
from ahpp.lowering.programs import Node, Programs
from ahpp.tables import rows


class Law(NamedTuple):
    register: int
    features: Mapping[int, float]  # The values of the registers that it reads on its reactants.
    title: str  # What a message calls it.
    rule: str = ""  # Its name, if the law is that of one rule alone.


@dataclass(frozen=True)
class Formulas:
    """Registers of a graph. A total in it is a weighted sum of the species' amounts."""

    programs: Programs
    laws: Sequence[Law]
    outputs: Sequence[int]


class Threshold(NamedTuple):
    """An inequality in a law, which reads the state."""

    origin: int  # Its register in the formulas.
    gap: int  # The register with the difference of its two sides.
    width: int  # The register with the width of its ramp, or NONE.


def constant_name(register: int) -> str:
    return f"#{register}"


def _divisors(programs: Programs, laws: Sequence[int], totals: Sequence[int]) -> list[int]:
    """The parts of the laws that read the state, and near whose 0 a slope may have no bound, as a root's does too."""
    reads_state, found = set(totals), set()
    for register in programs.needs(*laws):
        if (node := programs.nodes.get(register)) and not reads_state.isdisjoint(node.operands()):
            reads_state.add(register)
            if node.op in (rows.DIVIDE, rows.POWER, rows.SQRT, rows.LN, rows.LOG10, rows.LOG2):
                found.add(node.b if node.op == rows.DIVIDE else node.a)
    return sorted(found & reads_state)


class Rates:
    """The formulas in a graph of their own, where the totals and the widths of ramps are inputs.

    Each inequality among `ramps` passes from 0 to 1 smoothly, over a width on its strict side, and `if` blends its
    branches by that share. A state that both branches push towards a threshold then slides along it, as the mean of
    exact runs does (Filippov's solution).

    Each register among `constants` becomes a parameter, with the name that `constant_name` gives it.
    """

    def __init__(self, formulas: Formulas, ramps: Set[int], constants: Set[int] = frozenset()) -> None:
        self._constants = constants
        self._source = formulas.programs
        self._names = {register: name for name, register in formulas.programs.parameters.items()}
        self.programs = programs = Programs()
        programs.points += formulas.programs.points
        self.totals: dict[int, int] = {}  # The register of each. Those that laws read come first.
        self.thresholds: dict[int, Threshold] = {}
        self._shares: set[int] = set()  # The truth values that may lie between 0 and 1.
        plain = {rows.TIME: rows.TIME}
        self.laws = [
            self._copy(law.register, self._given(law.features) if law.features else plain, ramps)
            for law in formulas.laws
        ]
        self.read = len(self.totals)
        self._widths = {each.width for each in self.thresholds.values()} - {rows.NONE}
        variables = list(self.totals.values())
        sharp = {rows.TIME: rows.TIME} if ramps else plain
        self.outputs = [self._copy(register, sharp, frozenset()) for register in formulas.outputs]

        gradients = Gradients(programs, self.laws, variables)
        self.gradients = [gradients.of(law) for law in self.laws]
        of_time, of_state = find_switches(programs, self.laws, [*variables, *self._widths])
        self.switches = Switches(of_time, [each for each in of_state if not self._is_of_ramp(each)])
        read = set(self.switches.of_state)
        self.thresholds = {r: each for r, each in self.thresholds.items() if r in read or each.width != rows.NONE}
        self.divisors = _divisors(programs, self.laws, variables)
        self.held = programs.input()
        # Each of these is 1 where a switch of the time differs from the value that is held.
        self.changes = [programs.program(programs.compare(s, "!=", self.held)) for s in self.switches.of_time]
        self.law_program = programs.program(programs.zero, *self.laws)
        self.gradient_program = programs.program(programs.zero, *(r for g in self.gradients for r in g.values()))
        self.gaps = [each.gap for each in self.thresholds.values()]
        self.switch_program = programs.program(programs.zero, *self.switches.of_state, *self.gaps)
        self.passage_program = programs.program(programs.zero, *self.laws, *self.switches.of_state, *self.gaps)
        self.output_program = programs.program(programs.zero, *self.outputs)
        self._setup = programs.setup()
        self._code = programs.code()

    def calculator(self, parameters: Mapping[str, float]) -> Calculator:
        calculator = Calculator(self._code)
        calculator.bind({register: parameters[name] for name, register in self.programs.parameters.items()})
        calculator.run(self._setup)
        return calculator

    def _is_of_ramp(self, switch: int) -> bool:
        return not self._widths.isdisjoint(self.programs.needs(switch)) if self._widths else False

    def _given(self, features: Mapping[int, float]) -> dict[int, int]:
        numbers = {register: self.programs.number(value) for register, value in features.items()}
        return numbers | {rows.TIME: rows.TIME}

    def _copy(self, result: int, copies: dict[int, int], ramps: Set[int]) -> int:
        """Without recursion, since a chain of `if` may have thousands of links."""
        source, waiting = self._source, [result]
        while waiting:
            register = waiting.pop()
            node = source.nodes.get(register)
            if register in copies:
                continue
            if register in self._constants:
                copies[register] = self.programs.parameter(constant_name(register))
            elif node is None:
                copies[register] = self._leaf(register)
            elif node.op == rows.TOTAL:
                if node.a not in self.totals:
                    self.totals[node.a] = self.programs.input()
                copies[register] = self.totals[node.a]
            elif missing := [operand for operand in node.operands() if operand not in copies]:
                waiting += [register, *missing]
            else:
                operands = [copies[operand] for operand in node.operands()]
                copies[register] = self._apply(register, Node(node.op, *operands, *node[1 + len(operands) :]), ramps)
        return copies[result]

    def _leaf(self, register: int) -> int:
        if register in self._source.numbers:
            return self.programs.number(self._source.numbers[register])
        return self.programs.parameter(self._names[register])

    def _apply(self, origin: int, node: Node, ramps: Set[int]) -> int:
        apply, one = self.programs.apply, self.programs.one
        if node.op in (rows.LESS, rows.AT_MOST) and self._source.varies[origin]:
            gap = apply(rows.SUBTRACT, node.b, node.a)
            width = self.programs.input() if origin in ramps else rows.NONE
            if origin not in ramps:
                value = apply(*node)
            elif node.op == rows.LESS:
                value = self._ramp(gap, width)
            else:
                value = self._share(apply(rows.SUBTRACT, one, self._ramp(apply(rows.NEGATE, gap), width)))
            self.thresholds[value] = Threshold(origin, gap, width)
            return value
        if node.op == rows.SELECT and node.a in self._shares:
            return self._blend(node.a, node.b, node.c)
        if node.op in (rows.AND, rows.OR) and not self._shares.isdisjoint(node.operands()):
            a, b = (r if r in self._shares else self.programs.compare(r, "!=", self.programs.zero) for r in node[1:3])
            both = apply(rows.MULTIPLY, a, b)
            return self._share(both if node.op == rows.AND else apply(rows.SUBTRACT, apply(rows.ADD, a, b), both))
        if node.op == rows.EQUAL and node.a in self._shares and node.b == self.programs.zero:
            return self._share(apply(rows.SUBTRACT, one, node.a))
        return apply(*node)

    def _share(self, register: int) -> int:
        self._shares.add(register)
        return register

    def _ramp(self, gap: int, width: int) -> int:
        """3s^2 - 2s^3, which has no corner for Newton's method to catch on."""
        programs, apply = self.programs, self.programs.apply
        s = apply(rows.MINIMUM, apply(rows.MAXIMUM, apply(rows.DIVIDE, gap, width), programs.zero), programs.one)
        return self._share(programs.product([s, s, apply(rows.SUBTRACT, programs.number(3), programs.scaled(s, 2))]))

    def _blend(self, share: int, first: int, second: int) -> int:
        """A branch with no share is not looked at, since it may be undefined there."""
        apply, zero = self.programs.apply, self.programs.zero
        parts = (share, first), (apply(rows.SUBTRACT, self.programs.one, share), second)
        return self.programs.sum(apply(rows.SELECT, s, apply(rows.MULTIPLY, s, value), zero) for s, value in parts)
