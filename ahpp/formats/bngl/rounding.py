"""`floor` and `ceil`, which BioNetGen lacks, in terms of its `rint`: floor(x) is rint(x)-(rint(x)>x), below 2^52."""

from collections.abc import Container

from ahpp.model.expressions import Call, Chain, Expression

CORRECTIONS = {"floor": ("-", ">"), "ceil": ("+", "<")}


def with_rint(name: str, argument: Expression) -> Chain:
    step, relation = CORRECTIONS[name]
    nearest = Call("rint", (argument,))
    return Chain(nearest, ((step, Chain(nearest, ((relation, argument),))),))


def as_rounding(chain: Chain, taken: Container[str]) -> Call | None:
    """The call that `with_rint` wrote as this chain, if there is one and the model leaves its name free."""
    match chain:
        case Chain(Call("rint", (argument,), place), ((_, Chain(Call("rint"))),)):
            names = (name for name in CORRECTIONS if name not in taken and chain == with_rint(name, argument))
            return next((Call(name, (argument,), place) for name in names), None)
    return None
