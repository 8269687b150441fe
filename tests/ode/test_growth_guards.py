"""What keeps a trial from being believed too soon, and growth from going on for ever."""

from types import SimpleNamespace

import numpy as np
import pytest

import ahpp
from ahpp.methods.ode import grown, whole
from ahpp.methods.ode.accuracy import Accuracy
from ahpp.methods.ode.grown import Attempt
from ahpp.network import growth
from ahpp.network.growth import Focus, Growth, Usage, sure_combinations
from ahpp.network.guides import Guides
from ahpp.network.recipe import Recipe
from ahpp.network.targets import targets_of
from tests.support import model


@pytest.fixture(autouse=True)
def _small_networks_are_grown(monkeypatch):
    monkeypatch.setattr(whole, "MOST_SPECIES", 4)


def polymer(amount=1.0, observable="Species Big A>20"):
    return model("A(l,r)", f"A(l,r) {amount}", f"A(r) + A(l) -> A(r!1).A(l!1) {1 / amount}", observable)


@pytest.mark.parametrize("unit", [1e-60, 1e-12, 1e12, 1e60])
def test_growth_does_not_depend_on_the_unit_of_amounts(unit):
    def run(unit):
        simulation = ahpp.Simulation(polymer(1e6 * unit), method="ode", atol=1e-8 * unit)
        return simulation.advance(2)["Big"][-1] / unit, simulation.report()["core"]["species"][-1]

    (found, core), plain_core = run(unit), run(1)[1]
    assert found == pytest.approx(1e6 / 3 * (2 / 3) ** 20, rel=1e-3)
    assert core == pytest.approx(plain_core, rel=0.1)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_nor_does_it_with_no_atol(unit):
    result = ahpp.simulate(polymer(1e6 * unit), t_end=2, method="ode")
    assert result["Big"][-1] / unit == pytest.approx(1e6 / 3 * (2 / 3) ** 20, rel=1e-3)


def look(explorer, amounts, portion=1):
    explorer.admit(range(len(amounts)))
    explorer.derive(sure_combinations(explorer))
    return Growth(explorer, Usage(np.array(amounts), np.ones(len(explorer.laws)), 1e-6), 1e-12, portion, Focus([]))


def test_one_stretch_of_many_may_hold_back_only_its_portion():
    shares = [look(Recipe(polymer()).explorer(), [1.0], portion).worst for portion in (1, 0.01)]
    assert shares[1] == pytest.approx(100 * shares[0])


def test_pairs_that_have_not_been_tried_are_held_back():
    """Only long chains are present, and each has been tried with the monomer alone."""
    explorer = Recipe(polymer()).explorer()
    explorer.close(64, 1100)
    explorer.admit(explorer.edge().tolist())
    amounts = np.zeros(explorer.count)
    amounts[-1] = 1
    assert look(explorer, amounts).worst > 1e-7


def test_the_solver_is_finer_than_the_network_even_in_a_rare_observable():
    fine = grown._fine_enough(Accuracy(rtol=0.1, atol=1e-8), SimpleNamespace(values=np.array([[1e3, 1e-5]])))
    assert fine.rtol <= 1e-5
    assert fine.atol < 1e-10


def test_an_observable_that_growth_has_passed_by_keeps_its_share_as_its_error():
    steps = [Attempt(10, 1, 1, 1.0, [0.004], 1), Attempt(20, 1, 1, 0.004, [0.004], 1)]
    assert grown._error(steps, 1e-6) == 0.004


def test_trials_that_differ_are_not_believed_however_little_is_held_back(monkeypatch):
    errors = iter([1.0, 1.0, 1.0, 0.0])
    monkeypatch.setattr(grown, "NEGLIGIBLE_HELD", -1)
    monkeypatch.setattr(grown, "_error", lambda *_: next(errors))
    ahpp.simulate(polymer(observable="Species All A()"), t_end=0.1, method="ode")
    assert not list(errors)


