"""NFsim's `reactant_N()`.

Six counts are held to NFsim's within 5 standard deviations of their difference: a false-alarm rate below 1e-5.
"""

import subprocess

import pytest

import ahpp
from ahpp.formats import xml
from tests.exactness.explorer import engine_transitions
from tests.oracle import Oracle
from tests.oracle.peer import find_bionetgen
from tests.support import bngl, model, needs_peers, table

pytestmark = pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
TYPES = "A(b,b,s~0~1); B(a); C()"
SEEDS = "A(b,b,s~0) 3; A(b!1,b,s~0).B(a!1) 2; A(b!1,b!2,s~0).B(a!1).B(a!2) 1; B(a) 4"
DECLARED = "reactant_1(); reactant_2(); twice() = 2*reactant_1(); scaled(z) = z*twice(); other() = 5"


def total_rate(read, mode):
    def start():
        return ahpp.Simulation(read, mode=mode, seed=1)._run

    return sum(rate for (rule, _), rate in engine_transitions(start, Oracle(model(TYPES, "", ""))).items() if rule)


@pytest.mark.parametrize("mode", ["particle", "static", "safe"])
@pytest.mark.parametrize(
    ("rule", "rate"),
    [
        ("A(s~0) -> A(s~1) reactant_1() TotalRate", 6),
        ("A(s~0) -> A(s~1) reactant_1()", 36),
        ("A(s~0) -> A(s~1) scaled(3)+other() TotalRate", 41),
        ("A(b) + B(a) -> A(b!1).B(a!1) reactant_1()+100*reactant_2()", 408 * 8 * 4),
        ("B() -> B() + C() reactant_1()", 8 * 7),
        ("{MatchOnce}A(b!1).B(a!1) -> A(b) + B(a) reactant_1() TotalRate", 3),
    ],
)
def test_the_count_is_the_same_in_every_mode(rule, rate, mode):
    maps = "A(b,b,s~0) -> P1() 1000; A(b!1,b!2,s~0).B(a!1).B(a!2) -> P2() 1000"
    read = model(TYPES, SEEDS, rule, functions=DECLARED, population_maps=maps)
    assert [function.name for function in read.functions] == ["other"]
    assert ahpp.loads(ahpp.dumps(read)) == read
    assert total_rate(read, mode) == pytest.approx(rate)


def test_what_has_no_meaning_is_refused():
    with pytest.raises(ahpp.ModelError, match=r"reads reactant_2\(\), but it has no reactant 2"):
        model(TYPES, SEEDS, "A(b) + B(a) <-> A(b!1).B(a!1) 1, reactant_2()", functions=DECLARED)
    with pytest.raises(ahpp.ModelError, match="only a rate can read it"):
        model(TYPES, SEEDS, "", functions=DECLARED, energy_patterns="C() twice()")
    with pytest.raises(ahpp.ModelError, match="with its functions written out"):
        doubling = ";".join(f"f{n + 1}(z) = f{n}(z+z)" for n in range(40))
        model(TYPES, SEEDS, "C() -> 0 f40(1)", functions=f"reactant_1(); f0(z) = z*reactant_1(); {doubling}")
    context = model(
        TYPES, SEEDS, "A(b,s~0) -> A(b,s~1) twice()", functions=DECLARED, population_maps="A(b,b,s~0) -> P() 1"
    )
    with pytest.raises(ahpp.ModelError, match=r"reactant_1\(\) with context that can match in several ways"):
        ahpp.expand(context)


def test_a_declaration_with_a_body_is_an_ordinary_function():
    with pytest.warns(ahpp.ModelWarning, match="to count matches, leave it empty"):
        read = ahpp.loads(bngl(TYPES, SEEDS, "A(s~0) -> A(s~1) reactant_1()", functions="reactant_1() = 2"))
    assert total_rate(read, "particle") == pytest.approx(12)


@needs_peers
def test_nfsim_agrees_and_its_xml_is_read(tmp_path):
    rules = [
        "A(s~0) -> A(s~1) 0.3*reactant_1() TotalRate",
        "A(t~0) -> A(t~1) 1e-4*twice()",
        "D(d!1,s~0).D(d!1) -> D(d!1,s~1).D(d!1) 0.5*reactant_1() TotalRate",
        "D(d!+) + E(s~0) -> D(d!+) + E(s~1) 0.1*reactant_1()+0.2*reactant_2() TotalRate",
        "H(x,s~0) -> H(x,s~1) 0.4*reactant_1() TotalRate",
        "F(x) + G(f) -> F(x!1).G(f!1) 0.1*reactant_2() TotalRate",
    ]
    changed = ["A(s~1)", "A(t~1)", "D(s~1)", "E(s~1)", "H(s~1)", "G(f!+)"]
    text = bngl(
        "A(s~0~1,t~0~1); D(d,s~0~1); E(s~0~1); F(x); G(f); H(x,s~0~1)",
        "A(s~0,t~0) 4000; D(d!1,s~0).D(d!1,s~0) 2000; E(s~0) 4000; F(x) 4000; G(f) 4000; H(x,s~0) 4000",
        ";".join(rules),
        ";".join(f"Molecules O{i} {pattern}" for i, pattern in enumerate(changed)),
        functions="reactant_1(); reactant_2(); twice() = 2*reactant_1()",
    )
    (tmp_path / "m.bngl").write_text(ahpp.dumps(ahpp.loads(text)) + "simulate_nf({t_end=>1,n_steps=>1,seed=>1})\n")
    subprocess.run(["perl", find_bionetgen(), "m.bngl"], cwd=tmp_path, check=True, capture_output=True)
    theirs = table(tmp_path / "m.gdat")
    for read in (ahpp.loads(text), xml.load(tmp_path / "m.xml")):
        ours = ahpp.simulate(read, t_end=1, n_steps=1, seed=1)
        for name in ours.names:
            assert abs(ours[name][-1] - theirs[name][-1]) <= 5 * (2 * theirs[name][-1]) ** 0.5, name
