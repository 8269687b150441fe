"""Search plans lowered to steps on the molecule store. Equal plans are shared."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ahpp.graphs import plans
from ahpp.graphs.patterns import ANY, BOUND, FREE, Pattern, Site
from ahpp.graphs.plans import Element, Move, Query
from ahpp.lowering.lists import extend
from ahpp.tables import rows
from ahpp.tables.layout import Layout

LINKS = {ANY: rows.ANY_LINK, FREE: rows.NO_LINK, BOUND: rows.SOME_LINK}


class Search(NamedTuple):
    index: int  # type: ignore[assignment]  # In `Tables.plans`.
    plan: plans.SearchPlan
    slots: dict[Element, int]  # Where the image has each element of the pattern.


class Test(NamedTuple):
    """A plan's interest in a site, and the way from that site's molecule to the root."""

    site: int
    on_state: bool
    wanted: int
    hops: tuple[rows.Hop, ...]


def _any_will_do(query: Query, plan: plans.SearchPlan, index: int) -> bool:
    """Whether a step's site is context that leads nowhere, and each later site of its name is alike or excludes it."""
    address, pattern = plan.steps[index].element, query.pattern
    assert isinstance(address, tuple)
    site = pattern.site(address)
    if index < plan.counted or plan.steps[index].far:
        return False
    later = (end for step in plan.steps[index:] for end in (step.element, step.far) if isinstance(end, tuple))
    rivals = [end for end in later if end[0] == address[0] and pattern.site(end).name == site.name]
    return query.pinned.isdisjoint(rivals) and all(_never_compete(site, pattern.site(end)) for end in rivals)


def _never_compete(a: Site, b: Site) -> bool:
    differ_in_state = a.state is not None and b.state is not None and a.state != b.state
    return a == b or differ_in_state or (ANY not in (a.link, b.link) and (a.link == FREE) != (b.link == FREE))


class Searches:
    def __init__(self, layout: Layout, lists: list[int]) -> None:
        self.layout = layout
        self.lists = lists
        self.steps: list[rows.Step] = []
        self.plans: list[rows.Plan] = []
        self.holds: list[rows.Hold] = []
        self.patterns: list[Pattern] = []
        self.image_length = 1
        self._known: dict[object, int] = {}
        self._plain: dict[object, Search] = {}  # Many rules have a reactant in common.

    def add(self, query: Query, given: Mapping[Element, int] | None = None) -> Search:
        """`given` has the held index of each pinned element and its molecule."""
        if given or query.pinned or query.fates:
            return self._add(query, given or {})
        key = query.pattern, query.centre, query.root
        return self._plain.get(key) or self._plain.setdefault(key, self._add(query, {}))

    def _add(self, query: Query, given: Mapping[Element, int]) -> Search:
        plan = plans.make_plan(query, self.layout.repeated)
        slots: dict[Element, int] = {} if query.root is None else {query.root: 0}
        made = [self._step(query.pattern, step, slots, given) for step in plan.steps]
        for i, row in enumerate(made):
            if row.move == rows.CHOICE and _any_will_do(query, plan, i):
                made[i] = row._replace(move=rows.FIRST_FIT)
        steps = tuple(made)
        root_type = rows.NONE if query.root is None else self._kind(query.pattern, query.root)
        centre = tuple(sorted(slots[element] for element in query.centre)) if plan.ambiguous else ()
        key = root_type, steps, plan.counted, centre
        index = self._known.setdefault(key, len(self.plans))
        if index == len(self.plans):
            first, last = extend(self.steps, steps)
            jumps = rows.JUMP in [step.move for step in steps]
            self.plans.append(
                rows.Plan(root_type, first, first + plan.counted, last, *extend(self.lists, centre), jumps)
            )
            self.patterns.append(query.pattern)
            self.image_length = max(self.image_length, len(slots))
        return Search(index, plan, slots)

    def hold(self, search: Search, held: Mapping[Element, int]) -> tuple[int, int]:
        """The rows that copy these elements of a search's image to their held indices."""
        return extend(self.holds, [rows.Hold(slot, held[e]) for e, slot in search.slots.items() if e in held])

    def _kind(self, pattern: Pattern, m: int) -> int:
        return self.layout.kinds[pattern.molecules[m].name]

    def _step(
        self, pattern: Pattern, step: plans.SearchStep, slots: dict[Element, int], given: Mapping[Element, int]
    ) -> rows.Step:
        element = step.element
        if step.move is Move.PIN:
            return rows.Step(rows.PIN, slots[element], given=given[element])
        slot = slots[element] = len(slots)
        if isinstance(element, int):
            move, source = (rows.TAKE, given[element]) if step.move is Move.TAKE else (rows.JUMP, rows.NONE)
            return rows.Step(move, slot, far_type=self._kind(pattern, element), given=source)

        own = pattern.molecules[element[0]]
        site = own.sites[element[1]]
        alike = self.layout.ranges[own.name, site.name]
        choice = alike.last - alike.first > 2
        move, twin = rows.CHOICE if choice else rows.FORCED, rows.NONE if step.twin is None else slots[step.twin]
        near = move, slot, slots[element[0]], alike.first, alike.last, alike.state(site.state)
        clashes = choice and sum(other.name == site.name for other in own.sites) > 1
        if step.far is None:
            return rows.Step(*near, LINKS.get(site.link, rows.RING_LINK), twin, clashes=clashes)
        far, link = step.far[0], rows.RING_LINK
        partner = pattern.molecules[far]
        far_site = partner.sites[step.far[1]]
        far_alike = self.layout.ranges[partner.name, far_site.name]
        slots[step.far] = len(slots)
        if far not in slots:
            link = rows.NEW_LINK
            clashes |= partner.name in [each.name for m, each in enumerate(pattern.molecules) if m in slots]
            slots[far] = len(slots)
        beyond = self.layout.kinds[partner.name], far_alike.first, far_alike.last, far_alike.state(far_site.state)
        return rows.Step(*near, link, twin, *beyond, slots[far], clashes)

    def tests(self, index: int) -> Iterator[Test]:
        """Everything whose change can make or break a match of a connected plan."""
        plan = self.plans[index]
        kinds = {0: plan.root_type}
        ways: dict[int, tuple[rows.Hop, ...]] = {0: ()}
        for step in self.steps[plan.steps : plan.steps_end]:
            site = self._site_row(kinds[step.node], step.first)
            if step.state != rows.NONE:
                yield Test(site, True, step.state, ways[step.node])
            if step.link in (rows.NO_LINK, rows.SOME_LINK):
                yield Test(site, False, rows.UNBOUND if step.link == rows.NO_LINK else rows.NONE, ways[step.node])
            elif step.link != rows.ANY_LINK:
                far_site = self._site_row(step.far_type, step.far_first)
                yield Test(site, False, far_site, ways[step.node])
                if step.link == rows.NEW_LINK:
                    back = rows.Hop(step.far_first, step.far_last, kinds[step.node], step.first, step.last)
                    kinds[step.far_node], ways[step.far_node] = step.far_type, (back, *ways[step.node])
                if step.far_state != rows.NONE:
                    yield Test(far_site, True, step.far_state, ways[step.far_node])

    def _site_row(self, kind: int, offset: int) -> int:
        return self.layout.first_rows[kind] + (offset - rows.HEADER) // 2
