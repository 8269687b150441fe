"""`ahpp-nfsim` by itself, beside the real NFsim, and under the real BNG2.pl.

Four counts are compared with their binomial laws, at 5 standard deviations: a false-alarm rate of about 2e-6.
"""

import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from ahpp.cli.nfsim import main
from tests.oracle.peer import find_bionetgen
from tests.support import bngl, needs_peers, table

FLIP = bngl(
    "A(s~0~1)",
    "A(s~0) 10000",
    "A(s~0) -> A(s~1) k",
    "Molecules Left A(s~0); Molecules A_name_longer_than_a_column A(s~1)",
    parameters="k 1",
    functions="share() = Left/10000; twice() = 2*share()",
)


def is_binomial(count, n, p):
    return abs(count - n * p) <= 5 * math.sqrt(n * p * (1 - p))


def write_xml(text, folder):
    (folder / "m.bngl").write_text(text)
    subprocess.run(["perl", find_bionetgen(), "--xml", "m.bngl"], cwd=folder, check=True, capture_output=True)
    return folder / "m.xml"


@pytest.fixture(scope="module")
def flip(tmp_path_factory):
    return write_xml(FLIP, tmp_path_factory.mktemp("flip"))


@pytest.fixture
def nfsim(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, xml=None):
        status = main(line.split() + (["-xml", str(xml)] if xml else []))
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture
def bng2(tmp_path):
    """Runs a model under an unchanged BNG2.pl, in a tree of links whose NFsim is ours."""
    root, home = tmp_path / "bng", find_bionetgen().parent
    (root / "bin").mkdir(parents=True)
    for name in ("BNG2.pl", "Perl2", "VERSION"):
        (root / name).symlink_to(home / name)
    (root / "bin" / "NFsim").symlink_to(shutil.which("ahpp-nfsim", path=Path(sys.executable).parent))

    def run(text):
        (tmp_path / "m.bngl").write_text(text)
        command, environment = ["perl", root / "BNG2.pl", "m.bngl"], os.environ | {"BNGPATH": str(root)}
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=120)

    return run


@needs_peers
@pytest.mark.parametrize("flags", ["", "-sim 3 -ogf", "-sim 1 -oSteps 4 -ogf -csv"])
def test_the_table_has_nfsims_form(nfsim, flip, flags):
    real = [find_bionetgen().parent / "bin" / "NFsim", "-xml", flip, "-o", "real.gdat", *flags.split()]
    subprocess.run(real, check=True, capture_output=True)
    done = nfsim(flags, flip)
    assert (done.status, done.err) == (0, "")
    ours, theirs = (Path(name).read_text().splitlines() for name in ("m_nf.gdat", "real.gdat"))
    assert ours[1] == theirs[1]
    assert ours[0].split() == theirs[0].split()
    assert [row[:14] for row in ours] == [row[:14] for row in theirs]


@needs_peers
def test_a_seed_repeats_a_run_whatever_the_tuning(nfsim, flip):
    seed = re.search(r"seed (\d+)", nfsim("-o a.gdat", flip).out)[1]
    nfsim(f"-o b.gdat -seed {seed} -cb -bscb -gml 10 -utl 1 -notf -nocslf -connect -v", flip)
    nfsim("-o c.gdat", flip)
    assert Path("a.gdat").read_text() == Path("b.gdat").read_text() != Path("c.gdat").read_text()


@needs_peers
def test_equilibration_given_times_and_the_final_state(nfsim, flip):
    assert nfsim("-eq 1 -oTimes 0,0.25,1 -seed 1 -ss", flip).status == 0
    columns = table("m_nf.gdat")
    first, _, last = columns["Left"]
    assert columns["time"].tolist() == [0, 0.25, 1]
    assert is_binomial(first, 10000, math.exp(-1))
    assert is_binomial(last, 10000, math.exp(-2))
    assert Path("m_nf.species").read_text().splitlines()[1:] == [f"A(s~1)  {10000 - last:.0f}", f"A(s~0)  {last:.0f}"]


