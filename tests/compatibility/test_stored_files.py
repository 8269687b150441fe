"""What release 0.1.0 stored opens whole. It wrote the files in the folder below, which must never be written again.

Each checkpoint is of `ahpp run MODEL.bngl --t-end 10 --n-steps 10 --seed 1 --mode MODE`, stopped by SIGTERM at time 4.
The reports and the species are of runs to time 4. That release wrote the site `b` of bonds.bngl as `b` and `b_C`.
"""

import json
import math
import shutil
import zipfile
from pathlib import Path

import pytest
from scipy.stats import binom

from ahpp.cli import main
from tests.support import ROOT, table

STORED = ROOT / "tests" / "cases" / "release-0.1.0"
CONSERVED = {
    "binding": {"Kinase": 300, "Substrate": 1000, "Source": 5},
    "bonds": {"WithB": 1300, "WithC": 1400, "OnlyC": 20, "Bare": 50},
    "table": {"Total": 2000},
}
# The integral of each decay's rate from time 4 to time 10.
HAZARDS = {"binding": {"Left": 1.2}, "bonds": {"Left": 1.2}, "table": {"Left": 1.2, "Ramp": 1.68}}


@pytest.fixture(autouse=True)
def copies(tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", sorted(path.stem for path in STORED.glob("*.ckpt")))
def test_a_checkpoint_goes_on_to_the_end(name):
    """Each of the nine decays fails by chance once in a million."""
    model, mode = name.split("-")
    assert main(f"run {model}.bngl --resume {name}.ckpt --report r.json --final-state end.species".split()) == 0
    assert Path(f"{name}.gdat").read_text().startswith((STORED / f"{name}.gdat").read_text())
    rows, report = table(f"{name}.gdat"), json.loads(Path("r.json").read_text())
    assert rows["time"].tolist() == list(range(11))
    for column, total in CONSERVED[model].items():
        assert rows[column].tolist() == [total] * 11, column
    for column, hazard in HAZARDS[model].items():
        low, high = binom.interval(1 - 1e-6, int(rows[column][4]), math.exp(-hazard))
        assert low <= rows[column][-1] <= high, column
    assert (report["mode"], report["seed"], report["firings"]["mark"]) == (mode, 1, 1000 - rows["Left"][-1])
    assert report["composition"]["time"] == list(range(11))
    with zipfile.ZipFile(STORED / f"{name}.ckpt") as archive:
        promotions = [(time, n) for time, promoted, n, _ in json.loads(archive.read("history.json")) if promoted]
        firings = json.loads(archive.read("checkpoint.json"))["tally"]["firings"]
    assert [(each["time"], each["copies"]) for each in report["promotions"][: len(promotions)]] == promotions
    assert [rule for rule, count in firings.items() if report["firings"][rule] <= count] == []

    # The checkpoint is now this release's own, and so are the species.
    assert main(f"run {model}.bngl --resume {name}.ckpt".split()) == 0
    assert main(f"run {model}.bngl --initial-state end.species --t-end 0 -o end".split()) == 0
    assert [column[0] for column in table("end.gdat").values()][1:] == [column[-1] for column in rows.values()][1:]


@pytest.mark.parametrize(
    ("name", "file", "old", "new"),
    [("bonds", "bonds.bngl", "0.002, 1", "0.002, 2"), ("table", "dose.tfun", "8 0.5", "8 0.6")],
)
def test_a_checkpoint_is_still_refused_for_another_model(name, file, old, new, capsys):
    Path(file).write_text(Path(file).read_text().replace(old, new))
    assert main(f"run {name}.bngl --resume {name}-adaptive.ckpt".split()) == 2
    assert "another model" in capsys.readouterr().err


@pytest.mark.parametrize("mode", ["adaptive", "particle", "static"])
@pytest.mark.parametrize("model", ["binding", "bonds"])
def test_species_start_a_run(model, mode):
    line = f"run {model}.bngl --initial-state {model}.species --t-end 6 --n-steps 1 --seed 1 --mode {mode} -o next"
    assert main(line.split()) == 0
    before, after = table(f"{model}.gdat"), table("next.gdat")
    assert [column[0] for column in after.values()][1:] == [column[-1] for column in before.values()][1:]
    assert {name: after[name][-1] for name in CONSERVED[model]} == CONSERVED[model]
    assert after["Left"][-1] < after["Left"][0] / 2


@pytest.mark.parametrize("model", ["binding", "bonds"])
def test_a_report_is_drawn_and_its_keys_are_still_written(model):
    old = json.loads(Path(f"{model}.json").read_text())
    assert main(f"plot {model}.json -o r.svg".split()) == 0
    picture = Path("r.svg").read_text()
    assert f"{model}: adaptive mode" in picture
    assert f"{len(old['promotions'])} promotions" in picture
    assert main(f"run {model}.bngl --t-end 1 --report new.json".split()) == 0
    new = json.loads(Path("new.json").read_text())
    assert {key: type(new.get(key)) for key in old} == {key: type(value) for key, value in old.items()}
