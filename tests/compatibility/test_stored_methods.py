"""What commit e4b5749 stored of leaping, the ODE and ensembles opens whole. Its files must never be written again.

The checkpoint is of `ahpp run cell.bngl --method leap --t-end 10 --n-steps 10 --seed 1`, stopped by SIGTERM at time 4,
in the middle of a leap. The ODE run and the three replicates end at time 4.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from ahpp.cli import main
from tests.support import ROOT, table

STORED = ROOT / "tests" / "cases" / "release-e4b5749"


@pytest.fixture(autouse=True)
def copies(tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def check_course(rows, times, error):
    left = 1e7 * np.exp(-0.2 * times)
    assert rows["Left"] == pytest.approx(left, rel=error)
    assert rows["Made"] == pytest.approx(1e6 * times - (1e7 - left) / 2, rel=error)
    assert rows["Kinase"] == pytest.approx(3e6, rel=1e-9)
    assert rows["Substrate"] == pytest.approx(1e7, rel=1e-9)


def test_a_leaping_checkpoint_goes_on_leaping_to_the_end():
    assert main(["run", "cell.bngl", "--resume", "leap.ckpt", "--report", "new.json"]) == 0
    assert Path("leap.gdat").read_text().startswith((STORED / "leap.gdat").read_text())
    check_course(table("leap.gdat"), np.arange(11.0), 0.01)
    old, new = (json.loads(Path(name).read_text()) for name in ("leap.json", "new.json"))
    assert (new["method"], new["seed"]) == ("leap", 1)
    assert new["leaps"] > old["leaps"] > 0
    assert new["leapt"]["time"][: len(old["leapt"]["time"])] == old["leapt"]["time"]


@pytest.mark.parametrize(("method", "error"), [("ode", 1e-6), ("leap", 0.01)])
def test_the_species_of_an_ode_run_start_a_run(method, error):
    line = f"run cell.bngl --initial-state ode.species --method {method} --t-end 2 --n-steps 2 --seed 1 -o next"
    assert main(line.split()) == 0
    check_course(table("next.gdat"), np.arange(4.0, 7), error)


def test_a_list_of_runs_keeps_those_that_are_finished():
    Path("many_00002.gdat").unlink()
    line = "run cell.bngl --set N=1000 --t-end 4 --n-steps 4 -o many --replicates 4 --resume"
    kept = {name: Path(name).stat().st_mtime_ns for name in ("many_00001.gdat", "many_00003.gdat")}
    assert main(line.split()) == 0
    assert {name: Path(name).stat().st_mtime_ns for name in kept} == kept
    runs = [table(f"many_{number:05}.gdat")["Left"] for number in range(1, 5)]
    assert table("many.mean.gdat")["Left"] == pytest.approx(np.mean(runs, axis=0))
    assert len({tuple(each) for each in runs}) == 4


@pytest.mark.parametrize("method", ["leap", "ode"])
def test_a_report_keeps_its_keys(method):
    old = json.loads(Path(f"{method}.json").read_text())
    assert main(f"plot {method}.json -o r.svg".split()) == 0
    assert main(f"run cell.bngl --method {method} --t-end 1 --report new.json".split()) == 0
    new = json.loads(Path("new.json").read_text())
    assert {key: type(new.get(key)) for key in old} == {key: type(value) for key, value in old.items()}
