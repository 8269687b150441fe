"""Firings and sizes at every row."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import ahpp
import ahpp.plot
from tests.support import DECAY, bngl, quietly, table

pytestmark = pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
BOTH = ["firings", "sizes"]
CHAINS = bngl(
    "M(a,b)",
    "M(a,b) 1000",
    "join: M(a) + M(b) <-> M(a!1).M(b!1) 1e-3, 1",
    "Molecules Bonds M(a!+)",
    population_maps="M(a,b) -> P1() 1e9; M(a,b!1).M(a!1,b) -> P2() 1e9",
)
SETTINGS = [{}, {"mode": "particle"}, {"mode": "safe"}, {"volume": 3}, {"method": "ode"}]


@pytest.mark.parametrize("options", SETTINGS, ids=str)
def test_records_account_for_every_bond_and_molecule(options):
    model = quietly(CHAINS)
    result = ahpp.simulate(model, t_end=2, n_steps=4, record=BOTH, seed=1, **options)
    assert result["Bonds"].tolist() == ahpp.simulate(model, t_end=2, n_steps=4, seed=1, **options)["Bonds"].tolist()
    fired, sizes = result.firings_by_row, result.sizes.toarray()
    assert fired["join"] - fired["_reverse_join"] == pytest.approx(result["Bonds"], rel=1e-6)
    assert sizes @ np.arange(sizes.shape[1]) == pytest.approx(1000)
    assert sizes.sum(axis=1) == pytest.approx(1000 - result["Bonds"])
    if result.method == "exact":
        assert fired["join"][-1] * options.get("volume", 1) == pytest.approx(result.firings["join"])


def test_sizes_are_those_of_the_species():
    model = quietly(CHAINS)
    simulation, counted = ahpp.Simulation(model, seed=1), Counter()
    last = simulation.advance(3, record=["sizes"]).sizes.toarray()[-1]
    for species, copies in simulation.species().items():
        counted[len(ahpp.species_graph(species, model))] += copies
    assert {size: amount for size, amount in enumerate(last) if amount} == counted


@pytest.mark.parametrize(("options", "error"), [({"method": "ode"}, 1e-6), ({"method": "leap", "volume": 1e6}, 0.01)])
def test_a_flux_is_integrated_for_each_rule(options, error):
    text = bngl("A(); B()", "A() 1000", "one: A() -> B() 1; two: A() -> B() 3; idle: B() -> B() 1", "Molecules b B()")
    result = ahpp.simulate(quietly(text), times=[0.5, 2], record="firings", seed=1, **options)
    gone = 1000 * (1 - np.exp(-4 * result.times))
    assert result.method == "ode" or result.leapt_events > result.events
    expected = {"one": gone / 4, "two": 3 * gone / 4, "idle": 1000 * result.times - gone / 4}
    assert result.firings_by_row == {rule: pytest.approx(each, rel=error) for rule, each in expected.items()}


@pytest.mark.parametrize("method", ["exact", "ode"])
def test_joined_results_go_on_counting(method):
    simulation = ahpp.Simulation(quietly(CHAINS), seed=1, method=method)
    simulation.advance(0.5)
    parts = [simulation.advance(end, n_steps=2, record=BOTH) for end in (1, 2)]
    whole = ahpp.Result.join(parts)
    assert whole.times.tolist() == [0.5, 0.75, 1, 1.5, 2] and whole.sizes.shape[0] == 5
    net = whole.firings_by_row["join"] - whole.firings_by_row["_reverse_join"]
    assert net == pytest.approx(whole["Bonds"] - whole["Bonds"][0], abs=1)
    with pytest.raises(ValueError, match="must follow one another"):
        ahpp.Result.join([parts[0], simulation.advance(3)])
    assert len(ahpp.Result.join([simulation.advance(4), simulation.advance(times=[5])]).times) == 3


def test_the_command_writes_and_draws_them(cli):
    assert cli("run m.bngl --t-end 2 --n-steps 4 --seed 1 --record firings sizes --plot", CHAINS).status == 0
    result = ahpp.simulate(quietly(CHAINS), t_end=2, n_steps=4, record=BOTH, seed=1)
    assert table("m.firings.gdat")["join"].tolist() == result.firings_by_row["join"].tolist()
    sizes, cells = table("m.sizes.gdat"), result.sizes.tocoo()
    assert (sizes["molecules"].tolist(), sizes["complexes"].tolist()) == (cells.col.tolist(), cells.data.tolist())
    assert Path("m.firings.png").exists() and Path("m.sizes.png").exists()
    assert len(ahpp.plot.firings(result).axes[0].lines) == 2
    assert len(ahpp.plot.sizes(result).axes[0].collections[0].get_offsets()) == len(cells.data)


def test_a_bad_record_is_named():
    with pytest.raises(ValueError, match="record takes 'firings' and 'sizes', not 'size'"):
        ahpp.simulate(quietly(DECAY), t_end=1, record=["size"])
