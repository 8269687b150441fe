"""Species identity and embeddings."""

from hypothesis import given, settings
from hypothesis import strategies as st
from networkx.algorithms.isomorphism import GraphMatcher

from ahpp.model.model import Model
from tests.oracle import Oracle, isomorphic
from tests.oracle.matching import Graph, embeddings, pieces
from tests.oracle.species import to_networkx
from tests.oracle.strategies import complexes, molecule_types, near_misses, shuffles

seeded = settings(max_examples=60, derandomize=True, database=None, deadline=None)


@seeded
@given(st.data(), molecule_types())
def test_a_shuffled_copy_is_the_same_species_and_a_near_miss_is_not(data, kinds):
    oracle = Oracle(Model(molecule_types=kinds))
    species = data.draw(complexes(kinds))
    assert len(pieces(range(len(species.molecules)), Graph(species).partner)) == 1
    key = oracle.species(species)
    assert oracle.species(data.draw(shuffles(species))) == key
    assert isomorphic(oracle.pattern(key), species)
    other = data.draw(near_misses(kinds, species))
    # Only a lone molecule with no states has nothing to change.
    assert (oracle.species(other) == key) == (other == species)


@seeded
@given(st.data(), molecule_types())
def test_a_species_embeds_in_its_copy_once_for_each_isomorphism(data, kinds):
    species = data.draw(complexes(kinds, 3))
    copy = data.draw(shuffles(species))
    matcher = GraphMatcher(to_networkx(species), to_networkx(copy), node_match=dict.__eq__)
    expected = {frozenset(found.items()) for found in matcher.isomorphisms_iter()}
    assert expected
    assert {frozenset(found.items()) for found in embeddings(species, copy)} == expected
