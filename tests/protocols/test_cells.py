"""Uneven times, replicates that differ, and replicates of a file's actions."""

import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas
import pytest

import ahpp
from tests.support import DECAY, quietly, table

MODEL = quietly(DECAY)
ACTIONS = """
simulate({method=>"ssa", t_end=>1, n_steps=>2})
parameter_scan({method=>"ssa", parameter=>"k", par_scan_vals=>[1, 2], t_end=>1})
"""


def test_uneven_times_sample_the_same_run(cli):
    even = ahpp.simulate(MODEL, t_end=4, n_steps=8, seed=1)["Left"]
    assert ahpp.simulate(MODEL, times=[0.5, 1, 4], seed=1)["Left"].tolist() == even[[1, 2, 8]].tolist()
    assert cli("run m.bngl --times 0.5 1 4 --seed 1", DECAY).status == 0
    assert table("m.gdat")["Left"].tolist() == even[[1, 2, 8]].tolist()
    assert cli("scan m.bngl k --values 1 2 --times 0.5 1 --method ode").status == 0
    assert table("m_k.scan")["Left"] == pytest.approx(1000 * np.exp([-1, -2]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"times": [2, 1]}, "times must be"),
        ({"times": "soon"}, "times must be"),
        ({"times": [1], "t_end": 1}, "either t_end or times"),
        ({"times": [1], "n_steps": 5}, "n_steps is for t_end"),
        ({"t_end": 1, "vary": {"k": [1, 2, 3]}}, "vary has 3 values of 'k', but there are 2 replicates"),
        ({"t_end": 1, "vary": {"k": 1}}, "vary must give a list"),
        ({"t_end": 1, "vary": {"kk": [1, 2]}}, "no parameter 'kk'"),
    ],
)
def test_bad_values_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        ahpp.simulate_ensemble(MODEL, replicates=2, **arguments)


def test_each_replicate_has_its_own_parameters():
    vary = pandas.DataFrame({"k": [1, 2, 2], "A0": [10, 10, 30]}, index=[7, 8, 9])
    cells = ahpp.simulate_ensemble(MODEL, times=[1], vary=vary, method="ode")
    assert cells["Left"].ravel() == pytest.approx([10 / math.e, 10 / math.e**2, 30 / math.e**2])
    assert cells.varied["A0"].tolist() == [10, 10, 30]


@pytest.mark.parametrize(
    "text", ["k,A0\n0,10\n0,30\n", "# k  A0\r\n0 10\r\n 0   30\r\n\r\n", '"k";"A0"\n0;10\n0;30\n;']
)
def test_the_command_takes_a_table_of_them(cli, text):
    Path("cells.csv").write_bytes(text.encode("utf-8-sig"))
    assert cli("run m.bngl --t-end 1 --vary cells.csv", DECAY).status == 0
    assert [table(f"m{end}.gdat")["Left"][-1] for end in ("_00001", "_00002", ".mean")] == [10, 30, 20]


def test_cells_that_are_solved_can_be_resumed(cli):
    Path("cells.csv").write_text("k,A0\n0,10\n0,30\n")
    command = "run m.bngl --t-end 1 --method ode --vary cells.csv --resume"
    assert cli(command, DECAY).status == 0
    assert "kept 2 runs" in cli(command).err
    assert table("m.mean.gdat")["Left"][-1] == 20


def test_a_decimal_comma_is_named(cli):
    Path("cells.csv").write_text("k;A0\n0,5;10\n")
    outcome = cli("run m.bngl --t-end 1 --vary cells.csv", DECAY)
    assert outcome.status == 2 and "cells.csv:2:1: expected a number for each of k, A0; write decimals" in outcome.err


def test_replicates_of_actions_are_those_of_the_command(act):
    act(ACTIONS, "--replicates 3 --seed 5")
    with ThreadPoolExecutor(2) as threads:
        for where in {}, {"jobs": 2}, {"executor": threads}:
            tables = ahpp.run_actions(quietly(DECAY + ACTIONS), replicates=3, seed=5, **where)
            assert list(tables) == ["model", "model_k"]
            assert tables["model"].sd("Left") == pytest.approx(table("m.sd.gdat")["Left"])
            assert tables["model_k"]["Left"] == pytest.approx(table("m_k.mean.scan")["Left"])
