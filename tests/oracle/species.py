"""Telling species apart, with networkx as the judge of isomorphism."""

from collections import defaultdict

import networkx as nx

from ahpp.graphs.patterns import Pattern
from tests.oracle.matching import Graph, site_label


def to_networkx(pattern):
    """One labelled node for each molecule and each site. Tags and `MatchOnce` are left out."""
    source = Graph(pattern)
    graph = nx.Graph()
    for m, molecule in enumerate(source.molecules):
        graph.add_node(m, label=repr(("molecule", molecule.name, molecule.compartment, pattern.compartment)))
    for address, site in source.sites.items():
        graph.add_node(address, label=repr(("site", *site_label(site))))
        graph.add_edge(address[0], address)
    graph.add_edges_from(source.partner.items())
    return graph


def _same(one, other):
    return nx.is_isomorphic(one, other, node_match=lambda a, b: a["label"] == b["label"])


def isomorphic(one: Pattern, other: Pattern) -> bool:
    return _same(to_networkx(one), to_networkx(other))


class SpeciesTable:
    """Numbers species in the order in which they are first seen."""

    def __init__(self, molecule_types, geometry):
        self.patterns = []
        self._site_names = {kind.name: [site.name for site in kind.sites] for kind in molecule_types}
        self._geometry = geometry
        self._spellings = {}
        self._buckets = defaultdict(list)

    def key(self, species):
        if species not in self._spellings:
            self._spellings[species] = self._look_up(self._tidy(species))
        return self._spellings[species]

    def _look_up(self, species):
        graph = to_networkx(species)
        # Isomorphic graphs share this hash, so it only spares comparisons that would fail.
        bucket = self._buckets[nx.weisfeiler_lehman_graph_hash(graph, node_attr="label", iterations=4)]
        for key, known in bucket:
            if _same(graph, known):
                return key
        bucket.append((len(self.patterns), graph))
        self.patterns.append(species)
        return len(self.patterns) - 1

    def _tidy(self, species):
        """The species with no tags, its sites in declared order, and every compartment named."""
        molecules = []
        for molecule in species.molecules:
            declared = self._site_names[molecule.name]
            if sorted(declared) != sorted(site.name for site in molecule.sites):
                raise ValueError(f"{molecule} does not list the sites {declared}")
            by_name = {}
            for name in declared:
                by_name[name] = [site._replace(tag=None) for site in molecule.sites if site.name == name]
            sites = tuple(by_name[name].pop(0) for name in declared)
            compartment = molecule.compartment or species.compartment
            molecules.append(molecule._replace(sites=sites, compartment=compartment, tag=None))
        return Pattern(tuple(molecules), self._geometry.home(molecule.compartment for molecule in molecules))
