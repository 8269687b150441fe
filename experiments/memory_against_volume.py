"""Memory against volume: the curve that the paper sketches for adaptive lumping, and its three predictions."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, NamedTuple

from experiments.harness import figures, published
from experiments.harness.experiment import Context, Experiment
from experiments.harness.findings import Findings
from experiments.harness.methods import ADAPTIVE, PARTICLE, SSA, STATIC, Method
from experiments.harness.simulators import ours
from experiments.harness.store import Store, digest
from experiments.harness.tables import Cell, Table
from experiments.harness.trials import HOW_MEASURED, SEED, Cost, Trial
from experiments.harness.workloads import Workload, paper_workload

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLE = "Memory against volume"
SATURATED = "every species abundant"
GENERATED = "network generation by ahpp"
SIMULATED = "BioNetGen's network SSA"

SATURATED_COPIES = 10_000
SATURATED_FRACTION = 100
# The SSA allocates everything before its first event, so a moment of simulation shows its peak.
SSA_SECONDS = 1e-4
TOO_LARGE_FOR_SSA = ("egfr",)

LEVELS_OFF = "memory levels off on a finite network"
WITHIN_NETWORK = "memory never exceeds the full network's"
NO_WORSE = "memory is no worse than static on an infinite network"

TOP_DECADES = 2
LEVEL_EXPONENT = 0.05
TOLERANCE = 0.05

CRITERIA = (
    f"Memory counts as level if it grows no faster than f^{LEVEL_EXPONENT:g} over the top {TOP_DECADES} decades, and "
    f"as no worse than static if it is at most {TOLERANCE:.0%} above it. The full network is given no such allowance."
)

Curve = Mapping[float, float]  # from cell fraction to megabytes


@dataclass(frozen=True)
class Volumes:
    """Volumes a decade apart. The small ones run from the seeds, and each larger one from the state below it."""

    exponents: range  # of ten
    t_end: float  # of a run from the seeds
    largest_from_seeds: float
    largest_particle: float
    largest_static: float
    cell_seconds: float = 0  # f times the length of a run from a developed state, which fixes its number of events
    saturated_seconds: float | None = None  # the length of the run with every species abundant; finite networks only

    @property
    def fractions(self) -> list[float]:
        return [float(f"1e{exponent}") for exponent in self.exponents]


FULL = {
    "fceri": Volumes(range(-3, 4), 600, 0.01, 1, 10, cell_seconds=1.5, saturated_seconds=0.001),
    "egfr": Volumes(range(-2, 5), 120, 1, 10, 100, cell_seconds=20, saturated_seconds=0.002),
    # A scaled-up gel would be many copies of one aggregate, which could be lumped as real aggregates cannot.
    "tlbr": Volumes(range(-4, 2), 100, 10, 1, 10),
}
QUICK = {
    "receptor_activation": Volumes(range(-2, 4), 5, 0.01, 1, 1, cell_seconds=0.1, saturated_seconds=0.01),
    "tlbr": Volumes(range(-4, 0), 50, 0.1, 0.01, 0.1),
}


@dataclass(frozen=True)
class Growth:
    """One model's memory over decades of volume, and that of its full network."""

    name: str
    found: Sequence[Cost]
    saturated: Cost | None  # adaptive mode from a state with every species abundant; None for an infinite network
    networks: Mapping[str, float]  # the megabytes of each form of the full network

    def curve(self, method: Method) -> dict[float, float]:
        chosen = (each for each in self.found if each.trial.method == method and each.run.finished)
        return {each.trial.f: each.run.megabytes for each in chosen}


class Verdict(NamedTuple):
    prediction: str
    verdict: str
    evidence: str


def run(context: Context) -> Findings:
    ranges = context.sizes(FULL, QUICK)
    growths = [measure(context, name, each) for name, each in ranges.items()]
    figure, axes = figures.grid(TITLE, 1, len(growths), width=4, height=3.8)
    for each, growth in zip(axes, growths, strict=True):
        _draw(each, growth)
    figures.legend(figure, columns=len(growths))
    verdicts: list[dict[str, Cell]] = [
        {"model": published.title(growth.name), **verdict._asdict()} for growth in growths for verdict in judge(growth)
    ]
    notes = [
        CRITERIA,
        *(_describe(name, each) for name, each in ranges.items()),
        "A scaled-up state lacks the species that are too rare for the volume below, and a short run makes only some "
        f"of them, which favours adaptive mode. The run with {SATURATED} is the check on that: it starts with "
        f"{SATURATED_COPIES:,} copies of each species of the full network. Reading a state counts in the peak.",
        "The full network does not depend on the volume, so it is measured once: as the peak of `ahpp network`, and "
        f"as that of {SIMULATED} on the same file"
        + ("." if context.with_peers else ", which is not run here because the peers are absent or turned off."),
        *(
            f"Reduced: the SSA is not run on EGFR, where the paper measured {published.EGFR_GIGABYTES['SSA']:g} GB."
            for name in ranges
            if name in TOO_LARGE_FOR_SSA
        ),
        HOW_MEASURED,
        *published.reconstructions(ranges),
    ]
    return Findings(TITLE, [Table("The paper's predictions", verdicts), *map(_table, growths)], notes, figure)


