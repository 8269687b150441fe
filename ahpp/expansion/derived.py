"""Step 3 of the static expansion: a derived rule as BNGL, with population molecules for the lumped species."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ahpp.expansion.splicing import SplicedProduct
from ahpp.graphs.labels import label
from ahpp.graphs.patterns import FREE, Molecule, Pattern
from ahpp.lowering.geography import Geography
from ahpp.model.model import Model
from ahpp.model.rules import Rule


def stand_in(name: str, species: Pattern) -> Pattern:
    """The unstructured population species for a structured one."""
    return Pattern((Molecule(name, (), species.compartment),), species.compartment)


def bare_label(pattern: Pattern) -> str:
    """A species' compartment follows from those of its molecules, so a product that omits it is still that species."""
    return label(pattern._replace(compartment=None))


class Deriver:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.geography = Geography(model.compartments)
        self.stand_ins = {bare_label(each.species): stand_in(each.name, each.species) for each in model.population_maps}

    def rule(self, parent: Rule, lumped: Mapping[int, Pattern], products: Sequence[SplicedProduct]) -> Rule:
        """`lumped` has the population molecule for some reactants. The rate is still the parent's."""
        rewrite = parent.rewrite
        reactants = [lumped.get(r, pattern) for r, pattern in enumerate(parent.reactants)]
        left = [(None,) if r in lumped else rewrite.nodes(r) for r in range(len(reactants))]
        products = [self._gathered(parent, product) for product in products]
        right = [[None if node in rewrite.created else node for node in product.nodes] for product in products]
        sides = _tagged([*reactants, *(product.pattern for product in products)], [*left, *right], len(reactants))
        rule = replace(
            parent,
            reactants=tuple(sides[: len(reactants)]),
            products=tuple(sides[len(reactants) :]),
            filters=tuple(test for test in parent.filters if test.on_products or test.index not in lumped),
            move_connected=parent.move_connected and any(rewrite.reactant_of[n] not in lumped for n in rewrite.moves),
        )
        # A gathered product takes all its bonds with it, so the keyword changes nothing. NFsim insists on it.
        return replace(rule, delete_molecules=True) if rule.rewrite.deleted and not rewrite.deleted else rule

    def _gathered(self, parent: Rule, product: SplicedProduct) -> SplicedProduct:
        population = self.stand_ins.get(bare_label(product.pattern))
        if population is None or product.pattern.compartment not in (None, population.compartment):
            return product
        if any(test.on_products and test.index == product.written for test in parent.filters):
            return product
        nodes = [node for node in product.nodes if node is not None and node not in parent.rewrite.created]
        if parent.rewrite.copies or not _may_delete(parent, nodes):
            return product
        return SplicedProduct(population, (None,), product.written)


def _may_delete(parent: Rule, nodes: Sequence[int]) -> bool:
    """Whether deleting these molecules of patterns, in place of editing them, leaves the number of matches as it is.

    Where it does not, the product stays a particle until its population map gathers it.
    """
    rewrite = parent.rewrite
    molecules = [rewrite.graph.molecules[node] for node in nodes]
    if len({molecule.name for molecule in molecules}) < len(nodes):
        return False
    # Where the rule deletes the rest of a pattern, deleting these too would mean its whole complex, however large.
    if nodes and (rewrite.transports or rewrite.moves or rewrite.discarded or rewrite.deleted):
        return False
    for node, molecule in zip(nodes, molecules, strict=True):
        r = rewrite.reactant_of[node] or 0
        pattern = parent.reactants[r]
        if pattern.match_once or parent.delete_molecules or len(pattern.components()) > 1:
            return False
        if sum(other.name == molecule.name for other in pattern.molecules) > 1:
            return False
        names = Counter(site.name for site in molecule.sites)
        repeated = [(s, site) for s, site in enumerate(molecule.sites) if names[site.name] > 1]
        if sum(site.link != FREE for _, site in repeated) > 1:
            return False
        if any((node, s) in rewrite.centre_sites and site.link == FREE for s, site in repeated):
            return False
    return True


def _tagged(patterns: Sequence[Pattern], nodes: Sequence[Sequence[int | None]], reactants: int) -> list[Pattern]:
    """Tag the molecules that stay, wherever name and order alone would pair the wrong ones across the arrow."""

    def key(molecule: Molecule) -> tuple[str, ...]:
        return molecule.name, *sorted(site.tag or site.name for site in molecule.sites)

    orders: list[dict[tuple[str, ...], list[int | None]]] = [{}, {}]
    for i, (pattern, some) in enumerate(zip(patterns, nodes, strict=True)):
        for molecule, node in zip(pattern.molecules, some, strict=True):
            if not molecule.tag:
                orders[i >= reactants].setdefault(key(molecule), []).append(node)
    before, after = orders
    kept = {node for some in after.values() for node in some}

    def is_ambiguous(molecule: Molecule) -> bool:
        left, right = before.get(key(molecule), []), after.get(key(molecule), [])
        common = min(len(left), len(right))
        return left[:common] != right[:common] or any(node is not None and node in kept for node in left[common:])

    taken = [tag for pattern in patterns for tag in pattern.tags()]
    prefix = "m"
    while any(tag.startswith(prefix) for tag in taken):
        prefix += "m"

    def tag(molecule: Molecule, node: int | None) -> Molecule:
        if node is None or molecule.tag or not is_ambiguous(molecule):
            return molecule
        return molecule._replace(tag=f"{prefix}{node + 1}")

    return [p._replace(molecules=tuple(map(tag, p.molecules, some))) for p, some in zip(patterns, nodes, strict=True)]
