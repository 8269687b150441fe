"""The model as a whole."""

from dataclasses import dataclass, field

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
