"""Names as numbers: where each site lies in a molecule's record, and species to and from packed blocks."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ahpp.errors import ModelError
from ahpp.graphs.patterns import ANY, FREE, Molecule, Pattern, Site
from ahpp.model.declarations import Compartment, MoleculeType, SiteType
from ahpp.tables import rows

Block = NDArray[np.int32]

# Compartments are states of two extra sites, so that patterns can test them like any other.
OWN_SITE = "@"
COMPLEX_SITE = "@@"
MOST_SITES = 16000


def size_of(block: Block) -> int:
    """The number of its molecules."""
    return int(block[rows.PACK_SIZE])


class SiteRange(NamedTuple):
    """The identical sites of one name."""

    first: int
    last: int
    states: tuple[str, ...]
    row: int  # Of the first, in `Tables.sites`.

    def state(self, name: str | None) -> int:
        return rows.NONE if name is None else self.states.index(name)


class Layout:
    def __init__(self, types: Sequence[MoleculeType], compartments: Sequence[Compartment]) -> None:
        self.compartments = tuple(compartment.name for compartment in compartments)
        self.names = [kind.name for kind in types]
        self.kinds = {name: index for index, name in enumerate(self.names)}
        self.ranges: dict[tuple[str, str], SiteRange] = {}
        self.records: list[list[SiteType]] = []
        self.first_rows: list[int] = []
        extra = [SiteType(name, self.compartments) for name in (OWN_SITE, COMPLEX_SITE) if compartments]
        row = 0
        for kind in types:
            if len(kind.sites) > MOST_SITES or any(len(site.states) > rows.STATE_MASK for site in kind.sites):
                limits = f"{MOST_SITES} sites, or a site with more than {rows.STATE_MASK} states"
                raise ModelError(f"molecule type '{kind.name}' has more than {limits}", kind.place)
            record = [*sorted(kind.sites, key=lambda site: site.name), *extra]
            self.records.append(record)
            self.first_rows.append(row)
            for i, site in enumerate(record):
                offset = rows.HEADER + 2 * i
                alike = self.ranges.get((kind.name, site.name), SiteRange(offset, offset, site.states, row + i))
                self.ranges[kind.name, site.name] = alike._replace(last=offset + 2)
            row += len(record)
        self.lengths = [rows.HEADER + 2 * len(record) for record in self.records]
        self.repeated = {key for key, alike in self.ranges.items() if alike.last - alike.first > 2}

    def range_of(self, pattern: Pattern, address: tuple[int, int]) -> SiteRange:
        return self.ranges[pattern.molecules[address[0]].name, pattern.site(address).name]

    def has_sites_for(self, molecule: Molecule) -> bool:
        """Whether the molecule's type has at least as many sites of each name as it lists."""
        names = [site.name for site in self.records[self.kinds[molecule.name]]] + [OWN_SITE] * (not self.compartments)
        return Counter(site.name for site in molecule.sites) <= Counter(names)

    def is_closed(self, pattern: Pattern) -> bool:
        """Whether a connected pattern accounts for every bond, so that it can only match a complex as a whole."""
        extra = 2 if self.compartments else 0
        for molecule in pattern.molecules:
            sites = [site for site in molecule.sites if site.name not in (OWN_SITE, COMPLEX_SITE)]
            if len(sites) + extra < len(self.records[self.kinds[molecule.name]]) or any(s.link < FREE for s in sites):
                return False
        return True

    def placed(self, pattern: Pattern) -> Pattern:
        """The pattern with its compartments as sites, after those that it lists."""
        if not self.compartments:
            return pattern

        def place(molecule: Molecule) -> Molecule:
            tests = (OWN_SITE, molecule.compartment), (COMPLEX_SITE, pattern.compartment)
            return molecule._replace(sites=molecule.sites + tuple(Site(*test, ANY) for test in tests if test[1]))

        return pattern._replace(molecules=tuple(map(place, pattern.molecules)))

    def encode(self, species: Pattern) -> Block:
        species = self.placed(species)
        kinds = [self.kinds[molecule.name] for molecule in species.molecules]
        starts = np.cumsum([rows.PACK_HEADER, *(self.lengths[kind] for kind in kinds)]).tolist()
        cells = [0] * starts[-1]
        cells[rows.PACK_LENGTH], cells[rows.PACK_SIZE] = starts[-1], len(kinds)
        offsets = {}
        for m, molecule in enumerate(species.molecules):
            cells[starts[m] + rows.TYPE] = kinds[m]
            taken: dict[str, int] = {}
            for s, site in enumerate(molecule.sites):
                alike = self.ranges[molecule.name, site.name]
                offsets[m, s] = taken[site.name] = taken.get(site.name, alike.first - 2) + 2
                cells[starts[m] + offsets[m, s] + 1] = max(alike.state(site.state), 0)
        for end, far in species.partners().items():
            cells[starts[end[0]] + offsets[end]] = starts[far[0]]
            cells[starts[end[0]] + offsets[end] + 1] |= offsets[far] << rows.HALF
        return np.array(cells, np.int32)

    def decode(self, block: Block) -> Pattern:
        cells = block.tolist()
        molecules = []
        labels: dict[int, int] = {}
        whole = None
        for start, kind in self._records(cells):
            sites = []
            for cell, site in zip(range(start + rows.HEADER, len(cells), 2), self.records[kind], strict=False):
                far, detail = cells[cell], cells[cell + 1]
                link = labels.setdefault(min(cell, far + (detail >> rows.HALF)), len(labels) + 1) if far else FREE
                sites.append(Site(site.name, site.states[detail & rows.STATE_MASK] if site.states else None, link))
            own = None
            if self.compartments:
                whole, own = sites.pop().state, sites.pop().state
            molecules.append(Molecule(self.names[kind], tuple(sites), own))
        return Pattern(tuple(molecules), whole)

    def has_ring(self, block: Block) -> bool:
        cells, ends = block.tolist(), 0
        for start, kind in self._records(cells):
            ends += sum(map(bool, cells[start + rows.HEADER : start + self.lengths[kind] : 2]))
        return ends >= 2 * cells[rows.PACK_SIZE]

    def _records(self, cells: list[int]) -> Iterator[tuple[int, int]]:
        """The start and the type of each record of a block."""
        start = rows.PACK_HEADER
        while start < len(cells):
            yield start, cells[start + rows.TYPE]
            start += self.lengths[cells[start + rows.TYPE]]

    def composition(self, block: Block) -> NDArray[np.int64]:
        """The number of molecules of each type."""
        return np.bincount([kind for _, kind in self._records(block.tolist())], minlength=len(self.names))
