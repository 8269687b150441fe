"""Network actions give what BioNetGen's network gives, and run the network only where they must.

Each random value is held to 5 standard deviations: a false-alarm rate under 1e-4 in all.
"""

import warnings

import pytest

import ahpp
from ahpp.actions import generations as networks
from ahpp.actions import reading as subjects
from ahpp.actions.compiler import Caller, compile_actions
from tests.support import bngl, quietly

CHAINS = "Species N A(); Species Three A()==3; Species Longer A()>3; Molecules Free A(l,r)"
JOIN = "join: A(r) + A(l) -> A(r!1).A(l!1) 1"
GROW = bngl("A(l,r);S(r)", "A(l,r) 150; S(r) 1", "S(r) + A(l,r) -> S(r!1).A(l!1,r) 1;"
            "grow: A(l!+,r) + A(l,r) -> A(l!+,r!1).A(l!1,r) 1", CHAINS)  # fmt: skip
SUBSTRATES = "S(y~u,t~a) 1e6; S(y~u,t~b) 1e6; E() 10"


def carry_out(text, actions):
    """The tables, and the notes as one text."""
    model = quietly(f"{text}\n{actions}")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        tables = ahpp.run_actions(model, seed=1)
    return tables, "\n".join(str(each.message) for each in caught)


def enzyme(rule, seeds=SUBSTRATES, **blocks):
    return bngl("S(y~u~p,t~a~b);E()", seeds, f"law: {rule}", "Molecules P S(y~p)", parameters="v 1000", **blocks)


@pytest.fixture
def no_network(monkeypatch):
    monkeypatch.setattr(networks, "generate_network", lambda *_, **__: pytest.fail("a network is generated"))


@pytest.mark.parametrize(
    ("rule", "pooled", "apart"),
    [
        ("S(y~u) -> S(y~p) Sat(v,1)", 1000, 2000),
        ("S(y~u) -> S(y~p) Hill(v,1e6,2)", 800, 1000),
        ("S(y~u) + E() -> S(y~p) + E() MM(v,1)", 10000, 20000),
        ("E() + S(y~u) -> E() + S(y~p) Sat(v,10,1)", 500, 1000),
    ],
)
def test_a_saturating_law_applies_to_each_species_apart(rule, pooled, apart):
    actions = 'simulate_nf({t_end=>1, suffix=>"nf"})\nresetConcentrations()\nsimulate_ssa({t_end=>1})'
    tables, notes = carry_out(enzyme(rule), actions)
    assert tables["model_nf"]["P"][-1] == pytest.approx(pooled, abs=5 * pooled**0.5)
    assert tables["model"]["P"][-1] == pytest.approx(apart, abs=5 * apart**0.5)
    assert tables["model"].firings == {"law": tables["model"]["P"][-1]}
    assert (tables["model"].names, "apart in rule law" in notes) == (("P",), True)


@pytest.mark.parametrize("pattern", ["S(y~u,t~a) -> S(y~p,t~a)", "S(y~u) -> S(y~p)"])
def test_a_law_that_meets_one_species_needs_no_network(no_network, pattern):
    tables, notes = carry_out(enzyme(f"{pattern} Sat(v,1)", "S(y~u,t~a) 1e6"), "simulate_ssa({t_end=>1})")
    assert (tables["model"]["P"][-1], notes) == (pytest.approx(1000, abs=160), "")


def test_a_species_that_is_set_later_joins_the_network_and_a_scan_follows_its_parameters():
    actions = """generate_network()
    setConcentration("S(y~u,t~b)", "1000*v")
    parameter_scan({method=>"ssa", parameter=>"v", par_scan_vals=>[0, 500, 2000], t_end=>1})"""
    tables, _ = carry_out(enzyme("S(y~u) -> S(y~p) Sat(v,1)", "$S(y~u,t~a) 1e6"), actions)
    assert tables["model_v"]["P"].tolist() == [0, pytest.approx(1000, abs=160), pytest.approx(4000, abs=320)]


def test_a_network_run_hands_on_its_species_and_honours_stop_if():
    actions = """simulate_ssa({t_end=>9, stop_if=>"twice(P)>=20", print_functions=>1})
    simulate_nf({t_start=>0, t_end=>1e-12, suffix=>"nf"})"""
    text = enzyme("S(y~u) -> S(y~p) Sat(v,1)", functions="twice(x) 2*x; f() P+v")
    tables, _ = carry_out(text, actions)
    assert (tables["model"]["f"].tolist(), tables["model_nf"]["P"][0]) == ([1000, 1010], 10)


