"""The statement for each thing that a model declares, besides its parameters and rules."""

import re
from collections import ChainMap
from collections.abc import Iterator, Sequence

from ahpp.formats.bngl.limits import MOST_STEPS
from ahpp.formats.bngl.molecule_types import STEPS
from ahpp.formats.bngl.names import CONSTANTS
from ahpp.formats.xml.formulas import TABLE_VALUE, formula, function_body
from ahpp.formats.xml.patterns import STATE, written
from ahpp.formats.xml.rules import rate_law
from ahpp.formats.xml.statements import Statement, statement
from ahpp.formats.xml.tree import NAME, XmlElement
from ahpp.model.evaluation import ARITIES

DIGITS = re.compile(r"[0-9]+")


def compartment(element: XmlElement) -> str:
    name, dimensions = element.name("id"), element.name("spatialDimensions", DIGITS)
    return f"{name} {dimensions} {formula(element, element['size'])} {element.optional('outside', NAME) or ''}".rstrip()


def molecule_type(element: XmlElement) -> str:
    element.only(("ListOfComponentTypes",))
    sites = (
        "~".join([each.name("id"), *_states(each)]) for each in element.listed("ListOfComponentTypes", "ComponentType")
    )
    return f"{element.name('id')}({','.join(sites)})" + " population" * element.flag("population")


def _states(site: XmlElement) -> list[str]:
    """Without a block of types, BioNetGen lists only the states that it has met. PLUS and MINUS need those between."""
    site.only(("ListOfAllowedStates",))
    states = [
        each.name("id", STATE) for each in site.listed("ListOfAllowedStates", "AllowedState") if each["id"] != "?"
    ]
    steps, others = [each for each in states if each in STEPS], [each for each in states if each not in STEPS]
    if not steps or not others or not all(each.isdigit() and len(each) < 10 for each in others):
        return states
    counts = list(map(int, others))
    if counts == list(range(counts[0], counts[0] + len(counts))):
        return states
    if max(counts) > MOST_STEPS:
        raise site.error(f"PLUS and MINUS count up to {MOST_STEPS} at most, unless every state is declared")
    return [*map(str, range(max(counts) + 1)), *steps]


def seed(element: XmlElement) -> str:
    return f"{written(element)} {formula(element, element['concentration'])}"


def observable(element: XmlElement) -> str:
    if element["type"] not in ("Molecules", "Species"):
        raise element.error(f"{element['type']!r:.60} observables are not supported; use 'Molecules' or 'Species'")
    element.only(("ListOfPatterns",))
    patterns = " ".join(map(written, element.listed("ListOfPatterns", "Pattern")))
    return f"{element['type']} {element.name('name')} {patterns or '0'}"


def energy_pattern(element: XmlElement) -> str:
    return f"{written(element.one('Pattern'))} {formula(element, element['expression'])}"


def population_map(element: XmlElement) -> str:
    species, population = (element.one(tag).one("Species") for tag in ("StructuredSpecies", "PopulationSpecies"))
    return f"{written(species)} -> {written(population)} {rate_law(element.one('RateLaw'))}"


def functions(elements: Sequence[XmlElement], others: Sequence[str]) -> Iterator[Statement]:
    """`others` are the names of the parameters and observables."""
    names = dict.fromkeys([*others, *(each["id"] for each in elements), *ARITIES, *CONSTANTS, TABLE_VALUE])
    for element in elements:
        element.only(("ListOfArguments", "ListOfReferences", "Expression"))
        arguments = [each.name("id") for each in element.listed("ListOfArguments", "Argument")]
        body = function_body(element, ChainMap(dict.fromkeys(arguments), names))
        yield statement(element, f"{element.name('id')}({','.join(arguments)}) = {body}".rstrip())
