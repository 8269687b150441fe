"""A model as a Markov process on multisets of species."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import product
from statistics import fmean

from ahpp.graphs.patterns import Pattern
from ahpp.model.expressions import Call, Name
from ahpp.model.model import Model
from ahpp.model.rules import Arrhenius, NamedLaw
from tests.oracle.arithmetic import OPERATORS, Evaluator, parts
from tests.oracle.geometry import Geometry
from tests.oracle.matching import Graph, embeddings, symmetries
from tests.oracle.reactions import RuleReactions, Scope, law_expressions
from tests.oracle.species import SpeciesTable

# Pairs of a species' key and its count, sorted, with no zeros. Keys mean nothing to another Oracle.
State = tuple[tuple[int, int], ...]


class Oracle:
    def __init__(self, model: Model):
        self._bind(model)
        self._geometry = Geometry(model.compartments)
        self._table = SpeciesTable(model.molecule_types, self._geometry)
        state_lists = {(kind.name, site.name): site.states for kind in model.molecule_types for site in kind.sites}
        self.rules = [RuleReactions(rule, self._table, self._geometry, state_lists) for rule in model.rules]
        self.fixed = {self.species(seed.species) for seed in model.seeds if seed.fixed}
        self._observables = {observable.name: observable for observable in model.observables}
        self._reading = cache(self._read)
        self._energy_counts = cache(self._count_energy_patterns)

    def _bind(self, model):
        self.model = model
        self._constants = Evaluator(model)
        self._sizes = {place.name: self._constants.value(place.size) for place in model.compartments}

    def set_parameters(self, values: dict[str, float]) -> None:
        """Species keep their keys."""
        self._bind(self.model.with_parameters(values))

    @property
    def reads_time(self) -> bool:
        expressions = [function.body for function in self.model.functions]
        expressions += [expression for rule in self.model.rules for expression in law_expressions(rule.rate)]
        return any(isinstance(part, Call | Name) and part.name == "time" for e in expressions for part in parts(e))

    def species(self, pattern: Pattern) -> int:
        """The key of a complete species. Isomorphic ones share it."""
        return self._table.key(pattern)

    def pattern(self, key: int) -> Pattern:
        """A species of that key, with its sites in declared order and all its compartments named."""
        return self._table.patterns[key]

    def state(self, amounts: Iterable[tuple[Pattern, int]]) -> State:
        """The state that holds these species. One may be listed several times, in any spelling."""
        counts = Counter()
        for pattern, count in amounts:
            counts[self.species(pattern)] += int(count)
        return _frozen(counts)

    def initial_state(self) -> State:
        return self.state((seed.species, _whole(self._constants.value(seed.amount))) for seed in self.model.seeds)

    def observables(self, state: State) -> dict[str, int]:
        return {name: self._total(name, state) for name in self._observables}

    def functions(self, state: State, time: float = 0.0) -> dict[str, float]:
        """The values of the functions that take no arguments."""
        evaluator = self._evaluator(state, time)
        return {f.name: evaluator.value(f.body) for f in self.model.functions if not f.arguments}

    def transitions(self, state: State, time: float = 0.0) -> dict[tuple[str, State], float]:
        """The positive rates out of a state, by rule name and successor. The successor may be the state itself."""
        evaluator = self._evaluator(state, time)
        rates = defaultdict(float)
        for rule in self.rules:
            for keys, ways, reaction in self.channels(rule, state):
                rate = fmean(
                    self._rate(rule, state, keys, reaction.products, evaluator, scope) for scope in reaction.scopes
                )
                if not 0 <= rate < math.inf:
                    raise ValueError(f"rule {rule.rule.name} has the rate {rate} at time {time}")
                if rate > 0:
                    rates[rule.rule.name, self._after(state, keys, reaction.products)] += ways * reaction.weight * rate
        return dict(rates)

    def propensities(self, state: State, time: float = 0.0) -> dict[str, float]:
        """The rate at which each rule truly fires."""
        totals = {rule.name: 0.0 for rule in self.model.rules}
        for (name, _), rate in self.transitions(state, time).items():
            totals[name] += rate
        return totals

    def successors(self, state: State) -> set[State]:
        """Every state that one firing leads to, even if its rate is zero at present."""
        return {
            self._after(state, keys, reaction.products)
            for rule in self.rules
            for keys, _, reaction in self.channels(rule, state)
        }

    def effort(self, state: State) -> int:
        """How many firings it takes to find a state's transitions. This count itself is cheap."""
        return sum(
            math.prod(sum(len(match.embeddings) for match in rule.matches(r, key)) for r, key in enumerate(keys))
            for rule in self.rules
            for keys, _ in self._choices(rule, state)
        )

    def _choices(self, rule, state):
        """Each ordered tuple of matching species, with the number of ways to draw it as distinct complexes."""
        counts = dict(state)
        candidates = [[key for key in counts if rule.matches(r, key)] for r in range(len(rule.rule.reactants))]
        for keys in product(*candidates):
            if ways := math.prod(math.perm(counts[key], times) for key, times in Counter(keys).items()):
                yield keys, ways

    def channels(self, rule: RuleReactions, state: State):
        """Each reaction that a rule has in a state: its reactants' keys, the ways to draw them, and its outcome."""
        for keys, ways in self._choices(rule, state):
            for reaction in rule.reactions(keys):
                yield keys, ways, reaction

    def _after(self, state, reactants, products):
        counts = Counter(dict(state))
        counts.subtract(key for key in reactants if key not in self.fixed)
        counts.update(key for key in products if key not in self.fixed)
        return _frozen(counts)

    def _rate(self, rule, state, reactants, products, evaluator, scope):
        """The rate of one ordered tuple of matches."""
        law = rule.rule.rate
        values = [evaluator.value(expression, scope) for expression in law_expressions(law)]
        pools = []
        if isinstance(law, NamedLaw):
            pools = [self._pool(rule, state, r, reactants) for r in range(len(reactants))]
            value = _named_law(law.name, values, pools)
        elif isinstance(law, Arrhenius):
            phi, activation = values
            change = sum(self.energy(key, evaluator) for key in products)
            change -= sum(self.energy(key, evaluator) for key in reactants)
            value = math.exp(-(activation + (1 - phi if law.backward else phi) * change))
        else:
            (value,) = values
        if rule.rule.total_rate:
            return value / self._match_tuples(rule, state)
        homes = [[self.pattern(key).compartment for key in side] for side in (reactants, products)]
        return value / math.prod(pools) * float(rule.action.factor) * self._geometry.scale(*homes, self._sizes)

    def _pool(self, rule, state, r, reactants):
        """The complexes that match a reactant. Where reactants have to meet, those in that reactant's compartment."""
        home = self.pattern(reactants[r]).compartment
        rivals = ((key, n) for key, n in state if len(reactants) == 1 or self.pattern(key).compartment == home)
        return sum(n for key, n in rivals if rule.matches(r, key))

    def _match_tuples(self, rule, state):
        return sum(
            ways * math.prod(sum(match.weight for match in rule.matches(r, key)) for r, key in enumerate(keys))
            for keys, ways in self._choices(rule, state)
            if self._geometry.can_meet([self.pattern(key).compartment for key in keys])
        )

    def _count_energy_patterns(self, key):
        return [
            len(embeddings(term.pattern, self.pattern(key))) / len(symmetries(Graph(term.pattern)))
            for term in self.model.energy_patterns
        ]

    def energy(self, key: int, evaluator: Evaluator | None = None) -> float:
        evaluator = evaluator or self._constants
        terms = zip(self._energy_counts(key), self.model.energy_patterns, strict=True)
        return sum(count * evaluator.value(term.energy) for count, term in terms)

    def _evaluator(self, state, time):
        def observe(name, scope=None):
            return self._total(name, state) if scope is None else self._reading(name, scope)

        return Evaluator(self.model, observe, time)

    def _total(self, name, state):
        return sum(count * self._reading(name, Scope(key)) for key, count in state)

    def _read(self, name, scope):
        observable = self._observables[name]
        total = 0
        for term in observable.terms:
            found = embeddings(term.pattern, self.pattern(scope.key))
            count = sum(scope.molecule in (None, embedding[0]) for embedding in found)
            if term.pattern.match_once:
                count = min(count, 1)
            if term.relation is not None:
                total += OPERATORS[term.relation](count, term.number)
            else:
                total += min(count, 1) if observable.per_species else count
        return total


def _frozen(counts):
    return tuple(sorted((key, count) for key, count in counts.items() if count))


def _whole(amount):
    return round(amount) if math.isclose(amount, round(amount), rel_tol=1e-9) else math.floor(amount)


def _named_law(name, constants, pools):
    """The whole propensity, from the number of complexes that match each reactant."""
    if name == "MM":
        (kcat, km), (substrate, enzyme) = constants, pools
        excess = substrate - enzyme - km
        free = (excess + math.sqrt(excess**2 + 4 * km * substrate)) / 2
        return kcat * enzyme * free / (km + free)
    if name == "Sat":
        k, *halves = constants
        return k * math.prod(pools) / math.prod(half + pool for half, pool in zip(halves, pools, strict=False))
    if name == "Hill":
        top, half, n = constants
        return top * pools[0] ** n / (half**n + pools[0] ** n) * math.prod(pools[1:])
    raise ValueError(f"unknown rate law {name}")
