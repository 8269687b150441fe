"""The public way to run many replicates."""

from collections.abc import Iterable
from concurrent.futures import Executor

from ahpp.lumping.policy import DEFAULT_THRESHOLD
from ahpp.methods.options import Options
from ahpp.model.model import Model
from ahpp.output.ensembles import Ensemble, Scan
from ahpp.output.grid import DEFAULT_STEPS, even_times
from ahpp.studies.jobs import Study
from ahpp.studies.studies import Replication


def simulate_ensemble(
    model: Model,
    *,
    replicates: int,
    t_end: float,
    n_steps: int = DEFAULT_STEPS,
    seed: int | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    mode: str = "adaptive",
    threshold: int = DEFAULT_THRESHOLD,
    k_lump: float | None = None,
    method: str = "exact",
    tolerance: float | None = None,
    rtol: float | None = None,
    atol: float | None = None,
) -> Ensemble:
    """Run replicates in `jobs` processes, or on an executor. The result depends on neither.

    A replicate that fails gives a warning with its seed, and the others are kept.
    """
    chosen = Options(mode, threshold, k_lump, method, tolerance, rtol, atol).alone()
    study = Study(model, chosen, even_times(0, t_end, n_steps).tolist())
    return Replication(study, replicates, seed, jobs, executor).ensemble()


def scan(
    model: Model,
    parameter: str,
    values: Iterable[float],
    *,
    t_end: float,
    n_steps: int = 1,
    replicates: int = 1,
    seed: int | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    mode: str = "adaptive",
    threshold: int = DEFAULT_THRESHOLD,
    k_lump: float | None = None,
    method: str = "exact",
    tolerance: float | None = None,
    rtol: float | None = None,
    atol: float | None = None,
) -> Scan:
    """Run an ensemble for each value of a parameter, which reaches derived parameters and seed amounts."""
    chosen = Options(mode, threshold, k_lump, method, tolerance, rtol, atol).alone()
    study = Study(model, chosen, even_times(0, t_end, n_steps).tolist())
    return Replication(study, replicates, seed, jobs, executor).scan(parameter, list(values))
