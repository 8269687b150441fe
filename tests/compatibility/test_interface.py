"""A program written against release 0.1.0 keeps working: its interface may grow, and may not change."""

import json
from pathlib import Path

import numpy as np
import pytest

import ahpp
from ahpp.cli import nfsim
from tests.compatibility import interface
from tests.support import ROOT

PINNED = json.loads((ROOT / "tests" / "cases" / "release-0.1.0" / "interface.json").read_text())


def breaks(old, new):
    """The parameters that make a call to the old signature fail, or mean something else."""
    positional = [each for each in old if "POSITIONAL" in each]
    required = [each for each in new if len(each.split()) == 2 and " VAR_" not in each]
    # A parameter may gain a default, and one that was given by name only may gain a place.
    kept = {" ".join(each.split()[:2]) for each in new} | set(new)
    kept |= {each.replace("POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY") for each in kept}
    names = {each.split()[0] for each in old}
    return (
        [each for each in old if each not in kept]
        + [a for a, b in zip(positional, new, strict=False) if a.split()[:2] != b.split()[:2]]
        + [each for each in required if each.split()[0] not in names]
    )


@pytest.mark.parametrize(
    ("changed", "allowed"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4: 0, True),
        (lambda a=0, b=1, d=3: 0, True),
        (lambda a, c=2, b=1, *, d=3: 0, False),
        (lambda a, b=2, *, d=3: 0, False),
        (lambda a, b, *, d=3: 0, False),
        (lambda a, *, b=1, d=3: 0, False),
        (lambda a, b=1, *, d=3, e: 0, False),
        (lambda a, b=1: 0, False),
    ],
)
def test_only_additions_are_allowed(changed, allowed):
    old = interface.signature(lambda a, b=1, *, d=3: 0)
    assert (not breaks(old, interface.signature(changed))) == allowed


def test_every_signature_is_kept():
    now = interface.signatures()
    assert PINNED["signatures"].keys() - now.keys() == set()
    assert {name: found for name, old in PINNED["signatures"].items() if (found := breaks(old, now[name]))} == {}


def test_every_class_keeps_its_attributes_and_bases():
    now = interface.attributes()
    assert [(name, each) for name, old in PINNED["attributes"].items() for each in old if each not in now[name]] == []


@pytest.mark.parametrize("command", PINNED["commands"])
def test_every_flag_is_kept(command):
    old, now = PINNED["commands"][command], interface.commands()[command]
    assert old.keys() - now.keys() == set()
    assert [flag for flag, new in now.items() if new["required"] and not old.get(flag, {}).get("required")] == []
    for flag, was in old.items():
        assert (flag, now[flag]["values"], now[flag]["default"]) == (flag, was["values"], was["default"])
        assert set(was["choices"]) <= set(now[flag]["choices"]), flag


NFSIM_FLAGS = PINNED["nfsim_flags"]
NO_RUN = {"help": "usage: ahpp-nfsim", "h": "usage: ahpp-nfsim", "version": ahpp.__version__, "logo": ahpp.__version__}
VALUES = {"xml": "m.xml", "o": "t.gdat", "ss": "t.species", "sim": "3", "oSteps": "2", "oTimes": "1,2", "eq": "1"}
XML = """<sbml><model id="m"><ListOfMoleculeTypes><MoleculeType id="A"/></ListOfMoleculeTypes><ListOfSpecies>
<Species id="S1" concentration="7" name="A()"><ListOfMolecules><Molecule id="S1_M1" name="A"/></ListOfMolecules>
</Species></ListOfSpecies></model></sbml>"""


@pytest.mark.parametrize(
    "flag",
    [f"-{name} {VALUES.get(name, 5)}" for name in NFSIM_FLAGS["with a value"]]
    + [f"-{name}" for name in NFSIM_FLAGS["alone"] if name not in NO_RUN],
)
def test_every_flag_of_the_nfsim_command_gives_a_run(flag, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.xml").write_text(XML)
    assert nfsim.main(["-xml", "m.xml", *flag.split()]) == 0
    _, *rows = Path("t.gdat" if flag == "-o t.gdat" else "m_nf.gdat").read_text().splitlines()
    times = {"-sim 3": np.linspace(0, 3, 11), "-oSteps 2": [0, 5, 10], "-oTimes 1,2": [1, 2]}.get(flag, range(11))
    assert list(map(float, rows)) == pytest.approx(list(times))
    if state := {"-ss": "m_nf.species", "-ss t.species": "t.species"}.get(flag):
        assert Path(state).read_text().endswith("A()  7\n")


@pytest.mark.parametrize("name", NO_RUN)
def test_the_other_flags_of_the_nfsim_command_print_their_text(name, capsys):
    assert nfsim.main([f"-{name}"]) == 0
    assert NO_RUN[name] in capsys.readouterr().out
