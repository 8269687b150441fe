"""A random view of some real complexes, before and after edits. Whatever it shows is sure to match them."""

from ahpp.graphs.patterns import ANY, BOUND, FREE, Molecule, Pattern, Site
from tests.oracle.firing import Mixture
from tests.oracle.matching import Graph
from tests.oracle.random_complexes import chance


class Sketch:
    """Molecules and sites are those of `old`, the complexes side by side. Edits go to `new`.

    Every choice of what to show is made once for each class of sites, and `likeness` says what a class is:
    "none" (a site), "twins" (the same site in each of several equal complexes), or "alike" (sites that look the
    same). The last two are what makes patterns and rules symmetric.
    """

    def __init__(self, rng, species, *, likeness="none", max_molecules=3, root=None, disconnected=0.2, large=False):
        self.rng, self.species, self.likeness, self.large = rng, species, likeness, large
        self.old, self.new = Mixture(*species), Mixture(*species)
        self.offsets = Graph(*species).offsets
        self.created = []
        self.tags = {}  # Of molecules and sites.
        self._choices = {}
        self.views = []  # For each complex, the molecules that its pattern names.
        for r, offset in enumerate(self.offsets):
            if r and likeness == "twins":
                self.views.append([m + offset for m in self.views[0]])
            else:
                self.views.append(self._choose_molecules(r, max_molecules, root, disconnected))
        self.named = [m for view in self.views for m in view]

    def _choose_molecules(self, r, max_molecules, root, disconnected):
        members = [m for m, owner in enumerate(self.old.owner) if owner == r]
        view = [self.rng.choice(members) if root is None else root]
        size = self.rng.choice((2, 2, 3) if self.likeness == "alike" else (1, 1, 2, 2, 2, 3, 3))
        size *= 1 + self.large
        while len(view) < min(size, max_molecules, len(members)):
            if chance(self.rng, disconnected):
                view.append(self.rng.choice([m for m in members if m not in view]))
            else:
                a = self.rng.choice([a for a, b in self.old.partner.items() if a[0] in view and b[0] not in view])
                self.show_link(a)
                view.append(self.old.partner[a][0])
        return view

    def class_of(self, node):
        m, s = (node, None) if isinstance(node, int) else node
        if m in self.created or self.likeness == "none":
            return node
        if self.likeness == "twins":
            return m - self.offsets[self.old.owner[m]], s
        if s is None:
            return self.old.kinds[m], self.old.places[m]
        return self.old.kinds[m], self.old.site_names[node], self.old.states[node], node in self.old.partner

    def decide(self, question, node, probability):
        return self._choices.setdefault((question, self.class_of(node)), chance(self.rng, probability))

    def insist(self, question, node, answer=True):
        self._choices[question, self.class_of(node)] = answer

    def show_site(self, address, *, state):
        self.insist("site", address)
        self.insist("state", address, state)

    def show_link(self, address):
        """Shows the site as free, or its bond with both ends."""
        self.insist("link", address)
        if address in self.old.partner:
            self.insist("link", self.old.partner[address])

    def _link(self, address):
        """FREE stands for the real link, free or not. None is for a site that is left out."""
        partner = self.old.partner.get(address)
        if partner is None:
            exact = self.decide("link", address, 0.15)
        else:
            exact = partner[0] in self.named and all(self.decide("link", end, 0.6) for end in (address, partner))
        if exact:
            return FREE
        if not self.decide("site", address, 0.3):
            return None
        if self.decide("either", address, 0.25):
            return ANY
        return FREE if partner is None else BOUND

    def listed(self, m):
        """The sites that a molecule's pattern lists, which is not always in declared order."""
        if m in self.created:
            return self.new.sites(m)
        sites = self.new.sites(m)[:: -1 if self.decide("backwards", m, 0.2) else 1]
        return [address for address in sites if self._link(address) is not None]

    def pattern(self, mixture, molecules):
        """The pattern of these molecules, as they are in `old` or in `new`."""
        labels = {}

        def site(address):
            created = address[0] in self.created
            link = FREE if created else self._link(address)
            if link == FREE and address in mixture.partner:
                link = labels.setdefault(frozenset((address, mixture.partner[address])), len(labels))
            shown = created or mixture.states[address] != self.old.states[address] or self.decide("state", address, 0.6)
            state = mixture.states[address] if shown else None
            return Site(mixture.site_names[address], state, link, self.tags.get(address))

        def molecule(m):
            place = mixture.places[m] if m in self.created or self.decide("place", m, 0.25) else None
            return Molecule(mixture.kinds[m], tuple(map(site, self.listed(m))), place, self.tags.get(m))

        return Pattern(tuple(map(molecule, molecules)))


def random_pattern(rng, species, **options):
    """A pattern that matches the species."""
    sketch = Sketch(rng, [species], likeness=rng.choice(("none", "none", "alike")), **options)
    pattern = sketch.pattern(sketch.old, sketch.views[0])
    if chance(rng, 0.2) and all(molecule.compartment != species.compartment for molecule in pattern.molecules):
        return pattern._replace(compartment=species.compartment)
    return pattern