def test_growth_is_given_up_early_only_where_it_makes_no_headway():
    def steps(helds):
        return [Attempt(1, 1, grown.MOST_MEMORY // 2 ** (6 - i), held, [], 0) for i, held in enumerate(helds)]

    assert grown._is_hopeless(steps([0.9, 0.9, 0.9, 0.9]), 1e-3, 1)
    assert not grown._is_hopeless(steps([0.9, 0.4, 0.2, 0.1]), 1e-3, 1)
    assert grown._is_hopeless([Attempt(1, 1, grown.MOST_MEMORY, 0.01, [], 1)], 1e-3, 1)


def test_too_many_combinations_of_three_reactants_are_refused(monkeypatch):
    monkeypatch.setattr(growth, "MOST_COMBINATIONS", 50)
    rule = "A(r) + A(l) + A() -> A(r!1).A(l!1) + A() 1"
    with pytest.raises(ahpp.SimulationError, match="does not fit in memory; use the exact method"):
        ahpp.simulate(model("A(l,r)", "A(l,r) 1", rule, "Species Big A>20"), t_end=5, method="ode")


def test_a_run_that_stops_has_no_row_in_which_much_is_held_back(monkeypatch):
    """Every trial gives 0 for the observable, so they agree to the end."""
    monkeypatch.setattr(grown, "MOST_MEMORY", 300_000)
    with pytest.raises(ahpp.SimulationError, match="stops at time") as caught:
        ahpp.simulate(polymer(observable="Species Big A>240"), t_end=100, method="ode", atol=1e-12)
    result = caught.value.result
    share = result.times / (1 + result.times)
    assert result["Big"] == pytest.approx((1 - share) * share**240, abs=1e-11)


def test_trials_that_agree_are_not_believed_while_much_is_held_back(monkeypatch):
    """No core changes the observable, but none has the state right either."""
    monkeypatch.setattr(grown, "MOST_MEMORY", 300_000)
    monkeypatch.setattr(grown, "_error", lambda *_: 0.0)
    monkeypatch.setattr(grown, "MOST_AT_STAGES", np.inf)
    with pytest.raises(ahpp.SimulationError, match="stops at time") as caught:
        ahpp.simulate(polymer(observable="Molecules All A()"), t_end=1000, method="ode")
    assert caught.value.result.times[-1] < 100


def test_each_advance_has_its_portion_of_the_run_so_far(monkeypatch):
    portions = []
    monkeypatch.setattr(grown, "Growth", lambda *given: portions.append(given[3]) or Growth(*given))
    simulation = ahpp.Simulation(polymer(), method="ode")
    simulation.advance(0.75)
    simulation.advance(1)
    assert set(portions) == {1, 0.25}


def test_a_reactant_and_the_parts_of_an_observable_count_as_totals():
    assert look(Recipe(polymer(observable="")).explorer(), [1.0]).worst > 1e-7
    guides = Guides(built := polymer())
    explorer = Recipe(built).explorer(guides.model)
    growth = look(explorer, [1.0]).refocused(Focus(list(targets_of(guides, explorer).values())))
    assert growth.worst > 0.1


def test_the_way_to_a_pattern_has_its_parts_its_bonds_alone_and_longer_chains():
    pattern = "A(s~p,r!1).A(l!1,r!2).A(l!2,s~p)"
    rules = "A(r) + A(l) -> A(r!1).A(l!1) 1; A(s~u) -> A(s~p) 1"
    built = model("A(l,r,s~u~p~q)", "A(l,r,s~u) 1", rules, f"Species O {pattern}; Species Never {pattern[:-2]}q)")
    way, never = (Guides(built).ways[each.terms[0]] for each in built.observables)
    assert {"A(s~p,r!1).A(l!1)", "A(r!1).A(l!1,r!+)"} <= {str(part.pattern) for part in way.parts}
    assert any(mark.number > 3 for mark in way.marks)
    assert not any(never)


def test_closing_a_network_is_given_up_at_long_chains():
    rule = "A(l!+,r) + A(l,r) -> A(l!+,r!1).A(l!1,r) 1"
    explorer = Recipe(model("A(l,r)", "A(l,r) 1; A(l,r!1).A(l!1,r) 1", rule)).explorer()
    assert not explorer.close(300, 10**6)
    assert explorer.largest() < 110


def test_no_growth_is_spent_on_an_observable_whose_rule_has_next_to_no_reactant():
    """Eight B could join, and would then act on A, but the flux towards them is far below atol."""
    chain = ".".join(["B(r!1)", *(f"B(l!{i},r!{i + 1})" for i in range(1, 7)), "B(l!7)"])
    joining = "A(r) + A(l) -> A(r!1).A(l!1) 1; B(r) + B(l) -> B(r!1).B(l!1) 1e-30"
    cores = []
    for rate in (0, 1):
        rules = f"{joining}; {chain} + A(s~u) -> {chain} + A(s~p) {rate}"
        built = model("A(l,r,s~u~p); B(l,r)", "A(l,r,s~u) 1; B(l,r) 1", rules, "Molecules P A(s~p)")
        simulation = ahpp.Simulation(built, method="ode")
        assert not simulation.advance(20)["P"].any()
        cores.append(simulation.report()["core"]["species"][-1])
    assert cores[1] == cores[0]
