from random import Random

import pynauty
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ahpp.graphs.labels import automorphisms, canonical, label
from ahpp.graphs.patterns import BOUND, Molecule, Pattern, Site
from ahpp.methods.exact.run import ExactRun
from ahpp.model.model import Model
from ahpp.tables import rows
from tests.oracle import isomorphic
from tests.oracle.random_complexes import shuffled
from tests.oracle.strategies import complexes, molecule_types, near_misses, shuffles
from tests.support import examples, parts_of


def ring(size, *, chords=()):
    """Molecules with identical sites in a ring, with further bonds between some pairs."""
    bonds = [*((i, (i + 1) % size) for i in range(size)), *chords]
    sites = [
        [Site("x", None, link) for link, bond in enumerate(bonds) for end in bond if end == i] for i in range(size)
    ]
    return Pattern(tuple(Molecule("A", tuple(each)) for each in sites))


@examples(150)
@given(data=st.data(), collide=st.booleans())
def test_one_label_exactly_when_networkx_finds_an_isomorphism(data, collide):
    """The engine's own test of identity must agree too, even where every fingerprint is the same."""
    kinds = data.draw(molecule_types())
    one = data.draw(complexes(kinds, 9))
    other = data.draw(shuffles(data.draw(st.one_of(st.just(one), near_misses(kinds, one), complexes(kinds, 9)))))
    same = isomorphic(one, other)
    assert (label(one) == label(other)) == same
    assert isomorphic(canonical(one), one)

    run = ExactRun(Model(molecule_types=tuple(kinds)), 0, None)
    parts_of(run).fingerprinter.mask = 0 if collide else rows.HASH_MASK
    catalog = parts_of(run).new_catalog()
    numbers = [run.mixture.look_up(catalog, run.layout.encode(each), extend=True) for each in (one, other)]
    assert numbers == [0, 0 if same else 1]
    assert isomorphic(run.layout.decode(catalog.block(0)), one)


def test_colours_are_part_of_the_label():
    """nauty's certificate alone is the same for these two."""
    first, second = (
        Pattern((Molecule("A", (Site("x", state, 1),)), Molecule("B", (Site("x", None, 1),)))) for state in "01"
    )
    assert label(first) != label(second)


def test_regular_graphs_that_refinement_cannot_tell_apart():
    prism, utility = ring(6, chords=[(0, 2), (3, 5), (1, 4)]), ring(6, chords=[(0, 3), (1, 4), (2, 5)])
    assert label(prism) != label(utility)
    assert (automorphisms(prism), automorphisms(utility)) == (12, 72)


def test_wildcards_are_part_of_the_label():
    assert label(Pattern((Molecule("A", (Site("x", None, BOUND),)),))) == "A(x!+)"


def test_a_gel_is_not_handed_to_nauty(monkeypatch):
    monkeypatch.setattr("pynauty.canon_label", None)
    assert len(canonical(ring(600)).molecules) == 600


def branched(parents, ring=False):
    """Molecule i + 1 hangs from `parents[i]`."""
    links = [[] for _ in range(len(parents) + 1)]
    for bond, ends in enumerate([*enumerate(parents, 1), *[(len(parents) - 1, len(parents))] * ring], 1):
        for end in ends:
            links[end].append(bond)
    return Pattern(tuple(Molecule("A", tuple(Site("x", None, link) for link in each)) for each in links))


@pytest.mark.parametrize("size", [254, 255, 256])
def test_a_large_tree_has_one_label_without_nauty(size, monkeypatch):
    """nauty takes seconds on many symmetries, and answers no signal meanwhile."""
    rng = Random(size)
    shapes = [[i // 2 for i in range(size)], list(range(size)), [rng.randrange(i + 1) for i in range(size)]]
    ringed = branched(shapes[2], ring=True)
    assert label(shuffled(rng, ringed)) == label(ringed)
    monkeypatch.setattr(pynauty, "canon_label", None)
    labels = [{label(shuffled(rng, branched(parents))) for _ in range(3)} for parents in shapes]
    assert [len(each) for each in labels] == [1, 1, 1]
    assert len(set().union(*labels)) == 3
