"""A schedule of chained `if`s passes through everything that walks an expression."""

import copy
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import ahpp
from ahpp.cli import main
from ahpp.formats.bngl import parse_expression
from ahpp.model.evaluation import evaluate
from tests.support import EFFORT, bngl, model, table

# Twice what the interpreter's stack could take, and in the long form twice the 10,000 that the manual promises.
LINKS = 2 * sys.getrecursionlimit() * EFFORT


def schedule(day, links=LINKS, *, branch="else"):
    """Its value is the day, for a whole day from 1 to `links`."""
    if branch == "else":
        return "".join(f"if({day}<={n},{n}," for n in range(1, links + 1)) + "0" + ")" * links
    return "".join(f"if({day}>{n}," for n in range(1, links + 1)) + "0" + "".join(f",{n})" for n in range(links, 0, -1))


def test_ten_thousand_links_are_read_and_worked_out():
    assert model("", "", "", parameters=f"d 9999; k {schedule('d', 10_000)}").parameters["k"] == 9999


@pytest.mark.parametrize("branch", ["then", "else"])
def test_every_walk_in_a_thread(branch):
    def walk():
        read = model("A()", "A() 1500", "", "Molecules N A()", functions=f"f() = {schedule('N', branch=branch)}")
        body = read.functions[0].body
        assert pickle.loads(pickle.dumps(read)) == read == ahpp.loads(ahpp.dumps(read))
        assert hash(copy.deepcopy(body)) == hash(body)
        assert repr(read.functions).count("'if'") == LINKS
        return evaluate(body, {"N": 1500}), ahpp.Simulation(read).advance(0)["f"][0]

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(walk).result() == (1500, 1500)


@pytest.mark.parametrize("other", ["if(1,2,4)", "if(1,2,-k)", "min(1,2,3)", "if(1,2,3)+0", "if(1,2,k)"])
def test_trees_that_differ_are_unequal(other):
    read = model("", "", "", parameters="k 3")
    assert parse_expression("2*if(1,2,3)", read) != parse_expression(f"2*{other}", read)


@pytest.mark.slow
def test_static_expansion_checkpoints_and_actions(tmp_path, monkeypatch):
    """The local rate is 1 on the lumped species, so by time 50 every copy has flipped."""
    monkeypatch.chdir(tmp_path)
    text = bngl(
        "A(s~0~1)",
        "A(s~0) 20",
        "%x:A(s~0) -> %x:A(s~1) f(x)",
        "Molecules Left A(s~0)",
        parameters="day 1234",
        functions=f"f(x) = {schedule('Left(x)')}",
        population_maps="A(s~0) -> P() 1000",
    )
    actions = f'setConcentration("A(s~0)","{schedule("day")}")\nsimulate_nf({{t_end=>50,n_steps=>1}})'
    Path("m.bngl").write_text(text + actions)
    assert main(["run", "m.bngl"]) == 0
    assert table("m.gdat")["Left"].tolist() == [1234, 0]
    Path("m.bngl").write_text(text)
    assert main(["run", "m.bngl", "--mode", "static", "--t-end", "50", "--n-steps", "1", "--checkpoint", "m.ckpt"]) == 0
    assert main(["run", "m.bngl", "--resume", "m.ckpt"]) == 0
    assert table("m.gdat")["Left"].tolist() == [20, 0]
