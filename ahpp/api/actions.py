"""The public way to carry out a file's actions."""

from pathlib import Path

from ahpp.actions.compiler import Caller, compile_actions
from ahpp.errors import ModelError
from ahpp.model.model import Model, checked_model
from ahpp.output.ensembles import Scan
from ahpp.output.result import Result
from ahpp.protocol.destination import Destination
from ahpp.protocol.interpreter import Protocol


def run_actions(model: Model, *, seed: int | None = None) -> dict[str, Result | Scan]:
    """Carry out a model's own actions, and write no file.

    Each table is under the name of the file that `ahpp run` would write, less its ending. `seed` outranks the
    actions' own seeds.
    """
    if not checked_model(model).actions:
        raise ModelError("the model has no actions; use simulate(model, t_end=...)")
    results = _prepared(model).run_into(Destination(), seed)
    runs = {name.removesuffix(".gdat"): each for name, each in results.items() if isinstance(each, Result)}
    # A scan keeps its ending only where a run has the same name.
    stems = {name: name.removesuffix(".scan") for name, each in results.items() if isinstance(each, Scan)}
    return {**runs, **{name if stem in runs else stem: results[name] for name, stem in stems.items()}}


def _prepared(model: Model) -> Protocol:
    """Actions are compiled once for all values of the parameters, unless they have an `argfile`: it may change."""
    place = model.actions[-1].place
    caller = Caller(inputs=Path(place.file).parent if place else Path())
    if any("argfile" in each.options for each in (*model.actions, *model.protocol)):
        return compile_actions(model, caller)
    purpose = "actions", model.name, caller.folders()[0], model.seeds, repr((model.actions, model.protocol))
    return model.memo(purpose, lambda: compile_actions(model, caller)).for_model(model)
