"""Patterns as terms: sets of facts about one molecule, which hold together just where the pattern matches.

A fact is a site's state, that it is free or bound, the site that it is bound to, or that a branch of a pattern hangs
from it. The branch is itself a term about the partner. Equal branches are one fact, whichever patterns have them.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from ahpp.tables import rows

Term = frozenset[int]
Branch = tuple[tuple["End", Term], ...]
MOST_WAYS = 32  # To place a molecule's sites on identical ones. With more, a search is quicker.
MOST_MOLECULES = 64  # In a pattern, since a change is passed along it by recursion.


class End(NamedTuple):
    """A site of a type of molecule."""

    kind: int
    offset: int


class _UnsuitedError(Exception):
    pass


def _needs_search(plan: rows.Plan, steps: Sequence[rows.Step], *, rings: bool) -> bool:
    kinds = [plan.root_type, *(step.far_type for step in steps if step.link == rows.NEW_LINK)]
    if plan.centre < plan.centre_end or len(kinds) > MOST_MOLECULES:
        return True
    # Round a ring, two branches of one type could be the same molecule.
    return any(step.link == rows.RING_LINK for step in steps) or (rings and len(set(kinds)) < len(kinds))


def has_one_term(plan: rows.Plan, steps: Sequence[rows.Step]) -> bool:
    """Whether a plan has no choice of sites, and needs no search in any mixture."""
    return all(step.move == rows.FORCED for step in steps) and not _needs_search(plan, steps, rings=True)


class Terms:
    """Facts are numbered from 1. Without `rings`, the mixture must have none."""

    def __init__(self, *, rings: bool) -> None:
        self.rings = rings
        self.kinds = [rows.NONE]  # The type of molecule that each fact is about.
        self.states: dict[tuple[End, int], int] = {}
        self.links: dict[tuple[End, int], int] = {}  # By NO_LINK or SOME_LINK.
        self.bonds: dict[tuple[End, End], int] = {}
        # For a bond from its first end: a term there, and the fact that it makes true at the other.
        self.exports: dict[tuple[End, End], list[tuple[Term, int]]] = defaultdict(list)
        # The facts that hold where one of some terms does. Each comes after those that it reads.
        self.derived: dict[frozenset[Term], int] = {}
        self._branches: dict[Hashable, int] = {}

    def of_plan(self, plan: rows.Plan, steps: Sequence[rows.Step]) -> list[Term] | None:
        """Terms of which as many hold at a molecule as it has matches. None if only a search can count those."""
        if _needs_search(plan, steps, rings=self.rings):
            return None
        by_node: dict[int, list[rows.Step]] = defaultdict(list)
        for step in steps:
            by_node[step.node].append(step)
        counted = {step.slot for step in steps[: plan.counted_end - plan.steps]}
        # Each molecule's branches come later in the plan. A branch is worked out once, whichever site leads to it.
        branches: dict[int, Branch] = {}
        try:
            for step in reversed(steps):
                if step.link == rows.NEW_LINK:
                    branches[step.slot] = self._branch(step, by_node[step.far_node], counted, branches)
            return self._at(plan.root_type, rows.NONE, by_node[0], counted, branches)
        except _UnsuitedError:
            return None

    def any_of(self, terms: Iterable[Term]) -> int:
        key = frozenset(terms)
        return self.derived.get(key) or self.derived.setdefault(key, self._new(self.kinds[min(min(key, key=min))]))

    def _new(self, kind: int) -> int:
        self.kinds.append(kind)
        return len(self.kinds) - 1

    def _at(
        self, kind: int, entry: int, steps: list[rows.Step], counted: set[int], branches: dict[int, Branch]
    ) -> list[Term]:
        """A term for each counted choice of sites on a molecule of the pattern that is reached by the site `entry`."""
        slots = [step.slot for step in steps]
        ways: list[tuple[tuple[int, ...], tuple[int, ...]]] = [((), ())]
        for step in steps:
            branch = branches.get(step.slot, ())
            if step.move == rows.FORCED:
                more = self._needs(End(kind, step.first), step, branch)
                ways = [((*sites, step.first), facts + more) for sites, facts in ways]
                continue
            offsets = [offset for offset in range(step.first, step.last, 2) if offset != entry]
            if len(ways) * len(offsets) > MOST_WAYS * len(slots):
                raise _UnsuitedError
            needs = {offset: self._needs(End(kind, offset), step, branch) for offset in offsets}
            ways = [
                ((*sites, offset), facts + needs[offset])
                for sites, facts in ways
                for offset in offsets
                if offset not in sites and (step.twin == rows.NONE or offset > sites[slots.index(step.twin)])
            ]
        if len(ways) == 1:
            return [frozenset(ways[0][1])]
        if len(ways) > MOST_WAYS:
            raise _UnsuitedError
        choices: dict[tuple[int, ...], set[Term]] = defaultdict(set)
        for sites, facts in ways:
            choice = tuple(site for site, slot in zip(sites, slots, strict=True) if slot in counted)
            choices[choice].add(frozenset(facts))
        return [next(iter(some)) if len(some) == 1 else frozenset([self.any_of(some)]) for some in choices.values()]

    def _branch(
        self, step: rows.Step, steps: list[rows.Step], counted: set[int], branches: dict[int, Branch]
    ) -> Branch:
        """The sites to which a step's bond may lead, each with what must then hold of its molecule."""
        found = []
        for offset in range(step.far_first, step.far_last, 2):
            far, terms = End(step.far_type, offset), self._at(step.far_type, offset, steps, counted, branches)
            if len(terms) > 1:
                raise _UnsuitedError  # A fact cannot say how many matches a branch has.
            for term in terms:
                state = () if step.far_state == rows.NONE else (self._fact(self.states, far, step.far_state),)
                found.append((far, term.union(state)))
        return tuple(found)

    def _needs(self, end: End, step: rows.Step, branch: Branch) -> tuple[int, ...]:
        state = () if step.state == rows.NONE else (self._fact(self.states, end, step.state),)
        if step.link == rows.ANY_LINK:
            return state
        if step.link != rows.NEW_LINK:
            return (*state, self._fact(self.links, end, step.link))
        if len(branch) == 1 and not branch[0][1]:
            return (*state, self._bond(end, branch[0][0]))
        if (end, branch) not in self._branches:
            self._branches[end, branch] = fact = self._new(end.kind)
            for far, term in branch:
                self._bond(end, far)
                self.exports[far, end].append((term | {self._bond(far, end)}, fact))
        return (*state, self._branches[end, branch])

    def _fact(self, known: dict[tuple[End, int], int], end: End, value: int) -> int:
        return known.get((end, value)) or known.setdefault((end, value), self._new(end.kind))

    def _bond(self, end: End, far: End) -> int:
        return self.bonds.get((end, far)) or self.bonds.setdefault((end, far), self._new(end.kind))
