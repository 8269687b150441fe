"""Rate laws lowered to the rate of one combination of matches."""

from collections.abc import Iterator, Sequence
from math import factorial

from ahpp.errors import ModelError
from ahpp.graphs.symmetry import symmetry_factor
from ahpp.lowering.energy import EnergyChange
from ahpp.lowering.expressions import Expressions, Scope, Tag
from ahpp.lowering.geography import Geography, Homes
from ahpp.lowering.reactants import Reactants, Source
from ahpp.lowering.sides import Side
from ahpp.model.counts import count_name, counted_reactants
from ahpp.model.expressions import Name, Number
from ahpp.model.model import Model
from ahpp.model.rules import Arrhenius, NamedLaw, RateLaw, Rule
from ahpp.model.saturation import amounts_read, per_match, shared
from ahpp.tables import rows

MOST_TOTAL_REACTANTS = 10  # Their combinations are counted over every partition of them.


def _partitions(items: list[int]) -> Iterator[list[list[int]]]:
    if not items:
        yield []
        return
    for partition in _partitions(items[1:]):
        yield [[items[0]], *partition]
        for i, block in enumerate(partition):
            yield [*partition[:i], [items[0], *block], *partition[i + 1 :]]


def tags(rule: Rule) -> dict[str, Tag]:
    return {tag: Tag(r, m) for r, pattern in enumerate(rule.reactants) for tag, m in pattern.tags().items()}


class Laws:
    def __init__(
        self, model: Model, expressions: Expressions, reactants: Reactants, geography: Geography, *, continuous: bool
    ) -> None:
        self.continuous = continuous
        self.model = model
        self.expressions = expressions
        self.reactants = reactants
        self.geography = geography
        self.pools = reactants.pools
        self.programs = reactants.programs
        self._parameters = {each.name for each in model.definitions}
        self._parameters -= {*expressions.functions, *expressions.observables.declared}

    def rate(
        self, rule: Rule, homes: Homes, placements: dict[Homes, list[Side]]
    ) -> tuple[int, list[dict[int, Source]]]:
        """The register with the rate, and for each reactant the sources of the registers that it reads there."""
        sides = placements[homes]
        sources: list[dict[int, Source]] = [{} for _ in sides]
        if not rule.total_rate and (constant := self._constant(rule.rate)) is not None:
            return self._per_combination(constant, rule, homes), sources
        scope = {**tags(rule), **self._counts(rule)}
        if isinstance(rule.rate, NamedLaw):
            rate = self._saturating(rule.rate, sides, scope)
        elif isinstance(rule.rate, Arrhenius):
            change = EnergyChange(rule, sides, self.pools, self.geography)
            rate, sources = self._arrhenius(rule.rate, change, scope), change.sources
        else:
            rate = self.expressions.lower(rule.rate, scope)
        needed = self.programs.needs(rate)
        sources = [{register: own[register] for register in needed if register in own} for own in sources]
        for register in needed:
            if read := self.expressions.reads.get(register):
                sources[read.tag.reactant][register] = read
        self._check_time(rule, needed)
        if rule.total_rate and not isinstance(rule.rate, NamedLaw):
            if any(sources):
                raise ModelError("TotalRate is not supported with a rate that differs from match to match", rule.place)
            if len(sides) > MOST_TOTAL_REACTANTS:
                raise ModelError(f"TotalRate is supported with at most {MOST_TOTAL_REACTANTS} reactants", rule.place)
            parts = {"whole": rate, "among": self.programs.sum(map(self._combinations, placements.values()))}
            return self.expressions.lower(shared(Name("whole"), Name("among")), parts), sources
        return self._per_combination(rate, rule, homes), sources

    def _constant(self, law: RateLaw) -> int | None:
        """The register of a law that is just a number or a parameter, as most are."""
        if isinstance(law, Number):
            return self.programs.number(law.value)
        return self.programs.parameter(law.name) if isinstance(law, Name) and law.name in self._parameters else None

    def _per_combination(self, rate: int, rule: Rule, homes: Homes) -> int:
        return self.programs.scaled(self._by_volume(rate, rule, homes), 1 / symmetry_factor(rule.rewrite))

    def _counts(self, rule: Rule) -> Scope:
        """The matches of a reactant in all compartments together."""
        sides = (Side(rule, r, None, self.pools.searches.layout) for r in counted_reactants(rule.rate))
        return {
            f"{count_name(side.reactant)}()": self.pools.over_mixture(
                self.programs.product([self.pools.count(side.count_query()), self.reactants.gate(side)])
            )
            for side in sides
        }

    def _check_time(self, rule: Rule, needed: Sequence[int]) -> None:
        for register in needed:
            node = self.programs.nodes.get(register)
            if node and node.op == rows.MRATIO and rows.TIME in self.programs.needs(register):
                raise ModelError("mratio of time() is not supported in a rate, which could not be bounded", rule.place)

    def _by_volume(self, rate: int, rule: Rule, homes: Homes) -> int:
        if not self.geography.compartments:
            return rate
        multipliers, divisors = self.geography.scaling(rule, homes)
        for name in multipliers:
            rate = self.programs.apply(rows.MULTIPLY, rate, self._size(name))
        for name in divisors:
            rate = self.programs.apply(
                rows.DIVIDE, rate, self.programs.scaled(self._size(name), self.model.number_per_quantity)
            )
        return rate

    def _size(self, compartment: str) -> int:
        return self.expressions.lower(self.geography.compartments[compartment].size, {})

    def _combinations(self, sides: Sequence[Side]) -> int:
        """The number of combinations of matches in distinct complexes, by inclusion and exclusion."""
        weights = [self.reactants.weight(side) for side in sides]
        if self.continuous:
            totals = list(map(self.pools.over_mixture, weights))
            # Two totals that the solver's error has taken below 0 must not pass for reactants.
            totals[1:] = (self.programs.apply(rows.MAXIMUM, each, self.programs.zero) for each in totals[1:])
            return self.programs.product(totals)
        terms = []
        for partition in _partitions(list(range(len(sides)))):
            factors = []
            for block in partition:
                together = self.pools.over_mixture(self.programs.product(weights[r] for r in block))
                factors.append(self.programs.scaled(together, (-1) ** (len(block) - 1) * factorial(len(block) - 1)))
            terms.append(self.programs.product(factors))
        return self.programs.sum(terms)

    def _saturating(self, law: NamedLaw, sides: Sequence[Side], scope: Scope) -> int:
        """Where reactants have to meet, each is pooled within its compartment."""
        if len(sides) == 1:
            sides = [Side(sides[0].rule, 0, None, self.pools.searches.layout)]
        read = sides[: amounts_read(law, len(sides))]
        amounts = {f"#{s.reactant}": self.pools.over_mixture(self.reactants.weight(s, once=True)) for s in read}
        return self.expressions.lower(per_match(law, [Name(name) for name in amounts]), {**scope, **amounts})

    def _arrhenius(self, law: Arrhenius, change: EnergyChange, scope: Scope) -> int:
        apply, lower = self.programs.apply, self.expressions.lower
        terms = ((change.of(term.pattern), term.energy) for term in self.model.energy_patterns)
        energy = self.programs.sum(apply(rows.MULTIPLY, n, lower(g, {})) for n, g in terms if n != self.programs.zero)
        phi = lower(law.phi, scope)
        share = apply(rows.SUBTRACT, self.programs.one, phi) if law.backward else phi
        barrier = apply(rows.ADD, lower(law.activation, scope), apply(rows.MULTIPLY, share, energy))
        return apply(rows.EXP, apply(rows.NEGATE, barrier))
