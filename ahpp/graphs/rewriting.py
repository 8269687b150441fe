"""What a rule does: the edits that turn its reactants into its products."""

from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ahpp.errors import ModelError
from ahpp.graphs.patterns import ANY, BOUND, FREE, SLOT, Address, Molecule, Pattern, Shape, merge
from ahpp.graphs.shared_sites import pair_slots

Bond = tuple[Address, Address]


class Rewrite(NamedTuple):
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
    shape: Shape  # Of the graph.
    created: list[int]
    deleted: list[int]  # The nodes that are deleted one by one, leaving the rest of their complex.
    centre_sites: frozenset[Address]  # The reactants' sites that change.
    centre_molecules: frozenset[int]  # With those, they are the reaction centre.

    def nodes(self, reactant: int) -> list[int]:
        first = self.reactant_of.index(reactant)
        return list(range(first, first + len(self.reactants[reactant].molecules)))

    def can_close_ring(self) -> bool:
        """Whether some new bond is between molecules that may be connected already."""
        if not self.joins:
            return False
        groups = [
            ("node", node) if owner is None else ("reactant", owner) for node, owner in enumerate(self.reactant_of)
        ]
        for (a, _), (b, _) in self.joins:
            if groups[a] == groups[b]:
                return True
            groups = [groups[a] if group == groups[b] else group for group in groups]
        return False


def derive_rewrite(
    reactants: Sequence[Pattern], products: Sequence[Pattern], *, delete_molecules: bool = False
) -> Rewrite:
    """Compare the two sides of a rule. Raises a ModelError, without a place, where they do not fit together."""
    left = merge(reactants)
    right = products[0] if len(products) == 1 else merge(products)
    written = [molecule for pattern in reactants for molecule in pattern.molecules]
    reactant_of: list[int | None] = [r for r, pattern in enumerate(reactants) for _ in pattern.molecules]
    owners = [p for p, pattern in enumerate(products) for _ in pattern.molecules]

    molecules = list(left.molecules)
    product_of: list[int | None] = [None] * len(molecules)
    sources: list[tuple[int, Sequence[int]]] = []  # For each molecule of the products, its node and its sites there.
    states: dict[Address, str] = {}
    copies: dict[Address, Address] = {}
    moves: dict[int, str] = {}
    is_relinked = len(reactants) != 1 or len(products) != 1 or len(written) != len(owners)
    for node, after, owner in zip(_nodes(written, right.molecules), right.molecules, owners, strict=True):
        order: Sequence[int] = range(len(after.sites))
        if node == len(molecules):
            molecules.append(_newborn(after, products[owner]))
            reactant_of.append(None)
            product_of.append(None)
            copies |= _copied_states(after, node, left)
            is_relinked = True
        elif (before := written[node]) != after:
            order = _pair_sites(before, after)
            for s, site in zip(order, after.sites, strict=True):
                is_relinked |= site.link != before.sites[s].link
                if site.state is not None and site.state != before.sites[s].state:
                    states[node, s] = site.state
            if after.compartment and after.compartment != before.compartment:
                moves[node] = after.compartment
        product_of[node] = owner
        sources.append((node, order))

    cuts, joins = _changed_bonds(left, right, sources, product_of) if is_relinked else ((), ())
    gone = [node for node, product in enumerate(product_of) if product is None]
    discarded: frozenset[int] = frozenset()
    if gone and not delete_molecules:
        survivors = {reactant_of[node] for node, product in enumerate(product_of) if product is not None}
        discarded = frozenset(range(len(reactants))) - survivors
    deleted = [node for node in gone if reactant_of[node] not in discarded]
    changed = [*states, *[end for bond in cuts + joins for end in bond]]
    graph = left if len(molecules) == len(written) else Pattern(tuple(molecules))
    return Rewrite(
        reactants=tuple(reactants),
        products=tuple(products),
        graph=graph,
        reactant_of=tuple(reactant_of),
        product_of=tuple(product_of),
        states=states,
        copies=copies,
        cuts=cuts,
        joins=joins,
        moves=moves,
        transports=_transports(reactants, products, reactant_of, product_of),
        discarded=discarded,
        shape=graph.shape(),
        created=list(range(len(written), len(molecules))),
        deleted=deleted,
        centre_sites=frozenset([address for address in changed if address[0] < len(written)]),
        centre_molecules=frozenset([*deleted, *moves]),
    )


