"""Site graphs: molecules whose sites carry states and bonds.

A pattern names only the sites that it cares about. A species is a connected pattern that leaves nothing open.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ahpp.errors import ModelError

# A site's link is one of these, or the label (0 or more) that it shares with the other end of its bond.
FREE = -1
BOUND = -2  # !+
ANY = -3  # !?
_WILDCARDS = {FREE: "", BOUND: "!+", ANY: "!?"}

# States on the product side of a rule that step through the declared list of states.
NEXT_STATE = "PLUS"
PREVIOUS_STATE = "MINUS"

# Ends the name of each slot of a site that can hold several bonds. `shared_sites` says how they are used.
SLOT = "!"

Address = tuple[int, int]
"""A site's place in a pattern: the index of its molecule, and its index there."""
Shape = tuple[int, ...]
"""The number of sites that each molecule of a pattern lists. Few differ, however many rules there are."""


class Site(NamedTuple):
    name: str
    state: str | None = None  # None stands for any state, and for a site that has none.
    link: int = FREE
    tag: str | None = None

    def __str__(self) -> str:
        return self.text([self.link])

    def text(self, links: Iterable[int]) -> str:
        state = "" if self.state is None else f"~{self.state}"
        bonds = "".join([_WILDCARDS.get(link, f"!{link}") for link in links])
        return self.name + state + bonds + (f"%{self.tag}" if self.tag else "")


class Molecule(NamedTuple):
    name: str
    sites: tuple[Site, ...] = ()
    compartment: str | None = None
    tag: str | None = None

    def __str__(self) -> str:
        tag = f"%{self.tag}" if self.tag else ""
        compartment = f"@{self.compartment}" if self.compartment else ""
        sites = ",".join([site.text(links) for site, links in self.written_sites()])
        return f"{self.name}({sites}){tag}{compartment}"

    def written_sites(self) -> list[tuple[Site, list[int]]]:
        """The sites as a model has them, each with its bonds in order, or else with FREE or a wildcard."""
        held: dict[str, list[int]] = {}
        for site in self.sites:
            if site.name[-1] == SLOT:
                held.setdefault(site.name[:-1], []).append(site.link)
        if not held:
            return [(site, [site.link]) for site in self.sites]
        links = {name: sorted(link for link in some if link >= 0) or [max(some)] for name, some in held.items()}
        return [(site, links.get(site.name, [site.link])) for site in self.sites if site.name[-1] != SLOT]


class Pattern(NamedTuple):
    """Molecules in one complex. Each bond label occurs exactly twice."""

    molecules: tuple[Molecule, ...]
    compartment: str | None = None
    tag: str | None = None
    match_once: bool = False

    def __str__(self) -> str:
        prefix = (f"%{self.tag}" if self.tag else "") + (f"@{self.compartment}" if self.compartment else "")
        body = ".".join(map(str, self.molecules))
        return (f"{prefix}:" if prefix else "") + ("{MatchOnce}" if self.match_once else "") + body

    def sites(self) -> Iterator[tuple[Address, Site]]:
        for m, molecule in enumerate(self.molecules):
            for s, site in enumerate(molecule.sites):
                yield (m, s), site

    def site(self, address: Address) -> Site:
        return self.molecules[address[0]].sites[address[1]]

    def shape(self) -> Shape:
        return tuple([len(molecule.sites) for molecule in self.molecules])

    def tags(self) -> dict[str, int | None]:
        """The molecule that each tag is on, itself or by a site. None for the tag of the whole pattern."""
        tags: dict[str, int | None] = {
            site.tag: m for m, molecule in enumerate(self.molecules) for site in molecule.sites if site.tag
        }
        for m, molecule in enumerate(self.molecules):
            if molecule.tag:
                tags[molecule.tag] = m
        if self.tag:
            tags[self.tag] = None
        return tags

    def bonds(self) -> list[tuple[Address, Address]]:
        """The two ends of each, in order."""
        first_ends: dict[int, Address] = {}
        bonds = []
        for m, molecule in enumerate(self.molecules):
            for s, site in enumerate(molecule.sites):
                if site.link in first_ends:
                    bonds.append((first_ends[site.link], (m, s)))
                elif site.link >= 0:
                    first_ends[site.link] = m, s
        return bonds

    def partners(self) -> dict[Address, Address]:
        """For each end of each bond, the other end."""
        partners = {}
        for first, second in self.bonds():
            partners[second], partners[first] = first, second
        return partners

    def components(self) -> list[list[int]]:
        """The molecules that the pattern's own bonds hold together, by index and in order."""
        if len(self.molecules) == 1:
            return [[0]]
        holders: dict[int, int] = {}
        neighbours: list[list[int]] = [[] for _ in self.molecules]
        for m, molecule in enumerate(self.molecules):
            for site in molecule.sites:
                if site.link >= 0 and (other := holders.setdefault(site.link, m)) != m:
                    neighbours[m].append(other)
                    neighbours[other].append(m)
        seen: set[int] = set()
        components = []
        for start in range(len(self.molecules)):
            if start in seen:
                continue
            seen.add(start)
            members = [start]
            for m in members:
                for other in neighbours[m]:
                    if other not in seen:
                        seen.add(other)
                        members.append(other)
            components.append(sorted(members))
        return components

    def part(self, members: Iterable[int]) -> "Pattern":
        """The pattern of some whole components, in the order given."""
        return Pattern(tuple([self.molecules[m] for m in members]))

    def renumbered(self, first: int = 1) -> "Pattern":
        """The same pattern, with bonds labelled in order of appearance."""
        return Pattern(tuple(_relabelled(self.molecules, {}, first)), self.compartment, self.tag, self.match_once)


def _relabelled(molecules: Iterable[Molecule], labels: dict[int, int], first: int) -> list[Molecule]:
    """`labels` takes the new label of each bond. A molecule whose labels stay is not copied."""
    relabelled = []
    for molecule in molecules:
        sites: list[Site] = []
        for s, site in enumerate(molecule.sites):
            if site.link >= 0 and (label := labels.setdefault(site.link, first + len(labels))) != site.link:
                sites = sites or list(molecule.sites)
                sites[s] = Site(site.name, site.state, label, site.tag)
        relabelled.append(
            Molecule(molecule.name, tuple(sites), molecule.compartment, molecule.tag) if sites else molecule
        )
    return relabelled


def countable(symmetries: int) -> int:
    """A number of symmetries, if a float can hold it. The error has no place."""
    if symmetries > 10**290:
        raise ModelError("this has too many symmetries to count; list fewer identical sites or reactants")
    return symmetries


def merge(patterns: Iterable[Pattern]) -> Pattern:
    """One site graph with the molecules of all the patterns, in order."""
    molecules: list[Molecule] = []
    first = 1
    for pattern in patterns:
        labels: dict[int, int] = {}
        molecules += _relabelled(pattern.molecules, labels, first)
        first += len(labels)
    return Pattern(tuple(molecules))
