"""Says why a statement does not parse."""

import re
import unicodedata

from ahpp.errors import ModelError
from ahpp.formats.bngl.source import Line

EXAMPLES = {
    "parameter": "kp1 1.5e-3*f",
    "compartment": "PM 2 0.01 EC",
    "molecule type": "R(l,y~U~P)",
    "seed species": "R(l,y~U) 1000",
    "energy pattern": "A(b!1).B(a!1) G_AB",
    "observable": "Molecules Active R(y~P)",
    "function": "rate() = k*Active",
    "rule": "A(b) + B(a) -> A(b!1).B(a!1) k",
    "population map": "A(b) -> PA() k_lump",
    "species": "A(b!1).B(a!1)",
    "expression": "2*k + exp(-x)",
    "action": "simulate({t_end=>10, n_steps=>100})",
}
CLOSERS = {"(": ")", "[": "]", "{": "}"}
STRINGS_AND_BRACKETS = re.compile(r""""(?>(?:[^"\\]++|\\.)*)"?|'(?>(?:[^'\\]++|\\.)*)'?|[][(){}]""")
COMMA_IN_NUMBER = r"(?<![\w.])\d++(?>(?:,\d++)+)(?:\.\d++)?(?:[eE][-+]?\d+)?"


def decimal_comma(line: Line, start: int, end: int) -> ModelError | None:
    """The error for a number with a comma that overlaps a stretch of the line."""
    for number in re.finditer(COMMA_IN_NUMBER, line.text):
        if number.start() <= end and start < number.end():
            readings = [number[0].replace(",", ".")] if number[0].count(",") == 1 and "." not in number[0] else []
            if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", number[0]) or not readings:
                readings.append(number[0].replace(",", ""))
            message = f"a number cannot have a decimal comma or grouped digits; write {' or '.join(readings):.80}"
            return ModelError(message, line.place(*number.span()))
    return None


def _unbalanced(line: Line) -> ModelError | None:
    opened: list[int] = []
    for found in STRINGS_AND_BRACKETS.finditer(line.text):
        mark = found[0]
        if mark in CLOSERS:
            opened.append(found.start())
        elif mark[0] in "\"'":
            if len(mark) == 1 or mark[-1] != mark[0]:
                return ModelError(f"this quotation mark is never closed; add {mark[0]}", line.place(found.start()))
        elif not opened:
            return ModelError(f"this '{mark}' closes nothing; remove it", line.place(found.start()))
        elif CLOSERS[line.text[opened[-1]]] == mark:
            opened.pop()
        else:
            break
    if not opened:
        return None
    mark = line.text[opened[-1]]
    return ModelError(f"this '{mark}' is never closed; add '{CLOSERS[mark]}'", line.place(opened[-1]))


def _foreign(line: Line, position: int) -> ModelError | None:
    character = line.text[position : position + 1]
    if character.isascii() and character.isprintable():
        return None
    name = unicodedata.name(character, "a control character").lower()
    way_out = "write '-'" if unicodedata.category(character) == "Pd" else "outside comments, BNGL is plain ASCII"
    return ModelError(f"unexpected character U+{ord(character):04X} ({name}); {way_out}", line.place(position))


def _missing(text: str, kind: str) -> str:
    if text.endswith(tuple("+-*/^,=<>&|")):
        return "this line ends too soon; to continue it on the next one, end it with '\\'"
    if kind in ("rule", "population map"):
        return "expected a rate after the products" if "->" in text else "expected '->' or '<->' and the products"
    wanted = {"seed species": "an amount", "energy pattern": "an energy", "observable": "a pattern"}
    return f"expected {wanted.get(kind, 'a size' if kind == 'compartment' else 'a value')} at the end of this line"


def syntax_error(line: Line, position: int, kind: str) -> ModelError:
    text = line.text
    position = len(text) - len(text[position:].lstrip(" "))
    if error := _foreign(line, position) or _unbalanced(line) or decimal_comma(line, position, position):
        return error
    example = f"{'an' if kind[0] in 'aeo' else 'a'} {kind} is written as in '{EXAMPLES[kind]}'"
    word = re.compile(r"[\w.]{1,40}|[-<=>]{1,3}|//|.").match(text, position)
    if not word:
        return ModelError(f"{_missing(text, kind)}; {example}", line.place(position))
    if word[0] in ("//", "%", ";") or text[position - 1 : position + 1] == "//":
        example = "a line holds one statement, and a comment starts with '#'"
    elif kind == "rule" and "->" not in text:
        example = "a rule needs the arrow '->' or '<->'"
    elif kind == "action" and word[0] in "$@`":
        example = "actions take numbers, text and lists, and are never run as Perl"
    return ModelError(f"unexpected '{word[0]}'; {example}", line.place(*word.span()))
