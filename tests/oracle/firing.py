"""Carrying out one rule at one embedding."""

from ahpp.graphs.patterns import FREE, NEXT_STATE, PREVIOUS_STATE, Molecule, Pattern, Site
from tests.oracle.matching import Graph, connected, pieces

_STEPS = {NEXT_STATE: 1, PREVIOUS_STATE: -1}


class Mixture:
    """Complete molecules that can be edited."""

    def __init__(self, *species):
        graph = Graph(*species)
        self.owner = graph.owner
        self.kinds = dict(enumerate(molecule.name for molecule in graph.molecules))
        self.places = dict(enumerate(molecule.compartment for molecule in graph.molecules))
        self.site_names = {address: site.name for address, site in graph.sites.items()}
        self.states = {address: site.state for address, site in graph.sites.items()}
        self.partner = graph.partner

    def sites(self, m):
        return [address for address in self.site_names if address[0] == m]

    def add(self, molecule):
        """Adds a molecule without its bonds, and returns its index, which no molecule has had before."""
        m = len(self.places)
        self.kinds[m], self.places[m] = molecule.name, molecule.compartment
        for s, site in enumerate(molecule.sites):
            self.site_names[m, s], self.states[m, s] = site.name, site.state
        return m

    def remove(self, m):
        for address in self.sites(m):
            self.free(address)
        del self.kinds[m]

    def free(self, address):
        if address in self.partner:
            del self.partner[self.partner.pop(address)]

    def bind(self, one, other):
        self.partner[one], self.partner[other] = other, one

    def complexes(self):
        return pieces(self.kinds, self.partner)

    def pattern(self, members, compartment=None):
        labels = {}

        def site(address):
            link = FREE
            if address in self.partner:
                link = labels.setdefault(frozenset((address, self.partner[address])), len(labels))
            return Site(self.site_names[address], self.states[address], link)

        molecules = (Molecule(self.kinds[m], tuple(map(site, self.sites(m))), self.places[m]) for m in members)
        return Pattern(tuple(molecules), compartment)


def fire(action, species, image, geometry, state_lists):
    """The products, in the rule's order and then any fragments, or None if the reaction does not happen.

    `image` maps the nodes of `action.before` to those of the reactant species side by side.
    """
    mixture = Mixture(*species)
    product_image = {new: image[old] for old, new in action.forward.items()}
    for new in action.created:
        m = product_image[new] = mixture.add(action.after.molecules[new])
        product_image |= {(new, s): (m, s) for _, s in mixture.sites(m)}
    for new, source in action.copied.items():
        mixture.states[product_image[new]] = mixture.states[image[source]]

    for node, state in action.new_states.items():
        address = image[node]
        if state in _STEPS:
            states = [s for s in state_lists[mixture.kinds[address[0]], mixture.site_names[address]] if s not in _STEPS]
            position = states.index(mixture.states[address]) + _STEPS[state]
            if not 0 <= position < len(states):
                return None
            state = states[position]
        mixture.states[address] = state

    _transport(action, species, image, geometry, mixture)
    for node in action.cut:
        mixture.free(image[node])
    for node in action.deleted:
        mixture.remove(image[node])
    for m, r in enumerate(mixture.owner):
        if r in action.deleted_reactants:
            mixture.remove(m)
    for one, other in action.made.items():
        mixture.bind(product_image[one], product_image[other])

    complexes = _arrange(action, mixture, product_image)
    if complexes is None:
        return None
    if not geometry.used:
        return [mixture.pattern(members) for members in complexes]
    stated = [product.compartment for product in action.rule.products]
    stated += [None] * (len(complexes) - len(stated))
    meeting_place = geometry.home(reactant.compartment for reactant in species)
    products = [
        _settle(mixture, members, compartment, meeting_place, geometry)
        for members, compartment in zip(complexes, stated, strict=True)
    ]
    return None if None in products else products


def _transport(action, species, image, geometry, mixture):
    old = dict(mixture.places)
    for r, destination in action.moved_reactants.items():
        carried = geometry.carried(species[r].compartment, destination)
        mixture.places |= {m: carried[old[m]] for m, owner in enumerate(mixture.owner) if owner == r}
    named = {image[node] for node in range(len(action.before.molecules))}
    for node, destination in action.moved.items():
        m = image[node]
        mixture.places[m] = destination
        if action.rule.move_connected:
            beside = {n for n in old if old[n] == old[m]}
            mixture.places |= dict.fromkeys(connected(m, mixture.partner, beside) - named, destination)


def _arrange(action, mixture, product_image):
    """One complex for each product pattern and then the fragments, if the mixture falls apart that way."""
    left = mixture.complexes()
    arranged = []
    for p in range(len(action.rule.products)):
        wanted = {product_image[m] for m in action.after.members(p)}
        holder = next((members for members in left if wanted <= set(members)), None)
        if holder is None:
            return None
        left.remove(holder)
        arranged.append(holder)
    return arranged + left if action.rule.delete_molecules or not left else None


def _settle(mixture, members, stated, meeting_place, geometry):
    """The product with every compartment named, or None if they are inconsistent."""
    known = {mixture.places[m] or stated for m in members} - {None}
    home = geometry.home(known) if known else meeting_place
    if home is None or stated not in (None, home):
        return None
    for m in members:
        mixture.places[m] = mixture.places[m] or home
    for (m, _), (n, _) in mixture.partner.items():
        if m in members and not geometry.touch(mixture.places[m], mixture.places[n]):
            return None
    return mixture.pattern(members, home)
