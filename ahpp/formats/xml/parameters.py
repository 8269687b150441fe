"""Parameters. Each has a `value` of eight digits, which NFsim reads, and often the `expr` that it came from."""

import math
from collections.abc import Iterator, Mapping, Sequence

from ahpp.errors import ModelError
from ahpp.formats.bngl import expression_text
from ahpp.formats.bngl.names import Names, NameScope
from ahpp.formats.bngl.source import Files
from ahpp.formats.bngl.syntax import parse
from ahpp.formats.xml.formulas import formula
from ahpp.formats.xml.statements import Statement, statement
from ahpp.formats.xml.tree import XmlElement
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Number


def parameters(elements: Sequence[XmlElement], files: Files) -> Iterator[Statement]:
    """`expr` has the full precision, so it is used unless it disagrees with a `value` that a script has edited."""
    values = {each.name("id"): _number(each["value"]) for each in elements}
    names = Names(values, (), {}, files)
    for element in elements:
        name, stated = element["id"], _number(element["value"])
        exact = _value_of_expr(element, names, values)
        if math.isnan(stated):
            text = formula(element, element["value"])
        elif float(f"{exact:.8g}") == stated:
            text, values[name] = formula(element, element["expr"]), exact
        else:
            text = expression_text(Number(stated))
        yield statement(element, f"{name} = {text}")


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _value_of_expr(element: XmlElement, names: Names, values: Mapping[str, float]) -> float:
    try:
        written = parse(statement(element, element["expr"]), "expression")
        return evaluate(names.resolve(written, NameScope(constant="a parameter")), values)
    except ModelError:
        return math.nan
