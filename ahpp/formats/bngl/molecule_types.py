"""Molecule types, as a model declares them or as its patterns imply them."""

from collections import Counter
from collections.abc import Collection, Iterable

from ahpp.errors import ModelError, Place
from ahpp.formats.bngl.limits import MOST_DIGITS, MOST_STEPS
from ahpp.formats.bngl.written import WrittenPattern, WrittenType
from ahpp.graphs.patterns import NEXT_STATE, PREVIOUS_STATE
from ahpp.model.declarations import MoleculeType, SiteType

STEPS = (NEXT_STATE, PREVIOUS_STATE)


def declared_types(declarations: Iterable[WrittenType]) -> tuple[MoleculeType, ...]:
    types: dict[str, MoleculeType] = {}
    for declaration in declarations:
        declared = _declared(declaration)
        if types.setdefault(declared.name, declared) is not declared:
            raise ModelError(f"molecule type '{declared.name}' is declared twice; keep one", declared.place)
    return tuple(types.values())


def _declared(declaration: WrittenType) -> MoleculeType:
    pattern, keyword = declaration
    (molecule,) = pattern.molecules
    if keyword and keyword.value.lower() != "population":
        raise ModelError(f"unexpected '{keyword.value}'; only 'population' can follow a molecule type", keyword.place)
    if keyword and molecule.sites:
        raise ModelError(f"a population type has no sites; write '{molecule.name}() population'", pattern.place())
    sites: dict[str, SiteType] = {}
    for site in molecule.sites:
        if site.tag or "?" in site.states:
            message = f"a molecule type lists only sites and their states, as in '{molecule.name}(x,y~U~P)'"
            raise ModelError(message, pattern.place(molecule, site))
        first = sites.setdefault(site.name, SiteType(site.name, _steps_last(site.states)))
        if set(first.states) != set(site.states):
            message = f"the sites named '{site.name}' must all have the same states; rename one, or repeat the states"
            raise ModelError(message, pattern.place(molecule, site))
    listed = tuple(sites[site.name] for site in molecule.sites)
    return MoleculeType(molecule.name, listed, keyword is not None, place=pattern.place())


def _steps_last(states: Iterable[str]) -> tuple[str, ...]:
    """PLUS and MINUS step through the states that come before them."""
    return tuple(sorted(dict.fromkeys(states), key=STEPS.__contains__))


def _implied_states(found: Collection[str], place: Place) -> tuple[str, ...]:
    """As in NFsim, a site of whole numbers that a rule steps through has them all, from 0 to the largest written."""
    counts = [state for state in found if state not in STEPS]
    if len(counts) in (0, len(found)) or not all(each.isdigit() and len(each) <= MOST_DIGITS for each in counts):
        return _steps_last(found)
    largest = max(map(int, counts))
    if largest > MOST_STEPS:
        raise ModelError(f"PLUS and MINUS count up to {MOST_STEPS} at most, unless the states are declared", place)
    return _steps_last([*map(str, range(largest + 1)), *found])


def inferred_types(seeds: Iterable[WrittenPattern], patterns: Iterable[WrittenPattern]) -> tuple[MoleculeType, ...]:
    """A molecule has the sites of its first seed, or else all that it is written with, and every state written."""
    sites: dict[str, list[str]] = {}
    for seed in seeds:
        for molecule in seed.molecules:
            sites.setdefault(molecule.name, [site.name for site in molecule.sites])
    seeded = set(sites)
    counts: dict[str, Counter[str]] = {}
    places: dict[str, Place] = {}
    states: dict[tuple[str, str], dict[str, None]] = {}
    for pattern in patterns:
        for molecule in pattern.molecules:
            if molecule.name not in places:
                places[molecule.name] = pattern.place(molecule)
            here: Counter[str] = Counter()
            known = counts.setdefault(molecule.name, Counter())
            for site in molecule.sites:
                here[site.name] += 1
                if molecule.name not in seeded and here[site.name] > known[site.name]:
                    known[site.name] += 1
                    sites.setdefault(molecule.name, []).append(site.name)
                real = (state for state in site.states if state != "?")
                states.setdefault((molecule.name, site.name), {}).update(dict.fromkeys(real))
    site_types = {key: SiteType(key[1], _implied_states(found, places[key[0]])) for key, found in states.items()}
    return tuple(
        MoleculeType(name, tuple(site_types[name, site] for site in sites.get(name, ())), place=place)
        for name, place in places.items()
    )
