"""The protocol of one step, which is what `simulate` and `--t-end` run, and studies of it."""

from typing import TYPE_CHECKING

from ahpp.methods.options import Options, whole_number
from ahpp.methods.seeds import chosen_seed
from ahpp.methods.start import check_amounts, check_model
from ahpp.methods.state import State
from ahpp.model.model import Model
from ahpp.protocol.interpreter import Protocol
from ahpp.protocol.steps import Launch, Simulate
from ahpp.studies.loop import Study

if TYPE_CHECKING:
    from concurrent.futures import Executor


def one_run(model: Model, options: Options, times: list[float]) -> Protocol:
    """From the first of these times, with the model's observables as its columns."""
    columns = [each.name for each in model.observables]
    return Protocol(State(model), [Simulate(Launch(options), times, "run.gdat", columns)])


def repeated_run(
    model: Model,
    options: Options,
    times: list[float],
    settings: list[dict[str, float]],
    replicates: int,
    seed: int | None,
    jobs: int,
    executor: "Executor | None",
) -> Study:
    """A mistake in the model or in a value is one error, before anything runs, and not a failure of each replicate."""
    replicates, seed = whole_number("replicates", replicates, 1), chosen_seed(seed)
    options.check_replicates(replicates)
    check_amounts(options, *map(model.with_parameters, settings))
    check_model(model, options)
    return Study(one_run(model, options, times), seed, replicates, settings, whole_number("jobs", jobs, 1), executor)
