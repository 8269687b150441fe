"""Species and patterns."""

import re

from ahpp.formats.bngl import pattern_text
from ahpp.formats.xml.tree import Element
from ahpp.graphs.patterns import ANY, BOUND, FREE, Molecule, Pattern, Site

STATE = re.compile(r"\w+|\?", re.ASCII)
RELATION = re.compile(r"[<>=]=?|!=")
QUANTITY = re.compile(r"[0-9]+")
# One bond that no <Bond> names is the dangling `!1` of older models, which means `!+`.
LINKS = {"0": FREE, "1": BOUND, "+": BOUND, "?": ANY, "*": ANY}


def molecules_of(pattern: Element) -> list[Element]:
    return pattern.listed("ListOfMolecules", "Molecule")


def sites_of(molecule: Element) -> list[Element]:
    return molecule.listed("ListOfComponents", "Component")


def written(element: Element) -> str:
    """A species or a pattern as BNGL, with its count, if it has one."""
    element.only(("ListOfMolecules", "ListOfBonds"))
    bonds = _bonds(element)
    molecules = tuple(_molecule(each, bonds) for each in molecules_of(element))
    if not molecules:
        raise element.error(f"<{element.tag}> needs a molecule")
    for site, (_, bond) in bonds.items():
        raise bond.error(f"this bond ends at {site!r:.60}, which is no site of its pattern")
    pattern = Pattern(molecules, element.optional("compartment"), element.optional("label"), element.flag("matchOnce"))
    text = pattern_text(pattern, fixed=element.flag("Fixed"))
    if relation := element.optional("relation", RELATION):
        text += relation + element.name("quantity", QUANTITY)
    return text


def _bonds(pattern: Element) -> dict[str, tuple[int, Element]]:
    """For the id of each bound site, the bond and its label."""
    bonds: dict[str, tuple[int, Element]] = {}
    for label, bond in enumerate(pattern.listed("ListOfBonds", "Bond"), 1):
        for site in (bond["site1"], bond["site2"]):
            if site in bonds:
                raise bond.error("several bonds on one site are not supported; give each bond a site of its own")
            bonds[site] = label, bond
    return bonds


def _molecule(element: Element, bonds: dict[str, tuple[int, Element]]) -> Molecule:
    element.only(("ListOfComponents",))
    sites = tuple(_site(each, bonds) for each in sites_of(element))
    return Molecule(element.name("name"), sites, element.optional("compartment"), element.optional("label"))


def _site(element: Element, bonds: dict[str, tuple[int, Element]]) -> Site:
    """Takes its end of a bond out of `bonds`."""
    if "compartment" in element.attributes:
        raise element.error("a compartment on a site is not supported; put it on the molecule")
    count, bond = element["numberOfBonds"], bonds.pop(element["id"], None)
    if count not in LINKS:
        raise element.error(f"numberOfBonds={count!r:.20} is not supported; give each bond a site of its own")
    if bond and count != "1":
        raise element.error(f"this site has numberOfBonds={count!r}, but a bond ends at it")
    link = bond[0] if bond else LINKS[count]
    return Site(element.name("name"), element.optional("state", STATE), link, element.optional("label"))
