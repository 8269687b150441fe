"""Species as they are drawn. They are read from their text alone, since a `.species` file comes with no model."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple

from ahpp.errors import ModelError
from ahpp.formats.bngl.source import Line
from ahpp.formats.bngl.syntax import parse
from ahpp.formats.bngl.written import WrittenPattern
from ahpp.graphs.coloured import ColouredGraph
from ahpp.graphs.patterns import Address

LARGEST_COMPARED = 100  # Molecules. Larger complexes are the same only if they are spelt the same.
LARGEST_DRAWN = 1e100


class SiteGraph(NamedTuple):
    names: list[str]  # Of each molecule's type.
    labels: list[str]  # The same, with the compartment.
    sites: list[list[str]]  # Each with its state.
    bonds: list[tuple[Address, Address]]

    def identity(self) -> Hashable:
        if len(self.names) > LARGEST_COMPARED:
            return repr(self)
        graph = ColouredGraph()
        for m, (label, sites) in enumerate(zip(self.labels, self.sites, strict=True)):
            graph.add(m, f"{label} {sorted(sites)}")
        for end, far in (ends for bond in self.bonds for ends in (bond, bond[::-1])):
            graph.add(end, f"~{self.sites[end[0]][end[1]]}", end[0], far)
        return graph.certificate()


def site_graph(line: Line) -> SiteGraph:
    written: WrittenPattern = parse(line, "species")
    if not written.molecules:
        raise ModelError("expected a species, such as 'A(b!1).B(a!1)'", line.place())
    graph, ends = SiteGraph([], [], [], []), defaultdict[str, list[Address]](list)
    for m, molecule in enumerate(written.molecules):
        compartment = molecule.compartment or written.compartment
        graph.names.append(molecule.name)
        graph.labels.append(f"{molecule.name}@{compartment}" if compartment else molecule.name)
        graph.sites.append(["~".join((site.name, *site.states)) for site in molecule.sites])
        for s, site in enumerate(molecule.sites):
            for bond in site.bonds:
                ends[bond].append((m, s))
    for bond, both in ends.items():
        if len(both) != 2 or bond in ("+", "?"):
            molecule, s = written.molecules[both[-1][0]], both[-1][1]
            message = f"in a species each bond has a number and two ends, which '!{bond}' has not"
            raise ModelError(message, written.place(molecule, molecule.sites[s]))
        graph.bonds.append((both[0], both[1]))
    return graph


def merged(amounts: Iterable[tuple[Line, float]]) -> list[tuple[SiteGraph, float]]:
    """Each species that is present, once however it is spelt, the commonest first."""
    graphs: dict[Hashable, SiteGraph] = {}
    totals: dict[Hashable, float] = defaultdict(int)
    for line, amount in amounts:
        if not abs(amount) < LARGEST_DRAWN:
            raise ModelError(f"the amount {amount:g} is too large to draw", line.place())
        graph = site_graph(line)
        graphs.setdefault(identity := graph.identity(), graph)
        totals[identity] += amount
    return sorted(((graphs[each], total) for each, total in totals.items() if total > 0), key=lambda pair: -pair[1])
