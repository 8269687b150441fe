"""What a file asks to be done with its model."""

from __future__ import annotations

from dataclasses import dataclass, field

from ahpp.errors import ModelError
from ahpp.model.declarations import Located

Value = int | float | str | list["Value"] | dict[str, "Value"]
"""A whole number is an int. A bare word, and arithmetic on names, are kept as text."""

UNREADABLE = "unreadable"
"""The name of an action that stands for a faulty line. The model is sound, but its actions cannot be carried out."""


@dataclass(frozen=True)
class Action(Located):
    """`setParameter("k", 2)` has two values, and `simulate({t_end=>10})` has one option."""

    name: str
    values: tuple[Value, ...] = field(default=(), hash=False)
    options: dict[str, Value] = field(default_factory=dict, hash=False)
    fault: ModelError | None = field(default=None, compare=False)  # Why it is unreadable.


def only_solves(*actions: Action) -> bool:
    """Whether there are runs among these, and each says in so many words that it is by ODE."""
    methods = {
        each.name.removeprefix("simulate_") if "simulate_" in each.name else str(each.options.get("method")).lower()
        for each in actions
        if each.name.startswith(("simulate", "parameter_scan", "bifurcate"))
    }
    return bool(methods) and methods <= {"ode", "cvode", "protocol"}
