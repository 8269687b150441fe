"""What a model declares besides its rules."""

from dataclasses import dataclass, field
from functools import cached_property

from ahpp.errors import Place
from ahpp.graphs.patterns import SLOT, Pattern
from ahpp.model.expressions import Expression, Name, nodes


@dataclass(frozen=True)
class Located:
    """Something written in a file. Where it stands is no part of what it is."""

    place: Place | None = field(default=None, compare=False, kw_only=True)


@dataclass(frozen=True)
class Parameter(Located):
    name: str
    expression: Expression

    @cached_property
    def reads(self) -> tuple[Name, ...]:
        """The names in its expression, from left to right."""
        return tuple(node for node in nodes(self.expression) if isinstance(node, Name))


@dataclass(frozen=True)
class Compartment(Located):
    name: str
    dimensions: int  # 2 for a surface, 3 for a volume.
    size: Expression
    outside: str | None = None


@dataclass(frozen=True)
class SiteType:
    name: str
    states: tuple[str, ...] = ()


@dataclass(frozen=True)
class MoleculeType(Located):
    name: str
    sites: tuple[SiteType, ...] = ()  # Identical sites repeat, with the same states.
    population: bool = False

    def written_sites(self) -> list[SiteType]:
        """The sites without the slots of those that can hold several bonds."""
        return [site for site in self.sites if not site.name.endswith(SLOT)]


@dataclass(frozen=True)
class Seed(Located):
    """In a model with compartments, the species and each of its molecules name theirs."""

    species: Pattern
    amount: Expression
    fixed: bool = False


@dataclass(frozen=True)
class Term:
    """One pattern of an observable, with its count, if any: `R>4` is the relation ">" and the number 4."""

    pattern: Pattern
    relation: str | None = None  # One of < <= > >= == !=
    number: int = 0


@dataclass(frozen=True)
class Observable(Located):
    name: str
    per_species: bool  # True for `Species`, False for `Molecules`.
    terms: tuple[Term, ...]


@dataclass(frozen=True)
class Function(Located):
    name: str
    arguments: tuple[str, ...]
    body: Expression


@dataclass(frozen=True)
class EnergyPattern(Located):
    pattern: Pattern
    energy: Expression


@dataclass(frozen=True)
class PopulationMap(Located):
    species: Pattern
    name: str  # Of the molecule type that stands for the population.
    rate: Expression
