"""The public way to run many replicates."""

from collections.abc import Iterable
from concurrent.futures import Executor

from ahpp.lumping.policy import DEFAULT_THRESHOLD
from ahpp.methods.options import Options
from ahpp.model.model import Model, checked_model
from ahpp.output.ensembles import Ensemble, Scan
from ahpp.output.grid import DEFAULT_STEPS, even_times
from ahpp.protocol.simple import repeated_run
from ahpp.studies.loop import scan_settings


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
    times = even_times(0, t_end, n_steps).tolist()
    study = repeated_run(checked_model(model), chosen, times, [{}], replicates, seed, jobs, executor)
    return study.ensembles(study.run())[0]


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
    times, settings = even_times(0, t_end, n_steps).tolist(), scan_settings(parameter, values)
    study = repeated_run(checked_model(model), chosen, times, settings, replicates, seed, jobs, executor)
    return study.scan(study.run())
