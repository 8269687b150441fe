"""A `.net` file is read as a model.

Means are held to 5 standard errors: a false-alarm rate of about 1e-6 each.
"""

import math
import subprocess
from pathlib import Path

import numpy as np
import pytest

import ahpp
from ahpp.cli import main
from tests.oracle.peer import find_bionetgen
from tests.support import DECAY, EXACT, SHARED, bngl, needs_peers, needs_shared, table

pytestmark = pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
DIMER = "A(a!1).A(a!1)"


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def net(species, reactions, groups="", parameters="k 2", **more):
    """The text of a network, from blocks whose lines are separated by semicolons."""
    blocks = {"parameters": parameters, **more, "species": species, "reactions": reactions, "groups": groups}
    numbered = {
        name: "".join(f"{n} {line}\n" for n, line in enumerate(filter(None, body.split(";")), 1))
        for name, body in blocks.items()
    }
    return "".join(f"begin {name}\n{body}end {name}\n" for name, body in numbered.items())


def solved(model, t_end=1):
    return ahpp.simulate(model, t_end=t_end, n_steps=4, method="ode", rtol=1e-10, atol=1e-12)


def assert_same(ours, theirs, names):
    for name in names:
        assert ours[name] == pytest.approx(theirs[name], rel=1e-5, abs=1e-7 * (1 + max(abs(theirs[name])))), name


@pytest.mark.parametrize(
    ("reaction", "flux"),
    [
        ("1 3 0.5*k", 6),
        ("1,1 3 0.5*k", 36),
        ("1,1,1 3 k", 432),
        ("2 3 k", 10),
        ("2,2 3 k", 50),
        ("1,2 1,3,3 k", 120),
        ("0 3 k", 2),
        ("1 3 f", 6 * 2 * 16),
        ("1 3 Sat k 4", 2 * 6 / 10),
        ("2,1 3 3*Sat k 4", 3 * 2 * 5 * 6 / 9),
        ("1,1 3 Sat k 4", 2 * 36 / 10),
        ("2 3 Hill k 4 2", 2 * 25 / 41),
        ("1,2 3,2 MM k 2", 2 * 5 * 3 / 5),
    ],
)
def test_a_reaction_has_the_flux_that_is_written(reaction, flux):
    text = net(f"$A(a) 6;${DIMER} 5;P() 0", reaction, "All 1,2*2;Made 3;Empty", functions="f() k*All")
    model = ahpp.loads(text)
    result = solved(model)
    assert [result[name][-1] for name in ("All", "Made", "Empty")] == pytest.approx([16, flux, 0])
    assert ahpp.loads(ahpp.dumps(model)) == model


@pytest.mark.parametrize("method", ["exact", "leap"])
@pytest.mark.parametrize(("reaction", "rate"), [("1,1 3 0.5*k", 30), ("2 3 k", 10), ("2,2 3 k", 40)])
def test_identical_reactants_are_distinct_copies(reaction, rate, method):
    model = ahpp.loads(net(f"$A(a) 6;${DIMER} 5;P() 0", reaction, "Made 3"))
    made = ahpp.simulate(model, t_end=200, n_steps=1, seed=1, method=method)["Made"][-1]
    assert abs(made - 200 * rate) < 5 * math.sqrt(200 * rate)


def test_species_keep_their_names_and_parameters_reach_the_amounts():
    model = ahpp.loads(net(f"A(a) 2*n;{DIMER} 0", "1,1 2 0.5*k", "All 1,2*2", "k 2;n 5")).with_parameters({"n": 20})
    for volume in (1, 10):
        assert set(ahpp.simulate(model, t_end=1, seed=1, volume=volume)["All"]) == {40}
    simulation = ahpp.Simulation(model, seed=1)
    simulation.advance(1000)
    assert simulation.amount(DIMER) == 20


def test_the_sizes_of_compartments_are_in_the_rates_already():
    species = "@EC::$L(r) 3;@PM::$R(l) 5;@PM::L(r!1)@EC.R(l!1) 0;@CP::$L(r) 7;@EN::L(r) 0"
    text = net(species, "1,2 3 k;2,4 5 k", "Bound 3;Inside 5", compartments="EC 3 20")
    result = solved(ahpp.loads('setOption("NumberPerQuantityUnit",100)\n' + text))
    assert [result["Bound"][-1], result["Inside"][-1]] == pytest.approx([30, 70])
    with pytest.raises(ahpp.ModelError, match="has the sizes in its rates"):
        ahpp.run_actions(ahpp.loads(text + 'setVolume("EC", 2)'))


@pytest.mark.parametrize(
    ("blocks", "message", "line"),
    [
        (("A() 1", "1 2 k"), "no species has the number 2", 8),
        (("A() 1", "1 k"), "expected a reaction", 8),
        (("A() 1", "0 0 k"), "needs a reactant or a product", 8),
        (("A() 1", "1 0 kk"), "unknown parameter 'kk'", 8),
        (("A() 1", "1 0 MM k k"), "MM", 8),
        (("A() 1", "1 0 Arrhenius(k,k)"), "a law for rules", 8),
        (("A() 1", "", "G 0.5*1"), "not a whole number", 10),
        (("A() 1", "", "G 1e999*1"), "may add up to", 10),
        (("A() 1", "", "G A()"), "expected the number of a species", 10),
        (("A() 1", "", "k 1"), "already names a parameter", 10),
        (("A() 1;A 2", ""), "listed twice", 6),
        (("0 1", ""), "expected a species", 5),
        (("@a::A() 1;@b::A() 1;@c::A() 1", "1,2 0 k;2,3 0 k;1,3 0 k"), "cannot be nested", 9),
    ],
)
def test_a_mistake_has_its_place(blocks, message, line):
    with pytest.raises(ahpp.ModelError, match=message) as caught:
        ahpp.loads(net(*blocks))
    assert caught.value.place.line == line


