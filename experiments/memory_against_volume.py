"""Memory against volume: the curve that the paper sketches for adaptive lumping, and its three predictions."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, NamedTuple

from experiments import memory_of_a_file
from experiments.harness import figures, published, say
from experiments.harness.curves import MOMENT, costs_by_volume, describe_stops, sweep
from experiments.harness.experiment import Context, Experiment
from experiments.harness.findings import Findings
from experiments.harness.methods import ADAPTIVE, ODE, PARTICLE, SSA, STATIC, Method
from experiments.harness.simulators import ours
from experiments.harness.store import Store, write_text
from experiments.harness.tables import Cell, Table
from experiments.harness.trials import HOW_MEASURED, SEED, Cost, Trial, volume_trials
from experiments.harness.workloads import paper_workload

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLE = "Memory against volume"
SATURATED = "every species abundant"
WHOLE = "whole run from the seeds"
GENERATED = "network generation by ahpp"
SIMULATED = "BioNetGen's network SSA"

SATURATED_COPIES = 10_000
SATURATED_FRACTION = 100
LONGER = 10  # times as many events, in the run that checks whether the others are long enough
# The SSA's start-up alone outlasts any usual limit, so it is tried only where there is none.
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
    """On a finite network, exact runs start from the states that the ODE reaches from the seeds at each volume."""

    exponents: Sequence[int]  # of ten
    t_end: float  # of a run from the seeds
    largest_from_seeds: float
    largest_particle: float
    largest_static: float
    developed_at: Sequence[float] = ()  # the times of those states
    cell_seconds: float = 0  # f times the length of a run from one of them, which fixes its number of events
    saturated_seconds: float | None = None  # the length of the run with every species abundant; finite networks only

    @property
    def fractions(self) -> list[float]:
        return [float(f"1e{exponent}") for exponent in self.exponents]

    def modes(self, f: float) -> list[Method]:
        largest = {PARTICLE: self.largest_particle, STATIC: self.largest_static, ADAPTIVE: f}
        return [method for method, limit in largest.items() if f <= limit]


# EGFR has more species in play early, before its ligand decays, than at the end. Its rarest need vast volumes.
FULL = {
    "fceri": Volumes((*range(-3, 5), 6, 8), 2400, 0.1, 1, 10, (120, 2400), cell_seconds=1.5, saturated_seconds=0.001),
    "egfr": Volumes((*range(-2, 5), 6, 8), 1200, 1, 10, 100, (30, 1200), cell_seconds=20, saturated_seconds=0.002),
    # The ODE cannot follow a gel.
    "tlbr": Volumes(range(-4, 2), 100, 10, 1, 10),
}
QUICK = {
    "receptor_activation": Volumes((-2, 0, 2), 5, 0.01, 1, 1, (5,), cell_seconds=0.1, saturated_seconds=0.01),
    "tlbr": Volumes(range(-4, 0), 50, 0.1, 0.01, 0.1),
}


@dataclass(frozen=True)
class WindowTrial(Trial):
    """An exact run from a developed state."""

    developed_at: float = 0


@dataclass(frozen=True)
class Growth:
    """One model's memory over decades of volume, and that of its full network."""

    name: str
    found: Sequence[Cost]
    saturated: Cost | None  # adaptive mode from a state with every species abundant; None for an infinite network
    networks: Mapping[str, float]  # the megabytes of each form of the full network
    whole: Sequence[Cost] = ()  # adaptive mode from the seeds, where `found` starts from developed states
    longer: Cost | None = None  # the highest run of the largest volume, for `LONGER` times as long
    stops: Sequence[str] = ()

    def highest(self, method: Method) -> list[Cost]:
        """At each volume, the finished run that took the most memory."""
        chosen = (each for each in self.found if each.trial.method == method and each.run.finished)
        ordered = sorted(chosen, key=lambda each: (each.trial.f, each.run.megabytes))
        return list({each.trial.f: each for each in ordered}.values())

    def curve(self, method: Method) -> dict[float, float]:
        return {each.trial.f: each.run.megabytes for each in self.highest(method)}


class Verdict(NamedTuple):
    prediction: str
    verdict: str
    evidence: str


