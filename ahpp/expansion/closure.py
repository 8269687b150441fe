"""The expansion run to closure: every product is lumped in its turn, until no new species appears."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

from ahpp.engine import rows
from ahpp.engine.mixture import size_of
from ahpp.errors import ModelError, SimulationError
from ahpp.expansion.bench import Bench, Match
from ahpp.model.model import Model

WAY_OUT = (
    "the network may be infinite. Bound it with --max-stoich NAME=N or --max-iter N, raise the limit with {}, "
    "or simulate the model with `ahpp run`, which needs no network"
)

Key = tuple[int, tuple[int, ...], tuple[int, ...], tuple[int, ...]]
"""A reaction: its row of rules, its reactants, its products, and the classes of its matches."""


@dataclass(frozen=True)
class Limits:
    """The first three cut the network short, as in BioNetGen. Passing any of the others is an error."""

    max_stoich: Mapping[str, int] = field(default_factory=dict)
    max_iter: int | None = None
    max_agg: int | None = None
    max_species: int = 100_000
    max_reactions: int = 2_000_000
    max_size: int = 200  # Molecules in a species that is larger than every seed.


class Closure:
    def __init__(self, model: Model, limits: Limits) -> None:
        for name in sorted(limits.max_stoich.keys() - model.types.keys()):
            raise ModelError(f"unknown molecule type '{name}' in the limits on stoichiometry")
        self.bench = Bench(model)
        self.limits = limits
        blocks = [self.bench.lowered.layout.encode(seed.species) for seed in model.seeds]
        self.seeds = [self.bench.add(block) for block in blocks]
        self.species = dict.fromkeys(self.seeds)  # In order of discovery, by their numbers on the bench.
        self.reactions: dict[Key, float] = defaultdict(float)
        self.largest = max([limits.max_size, *map(size_of, blocks)])
        self._refused: set[int] = set()
        self._tried = 0
        self._matches: dict[tuple[str, int], list[Match]] = defaultdict(list)

    def close(self) -> bool:
        """Add reactions until there are no more, or `max_iter` rounds are done. True if nothing is left out."""
        done = rounds = 0
        while rounds == 0 or done < len(self.species):
            if rounds == self.limits.max_iter:
                break
            old = {source: len(matches) for source, matches in self._matches.items()}
            self.bench.match_new()
            for species in list(self.species)[done:]:
                for source, match in self.bench.matches(species):
                    self._matches[source].append(match)
            done = len(self.species)
            for index, row in enumerate(self.bench.rules.rows):
                sources = [self.bench.source(reactant) for reactant in range(row.reactants, row.reactants_end)]
                for matches in self._new_combinations(sources, old) if sources or rounds else [()]:
                    self._try(index, matches)
            rounds += 1
        self.bench.match_new()
        return done == len(self.species) and not self._refused

    def _new_combinations(
        self, sources: Sequence[tuple[str, int]], old: Mapping[tuple[str, int], int]
    ) -> Iterator[tuple[Match, ...]]:
        """Each combination with a match from the last round, by the first reactant that has one."""
        lists = [(self._matches[source], old.get(source, 0)) for source in sources]
        for r, (matches, known) in enumerate(lists):
            if known < len(matches):
                yield from product(*(m[:n] for m, n in lists[:r]), matches[known:], *(m for m, _ in lists[r + 1 :]))

    def _try(self, row: int, matches: Sequence[Match]) -> None:
        self._tried += 1
        if self._tried > self.limits.max_reactions:
            limit = f"more than {self.limits.max_reactions:,} reactions"
            raise SimulationError(f"stopped at {limit}: {WAY_OUT.format('--max-reactions')}")
        products = self.bench.products(row, matches)
        if products is None or not all(species in self.species or self._allows(species) for species in products):
            return
        for species in products:
            self.species.setdefault(species)
        if len(self.species) > self.limits.max_species:
            limit = f"more than {self.limits.max_species:,} species"
            raise SimulationError(f"stopped at {limit}: {WAY_OUT.format('--max-species')}")
        share, classes = 1.0, []
        for match in matches:
            share *= match.share
            if match.pool >= self.bench.first_class:
                classes.append(match.pool)
        reactants = sorted([match.species for match in matches])
        products.sort()
        if reactants != products:
            self.reactions[row, tuple(reactants), tuple(products), tuple(classes)] += share

    def _allows(self, species: int) -> bool:
        if species in self._refused:
            return False
        size = rows.LARGEST_SPECIES + 1
        if species != rows.NONE:
            block, layout = self.bench.machine.catalog.block(species), self.bench.lowered.layout
            size, most = size_of(block), self.limits.max_stoich
            counts = zip(layout.names, layout.composition(block), strict=True) if most else ()
            if size > (self.limits.max_agg or size) or any(count > most.get(name, count) for name, count in counts):
                self._refused.add(species)
                return False
        if size > min(self.largest, rows.LARGEST_SPECIES):
            limit = f"a species of more than {min(self.largest, rows.LARGEST_SPECIES)} molecules"
            raise SimulationError(f"stopped at {limit}: {WAY_OUT.format('--max-size')}")
        return True
