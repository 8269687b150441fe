"""How reading, preparing and an event grow when a model has ten times as much of one thing."""

from time import process_time
from typing import NamedTuple

import ahpp
from experiments.harness import ExperimentError
from experiments.harness.experiment import Benchmark, Context
from experiments.harness.findings import Findings
from experiments.harness.tables import Cell, Table

EVENTS = 1_000_000
COPIES = 30_000  # Of all seeds together.
NOTES = [
    "Each model switches the sites of its molecules on and off, and joins them in pairs.",
    "Times are CPU time within one process. An event is timed after as many have filled the caches.",
]


class Shape(NamedTuple):
    """The usual size of a large model."""

    rules: int = 100
    types: int = 20
    seeds: int = 20
    observables: int = 30
    sites: int = 10


def text_of(shape: Shape) -> str:
    """Each list takes the types in turn, and then their sites, so that no two of its lines are alike."""
    types, sites = min(shape.types, Shape().types), range(shape.sites)

    def place(line: int) -> tuple[str, str]:
        return f"M{line % types}", f"s{line // types % shape.sites}"

    def switch(line: int) -> str:
        molecule, site = place(line)
        context = ("", ",b", ",b!+")[line // (types * shape.sites) % 3]
        return f"{molecule}({site}~0{context}) <-> {molecule}({site}~1{context}) 1, {1 + line / shape.rules}"

    def seed(line: int) -> str:
        return f"M{line % types}(b,{','.join(f's{s}~{line // types >> s & 1}' for s in sites)}) {COPIES // shape.seeds}"

    def observable(line: int) -> str:
        molecule, site = place(line)
        return f"Molecules O{line} {molecule}({site}~{line // (types * shape.sites) % 2})"

    blocks = {
        "molecule types": [f"M{t}(b,{','.join(f's{s}~0~1' for s in sites)})" for t in range(shape.types)],
        "seed species": map(seed, range(shape.seeds)),
        "observables": map(observable, range(shape.observables)),
        "reaction rules": [*map(switch, range(shape.rules // 2 - 1)), "M0(b) + M1(b) <-> M0(b!1).M1(b!1) 0.001, 1"],
    }
    return "".join("\n".join([f"begin {name}", *lines, f"end {name}\n"]) for name, lines in blocks.items())


def _costs(shape: Shape, events: int, seed: int) -> dict[str, float]:
    text, start = text_of(shape), process_time()
    model = ahpp.loads(text)
    read = process_time()
    simulation = ahpp.Simulation(model, seed=seed)
    prepared = process_time()
    costs = {"read (ms)": 1e3 * (read - start), "prepare (ms)": 1e3 * (prepared - read)}
    for heading, each in ("event", simulation), ("among particles", ahpp.Simulation(model, seed=seed, mode="particle")):
        _fire(each, events)
        costs[f"{heading} (µs)"] = 1e6 * _fire(each, events)
    return costs


def _fire(simulation: ahpp.Simulation, events: int) -> float:
    """The time for each, over at least this many."""
    before, start = simulation.events, process_time()
    while simulation.events < before + events:
        simulation.advance(simulation.time + events / COPIES / 20)
    return (process_time() - start) / (simulation.events - before)


def run(context: Context) -> Findings:
    if unknown := set(context.models) - set(Shape._fields):
        raise ExperimentError(f"no size is called {min(unknown)!r}; choose from {', '.join(Shape._fields)}")
    events, runner = context.sizes(EVENTS, EVENTS // 100), context.runner

    def measured(shape: Shape) -> dict[str, float]:
        runs = [_costs(shape, events, runner.seed) for _ in range(runner.repeats)]
        return {name: min(each[name] for each in runs) for name in runs[0]}

    usual = measured(Shape())
    rows: list[dict[str, Cell]] = [{"size": ", ".join(f"{n} {name}" for name, n in Shape()._asdict().items()), **usual}]
    for name in context.models or Shape._fields:
        size = 10 * getattr(Shape(), name)
        rows.append({"size": f"{size:,} {name}", **measured(Shape()._replace(**{name: size}))})
    return Findings("Growth with the size of a model", [Table("Ten times the usual size", rows)], NOTES)


EXPERIMENTS = [Benchmark("model-size", "reading, preparing and an event, at ten times the usual size", run, repeats=3)]
