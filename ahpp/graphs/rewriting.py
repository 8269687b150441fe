"""What a rule does: the edits that turn its reactants into its products."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ahpp.errors import ModelError
from ahpp.graphs.patterns import ANY, BOUND, FREE, SLOT, Address, Molecule, Pattern, merge
from ahpp.graphs.shared_sites import pair_slots

Bond = tuple[Address, Address]


@dataclass(frozen=True)
class Rewrite:
    """The edits of a rule, on one graph of nodes: the reactants' molecules in order, then the created ones."""

    reactants: tuple[Pattern, ...]
    products: tuple[Pattern, ...]
    graph: Pattern  # Created molecules stand here as they are made: with their states, and unbound.
    reactant_of: tuple[int | None, ...]  # By node; None for a created molecule.
    product_of: tuple[int | None, ...]  # By node; None for a deleted molecule.
    states: dict[Address, str]  # Sites that get a new state.
    copies: dict[Address, Address]  # Sites of created molecules that take the state of a reactant's site.
    cuts: tuple[Bond, ...]  # Bonds removed between molecules that both stay.
    joins: tuple[Bond, ...]
    moves: dict[int, str]  # Nodes that go to another compartment.
    transports: dict[int, str]  # Reactants whose whole complex goes to another compartment.
    discarded: frozenset[int]  # Reactants whose whole complex is deleted.

    def nodes(self, reactant: int) -> list[int]:
        return [node for node, owner in enumerate(self.reactant_of) if owner == reactant]

    def can_close_ring(self) -> bool:
        """Whether some new bond is between molecules that may be connected already."""
        groups = [
            ("node", node) if owner is None else ("reactant", owner) for node, owner in enumerate(self.reactant_of)
        ]
        for (a, _), (b, _) in self.joins:
            if groups[a] == groups[b]:
                return True
            groups = [groups[a] if group == groups[b] else group for group in groups]
        return False

    @cached_property
    def created(self) -> list[int]:
        return [node for node, owner in enumerate(self.reactant_of) if owner is None]

    @cached_property
    def deleted(self) -> list[int]:
        """The nodes that are deleted one by one, leaving the rest of their complex."""
        gone = (node for node, product in enumerate(self.product_of) if product is None)
        return [node for node in gone if self.reactant_of[node] not in self.discarded]

    @cached_property
    def centre_sites(self) -> frozenset[Address]:
        """The reactants' sites that change. With `centre_molecules`, they are the reaction centre."""
        changed = [*self.states, *(end for bond in self.cuts + self.joins for end in bond)]
        return frozenset(address for address in changed if self.reactant_of[address[0]] is not None)

    @cached_property
    def centre_molecules(self) -> frozenset[int]:
        return frozenset([*self.deleted, *self.moves])


def derive_rewrite(
    reactants: Sequence[Pattern], products: Sequence[Pattern], *, delete_molecules: bool = False
) -> Rewrite:
    """Compare the two sides of a rule. Raises a ModelError, without a place, where they do not fit together."""
    left, right = merge(reactants), merge(products)
    reactant_of: list[int | None] = [r for r, pattern in enumerate(reactants) for _ in pattern.molecules]
    owners = [p for p, pattern in enumerate(products) for _ in pattern.molecules]

    partner_nodes = {key: node for node, key in enumerate(_molecule_keys(left))}
    molecules = list(left.molecules)
    product_of: list[int | None] = [None] * len(molecules)
    origin: dict[Address, Address] = {}
    states: dict[Address, str] = {}
    copies: dict[Address, Address] = {}
    moves: dict[int, str] = {}
    for m, (key, after) in enumerate(zip(_molecule_keys(right), right.molecules, strict=True)):
        node = partner_nodes.get(key)
        if node is None:
            node = len(molecules)
            molecules.append(_newborn(after, products[owners[m]]))
            reactant_of.append(None)
            product_of.append(owners[m])
            origin |= {(m, s): (node, s) for s in range(len(after.sites))}
            copies |= _copied_states(after, node, left)
            continue
        before = molecules[node]
        product_of[node] = owners[m]
        for s, t in enumerate(_pair_sites(before, after)):
            origin[m, s] = (node, t)
            state = after.sites[s].state
            if state is not None and state != before.sites[t].state:
                states[node, t] = state
        if after.compartment and after.compartment != before.compartment:
            moves[node] = after.compartment

    origin |= pair_slots(left, right, origin)
    kept = set(origin.values())
    old_bonds = {(a, b) for a, b in left.partners().items() if a < b and a in kept and b in kept}
    new_bonds = {(origin[a], origin[b]) for a, b in right.partners().items() if origin[a] < origin[b]}
    survivors = {reactant_of[node] for node, product in enumerate(product_of) if product is not None}
    return Rewrite(
        reactants=tuple(reactants),
        products=tuple(products),
        graph=Pattern(tuple(molecules)),
        reactant_of=tuple(reactant_of),
        product_of=tuple(product_of),
        states=states,
        copies=copies,
        cuts=tuple(sorted(old_bonds - new_bonds)),
        joins=tuple(sorted(new_bonds - old_bonds)),
        moves=moves,
        transports=_transports(reactants, products, reactant_of, product_of),
        discarded=frozenset(() if delete_molecules else set(range(len(reactants))) - survivors),
    )


