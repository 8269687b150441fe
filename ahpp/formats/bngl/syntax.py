"""Parses one statement by the grammar."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ahpp.errors import Place
from ahpp.formats.bngl.diagnosis import syntax_error
from ahpp.formats.bngl.molecules import span, written_pattern
from ahpp.formats.bngl.notes import Notes
from ahpp.formats.bngl.parsing import Stuck, Token, parsed
from ahpp.formats.bngl.source import Line
from ahpp.formats.bngl.written import (
    PRECEDENCE,
    Formula,
    Modifier,
    Text,
    ValuedPattern,
    WrittenCompartment,
    WrittenDefinition,
    WrittenObservable,
    WrittenPattern,
    WrittenRule,
    WrittenType,
    form,
)
from ahpp.model.expressions import Name, Number

STARTS = {
    "parameter": "parameter",
    "compartment": "compartment",
    "molecule type": "molecule_type",
    "seed species": "valued_pattern",
    "energy pattern": "valued_pattern",
    "observable": "observable",
    "function": "function",
    "rule": "rule",
    "population map": "rule",
    "species": "pattern",
    "expression": "expression",
}
SPELLINGS = {"**": "^", "~=": "!="}


class _Negated(NamedTuple):
    """An operand that starts with a minus sign, until the operator after it has been seen."""

    formula: Formula
    sign: Token


def _operand(child: Any) -> Any:
    return child.formula if isinstance(child, _Negated) else child


class _Builder:
    """It has a method for each rule of the grammar."""

    def __init__(self, line: Line) -> None:
        self.line = line
        self.signed_powers: list[Place] = []

    def _place(self, token: Token) -> Place:
        return self.line.place(*span(token))

    def _word(self, token: Token) -> Text:
        return Text(str(token), self._place(token))

    def parameter(self, children: list[Any]) -> WrittenDefinition:
        return WrittenDefinition(self._word(children[0]), (), children[1])

    def function(self, children: list[Any]) -> WrittenDefinition:
        name, *arguments, body = children
        return WrittenDefinition(self._word(name), tuple(re.findall(r"\w+", "".join(arguments))), body)

    def compartment(self, children: list[Any]) -> WrittenCompartment:
        name, dimensions, size, *outside = children
        return WrittenCompartment(self._word(name), self._word(dimensions), size, str(outside[0]) if outside else None)

    def molecule_type(self, children: list[Token]) -> WrittenType:
        return WrittenType(self.pattern(children[:1]), self._word(children[1]) if children[1:] else None)

    def valued_pattern(self, children: list[Any]) -> ValuedPattern:
        return ValuedPattern(*children)

    def observable(self, children: list[Any]) -> WrittenObservable:
        return WrittenObservable(self._word(children[0]), tuple(each for each in children[1:] if each.molecules))

    def rule(self, children: list[Any]) -> WrittenRule:
        left, arrow, right, *rest = children
        reactants, products = (tuple(each for each in side if each.molecules) for side in (left, right))
        rates = tuple(each for each in rest if not isinstance(each, Modifier))
        start = len(self.line.text) - len(self.line.text[right[-1].end :].lstrip(". "))
        return WrittenRule(reactants, products, arrow == "<->", rates, tuple(rest[len(rates) :]), self.line, start)

    def side(self, children: list[WrittenPattern]) -> list[WrittenPattern]:
        return children

    def modifier(self, children: list[Any]) -> Modifier:
        word, *rest = children
        if word.type == "FILTER":
            return Modifier(Text(word.rstrip("( "), self._place(word)), self.number(rest), tuple(rest[1:]))
        return Modifier(self._word(word), rest[0] if rest else None, ())

    def pattern(self, children: list[Token]) -> WrittenPattern:
        return written_pattern(children, self.line)

    def expression(self, children: Sequence[Any]) -> Formula:
        for operand, operator in zip(children[::2], children[1::2], strict=False):
            if isinstance(operand, _Negated) and operator in ("^", "**"):
                self.signed_powers.append(self.line.place(span(operand.sign)[0], span(operator)[1]))
        return self._chain(list(map(_operand, children)))

    def _chain(self, children: Sequence[Any]) -> Formula:
        """Operands and operators alternate. The loosest operators split them into the operands of one chain."""
        if len(children) == 1:
            return children[0]
        operators = {i: SPELLINGS.get(children[i], str(children[i])) for i in range(1, len(children), 2)}
        loosest = min(map(PRECEDENCE.__getitem__, operators.values()))
        cuts = [i for i, operator in operators.items() if PRECEDENCE[operator] == loosest]
        parts = [self._chain(children[a + 1 : b]) for a, b in zip([-1, *cuts], [*cuts, None], strict=True)]
        return form("chain", [operators[i] for i in cuts], parts, self._place(children[cuts[0]]))

    def signed(self, children: list[Any]) -> Formula | _Negated:
        sign, operand = children[0], _operand(children[1])
        if sign == "+":
            return children[1]
        if sign != "-":
            return form("sign", ["!"], [operand], self._place(sign))
        if isinstance(operand, Number):
            return _Negated(Number(-operand.value), sign)
        return _Negated(form("sign", ["-"], [operand], self._place(sign)), sign)

    def number(self, children: list[Token]) -> Number:
        return Number(float(children[0]))

    def name(self, children: list[Token]) -> Name:
        return Name(str(children[0]), self._place(children[0]))

    def text(self, children: list[Token]) -> Text:
        return Text(re.sub(r"""\\([\\"'])""", r"\1", children[0][1:-1]), self._place(children[0]))

    def call(self, children: list[Any]) -> Formula:
        return form("call", [str(children[0])], children[1], self._place(children[0]))

    def bracketed(self, children: list[Any]) -> Formula:
        return form(str(children[0]), [], children[1], self._place(children[0]))

    def items(self, children: list[Formula]) -> list[Formula]:
        return children

    def item(self, children: list[Any]) -> Formula:
        left, link, right = children
        return form(str(link), [], [left, right], self._place(link))


def parse(line: Line, kind: str, notes: Notes | None = None) -> Any:
    """The written form of a statement of one of the kinds in `STARTS`."""
    statement, stuck = attempt(line, kind, notes)
    if statement is None:
        raise syntax_error(line, stuck, kind)
    return statement


def attempt(line: Line, kind: str, notes: Notes | None = None) -> tuple[Any, int]:
    """The statement, or else None and the position that the grammar cannot pass."""
    builder = _Builder(line)
    try:
        statement = parsed(line.text, STARTS[kind], builder)
    except Stuck as stuck:
        return None, stuck.position
    # A sign binds tighter than a power, so a Gaussian written as exp(-x^2) grows.
    for place in builder.signed_powers:
        if notes:
            notes.add("signed power", "as in BioNetGen, -x^2 means (-x)^2 here; write -(x^2) or (-x)^2", place)
    return statement, len(line.text)
