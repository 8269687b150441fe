"""Checks that data read from JSON has the types and ranges that its reader relies on."""

import reprlib
from typing import Any

COUNT = range(1 << 63)
NONNEGATIVE = "a number of at least 0"
LARGEST = 1e300
NAMES: dict[object, str] = {str: "text", int: "a whole number", bool: "true or false", float: "a number"}


def check_shape(value: Any, shape: Any, where: str = "") -> Any:
    """Returns the value, or raises a ValueError that names the first part of it that does not fit.

    A shape is a type, a range, `NONNEGATIVE`, `[shape]` for a list, a tuple of shapes for a list of that length,
    `{str: shape}` for an object with any keys, or a dictionary of the shapes of the keys that an object must have.
    """
    parts: list[tuple[object, object]] = []
    if isinstance(shape, dict):
        fits, wanted = isinstance(value, dict), "an object"
        if fits:
            parts = [(key, shape[str]) for key in value] if str in shape else list(shape.items())
    elif isinstance(shape, list | tuple):
        fits = isinstance(value, list) and (isinstance(shape, list) or len(value) == len(shape))
        wanted = "a list" if isinstance(shape, list) else f"a list of {len(shape)}"
        if fits:
            parts = list(enumerate(shape * len(value) if isinstance(shape, list) else shape))
    elif isinstance(shape, range):
        fits, wanted = type(value) is int and value in shape, f"a whole number from {shape[0]} to {shape[-1]}"
    elif shape in (float, NONNEGATIVE):
        fits = type(value) in (int, float) and (0 if shape == NONNEGATIVE else -LARGEST) <= value <= LARGEST
        wanted = NAMES.get(shape, NONNEGATIVE)
    else:
        fits, wanted = type(value) is shape, NAMES[shape]
    if not fits:
        raise ValueError(f"{where or 'the whole'} must be {wanted}, not {reprlib.repr(value)}")
    for key, part in parts:
        inner = f"{where}.{key}".removeprefix(".")
        if isinstance(value, dict) and key not in value:
            raise ValueError(f"{inner} is missing")
        check_shape(value[key], part, inner)
    return value
