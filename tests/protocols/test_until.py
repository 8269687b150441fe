"""Runs that end by a condition. The statistical check fails for under 1 seed in a million."""

import math

import numpy as np
import pytest

import ahpp
from tests.support import DECAY, bngl, quietly, table

pytestmark = pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
MODEL = quietly(DECAY)
CHAIN = quietly(bngl("A(); B()", "A() 1", "A() -> B() 1; B() -> 0 2", "Molecules Mid B()"))
POLYMER = quietly(bngl("M(a,b)", "M(a,b) 1", "M(a) + M(b) -> M(a!1).M(b!1) 1", "Molecules Ends M(a)"))


@pytest.mark.parametrize("mode", ["adaptive", "particle", "static", "safe"])
def test_an_exact_run_ends_on_the_event(mode):
    result = ahpp.simulate(MODEL, t_end=5, n_steps=10, until="Done>500", seed=1, mode=mode)
    assert result.stopped and result["Done"][-1] == 501 and result.times[:-1].tolist() == [0, 0.5]
    stepped = ahpp.Simulation(MODEL, seed=1, mode=mode).advance(5, n_steps=10, until="Done>500")
    assert stepped.times.tolist() == result.times.tolist()


@pytest.mark.parametrize(
    ("model", "until", "moment"),
    [
        (MODEL, "Done>500", math.log(2)),
        (MODEL, "share()>=0.9 || time()>7", math.log(10)),
        (MODEL, "time()>1.25", 1.25),
        (MODEL, "Done>100 && time()>=2", 2),
        (CHAIN, "Mid>0.2499", -math.log(0.51)),  # It is true only for a moment, between two rows.
        (CHAIN, "Mid>0.1 && Mid<0.1001", -math.log(0.5 + math.sqrt(0.15))),
    ],
)
@pytest.mark.parametrize("volume", [1, 7])
def test_an_ode_run_ends_at_the_root(model, until, moment, volume):
    result = ahpp.simulate(model, t_end=100, n_steps=1, until=until, method="ode", volume=volume)
    assert result.stopped and result.times.tolist() == pytest.approx([0, moment], rel=1e-5)


def test_a_grown_network_ends_at_the_root():
    result = ahpp.simulate(POLYMER, t_end=3, n_steps=3, until="Ends<0.4", method="ode")
    assert result.stopped and result.times.tolist() == pytest.approx([0, 1, 1.5], rel=3e-3)


def test_a_leaping_run_ends_within_its_tolerance():
    result = ahpp.simulate(MODEL, t_end=5, n_steps=1, until="Done>500", method="leap", volume=1e6, seed=1)
    assert result.stopped and result.leaps
    assert (result.times[-1], result["Done"][-1]) == pytest.approx((math.log(2), 500), rel=0.01)


@pytest.mark.parametrize("method", ["exact", "leap", "ode"])
def test_a_condition_may_hold_at_once_or_never(method):
    at_once = ahpp.simulate(MODEL, times=[1, 2], until="Left>0", method=method)
    assert at_once.stopped and at_once.times.tolist() == [0]
    never = ahpp.simulate(MODEL, times=[1, 2], until="Left<0", method=method)
    assert not never.stopped and never.times.tolist() == [1, 2]
    timed = ahpp.simulate(MODEL, times=[1, 2], until="time()>1.5", method=method)
    assert timed.stopped and timed.times.tolist() == pytest.approx([1, 1.5])
    for times in [1], [1, 2]:
        on_a_row = ahpp.simulate(MODEL, times=times, until="time()>=1", method=method)
        assert on_a_row.stopped and on_a_row.times.tolist() == [1]


@pytest.mark.parametrize("method", ["exact", "leap", "ode"])
def test_a_triggered_dose_is_a_loop(method):
    simulation, parts = ahpp.Simulation(MODEL, method=method, seed=1), []
    for _ in range(3):
        parts.append(simulation.advance(100, until="Left<=400"))
        simulation.set_amount("A(s~0)", 1000)
    parts.append(simulation.advance(simulation.time + 1))
    whole = ahpp.Result.join(parts)
    assert [each.stopped for each in parts] == [True, True, True, False] and not whole.stopped
    assert whole["Left"][:-1] == pytest.approx([1000, 400] * 3 + [1000])
    assert whole["Done"][-2] == pytest.approx(1800) and whole.events == simulation.events


def test_an_ensemble_gives_its_first_passage_times():
    cells = ahpp.simulate_ensemble(quietly(DECAY, A0=1), replicates=600, t_end=1, n_steps=4, until="Done>0", seed=1)
    for time, column in zip(cells.times, cells["Left"].T, strict=True):
        assert (np.isnan(column) == (cells.stop_times < time)).all()
    assert np.isnan(cells.stop_times).mean() == pytest.approx(1 / math.e, abs=5 * math.sqrt(0.233 / 600))
    assert np.nanmean(cells.stop_times) == pytest.approx((math.e - 2) / (math.e - 1), abs=5 * 0.282 / math.sqrt(379))


def test_the_command_gives_the_same_times(cli):
    flags = "--set A0=1 --t-end 1 --until Done>0 --seed 1"
    assert "came true in" in cli(f"run m.bngl {flags} --replicates 9", DECAY).err
    cells = ahpp.simulate_ensemble(quietly(DECAY, A0=1), replicates=9, t_end=1, until="Done>0", seed=1)
    assert table("m.stops.gdat")["stop_time"] == pytest.approx(cells.stop_times, nan_ok=True)
    assert "Done>500 came true at time 0.693147" in cli("run m.bngl --t-end 1 --until Done>500 --method ode").err


def test_a_bad_condition_is_named(cli):
    with pytest.raises(ahpp.ModelError, match=r"<until>:1:1: .*did you mean 'Done'"):
        ahpp.simulate(MODEL, t_end=1, until="Dnoe>1")
    with pytest.raises(ValueError, match="until must be a condition"):
        ahpp.Simulation(MODEL).advance(1, until=lambda: True)
    for flags in "", "--t-end 1 --checkpoint c":
        outcome = cli(f"run m.bngl --until Done>1 {flags}", DECAY)
        assert outcome.status == 2 and "--until" in outcome.err
