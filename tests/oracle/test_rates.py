"""Propensities worked out by arithmetic, above all in the corners where no peer can be asked."""

from math import exp, sqrt

import pytest

from ahpp.formats.bngl import loads
from tests.oracle import Oracle
from tests.oracle.random_models import BLOCKS

CELL = "Out 3 4; Mem 2 0.5 Out; Cyt 3 2 Mem; Ves 2 0.8 Cyt; Lum 3 1.25 Ves"
DIMERS = "A(x!1,s~0).A(x!1,s~0) 5"
MIXED = "A(x!1,s~0).A(x!1,s~1) 5"


def build(seeds, rule, **blocks):
    """Semicolons part the lines of a block. The rule's rate may use `k`, which is 1."""
    blocks = {name.replace("_", " "): lines for name, lines in blocks.items()}
    blocks |= {"parameters": "k 1", "seed species": seeds, "reaction rules": rule}
    blocks |= {"molecule types": "A(x,s~0~1); B(x,x); C(n~0~1~2); D(s~0~1,s~0~1,s~0~1,s~0~1)"}
    text = "".join(f"begin {name};{blocks[name]};end {name};" for name in BLOCKS if name in blocks)
    return Oracle(loads(text.replace(";", "\n")))


def propensity(*arguments, **blocks):
    oracle = build(*arguments, **blocks)
    return pytest.approx(sum(oracle.propensities(oracle.initial_state()).values()))


@pytest.mark.parametrize(
    ("seeds", "rule", "expected"),
    [
        ("A(x,s~0) 5", "A(s~0) + A(s~0) -> A(s~1) + A(s~1) k", 10),
        ("A(x,s~0) 5", "A(s~0) + A(s~0) -> A(s~1) + A(s~0) k", 20),
        ("A(x,s~0) 5", "A() + A() -> 0 k", 10),
        ("A(x,s~0) 5", "A() + A() -> A() + A() + C(n~0) k", 10),
        ("D(s~0,s~0,s~0,s~0) 1", "D(s~0,s~0) -> D(s~1,s~1) k", 6),
        ("$A(x,s~0) 5", "A(x) + A(x) -> A(x!1).A(x!1) k", 10),
        # Two disconnected reactants can swap with each other, but their parts cannot change reactant.
        (MIXED, "A(s~0).A(s~1) + A(s~0).A(s~1) -> A(s~1).A(s~1) + A(s~1).A(s~1) k", 10),
        (DIMERS, "{MatchOnce}A(s~0) -> A(s~1) k", 5),
        (DIMERS, "{MatchOnce}A(s~0) + {MatchOnce}A(s~0) -> A(s~1) + A(s~1) k", 10),
        (MIXED, "{MatchOnce}A(x!+) -> 0 k DeleteMolecules", 5),
        # One of the two centre images is barred, and loses its share.
        ("D(s~0,s~1,s~1,s~1) 4", "{MatchOnce}D(s) -> D(s~1) k exclude_products(1,D(s~0))", 1),
        (DIMERS, "A(s~0) + A(s~0) -> A(s~1) + A(s~1) 3 TotalRate", 3),
        ("A(x!1,s~0).A(x!1,s~0) 1", "A(s~0) + A(s~0) -> A(s~1) + A(s~1) 3 TotalRate", 0),
        (f"{MIXED}; A(x,s~0) 15", "A(s~0!?) -> A(s~1!?) 4 TotalRate exclude_products(1,A().A())", 3),
        (f"{MIXED}; A(x,s~0) 3", "A(s~0) -> A(s~1) Sat(k,2)", 8 / 10),
        (DIMERS, "A(s~0) -> A(s~1) Hill(k,2,2)", 2 * 25 / 29),
        (f"{MIXED}; A(x,s~0) 3; C(n~0) 2", "A(s~0) + C() -> A(s~1) + C() MM(k,2)", 2 - 4 / (4 + sqrt(20))),
        ("C(n~0) 1; C(n~1) 2; C(n~2) 4", "C(n) -> C(n~PLUS) k", 3),
        ("C(n~0) 1; C(n~1) 2; C(n~2) 4", "C(n) -> C(n~MINUS) k", 6),
        # Deleting the middle of a chain strands its far end.
        ("A(x!1,s~0).B(x!1,x!2).A(x!2,s~1) 2", "A(s~0).B() -> A(s~0) k", 0),
        ("A(x!1,s~0).B(x!1,x!2).A(x!2,s~1) 2", "A(s~0).B() -> A(s~0) k DeleteMolecules", 2),
    ],
)
def test_propensity(seeds, rule, expected):
    assert propensity(seeds, rule) == expected


def test_a_rule_on_fixed_species_alone_leads_back_to_the_same_state():
    oracle = build("$A(x,s~0) 3", "A() -> 0 k")
    start = oracle.initial_state()
    assert oracle.transitions(start) == {("_R1", start): 3}


def test_a_tag_that_the_centre_does_not_fix_gives_the_mean():
    blocks = {"observables": "Molecules On A(s~1)", "functions": "f(u) = 1+4*On(u)"}
    assert propensity(MIXED, "A()%u -> A()%u + C(n~0) f(u)", **blocks) == 5 * 3
    assert propensity(MIXED, "%u:A() -> %u:A() + C(n~0) f(u)", **blocks) == 5 * 5


def test_a_symmetric_energy_pattern_counts_once():
    rule = "A(x) + A(x) <-> A(x!1).A(x!1) Arrhenius(0.25,k)"
    assert propensity("A(x,s~0) 2", rule, energy_patterns="A(x!1).A(x!1) 2") == exp(-1.5)
    assert propensity(DIMERS, rule, energy_patterns="A(x!1).A(x!1) 2") == 5 * exp(0.5)


@pytest.mark.parametrize(
    ("rule", "places"),
    [
        ("@Mem:B() -> @Ves:B() k", [("Ves", "Cyt", "Lum")]),
        ("A(s~0)@Cyt -> A(s~0)@Out k", [("Mem", "Out", "Out")]),
        ("B()@Mem -> B()@Cyt k", []),
    ],
)
def test_transport_at_a_membrane(rule, places):
    oracle = build("@Mem:B(x!1,x!2).A(x!1,s~0)@Cyt.A(x!2,s~1)@Out 1", rule, compartments=CELL)
    products = [oracle.pattern(key) for ((key, _),) in oracle.successors(oracle.initial_state())]
    assert [tuple(molecule.compartment for molecule in product.molecules) for product in products] == places


def test_a_negative_rate_is_an_error():
    oracle = build("A(x,s~0) 3", "A() -> 0 f()", observables="Molecules N A()", functions="f() = 1-N")
    with pytest.raises(ValueError, match="_R1"):
        oracle.transitions(oracle.initial_state())
