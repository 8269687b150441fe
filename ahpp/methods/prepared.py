"""Remembers the work done on the latest models, since a fit runs one model thousands of times."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import fields
from typing import Any, TypeVar

from ahpp.model.model import Model

Work = TypeVar("Work")
MOST_REMEMBERED = 16
_STRUCTURE = [f.name for f in fields(Model) if f.name not in ("name", "definitions", "seeds", "actions", "protocol")]
_remembered: OrderedDict[Hashable, tuple[Model, Any]] = OrderedDict()


def prepared(model: Model, purpose: Hashable, work: Callable[[], Work], *, of_seeds: bool = False) -> Work:
    """Models that differ only in the values of parameters share their parts, and so the work done on them."""
    key = (purpose, of_seeds and id(model.seeds), *(id(getattr(model, name)) for name in _STRUCTURE))
    # The model is kept beside the result, so that no other object can take the identity of one of its parts.
    entry = _remembered.pop(key, None) or (model, work())
    _remembered[key] = entry
    if len(_remembered) > MOST_REMEMBERED:
        _remembered.popitem(last=False)
    return entry[1]
