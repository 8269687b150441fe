"""Finds a model's reactions, with the engine's own matcher and rewriter, for the species that it is given."""

from collections import defaultdict, deque
from collections.abc import Container, Iterable, Mapping, Sized
from itertools import chain, repeat, takewhile

import numpy as np
from numpy.typing import NDArray

from ahpp.engine import ReactionFinder
from ahpp.errors import ModelError
from ahpp.graphs.patterns import Pattern
from ahpp.kinetics.rates import Formulas, Law
from ahpp.kinetics.reactions import ABSENT, Indices, Mask, Reactions, in_order, joined, sides
from ahpp.kinetics.system import System
from ahpp.model.model import Model
from ahpp.model.rules import NamedLaw
from ahpp.network.limits import Limits
from ahpp.network.matches import Combinations, Matches, Places
from ahpp.signals import each_whole, uninterrupted
from ahpp.tables import rows

TOO_LARGE = ABSENT - 1  # In place of a product that is too large to identify.
MOST_ADDED_MOLECULES = 100  # To the largest species, while a network is being closed.
BATCH = 20_000  # Combinations whose products are held as Python's lists at one time.


class Explorer:
    """The core is the species whose reactions are looked for, and the edge is the other products of those reactions.

    Species are numbered as they are found. Nothing here depends on the values of parameters. A "rule" is a row of the
    engine's rules, and a "column" of `weights` is a total that a rule or an output reads. After Ctrl-C, the next
    call of `derive` finishes what the last one began.
    """

    def __init__(self, model: Model, finder: ReactionFinder, outputs: Iterable[str], cut: Limits) -> None:
        self._finder = finder
        self._registers = dict(zip(finder.lowered.output_names, finder.lowered.outputs.tolist(), strict=True))
        self._outputs = [self._registers[name] for name in outputs]
        rules = finder.rules
        sources = [[finder.source(r) for r in range(row.reactants, row.reactants_end)] for row in rules.rows]
        self._matches: dict[tuple[str, int], Matches] = defaultdict(Matches)
        self.combinations = [Combinations([self._matches[source] for source in each]) for each in sources]

        read = rules.programs.totals(*rules.rates, *finder.lowered.outputs.tolist())
        pools = sorted({*read, *(index for kind, index in self._matches if kind == "pool")})
        self._pools = np.array(pools, np.intp)
        columns = [("pool", pool) for pool in pools] + [key for key in self._matches if key[0] != "pool"]
        self._columns = {key: column for column, key in enumerate(sorted(columns, key=lambda k: (k[0] != "pool", k)))}
        self.reactant_columns = [[self._columns[source] for source in each] for each in sources]
        self.output_columns = self._read_by(*self._outputs)
        self.rate_columns = self._read_by(*rules.rates)
        self.every_species = len(columns)  # The last column, which counts complexes.
        self.origins = rules.origins

        self.count = self.tried = 0
        self.weights = np.zeros((64, len(columns) + 1), np.float32)  # Counts of matches, with room for more species.
        self._is_core: Mask = np.zeros(64, np.bool_)
        self.cut_at(cut)
        self.laws: list[Law] = []
        self.rule_of_law: list[int] = []
        self._law_numbers: dict[tuple[int, tuple[int, ...]], int] = {}
        self._found: list[Reactions] = []
        self._taken: deque[tuple[int, Places]] = deque()  # Combinations that are yet to be tried.
        self._new: list[tuple[Reactions, int]] = []  # From so many that have been, with products yet to be weighed.
        for rule, row in enumerate(rules.rows):
            if not row.law & rows.CLASSIFIED:
                self._law(rule, ())
        seeds = [(self.number(seed.species), seed.fixed) for seed in model.seeds]
        self._fixed = [number for number, fixed in seeds if fixed]

    @property
    def core(self) -> Mask:
        return self._is_core[: self.count]

    def _read_by(self, *registers: int) -> list[int]:
        return [self._columns["pool", pool] for pool in self._finder.rules.programs.totals(*registers)]

    def columns_of(self, output: str) -> list[int]:
        return self._read_by(self._registers[output])

    def is_read_by_rates(self, output: str) -> bool:
        return not set(self.columns_of(output)).isdisjoint(self.rate_columns)

    def may_have_other_rates(self, rule: int, parameters: Mapping[str, float], *, lacks: bool) -> bool:
        """Whether a rule may have a rate other than 0 for reactants that have not been found.

        A rate that is shared among all the matches is 0 for as long as the rule `lacks` a reactant.
        """
        is_shared = self.origins[rule].total_rate or isinstance(self.origins[rule].rate, NamedLaw)
        is_local = bool(self._finder.rules.rows[rule].law & rows.CLASSIFIED)
        return (is_local or (is_shared and lacks)) and not self._finder.is_switched_off(rule, parameters)

    def find(self, species: Pattern) -> int:
        """The number of a species, or NONE."""
        block = self._finder.lowered.layout.encode(species)
        with uninterrupted():
            number = self._finder.find(block)
        return number if number < self.count else rows.NONE

    def number(self, species: Pattern) -> int:
        """The number of a species, which is added if it is new."""
        if len(species.molecules) > rows.LARGEST_SPECIES:
            raise ModelError(f"an ODE run cannot hold a species of more than {rows.LARGEST_SPECIES} molecules")
        block = self._finder.lowered.layout.encode(species)
        with uninterrupted():
            number = self._finder.add(block)
        self._weigh_new()
        self._allowed[number] = True
        return number

    def pattern(self, species: int) -> Pattern:
        return self._finder.species(species)

    def weights_in(self, pool: int) -> NDArray[np.float32]:
        """Of each species."""
        return self.weights[: self.count, self._columns["pool", pool]]

    def largest(self) -> int:
        """The number of molecules in the largest species."""
        return self._finder.extent().largest

    def memory(self) -> int:
        """Roughly, in bytes."""
        return self._finder.extent().memory + self.count * (self.weights.strides[0] + 100) + 100 * self.tried

    def _weigh_new(self) -> None:
        found = self._finder.extent().species
        if found > len(self.weights):
            weights = np.zeros((2 * found, self.weights.shape[1]), np.float32)
            weights[: self.count] = self.weights[: self.count]
            self.weights, self._is_core = weights, np.append(self.core, np.zeros(2 * found - self.count, np.bool_))
        if found > self.count:
            each_whole(range(self.count, found), self._weigh)

    def _weigh(self, species: int) -> None:
        sums, classes = self._finder.match(species, plain=False)
        self.weights[species, : len(self._pools)] = sums[self._pools]
        self.weights[species, self.every_species] = 1
        for pool, weight, _, _ in classes:
            self.weights[species, self._columns[self._finder.source_of(pool)]] += weight
        self._allowed.append(self._allows(species))
        self.count += 1

    def cut_at(self, limits: Limits, exempt: Container[int] = ()) -> None:
        """From now on, no species but those exempt may be made beyond `max_stoich` or `max_agg`."""
        names = self._finder.lowered.layout.names
        for name in sorted(limits.max_stoich.keys() - set(names)):
            raise ModelError(f"unknown molecule type '{name}' in the limits on stoichiometry")
        self.bounds = limits.bounds(names)
        self._sizes: dict[int, tuple[int, ...]] = {}
        self._exempt = exempt
        self._allowed = bytearray(map(self._allows, range(self.count)))

    def sizes(self, species: int) -> tuple[int, ...]:
        """The number of molecules that count towards each bound."""
        if species not in self._sizes:
            layout = self._finder.lowered.layout
            counts = dict(zip(layout.names, layout.composition(self._finder.block(species)).tolist(), strict=True))
            self._sizes[species] = tuple(sum(counts[name] for name in bound.types) for bound in self.bounds)
        return self._sizes[species]

    def fits(self, *sizes: tuple[int, ...]) -> bool:
        """Whether one complex may be made of parts with these sizes."""
        return all(sum(counts) <= bound.most for bound, *counts in zip(self.bounds, *sizes, strict=True))

    def _allows(self, species: int) -> bool:
        return not self.bounds or species in self._exempt or self.fits(self.sizes(species))

    def within_cut(self, reactions: Reactions) -> Mask:
        """Whether all the products of each are allowed. One that is too large to identify never is."""
        self._weigh_new()
        return np.append(np.array(self._allowed, np.bool_), [False, True])[reactions.products].min(axis=1)

    def edge(self) -> NDArray[np.intp]:
        return np.flatnonzero(~self.core & np.array(self._allowed, np.bool_))

    def admit(self, species: Iterable[int]) -> None:
        """Move species into the core. Their reactions are found by `derive`."""
        self._weigh_new()
        each_whole(species, self._admit)

    def _admit(self, species: int) -> None:
        if not self._is_core[species]:
            self._is_core[species] = True
            for run in self._finder.match(species, plain=True)[1]:
                if (matches := self._matches.get(self._finder.source_of(run[0]))) is not None:
                    matches.add(species, *run)

    def derive(self, chosen: Iterable[tuple[int, Places]]) -> Reactions:
        """Try combinations of matches, each with its rule. Returns the reactions that are new.

        A combination is lost if Ctrl-C lands after it is taken and before it comes here, so `chosen` should be lazy.
        """
        with uninterrupted():
            self._taken += ((rule, places) for rule, places in chosen if not places or len(places[0]))
        while self._taken:
            with uninterrupted() as caught:
                while self._taken and not caught:
                    self._try_next(caught)
        self._weigh_new()
        new = joined([part for part, _ in self._new])
        new = new.chosen(self.within_cut(new)) if self.bounds else new
        with uninterrupted():
            self._found.append(new)
            self.tried += sum(count for _, count in self._new)
            self._new.clear()
        return new

    def waiting(self) -> list[tuple[int, Combinations]]:
        """The rules that have combinations which have not been tried."""
        return [(rule, each) for rule, each in enumerate(self.combinations) if each.untried()]

    def close(self, most_species: int, most_tried: int) -> bool:
        """Make the core the whole network, unless that takes more species or combinations than these."""
        largest = self.largest() + MOST_ADDED_MOLECULES
        while len(edge := self.edge()) or self.waiting():
            if int(self.core.sum()) + len(edge) > most_species or self.largest() > largest:
                return False
            self.admit(edge.tolist())
            waiting = self.waiting()
            if self.tried + sum(each.untried() for _, each in waiting) > most_tried:
                return False
            self.derive((rule, places) for rule, each in waiting for places in each.take_all())
        return self.is_whole()

    def is_whole(self) -> bool:
        return not (self.waiting() or self.leave_core(self.reactions()).any())

    def _try_next(self, caught: Sized) -> None:
        """A batch, or as much of it as comes before a signal is caught."""
        rule, places = self._taken[0]
        new, done = self.apply(rule, [each[:BATCH] for each in places], caught)
        self._new.append((new._replace(reactants=in_order(new.reactants), products=in_order(new.products)), done))
        self._taken.popleft()
        if places and done < len(places[0]):
            self._taken.appendleft((rule, [each[done:] for each in places]))

    def apply(self, rule: int, places: Places, caught: Sized = ()) -> tuple[Reactions, int]:
        """The reactions of these combinations, and how many were tried before a signal was caught.

        The reactions are not kept, and their sides are not yet sorted: they are as the rule has them.
        """
        sources = list(zip(self.combinations[rule].sources, places, strict=True))
        columns = [zip(repeat(r), *source.table()[:, chosen].tolist()) for r, (source, chosen) in enumerate(sources)]
        batch = takewhile(lambda _: not caught, zip(*columns, strict=True)) if columns else [()]
        results = self._finder.all_products(rule, batch)
        happens = np.array([i for i, each in enumerate(results) if each is not None], np.intp)
        lists = [each for each in results if each is not None]
        made = np.fromiter(chain.from_iterable(lists), np.int32)
        made[made == rows.NONE] = TOO_LARGE
        products = sides(made, list(map(len, lists)), sort=False)

        reactants, factors = np.full((len(lists), max(len(sources), 1)), ABSENT, np.int32), np.ones(len(lists))
        classes = []
        for r, (source, chosen) in enumerate(sources):
            reactants[:, r] = source.species()[chosen[happens]]
            factors *= source.shares()[chosen[happens]]
            if (pools := source.table()[1])[0] >= self._finder.first_class:
                classes.append(pools[chosen[happens]].tolist())
        laws = [self._law(rule, each) for each in zip(*classes, strict=True)] if classes else self._law(rule, ())
        return Reactions(reactants, products, factors, np.full(len(lists), laws, np.int32)), len(results)

    def _law(self, rule: int, classes: tuple[int, ...]) -> int:
        if (rule, classes) not in self._law_numbers:
            features = {register: value for pool in classes for register, value in self._finder.features(pool).items()}
            origin = self._finder.rules.origins[rule]
            title = self._finder.rules.rate_title(rule) + (f" at {origin.place}" if origin.place else "")
            self._law_numbers[rule, classes] = len(self.laws)
            self.laws.append(Law(self._finder.rules.rates[rule], features, title, origin.name))
            self.rule_of_law.append(rule)
        return self._law_numbers[rule, classes]

    def reactions(self) -> Reactions:
        """All that have been found."""
        if len(self._found) != 1:
            self._found = [joined(self._found).merged()]
        return self._found[0]

    def leave_core(self, reactions: Reactions) -> Mask:
        return ~np.append(self.core, [False, True])[reactions.products].min(axis=1)

    def system(self, ramps: frozenset[int] = frozenset()) -> tuple[System, Indices]:
        """The reactions within the core, and the number here of each of their species."""
        members, reactions = np.flatnonzero(self.core).astype(np.int32), self.reactions()
        inside = reactions.chosen(~self.leave_core(reactions)).renumbered(np.cumsum(self.core, dtype=np.int32) - 1)
        formulas = Formulas(self._finder.rules.programs, tuple(self.laws), self._outputs)

        def weights(pool: int) -> NDArray[np.float32]:
            return self.weights_in(pool)[members]

        return System(inside, formulas, weights, np.isin(members, self._fixed), ramps), members
