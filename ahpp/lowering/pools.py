"""The pools that rules and observables ask for. Equal requests share one."""

from collections.abc import Iterable, Mapping
from functools import lru_cache

from ahpp.graphs.patterns import Pattern, Shape
from ahpp.graphs.plans import Element, Query, molecule_of
from ahpp.lowering.programs import Programs
from ahpp.lowering.searches import Search, Searches
from ahpp.tables import rows


def piece(query: Query, members: list[int], *, connected: bool) -> tuple[Query, Mapping[Element, Element]]:
    """The query on some whole components, rooted if there is one, and where each of its elements came from."""
    part, centre, fates = query.pattern, query.centre, query.fates
    is_whole = len(members) == len(part.molecules)
    part = Pattern(part.molecules) if is_whole else part.part(members)
    origins = _origins(tuple(members), part.shape())
    if not is_whole:
        centre = frozenset(element for element, origin in origins.items() if origin in query.centre)
        fates = {element: query.fates[origin] for element, origin in origins.items() if origin in query.fates}
    if not connected:
        return Query(part, centre, fates=fates), origins
    # Matches at different roots must be different images of the centre, so the root is part of the centre.
    roots = sorted(set(map(molecule_of, centre))) or range(len(members))
    if query.root in members:
        root = members.index(query.root)
    else:
        root = min(roots, key=lambda m: part.molecules[m].name) if len(roots) > 1 else roots[0]
    return Query(part, centre, fates=fates, root=root), origins


@lru_cache(maxsize=1024)
def _origins(members: tuple[int, ...], shape: Shape) -> Mapping[Element, Element]:
    origins: dict[Element, Element] = dict(enumerate(members))
    return origins | {(m, s): (members[m], s) for m, size in enumerate(shape) for s in range(size)}


def rivals(pattern: Pattern, components: list[list[int]]) -> list[list[int]]:
    """The components, merged where they share a molecule type and so could claim the same molecule."""
    if len(components) == 1:
        return components
    groups: list[tuple[set[str], list[int]]] = []
    for members in components:
        names = {pattern.molecules[m].name for m in members}
        for other in [group for group in groups if group[0] & names]:
            groups.remove(other)
            names, members = names | other[0], sorted(other[1] + members)
        groups.append((names, members))
    return [members for _, members in groups]


class Pools:
    def __init__(self, searches: Searches, programs: Programs) -> None:
        self.searches = searches
        self.programs = programs
        self.rows: list[rows.Pool] = []
        self.inputs: list[list[int]] = []  # The pools that each one's programs read.
        self.by_register: dict[int, int] = {}
        self._known: dict[object, int] = {}
        self._add(None, rows.Pool(rows.UNIT, 0))

    def _add(self, key: object, row: rows.Pool, inputs: Iterable[int] = ()) -> int:
        if key not in self._known:
            self._known[key] = len(self.rows)
            self.rows.append(row._replace(register=self.programs.input()))
            self.inputs.append(list(inputs))
            self.by_register[self.rows[-1].register] = self._known[key]
        return self._known[key]

    def read_by(self, *registers: int) -> list[int]:
        return [self.by_register[r] for r in self.programs.needs(*registers) if r in self.by_register]

    def draw_from(self, pool: int) -> None:
        if not self.rows[pool].drawn:
            self.rows[pool] = self.rows[pool]._replace(drawn=1)

    def matches(self, query: Query) -> tuple[int, Search]:
        search = self.searches.add(query)
        if search.index in self._known:
            return self._known[search.index], search
        root_type = self.searches.plans[search.index].root_type
        kind = rows.RECOUNT if root_type == rows.NONE else rows.MATCHES
        return self._add(search.index, rows.Pool(kind, 0, plan=search.index, root_type=root_type)), search

    def measure(self, value: int, choices: int, *, real: bool = False) -> int:
        """A pool with a weight for each complex, and with a number of matches that share that weight."""
        program, node = self.programs.program, self.programs.nodes.get(value)
        gate = program(node.a) if node and node.op == rows.SELECT and node.c == self.programs.zero else rows.NONE
        row = rows.Pool(rows.MEASURE, 0, program=program(value), choices=program(choices), gate=gate, real=real)
        return self._add(row, row, self.read_by(value, choices))

    def rated(self, pool: int, value: int) -> int:
        """A pool with a weight for each root of another's matches, which share that weight."""
        program, root_type = self.programs.program(value), self.rows[pool].root_type
        row = rows.Pool(rows.RATED, 0, program=program, choices=pool, root_type=root_type, real=1)
        return self._add(row, row, self.read_by(value))

    def count(self, query: Query) -> int:
        """A register with the exact number of images of the centre in a complex: 0 or 1 if there is no centre."""
        factors, components = [], query.pattern.components()
        for members in rivals(query.pattern, components):
            part, _ = piece(query, members, connected=members in components)
            pool, search = self.matches(part)
            count = self.programs.scaled(self.rows[pool].register, search.plan.multiplicity)
            factors.append(count if part.centre or self.at_most_once(part) else self.programs.positive(count))
        return self.programs.product(factors)

    def exists(self, pattern: Pattern) -> int:
        return self.count(Query(pattern))

    def at_most_once(self, query: Query) -> bool:
        """Whether no complex can have more than one root with a match."""
        if query.root is None:
            return True
        names = [molecule.name for molecule in query.pattern.molecules]
        return names.count(names[query.root]) == 1 and self.searches.layout.is_closed(query.pattern)

    def at_root(self, query: Query) -> int:
        """A register with the number of images of the centre at one molecule, of a connected pattern."""
        pool, search = self.matches(query._replace(root=0))
        return self.programs.scaled(self.rows[pool].register, search.plan.multiplicity)

    def over_mixture(self, register: int) -> int:
        """A register with the sum of a count over all complexes. A plain count of matches needs no tallies."""
        node = self.programs.nodes.get(register)
        if node and node.op == rows.MULTIPLY and node.a in self.programs.numbers:
            return self.programs.apply(rows.MULTIPLY, node.a, self.over_mixture(node.b))
        pool = self.by_register.get(register)
        if pool is None or self.rows[pool].kind != rows.MATCHES:
            pool = self.measure(register, self.programs.one)
        return self.programs.apply(rows.TOTAL, pool)
