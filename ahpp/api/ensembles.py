"""The public way to run many replicates."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from ahpp.api.arguments import sampling_for
from ahpp.lumping.policy import DEFAULT_THRESHOLD
from ahpp.methods.options import Options, whole_number
from ahpp.model.model import Model
from ahpp.output.ensembles import Ensemble, Scan
from ahpp.output.grid import DEFAULT_STEPS, chosen_times
from ahpp.protocol.simple import repeated_run
from ahpp.studies.loop import scan_settings, varied_settings


def simulate_ensemble(
    model: Model,
    *,
    replicates: int | None = None,
    t_end: float | None = None,
    n_steps: int = DEFAULT_STEPS,
    times: ArrayLike | None = None,
    until: str | None = None,
    record: Iterable[str] = (),
    vary: Mapping[str, ArrayLike] | None = None,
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
    volume: float = 1,
) -> Ensemble:
    """Run replicates in `jobs` processes, or on an executor. The result depends on neither.

    `vary` has a value for each replicate of each parameter that it names. A replicate that fails gives a warning with
    its seed, and the others are kept.
    """
    if replicates is None and vary is None:
        raise ValueError("give replicates, or vary")
    chosen = Options(mode, threshold, k_lump, method, tolerance, rtol, atol, volume).alone()
    sampling = sampling_for(model, chosen, chosen_times(0, t_end, n_steps, times), record, until)
    settings = [{}] if vary is None else varied_settings(vary, replicates)
    each = whole_number("replicates", replicates, 1) if vary is None else 1
    study = repeated_run(model, chosen, sampling, settings, each, seed, jobs, executor)
    (ensemble,) = study.ensembles(runs := study.run(), sampling.times, each * len(settings))
    kept = [values for values, run in zip(settings, runs.values(), strict=False) if not isinstance(run, str)]
    ensemble.varied = {name: np.array([values[name] for values in kept]) for name in settings[0]}
    return ensemble


def scan(
    model: Model,
    parameter: str,
    values: Iterable[float],
    *,
    t_end: float | None = None,
    n_steps: int = 1,
    times: ArrayLike | None = None,
    until: str | None = None,
    record: Iterable[str] = (),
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
    volume: float = 1,
) -> Scan:
    """Run an ensemble for each value of a parameter, which reaches derived parameters and seed amounts."""
    chosen = Options(mode, threshold, k_lump, method, tolerance, rtol, atol, volume).alone()
    sampling = sampling_for(model, chosen, chosen_times(0, t_end, n_steps, times, 1), record, until)
    study = repeated_run(model, chosen, sampling, scan_settings(parameter, values), replicates, seed, jobs, executor)
    return study.scan(study.run(), sampling.times)
