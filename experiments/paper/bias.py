"""The bias of static mode against the lumping rate, beside safe mode, which has none at any rate."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from experiments.benchmark.tables import Cell, Table
from experiments.benchmark.workloads import paper_workload
from experiments.paper import drawing
from experiments.paper.findings import Findings
from experiments.paper.lab import Lab
from experiments.paper.methods import PARTICLE, Method
from experiments.paper.replicates import Sample, samples
from experiments.paper.statistics import Family, Values, relative_difference, welch

TITLE = "Bias against the lumping rate"
MODEL = "receptor_activation"
FRACTION = 0.01
OBSERVABLE = "recruited_effectors"
STEPS = 40
MODES = ("static", "safe")


def run(lab: Lab) -> Findings:
    sizes = lab.sizes
    workload = replace(paper_workload(MODEL, f=FRACTION, t_end=sizes.bias_t_end), n_steps=STEPS)
    methods = [Method(mode, k_lump=rate) for mode in MODES for rate in sizes.lumping_rates]
    reference, *found = samples(lab, workload, [PARTICLE, *methods], [OBSERVABLE], sizes.runs)
    quantities = {"Recruited effectors": _late_mean, "Rule firings": _firings}
    family = Family(len(quantities) * len(found))
    figure, axes = drawing.grid(f"{TITLE}: receptor activation, f = {FRACTION:g}", 1, len(quantities))
    tables = []
    for each, (name, quantity) in zip(axes, quantities.items(), strict=True):
        values, expected = [quantity(sample) for sample in found], quantity(reference)
        tables.append(Table(name, _rows(found, values, expected, family)))
        _draw(each, name, sizes.lumping_rates, values, expected)
    drawing.legend(figure)
    notes = [
        f"The model is the paper's worked example, with its eight populations, at f = {FRACTION:g}. Each method makes "
        f"{sizes.runs} runs of {sizes.bias_t_end:g} s, and recruited effectors are averaged over the second half.",
        "Static mode drops self-matches, so some rules miss a copy that waits to be lumped. The paper argues that the "
        "error vanishes as k_lump grows, but does not measure it, so there are no sizes to reduce.",
        "Bias is the difference of a mean from particle mode's. The same particle runs serve every row, so the rows' "
        "errors are correlated. Bars are two standard errors. The last column counts runs that warned of bias.",
        family.describe(),
    ]
    return Findings(TITLE, tables, notes, figure)


def _firings(sample: Sample) -> Values:
    return sample.firings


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
    axes.axhline(0, color=drawing.colour(PARTICLE.mode), linewidth=1, label=PARTICLE.label)
    for mode, part in zip(MODES, np.split(differences, len(MODES)), strict=True):
        axes.errorbar(range(len(rates)), part[:, 0], 2 * part[:, 1], capsize=3, **drawing.style(Method(mode)))
    axes.set_xticks(range(len(rates)), [f"{rate:,g}" if math.isfinite(rate) else "∞" for rate in rates])
    axes.set(title=name, xlabel="k_lump (per second)", ylabel="difference from particle mode (%)")
