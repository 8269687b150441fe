"""What is run: a model, its parameters and an end time, under a name by which it can be chosen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import ahpp
from experiments.harness import ExperimentError
from experiments.harness.references import read_reference
from experiments.harness.tables import Cell


@dataclass(frozen=True)
class Workload:
    model: Path
    parameters: Mapping[str, float]
    t_end: float
    n_steps: int = 10

    @property
    def name(self) -> str:
        return self.model.stem

    @property
    def label(self) -> str:
        settings = {**self.parameters, "t_end": self.t_end}
        return " ".join([self.name, *(f"{name}={value:g}" for name, value in settings.items())])

    def cells(self) -> dict[str, Cell]:
        """The columns that say which workload a row is about."""
        return {"model": self.name, **self.parameters, "t_end": self.t_end}


def paper_workload(name: str, *, f: float, t_end: float) -> Workload:
    return Workload(ahpp.example_path(name), {"f": f}, t_end)


def find_workloads(folder: Path) -> list[Workload]:
    """The models that have a reference table, each run for as long as its table."""
    workloads = []
    for model in sorted(folder.glob("*.bngl")):
        table = model.with_suffix(".tsv")
        if table.exists():
            try:
                reference = read_reference(table)
            except ValueError as error:
                raise ExperimentError(f"{table}: {error}") from None
            workloads.append(Workload(model, reference.parameters, reference.t_end, reference.n_steps))
    if not workloads:
        raise ExperimentError(f"{folder} holds no NAME.bngl with a NAME.tsv beside it")
    return workloads


def select(workloads: Sequence[Workload], names: Sequence[str]) -> list[Workload]:
    """The workloads on the named models, in their own order; all of them if none is named."""
    known = list(dict.fromkeys(workload.name for workload in workloads))
    for name in names:
        if name not in known:
            raise ExperimentError(f"no workload is called {name!r}; choose from {', '.join(known)}")
    return [workload for workload in workloads if not names or workload.name in names]
