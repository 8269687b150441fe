"""Takes apart the tokens that a pattern is made of."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

from lark import Token

from ahpp.errors import ModelError
from ahpp.formats.bngl.limits import MOST_DIGITS
from ahpp.formats.bngl.source import Line
from ahpp.formats.bngl.written import WrittenMolecule, WrittenPattern, WrittenSite
from ahpp.model.suggestions import suggestion

NAME = re.compile(r"[A-Za-z_]\w*", re.ASCII)
AFTER_NAME = re.compile(r"[ (~%!@]")
MARK = re.compile(r"([~%!@])(\w+|[+?])", re.ASCII)
SITE = re.compile(r"[^, ]+")
MOLECULE = re.compile(r"(?>(?:[^.(]++|\([^)]*+\))+)")
MEANINGS = {"%": "tag", "@": "compartment"}


class _Fault(Exception):
    """A mistake within one token: its message, its start and its end."""


def span(token: Token) -> tuple[int, int]:
    assert token.start_pos is not None
    return token.start_pos, token.start_pos + len(token)


def _marks(text: str, start: int, end: int, marks: dict[str, list[str]]) -> None:
    while start < end:
        mark = MARK.match(text, start, end)
        if not mark or (mark[2] == "+" and mark[1] != "!") or (mark[2] == "?" and mark[1] in MEANINGS):
            raise _Fault(f"unexpected {text[start:end][:20]!r}; a site is written as in 'y~P!1'", start, end)
        if mark[1] in MEANINGS and mark[1] in marks:
            raise _Fault(f"a second {MEANINGS[mark[1]]}; keep one", *mark.span())
        marks.setdefault(mark[1], []).append(mark[2])
        start = mark.end()


def _site(text: str, start: int, end: int) -> WrittenSite:
    name = NAME.match(text, start, end)
    if not name:
        raise _Fault(f"expected the name of a site, not {text[start:end][:20]!r}", start, end)
    marks: dict[str, list[str]] = {}
    _marks(text, name.end(), end, marks)
    if "@" in marks:
        raise _Fault("a compartment on a site is not supported; put it on the molecule, as in 'A(x)@C'", start, end)
    tag = marks["%"][0] if "%" in marks else None
    return WrittenSite(name[0], tuple(marks.get("~", ())), tuple(marks.get("!", ())), tag, start, end)


@lru_cache(maxsize=4096)
def _molecule(text: str) -> tuple[str, tuple[WrittenSite, ...], str | None, str | None, bool, tuple[str, ...], bool]:
    name = AFTER_NAME.split(text, maxsplit=1)[0]
    opening, closing = (text.index("("), text.index(")")) if "(" in text else (len(text), len(text))
    if "(" in text[closing:]:
        raise _Fault(f"molecule '{name}' has two lists of sites; join them", text.index("(", closing), len(text))
    marks: dict[str, list[str]] = {}
    _marks(text, len(name), len(text[:opening].rstrip()), marks)
    _marks(text, closing + 1, len(text), marks)
    if "~" in marks:
        message = f"a state on a whole molecule is not supported; put it on a site, as in '{name}(s~P)'"
        raise _Fault(message, 0, len(text))
    sites = tuple([_site(text, *found.span()) for found in SITE.finditer(text, opening + 1, closing)])
    for before, site in pairwise(sites):
        if "," not in text[before.end : site.start]:
            raise _Fault(f"expected a comma before site '{site.name}'", site.start, site.end)
    compartment, tag = (marks[mark][0] if mark in marks else None for mark in "@%")
    labels = tuple([label for site in sites for label in site.bonds if label not in "+?"])
    return name, sites, compartment, tag, "!" in marks, labels, any(len(site.bonds) > 1 for site in sites)


def _attributes(text: str) -> dict[str, bool]:
    attributes = {}
    for entry in text[1:-1].split(","):
        name, _, value = (word.strip() for word in entry.partition("="))
        if name not in ("MatchOnce", "Fixed"):
            way_out = suggestion(name, ("MatchOnce", "Fixed"), "; a pattern can have {MatchOnce}")
            raise _Fault(f"unknown attribute {name!r}{way_out}", 0, len(text))
        if value.lower() not in ("", "1", "true", "on", "0", "false", "off"):
            raise _Fault(f"{name} can be 1 or 0, not {value!r}", 0, len(text))
        attributes[name] = value.lower() in ("", "1", "true", "on")
    return attributes


def _relation(text: str) -> tuple[str, int]:
    digits = text.lstrip("<>=! ")
    if len(digits) > MOST_DIGITS:
        raise _Fault(f"a count may have at most {MOST_DIGITS} digits", 0, len(text))
    relation = text.removesuffix(digits).strip()
    return "==" if relation == "=" else relation, int(digits)


def written_pattern(tokens: Iterable[Token], line: Line) -> WrittenPattern:
    molecules: list[WrittenMolecule] = []
    header: dict[str, str] = {}
    attributes: dict[str, bool] = {}
    relation = None
    spans = []
    for token in tokens:
        start, end = span(token)
        spans.append((start, end))
        try:
            if token.type in ("MOLECULES", "DECLARATION"):
                for text in MOLECULE.findall(token):
                    molecules.append(WrittenMolecule(*_molecule(text), start, start + len(text)))
                    start += len(text) + 1
            elif token.type == "HEADER":
                marks = MARK.findall(str(token))
                if molecules or header or len(dict(marks)) < len(marks):
                    raise _Fault("a pattern has one heading, at its start, as in '%x@C:A().B()'", 0, len(token))
                header = dict(marks)
            elif token.type == "COUNT":
                relation = _relation(str(token))
            elif token.type != "NOTHING":
                attributes |= {"Fixed": True} if token.type == "FIXED" else _attributes(str(token))
        except _Fault as fault:
            message, first, last = fault.args
            raise ModelError(message, line.place(start + first, start + last)) from None
    if not spans or (not molecules and line.text[spans[0][0] : spans[-1][1]] != "0"):
        raise ModelError("expected a molecule in this pattern", line.place(*spans[0]) if spans else line.place())
    once, fixed = attributes.get("MatchOnce", False), attributes.get("Fixed", False)
    return WrittenPattern(
        tuple(molecules), line, spans[0][0], spans[-1][1], header.get("@"), header.get("%"), once, fixed, relation
    )
