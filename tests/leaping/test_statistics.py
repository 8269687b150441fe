"""Leaping ensembles against known laws. Each bound is the promised error plus 5 standard errors, so a right method
fails this file for under 1 set of seeds in 1,000.
"""

import numpy as np
import pytest

import ahpp
from tests.support import EFFORT, ROOT, model

CASES = sorted((ROOT / "tests" / "cases" / "leap").glob("*.bngl"))
TOTALS = {"enzyme_a": [("E", "C"), ("S", "C", "P")], "stiff_a": [("A", "C", "D"), ("B", "C", "D")]}
TOTALS |= {"extinction_a": [("A", "B")], "gene_a": [("On", "Off")]}


def runs(leapt, count, **options):
    return [ahpp.simulate(leapt, seed=seed, method="leap", **options) for seed in range(1, count + 1)]


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_means_spreads_and_totals(path):
    _, header, *lines = path.with_suffix(".tsv").read_text().splitlines()
    known, count = (
        dict(zip(header.split("\t"), np.loadtxt(lines).T, strict=True)),
        EFFORT * (1 if path.stem == "sites_a" else 4),
    )
    results = runs(ahpp.load(path), count, t_end=known["time"][-1], n_steps=len(lines) - 1)
    assert 30 * sum(each.events for each in results) < sum(each.leapt_events for each in results)
    for name in results[0].names:
        rows, mean, sd = np.array([each[name] for each in results]), known[f"{name}:mean"], known[f"{name}:sd"]
        assert (rows % 1 == 0).all() and (rows >= 0).all()
        assert (abs(rows.mean(axis=0) - mean) <= 0.01 * mean + 5 * sd / np.sqrt(count) + (mean < 1)).all(), name
        if count >= 40:
            ratio = np.sqrt(np.mean(rows.var(axis=0, ddof=1)[1:] / sd[1:] ** 2))
            assert abs(ratio - 1) < 0.1 + 5 * np.sqrt(2 / count), name
    for names in TOTALS.get(path.stem, ()):
        assert len(np.unique([sum(each[name] for name in names) for each in results])) == 1


def test_fast_and_slow_noise_have_their_variance_and_their_memory():
    """All three are Poisson at steady state. The sum of the fast pair forgets at half the rate at which B is lost."""
    rules = "0 -> A() 1e6; A() <-> B() 5000, 5000; B() -> 0 1; A() <-> X() 1, 5e5"
    steady = model("A(); B(); X()", "A() 1000200; B() 1e6", rules, "Molecules A A(); Molecules B B(); Molecules X X()")
    count = 600 * EFFORT
    (result,) = runs(steady, 1, t_end=count + 20, n_steps=count + 20)
    a, b, x = (result[name][21:] for name in "ABX")
    error = 5 * np.sqrt(2 / count)
    assert np.var(a - b) / 2e6 == pytest.approx(1, abs=0.04 + error)
    assert np.var(a + b) / 2e6 == pytest.approx(1, abs=0.04 + 1.5 * error)
    assert np.corrcoef((a + b)[1:], (a + b)[:-1])[0, 1] == pytest.approx(np.exp(-0.5), abs=0.01 + error / 1.5)
    assert abs(np.corrcoef((a - b)[1:], (a - b)[:-1])[0, 1]) < 0.05 + error
    assert (x.mean(), x.var(), np.mean(x == 0)) == pytest.approx((2, 2, np.exp(-2)), abs=0.02 + 2 * error)


