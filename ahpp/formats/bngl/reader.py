"""Puts a model together from its statements."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ahpp.errors import ModelError, ModelWarning, Place
from ahpp.formats.bngl.calls import Calls
from ahpp.formats.bngl.counts import with_counts_in_rates
from ahpp.formats.bngl.molecule_types import declared_types, inferred_types
from ahpp.formats.bngl.names import CONSTANTS, Names, NameScope
from ahpp.formats.bngl.network import NetworkReader
from ahpp.formats.bngl.network_compartments import implied_compartments
from ahpp.formats.bngl.notes import Notes
from ahpp.formats.bngl.outline import Outline
from ahpp.formats.bngl.patterns import Patterns
from ahpp.formats.bngl.population_maps import population_maps
from ahpp.formats.bngl.rules import RuleReader
from ahpp.formats.bngl.shared_sites import rejoined, with_slots
from ahpp.formats.bngl.source import Files, single_line
from ahpp.formats.bngl.statements import Statements
from ahpp.formats.bngl.syntax import parse
from ahpp.formats.bngl.writer import self_contained_text
from ahpp.formats.bngl.written import (
    Form,
    Formula,
    ValuedPattern,
    WrittenCompartment,
    WrittenDefinition,
    WrittenObservable,
)
from ahpp.graphs.patterns import Pattern
from ahpp.model.actions import only_solves
from ahpp.model.amounts import warn_of_truncation
from ahpp.model.compartments import Topology
from ahpp.model.counts import COUNT_NAME
from ahpp.model.declarations import Compartment, EnergyPattern, Function, Observable, Parameter, Seed, Term
from ahpp.model.evaluation import ARITIES, evaluate
from ahpp.model.expressions import Call, Expression, Name
from ahpp.model.garbage import collection_paused
from ahpp.model.model import Model
from ahpp.model.parameters import given_number, unknown_parameter
from ahpp.model.repeats import repeats

RESERVED = {*ARITIES, *CONSTANTS, "TFUN"} - {"floor", "ceil"}  # BioNetGen lacks these two, so models make them.


def load(path: str | PathLike[str], *, parameters: Mapping[str, float] | None = None) -> Model:
    """Read a BNGL file, or a network in a `.net` file.

    `parameters` replaces definitions, so it reaches derived parameters and seed amounts. It can also supply names
    that the model uses and does not define. A mistake raises a ModelError with its place.
    """
    file, files = Path(path), Files()
    return _read(files.read(file, Place(str(file), 1, 1)), str(file), file.stem, files, parameters)


def loads(text: str, *, parameters: Mapping[str, float] | None = None) -> Model:
    """Read BNGL from a string, as `load` reads a file. Files that it names are relative to the working folder."""
    files = Files()
    files.charge(len(text), Place("<text>", 1, 1))
    return _read(text, "<text>", "model", files, parameters)


def parse_species(text: str, model: Model) -> Pattern:
    """One whole species of a model, in the form that its seeds have."""
    patterns = Patterns(model.molecule_types, Topology(model.compartments), Notes())
    return patterns.species(parse(single_line(text, "<species>"), "species"))


def parse_expression(text: str, model: Model) -> Expression:
    """An expression in a model's parameters, observables and functions."""
    line = single_line(text, "<expression>")
    arities = {function.name: len(function.arguments) for function in model.functions}
    names = Names(model.parameters, (each.name for each in model.observables), arities, Files())
    expression = names.resolve(parse(line, "expression"), NameScope())
    Calls(model.functions, names.observables).check(expression, ())
    return expression


