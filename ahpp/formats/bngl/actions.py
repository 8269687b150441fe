"""Actions, whose arguments are written in Perl. They are read as data, by Perl's precedence, and never run as code."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from ahpp.errors import ModelError, Place
from ahpp.formats.bngl import perl
from ahpp.formats.bngl.diagnosis import syntax_error
from ahpp.formats.bngl.formulas import expression_text
from ahpp.formats.bngl.limits import DEEPEST_ACTION, MOST_RANGE
from ahpp.formats.bngl.notes import Notes
from ahpp.formats.bngl.source import Line
from ahpp.model.actions import Action, Value

TOKENS = {
    "number": r"(?:0[xXbB]\w++|(?>(?:\d[\d_]*+(?:\.(?!\.)[\d_]*+)?|\.\d[\d_]*+)(?:[eE][-+]?\d++)?))(?!\w)",
    "name": r"[A-Za-z_]\w*+",
    "text": r""""(?>(?:[^"\\]++|\\.)*)"|'(?>(?:[^'\\]++|\\.)*)[']""",
    "mark": r"<=>|\*\*|=>|\.\.|[<>=!]=|&&|\|\||<<|>>|.|$",
}
TOKEN = re.compile(f" *+(?:{'|'.join(f'(?P<{kind}>{form})' for kind, form in TOKENS.items())})", re.ASCII)
# Loosest first. A function without brackets, as in `sqrt 4`, takes all that binds tighter than a comparison.
LEVELS = ("?", "..", "||", "&&", "| ^", "&", "== != <=> eq ne", "< <= > >=", "<< >>", "+ - .", "* / %", "**")
PRECEDENCE = {symbol: level for level, symbols in enumerate(LEVELS) for symbol in symbols.split()}
COMPARISONS = (PRECEDENCE["=="], PRECEDENCE["<"])
WITHOUT_BRACKETS = ("abs", "int", "log", "exp", "sqrt", "sin", "cos")
CLOSERS = {"(": ")", "[": "]", "{": "}"}

Parsed = TypeVar("Parsed")
Argument = perl.Scalar | list[Value] | dict[str, Value]


class Token(NamedTuple):
    kind: str
    text: str
    start: int