def test_a_bistable_switch_keeps_its_mean_time(eager):
    """The exact mean comes from the master equation of a birth and death chain. The times are about exponential."""
    low, start, high = 1000, 1700, 2000

    def birth(x):
        return x - 7e-6 * (x - 1700) * (x - 1900) * (x - 2100)

    amounts = np.arange(low, high)
    weights = np.cumprod(np.append(1, birth(amounts[:-1]) / amounts[1:]))
    expected = (np.cumsum(weights) / (weights * birth(amounts)))[start - low :].sum()
    law = "birth() = max(X-7e-6*(X-1700)*(X-1900)*(X-2100),0)"
    switch = model("X()", f"X() {start}", "0 -> X() birth(); X() -> 0 1", "Molecules X X()", functions=law)
    times, count = [], 6 if EFFORT == 1 else 200
    for seed in range(count):
        simulation = ahpp.Simulation(switch, seed=seed, method="leap")
        while simulation.advance(simulation.time + 10)["X"][-1] < high:
            pass
        times.append(simulation.time - 5)
        assert simulation.report()["leaps"] > 0
    assert abs(np.log(np.mean(times) / expected)) < 0.15 + 5 / np.sqrt(count)


def test_the_error_shrinks_with_the_tolerance():
    decay = model("A()", "A() 1e14", "A() -> 0 1", "Molecules A A()")
    ends = [runs(decay, 1, t_end=8, n_steps=1, tolerance=each)[0]["A"][-1] for each in (0.1, 0.01, 0.001)]
    errors = abs(np.array(ends) / (1e14 * np.exp(-8)) - 1)
    assert (errors < [0.1, 0.01, 0.001]).all() and (errors[1:] < errors[:-1] / 3).all()


@pytest.mark.parametrize(
    ("law", "integral"),
    [("if(time()>5 && time()<5.001,1e11,0)", 1e8), ("1e11*exp(0-((time()-5)/0.001)^2)", 1e8 * np.sqrt(np.pi))],
    ids=["step", "smooth"],
)
def test_no_pulse_is_leapt_over(law, integral):
    pulsed = model("A()", "A() 1e7", "0 -> A() inflow()", "Molecules A A()", functions=f"inflow() = 1e7+{law}")
    (result,) = runs(pulsed, 1, t_end=10, n_steps=1)
    assert result["A"][-1] == pytest.approx(1.1e8 + integral, rel=0.01)
    assert result.events < 1e6


def test_a_law_follows_the_scarce_particle_that_it_reads():
    """The switch is part of a complex that is never lumped. It fires once, and from then on A is made."""
    rules = "G(s~0) -> G(s~1) 1; 0 -> A() supply(); B() <-> C() 10, 10"
    seeds, observables = "G(s~0) 1; A() 1e6; B() 1e7", "Molecules On G(s~1); Molecules A A()"
    switched = model("G(s~0~1); A(); B(); C()", seeds, rules, observables, functions="supply() = 1e7+1e8*On")
    (result,) = runs(switched, 1, t_end=8, n_steps=80)
    rises, on = np.diff(result["A"]), result["On"]
    assert on[-1] == 1 and result.events < 1e6
    assert rises[on[:-1] == on[1:]] == pytest.approx(1e6 + 1e7 * on[1:][on[:-1] == on[1:]], rel=0.01)


def test_events_take_their_share_of_a_fast_species_that_grows():
    """X leaves by a leapt reaction or joins a filament, at 7 to 3. All that is made of it is 1e4 (e^4 - 1)."""
    rules = "A() -> A() + A() 1; A() -> A() + X(p,b) 1e-3; X(p,b) -> 0 7e4; B() <-> C() 10, 10"
    rules += "; X(p!+,b) + X(p,b) -> X(p!+,b!1).X(p!1,b) 3e3"
    seeds = "A() 1e7; B() 1e7; S(b!1).X(p!1,b) 10"
    growing = model("A(); B(); C(); S(b); X(p,b)", seeds, rules, "Molecules Joined X(p!+)")
    (result,) = runs(growing, 1, t_end=4, n_steps=2)
    expected = 10 + 3e3 * np.expm1([0, 2, 4])
    assert (abs(result["Joined"] - expected) <= 0.01 * expected + 5 * np.sqrt(expected)).all()
    assert result.events < 1.5 * expected[-1]
