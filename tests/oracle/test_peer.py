"""The oracle against the networks that BioNetGen generates."""

from random import Random

import pytest

from ahpp.formats.bngl import loads
from tests.oracle import Oracle
from tests.oracle.peer import Network, crowded_state, find_bionetgen, rates_by_successor
from tests.oracle.strategies import random_model

pytestmark = pytest.mark.skipif(find_bionetgen() is None, reason="the bionetgen package is not installed")


# These models have small networks, and none of the corners in which BioNetGen stops or is arbitrary.
@pytest.mark.parametrize(
    ("seed", "features"),
    [(4, ""), (3, "tags"), (4, "filters fixed"), (2, "local_functions"), (5, "energy"), (1, "compartments")],
)
def test_rates_and_observables_agree_with_the_network(seed, features, tmp_path):
    text = random_model(seed, features.split())
    oracle = Oracle(loads(text))
    network = Network(oracle, text, tmp_path)
    state = crowded_state(oracle, Random(seed))
    assert oracle.observables(state) == network.observables(state)
    expected = network.rates(state)
    assert expected
    assert rates_by_successor(oracle, state) == pytest.approx(expected)
