"""NFsim's `reactant_N()`: in a rule's rate, the number of matches of its Nth reactant.

A model declares it as a function without a body. In an expression it is a call without arguments, which the model's
own functions never are.
"""

import re

from ahpp.model.expressions import Call, Expression
from ahpp.model.rules import RateLaw
from ahpp.model.walks import law_expressions, references

COUNT_NAME = re.compile(r"reactant_([1-9][0-9]{0,5})")


def counted_reactant(node: Expression) -> int | None:
    """The index of the reactant whose matches a node stands for, if it does."""
    found = isinstance(node, Call) and not node.arguments and COUNT_NAME.fullmatch(node.name)
    return int(found[1]) - 1 if found else None


def count_name(reactant: int) -> str:
    return f"reactant_{reactant + 1}"


def counted_reactants(law: RateLaw) -> list[int]:
    uses = (use for expression in law_expressions(law) for use in references(expression))
    return sorted({reactant for use in uses if (reactant := counted_reactant(use)) is not None})
