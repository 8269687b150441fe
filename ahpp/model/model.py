"""The model as a whole."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from ahpp.model.actions import Action
from ahpp.model.declarations import (
    Compartment,
    EnergyPattern,
    Function,
    MoleculeType,
    Observable,
    Parameter,
    PopulationMap,
    Seed,
)
from ahpp.model.expressions import Expression
from ahpp.model.memo import Memo
from ahpp.model.parameters import Evaluator, Values, check_infinities, redefined
from ahpp.model.rules import Rule
from ahpp.model.walks import law_expressions

UNPREPARED = ("name", "definitions", "seeds", "actions", "protocol", "memo")  # Models that differ in these share work.


@dataclass(frozen=True)
class Model:
    """A rule-based model that has been read and validated."""

    name: str = field(default="model", compare=False)
    definitions: tuple[Parameter, ...] = ()
    compartments: tuple[Compartment, ...] = ()
    molecule_types: tuple[MoleculeType, ...] = ()
    seeds: tuple[Seed, ...] = ()
    observables: tuple[Observable, ...] = ()
    functions: tuple[Function, ...] = ()
    energy_patterns: tuple[EnergyPattern, ...] = ()
    rules: tuple[Rule, ...] = ()
    population_maps: tuple[PopulationMap, ...] = ()
    actions: tuple[Action, ...] = ()
    protocol: tuple[Action, ...] = ()  # The `protocol` block, which runs only when an action calls for it.
    number_per_quantity: float = 1.0  # Multiplies each compartment size that divides a rate.
    unique_molecules: bool = False  # A `Molecules` observable divides each pattern's matches by its automorphisms.
    unique_species: bool = False  # A `Species` observable counts a complex once, whichever of its patterns match.
    memo: Memo = field(default_factory=Memo, compare=False, repr=False)

    def __post_init__(self) -> None:
        parts = [value for name, value in vars(self).items() if name not in UNPREPARED]
        if not self.memo.serves(parts):
            object.__setattr__(self, "memo", Memo(parts))

    def __repr__(self) -> str:
        parts = {
            "molecule type": self.molecule_types,
            "rule": self.rules,
            "parameter": self.definitions,
            "seed": self.seeds,
            "observable": self.observables,
            "action": self.actions,
        }
        counts = (f"{len(each):,} {noun}{'s' * (len(each) != 1)}" for noun, each in parts.items())
        return f"<Model {self.name!r}: {', '.join(counts)}>"

    @cached_property
    def parameters(self) -> Mapping[str, float]:
        """The value of each parameter."""
        values = self.memo("parameters", Evaluator).values(self.definitions)
        check_infinities(self.definitions, values, self._lumping_rates(), self._other_expressions())
        return Values(values)

    def _lumping_rates(self) -> Iterator[Expression]:
        yield from (each.rate for each in self.population_maps)
        yield from (part for rule in self.rules if self._lumps(rule) for part in law_expressions(rule.rate))

    def _other_expressions(self) -> Iterator[Expression]:
        yield from (compartment.size for compartment in self.compartments)
        yield from (seed.amount for seed in self.seeds)
        yield from (function.body for function in self.functions)
        yield from (each.energy for each in self.energy_patterns)
        yield from (part for rule in self.rules if not self._lumps(rule) for part in law_expressions(rule.rate))

    def _lumps(self, rule: Rule) -> bool:
        """Whether a rule of a hybrid model turns a particle into a unit of a population."""
        sides = (rule.reactants, rule.products)
        return [[self.types[each.molecules[0].name].population for each in side] for side in sides] == [[False], [True]]

    @cached_property
    def types(self) -> dict[str, MoleculeType]:
        """The molecule types by name."""
        return {molecule_type.name: molecule_type for molecule_type in self.molecule_types}

    def with_parameters(self, values: Mapping[str, float]) -> "Model":
        """The same model with some parameters replaced. Derived parameters and seed amounts follow."""
        model = replace(self, definitions=redefined(self.definitions, dict(values)))
        _ = model.parameters  # A bad value fails here, and not at its first use.
        return model


def outputs_of(model: Model) -> list[str]:
    """The names of all that a run samples."""
    return [each.name for each in model.observables] + [each.name for each in model.functions if not each.arguments]


def checked_model(model: Model) -> Model:
    if not isinstance(model, Model):
        raise TypeError(f"expected a model from ahpp.load or ahpp.loads, not {type(model).__name__}")
    return model
