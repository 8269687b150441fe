"""Takes apart the tokens that a pattern is made of."""

import re
from collections.abc import Sequence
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
UNLABELLED = ((), ("+",), ("?",))
MEANINGS = {"%": "tag", "@": "compartment"}


class _Fault(Exception):
    """A mistake within one token: its message, its start and its end."""

    def placed(self, line: Line, start: int) -> ModelError:
        message, first, last = self.args
        return ModelError(message, line.place(start + first, start + last))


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


@lru_cache(maxsize=4096)
def _site_parts(text: str) -> tuple[str, tuple[str, ...], tuple[str, ...], str | None]:
    name = NAME.match(text)
    if not name:
        raise _Fault(f"expected the name of a site, not {text[:20]!r}", 0, len(text))
    marks: dict[str, list[str]] = {}
    _marks(text, name.end(), len(text), marks)
    if "@" in marks:
        raise _Fault("a compartment on a site is not supported; put it on the molecule, as in 'A(x)@C'", 0, len(text))
    return name[0], tuple(marks.get("~", ())), tuple(marks.get("!", ())), marks["%"][0] if "%" in marks else None


def _site(found: re.Match[str]) -> WrittenSite:
    try:
        return WrittenSite(*_site_parts(found[0]), *found.span())
    except _Fault as fault:
        message, first, last = fault.args
        raise _Fault(message, found.start() + first, found.start() + last) from None


@lru_cache(maxsize=4096)
def _molecule(text: str) -> tuple[tuple[str, tuple[WrittenSite, ...], str | None, str | None, bool], list[str]]:
    """The fields of a `WrittenMolecule` but its place, and for each site with a bond its label or labels."""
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
    sites = tuple(map(_site, SITE.finditer(text, opening + 1, closing)))
    for before, site in pairwise(sites if " " in text else ()):
        if "," not in text[before.end : site.start]:
            raise _Fault(f"expected a comma before site '{site.name}'", site.start, site.end)
    compartment, tag = marks["@"][0] if "@" in marks else None, marks["%"][0] if "%" in marks else None
    labels = ["!".join(site.bonds) for site in sites if site.bonds not in UNLABELLED]
    return (name, sites, compartment, tag, "!" in marks), labels


def is_number(label: str) -> bool:
    """Whether a bond's label can stand as its link."""
    return label.isdigit() and len(label) <= MOST_DIGITS and (label[0] != "0" or label == "0")


def _are_numbered(labels: list[str]) -> bool:
    labels.sort()
    distinct = labels[::2]
    return distinct == labels[1::2] and len(set(distinct)) == len(distinct) and all(map(is_number, distinct))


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


def _add_molecules(token: Token, line: Line, molecules: list[WrittenMolecule], labels: list[str]) -> None:
    start = token.start_pos or 0
    try:
        for text in MOLECULE.findall(token) if "." in token else [str(token)]:
            fields, own = _molecule(text)
            end = start + len(text)
            molecules.append(WrittenMolecule(*fields, start, end))
            labels += own
            start = end + 1
    except _Fault as fault:
        raise fault.placed(line, start) from None


def written_pattern(tokens: Sequence[Token], line: Line) -> WrittenPattern:
    molecules: list[WrittenMolecule] = []
    labels: list[str] = []
    if len(tokens) == 1 and tokens[0].type == "MOLECULES":
        _add_molecules(tokens[0], line, molecules, labels)
        start, end = molecules[0].start, molecules[-1].end
        return WrittenPattern(tuple(molecules), line, start, end, is_numbered=not labels or _are_numbered(labels))
    header: dict[str, str] = {}
    attributes: dict[str, bool] = {}
    relation = None
    spans = []
    for token in tokens:
        start, end = span(token)
        spans.append((start, end))
        try:
            if token.type in ("MOLECULES", "DECLARATION"):
                _add_molecules(token, line, molecules, labels)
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
            raise fault.placed(line, start) from None
    if not spans or (not molecules and line.text[spans[0][0] : spans[-1][1]] != "0"):
        raise ModelError("expected a molecule in this pattern", line.place(*spans[0]) if spans else line.place())
    once, fixed = attributes.get("MatchOnce", False), attributes.get("Fixed", False)
    start, end, is_numbered = spans[0][0], spans[-1][1], not labels or _are_numbered(labels)
    return WrittenPattern(
        tuple(molecules), line, start, end, header.get("@"), header.get("%"), once, fixed, relation, is_numbered
    )