class ActionReader:
    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._ranged = 0
        # The place reached in the action that is being read:
        self._line, self._depth, self._token = Line("", "", ()), 0, Token("", "", 0)

    def read(self, line: Line) -> Action:
        self._line, self._depth, self._token = line, 0, Token("", "", 0)
        self._next()
        name = self._next()
        if name.kind != "name" or self._token.text != "(":
            raise ModelError("expected one action, such as 'simulate({t_end=>10})'", line.place())
        self._next()
        values: list[Value] = []
        options: dict[str, Value] = {}
        for items, paired in self._groups(")"):
            if paired:
                options |= self._options(items, name)
                continue
            for item in items:
                if isinstance(item, dict):
                    options |= item
                else:
                    values.append(_value(item))
        self._expect("")
        return Action(name.text, tuple(values), options, place=self._place(name))

    def _next(self) -> Token:
        """Move on, and return the token that is passed."""
        passed = self._token
        found = TOKEN.match(self._line.text, passed.start + len(passed.text))
        if not found or not found.lastgroup:
            raise syntax_error(self._line, passed.start + len(passed.text), "action")
        self._token = Token(found.lastgroup, found[found.lastgroup], found.start(found.lastgroup))
        return passed

    def _expect(self, mark: str) -> None:
        if self._token.text != mark:
            raise syntax_error(self._line, self._token.start, "action")
        self._next()

    def _place(self, token: Token) -> Place:
        return self._line.place(token.start, token.start + len(token.text))

    def _at(self, token: Token, operation: Callable[..., Parsed], *operands: object) -> Parsed:
        try:
            return operation(*operands)
        except perl.Refused as refusal:
            raise ModelError(str(refusal), self._place(token)) from None

    def _groups(self, closer: str) -> list[tuple[list[Argument], bool]]:
        """What stands between commas, each with whether it has a `=>`."""
        groups = []
        while self._token.text != closer:
            if self._token.text == ",":
                self._next()
                continue
            items, paired = self._expression(), self._token.text == "=>"
            while self._token.text == "=>":
                self._next()
                items += self._expression()
            groups.append((items, paired))
            if self._token.text != closer:
                self._expect(",")
        self._next()
        return groups

    def _items(self, closer: str) -> list[Argument]:
        """As in Perl, `=>` is a comma, and a range or a list in round brackets is its members."""
        return [item for items, _ in self._groups(closer) for item in items]

    def _expression(self, loosest: int = 0) -> list[Argument]:
        self._depth += 1
        if self._depth > DEEPEST_ACTION:
            message = f"an action's arguments may be nested at most {DEEPEST_ACTION} deep; put a formula in quotes"
            raise ModelError(message, self._place(self._token))
        items = self._operand()
        while (level := PRECEDENCE.get(self._token.text, -1)) >= loosest:
            symbol = self._next()
            left = self._scalar(items, symbol)
            if symbol.text == "?":
                then = self._scalar(self._expression(), symbol)
                self._expect(":")
                items = [self._at(symbol, perl.choice, left, then, self._scalar(self._expression(), symbol))]
                continue
            right = self._scalar(self._expression(level + (symbol.text != "**")), symbol)
            if level in COMPARISONS and PRECEDENCE.get(self._token.text) == level:
                raise ModelError("comparisons cannot be chained; join them with '&&'", self._place(self._token))
            if symbol.text == "^":
                message = "as in BioNetGen, '^' outside quotation marks is Perl's exclusive or; for a power, write '**'"
                self._notes.add("caret", message, self._place(symbol))
            if symbol.text == "..":
                items = self._range(left, right, symbol)
            else:
                items = [self._at(symbol, perl.combined, left, symbol.text, right)]
        self._depth -= 1
        return items

    def _operand(self) -> list[Argument]:
        token = self._next()
        if token.kind == "number":
            if re.fullmatch(r"0+[1-7][0-7]+", token.text):
                self._notes.add("octal", "as in BioNetGen, a number that starts with 0 is octal", self._place(token))
            return [self._at(token, perl.literal, token.text)]
        if token.kind == "text":
            return [re.sub(r"""\\([\\"'])""", r"\1", token.text[1:-1])]
        if token.kind == "name":
            return [self._named(token)]
        if token.text in ("+", "-", "!", "~"):
            operand = self._scalar(self._expression(PRECEDENCE["**"]), token)
            return [self._at(token, perl.signed, token.text, operand)]
        if token.text not in CLOSERS:
            raise syntax_error(self._line, token.start, "action")
        items = self._items(CLOSERS[token.text])
        if token.text == "{":
            return [self._options(items, token)]
        return items if token.text == "(" else [list(map(_value, items))]

    def _named(self, name: Token) -> perl.Scalar:
        following = self._token
        if following.text == "=>":
            return name.text
        if following.text == "(":
            self._next()
            items = self._items(")")
        elif name.text in WITHOUT_BRACKETS and following.kind != "mark":
            items = self._expression(PRECEDENCE["<<"])
        else:
            return perl.word(name.text)
        return self._at(name, perl.called, name.text, [self._scalar([item], name) for item in items])

    def _scalar(self, items: Sequence[Argument], token: Token) -> perl.Scalar:
        if len(items) != 1 or isinstance(items[0], list | dict):
            raise ModelError("expected a number here, and not a list", self._place(token))
        return items[0]

    def _range(self, low: perl.Scalar, high: perl.Scalar, token: Token) -> list[Argument]:
        first, last = (int(perl.number(self._at(token, perl.called, "int", [end]))) for end in (low, high))
        self._ranged += max(0, last + 1 - first)
        if self._ranged > MOST_RANGE:
            raise ModelError(f"ranges may make at most {MOST_RANGE:,} values", self._place(token))
        return list(map(float, range(first, last + 1)))

    def _options(self, items: Sequence[Argument], token: Token) -> dict[str, Value]:
        keys, values = list(map(_value, items[::2])), list(map(_value, items[1::2]))
        if len(keys) != len(values) or not all(isinstance(key, str) for key in keys):
            message = "options are pairs, as in '{t_end=>1.5, n_steps=>10}'; look for a missing '=>' or a decimal comma"
            raise ModelError(message, self._place(token))
        return dict(zip(map(str, keys), values, strict=True))


def _value(item: Argument) -> Value:
    if isinstance(item, float):
        return int(item) if item.is_integer() and abs(item) <= 2**53 else item
    return item if isinstance(item, str | list | dict) else expression_text(item)
