"""A model's contact map: what its molecules have, and which of their sites its rules bind."""

from typing import NamedTuple

from ahpp.graphs.patterns import SLOT
from ahpp.model.model import Model

End = tuple[str, str]  # The names of a molecule type and of its site.


class ContactMap(NamedTuple):
    molecules: dict[str, dict[str, tuple[str, ...]]]  # The states of each site. Identical sites stand once.
    bonds: list[tuple[End, End]]


def contact_map(model: Model) -> ContactMap:
    """As in BioNetGen, it has what the rules name and every site with states, in alphabetical order."""
    states = {(kind.name, site.name): site.states for kind in model.molecule_types for site in kind.written_sites()}
    ends, names = {end for end, some in states.items() if some}, set[str]()
    bonds: set[tuple[End, End]] = set()
    for pattern in (each for rule in model.rules for each in (*rule.reactants, *rule.products)):
        named = {at: (pattern.molecules[at[0]].name, site.name.removesuffix(SLOT)) for at, site in pattern.sites()}
        names.update(molecule.name for molecule in pattern.molecules)
        ends.update(named.values())
        bonds.update((named[end], named[far]) for end, far in pattern.partners().items() if named[end] <= named[far])
    molecules: dict[str, dict[str, tuple[str, ...]]] = {name: {} for name in sorted(names | {name for name, _ in ends})}
    for name, site in sorted(ends):
        molecules[name][site] = states[name, site]
    return ContactMap(molecules, sorted(bonds))
