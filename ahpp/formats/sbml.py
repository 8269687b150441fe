"""Writes a network as SBML Level 3, through libsbml.

Amounts are written as they are, in one compartment of size 1: the rates have the model's own sizes in them already.
Observables, functions and derived parameters are parameters with assignment rules.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple, TextIO

from ahpp.errors import ModelError
from ahpp.extras import extra
from ahpp.formats.bngl import pattern_text
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Call, Chain, Expression, Name, Number, Table, Unary
from ahpp.model.folding import fold
from ahpp.model.network import Network, NetworkSpecies, Reaction
from ahpp.model.walks import references

LEVEL, VERSION = 3, 2
LONGEST = 1000  # Characters in an operand. A longer one gets a parameter of its own, since readers recurse.
# In any case of letters, these are constants or the clock to libsbml's formulas, and so to most simulators.
RESERVED = {"time", "pi", "exponentiale", "avogadro", "true", "false", "inf", "infinity", "nan", "notanumber"}
FORMS = {"rint": "floor({} + 0.5)", "log2": "log(2, {})", "ceil": "ceiling({})"}
FORMS |= {f"a{name}": f"arc{name}({{}})" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}


def libsbml() -> Any:
    return extra("libsbml", "sbml")


def check_writable(network: Network) -> None:
    for body in network.functions.values():
        for call in (use for use in references(body) if isinstance(use, Call) and use.name == "mratio"):
            try:
                evaluate(call, network.parameters)
            except ModelError:
                raise ModelError(
                    "SBML has no mratio, so it can be written only where it reads just parameters"
                ) from None


def write_sbml(network: Network, name: str, file: TextIO) -> None:
    check_writable(network)
    document = libsbml().SBMLDocument(LEVEL, VERSION)
    _SbmlWriter(network, document.createModel()).fill(name)
    file.write(libsbml().writeSBMLToString(document))


class _Formula(NamedTuple):
    """Any value is a condition in BNGL, but many readers of SBML keep numbers and truths apart."""

    text: str
    is_truth: bool = False

    @property
    def number(self) -> str:
        return f"piecewise(1, {self.text}, 0)" if self.is_truth else self.text

    @property
    def truth(self) -> str:
        return self.text if self.is_truth else f"({self.text} != 0)"


class _SbmlWriter:
    """A name of the model's is its own id, unless it is reserved. Other ids give way to those."""

    def __init__(self, network: Network, model: Any) -> None:
        self.network = network
        self.model = model
        self._parse = libsbml().parseL3Formula
        names = [*network.parameters, *network.groups, *network.functions]
        self._taken = set(names)
        self._ids = {name: self._new_id(name) if name.lower() in RESERVED else name for name in names}
        self._species = [self._new_id(f"S{i}") for i in range(1, len(network.species) + 1)]
        self._compartment = self._new_id("cell")

    def fill(self, name: str) -> None:
        network = self.network
        self._label(self.model, self._new_id(re.sub(r"\W|^(?=\d|$)", "_", name, flags=re.ASCII)), name)
        compartment = self.model.createCompartment()
        compartment.setId(self._compartment)
        compartment.setSpatialDimensions(3)
        compartment.setSize(1)
        compartment.setConstant(True)
        for each, value in network.parameters.items():
            expression = network.definitions.get(each, Number(value))
            formula = None if isinstance(expression, Number) else self._formula(expression)
            self._parameter(self._ids[each], each, formula).setValue(value)
        for each, weights in network.groups.items():
            terms = (_product(weight, [self._species[i]]) for i, weight in weights.items())
            self._parameter(self._ids[each], each, " + ".join(terms) or "0")
        for each, body in network.functions.items():
            self._parameter(self._ids[each], each, self._formula(body))
        for sid, species in zip(self._species, network.species, strict=True):
            self._add_species(sid, species)
        for number, reaction in enumerate(network.reactions, 1):
            self._add_reaction(self._new_id(f"R{number}"), reaction)

    def _new_id(self, wanted: str) -> str:
        while wanted in self._taken:
            wanted += "_"
        self._taken.add(wanted)
        return wanted

    def _label(self, element: Any, sid: str, name: str) -> None:
        element.setId(sid)
        element.setName("".join(each if each.isprintable() else "?" for each in name))

    def _set_math(self, element: Any, formula: str) -> None:
        math = self._parse(formula)
        if math is None or element.setMath(math):
            raise ModelError(f"libsbml cannot read the formula {formula:.200}")

    def _parameter(self, sid: str, name: str, formula: str | None) -> Any:
        parameter = self.model.createParameter()
        self._label(parameter, sid, name)
        parameter.setConstant(formula is None)
        if formula is not None:
            rule = self.model.createAssignmentRule()
            rule.setVariable(sid)
            self._set_math(rule, formula)
        return parameter

    def _add_species(self, sid: str, species: NetworkSpecies) -> None:
        element = self.model.createSpecies()
        self._label(element, sid, pattern_text(species.pattern))
        element.setCompartment(self._compartment)
        element.setInitialAmount(species.amount)
        element.setHasOnlySubstanceUnits(True)
        element.setBoundaryCondition(species.fixed)
        element.setConstant(False)
        if species.formula and not isinstance(species.formula, Number):
            assignment = self.model.createInitialAssignment()
            assignment.setSymbol(sid)
            self._set_math(assignment, self._formula(species.formula))

    def _add_reaction(self, sid: str, reaction: Reaction) -> None:
        element = self.model.createReaction()
        self._label(element, sid, reaction.rule)
        element.setReversible(False)
        for side, create in ((reaction.reactants, element.createReactant), (reaction.products, element.createProduct)):
            for species, count in Counter(side).items():
                reference = create()
                reference.setSpecies(self._species[species])
                reference.setStoichiometry(count)
                reference.setConstant(True)
        factors = [self._ids[reaction.rate], *(self._species[i] for i in reaction.reactants)]
        self._set_math(element.createKineticLaw(), _product(reaction.factor, factors))

    def _formula(self, expression: Expression) -> str:
        def combine(node: Expression, parts: list[_Formula]) -> _Formula:
            return self._operation(node, [self._part(part) if len(part.text) > LONGEST else part for part in parts])

        return fold(expression, combine).number

    def _part(self, formula: _Formula) -> _Formula:
        """An id that stands for a formula."""
        if formula.text.isidentifier():
            return formula
        sid = self._new_id(f"_part{self.model.getNumParameters()}")
        self._parameter(sid, sid, formula.number)
        return _Formula(sid)

    def _operation(self, node: Expression, parts: list[_Formula]) -> _Formula:
        match node:
            case Number(value):
                return _Formula(_number(value))
            case Name(name):
                return _Formula(self._ids[name])
            case Unary("-"):
                return _Formula(f"(-{parts[0].number})")
            case Unary():
                return _Formula(f"(!{parts[0].truth})", is_truth=True)
            case Chain(_, rest):
                whole = parts[0]
                for (operator, _), part in zip(rest, parts[1:], strict=True):
                    whole = _binary(self._part(whole) if len(whole.text) > LONGEST else whole, operator, part)
                return whole
            case Table():
                return _Formula(f"piecewise({', '.join(_pieces(node, self._part(parts[0]).text))})")
            case Call("mratio"):
                return _Formula(_number(evaluate(node, self.network.parameters)))
            case Call(name):
                return _Formula(_call(name, parts))


