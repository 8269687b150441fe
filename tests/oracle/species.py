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


def isomorphic(one: Pattern, other: Pattern) -> bool:
    return nx.is_isomorphic(to_networkx(one), to_networkx(other), node_match=lambda a, b: a["label"] == b["label"])


def _colours(graph):
    """A number for each molecule that isomorphisms keep, from its surroundings up to three bonds away."""
    colours = [hash((molecule.name, molecule.compartment)) for molecule in graph.molecules]
    for _ in range(4):
        around = [[] for _ in colours]
        for address in graph.sites:
            around[address[0]].append(_site_colour(graph, colours, address))
        colours = [hash((own, *sorted(sites))) for own, sites in zip(colours, around, strict=True)]
    return colours


def _site_colour(graph, colours, address):
    far = graph.partner.get(address)
    return hash((site_label(graph.sites[address]), far and (site_label(graph.sites[far]), colours[far[0]])))


def _respelled(graph, colours):
    """The whole complex, written out in the order of a walk. Isomorphic ones often come out the same."""
    order, labels, spelling = [colours.index(min(colours))], {}, []
    for m in order:
        molecule, sites = graph.molecules[m], []
        addresses = [(m, s) for s in range(len(molecule.sites))]
        for address in sorted(addresses, key=lambda a: (_site_colour(graph, colours, a), labels.get(a, len(labels)))):
            far = graph.partner.get(address)
            if far and address not in labels:
                labels[address] = labels[far] = len(labels)
                order += [far[0]] * (far[0] not in order)
            sites.append((site_label(graph.sites[address]), labels.get(address)))
        spelling.append((molecule.name, molecule.compartment, *sites))
    return tuple(spelling) if len(order) == len(colours) else graph.patterns


class SpeciesTable:
    """Numbers species in the order in which they are first seen."""

    def __init__(self, molecule_types, geometry):
        self.patterns = []
        self._site_names = {kind.name: [site.name for site in kind.sites] for kind in molecule_types}
        self._geometry = geometry
        self._spellings = {}
        self._respellings = {}
        self._buckets = defaultdict(list)

    def key(self, species):
        if species not in self._spellings:
            self._spellings[species] = self._look_up(self._tidy(species))
        return self._spellings[species]

    def _look_up(self, species):
        """The spelling spares comparisons that would succeed, and the colours spare those that would fail."""
        graph = Graph(species)
        colours = _colours(graph)
        spelling = _respelled(graph, colours)
        if spelling not in self._respellings:
            self._respellings[spelling] = self._compare(species, self._buckets[tuple(sorted(colours))])
        return self._respellings[spelling]

    def _compare(self, species, bucket):
        for key in bucket:
            if isomorphic(species, self.patterns[key]):
                return key
        bucket.append(len(self.patterns))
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
