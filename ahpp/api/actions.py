"""The public way to carry out a file's actions."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from ahpp.actions.prepared import prepared
from ahpp.errors import ModelError
from ahpp.methods.options import Options, whole_number
from ahpp.methods.seeds import chosen_seed
from ahpp.model.actions import only_solves
from ahpp.model.model import Model, checked_model
from ahpp.output.ensembles import Ensemble, Scan
from ahpp.output.result import Result
from ahpp.protocol.destination import Destination
from ahpp.studies.loop import Study

if TYPE_CHECKING:
    from concurrent.futures import Executor


def run_actions(
    model: Model,
    *,
    seed: int | None = None,
    replicates: int | None = None,
    jobs: int = 1,
    executor: "Executor | None" = None,
    volume: float = 1,
) -> dict[str, Result | Ensemble | Scan]:
    """Carry out a model's own actions, and write no file.

    Each table is under the name of the file that `ahpp run` would write, less its ending. `seed` outranks the
    actions' own seeds. With `replicates`, all the actions are carried out so many times, and each run is an Ensemble.
    Without, `jobs` is for the points of scans.
    """
    if not checked_model(model).actions:
        raise ModelError("the model has no actions; use simulate(model, t_end=...)")
    protocol, jobs = prepared(model, Options(volume=volume)), whole_number("jobs", jobs, 1)
    results: Mapping[str, Result | Ensemble | Scan]
    if replicates is None:
        if executor is not None:
            raise ValueError("executor needs replicates")
        results = protocol.run_into(Destination(), seed, jobs)
    else:
        if whole_number("replicates", replicates, 1) > 1 and only_solves(*model.actions, *model.protocol):
            raise ValueError("these actions are all ODE runs, so replicates would be all the same")
        study = Study(replace(protocol, gives_points=False), chosen_seed(seed), replicates, [{}], jobs, executor)
        results = study.tables(study.run())
    runs = {name.removesuffix(".gdat"): each for name, each in results.items() if not isinstance(each, Scan)}
    # A scan keeps its ending only where a run has the same name.
    stems = {name: name.removesuffix(".scan") for name, each in results.items() if isinstance(each, Scan)}
    return {**runs, **{name if stem in runs else stem: results[name] for name, stem in stems.items()}}
