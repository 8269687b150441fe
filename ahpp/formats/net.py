"""Writes BioNetGen's `.net` files."""

from collections.abc import Container, Iterable, Iterator
from itertools import pairwise
from typing import TextIO

from ahpp.graphs.patterns import Molecule, Pattern
from ahpp.model.expressions import Call, Chain, Expression, Name, Number, Table, Unary
from ahpp.model.network import Network, NetworkSpecies, Reaction


def write_net(network: Network, file: TextIO) -> None:
    functions = network.functions
    blocks = {
        "parameters": (f"{name} {_number(value)}" for name, value in network.parameters.items()),
        "functions": (f"{name}() {_formula(body, functions)}" for name, body in functions.items()),
        "species": map(_species, network.species),
        "reactions": map(_reaction, network.reactions),
        "groups": (_group(name, weights.items()) for name, weights in network.groups.items()),
    }
    file.write("# Created by ahpp\n")
    for name, lines in blocks.items():
        if name != "functions" or functions:
            file.write(f"begin {name}\n")
            file.writelines(f"{index:5} {line}\n" for index, line in enumerate(lines, 1))
            file.write(f"end {name}\n")


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _times(factor: float) -> str:
    return "" if factor == 1 else f"{factor:.15g}*"


def _species(species: NetworkSpecies) -> str:
    whole = species.pattern.compartment
    molecules = (Molecule(m.name, m.sites) if m.compartment == whole else m for m in species.pattern.molecules)
    prefix = (f"@{whole}::" if whole else "") + ("$" if species.fixed else "")
    return f"{prefix}{Pattern(tuple(molecules))} {_number(species.amount)}"


def _reaction(reaction: Reaction) -> str:
    reactants, products = (",".join([str(i + 1) for i in side]) or "0" for side in reaction[:2])
    return f"{reactants} {products} {_times(reaction.factor)}{reaction.rate} #{reaction.rule}"


def _group(name: str, weights: Iterable[tuple[int, float]]) -> str:
    return f"{name} {','.join(f'{_times(weight)}{species + 1}' for species, weight in weights)}".rstrip()


def _formula(expression: Expression, functions: Container[str]) -> str:
    """Fully bracketed, since the programs that read these files do not share BNGL's precedence."""

    def text(part: Expression) -> str:
        return _formula(part, functions)

    match expression:
        case Number(value):
            return f"({_number(value)})" if value < 0 else _number(value)
        case Name(name):
            return f"{name}()" if name in functions else name
        case Unary(operator, operand):
            return f"(-{text(operand)})" if operator == "-" else f"({text(operand)}==0)"
        case Chain(first, rest):
            return "(" * len(rest) + text(first) + "".join(f"{operator}{text(operand)})" for operator, operand in rest)
        case Call(name, arguments):
            return f"{name}({','.join(map(text, arguments))})"
        case Table():
            return f"({'+'.join(_table_terms(expression, text(expression.index)))})"


def _table_terms(table: Table, x: str) -> Iterator[str]:
    """A table is its first value plus one ramp or step for each segment."""
    yield f"({_number(table.ys[0])})"
    for (x0, y0), (x1, y1) in pairwise(zip(table.xs, table.ys, strict=True)):
        share = f"min(max(({x}-({_number(x0)}))/{_number(x1 - x0)},0),1)" if table.linear else f"({x}>=({_number(x1)}))"
        yield f"({_number(y1 - y0)})*{share}"
