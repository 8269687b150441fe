"""`MM`, `Sat` and `Hill` as ordinary expressions.

Each law gives a whole propensity from amounts: the numbers of complexes that match its reactants, pooled over all
species. Divided by those amounts, it is the rate of one combination of matches.
"""

from collections.abc import Sequence

from ahpp.model.expressions import Call, Chain, Expression, Number
from ahpp.model.rules import NamedLaw

ZERO = Number(0)


def chain(operator: str, first: Expression, *rest: Expression) -> Expression:
    return Chain(first, tuple((operator, operand) for operand in rest)) if rest else first


def shared(whole: Expression, among: Expression) -> Expression:
    """A quotient that is 0 where there is nothing to share among."""
    return Call("if", (chain(">", among, ZERO), chain("/", whole, among), ZERO))


def amounts_read(law: NamedLaw, reactants: int) -> int:
    """How many of the rule's first reactants the law needs the amounts of."""
    return {"MM": 2, "Hill": 1}.get(law.name, len(law.arguments) - 1 or reactants)


def per_match(law: NamedLaw, amounts: Sequence[Expression]) -> Expression:
    """The rate of one combination of matches. It is proportional to the first argument, which expansions scale."""
    speed, *constants = law.arguments
    if law.name == "Sat":
        divisors = [chain("+", *pair) for pair in zip(constants, amounts, strict=True)] if constants else amounts
        return shared(speed, chain("*", *divisors)) if divisors else speed
    substrate, half = amounts[0], constants[0]
    if law.name == "Hill":
        available, half = chain("^", substrate, constants[1]), chain("^", half, constants[1])
    else:
        assert law.name == "MM"
        available = _free_substrate(substrate, amounts[1], half)
    return shared(chain("*", speed, available), chain("*", chain("+", half, available), substrate))


def _free_substrate(substrate: Expression, enzyme: Expression, half: Expression) -> Expression:
    """The positive root of s^2 - bs - Km S = 0, in whichever form does not cancel."""
    b = chain("-", substrate, half, enzyme)
    root = Call("sqrt", (chain("+", chain("*", b, b), chain("*", Number(4), half, substrate)),))
    small = chain("/", chain("*", Number(2), half, substrate), chain("-", root, b))
    return Call("if", (chain("<", b, ZERO), small, chain("/", chain("+", b, root), Number(2))))
