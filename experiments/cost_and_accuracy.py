"""The paper's four panels for one model: memory, time, firings, and distributions or time courses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from experiments.harness import figures, published, statistics
from experiments.harness.curves import Curve, costs_by_volume, describe_stops, sweep, tabulate_stops
from experiments.harness.experiment import Context, Experiment
from experiments.harness.findings import Findings
from experiments.harness.methods import (
    HYBRID,
    NETWORK_SSAS,
    NFSIM,
    PARTICLE,
    SSA,
    Method,
    compared_methods,
    our_methods,
)
from experiments.harness.replicates import Sample, Sampler
from experiments.harness.statistics import Family
from experiments.harness.tables import Cell, Table, time_ratio
from experiments.harness.trials import HOW_MEASURED, HOW_REPEATED, Cost, volume_trials
from experiments.harness.workloads import Workload, paper_workload

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The observables to add up, and what their sum is. At f = 0.01 the actin model has one filament.
QUANTITIES = {
    "tlbr": (("aggregates",), "receptor clusters"),
    "actin": (("interior", "plus_ends", "minus_ends"), "filament length (subunits)"),
}
OBSERVABLES = {
    "fceri": {"gamma_phosphates": "phosphorylated gamma sites", "active_syk": "recruited, active Syk"},
    "egfr": {"recruited_sos": "recruited Sos", "nuclear_perk": "nuclear phospho-ERK"},
}
COURSES_NOTE = (
    f"In D each run is sampled every {published.SAMPLING_SECONDS} s. Lines are means and bands hold 5 to 95% of the "
    "runs, without the paper's moving average. As in the paper, these correlated points are not tested."
)


@dataclass(frozen=True)
class Panels:
    fractions: tuple[float, ...]  # for memory and time
    t_end: float
    peers: tuple[Method, ...]
    ensemble_fraction: float
    ensemble_t_end: float


@dataclass(frozen=True)
class Sizes:
    panels: Mapping[str, Panels]
    runs: int
    equilibrium_seconds: float


FULL = Sizes(
    panels={
        "tlbr": Panels((0.001, 0.003, 0.01, 0.03, 0.1), 500, (NFSIM, HYBRID), 0.01, 500),
        "actin": Panels((0.01, 0.03, 0.1, 0.3, 1), 1000, (NFSIM, HYBRID), 0.01, 1000),
        "fceri": Panels((0.001, 0.003, 0.01, 0.1), 2400, (NFSIM, HYBRID, *NETWORK_SSAS), 0.01, 2400),
        "egfr": Panels((0.01, 0.03, 0.1, 1), 1200, (NFSIM, HYBRID, *NETWORK_SSAS), 0.05, 1200),
    },
    runs=published.ENSEMBLE_RUNS,
    equilibrium_seconds=published.EQUILIBRIUM_SECONDS,
)
QUICK = Sizes(
    panels={
        "tlbr": Panels((0.001, 0.003), 50, (NFSIM, HYBRID), 0.001, 500),
        "actin": Panels((0.01, 0.1), 50, (), 0.01, 100),
        "fceri": Panels((0.001, 0.01), 10, (), 0.001, 30),
        "egfr": Panels((0.01, 0.1), 5, (), 0.01, 30),
    },
    runs=4,
    equilibrium_seconds=2000,
)


def run(context: Context, name: str) -> Findings:
    scale, paper = context.sizes(FULL, QUICK), published.MODELS[name]
    sizes = scale.panels[name]
    curves, runs = panel_curves(context, name, sizes), context.runs or scale.runs
    performance, stops = Performance(costs_by_volume(curves)), describe_stops(curves, context.runner.time_limit)
    workload = paper_workload(name, f=sizes.ensemble_fraction, t_end=sizes.ensemble_t_end)
    workload = replace(workload, n_steps=round(workload.t_end / published.SAMPLING_SECONDS))
    observables = list(OBSERVABLES.get(name, ()))
    ensembles = context.sampler.samples(workload, compared_methods(name), observables, runs)
    firings = Firings(workload, ensembles)

    title = f"{paper.title}: cost and accuracy of each mode"
    figure, axes = figures.grid(title, 2, 3 if observables else 2)
    performance.draw(axes[0], axes[1])
    firings.draw(axes[2])
    tables = [performance.table(), *tabulate_stops("A, B. Where the curves stop", curves), firings.table(family())]
    appendix = [firings.numbers()]
    settings = [
        ("f", sizes.ensemble_fraction, paper.ensemble_fraction),
        ("end time in seconds", sizes.ensemble_t_end, paper.t_end),
        ("runs", runs, published.ENSEMBLE_RUNS),
    ]
    notes = [
        *performance.notes(context, name, sizes),
        *stops,
        "Firings leave out null events and lumping. Each mode is tested against particle mode, where the paper tests "
        f"its hybrid against NFsim and finds p = {paper.firings_p:.2f}.",
        f"The tests of all four models are one family. {family().describe()}",
        published.reductions("C and D" if observables else "C", settings),
    ]

    if observables:
        trajectories = Courses(workload, ensembles)
        trajectories.draw(axes[3:5])
        axes[5].remove()
        tables.append(trajectories.table())
        appendix.append(trajectories.numbers())
        notes.append(COURSES_NOTE)
    else:
        distribution = _equilibrium(context.sampler, name, sizes.ensemble_fraction, scale.equilibrium_seconds)
        distribution.draw(axes[3])
        tables.append(distribution.table(family()))
        appendix.append(distribution.numbers())
        notes += distribution.notes()
    figures.legend(figure, columns=6, remarks=[figures.spread(context.runner.repeats), *stops])
    return Findings(title, tables, [*notes, *published.reconstructions([name])], figure, appendix)


def family() -> Family:
    """Every test of the four models: each method against particle mode, in C and, where it has a test, in D."""
    return Family(sum((len(compared_methods(name)) - 1) * (1 + (name in QUANTITIES)) for name in published.MODELS))


def panel_curves(context: Context, name: str, sizes: Panels) -> list[Curve]:
    """The runs of panels A and B."""
    methods = [*our_methods(name), *context.peers(sizes.peers)]
    return sweep(context.runner, [volume_trials(name, each, sizes.fractions, sizes.t_end) for each in methods])


def _equilibrium(sampler: Sampler, name: str, f: float, sampled_seconds: float) -> Equilibrium:
    step = published.SAMPLING_SECONDS
    settling = published.MODELS[name].t_end
    t_end = settling + sampled_seconds
    workload = replace(paper_workload(name, f=f, t_end=t_end), n_steps=round(t_end / step))
    methods = compared_methods(name)
    found = sampler.samples(workload, methods, QUANTITIES[name][0], runs=1)
    series = [np.sum(list(each.courses.values()), axis=0)[0, round(settling / step) + 1 :] for each in found]
    return Equilibrium(name, f, methods, series, statistics.independent_stride(series))


@dataclass(frozen=True)
class Performance:
    """Panels A and B: peak memory and run time against the cell fraction."""

    found: Sequence[Cost]

    def table(self) -> Table:
        particle = {each.trial.f: each.run for each in self.found if each.trial.method == PARTICLE}
        rows: list[dict[str, Cell]] = []
        for each in self.found:
            run, reference = each.run, particle.get(each.trial.f)
            share = run.megabytes / reference.megabytes if reference and run.finished and reference.finished else None
            times = time_ratio(run, reference) if reference else None
            cells = each.cells() | each.spread() | {"memory / particle": share, "time / particle": times}
            rows.append({"f": each.trial.f, "method": each.trial.method.label, **cells})
        return Table(f"A, B. Peak memory and run time to t = {self.found[0].trial.workload.t_end:g} s", rows)

    @staticmethod
    def notes(context: Context, name: str, sizes: Panels) -> list[str]:
        paper = published.MODELS[name]
        settings: list[published.Setting] = [
            ("f", (min(sizes.fractions), max(sizes.fractions)), paper.fractions),
            ("end time in seconds", sizes.t_end, paper.t_end),
            ("runs of each", context.runner.repeats, published.TIMING_RUNS),
        ]
        peers = context.peers(sizes.peers)
        absent = [each.label for each in (NFSIM, *([SSA] if paper.network else [])) if each not in peers]
        reduced = [f"Reduced: no runs of {' or '.join(absent)}."] if absent else []
        return [HOW_MEASURED, HOW_REPEATED, published.reductions("A and B", settings), *reduced]

    def draw(self, memory: Axes, time: Axes) -> None:
        figures.against_fraction(memory, self.found, lambda run: run.megabytes)
        figures.against_fraction(time, self.found, lambda run: run.seconds)
        memory.set(title="A. Memory", ylabel=figures.MEMORY)
        time.set(title=f"B. Time, to t = {self.found[0].trial.workload.t_end:g} s", ylabel=figures.TIME)
        figures.logarithmic_y(memory)
        figures.logarithmic_y(time)


@dataclass(frozen=True)
class Firings:
    """Panel C: every exact method fires the same number of rules, in distribution."""

    workload: Workload
    found: Sequence[Sample]

    def table(self, family: Family) -> Table:
        rows: list[dict[str, Cell]] = []
        for each in self.found:
            p = None if each is self.found[0] else statistics.mann_whitney(each.firings, self.found[0].firings)
            rows.append(
                {
                    "method": each.method.label,
                    "runs": len(each.firings),
                    "median": float(np.median(each.firings)),
                    "mean": float(each.firings.mean()),
                    "deviation": float(each.firings.std(ddof=1)),
                    "Mann-Whitney p": p,
                    "verdict": "reference" if p is None else family.verdict(p),
                }
            )
        return Table(f"C. Rule firings at {self._setting()}", rows)

    def numbers(self) -> Table:
        runs = zip(*(each.firings.tolist() for each in self.found), strict=True)
        labels = [each.method.label for each in self.found]
        return Table("C. The firings of each run", [dict(zip(labels, run, strict=True)) for run in runs])

    def draw(self, axes: Axes) -> None:
        boxes = axes.boxplot(
            [each.firings / 1000 for each in self.found], patch_artist=True, medianprops={"color": "black"}
        )
        for box, each in zip(boxes["boxes"], self.found, strict=True):
            box.set_facecolor(figures.colour(each.method.mode))
        axes.set_xticks(range(1, len(self.found) + 1), [each.method.label for each in self.found], fontsize=9)
        runs = len(self.found[0].firings)
        axes.set(title=f"C. Firings, {self._setting()}", ylabel=f"thousands of firings, {runs} runs")

    def _setting(self) -> str:
        return f"f = {self.workload.parameters['f']:g}, t = {self.workload.t_end:g} s"


@dataclass(frozen=True)
class Equilibrium:
    """Panel D for TLBR and actin: the distribution of one observable over a long run."""

    name: str
    f: float
    methods: Sequence[Method]
    series: Sequence[NDArray[np.float64]]  # one for each method
    stride: int

    def thinned(self) -> list[NDArray[np.float64]]:
        return [each[:: self.stride] for each in self.series]

    def table(self, family: Family) -> Table:
        rows: list[dict[str, Cell]] = []
        thinned = self.thinned()
        for method, series, kept in zip(self.methods, self.series, thinned, strict=True):
            p, bins = statistics.chi_squared(kept, thinned[0], published.EQUILIBRIUM_BINS)
            is_reference = kept is thinned[0]
            rows.append(
                {
                    "method": method.label,
                    "correlation time (s)": statistics.correlation_time(series) * published.SAMPLING_SECONDS,
                    "samples kept": len(kept),
                    "correlation of neighbours": float(statistics.autocorrelation(kept)[:2][-1]),
                    "mean": float(kept.mean()),
                    "deviation": float(kept.std()),
                    "bins": None if is_reference else bins,
                    "chi-squared p": None if is_reference else p,
                    "verdict": "reference" if is_reference else family.verdict(p),
                }
            )
        return Table(f"D. Equilibrium of {QUANTITIES[self.name][1]} at f = {self.f:g}", rows)

    def numbers(self) -> Table:
        labels = [method.label for method in self.methods]
        rows = zip(*(each.tolist() for each in self.thinned()), strict=True)
        return Table("D. The samples kept", [dict(zip(labels, row, strict=True)) for row in rows])

    def notes(self) -> list[str]:
        paper, step = published.MODELS[self.name], published.SAMPLING_SECONDS
        settings = [
            ("f", self.f, paper.ensemble_fraction),
            ("seconds sampled", len(self.series[0]) * step, published.EQUILIBRIUM_SECONDS),
        ]
        return [
            f"In D the first {paper.t_end:g} s are discarded. The paper then tests samples {step} s apart, and finds "
            f"p = {paper.equilibrium_p:.2f}. The test assumes independence, so we keep one sample in "
            f"{self.stride * step} s, twice the longest integrated autocorrelation time. The bins hold equal shares of "
            "the pooled samples.",
            published.reductions("D", settings),
        ]

    def draw(self, axes: Axes) -> None:
        pooled = np.concatenate(self.series)
        # Counts are whole numbers, so bins of a fractional width would hold unequal numbers of possible values.
        width = np.ceil((np.ptp(pooled) + 1) / published.EQUILIBRIUM_BINS)
        edges = np.arange(pooled.min(), pooled.max() + width + 1, width) - 0.5
        for method, kept in zip(self.methods, self.thinned(), strict=True):
            axes.plot(edges[:-1] + width / 2, np.histogram(kept, edges)[0] / len(kept), **figures.style(method))
        axes.set(
            title=f"D. Equilibrium, f = {self.f:g}",
            xlabel=QUANTITIES[self.name][1],
            ylabel=f"share of {len(kept)} independent samples",
        )


@dataclass(frozen=True)
class Courses:
    """Panel D for FceRI and EGFR: mean time courses, with the envelope that holds 90% of the runs."""

    workload: Workload
    found: Sequence[Sample]

    @property
    def times(self) -> NDArray[np.float64]:
        return np.linspace(0, self.workload.t_end, self.workload.n_steps + 1)

    def table(self) -> Table:
        return Table(f"D. Time courses at f = {self.workload.parameters['f']:g}: the last time", self._rows([-1]))

    def numbers(self) -> Table:
        return Table("D. Time courses", self._rows(range(len(self.times))))

    def draw(self, pair: Sequence[Axes]) -> None:
        for axes, (name, meaning) in zip(pair, OBSERVABLES[self.workload.name].items(), strict=True):
            for each in self.found:
                low, mean, high = statistics.envelope(each.courses[name])
                axes.fill_between(self.times, low, high, color=figures.colour(each.method.mode), alpha=0.12, lw=0)
                axes.plot(self.times, mean, **figures.style(each.method, marker="", label=None, lw=1))
            axes.set(title=f"D. Mean and 5 to 95%, f = {self.workload.parameters['f']:g}", ylabel=meaning)
            axes.set_xlabel("time (s)")

    def _rows(self, steps: Sequence[int]) -> list[dict[str, Cell]]:
        rows: list[dict[str, Cell]] = []
        for name, meaning in OBSERVABLES[self.workload.name].items():
            for each in self.found:
                low, mean, high = statistics.envelope(each.courses[name])
                columns = {"time (s)": self.times, "mean": mean, "5%": low, "95%": high}
                for step in steps:
                    cells: dict[str, Cell] = {heading: float(column[step]) for heading, column in columns.items()}
                    rows.append({"observable": meaning, "method": each.method.label, **cells})
        return rows


EXPERIMENTS = [
    Experiment(name, f"the four panels for {each.title}", partial(run, name=name))
    for name, each in published.MODELS.items()
]
