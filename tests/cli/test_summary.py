"""What a run says at a terminal, and its advice to leap."""

import json
import re
import sys
from itertools import count
from pathlib import Path

import pytest

from ahpp.cli import forecast
from ahpp.cli.summary import duration
from tests.support import DECAY, bngl

FLIPS = bngl(
    "A(s~0~1); P()",
    "A(s~0) 5e4; A(s~1) 5e4",
    "A(s~0) <-> A(s~1) 50, 50; 0 -> P() 1e3*(Up>2e4+3e4*steep)",
    "Molecules Up A(s~1)",
    parameters="steep 0",
)
SSA = 'simulate({method=>"ssa", t_end=>100})'
SCAN = 'parameter_scan({method=>"ssa", parameter=>"A0", par_scan_vals=>[10, 20], t_end=>100})'


@pytest.fixture
def summary(cli, monkeypatch):
    def run(line, text=DECAY):
        monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
        monkeypatch.setattr("ahpp.cli.progress.DELAY", 1e9)
        outcome = cli(line, text)
        assert outcome.status == 0, outcome.err
        return dict(re.findall(r"^  (\w+) +(.*)", outcome.err, re.MULTILINE))

    return run


def test_the_summary_agrees_with_the_report(summary):
    lines = summary("run m.bngl --t-end 1 --seed 4 --mode particle --report r.json --final-state s.species")
    assert lines["method"] == "exact, in particle mode"
    assert lines["events"].startswith(f"{json.loads(Path('r.json').read_text())['events']}; ")
    assert lines["state"] == "1,000 particles (1,000 at the peak), 0 populations"
    assert (lines["seed"], lines["wrote"]) == ("4", "m.gdat, r.json, s.species")
    assert 20 < int(lines["memory"].split()[0].replace(",", "")) < 20_000


def test_an_ode_run_has_a_network_and_no_events(summary):
    lines = summary("run m.bngl --t-end 1 --method ode")
    assert lines["method"] == "ode" and "2 species" in lines["network"] and "events" not in lines


@pytest.mark.parametrize(
    ("line", "actions", "events"),
    [
        ("run m.bngl --t-end 100 --replicates 3", "", "3,000"),
        ("scan m.bngl A0 --values 10 20 --t-end 100 --replicates 2", "", "60"),
        ("run m.bngl", f"{SSA}\nresetConcentrations()\n{SSA}", "2,000"),
        ("run m.bngl", SCAN, "30"),
        ("run m.bngl --replicates 2", f"{SCAN}\n{SSA}", "100"),
        ("run m.bngl --t-end 100 --checkpoint c.ckpt", "", "1,000"),
    ],
)
def test_the_events_are_those_of_all_the_runs(summary, line, actions, events):
    assert summary(f"{line} --seed 1", DECAY + actions)["events"].startswith(f"{events}; ")


def test_a_resumed_run_counts_only_its_own_events(summary):
    summary("run m.bngl --t-end 100 --checkpoint c.ckpt")
    assert summary("run m.bngl --resume c.ckpt")["events"] == "0; 0 a second"


def test_away_from_a_terminal_there_is_one_note(cli):
    assert cli("run m.bngl --t-end 100 --seed 1", DECAY).err == "note: wrote m.gdat: 1,000 events, seed 1\n"


@pytest.mark.parametrize(
    ("flags", "tick", "hints"),
    [
        ("--t-end 1", 10, 1),
        ("", 10, 1),
        ("--t-end 1 --checkpoint c.ckpt", 10, 1),
        ("--t-end 1", 1e-4, 0),
        ("--t-end 0.1 --mode particle", 10, 0),
        ("--t-end 1 --set steep=1", 10, 0),
        ("--t-end 1 --method leap", 10, 0),
    ],
)
def test_leaping_is_advised_once_where_it_would_help(cli, monkeypatch, flags, tick, hints):
    """All the events are among abundant species, but a steep law would keep them exact."""
    text = FLIPS + 'simulate({method=>"nf", t_end=>1, n_steps=>10})'
    monkeypatch.setattr(forecast, "TRIAL_SHARE", 0.005)
    cli(f"run m.bngl --seed 1 -o plain {flags}", text)
    monkeypatch.setattr(forecast, "monotonic", count(0, tick).__next__)
    assert cli(f"run m.bngl --seed 1 {flags}").err.count("--method leap should") == hints
    assert Path("m.gdat").read_text() == Path("plain.gdat").read_text()


def test_durations_have_two_figures():
    assert list(map(duration, [0.01234, 119, 5400, 1e6, 1e12])) == [
        "0.012 s",
        "120 s",
        "90 minutes",
        "12 days",
        "32,000 years",
    ]
