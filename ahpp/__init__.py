"""Exact stochastic simulation of rule-based models, with adaptive lumping of abundant species."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ahpp.errors import ModelError, ModelWarning, SimulationError

if TYPE_CHECKING:
    from ahpp.api.actions import run_actions
    from ahpp.api.ensembles import scan, simulate_ensemble
    from ahpp.api.fitting import fit, sensitivities
    from ahpp.api.simulation import Simulation, expand, simulate, species_graph
    from ahpp.examples import example_path
    from ahpp.fitting.problem import Problem
    from ahpp.fitting.result import Fit
    from ahpp.fitting.sensitivities import Sensitivities
    from ahpp.formats.bngl import dumps, load, loads
    from ahpp.model.model import Model
    from ahpp.output.ensembles import Ensemble, Scan
    from ahpp.output.result import Result

__version__ = "0.2.0"
__all__ = [
    "Ensemble",
    "Fit",
    "Model",
    "ModelError",
    "ModelWarning",
    "Problem",
    "Result",
    "Scan",
    "Sensitivities",
    "Simulation",
    "SimulationError",
    "dumps",
    "example_path",
    "expand",
    "fit",
    "load",
    "loads",
    "run_actions",
    "scan",
    "sensitivities",
    "simulate",
    "simulate_ensemble",
    "species_graph",
]

# Each name is imported on first use, so that a command pays only for what it needs.
_HOMES = {
    "ahpp.api.actions": ("run_actions",),
    "ahpp.api.ensembles": ("scan", "simulate_ensemble"),
    "ahpp.api.fitting": ("fit", "sensitivities"),
    "ahpp.fitting.problem": ("Problem",),
    "ahpp.fitting.result": ("Fit",),
    "ahpp.fitting.sensitivities": ("Sensitivities",),
    "ahpp.output.ensembles": ("Ensemble", "Scan"),
    "ahpp.examples": ("example_path",),
    "ahpp.formats.bngl": ("dumps", "load", "loads"),
    "ahpp.model.model": ("Model",),
    "ahpp.api.simulation": ("Simulation", "expand", "simulate", "species_graph"),
    "ahpp.output.result": ("Result",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(module), name)
            return globals()[name]
    raise AttributeError(f"module 'ahpp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
