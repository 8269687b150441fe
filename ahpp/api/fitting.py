"""The public ways to fit a model, and to ask which of its parameters matter."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from math import inf
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ahpp.api.arguments import sampling_for
from ahpp.errors import warn
from ahpp.fitting.fit import fitted
from ahpp.fitting.problem import Problem
from ahpp.fitting.result import Fit
from ahpp.fitting.sensitivities import Differences, Outputs, Sensitivities
from ahpp.methods.options import OptionError, Options, whole_number
from ahpp.methods.seeds import chosen_seed, spawned_seed
from ahpp.methods.start import check_amounts, check_model
from ahpp.model.evaluation import evaluate
from ahpp.model.model import Model, outputs_of
from ahpp.model.parameters import unknown_parameter
from ahpp.output.grid import DEFAULT_STEPS, chosen_times
from ahpp.protocol.simple import one_run
from ahpp.studies.dispatch import dispatcher

DEFAULT_REPLICATES = 200
FINE_RTOL = 1e-10


def fit(
    problem: Problem,
    *,
    seed: int | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    time_limit: float | None = None,
) -> Fit:
    """Search the bounds for the best fit, with the trials in `jobs` processes or on an executor.

    After `time_limit` seconds or Ctrl-C it gives the best so far. Otherwise the seed decides the result.
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"expected an ahpp.Problem, not {type(problem).__name__}")
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
        raise OptionError("time_limit", f"must be a number of seconds above 0, not {time_limit!r}")
    result, interrupt = fitted(problem, chosen_seed(seed), whole_number("jobs", jobs, 1), executor, time_limit or inf)
    if interrupt:
        warn("the fit was interrupted, and this is the best so far")
    return result


def sensitivities(
    model: Model,
    parameters: Iterable[str],
    *,
    t_end: float | None = None,
    n_steps: int = DEFAULT_STEPS,
    times: ArrayLike | None = None,
    method: str = "exact",
    replicates: int | None = None,
    seed: int | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    tolerance: float | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    volume: float = 1,
) -> Sensitivities:
    """The derivative of each output's mean by the logarithm of each parameter, over time.

    A stochastic method makes `replicates` runs, 200 by default, at each of four or more values of each parameter.
    """
    rtol = FINE_RTOL if rtol is None and method == "ode" else rtol
    options = Options(method=method, tolerance=tolerance, rtol=rtol, atol=atol, volume=volume).alone()
    sampling = sampling_for(model, options, chosen_times(0, t_end, n_steps, times), (), None)
    if not (names := [parameters] if isinstance(parameters, str) else list(parameters)):
        raise OptionError("parameters", "must name one parameter or more")
    for name in names:
        if name not in model.parameters:
            raise unknown_parameter(name, model.parameters)
    count = (1 if method == "ode" else DEFAULT_REPLICATES) if replicates is None else replicates
    options.check_replicates(count := whole_number("replicates", count, 1 if method == "ode" else 2))
    check_amounts(options, model)
    check_model(model, options)
    seed = chosen_seed(seed)
    seeds, is_noisy = [spawned_seed(seed, index) for index in range(count)], method != "ode"
    # At any other volume than 1, seeds are rounded at random.
    unbiased = one_run(model, replace(options, volume=volume * (1 + 1e-14)), sampling)
    amounts = frozenset(name for name in names if is_noisy and _moves_seeds(model, name))
    task = Outputs(one_run(model, options, sampling), unbiased, amounts)
    is_count = [name in {each.name for each in model.observables} for name in outputs_of(model)]
    least = np.outer(is_count, np.array(sampling.times) > 0) * is_noisy / volume
    with dispatcher(task, whole_number("jobs", jobs, 1), executor) as dispatch, np.errstate(invalid="ignore"):
        # Over a whole run, the solver's error is some ten times that of a step.
        differences = Differences(dispatch, seeds, 30 * (rtol or 0), least)
        means = differences.runs({})[0].mean(axis=0)
        slopes = {name: differences.slopes(name, model.parameters[name], means) for name in names}
    return Sensitivities(np.array(sampling.times), outputs_of(model), means, slopes, seed)


def _moves_seeds(model: Model, name: str) -> bool:
    other = model.with_parameters({name: 0.99 * model.parameters[name]})
    return any(evaluate(s.amount, model.parameters) != evaluate(s.amount, other.parameters) for s in model.seeds)
