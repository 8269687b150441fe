"""Embeddings and symmetries of site graphs, by trying every assignment."""

from collections import defaultdict
from itertools import permutations

from ahpp.graphs.patterns import ANY, BOUND, FREE

# A node is a molecule's index, or a site's (molecule index, site index). An embedding maps nodes to nodes.
Node = int | tuple[int, int]
Embedding = dict[Node, Node]


class Graph:
    """Patterns side by side, with their molecules numbered straight through."""

    def __init__(self, *patterns):
        self.patterns = patterns
        self.molecules = []
        self.owner = []  # For each molecule, the index of its pattern.
        self.offsets = []  # For each pattern, the index of its first molecule.
        self.sites = {}
        ends = defaultdict(list)
        for p, pattern in enumerate(patterns):
            self.offsets.append(len(self.molecules))
            for m, molecule in enumerate(pattern.molecules, len(self.molecules)):
                self.molecules.append(molecule)
                self.owner.append(p)
                for s, site in enumerate(molecule.sites):
                    self.sites[m, s] = site
                    if site.link >= 0:
                        ends[p, site.link].append((m, s))
        self.partner = {}
        for one, other in ends.values():
            self.partner[one], self.partner[other] = other, one

    def members(self, p):
        """The molecules of one pattern."""
        return [m for m, owner in enumerate(self.owner) if owner == p]


def molecule_of(node):
    return node if isinstance(node, int) else node[0]


def shifted(node, offset):
    return node + offset if isinstance(node, int) else (node[0] + offset, node[1])


def connected(start, partner, within):
    """The molecules that bonds lead to from `start` without leaving `within`."""
    found = {start}
    while more := {b for (a, _), (b, _) in partner.items() if a in found and b in within and b not in found}:
        found |= more
    return found


def pieces(molecules, partner):
    """The connected sets that the molecules fall into, each sorted."""
    left = set(molecules)
    found = []
    while left:
        found.append(sorted(connected(min(left), partner, left)))
        left -= set(found[-1])
    return found


def _site_fits(wanted, site):
    if wanted.name != site.name or wanted.state not in (None, site.state):
        return False
    if wanted.link == ANY:
        return True
    if wanted.link == FREE:
        return site.link == FREE
    return site.link >= 0 or wanted.link == site.link == BOUND


def _graph_embeddings(source, target):
    found = [{}]
    for m, wanted in enumerate(source.molecules):
        placements = [
            {m: n} | {(m, s): (n, t) for s, t in enumerate(chosen)}
            for n, molecule in enumerate(target.molecules)
            if wanted.name == molecule.name and wanted.compartment in (None, molecule.compartment)
            for chosen in permutations(range(len(molecule.sites)), len(wanted.sites))
            if all(_site_fits(site, molecule.sites[t]) for site, t in zip(wanted.sites, chosen, strict=True))
        ]
        closed = [(a, b) for a, b in source.partner.items() if a[0] == m and b[0] <= m]
        extended = (so_far | new for so_far in found for new in placements if new[m] not in so_far.values())
        found = [trial for trial in extended if all(target.partner.get(trial[a]) == trial[b] for a, b in closed)]
    return found


def embeddings(pattern, species) -> list[Embedding]:
    """Every way to lay the pattern on the species. `MatchOnce` is the caller's business."""
    if pattern.compartment not in (None, species.compartment):
        return []
    return _graph_embeddings(Graph(pattern), Graph(species))


def site_label(site):
    """What a site says, leaving out its tag and the number on its bond."""
    return site.name, site.state, min(site.link, 0)


def is_symmetry(graph, image):
    """Whether a permutation of the nodes leaves the patterns as they are, apart from their order and their tags."""
    moves = set()
    for m, molecule in enumerate(graph.molecules):
        twin = graph.molecules[image[m]]
        if (molecule.name, molecule.compartment) != (twin.name, twin.compartment):
            return False
        moves.add((graph.owner[m], graph.owner[image[m]]))
    return (
        len(moves) == len(graph.patterns)
        and all(graph.patterns[p].compartment == graph.patterns[q].compartment for p, q in moves)
        and all(site_label(site) == site_label(graph.sites[image[a]]) for a, site in graph.sites.items())
        and all(graph.partner.get(image[a]) == image[b] for a, b in graph.partner.items())
    )


def symmetries(graph) -> list[Embedding]:
    return [image for image in _graph_embeddings(graph, graph) if is_symmetry(graph, image)]
