"""Canonical labels: one spelling for all the ways to write a pattern or a species."""

from functools import lru_cache

from ahpp.graphs.coloured import ColouredGraph
from ahpp.graphs.patterns import SLOT, Address, Molecule, Pattern, Site
from ahpp.graphs.shared_sites import slot_orders

# nauty's dense graphs take quadratic memory and worse time, so gels and long filaments are kept from it.
MOST_VERTICES = 1500
MOST_REMEMBERED = 4  # Molecules. Seeds are mostly that small, and each run of a scan or a fit asks for them again.


def canonical(pattern: Pattern) -> Pattern:
    """The pattern without its tags, in the one order of molecules, sites and bonds that its isomorphs share.

    A graph too large for nauty keeps its order of molecules: equal results still mean isomorphic graphs.
    """
    return _remembered(pattern) if len(pattern.molecules) <= MOST_REMEMBERED else _canonical(pattern)


@lru_cache(maxsize=1024)
def _remembered(pattern: Pattern) -> Pattern:
    return _canonical(pattern)


def _canonical(pattern: Pattern) -> Pattern:
    partners = pattern.partners()
    vertices: list[object] = [*range(len(pattern.molecules)), *partners]
    if 1 < len(vertices) <= MOST_VERTICES:
        vertices = list(_site_graph(pattern, partners).canonical_order())
    rank = {vertex: position for position, vertex in enumerate(vertices)}

    def place(address: Address) -> tuple[int, int]:
        """The bonds of one site come in the order of their partners."""
        shared = address in partners and pattern.site(address).name.endswith(SLOT)
        return rank[partners[address][0]] if shared else 0, rank.get(address, 0)

    def sorted_molecule(m: int) -> Molecule:
        molecule = pattern.molecules[m]
        order = sorted((_colour(site), place((m, s)), s) for s, site in enumerate(molecule.sites))
        sites = tuple(Site(*molecule.sites[s][:3]) for _, _, s in order)
        return Molecule(molecule.name, sites, molecule.compartment)

    molecules = tuple(sorted_molecule(vertex) for vertex in vertices if isinstance(vertex, int))
    return Pattern(molecules, pattern.compartment).renumbered()


def label(pattern: Pattern) -> str:
    return str(canonical(pattern))


def automorphisms(pattern: Pattern) -> int:
    """The number of embeddings of a pattern in itself."""
    graph = ColouredGraph()
    partners = pattern.partners()
    for m, molecule in enumerate(pattern.molecules):
        graph.add(m, f"{molecule.name}@{molecule.compartment}")
    for address, site in pattern.sites():
        graph.add(address, f"~{_colour(site)}", address[0], *([partners[address]] if address in partners else []))
    return round(graph.automorphisms() / slot_orders(pattern))


@lru_cache(maxsize=4096)
def _colour(site: Site) -> str:
    return f"{site.name} {site.state or ''} {min(site.link, 0)}"


def _site_graph(pattern: Pattern, partners: dict[Address, Address]) -> ColouredGraph:
    """Only sites with a bond need a vertex; the others are part of their molecule's colour."""
    graph = ColouredGraph()
    for m, molecule in enumerate(pattern.molecules):
        graph.add(m, f"{molecule.name} {molecule.compartment} {sorted(map(_colour, molecule.sites))}")
    for address, far in partners.items():
        graph.add(address, f"~{_colour(pattern.site(address))}", address[0], far)
    return graph
