"""Frozen dataclasses that are quick to define.

`dataclass(frozen=True)` compiles six methods for each class, which came to a tenth of a small run. A record compiles
only its constructor, and shares the rest. `replace`, `fields` and `asdict` work on it as on any dataclass.
A subclass with more fields must be a record too.
"""

from collections.abc import Callable
from dataclasses import MISSING, Field, FrozenInstanceError, dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

Kind = TypeVar("Kind")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record(kind: type[Kind]) -> type[Kind]:
    """It keeps an `__eq__`, with its `__hash__`, or a `__repr__` that it has from a class that is no record."""
    kind.__doc__ = kind.__doc__ or kind.__name__  # Else `dataclass` works one out, slowly.
    declared: Any = dataclass(init=False, repr=False, eq=False)(kind)
    own = fields(declared)
    methods = {"__init__": _constructor(kind, own), "__setattr__": _refuse, "__delattr__": _refuse}
    if kind.__repr__ is object.__repr__:
        methods["__repr__"] = _spelt
    if kind.__eq__ is object.__eq__ or kind.__eq__.__module__ == __name__:
        methods |= _comparisons(own)
    for name, method in methods.items():
        setattr(kind, name, method)
    return kind


def _constructor(kind: type, own: tuple[Field[Any], ...]) -> Callable[..., object]:
    scope: dict[str, Any] = {"_set": object.__setattr__, "_absent": MISSING}
    positional, keywords, body = list[str](), list[str](), list[str]()
    for each in own:
        parameter = value = each.name
        if each.default is not MISSING:
            scope[f"_default_{each.name}"] = each.default
            parameter += f"=_default_{each.name}"
        elif each.default_factory is not MISSING:
            scope[f"_new_{each.name}"] = each.default_factory
            parameter, value = f"{each.name}=_absent", f"_new_{each.name}() if {each.name} is _absent else {each.name}"
        (keywords if each.kw_only else positional).append(parameter)
        body.append(f"_set(self, {each.name!r}, {value})")
    if hasattr(kind, "__post_init__"):
        body.append("self.__post_init__()")
    parameters = ["self", *positional, *(["*", *keywords] if keywords else [])]
    exec(f"def __init__({', '.join(parameters)}): {'; '.join(body)}", scope)
    scope["__init__"].__qualname__ = f"{kind.__qualname__}.__init__"
    return scope["__init__"]


def _comparisons(own: tuple[Field[Any], ...]) -> dict[str, Callable[..., object]]:
    # With the class in front the result is a tuple, in which even a NaN equals itself.
    compared = attrgetter("__class__", *(each.name for each in own if each.compare))
    names = [each.name for each in own if (each.compare if each.hash is None else each.hash)]
    hashed = attrgetter(*names or ["__class__"])

    def equals(self: object, other: object) -> object:
        return compared(self) == compared(other) if self.__class__ is other.__class__ else NotImplemented

    return {"__eq__": equals, "__hash__": lambda self: hash(hashed(self))}


def _spelt(self: Any) -> str:
    values = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({', '.join(values)})"


def _refuse(self: object, name: str, *_: object) -> None:
    raise FrozenInstanceError(f"cannot change the field {name!r}")
