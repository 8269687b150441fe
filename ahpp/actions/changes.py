"""The actions that change parameters and amounts, or save and reset them. Each is one step."""

from collections.abc import Callable
from functools import partial

from ahpp.actions.arguments import Arguments
from ahpp.formats.bngl.network import REACTION_STEM
from ahpp.model.expressions import Expression
from ahpp.model.suggestions import suggestion
from ahpp.protocol.steps import Change, Part, Restore, Save, SetAmount, SetParameter, SetVolume
from ahpp.protocol.workspace import Workspace


def parameter_change(arguments: Arguments, name: str, value: Expression) -> SetParameter:
    if name not in arguments.model.parameters:
        raise arguments.error(f"unknown parameter '{name}'{suggestion(name, arguments.model.parameters)}")
    return SetParameter(name, value, origin=arguments.origin)


def _set_parameter(arguments: Arguments, _: Workspace) -> Change:
    name, value = arguments.positional("a parameter's name", "its value")
    return parameter_change(arguments, str(name), arguments.expression(value))


def _set_volume(arguments: Arguments, _: Workspace) -> Change:
    name, value = arguments.positional("a compartment's name", "its size")
    names, size = [each.name for each in arguments.model.compartments], arguments.expression(value)
    if name not in names:
        raise arguments.error(f"unknown compartment '{name}'{suggestion(str(name), names)}")
    if any(rule.name == f"{REACTION_STEM}1" for rule in arguments.model.rules):
        raise arguments.error("a .net file has the sizes in its rates; use setParameter, or the model's rules")
    return SetVolume(str(name), size, origin=arguments.origin)


def _set_amount(adds: bool, arguments: Arguments, _: Workspace) -> Change:
    written, value = arguments.positional("a species", "an amount")
    return SetAmount(
        arguments.species(written), arguments.expression(value, constant=False), adds, origin=arguments.origin
    )


def _label(arguments: Arguments) -> str:
    return str(arguments.positional("at most a label")[0]) if arguments.action.values else ""


def _save(part: Part, arguments: Arguments, _: Workspace) -> Change:
    return Save(part, _label(arguments))


def _reset(part: Part, arguments: Arguments, workspace: Workspace) -> Change:
    label = _label(arguments)
    saved = [each for kind, each in workspace.saved if kind == part and isinstance(each, str)]
    if label not in saved:
        raise arguments.error(f"nothing was saved as '{label}'{suggestion(label, saved)}")
    return Restore(part, label)


CHANGES: dict[str, Callable[[Arguments, Workspace], Change]] = {
    "setParameter": _set_parameter,
    "setVolume": _set_volume,
    "setConcentration": partial(_set_amount, False),
    "addConcentration": partial(_set_amount, True),
    "saveConcentrations": partial(_save, "amounts"),
    "resetConcentrations": partial(_reset, "amounts"),
    "saveParameters": partial(_save, "parameters"),
    "resetParameters": partial(_reset, "parameters"),
}
