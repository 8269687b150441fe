"""What the public functions do with the arguments that they share."""

from collections.abc import Iterable

from ahpp.methods.options import Options
from ahpp.model.actions import only_solves
from ahpp.model.amounts import warn_of_truncation
from ahpp.model.model import Model, checked_model
from ahpp.output.records import records_named
from ahpp.protocol.simple import Sampling, stops_for


def sampling_for(
    model: Model, options: Options, times: list[float], record: Iterable[str], until: str | None
) -> Sampling:
    warn_if_stochastic(checked_model(model), options, 4)
    return Sampling(times, records_named(record), stops_for(until, model))


def warn_if_stochastic(model: Model, options: Options, stacklevel: int = 3) -> None:
    """`load` has not warned of truncated seeds if the file runs only ODEs."""
    if options.method != "ode" and options.volume == 1 and only_solves(*model.actions, *model.protocol):
        warn_of_truncation(model, stacklevel)
