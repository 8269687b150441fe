"""On a grown network, what lies beyond the first cores is found, and what can never form is not looked for."""

import math
from math import exp

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import pdtr, pdtrc

import ahpp
from ahpp.cli import main
from ahpp.methods.ode import grown, whole
from tests.support import MODELS, bngl, quietly, table

GROW = "I(r) + M(l,r) -> I(r!1).M(l!1,r) 1; M(l!+,r) + M(l,r) -> M(l!+,r!1).M(l!1,r) 1"


@pytest.fixture(autouse=True)
def _small_steps(monkeypatch):
    """So that no trial reaches a pattern by luck."""
    monkeypatch.setattr(grown, "LEAST_GROWTH", 5)
    monkeypatch.setattr(whole, "MOST_SPECIES", 10)


def chains(observables, rules="", seeds="", types="", **blocks):
    """A million chains, whose lengths are Poisson with the time as their mean."""
    types = f"I(r,c~a~b); M(l,r); S(s~u~p); X(); {types}"
    return bngl(types, f"I(r,c~a) 1e6; $M(l,r) 1; S(s~u) 1e3; {seeds}", f"{GROW}; {rules}", observables, **blocks)


def chain(length, end="", head="I(r!1)"):
    return ".".join([head, *(f"M(l!{i},r!{i + 1})" for i in range(1, length)), f"M(l!{length}{end})"])


def last(text, t_end=5, **options):
    simulation = ahpp.Simulation(quietly(text), method="ode", **options)
    value = simulation.advance(t_end)["O"][-1]
    assert simulation.report()["grown"]
    return value


def near(value):
    return pytest.approx(value, rel=1e-3)


def longer_than(count, time=5):
    return 1e6 * pdtrc(count, time)


def time_spent_longer_than(count):
    return quad(lambda time: longer_than(count, time), 0, 5)[0]


@pytest.mark.parametrize(
    ("observable", "expected"),
    [
        ("Species O M>12", longer_than(12)),
        ("Species O M>=25", longer_than(24)),
        ("Species O M==20", longer_than(19) - longer_than(20)),
        (f"Molecules O {chain(22)}", longer_than(21)),
        (f"Molecules O {chain(18, ',r')}", longer_than(17) - longer_than(18)),
    ],
    ids=["more", "at least", "exactly", "pattern", "closed pattern"],
)
@pytest.mark.parametrize("seeds", ["", f"{chain(30, ',r', 'I(r!1,c~a)')} 1e-5"], ids=["absent", "scarce"])
def test_the_tail_of_a_chain(observable, expected, seeds):
    assert last(chains(observable, seeds=seeds)) == pytest.approx(expected, rel=1e-3, abs=1.1e-5)


def test_a_pattern_that_only_a_rule_reads():
    """The observable is not 0, and no reaction of the first cores changes it."""
    rule = f"{chain(20)} + S(s~u) -> {chain(20)} + S(s~p) 2"
    assert last(chains("Molecules O S(s~u)", rule)) == near(1e3 * exp(-2 * time_spent_longer_than(19)))


def test_a_law_and_a_function_that_read_the_tail():
    text = chains("Species Long M>19; Molecules Left S(s~u)", "S(s~u) -> S(s~p) 2*Long", functions="O() = Left/10")
    assert last(text) == near(100 * exp(-2 * time_spent_longer_than(19)))


def test_a_local_law_with_a_threshold():
    law = "f(x) = if(Length(x)>26,2e5,0)"
    text = chains("Molecules O S(s~u); Molecules Length M()", "%x:I() + S(s~u) -> %x:I() + S(s~p) f(x)", functions=law)
    assert last(text) == pytest.approx(1e3 * exp(-2e5 * time_spent_longer_than(26)), rel=0.01)


def test_a_filter():
    rule = f"I() + S(s~u) -> I() + S(s~p) 2 include_reactants(1,{chain(20)})"
    assert last(chains("Molecules O S(s~u)", rule)) == near(1e3 * exp(-2 * time_spent_longer_than(19)))


def test_a_local_law_that_no_guide_leads_to():
    law = "f(x) = max(Length(x)-25,0)"
    text = chains("Molecules O X(); Molecules Length M()", "%x:I() -> %x:I() + X() f(x)", functions=law)
    assert last(text) == pytest.approx(sum(map(time_spent_longer_than, range(25, 50))), rel=0.01)


