"""Rules and their rate laws."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from ahpp.errors import Place
from ahpp.graphs.patterns import Pattern
from ahpp.graphs.rewriting import Rewrite, derive_rewrite
from ahpp.model.expressions import Expression


@dataclass(frozen=True)
class NamedLaw:
    """`MM(kcat, Km)`, `Sat(k, K...)` or `Hill(V, K, n)`."""

    name: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Arrhenius:
    """One direction of `Arrhenius(phi, Ea)`. The backward direction weighs its change of energy by 1 - phi."""

    phi: Expression
    activation: Expression
    backward: bool = False


RateLaw = Expression | NamedLaw | Arrhenius


@dataclass(frozen=True)
class Filter:
    """One reactant or product must contain one of the patterns (include), or none of them (exclude)."""

    on_products: bool
    include: bool
    index: int  # From 0.
    patterns: tuple[Pattern, ...]


@dataclass(frozen=True)
class Rule:
    """One direction of a reaction rule."""

    name: str  # Unique. As in BioNetGen: the label or `_R1`, and `_reverse_` before it for the way back.
    reactants: tuple[Pattern, ...]
    products: tuple[Pattern, ...]
    rate: RateLaw
    filters: tuple[Filter, ...] = ()
    delete_molecules: bool = False
    move_connected: bool = False
    total_rate: bool = False
    place: Place | None = field(default=None, compare=False)

    @cached_property
    def rewrite(self) -> Rewrite:
        return derive_rewrite(self.reactants, self.products, delete_molecules=self.delete_molecules)


def reverse(rule: Rule, rate: RateLaw) -> Rule:
    """The way back of a reversible rule."""
    filters = tuple(replace(each, on_products=not each.on_products) for each in rule.filters)
    return replace(
        rule, name=f"_reverse_{rule.name}", reactants=rule.products, products=rule.reactants, rate=rate, filters=filters
    )