def run(context: Context) -> Findings:
    if context.own:
        return memory_of_a_file.run(context, context.own)
    ranges = context.sizes(FULL, QUICK)
    growths = [measure(context, name, each) for name, each in ranges.items()]
    figure, axes = figures.grid(TITLE, 1, len(growths), width=4.2, height=4.2)
    for each, growth in zip(axes, growths, strict=True):
        _draw(each, growth)
    stops = [f"{published.title(growth.name)}. {each}" for growth in growths for each in growth.stops]
    figures.legend(figure, columns=len(growths), remarks=stops)
    verdicts: list[dict[str, Cell]] = [
        {"model": published.title(growth.name), **verdict._asdict()} for growth in growths for verdict in judge(growth)
    ]
    notes = [
        CRITERIA,
        *(_describe(name, each) for name, each in ranges.items()),
        *stops,
        "The ODE's amounts are rounded to whole copies at random and without bias, so a state has its rare species. "
        "Reading it counts in the peak. A short run meets fewer reactions than a whole one, and three kinds of run "
        f"check on that: whole runs from the seeds, one {LONGER} times as long at the largest volume, and one with "
        f"{SATURATED}, which starts with {SATURATED_COPIES:,} copies of each species of the full network.",
        "The full network does not depend on the volume, so it is measured once: as the peak of `ahpp network`, and "
        f"as that of {SIMULATED} on the same file"
        + ("." if context.with_peers else ", which is not run here because the peers are absent or turned off."),
        *(
            f"Reduced: the SSA is not run on EGFR, where the paper measured {published.EGFR_GIGABYTES['SSA']:g} GB."
            for name in ranges
            if not _tries_ssa(context, name)
        ),
        HOW_MEASURED,
        *published.reconstructions(ranges),
    ]
    return Findings(TITLE, [Table("The paper's predictions", verdicts), *map(_table, growths)], notes, figure)


def measure(context: Context, name: str, volumes: Volumes) -> Growth:
    """Memory hardly differs between runs, so none is repeated."""
    runner = replace(context.runner, repeats=1)
    seeded = {
        method: [f for f in volumes.fractions if f <= volumes.largest_from_seeds and method in volumes.modes(f)]
        for method in ([ADAPTIVE] if volumes.developed_at else [PARTICLE, STATIC, ADAPTIVE])
    }
    # A report lists every promotion, and that of a long run would set the peak.
    trials = (volume_trials(name, method, each, volumes.t_end) for method, each in seeded.items())
    curves = sweep(runner, [[replace(trial, report=not volumes.developed_at) for trial in each] for each in trials])
    whole, stops = costs_by_volume(curves), describe_stops(curves, runner.time_limit)
    if volumes.saturated_seconds is None:
        return Growth(name, whole, None, {}, stops=stops)

    full = ours.network(context.store, name)
    state = "".join(f"{species} {SATURATED_COPIES}\n" for species in full.species())
    workload = paper_workload(name, f=SATURATED_FRACTION, t_end=volumes.saturated_seconds)
    saturated = runner.cost(Trial(workload, ADAPTIVE, context.store.text_file("state.species", state)))
    networks = {GENERATED: full.megabytes}
    if context.with_peers and _tries_ssa(context, name):
        # The SSA allocates everything before its first event, so a moment of simulation shows its peak.
        ssa = runner.cost(Trial(paper_workload(name, f=1, t_end=MOMENT), SSA, network=full.path))
        if ssa.run.finished:
            networks[SIMULATED] = ssa.run.megabytes

    found = runner.costs(_windows(context.store, name, volumes))
    stops = [f"From the seeds: {each}" for each in stops]
    if any(each.run.timed_out for each in found):
        stops.append(f"Runs from a developed state that took over {runner.time_limit:,g} s are left out.")
    growth = Growth(name, found, saturated, networks, whole, stops=stops)
    if not (adaptive := growth.highest(ADAPTIVE)):
        return growth
    top = adaptive[-1].trial
    longer = replace(top, workload=replace(top.workload, t_end=LONGER * top.workload.t_end))
    return replace(growth, longer=runner.cost(longer))


def _tries_ssa(context: Context, name: str) -> bool:
    return name not in TOO_LARGE_FOR_SSA or math.isinf(context.runner.time_limit)


def _windows(store: Store, name: str, volumes: Volumes) -> list[Trial]:
    """The modes start from the same states."""
    trials: list[Trial] = []
    for f in volumes.fractions:
        workload = paper_workload(name, f=f, t_end=min(volumes.t_end, volumes.cell_seconds / f))
        for time in volumes.developed_at:
            state = _developed_state(store, name, f, time)
            trials += [WindowTrial(workload, method, state, developed_at=time) for method in volumes.modes(f)]
    return trials


def _developed_state(store: Store, name: str, f: float, time: float) -> Path:
    """The species that the ODE reaches from the seeds, in whole copies."""
    workload = paper_workload(name, f=f, t_end=time)
    path = store.place(ODE.settings(workload) | {"command": "rounded state"}, "state.species")
    if not path.exists():
        with TemporaryDirectory(prefix="ahpp-experiment-") as scratch:
            real = Path(scratch, "real.species")
            ours.output([*ours.command(workload, ODE, SEED, Path(scratch)), "--final-state", str(real)])
            write_text(path, whole_copies(real.read_text(encoding="utf-8")))
        say(f"{workload.label}: the ODE has reached its state")
    return path


