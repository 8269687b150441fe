"""The paper's partial network expansion, from a model's population maps to its hybrid model."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import prod

from ahpp.engine import Match, ReactionFinder
from ahpp.errors import ModelError
from ahpp.expansion.derived import Deriver, stand_in
from ahpp.expansion.rates import is_pooled, scaled, unpooled, with_reads
from ahpp.expansion.splicing import Filled, splice
from ahpp.graphs.labels import automorphisms, label
from ahpp.graphs.patterns import Molecule, Pattern
from ahpp.graphs.symmetry import rewrite_label, symmetry_factor
from ahpp.lowering.expressions import Read
from ahpp.model.declarations import EnergyPattern, MoleculeType, Observable, Seed, Term
from ahpp.model.expressions import Number
from ahpp.model.model import Model
from ahpp.model.rules import Arrhenius, Rule
from ahpp.model.saturation import chain

Choice = tuple[int, Match] | None
"""One way to fill a reactant: a match, with the engine's row that found it, or None for the self-match."""


@dataclass(frozen=True)
class Hybrid:
    model: Model  # Its last rules are the population maps, in order.
    parents: dict[str, str]  # The rule that each derived rule comes from.
    neglected: frozenset[str]  # The populations whose particles some rule no longer matches.


def expand(model: Model, *, safe: bool) -> Hybrid:
    if not model.population_maps:
        raise ModelError(
            "the model has no `population maps` block; `ahpp suggest` prints one, and adaptive mode needs none"
        )
    return _Expansion(model, safe=safe).hybrid()


