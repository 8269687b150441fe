import errno
import json
import os
import pty
import re
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import ahpp
from tests.support import DECAY, MODELS, bngl, table

ENDLESS = bngl("A(s~0~1)", "A(s~0) 1000", "A(s~0) <-> A(s~1) 1000, 1000", "Molecules Up A(s~1)")
COMMAND = [sys.executable, "-m", "ahpp"]


def test_the_gdat_has_bionetgens_form_and_the_apis_numbers(cli):
    assert cli("run m.bngl --t-end 2 --n-steps 4 --seed 3 --set A0=500", DECAY).status == 0
    header, first, *_ = Path("m.gdat").read_text().splitlines()
    assert header.split() == ["#", "time", "Left", "Done"]
    assert first == " 0.000000000000e+00  5.000000000000e+02  0.000000000000e+00"
    result = ahpp.simulate(ahpp.loads(DECAY, parameters={"A0": 500}), t_end=2, n_steps=4, seed=3)
    assert table("m.gdat")["Left"].tolist() == result["Left"].tolist()


def test_the_report_shows_complexes_promoted_in_mid_run(cli):
    assert cli(f"run {MODELS}/fceri.bngl --set f=0.1 --t-end 3 -o out/f --report r.json").status == 0
    report = json.loads(Path("r.json").read_text())
    assert report["events"] == sum(report["firings"].values()) > 100_000
    assert report["peak_particles"] >= report["particles"]
    assert sum(each["time"] == 0 for each in report["promotions"]) == 4
    assert sum(each["time"] > 0 and "!" in each["species"] for each in report["promotions"]) >= 5
    assert cli(f"run {MODELS}/fceri.bngl --set f=0.1 --t-end 3 -o again --seed {report['seed']}").status == 0
    assert Path("again.gdat").read_text() == Path("out/f.gdat").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run absent.bngl --t-end 1", "absent.bngl:1:1: cannot read the file"),
        ("run m.bngl", "has no actions; give --t-end"),
        ("run m.bngl --t-end 1,5", "write decimals with a point"),
        ("run m.bngl --t-end -1", "at least 0"),
        ("run m.bngl --t-end 1 --n-steps 1e12", "at most 100,000,000"),
        ("run m.bngl --t-end 1 --set A00=1", "did you mean 'A0'"),
        ("run m.bngl --t-end 1 --set A0=-1", "m.bngl:"),
        ("run m.bngl --t-end 1 --k-lump 5", "--k-lump is for static and safe mode"),
        ("run m.bngl --t-end 1 --jobs 2", "--jobs needs --replicates"),
        ("run m.bngl --t-end 1 --report m.bngl", "is the model itself"),
        ("expand m.bngl -o m.bngl", "is the model itself"),
        ("network m.bngl -o n.net --max-stoich B=2", "unknown molecule type 'B'"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, line, message):
    outcome = cli(line, DECAY)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
    assert os.listdir() == ["m.bngl"]
    assert Path("m.bngl").read_text() == DECAY


def test_a_mistake_in_the_model_has_its_place(cli):
    outcome = cli("check m.bngl", DECAY.replace("A(s~1) k", "A(s~1) kk"))
    assert outcome.status == 2
    assert re.match(r"m\.bngl:\d+:24: unknown .*'kk'; did you mean 'k'", outcome.err)


def test_check_prints_a_summary(cli):
    assert re.search(
        r"molecules at the start +1,000\n.*rules \(each direction\) +1\n", cli("check m.bngl", DECAY).out, re.S
    )


def test_a_failed_run_exits_1_and_keeps_its_rows(cli):
    text = bngl("A()", "A() 5", "grow: A() -> A() + A() 1-time()", "Molecules N A()")
    outcome = cli("run m.bngl --t-end 3 --n-steps 10 --seed 1", text)
    assert outcome.status == 1
    assert re.search(r"the rate of rule grow is negative .* at time 1\.", outcome.err)
    assert table("m.gdat")["time"].tolist() == pytest.approx([0, 0.3, 0.6, 0.9])


def test_too_many_particles_stop_the_run_before_it_takes_the_memory(cli):
    outcome = cli("run m.bngl --t-end 1 --mode particle --set A0=1e13", DECAY)
    assert (outcome.status, "use adaptive mode" in outcome.err) == (1, True)


def test_the_final_state_starts_another_run_gel_and_all(cli):
    line = f"run {MODELS}/tlbr.bngl --set f=0.01 --seed 1 --n-steps 1"
    assert cli(f"{line} --t-end 500 -o first --final-state s.species").status == 0
    assert max(line.count(".") for line in Path("s.species").read_text().splitlines()) > 2000
    assert cli(f"{line} --t-end 1 -o second --initial-state s.species").status == 0
    first, second = table("first.gdat"), table("second.gdat")
    assert [column[-1] for column in list(first.values())[1:]] == [column[0] for column in list(second.values())[1:]]


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_ctrl_c_keeps_the_rows_so_far(tmp_path):
    (tmp_path / "m.bngl").write_text(ENDLESS)
    words = ["run", "m.bngl", "--t-end", "1e5", "--n-steps", "1000000"]
    with subprocess.Popen([*COMMAND, *words], cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: (tmp_path / "m.gdat").exists() and (tmp_path / "m.gdat").read_text().count("\n") > 3)
        process.send_signal(signal.SIGINT)
        message = process.communicate(timeout=60)[1]
    assert (process.returncode, "Traceback" in message, "has the rows so far" in message) == (130, False, True)
    times = table(tmp_path / "m.gdat")["time"]
    assert times.tolist() == pytest.approx([0.1 * row for row in range(len(times))])


def test_a_long_run_at_a_terminal_shows_a_bar(tmp_path):
    (tmp_path / "m.bngl").write_text(ENDLESS)
    ours, theirs = pty.openpty()
    words, shown = ["run", "m.bngl", "--t-end", "1e5"], b""
    with subprocess.Popen([*COMMAND, *words], cwd=tmp_path, stderr=theirs) as process:
        os.close(theirs)
        try:
            while b" left" not in shown:
                shown += os.read(ours, 1000)
        finally:
            process.kill()
            os.close(ours)
    assert re.search(rb"%\|.* of 1e\+05, .*\d:\d\d left", shown)


@pytest.mark.parametrize(
    "line", ["run m.bngl --t-end 1 --n-steps 5000", f"network {MODELS}/receptor_activation.bngl -o m.gdat"]
)
def test_a_full_disk_is_an_error_and_spoils_no_earlier_file(tmp_path, line):
    (tmp_path / "m.bngl").write_text(DECAY)
    (tmp_path / "m.gdat").write_text("earlier")

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(
        [*COMMAND, *line.split()], cwd=tmp_path, env=environment, preexec_fn=fill_disk, capture_output=True, text=True
    )
    assert (done.returncode, f"m.gdat: {os.strerror(errno.EFBIG)}" in done.stderr) == (1, True), done.stderr
    assert sorted(os.listdir(tmp_path)) == ["m.bngl", "m.gdat"]
    assert (tmp_path / "m.gdat").read_text() == "earlier"


@pytest.mark.parametrize(
    ("line", "module", "name"),
    [("--plot", "matplotlib", "plot"), ("--replicates 2 --scheduler tcp://127.0.0.1:1", "distributed", "cluster")],
)
def test_a_missing_extra_gives_the_install_command(cli, monkeypatch, line, module, name):
    monkeypatch.setitem(sys.modules, module, None)
    outcome = cli(f"run m.bngl --t-end 1 {line}", DECAY)
    assert (outcome.status, f'pip install ".[{name}]"' in outcome.err) == (2, True)
