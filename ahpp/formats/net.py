"""Writes BioNetGen's `.net` files, in the words that `run_network` and `BNG2.pl` both read."""

import re
import sys
from collections.abc import Iterable, Iterator
from itertools import count, pairwise
from typing import TextIO

from ahpp.formats.bngl.rounding import CORRECTIONS
from ahpp.graphs.patterns import Molecule, Pattern
from ahpp.model.expressions import Call, Chain, Expression, Name, Number, Table, Unary
from ahpp.model.folding import fold
from ahpp.model.network import Network, NetworkSpecies, Reaction

LONGEST = 1000  # Characters in an operand. A longer one gets a line of its own.
MOST_TERMS = 20  # Of a table, in one line.
SPELLINGS = {
    # BNG2.pl drops the first single "=" of a function's line, which `run_network` forbids after its name.
    "<=": "(({0}>{1})==0)",
    ">=": "(({0}<{1})==0)",
    "!=": "(({0}=={1})==0)",
    # `run_network` drops the fraction of a number before it takes it for true or false.
    "&&": "((({0}==0)||({1}==0))==0)",
    "||": "((({0}==0)&&({1}==0))==0)",
}


def write_net(network: Network, file: TextIO) -> None:
    names = {*network.parameters, *network.functions, *network.groups}
    parameters, functions = _Definitions(names, constant=True), _Definitions(names, constant=False)
    for name, expression in network.definitions.items():
        parameters.define(name, expression)
    for name, body in network.functions.items():
        functions.define(name, body)
    species = [f"{_species(each)} {parameters.word(each.formula or Number(each.amount))}" for each in network.species]
    blocks = {
        "parameters": parameters.lines,
        "functions": functions.lines,
        "species": species,
        "reactions": map(_reaction, network.reactions),
        "groups": (_group(name, weights.items()) for name, weights in network.groups.items()),
    }
    file.write("# Created by ahpp\n")
    for name, lines in blocks.items():
        if name != "functions" or lines:
            file.write(f"begin {name}\n")
            file.writelines(f"{index:5} {line}\n" for index, line in enumerate(lines, 1))
            file.write(f"end {name}\n")


def _number(value: float) -> str:
    """BioNetGen has no word for infinity."""
    return repr(max(-sys.float_info.max, min(float(value), sys.float_info.max))).removesuffix(".0")


def _times(factor: float) -> str:
    return "" if factor == 1 else f"{factor:.15g}*"


def _species(species: NetworkSpecies) -> str:
    whole = species.pattern.compartment
    molecules = (Molecule(m.name, m.sites) if m.compartment == whole else m for m in species.pattern.molecules)
    return (f"@{whole}::" if whole else "") + ("$" if species.fixed else "") + str(Pattern(tuple(molecules)))


def _reaction(reaction: Reaction) -> str:
    reactants, products, factor, rate, rule = reaction
    return f"{_side(reactants)} {_side(products)} {_times(factor)}{rate} #{rule}"


def _side(species: tuple[int, ...]) -> str:
    return ",".join([str(i + 1) for i in species]) or "0"


def _group(name: str, weights: Iterable[tuple[int, float]]) -> str:
    return f"{name} {','.join(f'{_times(weight)}{species + 1}' for species, weight in weights)}".rstrip()


class _Definitions:
    """The lines of the parameters or of the functions. A part that a formula repeats gets a line of its own."""

    def __init__(self, taken: set[str], *, constant: bool) -> None:
        self.lines: list[str] = []
        self._constant = constant
        self._words: dict[str, str] = {}  # How each name that is defined here is read.
        self._fresh = (name for n in count(1) if (name := f"_{'value' if constant else 'part'}{n}") not in taken)

    def define(self, name: str, expression: Expression) -> None:
        self._add(name, _number(expression.value) if isinstance(expression, Number) else self._formula(expression))

    def word(self, expression: Expression) -> str:
        """A number or a name with the value of an expression."""
        return self._short(self._formula(expression))

    def _short(self, text: str) -> str:
        return text if re.fullmatch(r"[\w.]+(\(\))?|[\d.]+e[-+]\d+", text) else self._part(text)

    def _part(self, text: str) -> str:
        return self._add(next(self._fresh), text)

    def _add(self, name: str, text: str) -> str:
        self._words[name] = name if self._constant else f"{name}()"
        self.lines.append(f"{self._words[name]} {text}")
        return self._words[name]

    def _formula(self, expression: Expression) -> str:
        def combine(node: Expression, parts: list[str]) -> str:
            return self._operation(node, [self._part(part) if len(part) > LONGEST else part for part in parts])

        return fold(expression, combine)

    def _operation(self, node: Expression, parts: list[str]) -> str:
        """Fully bracketed, since the programs that read these files do not share BNGL's precedence."""
        match node:
            case Number(value):
                return _signed(value)
            case Name(name):
                return self._words.get(name, name)
            case Unary(operator):
                return f"(-{parts[0]})" if operator == "-" else f"({parts[0]}==0)"
            case Chain(_, rest):
                return _chain(parts[0], list(zip((operator for operator, _ in rest), parts[1:], strict=True)))
            case Call(name) if name in CORRECTIONS:
                x, (step, relation) = self._short(parts[0]), CORRECTIONS[name]
                return f"(rint({x}){step}(rint({x}){relation}{x}))"
            case Call(name):
                return f"{name}({','.join(parts)})"
            case Table():
                terms = list(_table_terms(node, self._short(parts[0])))
                while len(terms) > MOST_TERMS:
                    terms = [self._part("+".join(terms[i : i + MOST_TERMS])) for i in range(0, len(terms), MOST_TERMS)]
                return f"({'+'.join(terms)})"


def _chain(first: str, rest: list[tuple[str, str]]) -> str:
    operators = {operator for operator, _ in rest}
    if operators <= {"+", "-"} or operators <= {"*", "/"}:
        return f"({first}{''.join(map(''.join, rest))})"
    for operator, operand in rest:
        first = SPELLINGS.get(operator, "({0}{2}{1})").format(first, operand, operator)
    return first


def _signed(value: float) -> str:
    return f"({_number(value)})" if value < 0 else _number(abs(value))


def _table_terms(table: Table, x: str) -> Iterator[str]:
    """One term for each stretch, which is 0 elsewhere, so that no rounding gathers along the table."""
    xs, ys = list(map(_signed, table.xs)), list(map(_signed, table.ys))
    yield f"if({x}<{xs[0]},{ys[0]},0)"
    for i, ((x0, y0), (x1, y1)) in enumerate(pairwise(zip(table.xs, table.ys, strict=True))):
        ramp = f"+{_signed((y1 - y0) / (x1 - x0))}*({x}-{xs[i]})" if table.linear else ""
        yield f"if({x}<{xs[i]},0,if({x}<{xs[i + 1]},{ys[i]}{ramp},0))"
    yield f"if({x}<{xs[-1]},0,{ys[-1]})"
