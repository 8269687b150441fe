"""The model that `generate_hybrid_model` asks for."""

from dataclasses import replace

from ahpp.actions.arguments import Arguments
from ahpp.expansion.static import expand
from ahpp.model.model import Model


def hybrid_model(arguments: Arguments) -> Model:
    """`exact` is the older name of `safe`."""
    arguments.allow(["prefix", "suffix", "overwrite", "verbose", "safe", "exact", "actions", "execute"])
    actions = arguments.options.get("actions", ["writeXML()"])
    lines = list(map(str, actions if isinstance(actions, list) else [actions]))
    if not all(line.isprintable() for line in lines):
        raise arguments.error("each of the actions must be one line")
    hybrid = expand(arguments.model, safe=arguments.flag("safe") or arguments.flag("exact")).model
    # The actions go through the reader, so that only what it accepts as an action is written.
    return replace(hybrid, actions=arguments.actions(lines), protocol=())
