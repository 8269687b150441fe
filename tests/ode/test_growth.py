"""Grown networks, against closed forms and whole networks."""

import re
from math import comb

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ahpp
from ahpp.methods.ode import grown
from ahpp.methods.ode.accuracy import Accuracy
from ahpp.methods.ode.run import OdeRun, network_for
from ahpp.network.limits import Limits
from ahpp.network.recipe import Recipe
from tests.support import MODELS, model, quietly


def assert_within(found, expected, tolerance=1e-3):
    assert abs(found - expected).max() <= tolerance * abs(expected).max()


def sites(count, rule, observed, amount=1e7, rare=None):
    def molecule(state, numbers=range(count)):
        return f"R({','.join(f's{i}~{state}' for i in numbers)})"

    rules = ";".join(rule.format(i) for i in range(count))
    observables = ";".join(f"Molecules P{k} {molecule('p', range(k))}" for k in observed)
    observables += f";Molecules Rare {rare}" if rare else ""
    return model(molecule("u~p"), f"{molecule('u')} {amount}", rules, observables)


@pytest.mark.parametrize(
    ("rule", "observed", "share"),
    [
        ("R(s{0}~u) <-> R(s{0}~p) 0.025, 5", (1, 2), lambda t: (1 - np.exp(-5.025 * t)) / 201),
        ("R(s{0}~u) <-> R(s{0}~p) 0.025, 5", (5,), lambda t: (1 - np.exp(-5.025 * t)) / 201),
        ("R(s{0}~u) -> R(s{0}~p) 0.001", (3,), lambda t: 1 - np.exp(-0.001 * t)),
    ],
    ids=["pair", "five", "irreversible"],
)
def test_a_rare_observable_among_a_million_species(rule, observed, share):
    simulation = ahpp.Simulation(sites(20, rule, observed), method="ode")
    result = simulation.advance(10, n_steps=10)
    for k in observed:
        assert_within(result[f"P{k}"], 1e7 * share(result.times) ** k)
    report = simulation.report()
    assert report["grown"] and report["core"]["species"][-1] < comb(20, 5)
    assert report["core"]["held_back"][0] < report["core"]["held_back"][-1]


def test_a_common_observable_is_not_passed_by_for_a_rare_one():
    """At this amount, two trials in a row leave out the same share of what makes P1."""
    built = sites(30, "R(s{0}~u) <-> R(s{0}~p) 0.002, 0.5", (1,), amount=1, rare="R(s27~p,s28~p,s29~p)")
    result = ahpp.simulate(built, t_end=5, n_steps=10, method="ode", tolerance=0.002)
    assert_within(result["P1"], (1 - np.exp(-0.502 * result.times)) / 251, 0.002)


def test_a_core_that_was_enough_grows_when_the_tolerance_falls():
    simulation = ahpp.Simulation(sites(13, "R(s{0}~u) <-> R(s{0}~p) 0.3, 5", (1,)), method="ode", tolerance=0.1)
    simulation.advance(10)
    simulation.set_method("ode", tolerance=1e-3)
    assert simulation.advance(13)["P1"][-1] == pytest.approx(1e7 * 0.3 / 5.3, rel=1e-3)


FILAMENT = "M(n~T~F,p,b)", "M(n~T,p,b) 1e3; M(n~F,p,b) 1", "M(n~F,b) + M(n~T,p) -> M(n~F,b!1).M(n~F,p!1) 0.01"


def test_a_filament_grows_through_many_stretches():
    simulation = ahpp.Simulation(model(*FILAMENT, "Molecules X M(n~T)"), method="ode")
    times = np.linspace(1, 12, 12)
    used = np.array([1e3 - simulation.advance(time)["X"][-1] for time in times])
    assert_within(used, 1e3 * (1 - np.exp(-0.01 * times)))
    assert simulation.report()["core"]["species"][-1] < 700


def test_limits_cut_a_grown_network_and_a_condition_stops_it():
    built = model(*FILAMENT, "Molecules X M(n~F)", functions="long() = X > 50")
    run = OdeRun(built, 0, network_for(built, cut=Limits({"M": 150})), Accuracy())
    assert run.network.is_grown
    assert list(run.samples([100]))[-1][0] == pytest.approx(150, rel=1e-3)
    run = OdeRun(built, 0, network_for(built, built.functions[0].body), Accuracy())
    assert len(list(run.samples(range(1000)))) == 7
    assert run.halted() and run.time == 6


TLBR = quietly((MODELS / "tlbr.bngl").read_text(), f=1)


def tlbr_by_sites(times):
    """Without rings, the numbers of ligands with each count of bonds obey closed equations."""
    p = TLBR.parameters

    def slopes(_, ligands):
        free = 2 * p["antibodies"] - ligands @ np.arange(4)
        on = np.array([3 * p["k_capture"], 2 * p["k_crosslink"], p["k_crosslink"]]) * free * ligands[:3]
        return -np.diff(on - p["k_release"] * np.arange(1, 4) * ligands[1:], prepend=0, append=0)

    ligands = solve_ivp(slopes, times[[0, -1]], [p["antigens"], 0, 0, 0], t_eval=times, rtol=1e-10, atol=1e-6).y
    links = np.arange(4) @ ligands
    return {"links": links, "free_receptors": p["antibodies"] * (1 - links / 2 / p["antibodies"]) ** 2}


