"""Starts a run by one of the methods, and a stochastic one in one of the four modes."""

import os
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

from ahpp.lumping.policy import DEFAULT_THRESHOLD
from ahpp.methods.exact.run import ExactRun
from ahpp.methods.ode.accuracy import Accuracy
from ahpp.methods.run import Run
from ahpp.model.amounts import concentrations, refuse_concentrations
from ahpp.model.expressions import Expression
from ahpp.model.model import Model
from ahpp.records import record

MODES = ("adaptive", "particle", "static", "safe")
METHODS = ("exact", "leap", "ode")
LEAP_TOLERANCE = 0.01
TOLERANCES = ("tolerance", "rtol", "atol")


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def new_seed() -> int:
    """Small enough to survive a trip through any JSON reader."""
    return int.from_bytes(os.urandom(6))


def _checked(model: Model) -> Model:
    if not isinstance(model, Model):
        raise TypeError(f"expected a model from ahpp.load or ahpp.loads, not {type(model).__name__}")
    return model


def _checked_seed(model: Model, seed: int | None) -> int:
    _checked(model)
    return new_seed() if seed is None else whole_number("seed", seed, 0)


@record
class Options:
    """The tolerances are None unless they were given. Beside an exact method, they are for a file's ODE actions."""

    mode: str = "adaptive"
    threshold: int = DEFAULT_THRESHOLD
    k_lump: float | None = None
    name: str = "exact"
    tolerance: float | None = None
    rtol: float | None = None
    atol: float | None = None

    def __post_init__(self) -> None:
        if self.name not in METHODS:
            raise ValueError(f"method must be one of {', '.join(METHODS)}, not {self.name!r}")
        self.accuracy()
        if self.mode not in MODES:
            raise ValueError(f"mode must be one of {', '.join(MODES)}, not {self.mode!r}")
        whole_number("threshold", self.threshold, 1)
        if self.k_lump is not None and self.mode not in ("static", "safe"):
            raise ValueError(f"k_lump is for static and safe mode; {self.mode} mode has no lumping rate")
        if self.k_lump is not None and not (isinstance(self.k_lump, Real) and self.k_lump >= 0):
            raise ValueError(f"k_lump must be a number of at least 0, or inf, not {self.k_lump!r}")

    def tolerances(self) -> dict[str, float]:
        return {name: value for name in TOLERANCES if (value := getattr(self, name)) is not None}

    def accuracy(self) -> Accuracy:
        return Accuracy.given(**self.tolerances())

    def alone(self) -> "Options":
        """Itself, once it is clear that it has no tolerance that it would not use."""
        for name in self.tolerances() if self.name != "ode" else ():
            if self.name == "exact" and name == "tolerance":
                raise ValueError("tolerance is for the methods leap and ode; an exact run approximates nothing")
            if name != "tolerance":
                raise ValueError(f"{name} is for the method ode, and this run is by the method {self.name}")
        return self

    def check_replicates(self, count: int) -> None:
        if count > 1 and self.name == "ode":
            raise ValueError("an ODE run has no replicates, since each would be the same")

    def leap_tolerance(self) -> float | None:
        return (self.tolerance or LEAP_TOLERANCE) if self.name == "leap" else None

    def lumping(self) -> dict[str, Any]:
        """The settings that decide how an exact run holds its state."""
        return {"mode": self.mode, "threshold": self.threshold, "k_lump": self.k_lump}

    def prepare(self, model: Model) -> None:
        """Raise any error that the model has in this mode, without making its molecules."""
        self.start_any(replace(model, seeds=()) if isinstance(model, Model) and self.name != "ode" else model, 0)

    def check_amounts(self, *models: Model) -> None:
        """Raise an error if this method could hold none of the seeds. A scan may go below one copy at some points."""
        if self.name != "ode" and all(concentrations(_checked(each)) for each in models):
            refuse_concentrations(concentrations(models[0]))

    def start_any(self, model: Model, seed: int | None, *, time: float = 0.0) -> Run:
        """A run by the method that this names."""
        if self.name != "ode":
            return self.start(model, seed, time=time)
        from ahpp.methods.ode.cvode import require_solver
        from ahpp.methods.ode.run import OdeRun, network_for

        require_solver()
        seed = _checked_seed(model, seed)
        return OdeRun(model, seed, network_for(model), self.accuracy(), time=time)

    def start(
        self, model: Model, seed: int | None, *, time: float = 0.0, stop_if: Expression | None = None
    ) -> ExactRun:
        """A stochastic run."""
        seed = _checked_seed(model, seed)
        if self.mode in ("static", "safe"):
            from ahpp.methods.exact.hybrid import HybridRun

            run: ExactRun = HybridRun(
                model, seed, safe=self.mode == "safe", k_lump=self.k_lump, time=time, stop_if=stop_if
            )
        else:
            run = ExactRun(
                model, seed, int(self.threshold) if self.mode == "adaptive" else None, time=time, stop_if=stop_if
            )
        return self.applied_to(run)

    def applied_to(self, run: ExactRun) -> ExactRun:
        """A new stochastic run, which leaps if this method does."""
        if self.name == "leap":
            run.leap_within(self.leap_tolerance())
        return run