def measure(context: Context, name: str, volumes: Volumes) -> Growth:
    context = replace(context, runner=replace(context.runner, repeats=1))
    found = context.runner.costs(_trials(context.store, name, volumes))
    if volumes.saturated_seconds is None:
        return Growth(name, found, None, {})
    full = ours.network(context.store, name)
    everything = _state_file(context.store, dict.fromkeys(full.species(), SATURATED_COPIES))
    workload = paper_workload(name, f=SATURATED_FRACTION, t_end=volumes.saturated_seconds)
    saturated = context.runner.cost(Trial(workload, ADAPTIVE, everything))
    networks = {GENERATED: full.megabytes}
    if context.with_peers and name not in TOO_LARGE_FOR_SSA:
        ssa = context.runner.cost(Trial(paper_workload(name, f=1, t_end=SSA_SECONDS), SSA, network=full.path))
        if ssa.run.finished:
            networks[SIMULATED] = ssa.run.megabytes
    return Growth(name, found, saturated, networks)


def _trials(store: Store, name: str, volumes: Volumes) -> list[Trial]:
    """The modes start each volume from the same state."""
    trials: list[Trial] = []
    for f in volumes.fractions:
        workload, state = paper_workload(name, f=f, t_end=volumes.t_end), None
        if f > volumes.largest_from_seeds:
            workload, state = paper_workload(name, f=f, t_end=volumes.cell_seconds / f), _scaled(store, trials[-1], f)
        largest = {PARTICLE: volumes.largest_particle, STATIC: volumes.largest_static, ADAPTIVE: f}
        trials += [Trial(workload, method, state) for method, limit in largest.items() if f <= limit]
    return trials


def _scaled(store: Store, below: Trial, f: float) -> Path:
    amounts = _final_state(store, below.workload, below.state)
    return _state_file(store, {species: round(count * f / below.f) for species, count in amounts.items()})


def _state_file(store: Store, amounts: Mapping[str, int]) -> Path:
    return store.text_file("state.species", "".join(f"{species} {count}\n" for species, count in amounts.items()))


def _final_state(store: Store, workload: Workload, start: Path | None) -> dict[str, int]:
    """The species at the end of an adaptive run. Listing them takes memory, so this run is not one that is measured."""

    def simulate() -> dict[str, int]:
        with TemporaryDirectory(prefix="ahpp-experiment-") as scratch:
            end = Path(scratch, "end.species")
            options = ["--final-state", end, "-o", Path(scratch, "run"), *(["--initial-state", start] if start else [])]
            ours.output(ours.subcommand("run", workload, "--t-end", workload.t_end, "--seed", SEED, *options))
            lines = [line.split() for line in end.read_text(encoding="utf-8").splitlines() if not line.startswith("#")]
        return {species: int(count) for species, count in lines}

    origin = digest(start.read_text(encoding="utf-8")) if start else None
    return store.remember(ADAPTIVE.settings(workload) | {"command": "final state", "state": origin}, simulate)


def judge(growth: Growth) -> list[Verdict]:
    adaptive = growth.curve(ADAPTIVE)
    if growth.saturated is None:
        return [no_worse_than_static(adaptive, growth.curve(STATIC))]
    saturated = growth.saturated.run.megabytes if growth.saturated.run.finished else None
    return [
        levels_off(adaptive, saturated),
        within_network(adaptive, saturated, growth.networks),
    ]