def test_a_chain_that_shrinks_to_its_pattern():
    seed = f"{chain(40, ',r', 'I(r!1,c~b)')} 1e6"
    text = bngl("I(r,c~a~b); M(l,r)", seed, "M(r!1).M(l!1,r) -> M(r) 1 DeleteMolecules", "Species O M<21")
    assert last(text) == pytest.approx(longer_than(19), rel=0.01)


STATES = "~".join(map(str, range(40)))
STEPPED = "L(n) -> L(n~PLUS) 1"
ONE_BY_ONE = ";".join(f"L(n~{i}) -> L(n~{i + 1}) 1" for i in range(39))


@pytest.mark.parametrize("rules", [STEPPED, ONE_BY_ONE], ids=["one rule", "many rules"])
def test_a_long_chain_of_states_in_a_scarce_kind(rules):
    """A seed that is there already keeps the observable from being 0."""
    seeds = "L(n~0,k~a) 1e12; L(n~0,k~b) 1e6; L(n~20,k~b) 1e-3"
    text = bngl(f"L(n~{STATES}~PLUS,k~a~b)", seeds, rules, "Molecules O L(n~20,k~b)")
    assert last(text) == near(longer_than(19) - longer_than(20) + 1e-3 * exp(-5))


def test_a_pattern_that_is_reached_along_many_paths():
    """The level and the length rise side by side."""
    text = bngl(
        f"I(n~{STATES}~PLUS,r); M(l,r)",
        "I(n~0,r) 1e12; $M(l,r) 1",
        f"{GROW}; I(n) -> I(n~PLUS) 1",
        f"Molecules O {chain(9, ',r', 'I(n~7,r!1)')}",
    )
    shares = [pdtr(count, 1) - pdtr(count - 1, 1) for count in (7, 9)]
    assert last(text, 1) == near(1e12 * np.prod(shares))


def test_many_advances_and_a_rule_that_is_switched_on_later():
    text = chains("Molecules O X()", f"{chain(20)} -> {chain(20)} + X() k", parameters="k 0")
    simulation = ahpp.Simulation(quietly(text), method="ode")
    assert [simulation.advance(time)["O"][-1] for time in (1, 2, 4.9)] == [0, 0, 0]
    simulation.set_parameter("k", 1)
    assert simulation.advance(5)["O"][-1] == near(quad(lambda time: longer_than(19, time), 4.9, 5)[0])


def test_a_species_that_is_added_later_opens_the_way():
    text = chains("Species O M>19").replace("I(r,c~a) 1e6", "")
    simulation = ahpp.Simulation(quietly(text.replace("S(s~u) 1e3", "S(s~u) 1e3\nI(r,c~a) 0")), method="ode")
    assert simulation.advance(1)["O"][-1] == 0
    simulation.set_amount("I(r,c~b)", 1e6)
    assert simulation.advance(6)["O"][-1] == near(longer_than(19))


def test_an_action(tmp_path):
    (tmp_path / "m.bngl").write_text(chains("Species O M>19") + 'simulate({method=>"ode",t_end=>5,n_steps=>5})')
    assert main(["run", str(tmp_path / "m.bngl"), "-o", f"{tmp_path}/"]) == 0
    assert table(tmp_path / "m.gdat")["O"][-1] == near(longer_than(19))


SITES = ",".join(f"s{i}~u" for i in range(16))
SWITCHES = ";".join(f"R(s{i}~u) <-> R(s{i}~p) 0.025, 5" for i in range(16))


def core_and_rows(observables="", rules=""):
    """Of a molecule with 65,536 states, from which nothing can stop the flux to the edge."""
    types = f"R({SITES.replace('~u', '~u~p')},a~u~p,b); E(b,t~u~p); X()"
    observables = f"Molecules P R(s0~p); {observables}"
    text = bngl(types, f"R({SITES},a~u,b) 1e3; E(b,t~u) 0", f"{SWITCHES}; {rules}", observables, parameters="off 0")
    simulation = ahpp.Simulation(quietly(text + "begin functions\nf(x) = off*P(x)\nend functions"), method="ode")
    result = simulation.advance(1)
    return simulation.report()["core"]["species"][-1], result


@pytest.mark.parametrize(
    ("observable", "rules"),
    [
        ("Molecules O R(a~p)", ""),
        ("Molecules O R(s1~p,s2~p,s3~p,s4~p,a~p)", ""),
        ("Molecules O R(a~p)", "R(a~u) -> R(a~p) off"),
        ("Molecules O R(a~p)", "%x:R(a~u) -> %x:R(a~p) f(x)"),
        ("Molecules O R(a~p)", "E() + R(a~u) -> E() + R(a~p) 1"),
        ("Species O R>1", "R(b) + E(b) -> R(b!1).E(b!1) 1"),
    ],
    ids=["no rule", "many tests", "rate 0", "local rate 0", "no enzyme", "count"],
)
def test_what_can_never_form_costs_nothing(observable, rules):
    core, result = core_and_rows(observable, rules)
    assert not result["O"].any()
    assert core <= 1.5 * core_and_rows()[0] < 2000


