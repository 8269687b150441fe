"""Each point of a scan is simulated, from where BioNetGen starts it, and on any number of processes.

About 50 Poisson counts are held to 5.5 standard deviations, a false-alarm rate under 1e-5 in all.
"""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.oracle.peer import find_bionetgen
from tests.support import bngl, needs_peers, table

SUPPLY = bngl("X()", "X() 0", "0 -> X() k; X() -> 0 1", "Molecules Level X()", parameters="k 1000; T 1")
VALUES = np.array([1000, 2000, 4000])
POINTS = 'parameter=>"k", par_scan_vals=>[1000, 2000, 4000]'
PROTOCOL = (
    "begin protocol\nsimulate_ode({t_end=>1, continue=>1})\nsimulate_ssa({t_end=>2, continue=>1})\nend protocol\n"
)


def levels(values, duration, *, level=0, carried=False):
    found = []
    for value in values:
        found.append(value + ((found[-1] if carried and found else level) - value) * np.exp(-duration))
    return np.array(found)


def agree(found, wanted, method="ode"):
    return (abs(found - wanted) < (1e-5 * wanted if method == "ode" else 5.5 * np.sqrt(wanted))).all()


@pytest.mark.parametrize("method", ["ode", "ssa", "nf", "pla", "psa"])
@pytest.mark.parametrize("more", ["", "reset_conc=>0", 't_start=>0, stop_if=>"Level<0"'])
def test_every_point_is_simulated_whatever_continue_says(act, method, more):
    act(f'parameter_scan({{method=>"{method}", {POINTS}, t_end=>1, continue=>1, {more}}})', "--seed 1", SUPPLY)
    assert agree(table("m_k.scan")["Level"], levels(VALUES, 1, carried="reset" in more), method)


def test_so_is_every_point_of_a_bifurcation(act):
    act(f'bifurcate({{method=>"ode", {POINTS}, t_end=>1, continue=>1}})', text=SUPPLY)
    found = table("m_bifurcation_Level.scan")
    both = np.append(found["Level_fwd"], found["Level_bwd"][::-1])
    assert agree(both, levels([*VALUES, *VALUES[::-1]], 1, carried=True))


def test_so_is_every_point_of_a_protocol(act):
    act(f'{PROTOCOL}parameter_scan({{method=>"protocol", {POINTS}}})', "--seed 1", SUPPLY)
    assert agree(table("m_k.scan")["Level"], levels(VALUES, 2), "ssa")


@pytest.mark.parametrize(
    ("times", "start", "end"), [("t_end=>3", 2, 3), ("t_end=>2", 0, 2), ("sample_times=>[1]", 0, 1)]
)
def test_each_point_continues_the_run_before_the_scan_if_it_ends_later(act, times, start, end):
    notes = act(
        f'simulate_ode({{t_end=>2}})\nparameter_scan({{method=>"ode", {POINTS}, {times}, continue=>1}})', "", SUPPLY
    )
    assert agree(table("m_k.scan")["Level"], levels(VALUES, end - start, level=levels([1000], 2)[0]))
    assert table("m_k/m_k_00003.gdat")["time"].tolist() == [start, end]
    assert ("each point starts at 0" in notes) == (start == 0)


def test_points_with_ever_later_ends_continue_each_other(act):
    options = 'parameter=>"T", par_scan_vals=>[1, 2, 3], t_end=>"T", continue=>1, reset_conc=>0'
    act(f'parameter_scan({{method=>"ode", {options}}})', text=SUPPLY)
    assert agree(table("m_T.scan")["Level"], levels([1000] * 3, 1, carried=True))


RANGE = 'method=>"ode", parameter=>"k", par_min=>1000, par_max=>3000, n_scan_pts=>3, t_end=>1'
SAVING = {
    f"parameter_scan({{{RANGE}}})": 7,
    f"parameter_scan({{{RANGE}, reset_conc=>0}})": 7,
    f"bifurcate({{{RANGE}}})": levels([1000, 2000, 3000], 1, level=7, carried=True)[-1],
}


def around(scan):
    after = 'simulate({method=>"ode", t_end=>1, n_steps=>1})'
    return f'generate_network()\nsetConcentration("X()", 7)\n{scan}\n{after}\nresetConcentrations("SCAN")\n{after}\n'


@pytest.mark.parametrize("scan", [*SAVING, f"parameter_scan({{{RANGE}}})".replace("ode", "ssa")])
def test_a_scan_saves_the_amounts_that_it_starts_from(act, scan):
    act(around(scan), text=SUPPLY)
    assert agree(table("m.gdat")["Level"][0], np.array(SAVING.get(scan, 7)))


@needs_peers
@pytest.mark.parametrize("scan", SAVING)
def test_bionetgen_saves_the_same_amounts(tmp_path, scan):
    (tmp_path / "m.bngl").write_text(SUPPLY + around(scan))
    subprocess.run(["perl", find_bionetgen(), "m.bngl"], cwd=tmp_path, check=True, capture_output=True)
    assert agree(table(tmp_path / "m.gdat")["Level"][0], np.array(SAVING[scan]))


EVERY_KIND = [
    ("ode", "t_end=>1, continue=>1"),
    ("ode", "t_end=>2, continue=>1, n_steps=>3, print_functions=>1"),
    ("ode", "t_end=>1, continue=>1, reset_conc=>0"),
    ("ode", "t_end=>60, n_steps=>30, steady_state=>1, atol=>1e-3"),
    ("ode", 't_end=>4, n_steps=>8, stop_if=>"Level>3500"'),
    ("ode", 't_end=>"k/1000", print_end=>1'),
    ("ssa", "t_end=>0.1"),
    ("nf", "t_end=>0.2, continue=>1"),
    ("pla", 't_end=>0.1, stop_if=>"Level>4000"'),
    ("psa", "t_end=>0.1, reset_conc=>0"),
]


def test_no_file_depends_on_the_number_of_processes(act):
    """A run after each scan shows the time, the amounts and the random numbers that the scan has left."""
    actions = [PROTOCOL, f'parameter_scan({{method=>"protocol", {POINTS}}})', f"bifurcate({{{RANGE}, continue=>1}})"]
    for number, (method, options) in enumerate(EVERY_KIND):
        actions.append(f'parameter_scan({{method=>"{method}", {POINTS}, suffix=>"s{number}", {options}}})')
        actions.append(f'simulate_ode({{t_end=>61, continue=>1, suffix=>"after{number}"}})')
        actions.append('simulate_ode({t_end=>0.05, suffix=>"clock"})')
    files = []
    for jobs in (1, 2):
        act("\n".join(actions), f"--seed 1 --jobs {jobs} -o {jobs}/", SUPPLY)
        folder = Path(str(jobs))
        files.append({file.relative_to(folder): file.read_bytes() for file in folder.rglob("*.*")})
    assert sum(file.suffix == ".scan" for file in files[0]) == len(EVERY_KIND) + 2
    assert files[0] == files[1]
