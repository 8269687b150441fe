"""Where the tests find their cases, and how hard they try."""

import importlib.util
import os
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings

import ahpp
from ahpp.methods.leap.run import exact_part
from ahpp.methods.start import start
from ahpp.methods.state import State

ROOT = Path(__file__).resolve().parents[1]
EXACT = ROOT / "tests" / "cases" / "exact"
MODELS = ROOT / "ahpp" / "examples"
SHARED = ROOT.parent / "shared" / "cases"
EFFORT = 10 if os.environ.get("AHPP_LONG") == "1" else 1

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared cases are not beside the checkout")
HAS_PEERS = all(map(importlib.util.find_spec, ("bionetgen", "bngsim")))
needs_peers = pytest.mark.peers


def examples(count):
    """Hypothesis settings that try the same examples every time. Only the long form shrinks a failure."""
    return settings(
        phases=[Phase.generate, Phase.shrink] if EFFORT > 1 else [Phase.generate],
        max_examples=count * EFFORT,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def quietly(text, **parameters):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ahpp.ModelWarning)
        return ahpp.loads(text, parameters=parameters)


def bngl(types, seeds, rules, observables="", **blocks):
    """The text of a model, from blocks whose lines are separated by semicolons."""
    blocks = {
        "parameters": blocks.pop("parameters", ""),
        "compartments": blocks.pop("compartments", ""),
        "molecule types": types,
        "seed species": seeds,
        "observables": observables,
        "functions": blocks.pop("functions", ""),
        "energy patterns": blocks.pop("energy_patterns", ""),
        "reaction rules": rules,
        "population maps": blocks.pop("population_maps", ""),
        **blocks,
    }
    lines = (f"begin {name}\n{body.replace(';', chr(10))}\nend {name}\n" for name, body in blocks.items() if body)
    return "".join(lines)


def model(*blocks, **more):
    return quietly(bngl(*blocks, **more))


def started(options, model, seed):
    return start(State(model), options, seed)


def parts_of(run):
    """The insides of a run's engine."""
    return exact_part(run).trajectory._parts


def table(path):
    """A .gdat or .scan file's columns, by name."""
    header, *lines = Path(path).read_text().splitlines()
    return dict(zip(header.lstrip("#").split(), np.loadtxt(lines, ndmin=2).T, strict=True))


DECAY = bngl(
    "A(s~0~1)",
    "A(s~0) A0",
    "flip: A(s~0) -> A(s~1) k",
    "Molecules Left A(s~0); Molecules Done A(s~1)",
    parameters="k 1; A0 1000",
    functions="share() = Done/A0",
    population_maps="A(s~0) -> P1() 1000",
)
