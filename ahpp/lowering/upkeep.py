"""Decides which pools are kept current between events, and writes the tables that keep them so."""

from collections import defaultdict
from collections.abc import Iterable

from ahpp.graphs.patterns import NEXT_STATE, PREVIOUS_STATE
from ahpp.lowering.lists import extend
from ahpp.lowering.pools import Pools
from ahpp.lowering.searches import Test
from ahpp.tables import rows


class Upkeep:
    """A pool is kept if a rule reads it. The others are worked out only for a sample or a classifier."""

    def __init__(self, pools: Pools, read: Iterable[int], sampled: Iterable[int], classified: Iterable[int]) -> None:
        self.pools = pools
        self.searches = pools.searches
        self.layout = pools.searches.layout
        self.lists = pools.searches.lists
        self.kept = self._with_inputs([*read, *(p for p, row in enumerate(pools.rows) if row.drawn)])
        self.passive = sorted(set(sampled) - set(self.kept))
        measured = (p for measure in self._of_kind(self.kept, rows.MEASURE) for p in pools.inputs[measure])
        self.tallied = self._of_kind(sorted(set(measured)), rows.MATCHES)
        for tally, pool in enumerate(self.tallied):
            pools.rows[pool] = pools.rows[pool]._replace(tally=tally)

        self.kinds = [self._kind(index) for index in range(len(self.layout.names))]
        self.triggers: list[rows.Trigger] = []
        self.hops: list[rows.Hop] = []
        self.sites = self._sites()
        classified = list(classified)
        self.scopes = [
            self._scope(self.passive),
            self._scope([*self.kept, *self.passive]),
            self._scope(classified, classified),
            self._scope(self.kept),
        ]

    def _with_inputs(self, chosen: Iterable[int]) -> list[int]:
        return sorted({pool for first in chosen for pool in (first, *self.pools.inputs[first])})

    def _of_kind(self, chosen: Iterable[int], kind: int) -> list[int]:
        return [pool for pool in chosen if self.pools.rows[pool].kind == kind]

    def _rooted(self, chosen: Iterable[int], kind: int, root_type: int) -> list[int]:
        return [pool for pool in self._of_kind(chosen, kind) if self.pools.rows[pool].root_type == root_type]

    def _kind(self, index: int) -> rows.MoleculeKind:
        kept, rated = self._rooted(self.kept, rows.MATCHES, index), self._rooted(self.kept, rows.RATED, index)
        for column, pool in enumerate(kept):
            self.pools.rows[pool] = self.pools.rows[pool]._replace(column=column)
        return rows.MoleculeKind(
            self.layout.lengths[index],
            self.layout.first_rows[index] - rows.HEADER // 2,
            len(kept) + bool(rated),
            *extend(self.lists, kept),
            *extend(self.lists, self._rooted(self.tallied, rows.MATCHES, index)),
            *extend(self.lists, rated),
        )

    def _sites(self) -> list[rows.Site]:
        watchers: dict[tuple[int, bool], list[tuple[int, Test]]] = defaultdict(list)
        for pool in self._of_kind(self.kept, rows.MATCHES):
            for test in dict.fromkeys(self.searches.tests(self.pools.rows[pool].plan)):
                watchers[test.site, test.on_state].append((pool, test))

        def triggers(site: int, *, on_state: bool) -> tuple[int, int]:
            tests = watchers[site, on_state]
            return extend(self.triggers, (rows.Trigger(p, t.wanted, *extend(self.hops, t.hops)) for p, t in tests))

        sites = []
        for alike in self.layout.ranges.values():
            spans = *triggers(alike.row, on_state=True), *triggers(alike.row, on_state=False)
            row = rows.Site(
                alike.row, alike.first, alike.last, len(set(alike.states) - {NEXT_STATE, PREVIOUS_STATE}), *spans
            )
            sites += [row] * ((alike.last - alike.first) // 2)
        return sites

    def _scope(self, chosen: Iterable[int], inputs: Iterable[int] = ()) -> rows.Scope:
        pools = self._with_inputs(chosen)
        by_type: list[list[int]] = [[] for _ in self.layout.names]
        for pool in self._of_kind(pools, rows.MATCHES):
            by_type[self.pools.rows[pool].root_type].append(pool)
        starts = [extend(self.lists, rooted)[0] for rooted in by_type] + [len(self.lists)]
        measures = self._of_kind(pools, rows.MEASURE)
        return rows.Scope(
            extend(self.lists, starts)[0],
            *extend(self.lists, self._of_kind(pools, rows.RECOUNT)),
            *extend(self.lists, measures),
            *extend(
                self.lists, sorted({*inputs, *(pool for measure in measures for pool in self.pools.inputs[measure])})
            ),
        )
