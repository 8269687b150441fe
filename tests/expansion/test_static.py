"""The static expansion, and the two modes that run it.

Means are held to 5 standard errors: a false-alarm rate of about 1e-5.
"""

import re
import warnings

import numpy as np
import pytest

import ahpp
from ahpp.cli import main
from tests.support import MODELS, SHARED, bngl, model, needs_shared

pytestmark = pytest.mark.filterwarnings("ignore:.*fractional seed:ahpp.ModelWarning")
# A ripens as a particle, and the plain expansion lets it decay only once it is lumped.
TURNOVER = model(
    "A(s~0~1,t~0~1)",
    "A(s~0,t~0) 0",
    "0 -> A(s~0,t~0) 200; A(s~0) -> A(s~1) 50; A(s~1,t~0) -> 0 1",
    "Molecules N A(); Molecules Ripe A(s~1)",
    population_maps="A(s~1,t~0) -> PA() 1e4",
)
# As BioNetGen 2.9.3 counts them.
RULES = {
    "receptor_activation": (42, 46),
    "tlbr": (9, 11),
    "actin": (25, 28),
    "fceri": (25, 26),
    "fceri6": (38, 41),
    "egfr": (155, 197),
}


def rule_counts(path):
    source = ahpp.load(path)
    return tuple(len(ahpp.expand(source, safe=safe).rules) for safe in (False, True))


@needs_shared
@pytest.mark.parametrize("name", RULES)
def test_the_papers_models_expand_to_bionetgens_numbers_of_rules(name):
    assert rule_counts(SHARED / "paper" / f"{name}.bngl") == RULES[name]


@pytest.mark.parametrize("name", ["receptor_activation", "tlbr", "actin", "fceri"])
def test_our_encodings_expand_to_the_papers_numbers_of_rules(name):
    assert rule_counts(MODELS / f"{name}.bngl") == RULES[name.replace("fceri", "fceri6")]


def z_score(**method):
    """N is Poisson."""
    mean = 200 * (50 * (1 - np.exp(-3)) - 1 / 50) / 49
    ends = [ahpp.simulate(TURNOVER, t_end=3, n_steps=3, seed=seed, **method)["N"][-1] for seed in range(100)]
    return abs(np.mean(ends) - mean) / np.sqrt(mean / 100)


@pytest.mark.parametrize(("mode", "k_lump"), [("safe", 0.01), ("safe", 0), ("static", None), ("static", np.inf)])
def test_these_settings_are_right_and_do_not_warn(mode, k_lump):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert z_score(mode=mode, k_lump=k_lump) < 5


@pytest.mark.parametrize("k_lump", [0.01, 10])
def test_static_mode_is_wrong_at_a_slow_lumping_rate_and_says_so(k_lump):
    with pytest.warns(ahpp.ModelWarning, match=r"static mode is biased here: copies of A\(s~1,t~0\)"):
        assert z_score(mode="static", k_lump=k_lump) > 5


def test_lumping_is_counted_apart_from_the_rules():
    result = ahpp.simulate(TURNOVER, t_end=3, seed=1, mode="static", k_lump=np.inf)
    assert result.lumping_events == result.firings["_R2"] == result["Ripe"][-1] + result.firings["_R3"]


@pytest.mark.parametrize("safe", [False, True])
@pytest.mark.parametrize("name", ["receptor_activation", "tlbr", "actin", "fceri", "egfr"])
def test_a_hybrid_model_reads_back_the_same(name, safe):
    hybrid = ahpp.expand(ahpp.load(MODELS / f"{name}.bngl"), safe=safe)
    assert ahpp.loads(ahpp.dumps(hybrid)).rules == hybrid.rules


@pytest.mark.parametrize(
    ("maps", "message"),
    [
        ("A(x) -> P() 1", "every site"),
        ("A(x!+,s~0) -> P() 1", "wildcard"),
        ("A(x,s~0) -> P() 1; A(s~0,x) -> Q() 1", "already"),
        ("A(x,s~0) -> P() 1; A(x,s~1) -> P() 1", "already"),
        ("A(x,s~0) -> A() 1", "already"),
    ],
)
def test_a_bad_population_map_is_refused_at_its_place(maps, message):
    with pytest.raises(ahpp.ModelError, match=rf"<text>:\d+:\d+: .*{message}"):
        model("A(x,s~0~1)", "A(x,s~0) 1", "A(s~0) -> A(s~1) 1", population_maps=maps)


def test_a_lumped_product_does_not_turn_a_molecules_deletion_into_its_complexs():
    """The rule cannot fire, since deleting the second A would leave its B on its own."""
    source = model(
        "A(x,y); B(x)",
        "A(x!1,y).A(x!1,y!2).B(x!2) 50",
        "A(x!1,y).A(x!1) -> A(x,y) 1",
        population_maps="A(x,y) -> P() 1e4",
    )
    assert ahpp.simulate(source, t_end=10, mode="safe", seed=1).events == 0


def test_a_symmetric_dimer_parts_at_its_own_rate_when_both_halves_are_lumped():
    source = model("B(x)", "B(x!1).B(x!1) 4000", "B(x!1).B(x!1) -> B(x) + B(x) 1", population_maps="B(x) -> P() 1e4")
    events = ahpp.simulate(source, t_end=np.log(2), mode="safe", seed=1).events
    assert events == pytest.approx(2000, abs=5 * 1000**0.5)


@pytest.mark.parametrize(("first", "refused"), [("A(s~1)", False), ("A(s~0)", True), ("A(s)", True), ("A()", True)])
def test_a_total_rate_is_expanded_only_if_no_complex_can_be_both_reactants(first, refused):
    rule = f"{first} + A(s~0) -> {first} + A(s~1) 3 TotalRate"
    source = model("A(s~0~1)", "A(s~0) 9000; A(s~1) 1", rule, population_maps="A(s~0) -> P() 1e4")
    if refused:
        with pytest.raises(ahpp.ModelError, match="reactants that could be in one complex"):
            ahpp.expand(source)
    else:
        assert ahpp.simulate(source, t_end=1000, mode="safe", seed=1).events == pytest.approx(3000, abs=5 * 3000**0.5)


def test_a_model_without_maps_is_told_where_to_get_them():
    with pytest.raises(ahpp.ModelError, match="ahpp suggest"):
        ahpp.simulate(model("A()", "A() 1", "A() -> 0 1"), t_end=1, mode="static")


def test_suggested_maps_are_the_abundant_species_and_can_be_pasted_in(tmp_path, capsys):
    text = bngl("A(s~0~1~2)", "A(s~0) 1000", "A(s~0) <-> A(s~1) 50, 150; A(s~1) <-> A(s~2) 1, 100")
    (tmp_path / "m.bngl").write_text(text)
    assert main(["suggest", str(tmp_path / "m.bngl"), "--t-end", "10", "--threshold", "20", "--seed", "1"]) == 0
    block = capsys.readouterr().out
    assert [str(each.species) for each in ahpp.loads(text + block).population_maps] == ["A(s~0)", "A(s~1)"]
    # The first of the 101 samples is the start.
    assert list(map(float, re.findall(r"# mean (\S+)", block))) == pytest.approx([750.6, 246.9], abs=7)
