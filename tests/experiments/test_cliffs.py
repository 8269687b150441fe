"""The ranking of models by the cost of a real event."""

import json

from experiments import cliffs
from experiments.harness import cli
from tests.support import bngl


def window(name, seconds, events, nulls=0):
    return {f"{name} seconds": seconds, f"{name} events": events, f"{name} nulls": nulls}


def test_a_model_ranks_by_its_worse_window_against_that_windows_median():
    _, by_time, by_nulls, unranked = cliffs.tabulate(
        [
            ("early", window("first", 1, 10**5) | window("last", 1, 10**7)),
            ("plain", window("first", 1, 10**6) | window("last", 1, 10**6)),
            ("late", window("first", 1, 10**7) | window("last", 1, 10**4, 3 * 10**4)),
            ("broken", {"error": 1}),
        ]
    )
    assert [(row["model"], row["times the median"]) for row in by_time.rows] == [
        ("late", 100),
        ("early", 10),
        ("plain", 1),
    ]
    assert [(row["model"], row["null %, last"]) for row in by_nulls.rows] == [("late", 75)]
    assert unranked.rows == [{"model": "broken", "why": "stopped with an error"}]


def test_models_of_two_folders_are_run_and_one_that_ends_is_not_ranked(tmp_path):
    for name, arrow, rates in (("endless", "<->", "1, 1"), ("brief", "->", "1")):
        (tmp_path / name).mkdir()
        (tmp_path / name / "m.bngl").write_text(bngl("A(s~0~1)", "A(s~0) 50", f"A(s~0) {arrow} A(s~1) {rates}"))
    folders = [f"--folder={tmp_path / name}" for name in ("endless", "brief")]
    assert cli.main(["cliffs", "--quick", *folders, "--json", str(tmp_path / "out.json")]) == 0
    _, by_time, _, unranked = json.loads((tmp_path / "out.json").read_text())["tables"]
    assert [row["model"] for row in by_time["rows"]] == ["endless/m"]
    assert [row["model"] for row in unranked["rows"]] == ["brief/m"]
