"""How closely an ODE run follows its equations."""

from dataclasses import fields
from math import inf
from numbers import Real

from ahpp.records import record


@record
class Accuracy:
    """`rtol` and `atol` bound the solver's error in each step, and `tolerance` that of a grown network."""

    rtol: float = 1e-8
    atol: float = 1e-8
    tolerance: float = 1e-3

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value, most = getattr(self, name), inf if name == "atol" else 1
            if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < most:
                raise ValueError(
                    f"{name} must be a number above 0{'' if most == inf else ' and below 1'}, not {value!r}"
                )