def _changed_bonds(
    left: Pattern, right: Pattern, sources: Sequence[tuple[int, Sequence[int]]], product_of: Sequence[int | None]
) -> tuple[tuple[Bond, ...], tuple[Bond, ...]]:
    """Those that are cut between molecules that stay, and those that are made."""
    origin = {(m, s): (node, t) for m, (node, order) in enumerate(sources) for s, t in enumerate(order)}
    origin |= pair_slots(left, right, origin)
    old = {(a, b) for a, b in left.bonds() if product_of[a[0]] is not None and product_of[b[0]] is not None}
    new = {(origin[a], origin[b]) if origin[a] < origin[b] else (origin[b], origin[a]) for a, b in right.bonds()}
    return tuple(sorted(old - new)), tuple(sorted(new - old))


def _numbered(keys: Sequence[Hashable]) -> list[Hashable]:
    """Tell equal keys apart by their order."""
    seen: dict[Hashable, int] = {}
    numbered: list[Hashable] = []
    for key in keys:
        seen[key] = count = seen.get(key, 0) + 1
        numbered.append((key, count))
    return numbered


def _site_names(molecule: Molecule) -> list[str]:
    return [f"%{site.tag}" if site.tag else site.name for site in molecule.sites]


@lru_cache(maxsize=4096)
def _molecule_key(molecule: Molecule) -> str:
    return f"%{molecule.tag}" if molecule.tag else " ".join([molecule.name, *sorted(_site_names(molecule))])


def _nodes(before: Sequence[Molecule], after: Sequence[Molecule]) -> Sequence[int]:
    """Of each molecule of the products. They correspond by tag, or else by name, listed sites and order."""
    old, new = list(map(_molecule_key, before)), list(map(_molecule_key, after))
    if old == new:
        return range(len(new))
    nodes = {key: node for node, key in enumerate(_numbered(old))}
    return [nodes.setdefault(key, len(nodes)) for key in _numbered(new)]


def _pair_sites(before: Molecule, after: Molecule) -> Sequence[int]:
    """For each site of a product molecule, the index of the same site in the reactant molecule."""
    if before.name != after.name:
        raise ModelError(
            f"the tag %{after.tag} is on {before.name} in the reactants but on {after.name} in the products"
        )
    old_names, new_names = _site_names(before), _site_names(after)
    order: Sequence[int] = range(len(new_names))
    if old_names != new_names:
        indices, keys = {key: s for s, key in enumerate(_numbered(old_names))}, _numbered(new_names)
        if set(keys) != set(indices):
            raise ModelError(f"{before} and {after} are one molecule, so they must list the same sites")
        order = [indices[key] for key in keys]
    for s, new in zip(order, after.sites, strict=True):
        old = before.sites[s]
        if old.name != new.name:
            raise ModelError(f"the tag %{new.tag} is on site '{old.name}' of {before} but on '{new.name}' of {after}")
        if old.state is not None and new.state is None:
            raise ModelError(f"site '{new.name}' has a state in {before} but none in {after}; give it one")
        if old.link != new.link and {old.link, new.link} & {BOUND, ANY}:
            raise ModelError(
                f"the bond wildcard on site '{new.name.removesuffix(SLOT)}' must be the same in {before} and {after}; "
                "to make or break a bond, name both of its ends"
            )
    return order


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
    if not any(pattern.compartment for pattern in reactants):
        return {}
    pairs = set(zip(reactant_of, product_of, strict=True))
    transports = {}
    for r, p in pairs:
        if r is not None and p is not None and sum(r == other or p == target for other, target in pairs) == 1:
            source, destination = reactants[r].compartment, products[p].compartment
            if source and destination and source != destination:
                transports[r] = destination
    return dict(sorted(transports.items()))
