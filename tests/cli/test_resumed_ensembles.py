import json
import shutil
from pathlib import Path

import pytest

from tests.support import DECAY

# The counts have more digits than a table keeps, and the mean must not depend on which runs were read back.
LINES = {
    "ensemble": "run m.bngl --t-end 1e-12 --n-steps 3 --set A0=1.23456789e14 --replicates 6",
    "scan": "scan m.bngl k --values 1 2 3 --t-end 1 --n-steps 3 --replicates 2",
}


def files(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", LINES)
def test_a_requeued_job_makes_only_the_missing_runs_and_the_same_files(cli, signal_at_row, made, name):
    signal_at_row(4 * 4 + 2)
    stopped = cli(f"{LINES[name]} -o cut/x --resume", DECAY)
    assert (stopped.status, "4 of 6 runs are kept" in stopped.err) == (143, True)
    assert (len(files("cut")), list(Path("cut").rglob(".*"))) == (5, [])
    made.clear()
    resumed = cli(f"{LINES[name]} -o cut/x --resume")
    assert (resumed.status, len(made)) == (0, 2)
    seed = resumed.err.split()[-1]
    assert cli(f"{LINES[name]} -o whole/x --seed {seed} --jobs 2").status == 0
    assert files("cut") == files("whole")


def test_runs_that_are_lost_or_changed_are_made_again_and_more_can_be_added(cli, made):
    line = "run m.bngl --t-end 1 --seed 1 --replicates"
    assert cli(f"{line} 7 -o whole/x", DECAY).status == cli(f"{line} 5 -o cut/x").status == 0
    Path("cut/x_00001.gdat").unlink()
    shutil.copy("cut/x_00003.gdat", "cut/x_00002.gdat")
    Path("cut/x.runs.jsonl").write_text(Path("cut/x.runs.jsonl").read_text()[:-9])
    Path("cut/.x_00001.gdat.123.partial").touch()
    made.clear()
    assert "kept 2 runs" in cli(f"{line} 7 -o cut/x --resume").err
    assert (files("cut"), len(made)) == (files("whole"), 5)


def test_the_files_of_an_earlier_ensemble_are_not_taken_for_finished_runs(cli, signal_at_row):
    line = "run m.bngl --t-end 1 --n-steps 1 --seed 1 --replicates 4"
    assert cli(f"{line} -o whole/x", DECAY).status == cli(f"{line} -o cut/x --set k=9").status == 0
    signal_at_row(3)
    assert cli(f"{line} -o cut/x").status == 143
    assert cli(f"{line} -o cut/x --resume").status == 0
    assert files("cut") == files("whole")


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("ensemble", "--set k=2", "another model"),
        ("ensemble", "--initial-state s.species", "another model"),
        ("ensemble", "--seed 2", "--seed 1, not 2"),
        ("ensemble", "--mode safe", "--mode adaptive, not safe"),
        ("ensemble", "--threshold 5", "--threshold 32, not 5"),
        ("ensemble", "--t-end 2e-12", "--t-end 1e-12, not 2e-12"),
        ("ensemble", "--n-steps 4", "--n-steps 3, not 4"),
        ("ensemble", "other.ckpt", "takes no file"),
        ("scan", "--values 1 2 4", "the values of k"),
        ("scan", "--replicates 3", "--replicates 2, not 3"),
    ],
)
def test_other_runs_are_refused_and_left_as_they_are(cli, name, change, message):
    Path("s.species").write_text("A(s~1) 5\n")
    assert cli(f"{LINES[name]} --seed 1", DECAY).status == 0
    before = files(".")
    outcome = cli(f"{LINES[name]} --resume {change}")
    assert (outcome.status, message in outcome.err, files(".")) == (2, True, before), outcome.err


def test_a_changed_table_file_makes_another_model(cli):
    line = "run m.bngl --t-end 1 --replicates 2 --resume"
    Path("k.tfun").write_text("0 1\n")
    assert cli(line, DECAY.replace("Done/A0", 'TFUN(Done, "k.tfun")')).status == 0
    Path("k.tfun").write_text("0 2\n")
    assert "another model" in cli(line).err


@pytest.mark.parametrize("header", ["", "[]", json.dumps({"format": 1, "release": "", "seed": -1, "settings": {}})])
def test_a_damaged_list_is_refused(cli, header):
    Path("m.runs.jsonl").write_text(header)
    outcome = cli("run m.bngl --t-end 1 --replicates 2 --resume", DECAY)
    assert (outcome.status, "m.runs.jsonl:1:1: cannot resume" in outcome.err) == (2, True)
