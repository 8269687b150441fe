"""One seed gives one trajectory."""

import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ahpp
from ahpp.methods.exact.run import ExactRun
from tests.exactness.runs import supported
from tests.oracle.strategies import BOUNDED_FEATURES, models
from tests.support import MODELS, examples, model

pytestmark = pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
WORKLOADS = {"tlbr": (0.002, 200), "actin": (0.01, 300), "fceri": (0.002, 20), "egfr": (0.01, 10)}


def outcome(simulation):
    return simulation.observables(), simulation.species(), simulation.report() | {"composition": None}


@pytest.mark.parametrize("mode", ["adaptive", "particle", "safe"])
@pytest.mark.parametrize("name", WORKLOADS)
def test_pieces_grids_and_looking_change_nothing(name, mode):
    f, t_end = WORKLOADS[name]
    loaded = ahpp.load(MODELS / f"{name}.bngl", parameters={"f": f})
    whole, fine, pieces = (ahpp.Simulation(loaded, seed=5, mode=mode) for _ in range(3))
    whole.advance(t_end)
    fine.advance(t_end, n_steps=173)
    for time in np.sort(np.random.default_rng(0).uniform(0, t_end, 6)):
        pieces.advance(time, n_steps=3)
        species, count = next(iter(pieces.species().items()))
        assert pieces.amount(species) == count
    pieces.advance(t_end)
    assert whole.events > 1000
    assert outcome(whole) == outcome(fine) == outcome(pieces)


@examples(40)
@given(models(BOUNDED_FEATURES, closed=True), st.integers(0, 100), st.integers(1, 4))
def test_any_model_has_one_trajectory_on_any_grid(text, seed, threshold):
    whole, fine = (ahpp.Simulation(supported(text), seed=seed, threshold=threshold) for _ in range(2))
    whole.advance(1.5)
    fine.advance(1.5, n_steps=37)
    assert outcome(whole) == outcome(fine)


def test_asking_for_an_amount_leaves_the_free_records_in_their_order():
    """The species is made and discarded, and which record a new particle gets decides where the pools have it."""
    rules = "0 <-> A(x,x) 200, 1; A(x) + A(x) <-> A(x!1).A(x!1) 0.005, 1"
    left, asked = (ahpp.Simulation(model("A(x,x)", "A(x,x) 200", rules), seed=1, mode="particle") for _ in range(2))
    for time in range(1, 6):
        asked.advance(time)
        asked.amount("A(x,x!1).A(x!1,x!2).A(x!2,x)")
    left.advance(5)
    assert outcome(left) == outcome(asked)


def test_a_walk_between_a_snapshot_and_its_writing_leaves_no_mark():
    """A snapshot's arrays are the live ones, and a checkpoint lists the species before it writes them."""
    pairs = model("A(x); B(x)", "A(x!1).B(x!1) 5", "", "Molecules As A(); Molecules Bs B()")
    run, twin = (ExactRun(each, 1, None) for each in (pairs, replace(pairs, seeds=())))
    arrays = run.trajectory.capture()
    list(run.contents())
    twin.trajectory.restore({name: array.copy() for name, array in arrays.items()})
    assert twin.sample().tolist() == [5, 5]


def test_seeds_differ():
    loaded = ahpp.load(MODELS / "receptor_activation.bngl")
    assert len({ahpp.simulate(loaded, t_end=0.5, seed=seed).events for seed in range(4)}) > 1


@pytest.mark.parametrize("mode", ["adaptive", "static"])
def test_processes_agree(tmp_path, mode):
    """Python's hashing of strings differs between the two, so no order of a set may reach the trajectory."""
    outputs = []
    for hash_seed in ("1", "2"):
        prefix = tmp_path / hash_seed
        words = ["run", MODELS / "egfr.bngl", "--t-end", "5", "--seed", "9", "--mode", mode, "-o", prefix]
        command = [sys.executable, "-m", "ahpp", *words, "--report", f"{prefix}.json"]
        subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": hash_seed}, check=True, capture_output=True)
        outputs.append((prefix.with_suffix(".gdat").read_text(), json.loads(prefix.with_suffix(".json").read_text())))
    assert outputs[0] == outputs[1]
    here = ahpp.simulate(ahpp.load(MODELS / "egfr.bngl"), t_end=5, n_steps=1, seed=9, mode=mode)
    assert here.firings == outputs[0][1]["firings"]