def _numbered(keys: Sequence[Hashable]) -> list[Hashable]:
    """Tell equal keys apart by their order."""
    seen: Counter[Hashable] = Counter()
    numbered: list[Hashable] = []
    for key in keys:
        seen[key] += 1
        numbered.append((key, seen[key]))
    return numbered


def _site_names(molecule: Molecule) -> list[str]:
    return [f"%{site.tag}" if site.tag else site.name for site in molecule.sites]


def _molecule_keys(side: Pattern) -> list[Hashable]:
    """Molecules correspond by tag, or else by their name, the sites that they list, and their order."""
    return _numbered([m.tag or (m.name, *sorted(_site_names(m))) for m in side.molecules])


def _pair_sites(before: Molecule, after: Molecule) -> list[int]:
    """For each site of a product molecule, the index of the same site in the reactant molecule."""
    if before.name != after.name:
        raise ModelError(
            f"the tag %{after.tag} is on {before.name} in the reactants but on {after.name} in the products"
        )
    indices = {key: s for s, key in enumerate(_numbered(_site_names(before)))}
    keys = _numbered(_site_names(after))
    if set(keys) != set(indices):
        raise ModelError(f"{before} and {after} are one molecule, so they must list the same sites")
    for key, new in zip(keys, after.sites, strict=True):
        old = before.sites[indices[key]]
        if old.name != new.name:
            raise ModelError(f"the tag %{new.tag} is on site '{old.name}' of {before} but on '{new.name}' of {after}")
        if old.state is not None and new.state is None:
            raise ModelError(f"site '{new.name}' has a state in {before} but none in {after}; give it one")
        if old.link != new.link and {old.link, new.link} & {BOUND, ANY}:
            raise ModelError(
                f"the bond wildcard on site '{new.name.removesuffix(SLOT)}' must be the same in {before} and {after}; "
                "to make or break a bond, name both of its ends"
            )
    return [indices[key] for key in keys]


def _newborn(molecule: Molecule, product: Pattern) -> Molecule:
    if any(site.link in (BOUND, ANY) for site in molecule.sites):
        raise ModelError(
            f"the rule creates {molecule}, which cannot have a bond wildcard; "
            "to keep a reactant molecule, list the same sites on both sides"
        )
    sites = tuple(site._replace(link=FREE) for site in molecule.sites)
    return molecule._replace(sites=sites, compartment=molecule.compartment or product.compartment)


def _copied_states(molecule: Molecule, node: int, left: Pattern) -> dict[Address, Address]:
    sources = {site.tag: address for address, site in left.sites() if site.tag}
    return {(node, s): sources[site.tag] for s, site in enumerate(molecule.sites) if site.tag in sources}


def _transports(
    reactants: Sequence[Pattern],
    products: Sequence[Pattern],
    reactant_of: Sequence[int | None],
    product_of: Sequence[int | None],
) -> dict[int, str]:
    """A complex is transported when a reactant becomes one product, whole, and both name their compartments."""
    pairs = set(zip(reactant_of, product_of, strict=True))
    transports = {}
    for r, p in pairs:
        if r is not None and p is not None and sum(r == other or p == target for other, target in pairs) == 1:
            source, destination = reactants[r].compartment, products[p].compartment
            if source and destination and source != destination:
                transports[r] = destination
    return dict(sorted(transports.items()))
