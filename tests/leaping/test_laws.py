"""Laws that a leap could get wrong, against closed forms. In each model, Made counts the firings of one rule.

Other rules give the leaps enough work to pay, whatever has to stay exact. Each bound is the promised error plus at
least 5 standard deviations, so a right method fails this file for under 1 set of seeds in 10,000.
"""

import numpy as np
import pytest
from scipy.stats import poisson

import ahpp
from ahpp.kinetics.reactions import Reactions
from ahpp.methods.leap.copies import Copies
from tests.support import model

TYPES = "W(); Null(); P(); A(); B(); E(); G(s~on~off); T(); F(l,r)"
OBSERVABLES = "Molecules Made P(); Molecules A A(); Molecules B B(); Molecules E E(); Molecules On G(s~on)"
OBSERVABLES += "; Molecules All G(); Molecules T T(); Molecules Links F(l!+)"
NOISY = "0 -> A() 2e5; A() -> 0 1e3"  # Poisson(200).
RARE = "0 -> E() 5e3; E() -> 0 1e4"  # Poisson(0.5).
FLICKER = "G(s~off) <-> G(s~on) 1e4, 3e4"


def leapt(seeds, rules, functions="", t_end=2, n_steps=1, work=1e7):
    """Nearly all of its events are those of W, and are leapt."""
    seeds, rules = f"$Null() 0; W() {work / 2}; {seeds}", f"0 -> W() {work}; W() -> Null() 2; {rules}"
    made = model(TYPES, seeds, rules, OBSERVABLES, functions=functions)
    return ahpp.simulate(made, t_end=t_end, n_steps=n_steps, seed=1, method="leap")


def over(mean, law):
    counts = np.arange(20.0 * mean + 50)
    return poisson.pmf(counts, mean) @ law(counts)


def hill(x):
    return x**8 / (400.0**8 + x**8)


# The seeds, the rules, the mean rate of Made, and the relative deviation of Made at time 2.
NOISE = {
    "hill": ("A() 200", f"{NOISY}; 0 -> P() 1e7*A^8/(400^8+A^8)", 1e7 * over(200, hill), 0.02),
    "named hill": ("A() 200", f"{NOISY}; A() -> A() + P() Hill(1e7,400,8)", 1e7 * over(200, hill), 0.02),
    "tail": ("A() 200", f"{NOISY}; 0 -> P() if(A>228,1e6,0)", 1e6 * poisson.sf(228, 200), 0.09),
    "hinge": ("A() 200", f"{NOISY}; 0 -> P() 1e4*max(A-210,0)", 1e4 * over(200, lambda a: np.fmax(a - 210, 0)), 0.07),
    "one value": (
        "A() 200",
        f"{NOISY}; 0 -> P() 1e5*if(A==200,2,0.1)",
        1e5 * (0.1 + 1.9 * poisson.pmf(200, 200)),
        0.02,
    ),
    "two tails": (
        "A() 200; B() 200",
        f"{NOISY}; {NOISY.replace('A', 'B')}; 0 -> P() if(A>205 && B<195,1e5,0)",
        1e5 * poisson.sf(205, 200) * poisson.cdf(194, 200),
        0.06,
    ),
    "two hinges": (
        "A() 200; B() 200",
        f"{NOISY}; {NOISY.replace('A', 'B')}; 0 -> P() 1e3*max(A-205,0)*max(195-B,0)",
        1e3 * over(200, lambda a: np.fmax(a - 205, 0)) * over(200, lambda b: np.fmax(195 - b, 0)),
        0.11,
    ),
    "scarce": ("E() 0", f"{RARE}; 0 -> P() 1e5*E/(0.1+E)", 1e5 * over(0.5, lambda e: e / (0.1 + e)), 0.015),
    "scarce, seldom fired": ("E() 0", f"{RARE}; 0 -> P() 300*E^2", 300 * 0.75, 0.05),
    "scarce substrate": (
        "E() 0",
        f"{RARE}; E() -> E() + P() Sat(1e5,0.1)",
        1e5 * over(0.5, lambda e: e / (0.1 + e)),
        0.015,
    ),
    "total rate": ("E() 0", f"{RARE}; E() -> E() + P() 1e5 TotalRate", 1e5 * poisson.sf(0, 0.5), 0.015),
    "its own reactant": ("E() 0", f"{RARE}; E() -> E() + P() 1e5*E", 1e5 * 0.75, 0.02),
    "gene": ("G(s~on) 1", f"{FLICKER}; 0 -> P() if(On>0.5,1e6,0)", 1e6 / 4, 0.01),
    "gene among many": ("G(s~on) 1; $T() 1e4", f"{FLICKER}; 0 -> P() if(On+T>10000.5,1e6,0)", 1e6 / 4, 0.01),
    "conserved": ("G(s~on) 1e5", "G(s~on) <-> G(s~off) 3, 1; 0 -> P() if(All>=1e5,1e5,0)", 1e5, 0.003),
    "conserved, part scarce": (
        "G(s~off) 2e3",
        "G(s~on) <-> G(s~off) 1e4, 20; 0 -> P() if(abs(All-2e3)<0.5,1e5,0)",
        1e5,
        0.003,
    ),
    "fixed at 0": ("$T() 0; A() 1e6", "A() + T() -> B() 1; A() <-> B() 5, 5; 0 -> P() if(T==0,1e5,0)", 1e5, 0.003),
    "local": (
        "A() 200; F(l,r!1).F(l!1,r) 1",
        f"{NOISY}; F(l,r!+)%x -> F(l,r!+)%x + P() steep(x)",
        1e7 * over(200, hill),
        0.02,
    ),
}


