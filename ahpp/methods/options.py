"""The one set of options that says how a run is made."""

from dataclasses import dataclass
from math import inf
from numbers import Integral, Real
from string import Template
from typing import Any

from ahpp.lumping.policy import DEFAULT_THRESHOLD

MODES = ("adaptive", "particle", "static", "safe")
METHODS = ("exact", "leap", "ode")
LEAP_TOLERANCE = 0.01
TOLERANCES = ("tolerance", "rtol", "atol")


class OptionError(ValueError):
    """`fault` follows the option's `name` in the message. In it, $method and $methods stand before methods' names."""

    def __init__(self, name: str, fault: str) -> None:
        super().__init__(name, fault)
        self.name, self.fault = name, Template(fault)

    def __str__(self) -> str:
        return f"{self.name} {self.fault.safe_substitute(method='the method', methods='the methods')}"


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise OptionError(name, f"must be a whole number of at least {least}, not {value!r}")
    return int(value)


@dataclass(frozen=True)
class Options:
    """The tolerances are None unless they were given. Beside an exact method, they are for a file's ODE actions."""

    mode: str = "adaptive"
    threshold: int = DEFAULT_THRESHOLD
    k_lump: float | None = None
    method: str = "exact"
    tolerance: float | None = None
    rtol: float | None = None
    atol: float | None = None
    volume: float = 1.0

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise OptionError("method", f"must be one of {', '.join(METHODS)}, not {self.method!r}")
        for name, value in self.tolerances().items():
            most, range_ = (inf, "above 0") if name == "atol" else (1, "above 0 and below 1")
            if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < most:
                raise OptionError(name, f"must be a number {range_}, not {value!r}")
        if isinstance(self.volume, bool) or not isinstance(self.volume, Real) or not 1e-30 <= self.volume <= 1e30:
            raise OptionError("volume", f"must be a number from 1e-30 to 1e30, not {self.volume!r}")
        object.__setattr__(self, "volume", float(self.volume))
        if self.mode not in MODES:
            raise OptionError("mode", f"must be one of {', '.join(MODES)}, not {self.mode!r}")
        whole_number("threshold", self.threshold, 1)
        if self.k_lump is not None and self.mode not in ("static", "safe"):
            raise OptionError("k_lump", f"is for static and safe mode; {self.mode} mode has no lumping rate")
        if self.k_lump is not None and not (isinstance(self.k_lump, Real) and self.k_lump >= 0):
            raise OptionError("k_lump", f"must be a number of at least 0, or inf, not {self.k_lump!r}")

    def tolerances(self) -> dict[str, float]:
        return {name: value for name in TOLERANCES if (value := getattr(self, name)) is not None}

    def alone(self) -> "Options":
        """Itself, once it is clear that it has no tolerance that it would not use."""
        for name in self.tolerances() if self.method != "ode" else ():
            if self.method == "exact" and name == "tolerance":
                raise OptionError(name, "is for $methods leap and ode; an exact run approximates nothing")
            if name != "tolerance":
                raise OptionError(name, f"is for $method ode, and this run is by $method {self.method}")
        return self

    def check_replicates(self, count: int) -> None:
        if count > 1 and self.method == "ode":
            raise ValueError("an ODE run has no replicates, since each would be the same")

    def leap_tolerance(self) -> float | None:
        return (self.tolerance or LEAP_TOLERANCE) if self.method == "leap" else None

    def lumping(self) -> dict[str, Any]:
        """The settings that decide how an exact run holds its state."""
        return {"mode": self.mode, "threshold": self.threshold, "k_lump": self.k_lump}
