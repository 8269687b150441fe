"""Rates that are expressions. Each count is held to 5 standard deviations: a false-alarm rate of about 1e-5 in all."""

import numpy as np
import pytest
from scipy import integrate, special

import ahpp
from tests.support import model

KEEP_NAN = ("{}", "min({},1)", "min(1,{})", "max({},1)", "max(1,{})", "tfun([0,1],[1,2],{})")
OF_TIME = {
    "1+sin(7*time())": lambda t: 1 + np.sin(7 * t),
    "abs(cos(time()^2))": lambda t: abs(np.cos(t**2)),
    "exp(-((time()-2)^2)*400)*9": lambda t: 9 * np.exp(-400 * (t - 2) ** 2),
    "if(time()>1&&time()<1.01,200,0)": lambda t: 200.0 * (1 < t < 1.01),
    "1/(0.01+(time()-1)^2)/10": lambda t: 0.1 / (0.01 + (t - 1) ** 2),
    "max(0,ln(time()+0.5))+sqrt(time())": lambda t: max(0, np.log(t + 0.5)) + np.sqrt(t),
    "rint(time())": lambda t: np.floor(t + 0.5),
    "tfun([0,1,1.1,3],[0,0,9,1],time())": lambda t: np.interp(t, [0, 1, 1.1, 3], [0, 0, 9, 1]),
    'tfun([0,1,2],[1,0,3],time(),method=>"step")': lambda t: [1, 0, 3][min(int(t), 2)],
}


@pytest.mark.parametrize("rate", OF_TIME)
def test_a_rate_that_reads_the_time_fires_as_its_integral_says(rate):
    source = model("A()", "A() 0", "0 -> A() f()", "Molecules N A()", functions=f"f() = 5000*({rate})")
    made = np.diff(ahpp.simulate(source, t_end=3, n_steps=2, seed=1)["N"])
    for count, start in zip(made, (0, 1.5), strict=True):
        corners = [t for t in (0.5, 1, 1.01, 1.1, 2, 2.5) if start < t < start + 1.5]
        mean = 5000 * integrate.quad(OF_TIME[rate], start, start + 1.5, points=corners, limit=200)[0]
        assert abs(count - mean) <= 5 * np.sqrt(mean) + 1e-6


def test_a_rate_that_starts_at_zero_is_not_frozen_until_the_first_event():
    """One molecule that decays at the rate t is still there at t = 1 with probability exp(-1/2)."""
    single, p = model("A()", "A() 1", "A() -> 0 time()", "Molecules N A()"), np.exp(-0.5)
    left = sum(ahpp.simulate(single, t_end=1, n_steps=1, seed=seed)["N"][-1] for seed in range(1000))
    assert abs(left - 1000 * p) < 5 * np.sqrt(1000 * p * (1 - p))


@pytest.mark.parametrize(("a", "b", "z"), [(1, 2, 3), (-4, 2.5, -7), (-30, 11, -500), (0.5, 9, 0)])
def test_mratio_is_the_ratio_of_kummer_functions(a, b, z):
    text = model("A()", "A() 1", "A() -> 0 0", "Molecules N A()", functions=f"f() = mratio({a}*N,{b},{z})")
    expected = special.hyp1f1(a + 1, b + 1, z) / special.hyp1f1(a, b, z)
    assert ahpp.simulate(text, t_end=1, n_steps=1)["f"][0] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("mode", ["adaptive", "particle"])
@pytest.mark.parametrize(
    ("rate", "fault"),
    [
        ("N-95.5", "negative"),
        ("1/(N-95)^2", "not finite"),
        *((form.format("sqrt(N-95.5)"), "not finite") for form in KEEP_NAN),
    ],
)
def test_a_bad_rate_stops_the_run_and_names_the_rule_and_the_time(mode, rate, fault):
    bad = model("A()", "A() 100", "loss: A() -> 0 f()", "Molecules N A()", functions=f"f() = {rate}")
    simulation = ahpp.Simulation(bad, seed=1, mode=mode)
    with pytest.raises(ahpp.SimulationError, match=f"rule loss is {fault}") as caught:
        simulation.advance(100)
    assert f"at time {simulation.time:g}" in str(caught.value)
    assert simulation.observables() == {"N": 95}


@pytest.mark.parametrize("method", [{"mode": "particle"}, {"threshold": 1}], ids=str)
@pytest.mark.parametrize("tagged", ["A%x(s~1)", "%x:A(s~1)"])
@pytest.mark.parametrize(("rate", "fault"), [("-Up(x)", "negative"), ("1/(1-Up(x))", "not finite")])
def test_a_bad_local_rate_stops_the_run_only_once_it_has_a_match(method, tagged, rate, fault):
    rules = f"A(s~0) -> A(s~1) k; loss: {tagged} -> 0 f(x)"
    bad = model("A(s~0~1)", "A(s~0) 5", rules, "Molecules Up A(s~1)", parameters="k 0", functions=f"f(x) = {rate}")
    simulation = ahpp.Simulation(bad, seed=1, **method)
    simulation.advance(1)
    simulation.set_parameter("k", 1)
    with pytest.raises(ahpp.SimulationError, match=f"rule loss is {fault}"):
        simulation.advance(100)


def test_a_rate_that_turns_negative_between_events_is_seen_at_the_next_sample():
    bad = model("A()", "A() 1", "loss: A() -> 0 f()", functions="f() = 1e-9*(1-time())")
    with pytest.raises(ahpp.SimulationError, match=r"rule loss is negative .* at time 1\.25"):
        ahpp.Simulation(bad, seed=1).advance(times=[0.75, 1.25])


def test_a_propensity_that_overflows_stops_the_run_and_names_the_rule():
    with pytest.raises(ahpp.SimulationError, match="rule loss is not finite"):
        ahpp.simulate(model("A()", "A() 1e9", "A() -> 0 1; loss: A() -> 0 1e305"), t_end=1, seed=1)