@needs_peers
def test_the_model_is_never_overwritten(nfsim, flip):
    before = flip.read_text()
    assert "different files" in nfsim(f"-o {flip}", flip).err
    assert flip.read_text() == before


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "give a model with -xml"),
        ("-xml", "-xml needs a value"),
        ("-xml m.xml", "m.xml:1:1: cannot read the file"),
        ("m.xml", "unexpected 'm.xml'"),
        ("-xml m.xml -b", "flag -b is not supported"),
        ("-xml m.xml -rxnlog a.json", "flag -rxnlog is not supported"),
        ("-xml m.xml -oec", "flag -oec is not supported"),
        ("-xml m.xml -osteps 3", "did you mean '-oSteps'"),
        ("-xml m.xml -sim -1", "-sim takes a finite number of at least 0"),
        ("-xml m.xml -eq nan", "-eq takes a finite number"),
        ("-xml m.xml -oSteps 0", "-oSteps must be a whole number of at least 1"),
        ("-xml m.xml -seed 1.5", "-seed takes a whole number"),
        ("-xml m.xml -oTimes 2,1", "must increase"),
        ("-xml m.xml -oTimes 1,5 -sim 2", "goes on to 5, but -sim is 2"),
    ],
)
def test_bad_flags_are_named(nfsim, line, message):
    done = nfsim(line)
    assert done.status == 2
    assert message in done.err
    assert not list(Path().iterdir())


@pytest.mark.parametrize(("line", "text"), [("-help", "-oSteps N"), ("--help", "-oSteps N"), ("-version", "nfsim 0.")])
def test_help_and_version(nfsim, line, text):
    done = nfsim(line)
    assert (done.status, done.err) == (0, "")
    assert text in done.out


@needs_peers
def test_bng2_carries_the_state_from_run_to_run(bng2, tmp_path):
    text = bngl(
        "L(r,r); R(l,l); S(); A(s~0~1)",
        "L(r,r) 30.5; R(l,l) 30; $S() 5; A(s~0) 1e7",
        "L(r) + R(l) <-> L(r!1).R(l!1) 0.02, 1; S() -> 0 1; A(s~0) -> A(s~1) k",
        "Molecules Bonds R(l!+); Species Big R>1; Molecules Source S(); Molecules Done A(s~1)",
        parameters="k 1e-4",
    )
    done = bng2(
        text + 'simulate({method=>"nf",suffix=>"a",t_end=>2,n_steps=>4,seed=>1})\nsetParameter("k",0)\n'
        'simulate_nf({suffix=>"b",t_end=>1,n_steps=>2,seed=>2,gml=>10,param=>"-bscb -utl 3"})\n'
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("ahpp-nfsim 0.") == 2
    assert re.search(r"^WARNING: .*30.5 becomes 30", done.stdout, re.MULTILINE)
    first, second = (table(tmp_path / f"m_{suffix}.gdat") for suffix in "ab")
    for name in ("Bonds", "Big", "Source", "Done"):
        assert second[name][0] == first[name][-1] > 0
    assert is_binomial(first["Done"][-1], 1e7, -math.expm1(-2e-4))
    assert (second["Done"][-1], second["Source"][-1]) == (second["Done"][0], 5)


@needs_peers
def test_bng2_runs_its_hybrid_model(bng2, tmp_path):
    text = bngl(
        "L(r); R(l,s~0~1)",
        "L(r) 500; R(l,s~0) 400",
        "L(r) + R(l) <-> L(r!1).R(l!1) kon, koff; R(s~0) -> R(s~1) koff",
        "Molecules Ligand L(); Molecules Bound R(l!+); Molecules Left R(s~0)",
        parameters="kon 0.002; koff 1; lump 1e4",
        population_maps="L(r) -> P1() lump; R(l,s~0) -> P2() lump",
    )
    runs = ",".join(f'"simulate_nf({{suffix=>{n},t_end=>0.5,n_steps=>2,seed=>{n}}})"' for n in (1, 2))
    done = bng2(text + f"generate_hybrid_model({{overwrite=>1,execute=>1,actions=>[{runs}]}})\n")
    assert done.returncode == 0, done.stdout + done.stderr
    assert 'population="1"' in (tmp_path / "m_hpp_2.xml").read_text()
    assert re.search(r"^P1\(\)  \d+$", (tmp_path / "m_hpp_1.species").read_text(), re.MULTILINE)
    first, second = (table(tmp_path / f"m_hpp_{n}.gdat") for n in (1, 2))
    assert second["Bound"][0] == first["Bound"][-1] > 0
    assert {*first["Ligand"], *second["Ligand"]} == {500}
    assert is_binomial(second["Left"][-1], 400, math.exp(-1))


@needs_peers
def test_bng2_stops_at_a_refused_flag(bng2):
    done = bng2(FLIP + "simulate_nf({t_end=>1,n_steps=>1,binary_output=>1})\n")
    assert done.returncode != 0
    assert "flag -b is not supported" in done.stdout


@needs_peers
def test_concentrations_are_refused(nfsim, tmp_path):
    outcome = nfsim("-o out.gdat", write_xml(FLIP.replace("A(s~0) 10000", "A(s~0) 1e-9"), tmp_path))
    assert (outcome.status, "would have no copy of any" in outcome.err, os.path.exists("out.gdat")) == (2, True, False)
