"""Writes expressions as BNGL."""

import math
import re
from collections.abc import Container

from ahpp.formats.bngl.rounding import CORRECTIONS, with_rint
from ahpp.formats.bngl.written import PRECEDENCE
from ahpp.model.expressions import Call, Chain, Expression, Name, Number, Table, Unary
from ahpp.model.recursion import Recursion, result_of

DEEPEST_ROUNDING = 4  # Each `floor` or `ceil` that is written with `rint` triples the text within it.
UNWRITABLE_PATH = re.compile(r"""[#"\\]""")


def number_text(value: float) -> str:
    if math.isnan(value):
        return "(0/0)"
    return repr(float(value)).removesuffix(".0").replace("inf", "1e999")


def expression_text(
    expression: Expression, functions: Container[str] = (), *, files: bool = True, clock: str = "time"
) -> str:
    """An expression as BNGL. The names in `functions` are written with `()`, which NFsim needs.

    Without `files`, a `TFUN` is written with its points. `clock` is how one that reads the time says so.
    """
    writer = _Writer(functions, files, clock)
    result_of(writer.write(expression))
    return "".join(writer.words)


class _Writer:
    def __init__(self, functions: Container[str], files: bool, clock: str) -> None:
        self.words: list[str] = []
        self._functions = functions
        self._files = files
        self._clock = clock
        self._roundings = 0

    def write(self, expression: Expression) -> Recursion[None]:
        match expression:
            case Number(value):
                self.words.append(number_text(value))
            case Name(name):
                self.words.append(f"{name}()" if name in self._functions else name)
            case Call(name, (argument,)) if self._is_rounding(name):
                self._roundings += 1
                yield self._operand(with_rint(name, argument), len(PRECEDENCE))
                self._roundings -= 1
            case Call(name, arguments):
                self.words.append(f"{name}(")
                for index, argument in enumerate(arguments):
                    self.words.append("," if index else "")
                    yield self.write(argument)
                self.words.append(")")
            case Unary(operator, operand):
                self.words.append(operator)
                yield self._operand(operand, len(PRECEDENCE))
            case Chain(first, rest):
                for operator, operand in (("", first), *rest):
                    self.words.append(operator)
                    yield self._operand(operand, PRECEDENCE[rest[0][0]] if rest else -1)
            case Table():
                yield self._table(expression)

    def _is_rounding(self, name: str) -> bool:
        return name in CORRECTIONS and name not in self._functions and self._roundings < DEEPEST_ROUNDING

    def _operand(self, operand: Expression, level: int) -> Recursion[None]:
        """Signs get brackets too, because other programs bind them more loosely than BioNetGen does."""
        loose = isinstance(operand, Chain) and (not operand.rest or PRECEDENCE[operand.rest[0][0]] <= level)
        signed = isinstance(operand, Unary) or (isinstance(operand, Number) and number_text(operand.value)[0] == "-")
        self.words.append("(" * (loose or signed))
        yield self.write(operand)
        self.words.append(")" * (loose or signed))

    def _table(self, table: Table) -> Recursion[None]:
        if self._files and table.file and table.file.isprintable() and not UNWRITABLE_PATH.search(table.file):
            self.words.append("TFUN(")
            # BioNetGen takes a counter only without brackets.
            if isinstance(table.index, Name):
                self.words.append(table.index.name)
            elif table.index == Call("time"):
                self.words.append(self._clock)
            else:
                yield self.write(table.index)
            self.words.append(f',"{table.file}")')
            return
        points = ",".join(f"[{','.join(map(number_text, column))}]" for column in (table.xs, table.ys))
        self.words.append(f"tfun({points},")
        yield self.write(table.index)
        self.words.append(")" if table.linear else ',method=>"step")')
