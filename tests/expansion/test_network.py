import re

import pytest

from ahpp.cli import main
from ahpp.network.generation import generate_network
from ahpp.network.limits import Limits, TooLarge
from tests.support import MODELS, bngl, model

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


def reactions_of(network):
    return [(each.reactants, each.products) for each in network.reactions]


def test_a_round_first_tries_the_pairs_whose_first_reactant_is_new():
    # The second rule has no pair in the first round, but A(s~0) is no longer new in the second.
    rules = "A(s~0) + B(s~0) -> A(s~1) + B(s~1) 1; A(x) + B(s~1,x) -> A(x!1).B(s~1,x!1) 1"
    network = generate_network(model("A(s~0~1,x); B(s~0~1,x)", "A(s~0,x) 1; B(s~0,x) 1", rules), Limits(max_iter=2))
    assert reactions_of(network) == [((0, 1), (2, 3)), ((2, 3), (4,)), ((0, 3), (5,))]
    assert (network.cut_short, network.unfinished) == (True, ["_R1"])


def test_a_product_of_a_reaction_that_is_cut_enters_only_when_another_makes_it():
    rules = "Pair: A(x) + A(x) -> A(x!1).A(x!1) + C() 1; Age: B(s~0) -> B(s~1) 1; Shed: B(s~1) -> D() + C() 1"
    shedding = model("A(x); B(s~0~1); C(); D()", "A(x) 2; B(s~0) 1", rules)
    first = Limits(max_agg=1, max_iter=1)
    cut = generate_network(shedding, first)
    assert (len(cut.species), cut.stopped, cut.unfinished) == (3, ["Pair"], ["Shed"])
    names = [each.pattern.molecules[0].name for each in generate_network(shedding, first, Limits()).species]
    assert names == ["A", "B", "B", "D", "C"]


@pytest.mark.parametrize(("as_bionetgen", "reactions"), [(False, [((1,), (0,))]), (True, [])])
def test_a_seed_beyond_the_cut_can_be_made_but_not_in_bionetgens_reading(as_bionetgen, reactions):
    source = model("A(x); B()", "A(x!1).A(x!1) 1; B() 1", "B() -> A(x!1).A(x!1) 1")
    assert reactions_of(generate_network(source, Limits(max_agg=1), as_bionetgen=as_bionetgen)) == reactions


def test_a_product_too_large_to_identify_is_an_error_under_a_cut_too():
    half = ".".join(["A(l,r!1)", *(f"A(l!{i},r!{i + 1})" for i in range(1, 500)), "A(l!500,r)"])
    chains = model("A(l,r); B()", f"{half} 2", "A(r) + A(l) -> A(r!1).A(l!1) 1")
    with pytest.raises(TooLarge, match="more than 1000 molecules"):
        generate_network(chains, Limits({"B": 1}, max_size=5000))
