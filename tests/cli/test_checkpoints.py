import json
import signal
import subprocess
import time
import zipfile
from pathlib import Path
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ahpp.methods.options import Options
from ahpp.output.checkpoint import Checkpoint, Position, save
from ahpp.output.report import report
from tests.cli.test_run import COMMAND, wait_for
from tests.exactness.runs import supported
from tests.oracle.strategies import BOUNDED_FEATURES, models
from tests.support import DECAY, MODELS, ROOT, examples, started, table

RUNS = {
    "egfr": f"run {MODELS}/egfr.bngl --set f=0.05 --t-end 200 --n-steps 400 --seed 2",
    "tlbr": f"run {MODELS}/tlbr.bngl --set f=0.01 --t-end 2500 --n-steps 400 --seed 2",
    "safe": f"run {MODELS}/actin.bngl --t-end 12000 --n-steps 400 --seed 2 --mode safe",
}


def rows_in(path):
    return Path(path).read_text().count("\n") if Path(path).exists() else 0


@pytest.mark.parametrize("name", RUNS)
@pytest.mark.slow
def test_a_run_that_is_stopped_again_and_again_equals_one_that_is_not(cli, name):
    assert cli(f"{RUNS[name]} -o whole --report whole.json").status == 0
    line = f"{RUNS[name]} -o cut --report cut.json --checkpoint c.zip --resume"
    rng, statuses = Random(0), []
    for number in (signal.SIGKILL, signal.SIGTERM, signal.SIGKILL):
        before = rows_in("cut.gdat")
        with subprocess.Popen(
            [*COMMAND, *line.split(), "--checkpoint-every", "0.05"], stderr=subprocess.DEVNULL
        ) as process:
            wait_for(lambda: rows_in("cut.gdat") > before + 1 or process.poll() is not None)  # noqa: B023
            time.sleep(rng.uniform(0, 0.05))
            process.send_signal(number)
        statuses.append(process.returncode)
    assert statuses[0] == -signal.SIGKILL
    assert statuses[1] in (128 + signal.SIGTERM, 0)
    assert "resuming at time" in cli(line).err
    assert Path("cut.gdat").read_text() == Path("whole.gdat").read_text()
    assert json.loads(Path("cut.json").read_text()) == json.loads(Path("whole.json").read_text())


@examples(25)
@given(text=models(BOUNDED_FEATURES, closed=True), threshold=st.integers(1, 4))
def test_any_model_goes_on_along_the_same_path(tmp_path_factory, text, threshold):
    model, method, path = supported(text), Options(threshold=threshold), tmp_path_factory.mktemp("saved") / "c.zip"
    run = started(method, model, 1)
    run.advance(0.6)
    save(path, model, method, run, Position(2, 1, "unused"))
    resumed = Checkpoint(path).resume(model)
    for each in (run, resumed):
        each.advance(2)
    assert (resumed.species(), report(resumed, method)) == (run.species(), report(run, method))


def test_a_checkpoint_of_format_1_opens_whole(cli):
    """The file was saved half-way by an engine with another identity, as one from an earlier release would be."""
    for file in (ROOT / "tests" / "cases" / "checkpoint-1").iterdir():
        Path(file.name).write_bytes(file.read_bytes())
    kept = Checkpoint(Path("c.zip"))
    before = table("m.gdat")
    outcome = cli("run m.bngl --resume c.zip --report r.json")
    assert (outcome.status, "from another release" in outcome.err) == (0, True)
    after, finished = table("m.gdat"), json.loads(Path("r.json").read_text())
    assert after["time"].tolist() == list(range(11))
    assert after["Left"][: kept.position.rows].tolist() == before["Left"][: kept.position.rows].tolist()
    assert finished["firings"] == {"flip": after["Done"][-1]}
    assert finished["promotions"][0] == {"time": 0, "species": "A(s~0)", "copies": 1000}


@pytest.fixture
def saved(cli):
    assert cli("run m.bngl --t-end 1 --seed 1 --checkpoint c.zip", DECAY).status == 0
    return Path("c.zip").read_bytes(), Path("m.gdat").read_text()


def test_damage_anywhere_is_refused_or_harmless(cli, saved):
    data, rows = saved
    with zipfile.ZipFile("c.zip") as archive:
        payloads = [info.header_offset + 60 + len(info.filename) for info in archive.infolist()]
    variants = [
        b"",
        data[: len(data) // 2],
        *(data[:i] + bytes([data[i] ^ 0x55]) + data[i + 1 :] for i in payloads[::3]),
    ]
    refused = 0
    for variant in variants:
        Path("c.zip").write_bytes(variant)
        outcome = cli("run m.bngl --resume c.zip")
        refused += "c.zip:1:1: cannot resume" in outcome.err
        assert outcome.status == (2 if "cannot resume" in outcome.err else 0)
        assert Path("m.gdat").read_text() == rows
    assert refused > 0.9 * len(variants)


@pytest.mark.parametrize(
    ("flags", "message"),
    [("--set k=2", "another model"), ("--t-end 5", "its run has --t-end 1"), ("--mode particle", "--mode adaptive")],
)
def test_another_run_is_refused(cli, saved, flags, message):
    outcome = cli(f"run m.bngl --checkpoint c.zip --resume {flags}")
    assert (outcome.status, message in outcome.err) == (2, True)
    assert (Path("c.zip").read_bytes(), Path("m.gdat").read_text()) == saved


def test_changed_rows_are_refused(cli, saved):
    Path("m.gdat").write_text(saved[1].replace("1.000000000000e+03", "1.000000000000e+04"))
    assert "does not have the 101 rows" in cli("run m.bngl --resume c.zip").err
