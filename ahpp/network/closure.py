"""The expansion run to closure: every product is lumped in its turn, until no new species appears."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import prod

from ahpp.engine import Match, ReactionFinder
from ahpp.errors import ModelError
from ahpp.model.model import Model
from ahpp.model.rules import NamedLaw
from ahpp.model.saturation import amounts_read
from ahpp.network.bionetgen import as_in_network
from ahpp.network.limits import Limits, TooLarge
from ahpp.tables import rows
from ahpp.tables.layout import size_of

WAY_OUT = (
    ". Bound it with --max-stoich NAME=N or --max-iter N, raise the limit with {}, "
    "or simulate the model with `ahpp run`, which needs no network"
)

Key = tuple[int, tuple[int, ...], tuple[int, ...], tuple[int, ...]]
"""A reaction: its row of rules, its reactants, its products, and the classes of its matches.

Both sides are sorted, but for the reactants of a law that applies to each species apart.
"""

Choices = Sequence[Sequence[Match]]
"""Some matches for each reactant, which stand for all their combinations."""


class Closure:
    """With `as_bionetgen`, the rules mean what they do in BioNetGen's network, and no seed is exempt from a limit."""

    def __init__(self, model: Model, limits: Limits, *, as_bionetgen: bool = False) -> None:
        for name in sorted(limits.max_stoich.keys() - model.types.keys()):
            raise ModelError(f"unknown molecule type '{name}' in the limits on stoichiometry")
        self.model = model
        self.as_bionetgen = as_bionetgen
        self.finder = ReactionFinder(as_in_network(model) if as_bionetgen else model)
        self.limits = limits
        blocks = [self.finder.lowered.layout.encode(seed.species) for seed in model.seeds]
        self.seeds = [self.finder.add(block) for block in blocks]
        self.species = dict.fromkeys(self.seeds)  # In order of discovery, by their numbers in the finder.
        self.reactions: dict[Key, float] = defaultdict(float)
        self.largest = max([limits.max_size, *map(size_of, blocks)])
        self.stopped: dict[str, None] = {}  # The rules that have lost a reaction to max_agg or max_stoich.
        laws = {rule.name: rule.rate for rule in model.rules if as_bionetgen}
        # For each row whose law applies to each species apart, how many of its reactants that law reads.
        self.saturating = {
            row: amounts_read(law, len(rule.reactants))
            for row, rule in enumerate(self.finder.rules.origins)
            if isinstance(law := laws.get(rule.name), NamedLaw)
        }
        self._done: int | None = None  # How many species the rules have been applied to, once they have been at all.
        self._refused: set[int] = set()
        self._bounds: list[tuple[list[int], int]] = []  # Types of molecules, and how many a species may have in all.
        self._known_sizes: dict[int, tuple[int, ...]] = {}
        self._tried = 0
        self._matches: dict[tuple[str, int], list[Match]] = defaultdict(list)

    def close(self) -> bool:
        """Add reactions until there are no more, or `max_iter` rounds are done. True if nothing is left out.

        A further call goes on from there, under the `limits` of that time.
        """
        names, limits = self.finder.lowered.layout.names, self.limits
        self._bounds = [([names.index(name)], most) for name, most in limits.max_stoich.items()]
        self._bounds += [(list(range(len(names))), limits.max_agg)] if limits.max_agg else []
        self._known_sizes.clear()
        self._refused = set(filter(self._exceeds, self.species)) if self.as_bionetgen else set()
        rounds = 0
        while self._done != len(self.species) and rounds != self.limits.max_iter:
            old = {source: len(matches) for source, matches in self._matches.items()}
            self.finder.match_new()
            for species in list(self.species)[self._done :]:
                for source, match in self.finder.matches(species):
                    self._matches[source].append(match)
            first, self._done = self._done is None, len(self.species)
            parts = [
                (row, part)
                for row, sources in enumerate(map(self._sources, range(len(self.finder.rules.rows))))
                for lists in ([[]] if first and not sources else self._new_combinations(sources, old))
                for part in self._within_limits(row, lists)
            ]
            self._tried += sum(prod(map(len, part)) for _, part in parts)
            if self._tried > limits.max_reactions:
                limit = f"more than {limits.max_reactions:,} reactions"
                raise TooLarge(limit, WAY_OUT.format("--max-reactions"))
            for row, part in parts:
                for matches in product(*part):
                    self._try(row, matches)
            rounds += 1
        self.finder.match_new()
        return self._done == len(self.species) and not self.stopped

    def unfinished(self) -> list[str]:
        """The rules that `max_iter` has kept from a species that they match."""
        edge = {source for species in list(self.species)[self._done :] for source, _ in self.finder.matches(species)}
        known = edge | {source for source, matches in self._matches.items() if matches}
        names = (
            rule.name
            for row, rule in enumerate(self.finder.rules.origins)
            if known.issuperset(sources := self._sources(row)) and (self._done is None or edge.intersection(sources))
        )
        return list(dict.fromkeys(names))

    def apart(self) -> list[str]:
        """The rules whose saturating law has met several species, and is applied to each apart."""
        met: dict[tuple[str, int], set[int]] = defaultdict(set)
        for row, count in self.saturating.items():
            for r, source in enumerate(self._sources(row)[:count]):
                met[self.finder.rules.origins[row].name, r].update(match.species for match in self._matches[source])
        return list(dict.fromkeys(name for (name, _), species in met.items() if len(species) > 1))

    def _sources(self, row: int) -> list[tuple[str, int]]:
        rule = self.finder.rules.rows[row]
        return [self.finder.source(reactant) for reactant in range(rule.reactants, rule.reactants_end)]

    def _new_combinations(
        self, sources: Sequence[tuple[str, int]], old: Mapping[tuple[str, int], int]
    ) -> Iterator[Choices]:
        """The combinations with a match from the last round, by the first reactant that has one."""
        lists = [(self._matches[source], old.get(source, 0)) for source in sources]
        for r, (matches, known) in enumerate(lists):
            if known < len(matches):
                yield [*(m[:n] for m, n in lists[:r]), matches[known:], *(m for m, _ in lists[r + 1 :])]

    def _within_limits(self, row: int, choices: Choices) -> Iterator[Choices]:
        """Most pairs in a cut network are too large to join. They are left out by their sizes, and never tried."""
        rule = self.finder.rules.origins[row]
        if not self._bounds or len(choices) < 2 or len(rule.products) != 1 or None in rule.rewrite.product_of:
            yield choices
            return
        by_size: list[dict[tuple[int, ...], list[Match]]] = [defaultdict(list) for _ in choices]
        for groups, matches in zip(by_size, choices, strict=True):
            for match in matches:
                groups[self._sizes(match.species)].append(match)
        for sizes in product(*by_size):
            if any(sum(counts) > most for (_, most), *counts in zip(self._bounds, *sizes, strict=True)):
                self.stopped[rule.name] = None
            else:
                yield [groups[size] for groups, size in zip(by_size, sizes, strict=True)]

    def _try(self, row: int, matches: Sequence[Match]) -> None:
        products = self.finder.products(row, matches)
        if products is None:
            return
        for species in products:
            if species in self._refused or not (species in self.species or self._allows(species)):
                self.stopped[self.finder.rules.origins[row].name] = None
                return
        for species in products:
            self.species.setdefault(species)
        if len(self.species) > self.limits.max_species:
            limit = f"more than {self.limits.max_species:,} species"
            raise TooLarge(limit, WAY_OUT.format("--max-species"))
        share, classes = 1.0, []
        for match in matches:
            share *= match.share
            if match.pool >= self.finder.first_class:
                classes.append(match.pool)
        written = [match.species for match in matches]
        reactants = sorted(written)
        products.sort()
        if reactants != products:
            reactants = written if row in self.saturating else reactants
            self.reactions[row, tuple(reactants), tuple(products), tuple(classes)] += share

    def _sizes(self, species: int) -> tuple[int, ...]:
        """The number of molecules that count towards each bound."""
        if species not in self._known_sizes:
            counts = self.finder.lowered.layout.composition(self.finder.block(species))
            self._known_sizes[species] = tuple(int(counts[kinds].sum()) for kinds, _ in self._bounds)
        return self._known_sizes[species]

    def _exceeds(self, species: int) -> bool:
        return any(self._sizes(species)[i] > most for i, (_, most) in enumerate(self._bounds))

    def _allows(self, species: int) -> bool:
        size = rows.LARGEST_SPECIES + 1
        if species != rows.NONE:
            if self._exceeds(species):
                self._refused.add(species)
                return False
            size = size_of(self.finder.block(species))
        if size > min(self.largest, rows.LARGEST_SPECIES):
            limit = f"a species of more than {min(self.largest, rows.LARGEST_SPECIES)} molecules"
            raise TooLarge(limit, WAY_OUT.format("--max-size"))
        return True
