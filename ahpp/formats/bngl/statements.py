"""Every line of a model's blocks, parsed."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ahpp.errors import ModelError
from ahpp.formats.bngl.diagnosis import syntax_error
from ahpp.formats.bngl.network import declared_groups
from ahpp.formats.bngl.notes import Notes
from ahpp.formats.bngl.source import Line
from ahpp.formats.bngl.syntax import attempt, parse
from ahpp.formats.bngl.written import (
    Text,
    ValuedPattern,
    WrittenCompartment,
    WrittenDefinition,
    WrittenObservable,
    WrittenPattern,
    WrittenRule,
    WrittenType,
)
from ahpp.model.counts import COUNT_NAME
from ahpp.model.expressions import Number
from ahpp.model.suggestions import suggestion

# A line may start with its number, a label, or both. A rule's `0` is not a number but an empty side.
HEADING = re.compile(r" *+(?:(\d++) ++(?![+,=]|<?->))?(?:(\w++(?>(?: ++\w++)*)) *+:(?!:))?", re.ASCII)
EMPTY_FUNCTION = re.compile(rf" *+({COUNT_NAME.pattern}) *+(?:\( *+\))? *+=?")
OBSERVABLE_KIND = re.compile(r" *+(Molecules|Species|Counter) ++(?=\S)", re.IGNORECASE)


def _headed(line: Line) -> tuple[Text | None, Line]:
    """A line's label, or else its number, and the rest of it."""
    heading = HEADING.match(line.text)
    if not heading or not heading.lastindex:
        return None, line
    name = "_".join(heading[heading.lastindex].split())
    return Text(name, line.place(*heading.span(heading.lastindex))), line.after(heading.end())


def _statement(line: Line, kind: str, notes: Notes) -> Any:
    label, line = _headed(line)
    if kind == "observable":
        return _observable(line)
    if kind == "function" and (empty := EMPTY_FUNCTION.fullmatch(line.text)):
        return WrittenDefinition(Text(empty[1], line.place(*empty.span(1))), (), Number(0), empty=True)
    valued = kind in ("seed species", "energy pattern")
    statement = _valued_pattern(line, kind, notes) if valued else parse(line, kind, notes)
    return statement._replace(label=label) if label and isinstance(statement, WrittenRule) else statement


def _valued_pattern(line: Line, kind: str, notes: Notes) -> ValuedPattern:
    """BioNetGen skips whatever follows the value, and published models rely on that. A broken number is an error."""
    statement: ValuedPattern | None
    statement, stuck = attempt(line, kind, notes)
    if statement is None:
        value, rest = line.text[:stuck].rstrip(), line.text[stuck:].lstrip()
        if re.match(r"[ -~]", rest) and not re.match(r"[,.'_]?\d", rest):
            statement, _ = attempt(line._replace(text=value), kind, notes)
        if statement is None:
            raise syntax_error(line, stuck, kind)
        place = line.place(len(line.text) - len(rest), len(line.text))
        notes.add(
            "rest", f"'{rest[:30]}' after the value is skipped, as in BioNetGen; a comment starts with '#'", place
        )
    return statement


def _observable(line: Line) -> WrittenObservable:
    kind = OBSERVABLE_KIND.match(line.text)
    if not kind:
        # Older files leave the kind out, and mean `Molecules`.
        untyped: WrittenObservable = parse(line, "observable")
        way_out = suggestion(untyped.name.value, ("Molecules", "Species"))
        if way_out and len(untyped.patterns) > 1 and not untyped.patterns[0].molecules[0].sites:
            raise ModelError(f"unknown kind of observable '{untyped.name.value}'{way_out}", untyped.name.place)
        return untyped
    if kind[1].lower() == "counter":
        raise ModelError("Counter observables are not supported; use 'Molecules' or time()", line.place(*kind.span(1)))
    observable: WrittenObservable = parse(line.after(kind.end()), "observable")
    return observable._replace(per_species=kind[1].lower() == "species")


class Statements:
    def __init__(self, blocks: Mapping[str, Sequence[Line]], notes: Notes) -> None:
        def block(name: str, kind: str) -> list[Any]:
            return [_statement(line, kind, notes) for line in blocks.get(name, ())]

        self.parameters: list[WrittenDefinition] = block("parameters", "parameter")
        self.compartments: list[WrittenCompartment] = block("compartments", "compartment")
        self.molecule_types: list[WrittenType] = block("molecule types", "molecule type")
        self.seeds: list[ValuedPattern] = block("seed species", "seed species")
        self.observables: list[WrittenObservable] = block("observables", "observable")
        self.groups = declared_groups(blocks.get("groups", ()))
        self.functions: list[WrittenDefinition] = block("functions", "function")
        self.energy_patterns: list[ValuedPattern] = block("energy patterns", "energy pattern")
        self.rules: list[WrittenRule] = block("reaction rules", "rule")
        self.population_types: list[WrittenType] = block("population types", "molecule type")
        self.population_maps: list[WrittenRule] = block("population maps", "population map")

    def patterns(self) -> Iterator[WrittenPattern]:
        """Every pattern of molecules, with the seeds first."""
        yield from (each.pattern for each in self.seeds)
        for rule in self.rules:
            yield from rule.reactants + rule.products
            yield from (pattern for modifier in rule.modifiers for pattern in modifier.patterns)
        yield from (pattern for observable in self.observables for pattern in observable.patterns)
        yield from (each.pattern for each in self.energy_patterns)
        yield from (pattern for each in self.population_maps for pattern in each.reactants)