def test_what_needs_a_reactant_that_is_all_but_absent_is_left_at_0():
    needed = f"R({','.join(f's{i}~p' for i in range(9))})"
    assert core_and_rows("Molecules O X()", f"{needed} -> {needed} + X() 1")[1]["O"].max() < 1e-8


def test_a_pattern_that_cannot_be_decided_stops_the_run(monkeypatch):
    """No guide leads to a threshold that is written in this way."""
    monkeypatch.setattr(grown, "MOST_MEMORY", 8_000_000)
    text = (MODELS / "tlbr.bngl").read_text().replace("IgE(fab,fab)    ", "X()\nIgE(fab,fab)", 1)
    text = text.replace("end observables", "Molecules Size IgE()\nMolecules Made X()\nend observables")
    text = text.replace("end reaction rules", "%x:IgE() -> %x:IgE() + X() max(Size(x)-500,0)\nend reaction rules")
    with pytest.raises(ahpp.SimulationError, match=r"adds to Made, .*; remove Made from the observables, or use the"):
        ahpp.simulate(quietly(text, f=1), t_end=3, method="ode")
    assert ahpp.simulate(quietly(text.replace("Molecules Made X()", ""), f=1), t_end=3, method="ode").times[-1] == 3


def test_a_rule_that_is_on_only_within_a_short_window_of_a_clock():
    rules, law = "0 -> X() 1; S(s~u) -> S(s~p) f()", "f() = if(Clock>3.01&&Clock<3.011,1e3,0)"
    text = chains("Molecules O S(s~u); Molecules Clock X()", rules, functions=law)
    assert last(text) == near(1e3 * exp(-1))


def on_a_trace(length, law, rate=0.01):
    """Chains of every length are there from the first instant, so the second rule makes X at its whole rate."""
    long = chain(length - 1, ",r", "M(l,r!1)")
    rules = f"M(r) + M(l) -> M(r!1).M(l!1) {rate}; make: {long} + Y() -> {long} + X() {law}"
    return bngl("M(l,r); X(); Y()", "M(l,r) 1; X() 1; Y() 10", rules, "Molecules O X()")


@pytest.mark.parametrize(("length", "law"), [(12, "1 TotalRate"), (12, "Sat(1)"), (30, "1 TotalRate")])
def test_a_total_rate_runs_on_a_trace_far_beyond_the_core(length, law):
    assert last(on_a_trace(length, law), 1) == pytest.approx(2, rel=1e-5)


@pytest.mark.parametrize("law", ["if(Long>0, 1, 0)", "seen()/(1e-60+seen())"])
def test_a_law_is_switched_by_a_trace_far_beyond_the_core(law):
    long = chain(11, ",r", "M(l,r!1)")
    rules, watched = "M(r) + M(l) -> M(r!1).M(l!1) 0.01; 0 -> X() f()", f"Molecules O X(); Molecules Long {long}"
    text = bngl("M(l,r); X()", "M(l,r) 1; X() 1", rules, watched, functions=f"seen() = Long; f() = {law}")
    assert last(text, 1) == pytest.approx(2, rel=2e-3)


def test_a_law_with_a_tiny_constant_runs_on_such_a_trace():
    assert last(on_a_trace(12, "Sat(0.1,1e-60)"), 1) == pytest.approx(11 - 10 * math.exp(-0.1), rel=2e-3)


def test_a_trace_that_is_too_faint_to_follow_stops_the_run_and_names_its_rule():
    with pytest.raises(ahpp.SimulationError, match="lack a reactant of make"):
        last(on_a_trace(30, "1 TotalRate", 1e-10), 1)


def test_nor_is_a_trace_taken_for_none_where_its_flux_underflows():
    text = chains("Molecules O X()", f"make: {chain(30)} -> {chain(30)} + X() 1e10 TotalRate", "X() 1")
    with pytest.raises(ahpp.SimulationError, match="lack a reactant of make"):
        last(text, 1e-10)


def test_no_trace_is_looked_for_where_the_total_rate_is_zero():
    assert last(on_a_trace(30, "0 TotalRate", 1e-10), 1) == 1
