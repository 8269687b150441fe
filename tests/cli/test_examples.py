from pathlib import Path

import pytest

import ahpp

NAMES = sorted(path.stem for path in ahpp.example_path("egfr").parent.glob("*.bngl"))


def test_every_shipped_model_is_listed(cli):
    assert sorted(line.split()[0] for line in cli("examples").out.splitlines()) == NAMES


def test_copies_are_the_examples_and_the_advice_runs(cli):
    outcome = cli(f"examples {' '.join(NAMES)} -o models")
    assert [Path(f"models/{name}.bngl").read_bytes() for name in NAMES] == [
        ahpp.example_path(name).read_bytes() for name in NAMES
    ]
    assert cli(outcome.err.splitlines()[0].partition("try: ahpp ")[2]).status == 0
    assert Path("models/chains.csv").read_bytes() == ahpp.example_path("chains").with_suffix(".csv").read_bytes()


def test_an_edited_copy_is_never_replaced(cli):
    assert cli("examples tlbr").status == cli("examples tlbr.bngl").status == 0
    Path("tlbr.bngl").write_text("mine")
    outcome = cli("examples actin tlbr")
    assert outcome.status == 2 and "tlbr.bngl exists" in outcome.err
    assert Path("tlbr.bngl").read_text() == "mine" and not Path("actin.bngl").exists()


def test_an_unknown_name_gets_a_suggestion(cli):
    outcome = cli("examples egrf")
    assert outcome.status == 2 and "did you mean 'egfr'" in outcome.err
    with pytest.raises(ValueError, match="there are receptor_activation"):
        ahpp.example_path("../__init__")
