"""Writes a model as BNGL that reads back as the same model."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from ahpp.errors import ModelError
from ahpp.formats.bngl.formulas import expression_text as expression_text
from ahpp.formats.bngl.formulas import number_text
from ahpp.graphs.patterns import Pattern
from ahpp.model.actions import Action, Value
from ahpp.model.counts import count_name, counted_reactants
from ahpp.model.declarations import MoleculeType, Observable
from ahpp.model.expressions import Call, Chain, Expression, Number
from ahpp.model.model import Model
from ahpp.model.rules import Arrhenius, NamedLaw, RateLaw, Rule, reverse

Speller = Callable[[Expression, Iterable[str]], str]
"""Writes an expression, in which some local names are known."""


def dumps(model: Model) -> str:
    """The model, its options and its actions as BNGL. A `TFUN` names its file by the full path."""
    return _model_text(model, files=True)


def self_contained_text(model: Model) -> str:
    """As `dumps`, with the points of every table in the text. BioNetGen cannot read those."""
    return _model_text(model, files=False)


def _model_text(model: Model, *, files: bool) -> str:
    functions = {function.name for function in model.functions}
    parameters = {parameter.name for parameter in model.definitions}
    counts = sorted({reactant for rule in model.rules for reactant in counted_reactants(rule.rate)})

    def text(expression: Expression, local: Iterable[str] = ()) -> str:
        local = set(local)
        clock = "time()" if "time" in local or "time" in parameters else "time"
        return expression_text(expression, _unshadowed(functions, local), files=files, clock=clock)

    blocks = {
        "parameters": [f"{each.name} {text(each.expression)}" for each in model.definitions],
        "compartments": [
            f"{each.name} {each.dimensions} {text(each.size)} {each.outside or ''}".rstrip()
            for each in model.compartments
        ],
        "molecule types": list(map(_type_text, model.molecule_types)),
        "seed species": [f"{pattern_text(each.species, fixed=each.fixed)} {text(each.amount)}" for each in model.seeds],
        "observables": list(map(_observable_text, model.observables)),
        "functions": [
            *(f"{count_name(reactant)}()" for reactant in counts),
            *(f"{f.name}({','.join(f.arguments)}) = {text(f.body, f.arguments)}" for f in model.functions),
        ],
        "energy patterns": [f"{pattern_text(each.pattern)} {text(each.energy)}" for each in model.energy_patterns],
        "reaction rules": list(_rule_lines(model.rules, text)),
        "population maps": [
            f"{pattern_text(each.species)} -> {each.name}() {text(each.rate)}" for each in model.population_maps
        ],
    }
    # A file without a block is not a model, so the first is there even when it is empty.
    body = [line for name, rows in blocks.items() if rows or name == "parameters" for line in _block(name, rows)]
    lines = [*_option_lines(model), "begin model", *body, "end model"]
    for name, actions in (("protocol", model.protocol), ("actions", model.actions)):
        lines += _block(name, map(_action_text, actions)) if actions else ()
    return "\n".join(lines) + "\n"


def _unshadowed(functions: set[str], local: Iterable[str]) -> set[str]:
    shadowed = functions.intersection(local)
    return functions - shadowed if shadowed else functions


def _block(name: str, rows: Iterable[str]) -> list[str]:
    return [f"begin {name}", *(f"  {row}" for row in rows), f"end {name}"]


def _option_lines(model: Model) -> Iterator[str]:
    if model.number_per_quantity != 1:
        yield f'setOption("NumberPerQuantityUnit",{number_text(model.number_per_quantity)})'
    if model.unique_molecules:
        yield 'setOption("MoleculesObservables","CountUnique")'
    if model.unique_species:
        yield 'setOption("SpeciesObservables","CountUnique")'


def pattern_text(pattern: Pattern, *, fixed: bool = False) -> str:
    """A pattern as BioNetGen reads it: the tag before the compartment, and `$` after both."""
    heading = (f"%{pattern.tag}" if pattern.tag else "") + (f"@{pattern.compartment}" if pattern.compartment else "")
    attributes = "$" * fixed + "{MatchOnce}" * pattern.match_once
    return (f"{heading}:" if heading else "") + attributes + ".".join(map(str, pattern.molecules))


def _type_text(molecule_type: MoleculeType) -> str:
    sites = ",".join("~".join((site.name, *site.states)) for site in molecule_type.written_sites())
    return f"{molecule_type.name}({sites})" + " population" * molecule_type.population


def _observable_text(observable: Observable) -> str:
    terms = (
        pattern_text(term.pattern) + (f"{term.relation}{term.number}" if term.relation else "")
        for term in observable.terms
    )
    return f"{'Species' if observable.per_species else 'Molecules'} {observable.name} {' '.join(terms) or '0'}"


def _rule_lines(rules: Sequence[Rule], text: Speller) -> Iterator[str]:
    index = 0
    while index < len(rules):
        paired = index + 1 < len(rules) and _is_reverse(rules[index], rules[index + 1])
        yield _rule_text(rules[index : index + 1 + paired], text)
        index += 1 + paired


def _is_reverse(rule: Rule, other: Rule) -> bool:
    if other.name != f"_reverse_{rule.name}":
        return False
    if isinstance(rule.rate, Arrhenius):
        return not rule.rate.backward and other == reverse(rule, replace(rule.rate, backward=True))
    return not isinstance(other.rate, Arrhenius) and other == reverse(rule, other.rate)


def _rule_text(directions: Sequence[Rule], text: Speller) -> str:
    rule = directions[0]
    left, right = (" + ".join(map(pattern_text, side)) or "0" for side in (rule.reactants, rule.products))
    rates = (
        text(_law_expression(each.rate), (tag for pattern in each.reactants for tag in pattern.tags()))
        for each in directions[: 1 if isinstance(rule.rate, Arrhenius) else 2]
    )
    # BioNetGen takes a number as a name only in the older form, without a colon.
    label = rule.name if rule.name.isdigit() else re.sub(r"\W", "_", rule.name, flags=re.ASCII) + ":"
    words = [label, left, "<->" if len(directions) == 2 else "->", right, ", ".join(rates)]
    flags = {
        "DeleteMolecules": rule.delete_molecules,
        "MoveConnected": rule.move_connected,
        "TotalRate": rule.total_rate,
    }
    words += (flag for flag, raised in flags.items() if raised)
    for each in rule.filters:
        name = f"{'include' if each.include else 'exclude'}_{'products' if each.on_products else 'reactants'}"
        words.append(f"{name}({each.index + 1},{','.join(map(pattern_text, each.patterns))})")
    return " ".join(words)


def _law_expression(law: RateLaw) -> Expression:
    if isinstance(law, NamedLaw):
        law = Call(law.name, law.arguments)
    elif isinstance(law, Arrhenius):
        # BNGL has no word for a backward direction on its own. It is a forward one with 1 - phi.
        law = Call("Arrhenius", (Chain(Number(1), (("-", law.phi),)) if law.backward else law.phi, law.activation))
    return law


def _action_text(action: Action) -> str:
    arguments = [*action.values, *([action.options] if action.options else [])]
    return f"{action.name}({','.join(map(_value_text, arguments))})"


def _value_text(value: Value) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_value_text, value))}]"
    if isinstance(value, dict):
        keys = (key if key.isascii() and key.isidentifier() else _value_text(key) for key in value)
        return "{" + ",".join(map("{}=>{}".format, keys, map(_value_text, value.values()))) + "}"
    if not isinstance(value, str):
        return number_text(value)
    if re.search(r"[#\r\n]", value):
        raise ModelError(f"BNGL cannot hold the text {value!r}, which has a '#' or a line break")
    # BioNetGen evaluates arguments as Perl, with every quotation mark made single. Escaped, none can end the text.
    return '"' + re.sub(r"""([\\"'])""", r"\\\1", value) + '"'
