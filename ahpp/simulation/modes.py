"""Starts a run in one of the four modes."""

import os
from dataclasses import dataclass, replace
from numbers import Integral, Real

from ahpp.lumping.policy import DEFAULT_THRESHOLD
from ahpp.model.expressions import Expression
from ahpp.model.model import Model
from ahpp.simulation.run import Run

MODES = ("adaptive", "particle", "static", "safe")


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def new_seed() -> int:
    """Small enough to survive a trip through any JSON reader."""
    return int.from_bytes(os.urandom(6))


@dataclass(frozen=True)
class Method:
    mode: str = "adaptive"
    threshold: int = DEFAULT_THRESHOLD
    k_lump: float | None = None

    def __post_init__(self) -> None:
        if self.mode not in MODES:
            raise ValueError(f"mode must be one of {', '.join(MODES)}, not {self.mode!r}")
        whole_number("threshold", self.threshold, 1)
        if self.k_lump is not None and self.mode not in ("static", "safe"):
            raise ValueError(f"k_lump is for static and safe mode; {self.mode} mode has no lumping rate")
        if self.k_lump is not None and not (isinstance(self.k_lump, Real) and self.k_lump >= 0):
            raise ValueError(f"k_lump must be a number of at least 0, or inf, not {self.k_lump!r}")

    def prepare(self, model: Model) -> None:
        """Raise any error that the model has in this mode, without making its molecules."""
        self.start(replace(model, seeds=()) if isinstance(model, Model) else model, 0)

    def start(self, model: Model, seed: int | None, *, time: float = 0.0, stop_if: Expression | None = None) -> Run:
        if not isinstance(model, Model):
            raise TypeError(f"expected a model from ahpp.load or ahpp.loads, not {type(model).__name__}")
        seed = new_seed() if seed is None else whole_number("seed", seed, 0)
        if self.mode in ("static", "safe"):
            from ahpp.simulation.hybrid import HybridRun

            return HybridRun(model, seed, safe=self.mode == "safe", k_lump=self.k_lump, time=time, stop_if=stop_if)
        return Run(model, seed, int(self.threshold) if self.mode == "adaptive" else None, time=time, stop_if=stop_if)
