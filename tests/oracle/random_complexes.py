"""Random molecule types and complexes, each drawn from a `random.Random`."""

from ahpp.graphs.patterns import Molecule, Site
from ahpp.model.declarations import MoleculeType, SiteType
from tests.oracle.firing import Mixture

STATE_LISTS = ((), (), ("0", "1"), ("0", "1"), ("0", "1", "2"))


def chance(rng, probability):
    return rng.random() < probability


def random_types(rng):
    """Up to three types of up to four sites. The first can always form chains and change a state."""
    kinds = []
    for name in "ABC"[: rng.choice((1, 2, 2, 3))]:
        sites = []
        for site_name in "xyz"[: rng.choice((2, 2, 3) if name == "A" else (0, 1, 1, 2, 2))]:
            states = rng.choice(STATE_LISTS[2:] if (name, site_name) == ("A", "y") else STATE_LISTS)
            sites += [SiteType(site_name, states)] * rng.choice((1, 1, 1, 2, 2, 3))
        kinds.append(MoleculeType(name, tuple(sites[:4])))
    return tuple(kinds)


def random_molecule(rng, kind, compartment=None):
    # States lean to the first, so that molecules are often alike and patterns match more than where they came from.
    sites = (Site(site.name, rng.choice(site.states[:1] + site.states or (None,))) for site in kind.sites)
    return Molecule(kind.name, tuple(sites), compartment)


def free_sites(mixture, molecules):
    return [address for m in molecules for address in mixture.sites(m) if address not in mixture.partner]


def _grow(rng, kinds, size):
    mixture = Mixture()
    mixture.add(random_molecule(rng, rng.choice(kinds)))
    sticky = [kind for kind in kinds if kind.sites]
    while len(mixture.kinds) < size and (free := free_sites(mixture, mixture.kinds)):
        m = mixture.add(random_molecule(rng, rng.choice(sticky)))
        mixture.bind(rng.choice(free), rng.choice(mixture.sites(m)))
    while chance(rng, 0.3) and len(free := free_sites(mixture, mixture.kinds)) >= 2:
        one, other = rng.sample(free, 2)
        if one[0] != other[0] or chance(rng, 0.2):
            mixture.bind(one, other)
    return mixture


def _repeat(rng, kinds, size):
    """Copies of one unit, as a symmetric dimer, a ring, or a chain. None if the unit has no site to spare."""
    copies = rng.choice([n for n in range(2, size + 1) if size % n == 0])
    unit = _grow(rng, kinds, size // copies)
    free = free_sites(unit, unit.kinds)
    if not free:
        return None
    mixture = Mixture(*[unit.pattern(unit.kinds)] * copies)

    def in_copy(address, i):
        return address[0] + i % copies * len(unit.kinds), address[1]

    if copies == 2 and (len(free) == 1 or chance(rng, 0.6)):
        site = rng.choice(free)
        mixture.bind(in_copy(site, 0), in_copy(site, 1))
    elif len(free) >= 2:
        head, tail = rng.sample(free, 2)
        for i in range(copies if chance(rng, 0.7) else copies - 1):
            mixture.bind(in_copy(head, i), in_copy(tail, i + 1))
    else:
        return None
    return mixture


def random_complex(rng, kinds, max_molecules=4):
    """A complete species without compartments. Symmetric ones are far more common than chance would make them."""
    size = rng.randint(1, max_molecules)
    mixture = (size > 1 and chance(rng, 0.45) and _repeat(rng, kinds, size)) or _grow(rng, kinds, size)
    return mixture.pattern(mixture.kinds)


def near_miss(rng, kinds, species):
    """A species that differs from this one in a bond or a state, or what is left of it after a cut."""
    mixture = Mixture(species)
    state_lists = {(kind.name, site.name): site.states for kind in kinds for site in kind.sites}
    stateful = [address for address, state in mixture.states.items() if state is not None]
    if mixture.partner and (not stateful or chance(rng, 0.5)):
        mixture.free(rng.choice(list(mixture.partner)))
    elif stateful:
        address = rng.choice(stateful)
        states = state_lists[mixture.kinds[address[0]], mixture.site_names[address]]
        mixture.states[address] = rng.choice([state for state in states if state != mixture.states[address]])
    return mixture.pattern(max(mixture.complexes(), key=len))


def shuffled(rng, pattern):
    """The same graph with another order of molecules, of identical sites, and of bond labels."""
    labels = sorted({site.link for molecule in pattern.molecules for site in molecule.sites if site.link >= 0})
    renamed = dict(zip(labels, rng.sample(range(len(labels) + 3), len(labels)), strict=True))
    molecules = []
    for molecule in rng.sample(pattern.molecules, len(pattern.molecules)):
        spare = rng.sample(molecule.sites, len(molecule.sites))
        sites = [spare.pop([site.name for site in spare].index(slot.name)) for slot in molecule.sites]
        sites = [site._replace(link=renamed.get(site.link, site.link)) for site in sites]
        molecules.append(molecule._replace(sites=tuple(sites)))
    return pattern._replace(molecules=tuple(molecules))
