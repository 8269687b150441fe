"""Puts a model together from the elements of a file."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ahpp.errors import ModelWarning
from ahpp.formats.bngl.notes import Notes
from ahpp.formats.bngl.outline import Outline
from ahpp.formats.bngl.reader import Assembly
from ahpp.formats.bngl.source import Files, Line
from ahpp.formats.xml import declarations
from ahpp.formats.xml.operations import check_operations
from ahpp.formats.xml.parameters import parameters
from ahpp.formats.xml.rules import rules
from ahpp.formats.xml.statements import statement
from ahpp.formats.xml.tree import XmlElement, read_tree
from ahpp.model.amounts import warn_of_truncation
from ahpp.model.model import Model
from ahpp.model.rules import Arrhenius, Rule

LISTS = {
    "Parameter": "ListOfParameters",
    "compartment": "ListOfCompartments",
    "MoleculeType": "ListOfMoleculeTypes",
    "Species": "ListOfSpecies",
    "Observable": "ListOfObservables",
    "Function": "ListOfFunctions",
    "EnergyPattern": "ListOfEnergyPatterns",
    "ReactionRule": "ListOfReactionRules",
    "PopulationMap": "ListOfPopulationMaps",
}
UNITS_NOTE = (
    "BNG-XML does not record the option NumberPerQuantityUnit, so rates are scaled by the compartment sizes alone; "
    "if the model sets it, run its BNGL with 'ahpp run'"
)


def load(path: str | PathLike[str]) -> Model:
    """Read a BNG-XML file. A mistake, or a feature that cannot be honoured, raises a ModelError with its place."""
    element = _model_element(read_tree(Path(path)))
    items = {tag: element.listed(container, tag) for tag, container in LISTS.items()}
    outline = Outline(Files(), Notes())
    outline.blocks = _blocks(items, outline.files)
    # The name starts the names of output files, so it must not lead to another folder.
    name = element.attributes.get("id", "")
    outline.settings["name"] = name if re.fullmatch(r"\w[\w .+-]{0,200}", name) else Path(path).stem
    model = Assembly(outline, {}).model()
    for written, rule in zip(items["ReactionRule"], model.rules, strict=True):
        check_operations(written, rule.rewrite)
    if model.compartments and any(len(rule.reactants) != 1 for rule in model.rules):
        outline.notes.add("units", UNITS_NOTE, model.compartments[0].place)
    for message in outline.notes.messages():
        warnings.warn(message, ModelWarning, stacklevel=2)
    warn_of_truncation(model, 2)
    return replace(model, rules=tuple(_directed(model.rules, items["ReactionRule"])))


def _model_element(root: XmlElement) -> XmlElement:
    element = root if root.tag == "model" else root.one("model")
    if not element.named(LISTS["MoleculeType"]):
        raise element.error("this is not BNG-XML, as it lists no molecule types; 'BNG2.pl --xml model.bngl' writes it")
    element.only(LISTS.values())
    return element


def _blocks(items: dict[str, list[XmlElement]], files: Files) -> dict[str, list[Line]]:
    def block(tag: str, text: Callable[[XmlElement], str]) -> list[Line]:
        return [statement(element, text(element)) for element in items[tag]]

    names = [each["id"] for each in items["Parameter"]] + [each["name"] for each in items["Observable"]]
    return {
        "parameters": list(parameters(items["Parameter"], files)),
        "compartments": block("compartment", declarations.compartment),
        "molecule types": block("MoleculeType", declarations.molecule_type),
        "seed species": block("Species", declarations.seed),
        "observables": block("Observable", declarations.observable),
        "functions": list(declarations.functions(items["Function"], names)),
        "energy patterns": block("EnergyPattern", declarations.energy_pattern),
        "reaction rules": list(rules(items["ReactionRule"])),
        "population maps": block("PopulationMap", declarations.population_map),
    }


def _directed(listed: Sequence[Rule], elements: Sequence[XmlElement]) -> Iterator[Rule]:
    """Both directions of an Arrhenius rule state the same law. Only its name marks the way back."""
    previous = None
    for rule, element in zip(listed, elements, strict=True):
        name = element.attributes.get("name")
        if isinstance(rule.rate, Arrhenius) and name == f"_reverse_{previous}":
            rule = replace(rule, rate=replace(rule.rate, backward=True))
        previous = name
        yield rule
