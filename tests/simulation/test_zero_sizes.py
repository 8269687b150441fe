"""A compartment may have the size 0, until a rate is divided by it.

Five counts are held to 5 standard deviations, a false-alarm rate under 1e-5 in all.
"""

import subprocess
from math import sqrt

import pytest

import ahpp
from ahpp.formats import xml
from tests.oracle.peer import find_bionetgen
from tests.support import bngl, needs_peers, quietly, table

WAYS = [{}, {"mode": "particle"}, {"mode": "static"}, {"mode": "safe"}, {"method": "leap"}, {"method": "ode"}]
ACTIONS = ["generate_network()", "writeSBML()", *(f"simulate_{each}({{t_end=>2}})" for each in ("ode", "pla", "ssa"))]
FAULT = r"the rate of rule bind\w* \(over the size of 'Wall'\).* is not finite"


def binding(home):
    """The rule names no compartment, so it would divide by the wall's size if the ligand were in it."""
    return bngl(
        "L(r);R(l)",
        f"@{home}:L(r) n; @Wall:R(l) n",
        "bind: L(r) + R(l) -> L(r!1).R(l!1) k",
        "Molecules Free L(r)",
        compartments="Wall 2 area; Inside 3 0.5 Wall",
        parameters="area 0; n 10000; k 1/n",
        population_maps="@Wall:R(l) -> P() 1e9",
    )


def is_a_fifth(result, copies=10_000):
    return abs(result["Free"][-1] - copies / 5) < 5 * sqrt(copies / 5)


@pytest.mark.parametrize("how", WAYS)
def test_a_surface_that_divides_nothing_may_have_no_size(how):
    copies = 10**8 if "method" in how else 10_000
    result = ahpp.simulate(quietly(binding("Inside"), n=copies), t_end=2, seed=1, **how)
    assert result["Free"][-1] == pytest.approx(copies / 5, rel=0.01) if "method" in how else is_a_fifth(result)


@pytest.mark.parametrize("how", WAYS)
def test_a_rate_that_is_divided_by_it_is_an_error_at_its_rule(how):
    with pytest.raises(ahpp.SimulationError, match=FAULT) as caught:
        ahpp.simulate(quietly(binding("Wall")), t_end=2, **how)
    assert "<text>:22:" in str(caught.value)


@pytest.mark.parametrize("change", ['setVolume("Wall", 0)', 'setParameter("area", 0)'])
def test_an_action_may_take_the_size_to_0(act, change):
    act("\n".join(["generate_network()", change, *ACTIONS[:3]]), "--set area=1", binding("Inside"))
    assert table("m.gdat")["Free"][-1] == pytest.approx(2000)
    assert "at least 0" in act(change.replace("0", "-1"), text=binding("Inside"), status=2)


@pytest.mark.parametrize("change", ['setVolume("Wall", 0)', 'setParameter("area", 0)'])
@pytest.mark.parametrize("action", ACTIONS)
def test_a_network_made_earlier_does_not_hide_the_division(cli, change, action):
    outcome = cli("run m.bngl --set area=1", f"{binding('Wall')}generate_network()\n{change}\n{action}")
    assert outcome.status
    assert "m.bngl:22:7: the rate of rule bind (over the size of 'Wall') is not finite" in outcome.err


@needs_peers
def test_bionetgen_agrees_and_its_xml_is_read(tmp_path):
    text = binding("Inside").partition("begin population maps")[0]
    (tmp_path / "m.bngl").write_text(text + "writeXML()\ngenerate_network()\nsimulate_ode({t_end=>2, n_steps=>1})")
    subprocess.run(["perl", find_bionetgen(), "m.bngl"], cwd=tmp_path, check=True, capture_output=True)
    assert table(tmp_path / "m.gdat")["Free"][-1] == pytest.approx(2000)
    with pytest.warns(ahpp.ModelWarning, match="NumberPerQuantityUnit"):
        assert is_a_fifth(ahpp.simulate(xml.load(tmp_path / "m.xml"), t_end=2, seed=1))
