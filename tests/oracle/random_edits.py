"""Random rule shapes: a piece of some real complexes on the left, and that piece after edits on the right."""

from dataclasses import dataclass
from math import prod

from ahpp.graphs.patterns import NEXT_STATE, PREVIOUS_STATE, Pattern
from tests.oracle.action import correspondence
from tests.oracle.matching import Graph, embeddings
from tests.oracle.random_complexes import chance, free_sites, random_molecule
from tests.oracle.sketch import Sketch

# A rule with more tuples of embeddings in the seeds than this would make brute force slow.
MAX_EMBEDDINGS = 100


@dataclass(frozen=True)
class Shape:
    """A rule without its rate."""

    reactants: list[Pattern]
    products: list[Pattern]
    modifiers: list[str]
    reversible: bool
    witnesses: list[Pattern]  # For each reactant, a species that it matches.
    results: list[Pattern]  # What the rule makes of them, where that is plain to see.
    scopes: dict[str, tuple[int, int | None]]  # For each tag that a rate may read: the witness, and its molecule.


class Editor(Sketch):
    """Each edit does nothing, and returns a false value, where the sketch offers it no place."""

    def __init__(self, rng, world, species, **options):
        super().__init__(rng, species, **options)
        self.world = world
        self.destinations = {}  # Of the reactants that are transported whole.
        self.modifiers = set()
        self.reversible = True
        self.plain = True  # Whether `new` is the true outcome.

    def living(self):
        return [m for m in self.named if m in self.new.kinds]

    def _with_its_like(self, node, among):
        if chance(self.rng, 0.35):
            return [node]
        return [other for other in among if self.class_of(other) == self.class_of(node)]

    def _states(self, address):
        return self.world.state_lists[self.new.kinds[address[0]], self.new.site_names[address]]

    def _stateful(self):
        return [a for m in self.living() for a in self.new.sites(m) if self._states(a) and a not in self.tags]

    def _bonds(self):
        living = self.living()
        return [a for a, b in self.new.partner.items() if self.old.partner.get(a) == b and {a[0], b[0]} <= set(living)]

    def _bind(self, one, other):
        for address in (one, other):
            self.show_link(address)
        self.new.bind(one, other)

    def _free(self, address):
        self.show_link(address)
        self.new.free(address)

    def change_state(self):
        if not (sites := self._stateful()):
            return False
        chosen = self.rng.choice(sites)
        state = self.rng.choice([state for state in self._states(chosen) if state != self.old.states[chosen]])
        for address in self._with_its_like(chosen, sites):
            self.new.states[address] = state
        self.show_site(chosen, state=chance(self.rng, 0.9))
        return True

    def step_state(self):
        if not (sites := self._stateful()):
            return False
        address = self.rng.choice(sites)
        self.new.states[address] = self.rng.choice((NEXT_STATE, PREVIOUS_STATE))
        self.show_site(address, state=False)
        self.plain = False
        return True

    def bind(self):
        if len(free := free_sites(self.new, self.living())) < 2:
            return False
        one = self.rng.choice(free)
        elsewhere = [a for a in free if self.old.owner[a[0]] != self.old.owner[one[0]]]
        others = elsewhere or [a for a in free if a[0] != one[0] or (a != one and chance(self.rng, 0.2))]
        if not others:
            return False
        self._bind(one, self.rng.choice(others))
        return True

    def bind_twins(self):
        """Joins equal reactants into a symmetric dimer or a directed ring."""
        first = [m for m in self.views[0] if all(m + offset in self.new.kinds for offset in self.offsets)]
        free = [
            (m, s)
            for m in first
            for _, s in self.new.sites(m)
            if all((m + offset, s) not in self.new.partner for offset in self.offsets)
        ]
        if free and len(self.species) == 2 and chance(self.rng, 0.7):
            m, s = self.rng.choice(free)
            self._bind((m, s), (m + self.offsets[1], s))
        elif len(free) >= 2:
            (m, s), (n, t) = self.rng.sample(free, 2)
            for offset, following in zip(self.offsets, self.offsets[1:] + self.offsets[:1], strict=True):
                self._bind((m + offset, s), (n + following, t))
        else:
            return False
        return True

    def cut(self):
        if not (bonds := self._bonds()):
            return False
        chosen = self.rng.choice(bonds)
        for address in self._with_its_like(chosen, bonds) if chance(self.rng, 0.4) else [chosen]:
            self._free(address)
        return True

    def move_bond(self):
        """Gives one end of a bond a new partner: a free site, or an end of another bond."""
        if not (bonds := self._bonds()):
            return False
        end = self.rng.choice(bonds)
        left = self.new.partner[end]
        if not (targets := [a for a in free_sites(self.new, self.living()) + bonds if a not in (end, left)]):
            return False
        target = self.rng.choice(targets)
        jilted = self.new.partner.get(target)
        self._free(end)
        self._free(target)
        self._bind(end, target)
        if jilted and chance(self.rng, 0.6):
            self._bind(left, jilted)
        return True

    def _delete(self, m):
        for address in self.new.sites(m):
            if address in self.old.partner and self.old.partner[address][0] in self.named:
                self.show_link(address)
        self.new.remove(m)
        self.reversible = False

    def delete_molecule(self):
        if not (living := self.living()):
            return False
        for m in self._with_its_like(self.rng.choice(living), living):
            self._delete(m)
        stranded = any(not set(members) & {*self.named, *self.created} for members in self.new.complexes())
        if chance(self.rng, 0.8 if stranded else 0.3):
            self.modifiers.add("DeleteMolecules")
        return True

    def delete_reactant(self):
        if not self.views:
            return False
        living = self.living()
        for view in self.views if self.likeness == "twins" and chance(self.rng, 0.6) else [self.rng.choice(self.views)]:
            for m in view:
                if m in living:
                    self._delete(m)
        if chance(self.rng, 0.3):
            self.modifiers.add("DeleteMolecules")
        return True

    def create(self, kind=None):
        free = free_sites(self.new, self.living() + self.created)
        kind = kind or self.rng.choice(self.world.kinds)
        anchor = self.rng.choice(free) if free and kind.sites and chance(self.rng, 0.6) else None
        place = self.new.places[anchor[0]] if anchor else self.rng.choice(self.world.places)
        if self.species and chance(self.rng, 0.3):
            place, self.plain = None, self.plain and not self.world.geometry.used
        m = self.new.add(random_molecule(self.rng, kind, place))
        self.created.append(m)
        if anchor:
            self._bind(anchor, self.rng.choice(self.new.sites(m)))
        self.reversible = False
        return True

    def copy_state(self):
        """Creates a molecule that takes a state from a deleted one, so that the centre fixes the state."""
        # BioNetGen copies a state only into the first site of a molecule.
        choices = [
            (address, kind)
            for address in self._stateful()
            if [self.new.site_names[a] for a in self.new.sites(address[0])].count(self.new.site_names[address]) == 1
            for kind in self.world.kinds
            if kind.sites and kind.sites[0].states == self._states(address)
        ]
        if not choices or self.tags:
            return False
        source, kind = self.rng.choice(choices)
        self._delete(source[0])
        self.modifiers.add("DeleteMolecules")
        self.show_site(source, state=False)
        self.create(kind)
        self.new.states[self.created[-1], 0] = None
        self.tags[source] = self.tags[self.created[-1], 0] = "c"
        self.plain = False
        return True

    def move_molecule(self):
        if self.destinations or "MoveConnected" in self.modifiers or not (living := self.living()):
            return False
        m = self.rng.choice(living)
        origin = self.old.places[m]
        destination = self.rng.choice([place for place in self.world.places if place != origin])
        movers = self._with_its_like(m, living)
        if chance(self.rng, 0.5) and self.new.places.items() >= self.old.places.items():
            self.modifiers.add("MoveConnected")
            # Context in the same compartment would stay behind, and then the outcome would depend on the embedding.
            movers = [n for n in living if self.old.places[n] == origin]
            for n in self.named:
                self.insist("place", n)
        for n in movers:
            self.insist("place", n)
            self.new.places[n] = destination
        self.plain = False
        return True

    def move_reactant(self):
        if not self.species or not self.new.places.items() >= self.old.places.items():
            return False
        r = self.rng.randrange(len(self.species))
        destination = self.rng.choice(self.world.destinations[self.species[r].compartment])
        for twin in range(len(self.species)) if self.likeness == "twins" and chance(self.rng, 0.6) else [r]:
            self.destinations[twin] = destination
            for m in self.views[twin]:
                self.insist("place", m, False)
        self.plain = False
        return True

    def edit(self):
        features, rng = self.world.features, self.rng
        edits = [self.change_state] * 4 + [self.bind] * 4 + [self.cut] * 4 + [self.move_bond] * 2
        edits += [self.delete_molecule, self.delete_reactant]
        edits += [self.bind_twins] * 8 * (self.likeness == "twins")
        edits += [self.create] * 2 * (not self.world.closed)
        edits += [self.copy_state] * 5 * ("tags" in features and not self.world.closed)
        edits += [self.step_state] * 6 * ("steps" in features)
        edits += [self.move_molecule, self.move_reactant] * 5 * ("compartments" in features)
        return any(edit() for edit in rng.sample(edits, len(edits)))


