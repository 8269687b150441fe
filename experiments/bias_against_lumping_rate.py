"""The bias of static mode against the lumping rate, beside safe mode, which has none at any rate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

import ahpp
from experiments.harness import figures, published
from experiments.harness.experiment import Context, Experiment
from experiments.harness.findings import Findings
from experiments.harness.methods import PARTICLE, Method
from experiments.harness.replicates import Sample
from experiments.harness.statistics import Family, Values, relative_difference, welch
from experiments.harness.tables import Cell, Table
from experiments.harness.workloads import Workload

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLE = "Bias against the lumping rate"
FRACTION = 0.002
OBSERVABLE = "free_ligands"
STEPS = 40
MODES = ("static", "safe")
# The error is the share of the free ligand that waits to be lumped, which the paper's excess of ligand keeps small.
CASES = {
    "TLBR, the paper's amounts": {"f": FRACTION},
    "TLBR, one ligand for each receptor": {"f": FRACTION, "antigens": 3e5 * FRACTION},
}


@dataclass(frozen=True)
class Sizes:
    lumping_rates: tuple[float, ...]
    t_end: float
    runs: int


FULL = Sizes((0.0001, 0.001, 0.01, 0.1, 1, 10_000, math.inf), t_end=2000, runs=published.ENSEMBLE_RUNS)
QUICK = Sizes((0.001, 0.1, math.inf), t_end=500, runs=4)


def run(context: Context) -> Findings:
    sizes = context.sizes(FULL, QUICK)
    sizes = replace(sizes, runs=context.runs or sizes.runs)
    methods = [Method(mode, k_lump=rate) for mode in MODES for rate in sizes.lumping_rates]
    family = Family(len(CASES) * len(methods))
    figure, axes = figures.grid(f"{TITLE}, at f = {FRACTION:g}", 1, len(CASES), width=4.8)
    tables = []
    for each, (name, parameters) in zip(axes, CASES.items(), strict=True):
        workload = Workload(ahpp.example_path("tlbr"), parameters, sizes.t_end, STEPS)
        reference, *found = context.sampler.samples(workload, [PARTICLE, *methods], [OBSERVABLE], sizes.runs)
        values, expected = list(map(_late_mean, found)), _late_mean(reference)
        tables.append(Table(f"Free ligands in {name}", _rows(found, values, expected, family)))
        _draw(each, name, sizes.lumping_rates, values, expected)
    figures.legend(figure)
    notes = [
        "Static mode drops the self-match of the free ligand, so the capture rule misses a released ligand until it is "
        "lumped. The paper uses k_lump = 10,000/s, and argues that the error vanishes as it grows. It does not measure "
        "the error, so there are no sizes to reduce.",
        f"Each method makes {sizes.runs} runs of {sizes.t_end:,g} s at f = {FRACTION:g}, and the free ligands are "
        "averaged over the second half of each.",
        "Bias is the difference of a mean from particle mode's. The same particle runs serve every row, so the rows' "
        "errors are correlated. Bars are two standard errors. The last column counts runs that warned of bias.",
        family.describe(),
        *published.reconstructions(["tlbr"]),
    ]
    return Findings(TITLE, tables, notes, figure)


def _late_mean(sample: Sample) -> Values:
    return sample.courses[OBSERVABLE][:, STEPS // 2 :].mean(axis=1)


def _rows(found: Sequence[Sample], values: Sequence[Values], expected: Values, family: Family) -> list[dict[str, Cell]]:
    rows: list[dict[str, Cell]] = []
    for sample, each in zip(found, values, strict=True):
        (bias, error), p = relative_difference(each, expected), welch(each, expected)
        rows.append(
            {
                "mode": sample.method.mode,
                "k_lump (/s)": f"{sample.method.k_lump:g}",
                "mean": float(each.mean()),
                "bias (%)": 100 * bias,
                "standard error (%)": 100 * error,
                "Welch p": p,
                "verdict": family.verdict(p),
                "runs warned": sample.warned,
            }
        )
    first: dict[str, Cell] = {"mode": PARTICLE.mode, "mean": float(expected.mean()), "verdict": "reference"}
    return [dict.fromkeys(rows[0]) | first, *rows]


def _draw(axes: Axes, name: str, rates: Sequence[float], values: Sequence[Values], expected: Values) -> None:
    """The rates are evenly spaced, since the last is infinite."""
    differences = 100 * np.array([relative_difference(each, expected) for each in values])
    axes.axhline(0, color=figures.colour(PARTICLE.mode), linewidth=1, label=PARTICLE.label)
    for mode, part in zip(MODES, np.split(differences, len(MODES)), strict=True):
        axes.errorbar(range(len(rates)), part[:, 0], 2 * part[:, 1], capsize=3, **figures.style(Method(mode)))
    axes.set_xticks(range(len(rates)), [f"{rate:,g}" if math.isfinite(rate) else "∞" for rate in rates])
    axes.set(title=name, xlabel="k_lump (per second)", ylabel="free ligands, % above particle mode")


EXPERIMENTS = [Experiment("bias", "the bias of static mode against k_lump, beside safe mode", run)]
