"""Compartments for a `.net` file, whose species name them but whose rates have their sizes in them already.

Each gets the size 1, and they are nested so that every species can exist and every reaction's reactants can meet.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from ahpp.errors import ModelError, Place
from ahpp.formats.bngl.network import meeting_species, species_numbers
from ahpp.formats.bngl.source import Line
from ahpp.formats.bngl.written import WrittenPattern
from ahpp.model.declarations import Compartment
from ahpp.model.expressions import Number
from ahpp.model.suggestions import listing

Neighbours = Mapping[str, Iterable[str]]


def implied_compartments(
    lines: Sequence[Line], species: Sequence[WrittenPattern], reactions: Sequence[Line], place: Place
) -> tuple[Compartment, ...]:
    """`lines` are the `species` block, and the first of the `species` were read from them."""
    touching: dict[str, dict[str, None]] = {}
    surfaces = set()

    def meet(home: str, others: Iterable[str]) -> None:
        touching.setdefault(home, {})
        for other in others:
            if other != home:
                touching[home][other] = touching.setdefault(other, {})[home] = None

    homes: dict[str, str] = {}
    for number, each in zip(species_numbers(lines), species, strict=False):
        named = list(dict.fromkeys(filter(None, [each.compartment, *(m.compartment for m in each.molecules)])))
        if len(named) > 1 and not each.compartment:
            raise ModelError("this species spans compartments; write its own before it, as in '@PM::'", each.place())
        if named:
            homes[number] = named[0]
            meet(named[0], named)
            surfaces |= {named[0]} if named[1:] else set()
    for line, numbers in zip(reactions, meeting_species(reactions), strict=True):
        named = list(dict.fromkeys(homes[number] for number in numbers if number in homes))
        if len(named) > 2:
            raise ModelError("reactants in more than two compartments are not supported", line.place())
        if named:
            meet(named[0], named)

    nested: dict[str, Compartment] = {}
    for name in touching:
        if name not in nested:
            nested |= _nesting(name, touching, surfaces, place)
    return tuple(nested.values())


def _nesting(start: str, touching: Neighbours, surfaces: set[str], place: Place) -> dict[str, Compartment]:
    """Of two compartments that touch, one is a volume, and any volume can be the outermost."""
    for root in (start, *list(touching[start])[:1]):
        tree = {each.name: each for each in _inwards(root, touching)}
        sides = {name: list(touching[name]) for name in tree}
        has_no_ring = sum(map(len, sides.values())) == 2 * (len(tree) - 1)
        fits = (len(sides[name]) <= 2 if each.dimensions == 2 else name not in surfaces for name, each in tree.items())
        if has_no_ring and all(fits):
            return tree
    message = (
        f"the compartments {listing(tree)} cannot be nested so that all species and reactions fit; "
        "a species or a reaction can span only a surface and the volumes on its sides"
    )
    raise ModelError(message, place)


def _inwards(root: str, touching: Neighbours) -> Iterator[Compartment]:
    found, seen = [Compartment(root, 3, Number(1))], {root}
    for outer in found:
        yield outer
        inner = [name for name in touching[outer.name] if name not in seen]
        seen.update(inner)
        found += [Compartment(name, 5 - outer.dimensions, Number(1), outer.name) for name in inner]
