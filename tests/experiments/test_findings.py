"""Verdicts, notes and tables, from made-up measurements."""

import json
import math

import pytest

import ahpp
from experiments import cost_and_accuracy, gigabyte_hours, memory_against_volume
from experiments.harness import figures, published
from experiments.harness.findings import Findings
from experiments.harness.methods import ADAPTIVE, PARTICLE, STATIC, compared_methods, hand_picked
from experiments.harness.process import Measurement
from experiments.harness.tables import Bound, Table
from experiments.harness.trials import Cost, Trial
from experiments.harness.workloads import paper_workload


def made_up(method, f, seconds, megabytes, *, stopped=False):
    run = Measurement(seconds, megabytes, -9 if stopped else 0, stopped)
    return Cost(Trial(paper_workload("tlbr", f=f, t_end=1), method), run)


@pytest.mark.parametrize(
    ("curve", "verdict"),
    [
        ({0.01: 50.0, 1: 90.0, 10: 99.0, 100: 100.0}, "holds"),
        ({0.01: 50.0, 1: 50.0, 10: 60.0, 100: 150.0}, "fails"),
        ({1: 50.0, 10: 50.0}, "not tested"),
        ({}, "not tested"),
    ],
)
def test_levelling_off(curve, verdict):
    assert memory_against_volume.levels_off(curve, 200).verdict == verdict


@pytest.mark.parametrize(
    ("peak", "saturated", "verdict"),
    [(90, 95, "holds"), (101, 95, "fails"), (90, 101, "fails"), (90, None, "not tested")],
)
def test_the_smallest_network_is_the_bound(peak, saturated, verdict):
    assert memory_against_volume.within_network({1: peak, 10: 80}, saturated, {"a": 600, "b": 100}).verdict == verdict


@pytest.mark.parametrize(
    ("adaptive", "verdict"),
    [
        ({1: 51, 10: 400, 100: 9999}, "holds"),
        ({1: 60, 10: 400}, "holds at the largest volume, fails at a smaller one"),
        ({1: 50, 10: 600}, "fails"),
        ({100: 50}, "not tested"),
    ],
)
def test_no_worse_than_static(adaptive, verdict):
    assert memory_against_volume.no_worse_than_static(adaptive, {1: 50, 10: 500}).verdict == verdict


def test_the_highest_start_is_judged_and_a_longer_run_counts_against_the_network():
    found = [made_up(ADAPTIVE, f, 1, size) for f, size in ((0.1, 50), (1, 99), (1, 60), (100, 70), (100, 100))]
    saturated, longer = made_up(ADAPTIVE, 1, 1, 110), made_up(ADAPTIVE, 100, 1, 130)
    growth = memory_against_volume.Growth("egfr", found, saturated, {"a": 120}, longer=longer)
    level, within = memory_against_volume.judge(growth)
    assert (level.verdict, within.verdict) == ("holds", "fails")
    assert all(part in level.evidence for part in ("99 MB at f = 1 and 100 MB", "level by f = 1;", "takes 130 MB"))


def test_rounding_keeps_rare_species_in_their_share():
    state = "# a heading\nB() 7.0\nC() -1e-9\n" + "".join(f"A(s~{n}) 0.1\n" for n in range(10_000))
    counts = dict(map(str.split, memory_against_volume.whole_copies(state).splitlines()))
    assert counts.pop("B()") == "7"
    assert set(counts.values()) == {"1"}
    assert abs(len(counts) - 1000) < 150  # Five deviations.


def test_a_stopped_run_is_no_evidence():
    found = [made_up(STATIC, 1, 1, 500), made_up(ADAPTIVE, 1, 1, 50, stopped=True)]
    assert [
        each.verdict for each in memory_against_volume.judge(memory_against_volume.Growth("tlbr", found, None, {}))
    ] == ["not tested"]


def test_the_full_volumes_span_five_decades_on_both_kinds_of_network():
    assert all(max(each.exponents) - min(each.exponents) >= 5 for each in memory_against_volume.FULL.values())
    assert {each.saturated_seconds is None for each in memory_against_volume.FULL.values()} == {True, False}


def test_each_reduction_is_stated():
    settings = [("f", (0.01, 0.1), (0.01, 1)), ("runs", 40, 40.0), ("end time", 120, 2400)]
    assert published.reductions("A", settings) == (
        "Reduced for A: f 0.01 to 0.1 (paper: 0.01 to 1); end time 120 (paper: 2,400)."
    )
    assert published.reductions("A", settings[1:2]) == "No reduction for A."


def test_fceri_has_both_of_the_papers_sets():
    workload = paper_workload("fceri", f=1, t_end=0)
    one, six = (ahpp.loads(method.source(workload)) for method in hand_picked("fceri", ["static"]))
    assert [each.name for each in one.population_maps] == ["pop_IgE2"]
    assert six == ahpp.load(workload.model)


def test_each_mode_is_compared_once_and_with_the_largest_set():
    assert [each.label for each in compared_methods("fceri")] == ["particle", "static:6", "safe:6", "adaptive"]
    assert [each.label for each in compared_methods("egfr")] == ["particle", "static", "safe", "adaptive"]


def test_the_family_counts_every_test():
    assert cost_and_accuracy.family().size == 4 * 3 + 2 * 3


def test_ratios_are_to_particle_mode_at_the_same_volume():
    found = [made_up(PARTICLE, 1, 10, 200), made_up(ADAPTIVE, 1, 2, 50)]
    found += [made_up(PARTICLE, 2, 20, 400, stopped=True), made_up(ADAPTIVE, 2, 2, 50)]
    ratios = [
        (row["memory / particle"], row["time / particle"]) for row in cost_and_accuracy.Performance(found).table().rows
    ]
    assert ratios[1::2] == [(0.25, 0.2), (None, Bound("<", 0.1))]


def test_cost():
    assert [gigabyte_hours.runs_that_fit(megabytes) for megabytes in (1024, 1025, 22 * 1024)] == [16, 15, 0]
    assert gigabyte_hours.gigabyte_hours(2048, 1800) == 1


def test_a_long_legend_stays_inside_its_figure_and_ends_with_the_arrow():
    figure, (axes,) = figures.grid("Title", 1, 1, width=6)
    methods = [f"method number {n}" for n in range(6)]
    for label in (figures.STOPPED, *methods):
        axes.plot([], [], label=label)
    figures.legend(figure, columns=7)
    (legend,) = figure.legends
    assert figure.bbox.width / 2 < legend.get_window_extent().width <= figure.bbox.width
    assert [each.get_text() for each in legend.get_texts()] == [*methods, figures.STOPPED]


def test_findings_are_written_in_three_forms(tmp_path):
    figure, _ = figures.grid("Title", 1, 1)
    table, extra = Table("Shown", [{"x": 1 / 3, "p": math.nan}]), Table("Long", [{"y": 1}])
    Findings("Title", [table], ["A note."], figure, [extra]).write(tmp_path, "name", "Here.")
    text, record = (tmp_path / "name.md").read_text(), json.loads((tmp_path / "name.json").read_text())
    assert all(part in text for part in ("| 0.333 |  |", "- A note.", "(name.png)", "Here."))
    assert "Long" not in text
    assert [each["rows"] for each in record["tables"]] == [[{"x": 1 / 3, "p": None}], [{"y": 1}]]
    assert (tmp_path / "name.png").read_bytes().startswith(b"\x89PNG")