def levels_off(adaptive: Curve, saturated: float | None) -> Verdict:
    """Judged on the volumes that were run. The saturated run shows how much further memory could rise."""
    top = max(adaptive, default=0)
    lower = [f for f in adaptive if round(math.log10(top / f), 6) >= TOP_DECADES]
    if not lower:
        return Verdict(LEVELS_OFF, "not tested", f"the runs span less than {TOP_DECADES} decades")
    start = max(lower)
    exponent = math.log(adaptive[top] / adaptive[start]) / math.log(top / start)
    ends = " and ".join(f"{adaptive[f]:.0f} MB at f = {f:g}" for f in (start, top))
    evidence = f"{ends}: growth as f^{exponent:.3f}"
    if saturated is not None:
        evidence += f"; lumping the whole network takes {saturated:.0f} MB"
    return Verdict(LEVELS_OFF, _word(exponent <= LEVEL_EXPONENT), evidence)


def within_network(adaptive: Curve, saturated: float | None, networks: Mapping[str, float]) -> Verdict:
    """Held against the smallest form of the network, and with the saturated run counted."""
    if not adaptive or not networks or saturated is None:
        return Verdict(WITHIN_NETWORK, "not tested", "a run is missing")
    forms = ", ".join(f"{megabytes:.0f} MB for {name}" for name, megabytes in networks.items())
    peak = max(adaptive.values())
    evidence = f"at most {peak:.0f} MB over the volumes and {saturated:.0f} MB with every species abundant; {forms}"
    return Verdict(WITHIN_NETWORK, _word(max(peak, saturated) <= min(networks.values())), evidence)


def no_worse_than_static(adaptive: Curve, static: Curve) -> Verdict:
    ratios = {f: adaptive[f] / static[f] for f in adaptive if f in static}
    if not ratios:
        return Verdict(NO_WORSE, "not tested", "no volume has both runs")
    top, worst = max(ratios), max(ratios, key=lambda f: ratios[f])
    evidence = f"adaptive / static is {ratios[top]:.2f} at the largest volume, f = {top:g}"
    if worst != top:
        evidence += f", and at worst {ratios[worst]:.2f}, at f = {worst:g}"
    if ratios[top] <= 1 + TOLERANCE < ratios[worst]:
        return Verdict(NO_WORSE, "holds at the largest volume, fails at a smaller one", evidence)
    return Verdict(NO_WORSE, _word(ratios[worst] <= 1 + TOLERANCE), evidence)


def _word(holds: bool) -> str:
    return "holds" if holds else "fails"


def _describe(name: str, sizes: Volumes) -> str:
    paper = f" (paper: {published.MODELS[name].t_end:,g} s)" if name in published.MODELS else ""
    text = (
        f"{published.title(name)} spans {len(sizes.exponents) - 1} decades. Up to f = {sizes.largest_from_seeds:g} "
        f"it runs from its seeds for {sizes.t_end:g} s{paper}. "
    )
    if max(sizes.fractions) > sizes.largest_from_seeds:
        text += (
            "Each larger volume starts from ten times the final state of the one below, and runs for "
            f"{sizes.cell_seconds:g}/f s. "
        )
    return f"{text}Particle mode stops at f = {sizes.largest_particle:g}, and static at f = {sizes.largest_static:g}."


def _table(growth: Growth) -> Table:
    rows: list[dict[str, Cell]] = []
    for each in [*growth.found, *filter(None, [growth.saturated])]:
        trial = each.trial
        start = SATURATED if each is growth.saturated else "scaled state" if trial.state else "seeds"
        setting: dict[str, Cell] = {"f": trial.f, "start": start, "simulated (s)": trial.workload.t_end}
        rows.append({"method": trial.method.label, **setting, **each.cells()})
    rows += [dict.fromkeys(rows[0]) | {"method": form, "memory (MB)": size} for form, size in growth.networks.items()]
    return Table(_heading(growth), rows)


def _draw(axes: Axes, growth: Growth) -> None:
    figures.against_fraction(axes, growth.found, lambda run: run.megabytes)
    for form, megabytes in growth.networks.items():
        axes.axhline(megabytes, color="black", linestyle="--" if form == GENERATED else "-", lw=1, label=form)
    if growth.saturated and growth.saturated.run.finished:
        colour, label = figures.colour(ADAPTIVE.mode), f"{ADAPTIVE.label}, {SATURATED}"
        axes.axhline(growth.saturated.run.megabytes, color=colour, linestyle=":", label=label)
    axes.set(title=_heading(growth), xlabel="volume (cells)", ylabel=figures.MEMORY)
    figures.logarithmic_y(axes)


def _heading(growth: Growth) -> str:
    return f"{published.title(growth.name)} ({'finite' if growth.saturated else 'infinite'} network)"


EXPERIMENTS = [Experiment("volume", "memory against volume, and the paper's three predictions", run)]
