"""The symmetries of a rule: its factor s in the paper's Eq. 1, and whether two rules are one."""

from collections.abc import Hashable
from functools import lru_cache

from ahpp.graphs.coloured import ColouredGraph
from ahpp.graphs.patterns import SLOT, Molecule
from ahpp.graphs.rewriting import Rewrite
from ahpp.graphs.shared_sites import holder


def symmetry_factor(rewrite: Rewrite) -> int:
    """The number of ways to permute the reactants and the reaction centre that leave the rule as it is."""
    if _look_different(rewrite):
        return 1
    graph = _rule_graph(rewrite)
    reactants = [("reactant", r) for r in range(len(rewrite.reactants))]
    sites = {holder(rewrite.graph, address) for address in rewrite.centre_sites}
    centre: list[Hashable] = [*reactants, *sites, *rewrite.centre_molecules]
    if len({graph.colours[vertex] for vertex in centre}) == len(centre):
        return 1
    # As in BioNetGen, a symmetry must leave the created molecules where they are, site for site.
    born = {holder(rewrite.graph, address) for address, _ in rewrite.graph.sites() if address[0] in rewrite.created}
    created: list[Hashable] = [*rewrite.created, *born]
    return round(graph.automorphisms(fixing=created) / graph.automorphisms(fixing=created + centre))


def _look_different(rewrite: Rewrite) -> bool:
    """Whether their own molecules tell apart the reactants and the parts of the centre, as they do in most rules."""
    molecules = rewrite.graph.molecules
    if len(rewrite.reactants) < 2 and len(rewrite.centre_molecules) < 2 and len(rewrite.centre_sites) < 2:
        return True
    looks: list[Hashable] = [frozenset(map(_look, pattern.molecules)) for pattern in rewrite.reactants]
    looks += [_look(molecules[node]) for node in rewrite.centre_molecules]
    looks += [(_look(molecules[m]), molecules[m].sites[s].name.removesuffix(SLOT)) for m, s in rewrite.centre_sites]
    return len(set(looks)) == len(looks)


@lru_cache(maxsize=4096)
def _look(molecule: Molecule) -> Hashable:
    """What no symmetry changes."""
    return frozenset([molecule.name, *[(site.name, site.state, min(site.link, 0)) for site in molecule.sites]])


def rewrite_label(rewrite: Rewrite) -> Hashable:
    """Equal for two rewrites exactly if they differ only in the order of their parts."""
    graph = _rule_graph(rewrite)
    for bond in rewrite.copies.items():
        graph.add(("copy", bond), "copy", *bond)
    return graph.certificate()


def _rule_graph(rewrite: Rewrite) -> ColouredGraph:
    """Both sides of the rule in one graph, with the edits as colours.

    Copied states are left out, since in BioNetGen they break no symmetry.
    """
    graph = ColouredGraph()
    for r, pattern in enumerate(rewrite.reactants):
        names = sorted(molecule.name for molecule in pattern.molecules)
        graph.add(("reactant", r), f"reactant {names} {pattern.compartment}")
    for p, pattern in enumerate(rewrite.products):
        graph.add(("product", p), f"product {pattern.compartment}")
    for node, molecule in enumerate(rewrite.graph.molecules):
        sides = [("reactant", rewrite.reactant_of[node]), ("product", rewrite.product_of[node])]
        owners = [side for side in sides if side[1] is not None]
        graph.add(node, f"molecule {molecule.name} {molecule.compartment} {rewrite.moves.get(node)}", *owners)
    holders = {address: holder(rewrite.graph, address) for address, _ in rewrite.graph.sites()}
    for node, molecule in enumerate(rewrite.graph.molecules):
        addresses = ((node, s) for s in range(len(molecule.sites)) if holders[node, s] == (node, s))
        for address, (site, links) in zip(addresses, molecule.written_sites(), strict=True):
            colour = f"site {molecule.name} {site.name} {site.state} {min(links[0], 0)} {rewrite.states.get(address)}"
            graph.add(address, colour, node)
    for bond in rewrite.graph.partners().items():
        if bond[0] < bond[1]:
            graph.add(("bond", bond), "cut" if bond in rewrite.cuts else "bond", *(holders[end] for end in bond))
    for bond in rewrite.joins:
        graph.add(("join", bond), "join", *(holders[end] for end in bond))
    return graph
