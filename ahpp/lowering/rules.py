"""Rules lowered to rows. With compartments, a rule has a row for each way that its reactants can lie."""

from collections.abc import Hashable, Mapping, Sequence

from ahpp.errors import placed_at
from ahpp.graphs.plans import Query
from ahpp.lowering.edits import Edits
from ahpp.lowering.expressions import Read
from ahpp.lowering.geography import Homes
from ahpp.lowering.laws import Laws
from ahpp.lowering.lists import extend
from ahpp.lowering.programs import Programs
from ahpp.lowering.reactants import Drawn, Source
from ahpp.lowering.sides import Side, held_indices
from ahpp.model.rules import Rule
from ahpp.tables import rows


def factorise(programs: Programs, rate: int, owners: Mapping[int, int]) -> list[tuple[int, frozenset[Hashable]]]:
    """Split a rate into factors, each with the reactants that it reads, and None among them if it reads more."""
    reads: dict[int, frozenset[Hashable]] = {}
    for register in programs.needs(rate):
        operands = programs.nodes[register].operands() if register in programs.nodes else ()
        inherited = (reads.get(operand, frozenset()) for operand in operands)
        reads[register] = frozenset().union(*inherited) if operands else frozenset([owners.get(register)])
    factors: list[tuple[int, frozenset[Hashable]]] = []
    waiting = [(rate, False)]
    while waiting:
        register, inverted = waiting.pop()
        node, read = programs.nodes.get(register), reads.get(register, frozenset())
        if node and node.op in (rows.MULTIPLY, rows.DIVIDE) and len(read) > 1 and len(factors) < 1000:
            waiting += [(node.a, inverted), (node.b, inverted != (node.op == rows.DIVIDE))]
        else:
            factors.append((programs.apply(rows.DIVIDE, programs.one, register) if inverted else register, read))
    return factors


def _may_relocate(rule: Rule, edits: Sequence[rows.Edit]) -> bool:
    reshapes = any(edit.op not in (rows.SET_STATE, rows.STEP_STATE, rows.DISCARD) for edit in edits)
    return reshapes or any(pattern.compartment for pattern in rule.products)


class Rules:
    """With `explicit`, every local rate goes through classes, whose features an expansion can then read off."""

    def __init__(self, laws: Laws, *, explicit: bool) -> None:
        self.laws = laws
        self.explicit = explicit
        self.lowering = laws.reactants
        self.programs = laws.programs
        self.searches = laws.pools.searches
        self.layout = self.searches.layout
        self.lists = self.searches.lists
        self.rows: list[rows.Rule] = []
        self.origins: list[Rule] = []
        self.rates: list[int] = []
        self.homes: list[Homes] = []
        self.drawn: list[Drawn] = []  # By reactant row.
        self.edits: list[rows.Edit] = []
        self.products: list[rows.Product] = []
        self.filters: list[rows.Filter] = []
        self.held_length = 1

    def add(self, rule: Rule, role: int) -> None:
        placements = {
            homes: [Side(rule, r, home, self.layout) for r, home in enumerate(homes)]
            for homes in self.laws.geography.placements(rule)
        }
        self.held_length = max(self.held_length, len(held_indices(rule.rewrite)))
        for homes, sides in placements.items():
            with placed_at(rule.place):
                rate, drawn = self._reactants(sides, *self.laws.rate(rule, homes, placements))
            self.rows.append(self._row(rule, homes, rate, drawn, role))
            self.origins.append(rule)
            self.rates.append(rate)
            self.homes.append(homes)

    def rate_title(self, row: int) -> str:
        """For a rate that is not finite. A compartment may have the size 0, until reactants meet there."""
        rule = self.origins[row]
        divisors = dict.fromkeys(self.laws.geography.scaling(rule, self.homes[row])[1])
        sizes = " and ".join(f"the size of '{name}'" for name in divisors)
        return f"the rate of rule {rule.name}" + f" (over {sizes})" * bool(sizes)

    def _reactants(
        self, sides: Sequence[Side], rate: int, sources: Sequence[Mapping[int, Source]]
    ) -> tuple[int, list[Drawn]]:
        """Lower each reactant, and return what is left of the rate once their pools have taken their factors."""
        if not any(sources):
            plain = [self._without_sources(side) for side in sides]
            return self.programs.product([rate, *[each.factor for each in plain]]), plain
        owners = {register: r for r, own in enumerate(sources) for register in own}
        factors = factorise(self.programs, rate, owners) if not self.explicit else [(rate, frozenset())]
        drawn = []
        for r, (side, own) in enumerate(zip(sides, sources, strict=True)):
            reads = {register: source for register, source in own.items() if isinstance(source, Read)}
            separable = len(reads) == len(own) and all(read == {r} for _, read in factors if r in read)
            lowered = None
            if not own or (separable and not self.explicit):
                local = self.programs.product(factor for factor, read in factors if r in read)
                lowered = self.lowering.weighted(side, local, reads)
            if lowered:
                factors = [(factor, read) for factor, read in factors if r not in read]
            drawn.append(lowered or self.lowering.classified(side, len(self.rows), own))
        return self.programs.product([*(factor for factor, _ in factors), *(each.factor for each in drawn)]), drawn

    def _without_sources(self, side: Side) -> Drawn:
        return self.lowering.weighted(side, self.programs.one, {}) or self.lowering.classified(side, len(self.rows), {})

    def _row(self, rule: Rule, homes: Homes, rate: int, drawn: Sequence[Drawn], role: int) -> rows.Rule:
        rewrite = rule.rewrite
        law = rows.CONSTANT
        if self.programs.varies[rate]:
            law = rows.VARYING | (rows.TIMED if rows.TIME in self.programs.needs(rate) else 0)
        held: list[int] = []
        for r, each in enumerate(drawn):
            law |= 0 if each.row.classifier == rows.NONE else rows.CLASSIFIED
            if not each.row.inert:
                held += map(rewrite.nodes(r).__getitem__, sorted(each.held))
        members: dict[int | None, list[int]] = {}
        for node in held + rewrite.created:
            members.setdefault(rewrite.product_of[node], []).append(node)
        products = [
            rows.Product(*extend(self.lists, members[p]), self._compartment(pattern.compartment))
            for p, pattern in enumerate(rule.products)
            if p in members
        ]
        filters = []
        for test in rule.filters:
            if test.on_products:
                plans = [self.searches.add(Query(self.layout.placed(pattern))).index for pattern in test.patterns]
                filters.append(rows.Filter(members[test.index][0], test.include, *extend(self.lists, plans)))
        anchors = [each.row.anchor for each in drawn]
        edits = list(Edits(rule, self.layout, self.laws.geography, self.lists).in_order(anchors))
        return rows.Rule(
            law,
            self.programs.program(rate),
            *extend(self.drawn, drawn),
            *extend(self.edits, edits),
            *extend(self.products, products),
            *extend(self.filters, filters),
            fragments=rule.delete_molecules,
            retries=any(each.retries for each in drawn),
            settles=bool(self.layout.compartments) and _may_relocate(rule, edits),
            home=max(self._compartment(self.laws.geography.meeting_place(homes)), 0),
            role=role,
        )

    def _compartment(self, name: str | None) -> int:
        return rows.NONE if name is None else self.layout.compartments.index(name)
