"""Expressions, from the spelling that BioNetGen gives them for NFsim back to BNGL."""

import re
from collections.abc import Container
from pathlib import Path

from ahpp.formats.bngl.syntax import parse
from ahpp.formats.xml.statements import statement
from ahpp.formats.xml.tree import XmlElement
from ahpp.model.counts import COUNT_NAME

PLAIN = re.compile(r"[A-Za-z_]\w*|\d+(\.\d*)?([eE][-+]?\d+)?", re.ASCII)
WORD = re.compile(r"[\w.]+", re.ASCII)
LONGEST_WORD = 1000
CONNECTIVES = {"and": "&&", "or": "||"}
TABLE_VALUE = "__TFUN__VAL__"


def formula(element: XmlElement, text: str) -> str:
    """The text as one operand, so that no part of it can be taken for another part of its statement."""
    text = " ".join(text.split())
    if PLAIN.fullmatch(text):
        return text
    parse(statement(element, text), "expression")
    return f"({text})"


def function_body(function: XmlElement, names: Container[str]) -> str:
    """`names` are all those that the body can use."""
    expression = function.one("Expression")
    text = WORD.sub(lambda word: _with_connective(word[0], names, expression), expression.text)
    if not text.strip() and COUNT_NAME.fullmatch(function["id"]):
        return ""
    if "type" in function.attributes:
        text = text.replace(TABLE_VALUE, _table(function))
    return formula(expression, text)


def _with_connective(word: str, names: Container[str], expression: XmlElement) -> str:
    """BioNetGen spells `a&&b` as `aandb`. It brackets each operation, so a word holds at most one."""
    if word in names or len(word) > LONGEST_WORD:
        return word
    readings = []
    for found in re.finditer("|".join(CONNECTIVES), word):
        left, right = word[: found.start()], word[found.end() :]
        if all(not side or side in names or re.fullmatch(r"[\d.]+([eE]\d*)?", side) for side in (left, right)):
            readings.append(left + CONNECTIVES[found[0]] + right)
    if len(readings) > 1:
        raise expression.error(f"'{word}' can mean '{readings[0]}' or '{readings[1]}'; rename one of these")
    return readings[0] if readings else word


def _table(function: XmlElement) -> str:
    if function["type"] != "TFUN":
        raise function.error(f"a function of type {function['type']!r:.60} is not supported")
    for attribute in sorted(function.attributes.keys() - {"id", "type", "file", "ctrName"}):
        raise function.error(f"a table function with the attribute '{attribute}' is not supported")
    # NFsim looks in the working folder. Failing that, the file lies beside the model, as it does for BNGL.
    file = function["file"].strip()
    try:
        file = str(Path(file).absolute()) if Path(file).is_file() else file
    except OSError as error:
        raise function.error(f"cannot read {file!r:.60}: {error.strerror}") from None
    quoted = re.sub(r'([\\"])', r"\\\1", file)
    return f'TFUN({formula(function, function["ctrName"])},"{quoted}")'
