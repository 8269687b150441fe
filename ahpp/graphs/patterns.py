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

    def tags(self) -> dict[str, int | None]:
        """The molecule that each tag is on, itself or by a site. None for the tag of the whole pattern."""
        tags: dict[str | None, int | None] = {site.tag: m for (m, _), site in self.sites()}
        tags |= {molecule.tag: m for m, molecule in enumerate(self.molecules)} | {self.tag: None}
        return {tag: m for tag, m in tags.items() if tag}

    def partners(self) -> dict[Address, Address]:
        """For each end of each bond, the other end."""
        first_ends: dict[int, Address] = {}
        partners = {}
        for m, molecule in enumerate(self.molecules):
            for s, site in enumerate(molecule.sites):
                if site.link >= 0 and (other := first_ends.setdefault(site.link, (m, s))) != (m, s):
                    partners[m, s], partners[other] = other, (m, s)
        return partners

    def components(self) -> list[list[int]]:
        """The molecules that the pattern's own bonds hold together, by index and in order."""
        if len(self.molecules) == 1:
            return [[0]]
        partners = self.partners()
        seen: set[int] = set()
        components = []
        for start in range(len(self.molecules)):
            if start in seen:
                continue
            seen.add(start)
            members = [start]
            for m in members:
                for s in range(len(self.molecules[m].sites)):
                    other = partners.get((m, s))
                    if other and other[0] not in seen:
                        seen.add(other[0])
                        members.append(other[0])
            components.append(sorted(members))
        return components

    def part(self, members: Iterable[int]) -> "Pattern":
        """The pattern of some whole components, in the order given."""
        return Pattern(tuple(self.molecules[m] for m in members))

    def renumbered(self, first: int = 1) -> "Pattern":
        """The same pattern, with bonds labelled in order of appearance."""
        labels: dict[int, int] = {}

        def relabel(site: Site) -> Site:
            if site.link < 0:
                return site
            return Site(site.name, site.state, labels.setdefault(site.link, first + len(labels)), site.tag)

        molecules = [Molecule(m.name, tuple(map(relabel, m.sites)), m.compartment, m.tag) for m in self.molecules]
        return Pattern(tuple(molecules), self.compartment, self.tag, self.match_once)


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
        molecules += pattern.renumbered(first).molecules
        first += sum(site.link >= 0 for _, site in pattern.sites()) // 2
    return Pattern(tuple(molecules))
