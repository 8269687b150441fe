"""Writes the tables that keep the pools of matches current: facts where a pattern has terms, and else triggers."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from ahpp.lowering.lists import extend
from ahpp.lowering.searches import Searches, Test
from ahpp.lowering.terms import End, Term, Terms
from ahpp.tables import rows
from ahpp.tables.arrays import table, view
from ahpp.tables.tables import Watches

BITS = 31  # Facts in a cell.
MOST_UNFILED = 12  # Terms that read one fact. So few are tested sooner than looked up.
BOND_RARITY = 6  # A given bond or branch is taken to be there about as often as one of this many states.
Outcome = tuple[int, int, int, int]  # The last columns of a `rows.Term`.
Masks = dict[int, int]  # By cell.
Reader = tuple[Term, tuple[int, ...]]  # A term, and its row.


def watches(searches: Searches, pools: Sequence[rows.Pool], chosen: Iterable[int], *, rings: bool) -> Watches:
    """For the kept and the followed pools of matches."""
    return _Writer(searches, pools, chosen, Terms(rings=rings)).tables()


class _Places:
    """The cell and the bit of each fact. Those that are read most come first, so that a term has few cells."""

    def __init__(self, terms: Terms, first_cells: list[int], read: Iterable[Term]) -> None:
        self.terms = terms
        self.first_cells = first_cells
        self.counts = [0] * len(first_cells)
        self.places = {0: (rows.MARK, 0)}  # Fact 0 stands for all that no pattern asks, and has no bit.
        self.uses = uses = Counter(chain.from_iterable(read))
        for fact in sorted(range(1, len(terms.kinds)), key=uses.__getitem__, reverse=True):
            self._place(fact)

    def _place(self, fact: int) -> None:
        kind = self.terms.kinds[fact]
        cell, bit = divmod(self.counts[kind], BITS)
        self.places[fact] = self.first_cells[kind] + cell, 1 << bit
        self.counts[kind] += 1

    def stride(self, kind: int) -> int:
        return self.first_cells[kind] - -self.counts[kind] // BITS

    def masks(self, term: Iterable[int]) -> Masks:
        masks: Masks = {}
        for fact in term:
            cell, bit = self.places[fact]
            masks[cell] = masks.get(cell, 0) | bit
        return masks

    def narrowed(self, term: Term) -> Term:
        """An equal term that reads two cells at most, by way of new derived facts."""
        while len(term) > 2 and len(self.masks(term)) > 2:
            cells = sorted(self.masks(term))[:2]
            part = frozenset(fact for fact in term if self.places[fact][0] in cells)
            whole = self.terms.any_of([part])
            if whole not in self.places:
                self._place(whole)
            term = term - part | {whole}
        return term


class _Writer:
    def __init__(self, searches: Searches, pools: Sequence[rows.Pool], chosen: Iterable[int], terms: Terms) -> None:
        self.searches, self.layout, self.pools, self.terms = searches, searches.layout, pools, terms
        self.counted: dict[int, list[tuple[int, Term, int]]] = defaultdict(list)
        self.searched: dict[int, list[int]] = defaultdict(list)
        for pool in chosen:
            plan = searches.plans[pools[pool].plan]
            found = terms.of_plan(plan, searches.steps[plan.steps : plan.steps_end])
            if found is None:
                self.searched[plan.root_type].append(pool)
            else:
                self.counted[plan.root_type] += [(pool, term, found.count(term)) for term in dict.fromkeys(found)]
        rated = {pool.root_type for pool in pools if pool.kind == rows.RATED}
        read = chain(
            (term for some in self.counted.values() for _, term, _ in some),
            (term for some in terms.exports.values() for term, _ in some),
            chain.from_iterable(terms.derived),
        )
        self.places = _Places(terms, [n + (kind in rated) for kind, n in enumerate(self.layout.lengths)], read)
        self.rows: list[tuple[int, ...]] = []
        self.readers: dict[int, list[Reader]] = defaultdict(list)
        self.keys: list[rows.Key] = []
        self.bitless: list[tuple[int, ...]] = []
        self.lists: list[int] = []
        self.triggers: list[rows.Trigger] = []
        self.hops: list[rows.Hop] = []

    def tables(self) -> Watches:
        bonds = self._bonds()
        kinds = range(len(self.layout.names))
        counted = [self._counted(kind) for kind in kinds]
        ways, derived = self._derived()
        rarities = self._rarities()
        facts = [
            (*self.places.places[fact], *self._filed(fact, self.readers[fact], rarities), *ways.get(fact, (0, 0)))
            for fact in range(len(self.terms.kinds))
        ]
        kind_rows = [
            (
                self.places.stride(kind),
                self._add_bitless(*self._filed(0, counted[kind], rarities)),
                *extend(self.lists, derived[kind]),
                *extend(self.lists, self.searched[kind]),
            )
            for kind in kinds
        ]
        sites = list(self._sites([End(*bond[:2]) for bond in bonds]))
        return Watches(
            kinds=table(rows.KindWatch, kind_rows),
            keys=table(rows.Key, self.keys),
            sites=table(rows.SiteWatch, sites),
            facts=table(rows.Fact, facts + self.bitless),
            terms=table(rows.Term, self.rows),
            bonds=table(rows.Bond, bonds),
            triggers=table(rows.Trigger, self.triggers),
            hops=table(rows.Hop, self.hops),
            lists=view(self.lists, np.int32),
            has_searches=any(self.searched.values()),
        )

    def _row(self, term: Term, outcome: Outcome) -> tuple[int, ...]:
        """The row of a narrow term. Each of its facts gets a row that tests the others."""
        (cell, mask), (other, other_mask), *_ = *self.places.masks(term).items(), (rows.MARK, 0), (rows.MARK, 0)
        for fact in term:
            own, bit = self.places.places[fact]
            others = (cell, mask ^ bit, other, other_mask) if own == cell else (cell, mask, other, other_mask ^ bit)
            self.readers[fact].append((term, others + outcome))
        return cell, mask, other, other_mask, *outcome

    def _counted(self, kind: int) -> list[Reader]:
        narrow = [(self.places.narrowed(term), pool, matches) for pool, term, matches in self.counted[kind]]
        return [(term, self._row(term, (pool, matches, 0, rows.NONE))) for term, pool, matches in narrow]

    def _rarities(self) -> list[float]:
        """A guess at how seldom each fact holds. Of two that are otherwise alike, the one that fewer terms read."""
        terms, uses = self.terms, self.places.uses
        states = Counter(end for end, _ in terms.states)
        guesses = {fact: states[end] for (end, _), fact in terms.states.items()}
        guesses |= {fact: 1 if link == rows.NO_LINK else 3 for (_, link), fact in terms.links.items()}
        return [guesses.get(fact, BOND_RARITY) + 1 / (1 + uses[fact]) for fact in range(len(terms.kinds))]

    def _filed(self, fact: int, readers: list[Reader], rarities: list[float]) -> tuple[int, int, int, int]:
        """The range of a fact's unfiled terms, and that of its keys."""
        first, unfiled = len(self.keys), []
        filed: dict[int, dict[int, list[tuple[int, ...]]]] = defaultdict(lambda: defaultdict(list))
        for term, row in readers:
            if len(readers) > MOST_UNFILED and (others := sorted(term - {fact})):
                cell, bit = self.places.places[max(others, key=rarities.__getitem__)]
                filed[cell][bit].append(row)
            else:
                unfiled.append(row)
        for cell, by_bit in filed.items():
            self.keys.append(rows.Key(cell, sum(by_bit), len(self.terms.kinds) + len(self.bitless)))
            for place in range(max(by_bit).bit_length()):
                self._add_bitless(*extend(self.rows, by_bit.get(1 << place, ())), 0, 0)
        return *extend(self.rows, unfiled), first, len(self.keys)

    def _add_bitless(self, *ranges: int) -> int:
        """A fact that only lists terms and keys."""
        self.bitless.append((*self.places.places[0], *ranges, 0, 0))
        return len(self.terms.kinds) + len(self.bitless) - 1

    def _bonds(self) -> list[rows.Bond]:
        """In the order of their sites."""
        bonds = self.terms.bonds
        pairs = sorted({*bonds, *((far, end) for end, far in bonds)})
        for index, (end, far) in enumerate(pairs):
            for term, branch in self.terms.exports.get((end, far), ()):
                self._row(self.places.narrowed(term), (rows.NONE, 0, branch, index))
                # A branch goes with its bond. No way derives it, so this term can only end it.
                loss = (*self.places.places[branch], rows.MARK, 0, rows.NONE, 0, branch, rows.NONE)
                self.readers[bonds[far, end]].append((frozenset([branch]), loss))
        return [rows.Bond(*end, *far, bonds.get((end, far), 0), bonds.get((far, end), 0)) for end, far in pairs]

    def _derived(self) -> tuple[dict[int, tuple[int, int]], dict[int, list[int]]]:
        """The rows of each derived fact's terms, and those facts by type, each after the ones that it reads."""
        narrow = {
            f: [self.places.narrowed(t) for t in sorted(key, key=sorted)] for key, f in [*self.terms.derived.items()]
        }
        narrow |= {fact: list(key) for key, fact in self.terms.derived.items() if fact not in narrow}
        ways: dict[int, tuple[int, int]] = {}
        by_kind: dict[int, list[int]] = defaultdict(list)

        def write(fact: int) -> None:
            if fact in narrow and fact not in ways:
                for read in sorted(chain.from_iterable(narrow[fact])):
                    write(read)
                ways[fact] = extend(self.rows, [self._row(t, (rows.NONE, 0, fact, rows.NONE)) for t in narrow[fact]])
                by_kind[self.terms.kinds[fact]].append(fact)

        for fact in narrow:
            write(fact)
        return ways, by_kind

    def _sites(self, bonds: list[End]) -> Iterator[rows.SiteWatch]:
        tests: dict[tuple[int, bool], list[tuple[int, Test]]] = defaultdict(list)
        for pool in chain.from_iterable(self.searched.values()):
            for test in dict.fromkeys(self.searches.tests(self.pools[pool].plan)):
                tests[test.site, test.on_state].append((pool, test))

        def triggers(site: int, *, on_state: bool) -> tuple[int, int]:
            found = tests[site, on_state]
            return extend(self.triggers, (rows.Trigger(p, t.wanted, *extend(self.hops, t.hops)) for p, t in found))

        terms, counts, passed = self.terms, Counter(bonds), 0
        for (name, _), alike in self.layout.ranges.items():
            spans = *triggers(alike.row, on_state=True), *triggers(alike.row, on_state=False)
            for offset in range(alike.first, alike.last, 2):
                end = End(self.layout.kinds[name], offset)
                states = (terms.states.get((end, state), 0) for state in range(len(alike.states) + 1))
                links = terms.links.get((end, rows.NO_LINK), 0), terms.links.get((end, rows.SOME_LINK), 0)
                yield rows.SiteWatch(extend(self.lists, states)[0], *links, passed, passed + counts[end], *spans)
                passed += counts[end]
