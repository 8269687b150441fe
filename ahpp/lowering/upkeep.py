"""Decides which pools are kept current between events, and writes the tables that keep them so."""

from collections.abc import Iterable
from math import prod

from ahpp.graphs.patterns import NEXT_STATE, PREVIOUS_STATE
from ahpp.lowering.lists import extend
from ahpp.lowering.pools import Pools
from ahpp.lowering.terms import has_one_term
from ahpp.lowering.watches import watches
from ahpp.tables import rows
from ahpp.tables.tables import Watches


class Upkeep:
    """A pool is kept if a rule reads it. The others are passive, and are needed only by a sample or a classifier.

    The sum of a passive pool is followed where that costs an event only a test of a few bits.
    """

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

        self.digits = 0
        by_type = (
            self._rooted(self.kept, rows.MATCHES),
            self._rooted(self.kept, rows.RATED),
            self._rooted(self.tallied, rows.MATCHES),
        )
        self.kinds = list(map(self._kind, range(len(self.layout.names)), *by_type))
        self.sites = self._sites()
        classified = list(classified)
        inputs = {p for pool in self.passive for p in pools.inputs[pool]}
        self.followed = [p for p in self._of_kind(self.passive, rows.MATCHES) if p not in inputs and self._is_plain(p)]
        self.scopes = [
            self._scope(set(self.passive) - set(self.followed)),
            self._scope([*self.kept, *self.passive]),
            self._scope(classified, classified),
            self._scope(self.kept),
        ]
        self._watches: dict[bool, Watches] = {}

    def watches(self, *, rings: bool) -> Watches:
        """For a mixture that may have rings, or for one that has none. Most models need only one of the two."""
        if rings not in self._watches:
            counted = self._of_kind(self.kept, rows.MATCHES) + self.followed
            self._watches[rings] = watches(self.searches, self.pools.rows, counted, rings=rings)
        return self._watches[rings]

    def _is_plain(self, pool: int) -> bool:
        plan = self.searches.plans[self.pools.rows[pool].plan]
        return has_one_term(plan, self.searches.steps[plan.steps : plan.steps_end])

    def _with_inputs(self, chosen: Iterable[int]) -> list[int]:
        return sorted({pool for first in chosen for pool in (first, *self.pools.inputs[first])})

    def _of_kind(self, chosen: Iterable[int], kind: int) -> list[int]:
        return [pool for pool in chosen if self.pools.rows[pool].kind == kind]

    def _rooted(self, chosen: Iterable[int], kind: int) -> list[list[int]]:
        """By the type of their root."""
        by_type: list[list[int]] = [[] for _ in self.layout.names]
        for pool in self._of_kind(chosen, kind):
            by_type[self.pools.rows[pool].root_type].append(pool)
        return by_type

    def _kind(self, index: int, kept: list[int], rated: list[int], tallied: list[int]) -> rows.MoleculeKind:
        for pool in kept:
            row = self.pools.rows[pool]
            digits = self._most_matches(self.searches.plans[row.plan]).bit_length()
            self.pools.rows[pool] = row._replace(first_digit=self.digits, digits=digits, feeds_rates=bool(rated))
            self.digits += digits
        return rows.MoleculeKind(
            self.layout.lengths[index],
            self.layout.first_rows[index] - rows.HEADER // 2,
            *extend(self.lists, kept),
            *extend(self.lists, tallied),
            *extend(self.lists, rated),
        )

    def _most_matches(self, plan: rows.Plan) -> int:
        counted = self.searches.steps[plan.steps : plan.counted_end]
        return min(prod([(step.last - step.first) // 2 for step in counted]), rows.MOST_MATCHES)

    def _sites(self) -> list[rows.Site]:
        sites = []
        for alike in self.layout.ranges.values():
            row = rows.Site(alike.row, alike.first, alike.last, len(set(alike.states) - {NEXT_STATE, PREVIOUS_STATE}))
            sites += [row] * ((alike.last - alike.first) // 2)
        return sites

    def _scope(self, chosen: Iterable[int], inputs: Iterable[int] = ()) -> rows.Scope:
        pools = self._with_inputs(chosen)
        starts = [extend(self.lists, rooted)[0] for rooted in self._rooted(pools, rows.MATCHES)] + [len(self.lists)]
        measures = self._of_kind(pools, rows.MEASURE)
        return rows.Scope(
            len(pools),
            extend(self.lists, starts)[0],
            *extend(self.lists, self._of_kind(pools, rows.RECOUNT)),
            *extend(self.lists, measures),
            *extend(
                self.lists, sorted({*inputs, *(pool for measure in measures for pool in self.pools.inputs[measure])})
            ),
        )
