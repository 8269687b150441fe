"""Measures one model's memory over decades of volume, and that of its full network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from experiments.harness.experiment import Lab
from experiments.harness.methods import ADAPTIVE, PARTICLE, STATIC, Method
from experiments.harness.simulators import nfsim as peers
from experiments.harness.trials import Cost, Trial, cost, costs
from experiments.harness.workloads import paper_workload
from experiments.paper.inputs import final_state, network, state_file
from experiments.paper.sizes import Ladder

GENERATED = "network generation by ahpp"
SIMULATED = "BioNetGen's network SSA"

SATURATED_COPIES = 10_000
SATURATED_FRACTION = 100
# The SSA allocates everything before its first event, so a moment of simulation shows its peak.
SSA_SECONDS = 1e-4
TOO_LARGE_FOR_SSA = ("egfr",)


@dataclass(frozen=True)
class Climb:
    name: str
    found: Sequence[Cost]
    saturated: Cost | None  # adaptive mode from a state with every species abundant; None for an infinite network
    networks: Mapping[str, float]  # the megabytes of each form of the full network

    def curve(self, method: Method) -> dict[float, float]:
        chosen = (each for each in self.found if each.trial.method == method and each.run.finished)
        return {each.trial.f: each.run.megabytes for each in chosen}


def climb(lab: Lab, name: str, ladder: Ladder) -> Climb:
    found = costs(lab, _trials(lab, name, ladder))
    if ladder.saturated_seconds is None:
        return Climb(name, found, None, {})
    full = network(lab, name)
    everything = state_file(lab, dict.fromkeys(full.species(), SATURATED_COPIES))
    workload = paper_workload(name, f=SATURATED_FRACTION, t_end=ladder.saturated_seconds)
    saturated = cost(lab, Trial(workload, ADAPTIVE, everything))
    networks = {GENERATED: full.megabytes}
    if lab.with_peers and name not in TOO_LARGE_FOR_SSA:
        ssa = cost(lab, Trial(paper_workload(name, f=1, t_end=SSA_SECONDS), Method(peers.SSA)))
        if ssa.run.finished:
            networks[SIMULATED] = ssa.run.megabytes
    return Climb(name, found, saturated, networks)


def _trials(lab: Lab, name: str, ladder: Ladder) -> list[Trial]:
    """The modes start each volume from the same state."""
    trials: list[Trial] = []
    for f in ladder.fractions:
        workload, state = paper_workload(name, f=f, t_end=ladder.t_end), None
        if f > ladder.largest_from_seeds:
            workload, state = paper_workload(name, f=f, t_end=ladder.cell_seconds / f), _scaled(lab, trials[-1], f)
        largest = {PARTICLE: ladder.largest_particle, STATIC: ladder.largest_static, ADAPTIVE: f}
        trials += [Trial(workload, method, state) for method, limit in largest.items() if f <= limit]
    return trials


def _scaled(lab: Lab, below: Trial, f: float) -> Path:
    amounts = final_state(lab, below.workload, below.state)
    return state_file(lab, {species: round(count * f / below.f) for species, count in amounts.items()})
