import pickle

import numpy as np
import pytest

import ahpp
from ahpp.methods.exact import run
from tests.support import DECAY, model

MODEL = ahpp.loads(DECAY)
DIMERS = model("A(x,s~0~1)", "A(x,s~0) 50", "A(x) + A(x) -> A(x!1).A(x!1) k", "Species N A()", parameters="k 1")
each_mode = pytest.mark.parametrize("mode", ["adaptive", "particle", "static", "safe"])


@each_mode
def test_a_result_has_times_observables_functions_and_firings(mode):
    result = ahpp.simulate(MODEL, t_end=2, n_steps=4, seed=1, mode=mode)
    assert (result.times.tolist(), result.names) == ([0, 0.5, 1, 1.5, 2], ("Left", "Done"))
    assert (result["Left"] + result["Done"]).tolist() == [1000] * 5
    assert result["share"].tolist() == (result["Done"] / 1000).tolist()
    assert result.firings == {"flip": result.events} == {"flip": result["Done"][-1]}
    with pytest.raises(KeyError, match="did you mean 'Left'"):
        result["Lft"]


@each_mode
def test_parameters_and_amounts_change_in_mid_run(mode):
    simulation = ahpp.Simulation(MODEL, seed=1, mode=mode)
    left = simulation.advance(1)["Left"][-1]
    simulation.set_parameter("k", 0)
    assert simulation.advance(2)["Left"].tolist() == [left, left]
    simulation.set_amount("A(s~0)", 3)
    simulation.set_amount("A(s~1)", 10)
    assert simulation.species() == {"A(s~1)": 10, "A(s~0)": 3}
    simulation.set_parameter("k", 100)
    assert simulation.advance(times=[2, 3])["Done"].tolist() == [10, 13]
    assert (simulation.time, simulation.parameters["k"], MODEL.parameters["k"]) == (3, 100, 1)


@pytest.mark.parametrize("threshold", [1, 1000])
def test_a_species_is_found_however_it_is_written(threshold):
    simulation = ahpp.Simulation(DIMERS, seed=1, threshold=threshold)
    simulation.set_amount("A(s~1,x!7).A(x!7,s~0)", 4)
    simulation.advance(1000)
    assert simulation.amount("A(x!1,s~0).A(x!1,s~1)") == 4
    assert sorted(simulation.species().values()) == [4, 25]
    graph = ahpp.species_graph(next(iter(simulation.species())), DIMERS)
    assert (len(graph), graph.number_of_edges(), graph.nodes[0]["name"]) == (2, 1, "A")


def test_the_hybrid_model_of_a_run_starts_where_the_run_is():
    simulation = ahpp.Simulation(MODEL, seed=1)
    simulation.advance(1)
    hybrid = ahpp.loads(ahpp.dumps(simulation.hybrid_model()))
    assert sum(each.population for each in hybrid.molecule_types) == 2
    assert ahpp.Simulation(hybrid, mode="particle").observables() == simulation.observables()


def test_a_fit_prepares_its_model_once(monkeypatch):
    fresh, lowerings, lower = ahpp.loads(DECAY), [], run.lower
    monkeypatch.setattr(run, "lower", lambda *args, **options: lowerings.append(1) or lower(*args, **options))
    for amount in (5, 50, 500):
        assert ahpp.simulate(fresh.with_parameters({"A0": amount}), t_end=99)["Done"][-1] == amount
    assert len(lowerings) == 1


def test_models_results_and_errors_can_be_sent_to_other_processes():
    result = ahpp.simulate(pickle.loads(pickle.dumps(MODEL)), t_end=1, seed=1)
    assert pickle.loads(pickle.dumps(result))["Left"].tolist() == ahpp.simulate(MODEL, t_end=1, seed=1)["Left"].tolist()
    with pytest.raises(ahpp.ModelError) as caught:
        ahpp.loads("begin parameters\nk j\nend parameters")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    "options",
    [
        {"t_end": -1},
        {"t_end": np.nan},
        {"n_steps": 0},
        {"n_steps": 1.5},
        {"seed": -1},
        {"mode": "hybrid"},
        {"threshold": 0},
        {"k_lump": 5},
    ],
    ids=str,
)
def test_a_bad_argument_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        ahpp.simulate(MODEL, **{"t_end": 1} | options)


def test_a_refused_change_leaves_the_run_as_it_was():
    changed, plain = ahpp.Simulation(MODEL, seed=1), ahpp.Simulation(MODEL, seed=1)
    for change, *arguments in [
        (changed.set_parameter, "kk", 1),
        (changed.set_parameter, "k", np.nan),
        (changed.set_amount, "A(s~2)", 1),
        (changed.set_amount, "A(s~0)", -1),
    ]:
        with pytest.raises(ahpp.ModelError):
            change(*arguments)
    assert changed.advance(1)["Left"].tolist() == plain.advance(1)["Left"].tolist()