def is_text_of(text: str, model: Model) -> bool:
    """Whether `self_contained_text`, in this release or an earlier one, wrote this text for this model."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        return loads(rejoined(text, model.types)) == loads(self_contained_text(model))


def _read(text: str, file: str, name: str, files: Files, overrides: Mapping[str, float] | None) -> Model:
    notes = Notes()
    outline = Outline(files, notes)
    outline.settings["name"] = name
    _refuse_xml(text, file)
    outline.read(text, file)
    outline.settle_network()
    if not outline.blocks:
        if all(action.fault for action in outline.actions):
            raise ModelError("no model here: the file has no block such as 'begin parameters'", Place(file, 1, 1))
        notes.add("empty", "the model is empty: the file has actions, but no blocks", Place(file, 1, 1))
    with collection_paused():
        model = Assembly(outline, {} if overrides is None else dict(overrides)).model()
    for message in notes.messages():
        warnings.warn(message, ModelWarning, stacklevel=3)
    if not only_solves(*model.actions, *model.protocol):
        warn_of_truncation(model, 3)
    return model


def _refuse_xml(text: str, file: str) -> None:
    if not re.match(r"[\s\ufeff]*<(\?xml|!--|sbml)", text):
        return
    if "<ListOfMoleculeTypes" in text:
        advice = (
            "this is BNG-XML, and not BNGL; run it with `ahpp-nfsim -xml FILE`, or give the .bngl that it came from"
        )
    elif "<sbml" in text:
        advice = (
            "this is SBML, and not BNGL; run it in an SBML simulator such as COPASI or libRoadRunner, "
            "or translate it with BioNetGen's Atomizer"
        )
    else:
        advice = "this is XML, and not BNGL"
    raise ModelError(advice, Place(file, 1, 1))


class Assembly:
    def __init__(self, outline: Outline, overrides: Mapping[str, float]) -> None:
        self.outline = outline
        self.notes = outline.notes
        self.statements = statements = Statements(outline.blocks, outline.notes)
        self.overrides = {name: given_number(name, value) for name, value in overrides.items()}
        self.defined = self._last_definitions(statements.parameters)
        self._check_distinct_names()
        self.supplied = self._supplied()
        self.names = Names(
            [*self.supplied, *self.defined],
            (observable.name.value for observable in statements.groups + statements.observables),
            {function.name.value: len(function.arguments) for function in statements.functions},
            outline.files,
        )

    def model(self) -> Model:
        statements, blocks = self.statements, self.outline.blocks
        definitions = tuple(self._parameters())
        compartments = self._compartments()
        types = declared_types(statements.molecule_types) or inferred_types(
            (seed.pattern for seed in statements.seeds), statements.patterns()
        )
        types = with_slots(types, statements.patterns())
        patterns = Patterns(types, Topology(compartments), self.notes)
        seeds = tuple(self._seed(each, patterns) for each in statements.seeds if each.pattern.molecules)
        network = NetworkReader(self.outline.network_species, seeds)
        observables = (
            *map(network.group, blocks.get("groups", ())),
            *(self._observable(each, patterns) for each in statements.observables),
        )
        functions = tuple(map(self._function, statements.functions))
        calls = Calls(functions, self.names.observables)
        functions = tuple(map(self._count, functions, statements.functions))
        rules = RuleReader(patterns, self.names, calls, self.notes)
        model = Model(
            definitions=definitions,
            compartments=compartments,
            molecule_types=types,
            seeds=seeds,
            observables=observables,
            functions=functions,
            energy_patterns=tuple(self._energy(each, patterns, calls) for each in statements.energy_patterns),
            rules=(*network.rules(blocks.get("reactions", ()), rules.law), *rules.read(statements.rules)),
            population_maps=population_maps(statements.population_maps, patterns, self.names),
            actions=tuple(self.outline.actions),
            protocol=tuple(self.outline.protocol),
            **self.outline.settings,
        )
        _check_values(model)
        for again, _ in sorted(repeats([seed.species for seed in seeds])):
            self.notes.add("reseeded", "this species is seeded twice, and its amounts add up", seeds[again].place)
        return with_counts_in_rates(model)

    def _last_definitions(self, parameters: Sequence[WrittenDefinition]) -> dict[str, WrittenDefinition]:
        defined = {}
        for parameter in parameters:
            name, place = parameter.name
            if name in defined:
                self.notes.add("redefined", f"parameter '{name}' is defined again, and its last value holds", place)
            defined[name] = parameter
        return defined

    def _check_distinct_names(self) -> None:
        kinds = dict.fromkeys(self.defined, "a parameter")
        named = [(each.name, "an observable") for each in self.statements.groups + self.statements.observables]
        for (name, place), kind in named + [(each.name, "a function") for each in self.statements.functions]:
            if name in kinds:
                raise ModelError(f"'{name}' already names {kinds[name]}; rename one", place)
            kinds[name] = kind

    def _supplied(self) -> list[str]:
        """The names among the overrides that the model uses and does not define."""
        supplied = [name for name in self.overrides if name not in self.defined]
        if supplied:
            used = dict.fromkeys(self._undefined_names())
            for name in supplied:
                if name not in used:
                    raise unknown_parameter(name, [*self.defined, *(each for each in used if "__FREE" in each)])
        return supplied

    def _undefined_names(self) -> Iterator[str]:
        statements = self.statements
        taken = {each.name.value for each in statements.groups + statements.observables}
        taken |= {each.name.value for each in statements.functions}
        for function in statements.parameters + statements.functions:
            yield from (
                name for name in _names(function.formula) if name not in taken and name not in function.arguments
            )
        formulas = [each.formula for each in statements.seeds + statements.energy_patterns]
        formulas += (each.size for each in statements.compartments)
        formulas += (rate for rule in statements.rules + statements.population_maps for rate in rule.rates)
        yield from (name for formula in formulas for name in _names(formula) if name not in taken)
        for action in self.outline.actions + self.outline.protocol:
            yield from re.findall(r"\b\w+__FREE_*\b", repr((action.values, action.options)))

    def _parameters(self) -> Iterator[Parameter]:
        yield from (Parameter(name, self.overrides[name]) for name in self.supplied)
        scope = NameScope(constant="a parameter")
        for name, written in self.defined.items():
            formula = self.overrides.get(name, written.formula)
            yield Parameter(name, self.names.resolve(formula, scope), place=written.name.place)

    def _compartments(self) -> tuple[Compartment, ...]:
        outline, written = self.outline, self.statements.compartments
        if not outline.network:
            return tuple(map(self._compartment, written))
        if written:
            message = "a network's rates have the sizes of its compartments in them already; leave this block out"
            raise ModelError(message, written[0].name.place)
        species = [seed.pattern for seed in self.statements.seeds]
        reactions = outline.blocks.get("reactions", ())
        return implied_compartments(outline.network_species, species, reactions, outline.network)

    def _compartment(self, written: WrittenCompartment) -> Compartment:
        dimensions, place = written.dimensions
        if dimensions not in ("2", "3"):
            raise ModelError("a compartment has 3 dimensions if it is a volume, or 2 if it is a surface", place)
        size = self.names.resolve(written.size, NameScope(constant="a compartment's size"))
        return Compartment(written.name.value, int(dimensions), size, written.outside, place=written.name.place)

    def _seed(self, written: ValuedPattern, patterns: Patterns) -> Seed:
        species = patterns.species(written.pattern)
        amount = self.names.resolve(written.formula, NameScope(constant="a seed amount"))
        return Seed(species, amount, written.pattern.fixed, place=written.pattern.line.place())

    def _observable(self, written: WrittenObservable, patterns: Patterns) -> Observable:
        terms = tuple(Term(patterns.pattern(each, counted=True), *each.relation or ()) for each in written.patterns)
        if not written.per_species:
            for counted in (each for each in written.patterns if each.relation):
                message = (
                    "as in BioNetGen, 'Molecules' ignores a count and counts every match; write 'Species' to use it"
                )
                self.notes.add("molecules count", message, counted.place())
            terms = tuple(Term(term.pattern) for term in terms)
        return Observable(written.name.value, written.per_species, terms, place=written.name.place)

    def _function(self, written: WrittenDefinition) -> Function:
        (name, place), arguments = written.name, dict.fromkeys(written.arguments)
        if name in RESERVED:
            raise ModelError(f"'{name}' is a built-in function; choose another name", place)
        if len(arguments) < len(written.arguments):
            raise ModelError(f"two arguments of '{name}' have the same name; rename one", place)
        return Function(name, written.arguments, self.names.resolve(written.formula, NameScope(arguments)), place=place)

    def _count(self, function: Function, written: WrittenDefinition) -> Function:
        if written.empty:
            return replace(function, body=Call(function.name))
        if COUNT_NAME.fullmatch(function.name):
            message = f"'{function.name}' has a body, so it is an ordinary function; to count matches, leave it empty"
            self.notes.add("count with a body", message, function.place)
        return function

    def _energy(self, written: ValuedPattern, patterns: Patterns, calls: Calls) -> EnergyPattern:
        place = written.pattern.line.place()
        if not written.pattern.molecules:
            raise ModelError("an energy pattern needs a molecule", place)
        pattern, energy = patterns.pattern(written.pattern), self.names.resolve(written.formula, NameScope())
        calls.check(energy, ())
        return EnergyPattern(pattern, energy, place=place)


def _names(formula: Formula) -> Iterator[str]:
    pending = [formula]
    while pending:
        node = pending.pop()
        if isinstance(node, Name):
            yield node.name
        elif isinstance(node, Form):
            pending += node.parts


def _check_values(model: Model) -> None:
    values = model.parameters
    for compartment in model.compartments:
        size = evaluate(compartment.size, values)
        if not 0 <= size < math.inf:
            message = f"the size of '{compartment.name}' is {size:g}, but must be a finite number of at least 0"
            raise ModelError(message, compartment.place)
    for seed in model.seeds:
        amount = evaluate(seed.amount, values)
        if not math.isfinite(amount):
            raise ModelError(f"this seed's amount is {amount}, but must be a finite number", seed.place)
