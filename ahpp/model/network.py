"""A fully expanded model: species and reactions, with no patterns left."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ahpp.graphs.patterns import Pattern
from ahpp.model.expressions import Expression
from ahpp.model.memo import Memo


class NetworkSpecies(NamedTuple):
    pattern: Pattern
    amount: float
    fixed: bool
    formula: Expression | None = None  # The amount, in terms of the parameters.


class Reaction(NamedTuple):
    """Species are indices from 0. The flux is the factor, times the rate, times the amount of each reactant."""

    reactants: tuple[int, ...]
    products: tuple[int, ...]
    factor: float
    rate: str  # The name of a parameter or a function.
    rule: str


@dataclass(frozen=True)
class Network:
    parameters: dict[str, float]
    functions: dict[str, Expression]  # Each after those that it reads.
    species: list[NetworkSpecies]
    reactions: list[Reaction]
    groups: dict[str, dict[int, float]]  # The weight of each species in each observable.
    cut_short: bool  # Whether a limit has left something out.
    definitions: dict[str, Expression] = field(default_factory=dict)  # Of the parameters, each after those it reads.
    seeds: Sequence[int] = ()  # The species that each of the model's seeds is.
    # The names of rules:
    stopped: Sequence[str] = ()  # that have lost reactions to max_agg or max_stoich;
    unfinished: Sequence[str] = ()  # that max_iter has kept from some species;
    apart: Sequence[str] = ()  # whose saturating law is applied to each of several species apart.
    memo: Memo = field(default_factory=Memo, compare=False, repr=False)  # Shared with its other values and amounts.
