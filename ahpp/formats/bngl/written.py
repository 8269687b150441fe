"""Statements as they are written, before any name is looked up."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ahpp.errors import Place
from ahpp.formats.bngl.source import Line
from ahpp.model.expressions import Name, Number

# Loosest first. All associate to the left, and a sign binds tighter than any of them.
LEVELS = (("&&", "||"), ("<", "<=", ">", ">=", "==", "!="), ("+", "-"), ("*", "/"), ("^",))
PRECEDENCE = {operator: level for level, operators in enumerate(LEVELS) for operator in operators}


class Text(NamedTuple):
    value: str
    place: Place


class Form(NamedTuple):
    """A node with parts: a call, a sign, a chain of operators, a list, options, a pair `a=>b` or a range `a..b`."""

    kind: str  # "call", "sign", "chain", "[", "{", "=>" or ".."
    words: tuple[str, ...]  # The function's name, or the operators.
    parts: tuple[Formula, ...]
    place: Place


Formula = Number | Name | Text | Form


def form(kind: str, words: Sequence[str], parts: Sequence[Formula], place: Place) -> Form:
    return Form(kind, tuple(words), tuple(parts), place)


class WrittenSite(NamedTuple):
    name: str
    states: tuple[str, ...]
    bonds: tuple[str, ...]
    tag: str | None
    start: int  # Within its molecule.
    end: int


class WrittenMolecule(NamedTuple):
    name: str
    sites: tuple[WrittenSite, ...]
    compartment: str | None
    tag: str | None
    bonded: bool  # As in `A(x)!+`, which says nothing.
    start: int  # Within its line.
    end: int


class WrittenPattern(NamedTuple):
    """`0` is the pattern without molecules."""

    molecules: tuple[WrittenMolecule, ...]
    line: Line
    start: int
    end: int
    compartment: str | None = None
    tag: str | None = None
    match_once: bool = False
    fixed: bool = False
    relation: tuple[str, int] | None = None  # As in `R>4`.
    is_numbered: bool = False  # Whether each bond's label is a plain number on two sites, which have no other bond.

    def place(self, molecule: WrittenMolecule | None = None, site: WrittenSite | None = None) -> Place:
        if molecule is None:
            return self.line.place(self.start, self.end)
        if site is None:
            return self.line.place(molecule.start, molecule.end)
        return self.line.place(molecule.start + site.start, molecule.start + site.end)


class WrittenType(NamedTuple):
    molecule: WrittenPattern
    keyword: Text | None


class WrittenDefinition(NamedTuple):
    """A parameter or a function."""

    name: Text
    arguments: tuple[str, ...]
    formula: Formula
    empty: bool = False  # As `reactant_1()` is declared.


class WrittenCompartment(NamedTuple):
    name: Text
    dimensions: Text
    size: Formula
    outside: str | None


class ValuedPattern(NamedTuple):
    """A seed or an energy pattern."""

    pattern: WrittenPattern
    formula: Formula


class WrittenObservable(NamedTuple):
    name: Text
    patterns: tuple[WrittenPattern, ...]
    per_species: bool = False


class Modifier(NamedTuple):
    word: Text
    value: Formula | None
    patterns: tuple[WrittenPattern, ...]


class WrittenRule(NamedTuple):
    """A rule or a population map."""

    reactants: tuple[WrittenPattern, ...]
    products: tuple[WrittenPattern, ...]
    reversible: bool
    rates: tuple[Formula, ...]
    modifiers: tuple[Modifier, ...]
    line: Line
    rates_start: int
    label: Text | None = None

    def rates_place(self) -> Place:
        return self.line.place(self.rates_start, len(self.line.text))
