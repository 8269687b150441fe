import os
from pathlib import Path

import numpy as np
import pytest

import ahpp
from tests.support import DECAY, bngl, table

# The rate turns negative in the runs in which A is used up first.
FRAGILE = bngl("A(); B()", "A() 1; B() 1", "A() -> 0 1; B() -> 0 2*N-1", "Molecules N A()")


def test_replicates_write_each_run_and_the_summaries(cli):
    assert cli("run m.bngl --t-end 1 --n-steps 4 --replicates 3 --jobs 2 --seed 7 -o e/x --plot", DECAY).status == 0
    runs = [f"x_0000{number}.gdat" for number in (1, 2, 3)]
    assert sorted(os.listdir("e")) == ["x.mean.gdat", "x.png", "x.runs.jsonl", "x.sd.gdat", *runs]
    values = np.array([table(f"e/{name}")["Left"] for name in runs])
    assert (
        values.tolist()
        == ahpp.simulate_ensemble(ahpp.loads(DECAY), replicates=3, t_end=1, n_steps=4, seed=7)["Left"].tolist()
    )
    assert table("e/x.mean.gdat")["Left"] == pytest.approx(values.mean(axis=0))
    assert table("e/x.sd.gdat")["Left"] == pytest.approx(values.std(axis=0, ddof=1))


def test_a_failed_replicate_is_named_by_a_seed_that_repeats_it(cli):
    outcome = cli("run m.bngl --t-end 9 --replicates 8 --seed 1", FRAGILE)
    seeds = outcome.err.splitlines()[-1].rpartition(": ")[2].split(", ")
    assert outcome.status == 1
    assert 0 < len(seeds) == 8 - len(list(Path().glob("m_*.gdat"))) < 8
    assert Path("m.mean.gdat").exists()
    assert "is negative" in cli(f"run m.bngl --t-end 9 --seed {seeds[0]}").err


def test_scan_writes_a_scan(cli):
    assert cli("scan m.bngl A0 --range 10 1000 3 --log --t-end 99 --replicates 2 --plot", DECAY).status == 0
    assert table("m_A0.scan")["Done"] == pytest.approx([10, 100, 1000])
    assert table("m_A0.sd.scan")["Done"].tolist() == [0, 0, 0]
    assert len(os.listdir("m_A0")) == 6
    assert Path("m_A0.png").read_bytes().startswith(b"\x89PNG")
    assert cli("scan m.bngl k --values 0 99 --t-end 1").status == 0
    assert table("m_k.scan")["Left"].tolist() == [1000, 0]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("kk --values 1", "did you mean 'k'"),
        ("k --range 0 1 3 --log", "above 0"),
        ("k --range 0 1 2.5", "must be whole"),
    ],
)
def test_a_bad_scan_is_refused(cli, words, message):
    outcome = cli(f"scan m.bngl {words} --t-end 1", DECAY)
    assert (outcome.status, message in outcome.err, os.listdir()) == (2, True, ["m.bngl"])


def test_plot_draws_tables_and_reports(cli):
    assert cli("run m.bngl --t-end 1 --report r.json --plot", DECAY).status == 0
    assert {"m.png", "m.lumping.png"} <= set(os.listdir())
    assert cli("plot r.json -o r.svg").status == cli("plot m.gdat m.gdat --observables Left -o b.svg").status == 0
    assert "promotions" in Path("r.svg").read_text()
    assert ("Left" in Path("b.svg").read_text(), "Done" in Path("b.svg").read_text()) == (True, False)
    assert "no column 'X'" in cli("plot m.gdat --observables X").err
    assert "m.bngl:1:1: expected a line of '#'" in cli("plot m.bngl").err


def test_a_name_in_a_table_is_never_read_as_markup(cli):
    Path("t.gdat").write_text("# time $\\frac{$\n0 1\n1 2\n")
    assert cli("plot t.gdat").status == 0
