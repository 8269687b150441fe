"""Population maps: each gives one whole species a name of its own."""

from collections.abc import Iterable

from ahpp.errors import ModelError
from ahpp.formats.bngl.diagnosis import decimal_comma
from ahpp.formats.bngl.names import Names, NameScope
from ahpp.formats.bngl.patterns import Patterns
from ahpp.formats.bngl.written import WrittenRule
from ahpp.model.declarations import PopulationMap
from ahpp.model.repeats import repeats


def population_maps(statements: Iterable[WrittenRule], patterns: Patterns, names: Names) -> tuple[PopulationMap, ...]:
    maps: dict[str, PopulationMap] = {}
    for written in statements:
        name, place = _population_name(written), written.line.place()
        if name in maps or name in patterns.types:
            holder = "another population" if name in maps else "a molecule type"
            raise ModelError(f"'{name}' already names {holder}; choose a new name", written.products[0].place())
        try:
            species = patterns.species(written.reactants[0])
        except ModelError as error:
            raise ModelError(f"a population map needs a whole species: {error.message}", error.place) from None
        rate = names.resolve(written.rates[0], NameScope(constant="a lumping rate"))
        maps[name] = PopulationMap(species, name, rate, place=place)
    listed = tuple(maps.values())
    if repeat := min(repeats([each.species for each in listed]), default=None):
        again, first = (listed[index] for index in repeat)
        raise ModelError(f"this species is already mapped to '{first.name}'; keep one map", again.place)
    return listed


def _population_name(written: WrittenRule) -> str:
    line = written.line
    if len(written.rates) > 1 and (error := decimal_comma(line, written.rates_start, len(line.text))):
        raise error
    sizes = [len(written.reactants), len(written.products), len(written.rates)]
    if sizes != [1, 1, 1] or written.reversible or written.modifiers:
        raise ModelError("a population map is one species, a name and a rate, as in 'A(b) -> PA() k'", line.place())
    first, *others = written.products[0].molecules
    if others or first.sites:
        raise ModelError("a population is one molecule without sites, as in 'PA()'", written.products[0].place())
    return first.name
