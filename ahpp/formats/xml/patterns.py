"""Species and patterns."""

import re

from ahpp.formats.bngl import pattern_text
from ahpp.formats.xml.tree import XmlElement
from ahpp.graphs.patterns import ANY, BOUND, FREE, Molecule, Pattern, Site
from ahpp.graphs.shared_sites import slots

STATE = re.compile(r"\w+|\?", re.ASCII)
RELATION = re.compile(r"[<>=]=?|!=")
QUANTITY = re.compile(r"[0-9]+")
# One bond that no <Bond> names is the dangling `!1` of older models, which means `!+`.
LINKS = {"0": FREE, "1": BOUND, "+": BOUND, "?": ANY, "*": ANY}

Bonds = dict[str, list[tuple[int, XmlElement]]]
"""For the id of each bound site, its bonds with their labels."""


def molecules_of(pattern: XmlElement) -> list[XmlElement]:
    return pattern.listed("ListOfMolecules", "Molecule")


def sites_of(molecule: XmlElement) -> list[XmlElement]:
    return molecule.listed("ListOfComponents", "Component")


def written(element: XmlElement) -> str:
    """A species or a pattern as BNGL, with its count, if it has one."""
    element.only(("ListOfMolecules", "ListOfBonds"))
    bonds = _bonds(element)
    molecules = tuple(_molecule(each, bonds) for each in molecules_of(element))
    if not molecules:
        raise element.error(f"<{element.tag}> needs a molecule")
    for site, ((_, bond), *_) in bonds.items():
        raise bond.error(f"this bond ends at {site!r:.60}, which is no site of its pattern")
    pattern = Pattern(molecules, element.optional("compartment"), element.optional("label"), element.flag("matchOnce"))
    text = pattern_text(pattern, fixed=element.flag("Fixed"))
    if relation := element.optional("relation", RELATION):
        text += relation + element.name("quantity", QUANTITY)
    return text


def _bonds(pattern: XmlElement) -> Bonds:
    bonds: Bonds = {}
    for label, bond in enumerate(pattern.listed("ListOfBonds", "Bond"), 1):
        for site in (bond["site1"], bond["site2"]):
            bonds.setdefault(site, []).append((label, bond))
    return bonds


def _molecule(element: XmlElement, bonds: Bonds) -> Molecule:
    element.only(("ListOfComponents",))
    sites = tuple(site for each in sites_of(element) for site in _site(each, bonds))
    return Molecule(element.name("name"), sites, element.optional("compartment"), element.optional("label"))


def _site(element: XmlElement, bonds: Bonds) -> list[Site]:
    """The site, and its slots if it has several bonds. Takes its ends of them out of `bonds`."""
    if "compartment" in element.attributes:
        raise element.error("a compartment on a site is not supported; put it on the molecule")
    count, labels = element["numberOfBonds"], [label for label, _ in bonds.pop(element["id"], [])]
    if count != str(len(labels)) and (labels or count not in LINKS):
        ending = {0: "no bond ends", 1: "a bond ends"}.get(len(labels), f"{len(labels)} bonds end")
        raise element.error(f"this site has numberOfBonds={count!r:.20}, but {ending} at it")
    site = Site(element.name("name"), element.optional("state", STATE), FREE, element.optional("label"))
    if len(labels) > 1:
        return [site, *slots(site.name, labels, len(labels))]
    return [site._replace(link=labels[0] if labels else LINKS[count])]
