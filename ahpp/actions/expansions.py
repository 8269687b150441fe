"""The actions that write a network or a hybrid model."""

from collections.abc import Callable
from dataclasses import replace
from typing import TextIO

from ahpp.actions.options import Arguments
from ahpp.errors import SimulationError
from ahpp.expansion.closure import Limits
from ahpp.expansion.network import generate_network
from ahpp.expansion.static import expand
from ahpp.formats.net import write_net
from ahpp.model.model import Model


def write_network(arguments: Arguments, *, optional: bool) -> Callable[[TextIO], None] | None:
    """No run reads the network. Where runs follow, one too large to write is therefore only a note."""
    harmless = "prefix suffix overwrite verbose check_iso print_iter TextReaction TextSpecies evaluate_expressions"
    arguments.allow(["max_iter", "max_agg", "max_stoich", *harmless.split()])
    most = arguments.options.get("max_stoich", {})
    if not isinstance(most, dict):
        raise arguments.error("max_stoich must be a table, such as {A=>2}")
    stoichiometry = {name: int(arguments.evaluated(n, name)) for name, n in most.items() if n != "unlimited"}
    for name in sorted(stoichiometry.keys() - arguments.model.types.keys()):
        arguments.note(f"max_stoich names '{name}', which is no molecule type")
        del stoichiometry[name]
    max_agg = arguments.whole("max_agg", 1) if "max_agg" in arguments.options else None
    limits = Limits(stoichiometry, arguments.whole("max_iter", 0, 100), max_agg)
    if arguments.quiet:
        return None
    try:
        network = generate_network(arguments.model, limits)
    except SimulationError as error:
        if not optional:
            raise
        arguments.note(f"{str(error).partition(':')[0]}, so no network is written; the runs need none")
        return None
    if optional and network.cut_short:
        arguments.note("its limits leave species out of the network, but the runs that follow are of the whole model")
    return lambda file: write_net(network, file)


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
