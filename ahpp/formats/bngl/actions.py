"""Actions, whose arguments look like Perl. They are read as data and never run as code."""

import math
import re
from collections.abc import Iterator, Sequence

from ahpp.errors import ModelError, Place
from ahpp.formats.bngl.limits import MOST_RANGE
from ahpp.formats.bngl.notes import Notes
from ahpp.formats.bngl.source import Line
from ahpp.formats.bngl.syntax import parse
from ahpp.formats.bngl.writer import expression_text
from ahpp.formats.bngl.written import Form, Formula, Text
from ahpp.model.actions import Action, Value
from ahpp.model.evaluation import ARITIES, FUNCTIONS, evaluate
from ahpp.model.expressions import Call, Chain, Expression, Name, Number, Unary
from ahpp.model.walks import references


class ActionReader:
    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._ranged = 0

    def read(self, line: Line) -> Action:
        call = parse(line, "action")
        if not isinstance(call, Form) or call.kind != "call":
            raise ModelError("expected one action, such as 'simulate({t_end=>10})'", line.place())
        if caret := re.search(r"=> *[\d.]+\^", line.text):
            message = "'^' is read as a power, though BioNetGen reads it here as Perl's exclusive or; write '**'"
            self._notes.add("caret", message, line.place(caret.end() - 1))
        values: list[Value] = []
        options: dict[str, Value] = {}
        for part in call.parts:
            if isinstance(part, Form) and part.kind in ("{", "=>"):
                options |= self._options(part.parts if part.kind == "{" else [part], part.place)
            else:
                values.append(self._value(part))
        return Action(call.words[0], tuple(values), options, place=call.place)

    def _value(self, formula: Formula) -> Value:
        if isinstance(formula, Text):
            return formula.value
        if isinstance(formula, Form) and formula.kind == "{":
            return self._options(formula.parts, formula.place)
        if isinstance(formula, Form) and formula.kind == "[":
            return list(self._items(formula.parts))
        expression = _arithmetic(formula)
        if any(isinstance(use, Name) for use in references(expression)):
            return expression_text(expression)
        value = evaluate(expression, {})
        if math.isnan(value) and isinstance(formula, Form):
            raise ModelError("this value is not a number", formula.place)
        return int(value) if value.is_integer() and abs(value) <= 2**53 else value

    def _items(self, parts: Sequence[Formula]) -> Iterator[Value]:
        """As in Perl, `=>` is a comma and a range is its members."""
        for part in parts:
            if isinstance(part, Form) and part.kind == "=>":
                yield from map(self._value, part.parts)
            elif isinstance(part, Form) and part.kind == "..":
                yield from self._range(part)
            else:
                yield self._value(part)

    def _range(self, formula: Form) -> range:
        first, last = map(self._value, formula.parts)
        if not isinstance(first, int) or not isinstance(last, int):
            raise ModelError("a range goes from one whole number to another, as in '[1..10]'", formula.place)
        self._ranged += max(0, last + 1 - first)
        if self._ranged > MOST_RANGE:
            raise ModelError(f"ranges may make at most {MOST_RANGE:,} values", formula.place)
        return range(first, last + 1)

    def _options(self, parts: Sequence[Formula], place: Place) -> dict[str, Value]:
        items = list(self._items(parts))
        options = {key: value for key, value in zip(items[::2], items[1::2], strict=False) if isinstance(key, str)}
        if len(items) % 2 or not all(isinstance(key, str) for key in items[::2]):
            message = "options are pairs, as in '{t_end=>1.5, n_steps=>10}'; look for a missing '=>' or a decimal comma"
            raise ModelError(message, place)
        return options


def _arithmetic(formula: Formula) -> Expression:
    if isinstance(formula, Number | Name):
        return formula
    if isinstance(formula, Text) or formula.kind not in ("sign", "chain", "call"):
        raise ModelError("expected a number here", formula.place)
    if formula.kind == "call":
        name, count = formula.words[0], len(formula.parts)
        if name not in FUNCTIONS or count != (ARITIES[name] or max(count, 1)):
            message = f"cannot work out '{name}(...)'; actions take numbers, text and lists, and are never run as Perl"
            raise ModelError(message, formula.place)
        return Call(name, tuple(map(_arithmetic, formula.parts)))
    first, *rest = map(_arithmetic, formula.parts)
    return Chain(first, tuple(zip(formula.words, rest, strict=True))) if rest else Unary(formula.words[0], first)
