"""A program written against release 0.1.0 keeps working: its interface may grow, and may not change."""

import json

import pytest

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


def test_every_flag_of_the_nfsim_command_is_kept():
    flags = PINNED["nfsim_flags"]
    words = [word for name in flags["with a value"] for word in (f"-{name}", "1")]
    assert nfsim.main([*words, "-version"]) == 0
    assert nfsim.main([f"-{name}" for name in flags["alone"]]) == 0