@pytest.mark.parametrize(
    ("actions", "start"),
    [
        ('readFile({file=>"x.net"})\nsetConcentration("A(s~0)",50)\nsimulate_ode({t_end=>1})', 50),
        ('simulate_ode({t_end=>1,netfile=>"x.net"})', 70),
        ('readFile({file=>"x.net"})\nsimulate_ode({t_end=>1,netfile=>"x.net"})', 70),
    ],
)
def test_actions_write_a_network_and_run_it(actions, start):
    Path("a.bngl").write_text(DECAY + 'setConcentration("A(s~0)",70)\nsetParameter("k",2)\nwriteNetwork({prefix=>"x"})')
    Path("b.bngl").write_text(actions)
    assert main(["run", "a.bngl"]) == main(["run", "b.bngl"]) == 0
    assert table("b.gdat")["Left"][-1] == pytest.approx(start * math.exp(-2), rel=1e-5)


def test_a_run_leaves_the_network_that_it_has_read():
    Path("m.net").write_text(text := net("A() 8", "1 0 k", "Left 1"))
    Path("m.bngl").write_text('readFile({file=>"m.net"})\nsetConcentration("A()",3)\nsimulate_ode({t_end=>1})')
    assert main(["run", "m.bngl"]) == 0
    assert Path("m.net").read_text() == text
    assert solved(ahpp.load("m_run.net"))["Left"][0] == 3


def test_other_blocks_add_to_a_network():
    Path("x.net").write_text(net("A() 8", "1 0 k", "Left 1"))
    model = ahpp.loads('readFile({file=>"x.net"})\n' + bngl("", "B() 0", "0 -> B() 3", "Molecules Made B()"))
    assert [solved(model)[name][-1] for name in ("Left", "Made")] == pytest.approx([8 * math.exp(-2), 3])


def test_a_network_cannot_replace_a_model(capsys):
    Path("m.bngl").write_text(DECAY + 'generate_network()\nreadFile({file=>"m.net"})')
    assert main(["run", "m.bngl"]) != 0
    assert "cannot replace a model" in capsys.readouterr().err


def assert_round_trip(path):
    assert main(["network", str(path), "-o", "m.net"]) == 0
    model = ahpp.load(path)
    assert_same(solved(ahpp.load("m.net")), solved(model), [each.name for each in model.observables])


@pytest.mark.parametrize("name", ["compart_a", "energy_a", "fixed_a", "globalfn_a", "homodimer_a"])
def test_a_network_has_the_odes_of_its_model(name):
    assert_round_trip(EXACT / f"{name}.bngl")


@needs_shared
@pytest.mark.parametrize("name", ["ABC", "ABp", "ABp_approx", "BAB_coop"])
def test_a_published_network_has_the_odes_of_its_model(name):
    assert_round_trip(SHARED / "published" / f"{name}.bngl")


SATURATING = bngl(
    "S(y~u~p,y~u~p);E()",
    "S(y~u,y~u) 30; E() 4",
    "S(y~u) -> S(y~p) Sat(v,K); S(y~p) + E() -> S(y~u) + E() MM(v,K); S(y~p,y~p) -> 0 Hill(v,K,n);"
    "E() + E() -> E() Sat(v,K)",
    "Molecules P S(y~p); Molecules N E()",
    parameters="v 2;K 7;n 2",
)


@needs_peers
@pytest.mark.parametrize("whole", [0, 1])
@pytest.mark.parametrize("name", ["saturating", "compart_a", "energy_a", "localfn_a"])
def test_bionetgens_network_has_bionetgens_solution(name, whole):
    text = SATURATING if name == "saturating" else (EXACT / f"{name}.bngl").read_text()
    actions = (
        f'generate_network({{max_iter=>3}})\nwriteNetwork({{prefix=>"x",include_model=>{whole}}})\n'
        "simulate_ode({t_end=>1,n_steps=>4,atol=>1e-12,rtol=>1e-10})\n"
    )
    Path("m.bngl").write_text(f"{text}\n{actions}")
    subprocess.run(["perl", find_bionetgen(), "m.bngl"], check=True, capture_output=True)
    theirs = table("m.gdat")
    assert np.ptp(theirs.pop("time")) == 1
    assert_same(solved(ahpp.load("x.net")), theirs, theirs)


def test_a_file_whose_network_is_yet_to_be_written_can_be_read_but_not_run():
    with pytest.warns(ahpp.ModelWarning, match="the model is empty"):
        model = ahpp.loads('readFile({file=>"later.net"})\nsimulate_ode({t_end=>1})')
    with pytest.raises(ahpp.ModelError, match="there is no file 'later"):
        ahpp.run_actions(model)
