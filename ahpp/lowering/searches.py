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

    def add(self, query: Query, given: Mapping[Element, int] | None = None) -> Search:
        """`given` has the held index of each pinned element and its molecule."""
        plan = plans.make_plan(query, self.layout.repeated)
        slots: dict[Element, int] = {} if query.root is None else {query.root: 0}
        steps = tuple(self._step(query.pattern, step, slots, given or {}) for step in plan.steps)
        steps = tuple(
            row._replace(move=rows.FIRST_FIT) if row.move == rows.CHOICE and _any_will_do(query, plan, i) else row
            for i, row in enumerate(steps)
        )
        root_type = rows.NONE if query.root is None else self._kind(query.pattern, query.root)
        centre = tuple(sorted(slots[element] for element in query.centre)) if plan.ambiguous else ()
        key = root_type, steps, plan.counted, centre
        if key not in self._known:
            self._known[key] = len(self.plans)
            first, last = extend(self.steps, steps)
            jumps = any(step.move == rows.JUMP for step in steps)
            self.plans.append(
                rows.Plan(root_type, first, first + plan.counted, last, *extend(self.lists, centre), jumps)
            )
            self.patterns.append(query.pattern)
            self.image_length = max(self.image_length, len(slots))
        return Search(self._known[key], plan, slots)

    def hold(self, search: Search, held: Mapping[Element, int]) -> tuple[int, int]:
        """The rows that copy these elements of a search's image to their held indices."""
        return extend(self.holds, (rows.Hold(slot, held[e]) for e, slot in search.slots.items() if e in held))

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

        site, alike = pattern.site(element), self.layout.range_of(pattern, element)
        choice = alike.last - alike.first > 2
        row = rows.Step(
            rows.CHOICE if choice else rows.FORCED,
            slot,
            node=slots[element[0]],
            first=alike.first,
            last=alike.last,
            state=alike.state(site.state),
            link=LINKS.get(site.link, rows.RING_LINK),
            twin=rows.NONE if step.twin is None else slots[step.twin],
            clashes=choice and sum(other.name == site.name for other in pattern.molecules[element[0]].sites) > 1,
        )
        if step.far is None:
            return row
        far, far_alike = step.far[0], self.layout.range_of(pattern, step.far)
        slots[step.far] = len(slots)
        if far not in slots:
            name = pattern.molecules[far].name
            again = any(molecule.name == name and m in slots for m, molecule in enumerate(pattern.molecules))
            row = row._replace(link=rows.NEW_LINK, clashes=row.clashes or again)
            slots[far] = len(slots)
        return row._replace(
            far_type=self._kind(pattern, far),
            far_first=far_alike.first,
            far_last=far_alike.last,
            far_state=far_alike.state(pattern.site(step.far).state),
            far_node=slots[far],
        )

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
