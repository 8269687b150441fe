"""What a model declares besides its rules."""

from dataclasses import field

from ahpp.errors import Place
from ahpp.graphs.patterns import SLOT, Pattern
from ahpp.model.expressions import Expression
from ahpp.records import record


@record
class Located:
    """Something written in a file. Where it stands is no part of what it is."""

    place: Place | None = field(default=None, compare=False, kw_only=True)


@record
class Parameter(Located):
    name: str
    expression: Expression


@record
class Compartment(Located):
    name: str
    dimensions: int  # 2 for a surface, 3 for a volume.
    size: Expression
    outside: str | None = None


@record
class SiteType:
    name: str
    states: tuple[str, ...] = ()


@record
class MoleculeType(Located):
    name: str
    sites: tuple[SiteType, ...] = ()  # Identical sites repeat, with the same states.
    population: bool = False

    def written_sites(self) -> list[SiteType]:
        """The sites without the slots of those that can hold several bonds."""
        return [site for site in self.sites if not site.name.endswith(SLOT)]


@record
class Seed(Located):
    """In a model with compartments, the species and each of its molecules name theirs."""

    species: Pattern
    amount: Expression
    fixed: bool = False


@record
class Term:
    """One pattern of an observable, with its count, if any: `R>4` is the relation ">" and the number 4."""

    pattern: Pattern
    relation: str | None = None  # One of < <= > >= == !=
    number: int = 0


@record
class Observable(Located):
    name: str
    per_species: bool  # True for `Species`, False for `Molecules`.
    terms: tuple[Term, ...]


@record
class Function(Located):
    name: str
    arguments: tuple[str, ...]
    body: Expression


@record
class EnergyPattern(Located):
    pattern: Pattern
    energy: Expression


@record
class PopulationMap(Located):
    species: Pattern
    name: str  # Of the molecule type that stands for the population.
    rate: Expression
