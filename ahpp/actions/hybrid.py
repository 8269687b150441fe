"""The action `generate_hybrid_model`."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from ahpp.actions import exports
from ahpp.actions.arguments import Arguments
from ahpp.actions.compiler import Caller, Compiler, Quit
from ahpp.expansion.static import expand
from ahpp.methods.state import State
from ahpp.model.actions import Action
from ahpp.protocol.interpreter import Protocol
from ahpp.protocol.steps import Export, Include, Origin


def generate_hybrid_model(compiler: Compiler, arguments: Arguments) -> None:
    """`exact` is the older name of `safe`."""
    arguments.allow(["prefix", "suffix", "overwrite", "verbose", "safe", "exact", "actions", "execute"])
    actions = arguments.options.get("actions", ["writeXML()"])
    lines = list(map(str, actions if isinstance(actions, list) else [actions]))
    if not all(line.isprintable() for line in lines):
        raise arguments.error("each of the actions must be one line")
    stem, executes, folder = compiler.stem(arguments, "hpp"), arguments.flag("execute"), compiler.caller.folder
    path = folder and folder.path(arguments.origin, stem + ".bngl")
    if path and (path in compiler.paths or path.exists()) and not arguments.flag("overwrite"):
        raise arguments.error(f"{path} exists; add overwrite=>1 to replace it")
    compiler.file(arguments, stem + ".bngl")
    caller = compiler.caller._replace(options=replace(compiler.caller.options, mode="particle", k_lump=None), name=stem)
    # The actions go through the reader, so that only what it accepts as an action is written.
    safe = arguments.flag("safe") or arguments.flag("exact")
    prepare = partial(_compiler, arguments.origin, arguments.actions(lines), safe, caller)
    compiler.steps.append(Include(partial(_protocol, prepare, executes), executes, origin=arguments.origin))
    trial = prepare(compiler.workspace.state)
    trial.go_through(trial.model.actions if executes else ())


def _compiler(origin: Origin, actions: tuple[Action, ...], safe: bool, caller: Caller, state: State) -> Compiler:
    hybrid = replace(expand(state.model, safe=safe).model, actions=actions, protocol=())
    compiler = Compiler(hybrid, caller)
    compiler.steps.append(Export(partial(exports.bngl, f"{caller.name}.bngl"), origin=origin))
    return compiler


def _protocol(prepare: Callable[[State], Compiler], executes: bool, state: State) -> Protocol:
    compiler = prepare(state)
    with suppress(Quit):
        compiler.go_through(compiler.model.actions if executes else ())
    return compiler.protocol()