def test_total_rate_is_ignored_with_no_network(no_network):
    text = bngl("A(l,r)", "A(l,r) 100", JOIN + " TotalRate", CHAINS)
    tables, notes = carry_out(text, "simulate_ssa({t_end=>20})")
    assert (tables["model"]["N"][-1], "TotalRate is ignored in rule join" in notes) == (1, True)


@pytest.mark.parametrize(
    ("limits", "method", "free"),
    [
        ("max_agg=>4", "ssa", 147),
        ("max_stoich=>{A=>4}", "psa", 146),
        ("max_iter=>3", "pla", 147),
        ("", "pla", 50),
        ("max_iter=>2})\ngenerate_network({max_iter=>3", "pla", 145),
        ("max_agg=>3})\ngenerate_network({max_agg=>6", "ssa", 148),
        ("max_iter=>3, max_agg=>6", "ssa", 145),
        ("max_stoich=>{A=>120}", "ssa", 30),
    ],
)
def test_limits_cut_a_run_as_they_do_in_bionetgen(limits, method, free):
    tables, notes = carry_out(GROW, f"generate_network({{{limits}}})\nsimulate_{method}({{t_end=>99}})")
    assert (tables["model"]["Free"][-1], " grow from " in notes) == (free, True)


@pytest.mark.parametrize("limits", ["", "max_iter=>3", "max_agg=>151, max_stoich=>{S=>1}"])
def test_ssa_goes_past_max_iter_and_waits_for_no_network(no_network, limits):
    tables, notes = carry_out(GROW, f"generate_network({{{limits}}})\nsimulate_ssa({{t_end=>99}})")
    assert (tables["model"]["Free"][-1], notes) == (0, "")


@pytest.mark.parametrize(
    ("rules", "blocks"),
    [
        ("A(r) + A(l) <-> A(r!1).A(l!1) 1e-3, 1", {}),
        ("A(r) + A(r) <-> A(r!1).A(r!1) 1e-3, 1; A(l) + A(l) <-> A(l!1).A(l!1) 2e-3, 1", {}),
        ("A(r) -> A(r!1).A(l!1,r) 2; A(r!1).A(l!1,r) -> A(r) 1", {}),
        ("A(r) + A(l) <-> A(r!1).A(l!1) Arrhenius(0.5,3)", {"energy_patterns": "A(r!1).A(l!1) 7"}),
    ],
)
def test_bounded_rules_and_the_cut_network_agree(monkeypatch, rules, blocks):
    text = bngl("A(l,r)", "A(l,r) 4000", rules, CHAINS, **blocks)
    actions = "generate_network({max_stoich=>{A=>3}})\nsimulate_ssa({t_end=>2})"
    plain = carry_out(text, actions)[0]["model"]
    monkeypatch.setattr(subjects, "MOST_PLAIN", 0)
    monkeypatch.setattr(subjects, "NetworkRun", None)
    bounded = carry_out(text, actions)[0]["model"]
    assert plain["Longer"][-1] == bounded["Longer"][-1] == 0
    for name in ("Three", "Free"):
        # These counts vary no more than a Poisson variable does.
        assert plain[name][-1] == pytest.approx(bounded[name][-1], abs=5 * (2 * plain[name][-1]) ** 0.5)
        assert plain[name][-1] > 200


def test_an_oversized_complex_from_an_nf_run_is_kept_but_makes_nothing_too_large():
    actions = """generate_network({max_agg=>2})
    setConcentration("A(l,r)", 3)
    simulate_nf({t_end=>99})
    setConcentration("A(l,r)", 2)
    simulate_ssa({t_end=>99})"""
    result = carry_out(bngl("A(l,r)", "A(l,r) 1", JOIN, CHAINS), actions)[0]["model"]
    assert (result["N"].tolist(), result["Three"].tolist()) == ([3, 2], [1, 1])


def test_a_law_per_species_in_an_endless_network_is_refused_by_name():
    text = GROW.replace("A(l!+,r!1).A(l!1,r) 1", "A(l!+,r!1).A(l!1,r) Sat(1,1)")
    with pytest.raises(ahpp.ModelError, match="to treat rule grow as BioNetGen does"):
        compile_actions(quietly(f"{text}\nsimulate_ssa({{t_end=>1}})"), Caller())
