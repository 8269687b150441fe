"""An engine with no particles and no clock, on which species are matched and rules are tried.

Expansions and networks stand on it. The steps named here are those of the paper's expansion.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ahpp.engine.mixture import Mixture
from ahpp.engine.parts import Parts
from ahpp.errors import ModelError
from ahpp.graphs.patterns import Pattern
from ahpp.graphs.plans import Element
from ahpp.lowering import Lowered, lower
from ahpp.lowering.sides import held_indices
from ahpp.model.model import Model
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of
from ahpp.tables.layout import Block, size_of


class Match(NamedTuple):
    species: int
    pool: int
    choice: int
    share: float  # Below 1 where several matches count once together.


class Extent(NamedTuple):
    """Of the species that have been added or made."""

    species: int
    largest: int  # In molecules.
    memory: int  # In bytes.


class ReactionFinder:
    """A "row" is a row of the engine's rules, and a "reactant" a row of its reactants."""

    def __init__(self, model: Model, *, continuous: bool = False, lowered: Lowered | None = None) -> None:
        """With the `lowered` model of a run, the pools are those of that run, and shares include local rates."""
        self.lowered = lowered or lower(model, explicit=True, continuous=continuous)
        self.rules = self.lowered.rules
        # Nothing is drawn here, and an ODE run need not load numpy.random.
        self._parts = Parts(self.lowered, model.parameters, cast("np.random.Generator", None))
        self._mixture = Mixture(self._parts)
        self.calculator = self._parts.calculator
        self._parts.complexes.allow_rings()  # Species are small, and may have rings.
        self.first_class = len(self.lowered.pools.rows)
        sides = (self.rules.drawn[row.reactants : row.reactants_end] for row in self.rules.rows)
        self._inert = [[r for r, reactant in enumerate(side) if reactant.row.inert] for side in sides]
        self._pools, self._species, self._choices = (
            numpy_of(array).data
            for array in (self._parts.draw.pools, self._parts.draw.species, self._parts.draw.choices)
        )

    def add(self, block: Block) -> int:
        if size_of(block) > rows.LARGEST_SPECIES:
            raise ModelError(f"a species of more than {rows.LARGEST_SPECIES} molecules cannot be expanded")
        return self._mixture.look_up(self._parts.catalog, block, extend=True)

    def find(self, block: Block) -> int:
        """The number of a species, or NONE."""
        return self._mixture.population(block)

    def extent(self) -> Extent:
        catalog = self._parts.catalog
        return Extent(catalog.count, catalog.largest, 4 * catalog.packed.end)

    def block(self, number: int) -> Block:
        return self._mixture.block(number)

    def blocks(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """The cells of all the species' blocks, which are not copied, and where each starts."""
        catalog = self._parts.catalog
        return numpy_of(catalog.packed.cells), numpy_of(catalog.starts)[: catalog.count]

    def species(self, number: int) -> Pattern:
        return self.lowered.layout.decode(self.block(number))

    def match_new(self) -> None:
        """Step 1 for the species that have been added or made since the last call."""
        self._mixture.match_new()

    def source(self, reactant: int) -> tuple[str, int]:
        """What a reactant is drawn from."""
        row = self.rules.drawn[reactant].row
        return ("pool", row.pool) if row.classifier == rows.NONE else ("classifier", row.classifier)

    def matches(self, species: int) -> Iterator[tuple[tuple[str, int], Match]]:
        """Every match in a species, with the source that it belongs to."""
        for pool, weight, first, choices in self._parts.species_matches.entries[species].tolist():
            if pool >= self.first_class or self.lowered.pools.rows[pool].drawn:
                source = self.source_of(pool)
                yield from ((source, Match(species, pool, first + i, weight / choices)) for i in range(choices))

    def source_of(self, pool: int) -> tuple[str, int]:
        if pool < self.first_class:
            return "pool", pool
        return "classifier", self._parts.feature_pools.owners[pool - self.first_class]

    def match(self, species: int, *, plain: bool) -> tuple[NDArray[np.float64], list[tuple[int, float, int, int]]]:
        """Step 1 for one species, without keeping the result: its weight in every pool, and its runs of matches.

        A run is a pool, a weight, a first choice and a number of choices. Without `plain`, only classes have any.
        """
        return self._mixture.match(species, plain=plain)

    def all_products(self, row: int, combinations: Iterable[Iterable[Sequence[int]]]) -> list[list[int] | None]:
        """Steps 2 and 3 for each combination. NONE stands for a product that is too large to identify.

        Each match is the index of its reactant, its species, its pool and its choice.
        """
        derive, species, pools, choices = self._parts.firing.derive, self._species, self._pools, self._choices
        inert, results = self._inert[row], []
        for matches in combinations:
            for r, number, pool, choice in matches:
                species[r], pools[r], choices[r] = number, pool, choice
            products = derive(row)
            if products is None:
                self._parts.failures.require_whole()
            elif inert:
                products += [species[r] for r in inert]
            results.append(products)
        return results

    def features(self, pool: int) -> dict[int, float]:
        """The values that a class gives to the registers that its rule's rate reads. They are left there too."""
        if pool < self.first_class:
            return {}
        self._parts.feature_pools.load(pool - self.first_class)
        classifier = self.rules.lowering.classifiers[self._parts.feature_pools.owners[pool - self.first_class]]
        features = self.rules.lowering.features[classifier.features : classifier.features_end]
        return {feature.register: self.calculator.registers[feature.register] for feature in features}

    def is_switched_off(self, row: int, parameters: Mapping[str, float]) -> bool:
        """Whether a factor of a rate is 0 at these parameters, whatever the amounts and the reactants."""
        programs, registers = self.rules.programs, self.calculator.registers
        self.calculator.bind({register: parameters[name] for name, register in self.lowered.parameters.items()})
        self.calculator.run(self.lowered.setup)
        zeros: set[int] = set()

        def is_zero(register: int) -> bool:
            return register in zeros if programs.varies[register] else registers[register] == 0

        for register in programs.needs(self.rules.rates[row]):
            op, a, b, c = programs.nodes.get(register, (rows.NONE, 0, 0, 0))
            if (
                (op in (rows.MULTIPLY, rows.DIVIDE) and is_zero(a))
                or (op == rows.MULTIPLY and is_zero(b))
                or (op == rows.SELECT and is_zero(c) and (is_zero(a) or is_zero(b)))
            ):
                zeros.add(register)
        return is_zero(self.rules.rates[row])

    def weight(self, reactant: int, match: Match) -> float:
        """The number of images of the centre that a match stands for."""
        self.features(match.pool)
        return match.share * self.calculator.run(self.lowered.factors[reactant])

    def images(self, row: int, r: int, match: Match) -> Iterator[dict[Element, Element]]:
        """Where the rule's nodes and changed sites lie in the species, for each context that is worth trying."""
        parts, rewrite = self._parts, self.rules.origins[row].rewrite
        index = self.rules.rows[row].reactants + r
        drawn, held = self.rules.drawn[index], held_indices(rewrite)
        anchor = parts.catalog.unpack(match.species)
        parts.failures.require_whole()
        size = parts.molecules.walk(anchor)
        members = numpy_of(parts.molecules.members)[:size].tolist()
        self._species[r], self._pools[r], self._choices[r], _ = match
        parts.draw.anchors[r] = anchor
        parts.draw.hold(index, r)
        nodes = [rewrite.nodes(r)[m] for m in drawn.held]
        sites = [site for site in (*rewrite.centre_sites, *rewrite.copies.values()) if site[0] in nodes]
        found: list[dict[Element, Element]] = []
        while not found or drawn.retries:
            if drawn.row.check != rows.NONE and not parts.draw.complete(index, len(found), True):
                break
            cells = numpy_of(parts.matcher.held).tolist()
            image: dict[Element, Element] = {node: members.index(cells[node]) for node in nodes}
            for site in sites:
                image[site] = members.index(cells[site[0]]), (cells[held[site]] - cells[site[0]] - rows.HEADER) // 2
            found.append(image)
        parts.particles.discard_newborn()
        parts.particles.settle()
        return iter(found)

    def pool_weights(self, species: Sequence[int], pools: Sequence[int]) -> NDArray[np.float64]:
        """The weight of each of these species in each of these pools."""
        weights, chosen = np.zeros((len(species), len(pools))), np.array(pools, np.intp)
        for i, number in enumerate(species if pools else ()):
            weights[i] = self.match(number, plain=False)[0][chosen]
        return weights

    def observable_weights(self, species: Sequence[int], count: int) -> NDArray[np.float64]:
        """What one copy of each species adds to each of the first observables, which are linear in the pools."""
        registers, inputs = self.lowered.outputs[:count], numpy_of(self._parts.totals.particles)
        pools = self.rules.programs.totals(*registers.tolist())
        coefficients = np.zeros((len(pools), count))
        for i, pool in enumerate(pools):
            inputs[pool] = 1
            self.calculator.run(self.lowered.sample)
            coefficients[i] = numpy_of(self.calculator.registers)[registers]
            inputs[pool] = 0
        return self.pool_weights(species, pools) @ coefficients
