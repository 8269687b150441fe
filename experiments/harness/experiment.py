"""What an experiment's file declares, and what the experiment is given to work with."""

import pkgutil
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TypeVar

import experiments
from experiments.harness.findings import Findings
from experiments.harness.methods import COMPILED_SSA, Method
from experiments.harness.replicates import Sampler
from experiments.harness.simulators import compiled_ssa
from experiments.harness.store import Store
from experiments.harness.trials import Runner
from experiments.harness.workloads import Workload, find_workloads, select

Sizes = TypeVar("Sizes")


@dataclass(frozen=True)
class Context:
    store: Store
    runner: Runner
    sampler: Sampler
    quick: bool = False
    with_peers: bool = False  # they are installed, and not turned off
    models: Sequence[str] = ()  # those that a benchmark is limited to
    folders: Sequence[Path] = ()
    switches: Collection[str] = ()  # those of the benchmark's own that were given
    runs: int | None = None  # of each ensemble, in place of the experiment's own number
    own: Workload | None = None  # a model of the user's, in place of the paper's
    volumes: Sequence[float] = ()  # at which that is run

    def sizes(self, full: Sizes, quick: Sizes) -> Sizes:
        return quick if self.quick else full

    def peers(self, wanted: Sequence[Method]) -> list[Method]:
        """Those that can be run. One is a package of its own."""
        return [each for each in wanted if self.with_peers and (each != COMPILED_SSA or compiled_ssa.installed())]

    def with_folder(self, workloads: Sequence[Workload]) -> list[Workload]:
        """These workloads and the folders', on the chosen models. Unless some are named, a quick run takes one."""
        others = [workload for folder in self.folders for workload in find_workloads(folder)]
        return select([*workloads, *(others[:1] if self.quick and not self.models else others)], self.models)


@dataclass(frozen=True)
class Experiment:
    name: str  # on the command line, and of the files written
    summary: str
    run: Callable[[Context], Findings]


@dataclass(frozen=True)
class Benchmark(Experiment):
    """An experiment that runs only when it is named, takes the benchmark options, and prints its tables."""

    repeats: int = 1  # unless --repeats says otherwise
    needs_folder: bool = False
    takes_folder: bool = False  # whether or not it needs one
    switches: Mapping[str, str] = field(default_factory=dict)  # its own flags, each with its help


def find_experiments() -> dict[str, Experiment]:
    """Every experiment that a file of the package declares, by name."""
    found: dict[str, Experiment] = {}
    for module in pkgutil.iter_modules(experiments.__path__, "experiments."):
        for each in getattr(import_module(module.name), "EXPERIMENTS", ()):
            if found.setdefault(each.name, each) is not each:
                raise ValueError(f"{module.name} declares a second experiment called {each.name!r}; rename it")
    return found