def _choose_witnesses(rng, world, pool):
    count = rng.choice((1,) * 9 + (2,) * 8 + (3,) * 2 + (0,) * (not world.closed) + (3, 4) * world.large)
    if count > 1 and chance(rng, 0.35):
        return [rng.choice(pool)] * count, "twins"
    species = [rng.choice(pool)][:count] + [rng.choice(pool + world.species) for _ in range(count - 1)]
    return rng.sample(species, count), "alike" if chance(rng, 0.3) else "none"


def _tag(editor, local):
    """Tags molecules and reactants. Returns the scopes that a rate can read, and the tags of whole reactants."""
    rng, scopes, whole = editor.rng, {}, {}
    if "tags" in editor.world.features:
        editor.tags |= {m: str(m + 1) for m in editor.living() if chance(rng, 0.6)}
    if local:
        chosen = rng.sample(range(len(editor.views)), min(len(editor.views), rng.choice((1, 1, 2))))
        for tag, r in zip("uv", chosen, strict=False):
            if chance(rng, 0.5):
                m = rng.choice(editor.views[r])
                editor.tags[m], scopes[tag] = tag, (r, m - editor.offsets[r])
            else:
                whole[r], scopes[tag] = tag, (r, None)
    return scopes, whole


def _nodes(editor, molecules):
    """Maps the sketch's molecules and sites to their places in the patterns that list them in this order."""
    nodes = {m: i for i, m in enumerate(molecules)}
    return nodes | {address: (nodes[m], s) for m in molecules for s, address in enumerate(editor.listed(m))}