def whole_copies(state: str) -> str:
    """Each amount rounded at random. Left to a measured run, that would put the whole network in its peak."""
    generator = random.Random(SEED)
    lines = (line.split() for line in state.splitlines() if not line.startswith("#"))
    counts = {species: math.floor(float(amount) + generator.random()) for species, amount in lines}
    return "".join(f"{species} {count}\n" for species, count in counts.items() if count > 0)


def judge(growth: Growth) -> list[Verdict]:
    adaptive = growth.curve(ADAPTIVE)
    if growth.saturated is None:
        return [no_worse_than_static(adaptive, growth.curve(STATIC))]
    saturated = growth.saturated.run.megabytes if growth.saturated.run.finished else None
    longer = growth.longer.run.megabytes if growth.longer and growth.longer.run.finished else None
    checks = [*growth.whole, *filter(None, [growth.longer])]
    peaks = replace(growth, found=[*growth.found, *checks]).curve(ADAPTIVE)
    return [
        levels_off(adaptive, saturated, longer),
        within_network(peaks, saturated, growth.networks),
    ]


def levels_off(adaptive: Curve, saturated: float | None, longer: float | None = None) -> Verdict:
    """Judged on the volumes that were run. The saturated and the longer run show how much further memory could rise."""
    top = max(adaptive, default=0)
    lower = [f for f in adaptive if round(math.log10(top / f), 6) >= TOP_DECADES]
    if not lower:
        return Verdict(LEVELS_OFF, "not tested", f"the runs span less than {TOP_DECADES} decades")
    start = max(lower)
    exponent = math.log(adaptive[top] / adaptive[start]) / math.log(top / start)
    ends = " and ".join(f"{adaptive[f]:.0f} MB at f = {f:g}" for f in (start, top))
    evidence = f"{ends}: growth as f^{exponent:.3f}"
    if exponent <= LEVEL_EXPONENT:
        reached = min(f for f in adaptive if (1 + TOLERANCE) * adaptive[f] >= adaptive[top])
        evidence += f"; within {TOLERANCE:.0%} of that level by f = {reached:g}"
    if longer is not None:
        evidence += f"; a run {LONGER} times as long takes {longer:.0f} MB"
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
    title, limits = published.title(name), f"f = {sizes.largest_particle:g}, and static at f = {sizes.largest_static:g}"
    if not sizes.developed_at:
        return f"{title} runs from its seeds for {sizes.t_end:,g} s. Particle mode stops at {limits}."
    times = " and to ".join(f"{time:,g} s" for time in sizes.developed_at)
    return (
        f"At each volume the ODE takes {title} from its seeds to {times}. Exact runs go on from there for "
        f"{sizes.cell_seconds:g}/f s, or {sizes.t_end:,g} s if that is less, and the figure has the highest peak. "
        f"Particle mode stops at {limits}."
    )


def _table(growth: Growth) -> Table:
    rows: list[dict[str, Cell]] = []
    for each in [*growth.found, *growth.whole, *filter(None, [growth.longer, growth.saturated])]:
        trial, start = each.trial, SATURATED if each is growth.saturated else "seeds"
        if isinstance(trial, WindowTrial):
            start = f"the ODE at {trial.developed_at:,g} s"
        setting: dict[str, Cell] = {"f": trial.f, "start": start, "simulated (s)": trial.workload.t_end}
        rows.append({"method": trial.method.label, **setting, **each.cells()})
    rows += [dict.fromkeys(rows[0]) | {"method": form, "memory (MB)": size} for form, size in growth.networks.items()]
    return Table(_heading(growth), rows)


def _draw(axes: Axes, growth: Growth) -> None:
    highest = [each for method in (PARTICLE, STATIC, ADAPTIVE) for each in growth.highest(method)]
    figures.against_fraction(axes, highest, lambda run: run.megabytes)
    for label, marker, checks in ((WHOLE, "o", growth.whole), (f"{LONGER} times as long", "D", [growth.longer])):
        if points := {each.trial.f: each.run.megabytes for each in checks if each and each.run.finished}:
            look = {"label": f"{ADAPTIVE.label}, {label}", "marker": marker, "markersize": 8, "fillstyle": "none"}
            axes.plot(list(points), list(points.values()), **figures.style(ADAPTIVE, linestyle="", **look))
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
