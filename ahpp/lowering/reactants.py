"""Reactants lowered to the pools that they are drawn from.

In order of cost, a reactant is drawn from the matches at each molecule, from a measure of each complex, or from
classes. A local rate that is a factor of its own becomes the weight of the first two.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ahpp.graphs.plans import Element, Query, molecule_of
from ahpp.lowering.expressions import Read
from ahpp.lowering.lists import extend
from ahpp.lowering.observables import Observables
from ahpp.lowering.pools import piece, rivals
from ahpp.lowering.searches import Search
from ahpp.lowering.sides import Side
from ahpp.tables import rows


class Probe(NamedTuple):
    """A count pinned to a match: a query, and the element of the reactant that each pinned one lies on."""

    query: Query
    onto: Mapping[Element, Element]


Source = Read | Probe | int
"""Where a number about a match comes from: an observable, a pinned count, or a register about its complex."""


class Drawn(NamedTuple):
    row: rows.Reactant
    factor: int  # A register that the rule's rate is to be multiplied by.
    held: frozenset[int]  # The molecules of the reactant that are held when the edits start.
    retries: bool = False


class _Piece(NamedTuple):
    members: list[int]
    query: Query
    origins: Mapping[Element, Element]
    pool: int
    search: Search


class Reactants:
    def __init__(self, observables: Observables) -> None:
        self.observables = observables
        self.pools = observables.pools
        self.programs = observables.programs
        self.searches = observables.pools.searches
        self.parts: list[rows.Part] = []
        self.classifiers: list[rows.Classifier] = []
        self.probes: list[rows.Probe] = []
        self.features: list[rows.Feature] = []
        self.classified_inputs: list[int] = []

    def gate(self, side: Side) -> int:
        """A register that is 1 in a complex that passes the reactant's filters, and otherwise 0."""
        gates = []
        for test in side.filters:
            found = self.programs.sum(self.pools.exists(self.searches.layout.placed(p)) for p in test.patterns)
            gates.append(self.programs.compare(found, ">" if test.include else "==", self.programs.zero))
        return self.programs.product(gates)

    def weight(self, side: Side, *, once: bool = False) -> int:
        """A register with the exact number of times that a complex counts as this reactant."""
        once = once or side.pattern.match_once
        return self.programs.product([self.pools.count(Query(side.pattern) if once else side.query()), self.gate(side)])

    def weighted(self, side: Side, rate: int, reads: Mapping[int, Read]) -> Drawn | None:
        """Draw from a fixed pool, weighted by a rate that reads only this reactant. None if that cannot be exact."""
        molecules = {read.tag.molecule for read in reads.values()}
        root = next(iter(molecules)) if len(molecules) == 1 else None
        if len(molecules) > 1 or (side.centre and root is not None and root not in map(molecule_of, side.centre)):
            return None
        pieces = [self._piece(side.query(root=root), members) for members in side.components]
        whole = len(pieces) == 1 and not side.filters and not (side.centre and side.pattern.match_once)
        by_molecule = whole and (bool(side.centre) or self.pools.at_most_once(pieces[0].query))
        parts = pieces if by_molecule else [part for part in pieces if part.query.centre]
        overlaps = len(rivals(side.pattern, side.components)) < len(pieces)
        determined = (part.origins[element] for part in parts for element in part.search.plan.determined)
        if (side.copied and side.copied.difference(determined)) or (
            side.centre and side.pattern.match_once and overlaps
        ):
            return None

        multiplicity = self.programs.product([self.programs.number(part.search.plan.multiplicity) for part in parts])
        if root is not None:
            if not by_molecule or not all(self.observables.is_connected(read.observable) for read in reads.values()):
                return None
            name = side.pattern.molecules[root].name
            values = {
                r: self.observables.at_molecule(read.observable, name, self.pools.at_root) for r, read in reads.items()
            }
            count = self.pools.rows[parts[0].pool].register
            pool = self.pools.rated(parts[0].pool, self._times(count, self.programs.substitute(rate, values)))
        elif by_molecule and not reads:
            pool = parts[0].pool
        else:
            values = {r: self.observables.in_complex(read.observable) for r, read in reads.items()}
            pool = self._measure(side, pieces, parts, self.programs.substitute(rate, values))
            if side.pattern.match_once:
                multiplicity = self.programs.one
        for drawn in {pool, *[part.pool for part in parts]}:
            self.pools.draw_from(drawn)
        return self._drawn(side, pool, parts, multiplicity, overlaps=overlaps)

    def _piece(self, query: Query, members: list[int]) -> _Piece:
        part, origins = piece(query, members, connected=True)
        return _Piece(members, part, origins, *self.pools.matches(part))

    def _times(self, count: int, rate: int) -> int:
        """A local rate is not looked at where nothing matches."""
        if rate == self.programs.one:
            return count
        return self.programs.apply(rows.SELECT, count, self.programs.product([count, rate]), self.programs.zero)

    def _measure(self, side: Side, pieces: list[_Piece], parts: list[_Piece], rate: int) -> int:
        """Where the pieces could overlap, this is an upper bound, and the check settles it with a null event."""
        choices = self.programs.product(self.pools.rows[part.pool].register for part in parts)
        factors = [self.programs.positive(choices) if side.pattern.match_once else choices, self.gate(side)]
        factors += [self.programs.positive(self.pools.rows[p.pool].register) for p in pieces if p not in parts]
        if len(pieces) > 1:
            size = self.programs.number(len(side.pattern.molecules))
            factors.append(self.programs.compare(rows.SIZE, ">=", size))
        value = self._times(self.programs.product(factors), rate)
        return self.pools.measure(value, choices, real=rate != self.programs.one)

    def _drawn(self, side: Side, pool: int, parts: list[_Piece], factor: int, *, overlaps: bool) -> Drawn:
        sites, first, molecules = side.centre | side.copied, len(self.parts), []
        for part in parts:
            needed = sites.union(part.members)
            held = {element: side.held[origin] for element, origin in part.origins.items() if origin in needed}
            self.parts.append(rows.Part(part.pool, *self.searches.hold(part.search, held)))
            molecules += part.members
        found = frozenset(molecules or [0])
        partial = len(found) < len(side.nodes) or not parts
        open_choices = any(len(part.search.plan.determined) < len(part.origins) for part in parts)
        retries = self._context_matters(side, elsewhere=partial, open_choices=open_choices)
        is_checked = overlaps or retries or (partial and side.rule.move_connected)
        inert = not is_checked and side.inert
        row = rows.Reactant(side.held[min(found)], pool, parts=first, parts_end=len(self.parts), inert=inert)
        drawn = Drawn(row, factor, found, retries)
        return self._checked(side, drawn, sites) if is_checked else drawn

    def _needed(self, side: Side, sites: frozenset[Element]) -> dict[Element, int]:
        return {element: held for element, held in side.held.items() if isinstance(element, int) or element in sites}

    def _context_matters(self, side: Side, *, elsewhere: bool, open_choices: bool) -> bool:
        """Context stays with the centre unless it is a component of its own, or hangs from a deleted molecule."""
        return (elsewhere or (open_choices and None in side.destinations)) and side.separates

    def _checked(self, side: Side, drawn: Drawn, pinned: frozenset[Element]) -> Drawn:
        molecules = frozenset(range(len(side.nodes)))
        query = Query(side.pattern, molecules if drawn.retries else frozenset(), pinned, side.fates)
        search = self.searches.add(query, side.held)
        first, last = self.searches.hold(search, self._needed(side, frozenset()))
        return drawn._replace(row=drawn.row._replace(check=search.index, holds=first, holds_end=last), held=molecules)

    def classified(self, side: Side, rule: int, sources: Mapping[int, Source]) -> Drawn:
        """Draw from classes, whose features fill the registers that `sources` describes.

        Where the centre leaves open which molecule a feature is read on, each possibility gets an equal share.
        """
        probes: list[rows.Probe] = []

        def probe(query: Query, onto: Mapping[Element, Element]) -> int:
            given = {element: side.held[target] for element, target in onto.items()}
            search = self.searches.add(query, given)
            probes.append(rows.Probe(search.index, self.programs.input()))
            return self.programs.scaled(probes[-1].register, search.plan.multiplicity)

        values = {register: self._value(side, source, probe) for register, source in sources.items()}
        root = min(map(molecule_of, side.centre), default=0)
        read = side.copied.union(*map(_elements, sources.values()))
        plain = self.searches.add(side.query(root=root)).plan
        extra = (read | {root}) - (plain.determined if side.centre else frozenset())
        search = self.searches.add(side.query(root=root, also=extra))
        itself = {element: element for element in side.held}
        shares = [probe(side.query(also=extra)._replace(pinned=side.centre), itself)] if extra else []
        if side.centre and side.pattern.match_once:
            shares.append(probe(side.query(), {}))
        factor = self.programs.number(search.plan.multiplicity)
        if shares:
            sharers = self.programs.input()
            values[sharers] = self.programs.product(shares)
            factor = self.programs.apply(rows.DIVIDE, factor, sharers)

        gate = self.gate(side)
        self.classified_inputs += self.pools.read_by(gate, *values.values())
        features = [rows.Feature(self.programs.program(value), register) for register, value in values.items()]
        self.classifiers.append(
            rows.Classifier(
                rule,
                search.index,
                self.programs.program(gate),
                *self.searches.hold(search, self._needed(side, side.centre | read)),
                *extend(self.probes, probes),
                *extend(self.features, features),
            )
        )
        row = rows.Reactant(side.held[root], classifier=len(self.classifiers) - 1)
        retries = self._context_matters(side, elsewhere=len(side.components) > 1, open_choices=True)
        drawn = Drawn(row, factor, frozenset(range(len(side.nodes))), retries)
        if retries:
            return self._checked(side, drawn, side.centre | read)
        return drawn._replace(row=row._replace(inert=side.inert))

    def _value(self, side: Side, source: Source, probe: Callable[[Query, Mapping[Element, Element]], int]) -> int:
        if isinstance(source, int):
            return source
        if isinstance(source, Probe):
            return probe(source.query, source.onto)
        m = source.tag.molecule
        if m is None:
            return self.observables.in_complex(source.observable)

        def count(query: Query) -> int:
            return probe(query._replace(pinned=frozenset([0])), {0: m})

        return self.observables.at_molecule(source.observable, side.pattern.molecules[m].name, count)


def _elements(source: Source) -> frozenset[Element]:
    """The elements of the reactant that a source is read on."""
    if isinstance(source, Probe):
        return frozenset(source.onto.values())
    return frozenset([source.tag.molecule] if isinstance(source, Read) and source.tag.molecule is not None else [])
