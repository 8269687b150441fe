"""A whole network, found round by round as in BioNetGen. Its parameters, seeds and rates keep their expressions."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice, product
from math import prod

import numpy as np

from ahpp.engine import ReactionFinder
from ahpp.graphs.labels import canonical
from ahpp.kinetics.reactions import ABSENT, Reactions
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Expression, Name
from ahpp.model.model import Model
from ahpp.model.network import Network, NetworkSpecies, Reaction
from ahpp.model.rules import NamedLaw
from ahpp.model.saturation import ZERO, amounts_read, chain
from ahpp.model.walks import dependency_order, references
from ahpp.network.bionetgen import as_in_network
from ahpp.network.explorer import TOO_LARGE, Explorer
from ahpp.network.limits import Limits, TooLarge
from ahpp.network.matches import Grid
from ahpp.network.rate_names import RateNames
from ahpp.tables import rows
from ahpp.tables.layout import size_of

WAY_OUT = (
    ". Bound it with --max-stoich NAME=N or --max-iter N, raise the limit with {}, "
    "or simulate the model with `ahpp run`, which needs no network"
)
BETWEEN_CHECKS = 2000  # Combinations that are tried between two looks at the limits.

Numbers = tuple[int, ...]  # Of species.


class Rounds:
    """Each round admits the last one's new species to an explorer's core, and applies the rules to them.

    With `as_bionetgen`, the rules mean what they do in BioNetGen's network, and no seed is exempt from a limit.
    """

    def __init__(self, model: Model, limits: Limits, *, as_bionetgen: bool = False) -> None:
        self.finder = ReactionFinder(as_in_network(model) if as_bionetgen else model)
        self.seeds = [self.finder.add(self.finder.lowered.layout.encode(seed.species)) for seed in model.seeds]
        self.explorer = Explorer(replace(model, seeds=()), self.finder, (), limits)
        self.limits = limits
        self.species = dict.fromkeys(self.seeds)  # In order of discovery, by their numbers in the explorer.
        self.reactions: list[Reactions] = []  # As `Explorer.apply` gives them.
        self.stopped: dict[str, None] = {}  # The rules that have lost a reaction to max_agg or max_stoich.
        laws = {rule.name: rule.rate for rule in model.rules if as_bionetgen}
        # For each rule whose law applies to each species apart, how many of its reactants that law reads.
        self.saturating = {
            rule: amounts_read(law, len(origin.reactants))
            for rule, origin in enumerate(self.explorer.origins)
            if isinstance(law := laws.get(origin.name), NamedLaw)
        }
        self._exempt = () if as_bionetgen else self.species
        self._largest = min(max(limits.max_size, self.explorer.largest()), rows.LARGEST_SPECIES)
        self._done: int | None = None  # How many species the rules have been applied to, once they have been at all.
        self._tried = 0

    def close(self) -> bool:
        """Add reactions until there are no more, or `max_iter` rounds are done. True if nothing is left out.

        A further call goes on from there, under the `limits` of that time.
        """
        self.explorer.cut_at(self.limits, self._exempt)
        rounds = 0
        while self._done != len(self.species) and rounds != self.limits.max_iter:
            self.explorer.admit(list(self.species)[self._done :])
            self._done, rounds = len(self.species), rounds + 1
            grids = {
                rule: [part for grid in each.take_grids() for part in self._small_enough(rule, grid)]
                for rule, each in enumerate(self.explorer.combinations)
            }
            self._tried += sum(prod(map(len, grid)) for some in grids.values() for grid in some)
            if self._tried > (most := self.limits.max_reactions):
                raise TooLarge(f"more than {most:,} reactions", WAY_OUT.format("--max-reactions"))
            for rule, some in grids.items():
                combinations = (each for grid in some for each in product(*grid))
                while batch := list(islice(combinations, BETWEEN_CHECKS)):
                    self._add(rule, self.explorer.apply(rule, list(np.array(batch).T))[0])
        return self._done == len(self.species) and not self.stopped

    def apart(self) -> list[str]:
        """The rules whose saturating law has met several species, and is applied to each apart."""
        met: dict[tuple[str, int], set[int]] = defaultdict(set)
        for rule, count in self.saturating.items():
            for r, source in enumerate(self.explorer.combinations[rule].sources[:count]):
                met[self.explorer.origins[rule].name, r].update(source.species().tolist())
        return list(dict.fromkeys(name for (name, _), species in met.items() if len(species) > 1))

    def _small_enough(self, rule: int, grid: Grid) -> Iterator[Grid]:
        """Most pairs in a cut network are too large to join. They are left out by their sizes, and never tried."""
        explorer, origin = self.explorer, self.explorer.origins[rule]
        if not explorer.bounds or len(grid) < 2 or len(origin.products) != 1 or None in origin.rewrite.product_of:
            yield grid
            return
        by_size: list[dict[tuple[int, ...], list[int]]] = [defaultdict(list) for _ in grid]
        for groups, places, source in zip(by_size, grid, explorer.combinations[rule].sources, strict=True):
            for place, species in zip(places, source.species()[list(places)].tolist(), strict=True):
                groups[explorer.sizes(species)].append(place)
        for sizes in product(*by_size):
            if explorer.fits(*sizes):
                yield [groups[size] for groups, size in zip(by_size, sizes, strict=True)]
            else:
                self.stopped[origin.name] = None

    def _add(self, rule: int, new: Reactions) -> None:
        """Keep the reactions that are within the cut, and list their products."""
        # A product that is too large to identify may be within the cut, so it is an error, and is not just left out.
        if self.explorer.bounds and TOO_LARGE not in new.products and not (kept := self.explorer.within_cut(new)).all():
            self.stopped[self.explorer.origins[rule].name] = None
            new = new.chosen(kept)
        self.reactions.append(new)
        for species in new.products[new.products != ABSENT].tolist():
            is_new = species not in self.species
            if is_new and (species == TOO_LARGE or size_of(self.finder.block(species)) > self._largest):
                raise TooLarge(f"a species of more than {self._largest} molecules", WAY_OUT.format("--max-size"))
            self.species[species] = None
            if len(self.species) > (most := self.limits.max_species):
                raise TooLarge(f"more than {most:,} species", WAY_OUT.format("--max-species"))


def generate_network(model: Model, limits: Limits, *later: Limits, as_bionetgen: bool = False) -> Network:
    """Under each of the `later` limits, the generation goes on from where the last stopped."""
    rounds = Rounds(model, limits, as_bionetgen=as_bionetgen)
    for rounds.limits in (limits, *later):
        cut_short = not rounds.close()
    explorer, finder, species, apart = rounds.explorer, rounds.finder, list(rounds.species), rounds.apart()
    explorer.admit(species)  # The rules that now have combinations waiting are those that max_iter has stopped.
    index, formulas = {number: i for i, number in enumerate(species)}, RateNames(model, finder)
    reactions = _reactions(rounds, index, formulas)
    fixed = {number for number, seed in zip(rounds.seeds, model.seeds, strict=True) if seed.fixed}
    names = [*(observable.name for observable in model.observables), *formulas.pools.values()]
    weights = np.hstack(
        [finder.observable_weights(species, len(model.observables)), finder.pool_weights(species, list(formulas.pools))]
    )
    groups = {name: {int(i): w[i] for i in np.flatnonzero(w)} for name, w in zip(names, weights.T, strict=True)}
    network = Network(
        {},
        formulas.functions,
        [NetworkSpecies(canonical(finder.species(number)), 0.0, number in fixed) for number in species],
        reactions,
        groups | {name: {index[number]: 1.0} for number, name in formulas.species.items()},
        cut_short,
        formulas.constants,
        stopped=list(rounds.stopped),
        unfinished=list(dict.fromkeys(explorer.origins[rule].name for rule, _ in explorer.waiting())),
        apart=apart,
    )
    return restated(network, model, [index[number] for number in rounds.seeds])


def _reactions(rounds: Rounds, index: Mapping[int, int], formulas: RateNames) -> list[Reaction]:
    """Those that change something, in order of discovery. A rule's equal reactions are one."""
    explorer, shares = rounds.explorer, defaultdict[tuple[Numbers, Numbers, int, Numbers], float](float)
    for new in rounds.reactions:
        for written, made, share, law in zip(*(column.tolist() for column in new), strict=True):
            reactants = tuple(sorted([index[each] for each in written if each != ABSENT]))
            products = tuple(sorted([index[each] for each in made if each != ABSENT]))
            if reactants != products:
                read = tuple(written[: rounds.saturating.get(explorer.rule_of_law[law], 0)])
                shares[reactants, products, law, read] += share
    rate = cache(lambda law, read: formulas.rate(explorer.rule_of_law[law], explorer.laws[law].features, read))
    factors = defaultdict[tuple[Numbers, Numbers, str, str], float](float)
    for (reactants, products, law, read), share in shares.items():
        factor, name = rate(law, read)
        factors[reactants, products, name, explorer.origins[explorer.rule_of_law[law]].name] += share * factor
    return [Reaction(reactants, products, factor, *rest) for (reactants, products, *rest), factor in factors.items()]


