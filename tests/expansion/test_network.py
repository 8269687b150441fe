import re

import pytest

from ahpp.cli import main
from tests.support import MODELS, bngl

POLYMER = bngl("A(l,r)", "A(l,r) 20", "A(l,r) + A(l) <-> A(l,r!1).A(l!1) 1, 1", "Species N A()")


@pytest.fixture
def network(tmp_path, capsys):
    """The exit status, and then the numbers of species and reactions, or else the message."""

    def run(source, flags=""):
        if isinstance(source, str):
            (tmp_path / "m.bngl").write_text(source)
            source = tmp_path / "m.bngl"
        if status := main(["network", str(source), "-o", str(tmp_path / "m.net"), *flags.split()]):
            assert not (tmp_path / "m.net").exists()
            return status, capsys.readouterr().err
        text = (tmp_path / "m.net").read_text()
        blocks = (re.search(rf"begin {name}\n(.*)end {name}", text, re.S)[1] for name in ("species", "reactions"))
        return status, tuple(block.count("\n") for block in blocks)

    return run


@pytest.mark.parametrize(("name", "size"), [("receptor_activation", (56, 287)), ("fceri", (3744, 58276))])
def test_networks_have_the_papers_sizes(network, name, size):
    assert network(MODELS / f"{name}.bngl") == (0, size)


@pytest.mark.parametrize(
    ("flags", "size"), [("--max-stoich A=4", (4, 6)), ("--max-agg 3", (3, 4)), ("--max-iter 2", (3, 3))]
)
def test_limits_cut_an_infinite_network_short(network, flags, size):
    assert network(POLYMER, flags) == (0, size)


def test_pairs_that_are_too_large_to_join_do_not_count_as_reactions(network):
    growth = bngl("A(l,r)", "A(l,r) 20", "A(r) + A(l) -> A(r!1).A(l!1) 1", "Species N A()")
    assert network(growth, "--max-agg 20 --max-reactions 190") == (0, (20, 100))


@pytest.mark.parametrize(
    ("source", "flags", "limit"),
    [
        (POLYMER, "", "more than 200 molecules"),
        (MODELS / "tlbr.bngl", "--max-species 500", "more than 500 species"),
        (MODELS / "actin.bngl", "--max-reactions 900", "more than 900 reactions"),
    ],
    ids=["size", "species", "reactions"],
)
def test_an_infinite_network_stops_at_a_limit_and_names_the_way_out(network, source, flags, limit):
    status, message = network(source, flags)
    assert (status, limit in message, "--max-stoich" in message, "ahpp run" in message) == (1, True, True, True)
