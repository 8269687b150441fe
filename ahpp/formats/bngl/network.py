"""The `reactions` and `groups` blocks of a `.net` file, as rules and observables over whole species.

A reaction's rule deletes its reactants and creates its products, so it has one match in each copy of a species,
whatever the symmetries of that species.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from math import factorial, prod

from ahpp.errors import ModelError, Place, placed_at
from ahpp.formats.bngl.limits import MOST_REACTANTS, MOST_TERMS
from ahpp.formats.bngl.source import Line
from ahpp.formats.bngl.syntax import parse
from ahpp.formats.bngl.written import Formula, Text, WrittenObservable, form
from ahpp.graphs.patterns import Pattern
from ahpp.model.declarations import Observable, Seed, Term
from ahpp.model.expressions import Number
from ahpp.model.repeats import repeats
from ahpp.model.rules import Arrhenius, NamedLaw, RateLaw, Rule
from ahpp.model.saturation import chain

NUMBER = r"(?>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
SPECIES = re.compile(r" *+0*+(\d++) ++(?=[A-Za-z_@$])", re.ASCII)
REACTION = re.compile(r" *+\d++ ++([\d,]++) ++([\d,]++) ++(?=\S)", re.ASCII)
NAMED_LAW = re.compile(rf"(?:({NUMBER})\*)?(Sat|MM|Hill) ++(?=[\w.])", re.ASCII)
GROUP = re.compile(r" *+\d++ ++([A-Za-z_]\w*+)(?: ++|$)", re.ASCII)
ENTRY = re.compile(r"[^, ]+")
WEIGHTED = re.compile(rf"(?:({NUMBER})\*)?(\d+)", re.ASCII)
REACTION_STEM = "_Rxn"  # Of the name of each reaction's rule.

LawReader = Callable[[Formula, Sequence[Pattern], Place], RateLaw]


def declared_groups(lines: Sequence[Line]) -> list[WrittenObservable]:
    """Without their species, since formulas need the names before any species is read."""
    heads = [(line, _group_head(line)) for line in lines]
    return [WrittenObservable(Text(head[1], line.place(*head.span(1))), (), per_species=True) for line, head in heads]


def _group_head(line: Line) -> re.Match[str]:
    if not (head := GROUP.match(line.text)):
        raise ModelError("expected a group: its number, its name and its species, as in '1 Bound 3,2*4'", line.place())
    return head


def species_numbers(lines: Sequence[Line]) -> list[str]:
    numbers: dict[str, None] = {}
    for line in lines:
        if not (found := SPECIES.match(line.text)):
            message = "expected a species: its number from 1, its BNGL and its amount, as in '1 A(b) 100'"
            raise ModelError(message, line.place())
        if found[1] in numbers:
            raise ModelError(f"two species have the number {found[1][:20]}; renumber one", line.place(*found.span(1)))
        numbers[found[1]] = None
    return list(numbers)


class NetworkReader:
    def __init__(self, lines: Sequence[Line], seeds: Sequence[Seed]) -> None:
        """`lines` are the network's `species` block, and the first of the `seeds` were read from them."""
        species = [seed.species for seed in seeds[: len(lines)]]
        for again, _ in sorted(repeats(species)):
            raise ModelError("this species is listed twice; give it one number", seeds[again].place)
        self._species = dict(zip(species_numbers(lines), species, strict=True))
        self._terms = 0

    def _numbered(self, line: Line, start: int, end: int) -> Pattern:
        number = line.text[start:end]
        if (species := self._species.get(number.lstrip("0"))) is None:
            raise ModelError(f"no species has the number {number[:20]}", line.place(start, end))
        return species

    def group(self, line: Line) -> Observable:
        """A species stands in it as often as its weight says."""
        head = _group_head(line)
        terms: list[Term] = []
        for entry in ENTRY.finditer(line.text, head.end()):
            if not (found := WEIGHTED.fullmatch(line.text, *entry.span())):
                message = "expected the number of a species, or a weight and a number, as in '2*4'"
                raise ModelError(message, line.place(*entry.span()))
            weight = float(found[1] or 1)
            if self._terms + weight > MOST_TERMS:
                message = f"the weights of the groups may add up to {MOST_TERMS:,} at most"
                raise ModelError(message, line.place(*entry.span()))
            if not weight.is_integer():
                message = "a weight that is not a whole number is not supported; scale the group in a function"
                raise ModelError(message, line.place(*found.span(1)))
            self._terms += int(weight)
            terms += [Term(self._numbered(line, *found.span(2)))] * int(weight)
        return Observable(head[1], True, tuple(terms), place=line.place(*head.span(1)))

    def _sides(self, line: Line) -> tuple[tuple[Pattern, ...], tuple[Pattern, ...]]:
        head = _reaction_head(line)

        def side(group: int) -> tuple[Pattern, ...]:
            entries = () if head[group] == "0" else ENTRY.finditer(line.text, *head.span(group))
            return tuple(self._numbered(line, *entry.span()) for entry in entries)

        return side(1), side(2)

    def rules(self, lines: Sequence[Line], read_law: LawReader) -> Iterator[Rule]:
        for number, line in enumerate(lines, 1):
            (reactants, products), place = self._sides(line), line.place()
            if not reactants and not products:
                raise ModelError("a reaction needs a reactant or a product", place)
            if len(reactants) > MOST_REACTANTS:
                raise ModelError(f"a reaction may have at most {MOST_REACTANTS} reactants", place)
            formula, factor = _rate(line)
            # The file's rate has the symmetry of identical reactants in it, and a rule would divide by it again.
            factor *= prod(map(factorial, Counter(reactants).values()))
            with placed_at(place):
                law = _scaled(read_law(formula, reactants, place), factor)
            yield Rule(f"{REACTION_STEM}{number}", reactants, _created(products), law, place=place)


def _reaction_head(line: Line) -> re.Match[str]:
    if not (head := REACTION.match(line.text)):
        message = "expected a reaction: its number, its reactants, its products and its rate, as in '1 1,2 3 kon'"
        raise ModelError(message, line.place())
    return head


def _rate(line: Line) -> tuple[Formula, float]:
    """The formula, and any factor that stands before a named law, as in `2*Sat k K`."""
    start = _reaction_head(line).end()
    if not (named := NAMED_LAW.match(line.text, start)):
        return parse(line.after(start), "expression"), 1
    words = re.compile(r"\S+").finditer(line.text, named.end())
    parts = [parse(line._replace(text=line.text[: word.end()]).after(word.start()), "expression") for word in words]
    return form("call", [named[2]], parts, line.place(*named.span(2))), float(named[1] or 1)


def _scaled(law: RateLaw, factor: float) -> RateLaw:
    if isinstance(law, Arrhenius):
        raise ModelError("Arrhenius is a law for rules; give this reaction its rate")
    if factor == 1:
        return law
    if isinstance(law, NamedLaw):
        return replace(law, arguments=(chain("*", Number(factor), law.arguments[0]), *law.arguments[1:]))
    return chain("*", Number(factor), law)


def _created(products: Sequence[Pattern]) -> tuple[Pattern, ...]:
    """A molecule with a tag that no reactant has is a new one."""
    tags = (f"n{number}" for number in count(1))
    return tuple(
        each._replace(molecules=tuple(molecule._replace(tag=next(tags)) for molecule in each.molecules))
        for each in products
    )


def meeting_species(lines: Sequence[Line]) -> Iterator[list[str]]:
    """The numbers of each reaction's reactants."""
    return ([number.lstrip("0") for number in _reaction_head(line)[1].split(",")] for line in lines)