def _attempt(rng, world, pool, local):
    species, likeness = _choose_witnesses(rng, world, pool)
    if not world.geometry.can_meet(witness.compartment for witness in species):
        return None
    most = 6 // max(len(species), 1)
    editor = Editor(rng, world, species, likeness=likeness, max_molecules=most, large=world.large)
    if not all(editor.edit() for _ in range(rng.choice((1, 1, 1, 2, 2, 3)) + world.large)):
        return None
    # BioNetGen fails on a new bond at a site that copies a state.
    if any(address in editor.new.partner for address in editor.tags):
        return None
    scopes, whole = _tag(editor, local)

    complexes = editor.new.complexes()
    groups = [[m for m in editor.living() + editor.created if m in members] for members in complexes]
    groups = [group for group in groups if group]
    if chance(rng, 0.5):
        groups = [rng.sample(group, len(group)) for group in rng.sample(groups, len(groups))]
    reactants = [editor.pattern(editor.old, view) for view in editor.views]
    products = [editor.pattern(editor.new, group) for group in groups]

    # The text must mean the edits that were made: another correspondence may not even be a valid rule.
    left, right = _nodes(editor, editor.named), _nodes(editor, [m for group in groups for m in group])
    meant = {left[node]: right[node] for node in left if node in right}
    if correspondence(Graph(*reactants), Graph(*products)) != meant:
        return None

    for r, view in enumerate(editor.views):
        home = species[r].compartment if r in editor.destinations or editor.decide("home", view[0], 0.2) else None
        reactants[r] = reactants[r]._replace(compartment=home, tag=whole.get(r))
        for p, group in enumerate(groups):
            if set(group) == set(view):
                products[p] = products[p]._replace(compartment=editor.destinations.get(r, home), tag=whole.get(r))
    # BioNetGen refuses a pattern that names one compartment both for itself and for a molecule, or two far apart.
    for pattern in reactants + products:
        places = {molecule.compartment for molecule in pattern.molecules} - {None}
        if pattern.compartment and any(
            place == pattern.compartment or not world.geometry.touch(place, pattern.compartment) for place in places
        ):
            return None
    if vars(editor.new) == vars(editor.old) and not editor.destinations:
        return None

    if prod(sum(len(embeddings(r, seed)) for seed in world.species) for r in reactants) > MAX_EMBEDDINGS:
        return None

    before, after = Graph(*reactants).sites, Graph(*products).sites
    reversible = editor.reversible and all((before[a].state is None) == (after[meant[a]].state is None) for a in before)
    homes = [world.geometry.home(editor.new.places[m] for m in members) for members in complexes]
    results = [
        editor.new.pattern(members, home)
        for members, home in zip(complexes, homes, strict=True)
        if editor.plain and (home or not world.geometry.used) and set(members) & set(right)
    ]
    return Shape(reactants, products, sorted(editor.modifiers), reversible, species, results, scopes)


def random_shape(rng, world, pool, *, local=False):
    """A rule with a reactant that matches a species of the pool. With `local` it has tags for a rate to read."""
    while (shape := _attempt(rng, world, pool, local)) is None:
        pass
    return shape
