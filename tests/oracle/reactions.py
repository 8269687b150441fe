"""The reactions that one rule gives on particular species. Nothing here depends on counts or on time."""

from collections import defaultdict
from functools import cache
from itertools import product
from typing import NamedTuple

from ahpp.model.expressions import Name
from ahpp.model.rules import Arrhenius, NamedLaw
from tests.oracle.action import Action
from tests.oracle.arithmetic import parts
from tests.oracle.firing import fire
from tests.oracle.matching import Graph, embeddings, molecule_of, shifted


class Scope(NamedTuple):
    """What a tag points at: a species, or one molecule in it."""

    key: int
    molecule: int | None = None


class Match(NamedTuple):
    """One image of a reactant's centre in a species."""

    weight: float
    embeddings: list[dict]  # From the nodes of `Action.before` to those of the species.
    scopes: list[dict[str, Scope]]  # The distinct places of the tags that the rate reads.


class Reaction(NamedTuple):
    products: tuple[int, ...]
    weight: float
    scopes: list[dict[str, Scope]]  # The rate is the mean over these.


def law_expressions(law):
    if isinstance(law, NamedLaw):
        return law.arguments
    return (law.phi, law.activation) if isinstance(law, Arrhenius) else (law,)


class RuleReactions:
    def __init__(self, rule, table, geometry, state_lists):
        self.rule = rule
        self.action = Action(rule)
        self._table, self._geometry, self._state_lists = table, geometry, state_lists
        self._read = {part.name for e in law_expressions(rule.rate) for part in parts(e) if isinstance(part, Name)}
        self.matches = cache(self._matches)
        self.reactions = cache(self._reactions)

    def _passes(self, species, index, *, on_products):
        filters = [f for f in self.rule.filters if (f.on_products, f.index) == (on_products, index)]
        # Several includes on one complex are one list of alternatives.
        included = [bool(embeddings(pattern, species)) for f in filters if f.include for pattern in f.patterns]
        excluded = [bool(embeddings(pattern, species)) for f in filters if not f.include for pattern in f.patterns]
        return (not included or any(included)) and not any(excluded)

    def _matches(self, r, key):
        """The matches of reactant `r` in one copy of a species."""
        pattern, species = self.rule.reactants[r], self._table.patterns[key]
        if not self._passes(species, r, on_products=False):
            return []
        before = self.action.before
        by_centre = defaultdict(list)
        for found in embeddings(pattern, species):
            embedding = {shifted(node, before.offsets[r]): image for node, image in found.items()}
            by_centre[tuple(embedding.get(node) for node in self.action.centre)].append(embedding)
        return [
            Match(1 / len(by_centre) if pattern.match_once else 1.0, self._thinned(group), self._scopes(r, key, group))
            for group in by_centre.values()
        ]

    def _thinned(self, group):
        """Drops embeddings that differ only at sites that firing never looks at."""
        sources = self.action.copied.values()
        return list(
            {
                tuple(image for node, image in embedding.items() if isinstance(node, int) or node in sources): embedding
                for embedding in group
            }.values()
        )

    def _scopes(self, r, key, group):
        before = self.action.before
        nodes = [(m, before.molecules[m]) for m in before.members(r)]
        nodes += [(address, site) for address, site in before.sites.items() if before.owner[address[0]] == r]
        tagged = {part.tag: molecule_of(node) for node, part in nodes if part.tag in self._read}
        whole = {tag: Scope(key) for tag in [self.rule.reactants[r].tag] if tag in self._read}
        places = sorted({tuple(embedding[m] for m in tagged.values()) for embedding in group})
        return [whole | {tag: Scope(key, m) for tag, m in zip(tagged, place, strict=True)} for place in places]

    def _reactions(self, keys):
        """The reactions of one ordered tuple of distinct complexes, without the symmetry factor."""
        species = [self._table.patterns[key] for key in keys]
        if not self._geometry.can_meet(reactant.compartment for reactant in species):
            return []
        found = []
        for matches in product(*(self.matches(r, key) for r, key in enumerate(keys))):
            weight, scopes = 1.0, [{}]
            for match in matches:
                weight *= match.weight
                scopes = [earlier | scope for earlier in scopes for scope in match.scopes]
            # One centre image has several outcomes only if context decides them: a state copied from it, or
            # molecules that `MoveConnected` leaves behind. They then share the rate evenly.
            outcomes = self._outcomes(species, matches)
            found += [Reaction(products, weight / len(outcomes), scopes) for products in outcomes]
        return found

    def _outcomes(self, species, matches):
        offsets = Graph(*species).offsets
        outcomes = set()
        for chosen in product(*(match.embeddings for match in matches)):
            image = {
                node: shifted(target, offset)
                for embedding, offset in zip(chosen, offsets, strict=True)
                for node, target in embedding.items()
            }
            products = fire(self.action, species, image, self._geometry, self._state_lists)
            if products is not None and all(self._passes(s, p, on_products=True) for p, s in enumerate(products)):
                outcomes.add(tuple(sorted(map(self._table.key, products))))
        return sorted(outcomes)
