"""Search plans lowered to steps on the molecule store. Equal plans are shared."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ahpp.graphs import plans
from ahpp.graphs.patterns import ANY, BOUND, FREE, Molecule, Pattern, Site
from ahpp.graphs.plans import Element, Move, Query
from ahpp.lowering.lists import extend
from ahpp.tables import rows
from ahpp.tables.layout import Layout

LINKS = {ANY: rows.ANY_LINK, FREE: rows.NO_LINK, BOUND: rows.SOME_LINK}


class Search(NamedTuple):
    index: int  # type: ignore[assignment]  # In `Tables.plans`.
    plan: plans.SearchPlan
    slots: dict[Element, int]  # Where the image has each element of the pattern.


class _End(NamedTuple):
    """What a step asks of one site of a pattern."""

    move: int
    first: int
    last: int
    state: int
    link: int
    clashes: bool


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
        self._molecules: dict[Molecule, list[_End]] = {}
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
        steps = tuple(self._steps(query, plan, slots, given))
        root_type = rows.NONE if query.root is None else self.layout.kinds[query.pattern.molecules[query.root].name]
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

    def _ends(self, molecule: Molecule) -> list[_End]:
        if (ends := self._molecules.get(molecule)) is None:
            names = [site.name for site in molecule.sites]
            ends = self._molecules[molecule] = []
            for site in molecule.sites:
                alike = self.layout.ranges[molecule.name, site.name]
                move = rows.CHOICE if alike.last - alike.first > 2 else rows.FORCED
                clashes = move == rows.CHOICE and names.count(site.name) > 1
                link = LINKS.get(site.link, rows.RING_LINK)
                ends.append(_End(move, alike.first, alike.last, alike.state(site.state), link, clashes))
        return ends

    def _steps(
        self, query: Query, plan: plans.SearchPlan, slots: dict[Element, int], given: Mapping[Element, int]
    ) -> Iterator[rows.Step]:
        """Each element that a step finds gets its slot."""
        ends = list(map(self._ends, query.pattern.molecules))
        kinds = [self.layout.kinds[molecule.name] for molecule in query.pattern.molecules]
        found = set() if query.root is None else {kinds[query.root]}
        for index, (how, element, far, twin) in enumerate(plan.steps):
            if how is Move.PIN:
                yield rows.Step(rows.PIN, slots[element], given=given[element])
                continue
            slot = slots[element] = len(slots)
            if isinstance(element, int):
                move, source = (rows.TAKE, given[element]) if how is Move.TAKE else (rows.JUMP, rows.NONE)
                found.add(kinds[element])
                yield rows.Step(move, slot, far_type=kinds[element], given=source)
                continue
            move, first, last, state, link, clashes = ends[element[0]][element[1]]
            if move == rows.CHOICE and _any_will_do(query, plan, index):
                move = rows.FIRST_FIT
            node, earlier = slots[element[0]], rows.NONE if twin is None else slots[twin]
            if far is None:
                yield rows.Step(move, slot, node, first, last, state, link, earlier, clashes=clashes)
                continue
            slots[far], kind = len(slots), kinds[far[0]]
            if far[0] not in slots:
                link, clashes, slots[far[0]] = rows.NEW_LINK, clashes or kind in found, len(slots)
                found.add(kind)
            beyond = ends[far[0]][far[1]][1:4]
            yield rows.Step(move, slot, node, first, last, state, link, earlier, kind, *beyond, slots[far[0]], clashes)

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