def _number(value: float) -> str:
    """With its point, since a whole number in MathML may have only 32 bits."""
    return f"({float(value)!r})"


def _product(factor: float, ids: Iterable[str]) -> str:
    return " * ".join(ids if factor == 1 else [_number(factor), *ids])


def _binary(a: _Formula, operator: str, b: _Formula) -> _Formula:
    if operator in ("&&", "||"):
        return _Formula(f"({a.truth} {operator} {b.truth})", is_truth=True)
    return _Formula(f"({a.number} {operator} {b.number})", is_truth=operator not in "+-*/^")


def _call(name: str, parts: list[_Formula]) -> str:
    numbers = [part.number for part in parts]
    if name == "time":
        return name
    if name == "if":
        return f"piecewise({numbers[1]}, {parts[0].truth}, {numbers[2]})"
    if name in ("sum", "avg"):
        return f"(({' + '.join(numbers)}) / {len(parts) if name == 'avg' else 1})"
    return FORMS.get(name, name + "({})").format(", ".join(numbers))


def _pieces(table: Table, x: str) -> Iterator[str]:
    yield f"{_number(table.ys[0])}, {x} < {_number(table.xs[0])}"
    for (x0, y0), (x1, y1) in pairwise(zip(table.xs, table.ys, strict=True)):
        ramp = f" + {_number((y1 - y0) / (x1 - x0))} * ({x} - {_number(x0)})" if table.linear else ""
        yield f"{_number(y0)}{ramp}, {_number(x0)} <= {x} && {x} < {_number(x1)}"
    yield _number(table.ys[-1])
