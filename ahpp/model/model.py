"""The model as a whole."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType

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
from ahpp.model.parameters import parameter_values, redefined
from ahpp.model.rules import Rule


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

    @property
    def parameters(self) -> Mapping[str, float]:
        """The value of each parameter."""
        return MappingProxyType(self._values)

    @cached_property
    def _values(self) -> dict[str, float]:
        # The cache holds the dictionary, because its read-only view cannot be pickled.
        return parameter_values(self)

    @cached_property
    def types(self) -> dict[str, MoleculeType]:
        """The molecule types by name."""
        return {molecule_type.name: molecule_type for molecule_type in self.molecule_types}

    def with_parameters(self, values: Mapping[str, float]) -> "Model":
        """The same model with some parameters replaced. Derived parameters and seed amounts follow."""
        model = replace(self, definitions=redefined(self.definitions, values))
        _ = model.parameters  # A bad value fails here, and not at its first use.
        return model