@pytest.mark.parametrize("name", NOISE)
def test_a_law_sees_the_fast_noise_of_what_it_reads(name):
    seeds, rules, rate, deviation = NOISE[name]
    result = leapt(seeds, rules, "steep(x) = 1e7*A^8/((400+Links(x))^8+A^8)")
    assert result["Made"][-1] == pytest.approx(2 * rate, rel=0.01 + 5 * deviation)
    assert result.leapt_events > 2e7


@pytest.mark.parametrize("base", [0, 160])
def test_mass_action_sees_the_bursts_of_an_abundant_species(base):
    """From time 100, a gene that is on a quarter of the time adds 400 to A, with a variance of 0.6 * 400^2."""
    rules = "G(s~off) <-> G(s~on) 2500, 7500; G(s~on) -> G(s~on) + A() 4e6*late(); A() -> 0 2500"
    rules += f"; 0 -> A() {2500 * base}; A() + A() -> A() + A() + P() 0.1*late()"
    result = leapt(f"G(s~on) 1; A() {base}", rules, "late() = if(time()>100,1,0)", t_end=103, work=3e5)
    assert result["Made"][-1] == pytest.approx(0.15 * (0.6 * 400**2 + (400 + base) ** 2), rel=0.01 + 5 * 0.025)


# The law, and its integral over T from 0 to 1e9.
PULSES = {
    "window": ("if(T>6e8 && T<6.01e8,1,0)", 1e6),
    "product": ("if((T-6e8)*(6.01e8-T)>0,1,0)", 1e6),
    "threshold": ("if(T>9.9e8,0.1,0)", 1e6),
    "bell": ("exp(0-((T-6e8)/1e6)^2)", 1e6 * np.sqrt(np.pi)),
    "lorentzian": ("1/(1+((T-6e8)/1e5)^2)", 1e5 * np.pi),
    "dip": ("0.001*(1-0.9*exp(0-((T-6e8)/5e7)^2))", 1e6 - 4.5e4 * np.sqrt(np.pi)),
    "low bump": ("0.001*(1+0.4*exp(0-((T-6e8)/5e7)^2))", 1e6 + 2e4 * np.sqrt(np.pi)),
    "table": ("tfun([0,6e8,6.01e8,6.02e8],[0,0,1,0],T)", 1e6),
}


@pytest.mark.parametrize("clock", ["T", "(1e9*time())"])
@pytest.mark.parametrize("name", PULSES)
def test_no_pulse_on_a_clock_is_stepped_over_or_mistimed(name, clock):
    law, integral = PULSES[name]
    result = leapt("T() 0", "0 -> T() 1e9; 0 -> P() 1e9*pulse()", f"pulse() = {law.replace('T', clock)}", t_end=1)
    assert result["Made"][-1] == pytest.approx(integral, rel=0.025)
    assert result.events < 5e6


@pytest.mark.parametrize(
    ("seeds", "rules"),
    [
        ("T() 1e5", "0 -> T() 100"),
        ("T() 1e5; F(l,r) 1", "F(r) + W() -> F(r) + W() + T() 1e-4; T() -> T() + B() 10"),
    ],
    ids=["apart", "in the bulk"],
)
def test_a_threshold_follows_an_amount_that_events_change(seeds, rules):
    """The amount passes its threshold by a thousandth of itself, and the rate is on from then."""
    result = leapt(seeds, f"{rules}; 0 -> P() if(T>100100,1e6,1e5)", t_end=2, n_steps=10)
    rises, is_on = np.diff(result["Made"]), result["T"] > 100100
    assert is_on[-2]
    whole = is_on[:-1] == is_on[1:]
    assert rises[whole] == pytest.approx(np.where(is_on[1:], 2e5, 2e4)[whole], rel=0.05)


@pytest.mark.parametrize("sink", ["$Null() 0", "$Null() 1", "$Null() 1e6"])
def test_a_fixed_product_takes_nothing_from_its_neighbours(sink):
    rules = "A() -> Null() 2; B() <-> E() 3, 1; B() -> B() + Null() 1"
    made = model(TYPES, f"B() 1e7; {sink}; A() 1e8", rules, OBSERVABLES)
    result = ahpp.simulate(made, t_end=2, n_steps=4, seed=1, method="leap")
    assert result["A"] == pytest.approx(1e8 * np.exp(-2 * result.times), rel=0.01)
    assert (result["B"] + result["E"] == 1e7).all() and result.events < 1e6


@pytest.mark.parametrize("fault", ["equations", "rounding"])
def test_a_broken_total_is_an_error_and_no_row(fault, monkeypatch):
    renumbered, whole = Reactions.renumbered, Copies.whole

    def misdirected(self, numbers):
        right = renumbered(self, numbers)
        return right._replace(products=0 * right.products)

    if fault == "equations":
        monkeypatch.setattr(Reactions, "renumbered", misdirected)
    else:
        monkeypatch.setattr(Copies, "whole", lambda *arguments: whole(*arguments) + np.array([1, 0, 0, 0]))
    made = model(TYPES, "A() 1e7; B() 1e7; E() 1e7; T() 1e7", "A() <-> B() 3, 1; E() <-> T() 3, 1", OBSERVABLES)
    with pytest.raises(ahpp.SimulationError, match="broken a conserved total") as caught:
        ahpp.simulate(made, t_end=2, n_steps=2, seed=1, method="leap")
    assert caught.value.result.times.tolist() == [0]
