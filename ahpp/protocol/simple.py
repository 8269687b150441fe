"""The protocol of one step, which is what `simulate` and `--t-end` run, and studies of it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from ahpp.errors import ModelError
from ahpp.formats.bngl import parse_expression
from ahpp.methods.options import OptionError, Options, whole_number
from ahpp.methods.run import NO_STOPS, Stops
from ahpp.methods.seeds import chosen_seed
from ahpp.methods.start import check_amounts, check_model
from ahpp.methods.state import State
from ahpp.model.model import Model
from ahpp.protocol.interpreter import Protocol
from ahpp.protocol.steps import Launch, Simulate
from ahpp.studies.loop import Study

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Sampling(NamedTuple):
    """The rows of a run, what it records at each, and where it ends early."""

    times: list[float]
    records: Sequence[str] = ()
    stops: Stops = NO_STOPS
    start: float = 0.0


def stops_for(until: str | None, model: Model) -> Stops:
    if until is None:
        return NO_STOPS
    if not isinstance(until, str):
        raise OptionError("until", f"must be a condition in BNGL, such as 'Active>500', not {until!r}")
    try:
        return Stops(parse_expression(until, model), at_root=True)
    except ModelError as error:
        raise ModelError(error.message, error.place and error.place._replace(file="<until>")) from None


def one_run(model: Model, options: Options, sampling: Sampling) -> Protocol:
    """With the model's observables as its columns."""
    columns, (times, records, stops, start) = [each.name for each in model.observables], sampling
    step = Simulate(Launch(options, stops), times, "run.gdat", columns, start=start, records=records)
    return Protocol(State(model), [step])


def repeated_run(
    model: Model,
    options: Options,
    sampling: Sampling,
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
    check_model(model, options, sampling.stops)
    return Study(one_run(model, options, sampling), seed, replicates, settings, whole_number("jobs", jobs, 1), executor)
