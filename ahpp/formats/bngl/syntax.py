"""Parses one statement by the grammar, with Lark."""

import re
import zlib
from collections.abc import Sequence
from contextlib import suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, NamedTuple

import lark
from lark import Token

from ahpp.errors import Place
from ahpp.formats.bngl.diagnosis import syntax_error
from ahpp.formats.bngl.molecules import span, written_pattern
from ahpp.formats.bngl.notes import Notes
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
from ahpp.formats.files import replacing
from ahpp.model.expressions import Name, Number

GRAMMAR = Path(__file__).with_name("grammar.lark")
SAVED = GRAMMAR.with_suffix(".parser")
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


class _Reading(NamedTuple):
    """What the builder needs to know of the statement in hand, and what it finds there to warn of."""

    line: Line
    signed_powers: list[Place]


_reading: ContextVar[_Reading] = ContextVar("reading")


class _Negated(NamedTuple):
    """An operand that starts with a minus sign, until the operator after it has been seen."""

    formula: Formula
    sign: Token


def _operand(child: Any) -> Any:
    return child.formula if isinstance(child, _Negated) else child


class _Builder:
    """Lark calls the method of each rule's name as it parses, so there is no tree to recurse through.

    The one builder is saved with the parser and serves all threads, so it holds nothing itself.
    """

    @property
    def line(self) -> Line:
        return _reading.get().line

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
        reactants, products = [tuple([each for each in side if each.molecules]) for side in (left, right)]
        rates, line = tuple([each for each in rest if not isinstance(each, Modifier)]), self.line
        start = len(line.text) - len(line.text[right[-1].end :].lstrip(". "))
        return WrittenRule(reactants, products, "<" in arrow, rates, tuple(rest[len(rates) :]), line, start)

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
        if len(children) == 1:
            return _operand(children[0])
        for operand, operator in zip(children[::2], children[1::2], strict=False):
            if isinstance(operand, _Negated) and operator in ("^", "**"):
                _reading.get().signed_powers.append(self.line.place(span(operand.sign)[0], span(operator)[1]))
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


def _new_parser() -> lark.Lark:
    return lark.Lark(
        GRAMMAR.read_text(encoding="utf-8"),
        parser="lalr",
        lexer="contextual",
        start=sorted(set(STARTS.values())),
        transformer=_Builder(),
        g_regex_flags=re.ASCII,
    )


def _heading() -> bytes:
    """A saved parser fits only the Lark, the grammar and the code that made it."""
    return f"Lark {lark.__version__} {zlib.crc32(GRAMMAR.read_bytes() + Path(__file__).read_bytes())}\n".encode()


def save_parser() -> None:
    """For the build, since working out the parser takes ten times as long as loading it."""
    with replacing(SAVED, "wb") as file:
        file.write(_heading())
        _new_parser().save(file)


@cache
def _parser() -> lark.Lark:
    """Where no saved parser fits, one is worked out in memory. A run never writes to the installation."""
    with suppress(OSError, EOFError, UnpicklingError), SAVED.open("rb") as file:
        if file.readline() == _heading():
            return lark.Lark.load(file)
    return _new_parser()


def parse(line: Line, kind: str, notes: Notes | None = None) -> Any:
    """The written form of a statement of one of the kinds in `STARTS`."""
    statement, stuck = attempt(line, kind, notes)
    if statement is None:
        raise syntax_error(line, stuck, kind)
    return statement


def attempt(line: Line, kind: str, notes: Notes | None = None) -> tuple[Any, int]:
    """The statement, or else None and the position that the grammar cannot pass."""
    _reading.set(reading := _Reading(line, []))
    try:
        statement = _parser().parse(line.text, STARTS[kind])
    except lark.UnexpectedInput as error:
        # Lark gives the end of the line the position of the last token.
        has_ended = isinstance(error, lark.UnexpectedToken) and error.token.type == "$END"
        return None, len(line.text) if has_ended else error.pos_in_stream or 0
    # A sign binds tighter than a power, so a Gaussian written as exp(-x^2) grows.
    for place in reading.signed_powers:
        if notes:
            notes.add("signed power", "as in BioNetGen, -x^2 means (-x)^2 here; write -(x^2) or (-x)^2", place)
    return statement, len(line.text)
