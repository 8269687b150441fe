"""Describes the public interface as plain data. Run as a script by a release's own Python, it prints what to pin."""

import inspect
import json
import sys

import ahpp
import ahpp.plot
import ahpp.pysb
from ahpp.cli import nfsim
from ahpp.cli.arguments import parser

MODEL = "begin seed species\nA() 1\nend seed species\nbegin parameters\nk 1\nend parameters\n"


def signature(function):
    """Each parameter as `name kind default`, without the default if it has none."""
    return [
        f"{each.name} {each.kind.name}" + ("" if each.default is each.empty else f" {each.default!r}")
        for each in inspect.signature(function).parameters.values()
    ]


def _public():
    return {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (ahpp, ahpp.plot, ahpp.pysb)
        for name in module.__all__
    }


def _own_members(kind):
    """What PySB and the built-in exceptions hand down is theirs to keep."""
    names = {name for base in kind.__mro__ if base.__module__.startswith("ahpp") for name in vars(base)}
    return sorted(name for name in names if name[0] != "_" or name in ("__init__", "__getitem__", "__contains__"))


def signatures():
    found = {}
    for name, value in _public().items():
        if inspect.isclass(value):
            members = {f"{name}.{member}": getattr(value, member) for member in _own_members(value)}
            found |= {member: signature(each) for member, each in members.items() if inspect.isfunction(each)}
        else:
            found[name] = signature(value)
    return found


def attributes():
    """Each class's members, the attributes of an instance, and its bases."""
    model = ahpp.loads(MODEL)
    scan = ahpp.scan(model, "k", [1], t_end=1)
    instances = [model, scan, scan.ensembles[0], ahpp.simulate(model, t_end=1), ahpp.Simulation(model)]
    held = {type(each): vars(each) for each in [*instances, ahpp.ModelError("")]}
    return {
        name: sorted({*_own_members(kind), *(each for each in held.get(kind, ()) if each[0] != "_")})
        + [f"is a {base.__name__}" for base in kind.__mro__[1:-1]]
        for name, kind in _public().items()
        if inspect.isclass(kind)
    }


def commands():
    """Each command's flags, and its positional arguments by their place."""
    found = {}
    top = parser()
    for name, command in {"": top, **top._subparsers._group_actions[0].choices}.items():
        arguments = found[f"ahpp {name}".strip()] = {}
        places = iter(range(len(command._actions)))
        for action in command._actions:
            for flag in action.option_strings or [str(next(places))]:
                arguments[flag] = {
                    "values": action.nargs,
                    "required": action.required,
                    "choices": list(action.choices or ()),
                    "default": repr(action.default),
                }
    return found


def nfsim_flags():
    return {"with a value": [*nfsim.WITH_VALUE, "ss"], "alone": [*nfsim.SWITCHES, "ss"]}


if __name__ == "__main__":
    parts = (signatures, attributes, commands, nfsim_flags)
    json.dump({part.__name__: part() for part in parts}, sys.stdout, indent=1)
    print()