class _Expansion:
    def __init__(self, model: Model, *, safe: bool) -> None:
        self.model = model
        self.safe = safe
        self.maps = model.population_maps
        self.stand_ins = [stand_in(each.name, each.species) for each in self.maps]
        self.by_label = {label(each.species): species for species, each in enumerate(self.maps)}
        self.deriver = Deriver(model)
        self.neglected: set[str] = set()
        self._set_up()
        rules, observables = [], list(model.observables)
        for index, rule in enumerate(model.rules):
            if is_pooled(rule) and any(self._matches(rule, r) for r in range(len(rule.reactants))):
                rule, read = unpooled(model, rule, self.finder.lowered.layout, f"_R{index + 1}_reactant")
                observables += read
            rules.append(rule)
        if len(observables) > len(model.observables):
            self.model = replace(model, rules=tuple(rules), observables=tuple(observables))
            self._set_up()

    def _set_up(self) -> None:
        """Step 1 for every population. Energy patterns are counted as if they were observables."""
        energies = (Observable(f"#{i}", False, (Term(e.pattern),)) for i, e in enumerate(self.model.energy_patterns))
        self.finder = ReactionFinder(replace(self.model, observables=(*self.model.observables, *energies)))
        for each in self.maps:
            self.finder.add(self.finder.lowered.layout.encode(each.species))
        self.finder.match_new()
        self.found = [list(self.finder.matches(species)) for species in range(len(self.maps))]
        self.rows: dict[str, list[int]] = {}
        for row, origin in enumerate(self.finder.rules.origins):
            self.rows.setdefault(origin.name, []).append(row)

    def hybrid(self) -> Hybrid:
        model = self.model
        rules, parents = [], {}
        names = {rule.name for rule in model.rules}
        for parent in model.rules:
            derived = self._derived_rules(parent)
            for number, rule in enumerate(derived, 1):
                name = parent.name if len(derived) == 1 else _unused(f"{parent.name}_{number}", names)
                rules.append(replace(rule, name=name))
                parents[name] = parent.name
        for each, population in zip(self.maps, self.stand_ins, strict=True):
            rules.append(
                Rule(_unused(f"lump_{each.name}", names), (each.species,), (population,), each.rate, place=each.place)
            )
        counted = len(model.observables) + len(model.energy_patterns)
        weights = self.finder.observable_weights(range(len(self.maps)), counted).round().astype(int).T.tolist()
        hybrid = replace(
            model,
            molecule_types=(*model.molecule_types, *(MoleculeType(each.name, population=True) for each in self.maps)),
            seeds=tuple(self._seeds()),
            observables=tuple(map(self._observable, model.observables, weights)),
            energy_patterns=(*model.energy_patterns, *self._energies(weights[len(model.observables) :])),
            rules=tuple(rules),
            population_maps=(),
        )
        return Hybrid(hybrid, parents, frozenset(self.neglected))

    def _matches(self, rule: Rule, r: int) -> list[Choice]:
        """With compartments, a species has the same matches in each row that it can take part in."""
        choices: list[Choice] = []
        for found in self.found:
            for row in self.rows.get(rule.name, []):
                wanted = self.finder.source(self.finder.rules.rows[row].reactants + r)
                if matches := [(row, match) for source, match in found if source == wanted]:
                    choices += matches
                    break
        return choices

    def _choices(self, rule: Rule, r: int) -> list[Choice]:
        """A pattern that equals a population species can match only particles that are about to be lumped."""
        equal = None if self.safe else self.by_label.get(label(rule.reactants[r]))
        if equal is None:
            return [None, *self._matches(rule, r)]
        self.neglected.add(self.maps[equal].name)
        return self._matches(rule, r)

    def _derived_rules(self, parent: Rule) -> list[Rule]:
        """Combinations that give the same rule are merged, and each rate makes up for the change of symmetry."""
        merged: dict[Hashable, tuple[Rule, float]] = {}
        # Filters and local functions tell reactants apart in ways that a rewrite does not show.
        positional = parent.filters or any(
            p.tag or p.match_once or any(m.tag for m in p.molecules) for p in parent.reactants
        )
        for combination in product(*(self._choices(parent, r) for r in range(len(parent.reactants)))):
            chosen = {r: choice for r, choice in enumerate(combination) if choice}
            rule = self._derive(parent, chosen)
            if rule is None:
                continue
            weight = prod(
                self.finder.weight(self.finder.rules.rows[row].reactants + r, m) for r, (row, m) in chosen.items()
            )
            key = (rule.reactants, rule.products) if positional else rewrite_label(rule.rewrite), rule.rate
            first, total = merged.get(key, (rule, 0.0))
            merged[key] = first, total + weight
        parent_symmetry = symmetry_factor(parent.rewrite)
        return [
            rule
            if rule.total_rate
            else replace(rule, rate=scaled(rule.rate, n * symmetry_factor(rule.rewrite) / parent_symmetry))
            for rule, n in merged.values()
        ]

    def _derive(self, parent: Rule, chosen: Mapping[int, tuple[int, Match]]) -> Rule | None:
        options = [
            [Filled(self.finder.species(match.species), image) for image in self.finder.images(row, r, match)]
            for r, (row, match) in chosen.items()
        ]
        for filled in product(*options):
            products = splice(self.model, parent, dict(zip(chosen, filled, strict=True)))
            if products is not None:
                lumped = {r: self.stand_ins[match.species] for r, (_, match) in chosen.items()}
                rate = with_reads(self.model, parent, self._reads(chosen))
                if isinstance(rate, Arrhenius) and rate.backward:
                    rate = Arrhenius(chain("-", Number(1), rate.phi), rate.activation)
                return replace(self.deriver.rule(parent, lumped, products), rate=rate)
        return None

    def _reads(self, chosen: Mapping[int, tuple[int, Match]]) -> dict[Read, float]:
        reads = self.finder.rules.laws.expressions.reads
        features = (self.finder.features(match.pool) for _, match in chosen.values())
        return {reads[register]: value for some in features for register, value in some.items() if register in reads}

    def _seeds(self) -> Iterator[Seed]:
        """Every population gets a seed. A fixed species keeps an empty one, which absorbs its particles."""
        unseeded = dict(enumerate(self.stand_ins))
        for seed in self.model.seeds:
            species = self.by_label.get(label(seed.species))
            if species is None:
                yield seed
                continue
            unseeded.pop(species, None)
            yield replace(seed, species=self.stand_ins[species])
            if seed.fixed:
                yield replace(seed, amount=Number(0))
        yield from (Seed(population, Number(0)) for population in unseeded.values())

    def _observable(self, observable: Observable, weights: Sequence[int]) -> Observable:
        terms = (Term(population) for population, n in zip(self.stand_ins, weights, strict=True) for _ in range(n))
        return replace(observable, terms=(*observable.terms, *terms))

    def _energies(self, weights: Sequence[Sequence[int]]) -> Iterator[EnergyPattern]:
        for species, each in enumerate(self.maps):
            terms = [
                chain(
                    "*",
                    Number(counts[species] / (1 if self.model.unique_molecules else automorphisms(term.pattern))),
                    term.energy,
                )
                for term, counts in zip(self.model.energy_patterns, weights, strict=True)
                if counts[species]
            ]
            if terms:
                yield EnergyPattern(Pattern((Molecule(each.name),)), chain("+", *terms))


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    taken.add(name)
    return name
