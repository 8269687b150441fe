"""Where scikit-sundae has no wheel it is not installed. Then only an ODE run fails, and it says what to install."""

import json
import os
import subprocess
import sys
import tomllib
from importlib.util import find_spec
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import ahpp
from ahpp.methods.ode import cvode
from tests.support import DECAY, ROOT, quietly, table

ADVICE = "pip install scikit-sundae"


@pytest.mark.parametrize(
    ("platform", "machine", "has_wheels"),
    [
        ("linux", "x86_64", True),
        ("linux", "aarch64", False),
        ("linux", "ppc64le", False),
        ("darwin", "arm64", True),
        ("darwin", "x86_64", True),
        ("win32", "AMD64", True),
        ("win32", "ARM64", False),
    ],
)
def test_it_is_a_dependency_only_where_it_has_wheels(platform, machine, has_wheels):
    listed = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    (solver,) = (each for each in listed if each.name == "scikit-sundae")
    assert solver.marker.evaluate({"sys_platform": platform, "platform_machine": machine}) == has_wheels


@pytest.fixture
def removed(monkeypatch):
    """With None in its place among the modules, a package can be neither found nor imported."""
    monkeypatch.setitem(sys.modules, "sksundae", None)
    assert find_spec("sksundae") is None
    cvode._library.cache_clear()


@pytest.mark.parametrize(
    ("command", "actions"),
    [
        ("run m.bngl --t-end 1 --method ode --report r.json", ""),
        ("scan m.bngl k --values 1 2 --t-end 1 --method ode", ""),
        ("run m.bngl", "generate_network()\nsimulate_nf({t_end=>1})\nsimulate_ode({t_end=>2})"),
        ("run m.bngl --replicates 2", "simulate_nf({t_end=>1})\nsimulate_ode({t_end=>2})"),
        ("run m.bngl --jobs 2", 'parameter_scan({method=>"ode", parameter=>"k", par_scan_vals=>[1, 2], t_end=>1})'),
    ],
)
def test_the_command_says_so_before_it_writes_anything(removed, cli, command, actions):
    outcome = cli(command, DECAY + actions)
    assert (outcome.status, ADVICE in outcome.err, os.listdir()) == (1, True, ["m.bngl"])


def test_a_simulation_is_not_started_or_handed_over(removed):
    with pytest.raises(ahpp.SimulationError, match=ADVICE):
        ahpp.Simulation(quietly(DECAY), method="ode")
    simulation = ahpp.Simulation(quietly(DECAY), seed=1)
    with pytest.raises(ahpp.SimulationError, match=ADVICE):
        simulation.set_method("ode")
    assert simulation.advance(1).events


def test_all_else_works_in_a_process_that_never_had_it(cli):
    Path("m.bngl").write_text(DECAY + "generate_network()\nsimulate_ode({t_end=>1})")
    assert cli("run m.bngl --t-end 1 --method ode --final-state real.species").status == 0
    lines = [
        "run m.bngl --t-end 1 --initial-state real.species -o exact",
        "run m.bngl --t-end 1 --set A0=1e9 --method leap -o leap --report leap.json",
        "run m.bngl --stochastic -o actions",
    ]
    script = "import sys; sys.modules['sksundae'] = None; from ahpp.cli import main\n"
    script += f"assert not any(main(each.split()) for each in {lines})"
    subprocess.run([sys.executable, "-c", script], check=True)
    tables = [table(f"{name}.gdat") for name in ("exact", "leap", "actions")]
    assert [each["Left"][-1] + each["Done"][-1] for each in tables] == [1000, 1e9, 1000]
    assert json.loads(Path("leap.json").read_text())["leaps"]
