"""Pipes, devices and open files as outputs."""

import json
import os
import stat
from pathlib import Path

import pytest

from ahpp.cli import main, nfsim
from tests.support import DECAY, table

LINE = "run m.bngl --t-end 1 --n-steps 4 --seed 1"
XML = """<sbml><model id="m"><ListOfMoleculeTypes><MoleculeType id="A"/></ListOfMoleculeTypes><ListOfSpecies>
<Species id="S1" concentration="7" name="A()"><ListOfMolecules><Molecule id="S1_M1" name="A"/></ListOfMolecules>
</Species></ListOfSpecies></model></sbml>"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.bngl").write_text(DECAY)
    Path("m.xml").write_text(XML)


def test_standard_output_gets_the_files_of_nfsim_and_nothing_else(capfd):
    assert nfsim.main(["-xml", "m.xml", "-seed", "1", "-ss", "/dev/null"]) == 0
    capfd.readouterr()
    os.write(1, b"before\n")
    assert nfsim.main(["-xml", "m.xml", "-seed", "1", "-o", "/dev/stdout", "-ss", "/dev/stdout"]) == 0
    out, err = capfd.readouterr()
    rows = Path("m_nf.gdat").read_text()
    assert (out.startswith(f"before\n{rows}# species"), out.endswith("\nA()  7\n"), err) == (True, True, "")


def test_nfsim_keeps_its_rows_when_it_is_terminated(monkeypatch, capfd):
    from ahpp.methods.exact.run import ExactRun

    advance = ExactRun.advance
    monkeypatch.setattr(
        ExactRun, "advance", lambda run, t, *more: os.kill(os.getpid(), 15) if t == 3 else advance(run, t)
    )
    Path("m_nf.gdat").write_text("earlier")
    assert nfsim.main(["-xml", "m.xml", "-ss"]) == 143
    assert table("m_nf.gdat")["time"].tolist() == [0, 1, 2]
    assert sorted(os.listdir()) == ["m.bngl", "m.xml", "m_nf.gdat"]


def test_pipes_get_the_table_and_the_report():
    assert main(LINE.split()) == 0
    os.mkfifo("fifo")
    named, (reader, writer) = os.open("fifo", os.O_RDONLY | os.O_NONBLOCK), os.pipe()
    assert main(f"{LINE} -o /dev/fd/{writer} --report fifo".split()) == 0
    os.close(writer)
    with open(reader) as rows, open(named) as report:
        assert (rows.read(), json.load(report)["seed"]) == (Path("m.gdat").read_text(), 1)
    assert stat.S_ISFIFO(os.stat("fifo").st_mode)


def test_a_pipe_that_is_closed_is_a_message(capfd):
    reader, writer = os.pipe()
    os.close(reader)
    assert main(f"{LINE} -o /dev/fd/{writer}".split()) == 1
    os.close(writer)
    assert f"cannot write /dev/fd/{writer}: Broken pipe" in capfd.readouterr().err


@pytest.mark.parametrize(
    "flags", ["-o fifo --replicates 2", "-o fifo --checkpoint c", "--checkpoint fifo", "-o fifo --plot"]
)
def test_what_needs_files_refuses_a_pipe(flags, capfd):
    os.mkfifo("fifo")
    assert main(f"{LINE} {flags}".split()) == 2
    assert ("fifo" in capfd.readouterr().err, sorted(os.listdir())) == (True, ["fifo", "m.bngl", "m.xml"])
