"""The engine's identity, a fingerprint and an exact match, is that of pynauty's canonical labels."""

from random import Random

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ahpp
from ahpp.graphs.labels import label
from ahpp.graphs.patterns import Molecule, Pattern, Site
from tests.exactness.runs import catalogued, collide, run_of
from tests.oracle.firing import Mixture
from tests.oracle.random_complexes import free_sites, shuffled
from tests.support import examples, model

ONE_TYPE = model("A(x~0~1,x~0~1,x~0~1,x~0~1,y,s~0~1)", "", "")
BARE = Molecule("A", (*[Site("x", "0")] * 4, Site("y"), Site("s", "0")))
# Every molecule of the regular ones looks like every other, however far a refinement of colours goes.
SHAPES = {
    "ring": lambda rng: nx.cycle_graph(rng.choice((3, 4, 5, 10, 11, 24, 70))).edges,
    "chain": lambda rng: nx.path_graph(rng.choice((2, 5, 11, 70))).edges,
    "double ring": lambda rng: [*nx.cycle_graph(rng.randint(2, 8)).edges] * 2,
    "ring with loops": lambda rng: [*nx.cycle_graph(n := rng.randint(3, 8)).edges, *((i, i) for i in range(n))],
    "cubic": lambda rng: nx.random_regular_graph(3, rng.choice((6, 8, 12, 16)), rng.randrange(2**32)).edges,
    "quartic": lambda rng: nx.random_regular_graph(4, rng.choice((5, 7, 9)), rng.randrange(2**32)).edges,
    "prism": lambda rng: nx.circular_ladder_graph(rng.randint(3, 8)).edges,
    "tree": lambda rng: nx.balanced_tree(*rng.choice(((2, 2), (3, 2), (2, 4), (3, 3)))).edges,
}


def built(edges):
    mixture = Mixture()
    for _ in range(1 + max(map(max, edges))):
        mixture.add(BARE)
    for a, b in edges:
        mixture.bind(free_sites(mixture, [a])[0], free_sites(mixture, [b])[a == b])
    return mixture


def flip_a_state(rng, mixture):
    site = rng.choice([site for site, state in mixture.states.items() if state])
    mixture.states[site] = "10"[int(mixture.states[site])]


def swap_two_bonds(rng, mixture):
    one, other = rng.sample(sorted(mixture.partner), 2)
    far, other_far = mixture.partner[one], mixture.partner[other]
    if far != other:
        mixture.bind(one, other_far)
        mixture.bind(other, far)


def move_a_bond_within_a_molecule(rng, mixture):
    site = rng.choice(sorted(mixture.partner))
    if spare := [each for each in free_sites(mixture, [site[0]]) if mixture.site_names[each] != "s"]:
        far = mixture.partner[site]
        mixture.free(site)
        mixture.bind(rng.choice(spare), far)


def family(rng, edges):
    """A complex and others that are a change or two away, each also in another spelling."""
    base, members = built(edges), []
    for _ in range(rng.choice((0, 0, 1, 2))):
        flip_a_state(rng, base)
    first = base.pattern(base.kinds)
    changes = [flip_a_state, swap_two_bonds, move_a_bond_within_a_molecule]
    for count in [0, *rng.choices((1, 1, 2), k=max(3, 120 // len(base.kinds)))]:
        mixture = Mixture(first)
        for change in rng.choices(changes, k=count):
            change(rng, mixture)
        if nx.is_connected(nx.Graph((a[0], b[0]) for a, b in mixture.partner.items())):
            members.append(mixture.pattern(mixture.kinds))
    return [shuffled(rng, each) for each in members * 2]


@pytest.mark.parametrize("shape", SHAPES)
@examples(5)
@given(seed=st.integers(0, 2**32))
def test_complexes_are_one_species_exactly_when_they_have_one_label(shape, seed):
    rng, numbers = Random(seed), {}
    species = family(rng, list(SHAPES[shape](rng)))
    expected = [numbers.setdefault(label(each), len(numbers)) for each in species]
    run = run_of(ahpp.Simulation(ONE_TYPE, seed=0))
    assert catalogued(run, species) == [expected, expected]
    collide(run)
    assert catalogued(run, species) == [expected, expected]


def test_a_catalog_finds_every_species_as_it_grows():
    source = model(f"A(n{''.join(f'~{n}' for n in range(600))})", "", "")
    species = [Pattern((Molecule("A", (Site("n", str(n)),)),)) for n in range(600)]
    for count in (9, 33, 129, 600):
        assert catalogued(run_of(ahpp.Simulation(source, seed=0)), species[:count]) == [list(range(count))] * 2