def test_aggregates_before_the_gel():
    result = ahpp.simulate(TLBR, t_end=7, n_steps=7, method="ode")
    for name, expected in tlbr_by_sites(result.times).items():
        assert_within(result[name], expected)


def test_growth_stops_before_a_gel_with_the_rows_that_are_right(monkeypatch):
    monkeypatch.setattr(grown, "MOST_MEMORY", 8_000_000)
    advice = r"stops at time \d.* gel point.* end the run by time ([\d.]+), or use the exact method"
    with pytest.raises(ahpp.SimulationError, match=advice) as caught:
        ahpp.simulate(TLBR, t_end=100, n_steps=100, method="ode")
    result = caught.value.result
    assert 2 <= result.times[-1] < 30
    for name, expected in tlbr_by_sites(result.times).items():
        assert_within(result[name], expected)


def test_the_advice_to_end_a_run_earlier_works(monkeypatch):
    monkeypatch.setattr(grown, "MOST_MEMORY", 8_000_000)
    with pytest.raises(ahpp.SimulationError) as caught:
        ahpp.simulate(TLBR, t_end=100, method="ode")
    time = float(re.search(r"end the run by time ([\d.]+)", str(caught.value))[1])
    assert ahpp.simulate(TLBR, t_end=time, method="ode").times[-1] == time > 1


def test_the_advice_to_raise_the_tolerance_works(monkeypatch):
    monkeypatch.setattr(grown, "MOST_MEMORY", 8_000_000)
    with pytest.raises(ahpp.SimulationError) as caught:
        ahpp.simulate(TLBR, t_end=10, method="ode")
    tolerance = float(re.search(r"set tolerance to ([\d.]+)", str(caught.value))[1])
    assert ahpp.simulate(TLBR, t_end=10, method="ode", tolerance=tolerance).times[-1] == 10


def test_where_the_flux_spreads_at_once_only_the_exact_method_is_advised(monkeypatch):
    monkeypatch.setattr(grown, "MOST_MEMORY", 4_000_000)
    built = sites(30, "R(s{0}~u) <-> R(s{0}~p) 1, 1", (1,), amount=100)
    with pytest.raises(ahpp.SimulationError, match=r"large pathway.*suffice\); use the exact method"):
        ahpp.simulate(built, t_end=100, method="ode")


def test_a_polymer_is_not_taken_for_a_finite_network(monkeypatch):
    """Flory's distribution. The edge is no larger than the core, and closing the network would never end."""
    monkeypatch.setattr(grown, "CLOSING_TRIED", 5000)
    monkeypatch.setattr(grown.GrownNetwork, "_close", lambda _: pytest.fail("the network is infinite"))
    built = model("A(l,r)", "A(l,r) 1e9", "A(r) + A(l) -> A(r!1).A(l!1) 1e-9", "Species Big A>60")
    found = next(OdeRun(built, 0, grown.GrownNetwork(Recipe(built)), Accuracy()).samples([4]))
    assert found[0] == pytest.approx(1e9 * 0.2 * 0.8**60, rel=1e-3)


def test_the_early_growth_of_actin():
    """The pump holds the monomers level, and over so short a time a filament's ends have hardly aged."""
    actin = quietly((MODELS / "actin.bngl").read_text(), f=1)
    results = [ahpp.simulate(actin, t_end=0.1, n_steps=5, method="ode", tolerance=each) for each in (1e-3, 1e-4)]
    for name in results[0].names:
        assert results[0][name] == pytest.approx(results[1][name], abs=1e-3 * results[1][name].max() + 1e-8)
    assert results[0]["fresh_monomers"] == pytest.approx(602000, rel=1e-4)
    assert 100 * (12.9 - 2.5) * 0.1 < results[0]["interior"][-1] < 100 * 12.9 * 0.1


@pytest.mark.parametrize("tolerance", [1e-2, 1e-3])
def test_a_grown_network_agrees_with_the_whole_one(tolerance, monkeypatch):
    monkeypatch.setattr(grown, "LEAST_GROWTH", 20)
    text = (MODELS / "fceri.bngl").read_text().replace(",gamma~u~p)", ")").replace("gamma~u,gamma~u", "gamma~u")
    built, times = quietly(text, f=1), np.linspace(0, 100, 6).tolist()
    whole, part = (
        np.array(list(OdeRun(built, 0, network, Accuracy(tolerance=tolerance)).samples(times)))
        for network in (network_for(built), grown.GrownNetwork(Recipe(built)))
    )
    assert not network_for(built).is_grown
    for found, expected in zip(part.T, whole.T, strict=True):
        assert_within(found, expected, tolerance)


def test_a_finite_network_of_which_a_run_needs_much_is_completed(monkeypatch):
    monkeypatch.setattr(grown, "CLOSING_TRIED", 20_000)
    built = sites(10, "R(s{0}~u) <-> R(s{0}~p) 1, 1", (2,))
    run = OdeRun(built, 0, grown.GrownNetwork(Recipe(built)), Accuracy())
    assert next(run.samples([1]))[0] == pytest.approx(1e7 * ((1 - np.exp(-2)) / 2) ** 2, rel=1e-6)
    assert run.details()["core"]["species"] == [1024]
