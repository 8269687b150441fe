"""A model's actions as a protocol that writes no file, for those who run it again and again."""

from pathlib import Path

from ahpp.actions.compiler import Caller, compile_actions
from ahpp.methods.options import Options
from ahpp.model.model import Model
from ahpp.protocol.interpreter import Protocol


def prepared(model: Model, options: Options) -> Protocol:
    """Actions are compiled once for all values of the parameters, unless they have an `argfile`: it may change."""
    place = model.actions[-1].place
    caller = Caller(options, inputs=Path(place.file).parent if place else Path())
    if any("argfile" in each.options for each in (*model.actions, *model.protocol)):
        return compile_actions(model, caller)
    purpose = "actions", options, model.name, caller.folders()[0], model.seeds, repr((model.actions, model.protocol))
    return model.memo(purpose, lambda: compile_actions(model, caller)).for_model(model)
