"""The tables, from made-up measurements."""

import json
from dataclasses import replace
from statistics import geometric_mean

import pytest

from experiments import best_threshold, event_time_against_volume, speed_beside_peers, speed_on_other_models
from experiments.harness.methods import DEFAULT, HYBRID, NFSIM, PARTICLE, RULEMONKEY, SSA
from experiments.harness.process import Measurement
from experiments.harness.tables import Bound, Table, megabytes, seconds, show, summarise, time_ratio
from experiments.harness.trials import Cost, Trial
from experiments.harness.workloads import paper_workload

BROKEN = Measurement(0.01, 5.0, exit_code=1)
STOPPED = Measurement(60.0, 500.0, exit_code=-9, timed_out=True)


def took(time):
    return Measurement(float(time), 50.0)


def test_markdown_and_json_hold_the_same_rows():
    table = Table("Times", [{"model": "a", "s": 1.23456}, {"model": "b", "s": Bound(">", 60)}])
    assert table.markdown() == "### Times\n\n| model | s |\n| --- | --- |\n| a | 1.23 |\n| b | > 60 |"
    assert json.loads(json.dumps(table.json())) == {
        "title": "Times",
        "rows": [{"model": "a", "s": 1.23456}, {"model": "b", "s": {"sign": ">", "value": 60}}],
    }


@pytest.mark.parametrize(
    ("cell", "text"), [(None, ""), (0.001, "0.001"), (99.99, "100"), (12396.4, "12,396"), (1500000, "1,500,000")]
)
def test_numbers_are_rounded_for_reading(cell, text):
    assert show(cell) == text


def test_an_unfinished_run_never_passes_for_a_figure():
    assert [seconds(run) for run in (took(2), STOPPED, BROKEN, None)] == [2, Bound(">", 60), "failed", None]
    assert [megabytes(run) for run in (took(2), STOPPED, BROKEN, None)] == [50, Bound(">", 500), "failed", None]


@pytest.mark.parametrize(
    ("numerator", "denominator", "ratio"),
    [
        (took(6), took(2), 3),
        (STOPPED, took(2), Bound(">", 30)),
        (took(6), STOPPED, Bound("<", 0.1)),
        (STOPPED, STOPPED, None),
        (took(6), BROKEN, None),
        (BROKEN, took(6), None),
    ],
)
def test_a_ratio_says_when_it_is_a_bound(numerator, denominator, ratio):
    assert time_ratio(numerator, denominator) == ratio


@pytest.mark.parametrize(
    ("ratios", "summary"),
    [
        ([2.0, 8.0], 4),
        ([2.0, Bound(">", 8.0)], Bound(">", pytest.approx(4))),
        ([Bound("<", 2.0), Bound(">", 8.0)], None),
        ([2.0, None], None),
        ([], None),
    ],
)
def test_a_summary_is_no_surer_than_its_parts(ratios, summary):
    assert summarise(geometric_mean, ratios) == summary


def test_speed_is_held_against_the_fastest_peer_that_worked():
    runs = {NFSIM: took(80), HYBRID: BROKEN, RULEMONKEY: took(20), DEFAULT: took(2), PARTICLE: took(8)}
    times, ratios = speed_beside_peers.tabulate([(paper_workload("tlbr", f=0.01, t_end=500), runs)])
    assert list(times.rows[0].values()) == ["tlbr", 0.01, 500, 80, "failed", 20, 2, 8]
    assert ratios.rows == [
        {
            "model": "tlbr",
            "fastest peer": "RuleMonkey",
            "fastest peer / default": 10,
            "NFsim / particle": 10,
            "default / particle": 0.25,
        }
    ]


def test_time_per_event_leaves_out_the_start_up():
    def counted(method, time, events):
        return Cost(Trial(speed_beside_peers.PER_EVENT, method), took(time), {"events": events})

    start_ups = [counted(SSA, 0.5, 0), counted(DEFAULT, 1, 0)]
    full_runs = [counted(SSA, 4.5, 2_000_000), counted(DEFAULT, 3, 4_000_000)]
    rows = speed_beside_peers.tabulate_per_event(start_ups, full_runs).rows
    assert [(row["µs per event"], row["SSA / this"]) for row in rows] == [(2, 1), (0.5, 4)]
    hidden = speed_beside_peers.tabulate_per_event(start_ups, [full_runs[0], counted(DEFAULT, 0.9, 1000)]).rows[1]
    assert (hidden["µs per event"], hidden["SSA / this"]) == (None, None)


def test_a_folder_is_summarised_over_the_long_nfsim_runs():
    times = {"short": (1, 1, 1), "long": (8, 4, 8), "longer": (32, 4, 8)}
    results = {name: dict(zip((NFSIM, DEFAULT, PARTICLE), map(took, row), strict=True)) for name, row in times.items()}
    each, summary = speed_on_other_models.tabulate(results)
    assert [row["NFsim / default"] for row in each.rows] == [1, 2, 8]
    assert [(row["models"], row["geometric mean"], row["minimum"]) for row in summary.rows] == [
        (2, pytest.approx(4), 2),
        (2, pytest.approx(2), 1),
    ]


def test_growth_compares_volumes_of_one_model_by_their_fastest_interval():
    def interval(time):
        trial = event_time_against_volume.DevelopedTrial(None, DEFAULT)
        run = Measurement(9.0, 50.0, output=f'a note\n{{"seconds": {time}, "events": 1000000}}\n')
        return Cost(trial, run, trial.counts(run, None))

    rows = event_time_against_volume.tabulate(
        [
            (paper_workload("egfr", f=0.1, t_end=80), [interval(0.75), interval(0.5)]),
            (paper_workload("egfr", f=1, t_end=80), [interval(1.0)]),
            (paper_workload("tlbr", f=0.1, t_end=600), [interval(3.0)]),
            (paper_workload("tlbr", f=1, t_end=600), [Cost(None, STOPPED)]),
        ]
    ).rows
    costs = [(row["µs per event"], row["growth over f/10"]) for row in rows]
    assert costs == [(0.5, None), (1, 2), (3, None), ("time limit", None)]


def test_the_thresholds_are_not_compared_on_a_model_that_was_stopped():
    runs = {replace(DEFAULT, threshold=2): took(1), replace(DEFAULT, threshold=8): STOPPED}
    assert best_threshold.tabulate([runs]).markdown() == "### Relative to the best threshold for each of 0 models"