def laws_apart(model: Model, limits: Limits) -> tuple[list[str], bool]:
    """The rules whose saturating laws meet several species within these limits, and whether that is all the network."""
    rounds = Rounds(model, limits, as_bionetgen=True)
    try:
        rounds.close()
    except TooLarge:
        return rounds.apart(), False
    return rounds.apart(), True


def restated(network: Network, model: Model, seeds: Sequence[int]) -> Network:
    """The network of a model with other parameters and amounts. `seeds` has the species that each of its seeds is."""
    own = {each.name: each.expression for each in model.definitions}
    reads = {name: [use for use in references(each) if isinstance(use, Name)] for name, each in own.items()}
    definitions = {name: own[name] for name in dependency_order(reads, "parameters")}
    values = dict(model.parameters)
    for name, expression in network.definitions.items():
        if name not in own:
            definitions[name], values[name] = expression, evaluate(expression, values)
    amounts: dict[int, list[Expression]] = {}
    for i, seed in zip(seeds, model.seeds, strict=True):
        amounts.setdefault(i, []).append(seed.amount)
    formulas = (chain("+", *amounts.get(i, [ZERO])) for i in range(len(network.species)))
    species = [
        NetworkSpecies(each.pattern, evaluate(formula, values), each.fixed, formula)
        for each, formula in zip(network.species, formulas, strict=True)
    ]
    return replace(network, parameters=values, definitions=definitions, species=species, seeds=seeds)
