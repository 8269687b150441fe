"""Checks that a rule's <Map> and operations say what its patterns say.

NFsim carries out the operations, and ahpp compares the two sides. BioNetGen derives the one from the other, but a
file that was edited, or written by another program, could mean one thing to each.
"""

from collections.abc import Hashable, Iterator

from ahpp.formats.xml.patterns import molecules_of, sites_of
from ahpp.formats.xml.rules import operations_of, products_of, reactants_of
from ahpp.formats.xml.tree import XmlElement
from ahpp.graphs.rewriting import Rewrite
from ahpp.graphs.shared_sites import written_addresses

EditKey = tuple[Hashable, ...]
"""The tag of an operation, the ids that it acts on, and any new state."""

WAY_OUT = "write the XML again from the model's BNGL"


def check_operations(rule: XmlElement, rewrite: Rewrite) -> None:
    reactants, products = reactants_of(rule), products_of(rule)
    before = [molecule for pattern in reactants for molecule in molecules_of(pattern)]
    after = [molecule for pattern in products for molecule in molecules_of(pattern)]
    tags = [site["label"] for molecule in after for site in sites_of(molecule) if "label" in site.attributes]
    # The operations leave out `$`, and the map has one target for a site whose state is copied to several.
    if any(pattern.flag("Fixed") for pattern in reactants + products) or len(set(tags)) < len(tags):
        return
    _check_map(rule, rewrite, before)
    operations = [each for each in operations_of(rule) if each.tag != "ChangeCompartment"]
    added = {each["id"] for each in operations if each.tag == "Add"}
    created = [molecule for molecule in after if molecule["id"] in added]
    if [each["name"] for each in created] != [rewrite.graph.molecules[node].name for node in rewrite.created]:
        raise rule.error(f"this rule's <Add> operations disagree with its patterns; {WAY_OUT}")
    implied = set(_implied(rewrite, reactants, before + created))
    stated = {_stated(each): each for each in operations if each.tag != "Add" and not _is_idle(each)}
    for edit, operation in stated.items():
        if edit not in implied:
            raise operation.error(f"this <{operation.tag}> disagrees with the rule's patterns; {WAY_OUT}")
    if missing := min((str(edit[0]) for edit in implied - stated.keys()), default=None):
        raise rule.error(f"this rule's patterns need a <{missing}> that its operations lack; {WAY_OUT}")


def _check_map(rule: XmlElement, rewrite: Rewrite, before: list[XmlElement]) -> None:
    owners = {molecule["id"]: p for p, pattern in enumerate(products_of(rule)) for molecule in molecules_of(pattern)}
    expected = dict(zip((molecule["id"] for molecule in before), rewrite.product_of, strict=False))
    for item in rule.listed("Map", "MapItem"):
        source, target = item["sourceID"], item.attributes.get("targetID", "")
        if source in expected and owners.get(target) != expected[source]:
            raise item.error(f"this <MapItem> disagrees with the names, order and tags of the molecules; {WAY_OUT}")


def _is_idle(operation: XmlElement) -> bool:
    """BioNetGen lists a change from `x` to `x~?`."""
    return operation.tag == "StateChange" and operation["finalState"] == "?"


def _stated(operation: XmlElement) -> EditKey:
    if operation.tag == "StateChange":
        return operation.tag, operation["site"], operation["finalState"]
    if operation.tag == "Delete":
        return operation.tag, operation["id"]
    return operation.tag, *sorted((operation["site1"], operation["site2"]))


def _implied(rewrite: Rewrite, reactants: list[XmlElement], nodes: list[XmlElement]) -> Iterator[EditKey]:
    stated = {(m, s): site["id"] for m, molecule in enumerate(nodes) for s, site in enumerate(sites_of(molecule))}
    ids = {address: stated.get(written, "") for address, written in written_addresses(rewrite.graph).items()}
    yield from (("StateChange", ids[site], state) for site, state in rewrite.states.items())
    for tag, bonds in (("DeleteBond", rewrite.cuts), ("AddBond", rewrite.joins)):
        yield from ((tag, *sorted(ids[end] for end in bond)) for bond in bonds)
    yield from (("Delete", nodes[node]["id"]) for node in rewrite.deleted)
    yield from (("Delete", reactants[index]["id"]) for index in rewrite.discarded)
