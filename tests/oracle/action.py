"""What a rule does: which part becomes which, what changes, and how symmetric that is."""

from collections import Counter
from fractions import Fraction

from tests.oracle.matching import Graph, is_symmetry, molecule_of, symmetries
from tests.oracle.species import isomorphic


def _names(graph):
    """Gives each node a name. Nodes of one name on the two sides of the arrow are the same node."""
    named = {}
    seen = Counter()
    for m, molecule in enumerate(graph.molecules):
        site_names = [site.name if site.tag is None else f"%{site.tag}" for site in molecule.sites]
        kind = (molecule.name, *sorted(site_names)) if molecule.tag is None else (f"%{molecule.tag}",)
        seen[kind] += 1
        named[kind, seen[kind]] = m
        for s, name in enumerate(site_names):
            named[kind, seen[kind], name, site_names[:s].count(name)] = (m, s)
    return named


def correspondence(before: Graph, after: Graph):
    """Maps each reactant node that survives to its product node."""
    old, new = _names(before), _names(after)
    return {node: new[name] for name, node in old.items() if name in new}


class Action:
    """Nodes are those of `before`, the reactants side by side, unless a comment says otherwise."""

    def __init__(self, rule):
        self.rule = rule
        self.before = before = Graph(*rule.reactants)
        self.after = after = Graph(*rule.products)
        self.forward = forward = correspondence(before, after)
        self.backward = backward = {new: old for old, new in forward.items()}

        lost = {m for m in range(len(before.molecules)) if m not in forward}
        self.deleted_reactants = [
            r for r in range(len(rule.reactants)) if lost >= set(before.members(r)) and not rule.delete_molecules
        ]
        self.deleted = [m for m in sorted(lost) if before.owner[m] not in self.deleted_reactants]
        self.created = [m for m in range(len(after.molecules)) if m not in backward]  # Of `after`.

        tagged = {site.tag: address for address, site in before.sites.items() if site.tag is not None}
        # From a site of a created molecule to the reactant site whose state it takes.
        self.copied = {
            address: tagged[site.tag]
            for address, site in after.sites.items()
            if address[0] in self.created and site.tag in tagged
        }
        self.new_states = {
            address: after.sites[forward[address]].state
            for address, site in before.sites.items()
            if address in forward and after.sites[forward[address]].state not in (None, site.state)
        }
        # Both list each bond from either end. The made bonds are between sites of `after`.
        self.cut = {
            a: b
            for a, b in before.partner.items()
            if a in forward and b in forward and after.partner.get(forward[a]) != forward[b]
        }
        self.made = {
            a: b
            for a, b in after.partner.items()
            if not (a in backward and b in backward and before.partner.get(backward[a]) == backward[b])
        }
        self.moved = {
            m: after.molecules[forward[m]].compartment
            for m, molecule in enumerate(before.molecules)
            if m in forward and _differ(molecule.compartment, after.molecules[forward[m]].compartment)
        }
        self.moved_reactants = {
            r: product.compartment
            for r, reactant in enumerate(rule.reactants)
            for p, product in enumerate(rule.products)
            if {forward.get(m) for m in before.members(r)} == set(after.members(p))
            and _differ(reactant.compartment, product.compartment)
        }

        joined = [backward[address] for address in self.made if address in backward]
        self.centre = list(dict.fromkeys([*self.new_states, *self.cut, *joined, *self.deleted, *self.moved]))
        self.whole_centre = [*self.deleted_reactants, *self.moved_reactants]  # Reactants, not nodes.
        changed = {before.owner[molecule_of(node)] for node in self.centre} | set(self.whole_centre)
        self.unchanged_reactants = [r for r in range(len(rule.reactants)) if r not in changed]
        self.factor = Fraction(1, self._centre_permutations() * self._unchanged_permutations())

    def _kept_by_products(self, symmetry):
        if any((node in self.forward) != (twin in self.forward) for node, twin in symmetry.items()):
            return False
        # Created molecules stay where they are, as in BioNetGen.
        image = {node: node for node in [*range(len(self.after.molecules)), *self.after.sites]}
        image |= {new: self.forward[symmetry[old]] for old, new in self.forward.items()}
        return is_symmetry(self.after, image)

    def _centre_permutations(self):
        before = self.before
        return len(
            {
                (
                    tuple(symmetry[node] for node in self.centre),
                    tuple(before.owner[symmetry[before.offsets[r]]] for r in self.whole_centre),
                )
                for symmetry in symmetries(before)
                if self._kept_by_products(symmetry)
            }
        )

    def _unchanged_permutations(self):
        """The product of m! over the classes of m identical unchanged reactants."""
        patterns = [self.rule.reactants[r] for r in self.unchanged_reactants]
        count = 1
        for i, pattern in enumerate(patterns):
            count *= 1 + sum(isomorphic(pattern, earlier) for earlier in patterns[:i])
        return count


def _differ(origin, destination):
    return None not in (origin, destination) and origin != destination
