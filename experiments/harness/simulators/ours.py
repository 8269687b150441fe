"""The command that runs ahpp on a workload."""

import sys
from pathlib import Path

from experiments.harness.process import Bench, Command
from experiments.harness.workloads import Workload

DEFAULT = "default"
PARTICLE = "particle"


def command(bench: Bench, workload: Workload, *, mode: str = DEFAULT, report: Path | None = None) -> Command:
    words = [sys.executable, "-m", "ahpp", "run", str(workload.model)]
    for name, value in workload.parameters.items():
        words += ["--set", f"{name}={value}"]
    words += ["--t-end", str(workload.t_end), "--n-steps", str(workload.n_steps), "--seed", str(bench.seed)]
    # The default is whatever a user gets by naming no mode.
    if mode != DEFAULT:
        words += ["--mode", mode]
    if report:
        words += ["--report", str(report)]
    return [*words, "-o", str(bench.scratch / "ahpp")]


def at_threshold(bench: Bench, workload: Workload, threshold: int) -> Command:
    return [*command(bench, workload), "--threshold", str(threshold)]


def both_modes(bench: Bench, workload: Workload) -> dict[str, Command]:
    return {mode: command(bench, workload, mode=mode) for mode in (DEFAULT, PARTICLE)}
