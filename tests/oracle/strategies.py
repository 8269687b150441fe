"""Hypothesis strategies for models, complexes and states.

Each draws a few seeds and builds the rest with `random.Random`. That is many times faster than a draw for every
choice, and spreads the examples evenly. A failing model still shrinks, to the rules that matter.
"""

from random import Random

from hypothesis import strategies as st

from tests.oracle import random_complexes
from tests.oracle.random_models import FEATURES, LARGE, model_text, random_model

__all__ = [
    "BOUNDED_FEATURES",
    "FEATURES",
    "LARGE",
    "complexes",
    "models",
    "molecule_types",
    "near_misses",
    "random_model",
    "shuffles",
    "states",
    "walk",
]

# A `$` species is a source without end, from which a model can explode in finite time.
BOUNDED_FEATURES = tuple(feature for feature in FEATURES if feature != "fixed")
_seeds = st.integers(0, 2**32)
_randoms = _seeds.map(Random)


def models(features=(), *, closed=False, max_rules=4):
    """BNGL text. A closed model creates no molecules, so without `$` species it has finitely many states."""
    rule_seeds = st.lists(_seeds, min_size=1, max_size=max_rules, unique=True)
    return st.builds(lambda world, rules: model_text(world, rules, features, closed=closed), _seeds, rule_seeds)


def molecule_types():
    return _randoms.map(random_complexes.random_types)


def complexes(kinds, max_molecules=6):
    """Complete species of these molecule types, without compartments."""
    return _randoms.map(lambda rng: random_complexes.random_complex(rng, kinds, max_molecules))


def near_misses(kinds, species):
    """Species that differ from this one, which has no compartments, by one bond or one state."""
    return _randoms.map(lambda rng: random_complexes.near_miss(rng, kinds, species))


def shuffles(pattern):
    """The same graph with another order of molecules, of identical sites, and of bond labels."""
    return _randoms.map(lambda rng: random_complexes.shuffled(rng, pattern))


def walk(oracle, rng, steps, *, max_molecules=8, max_effort=200):
    """The states that a random walk from the seeds visits. It avoids those that are too big for brute force."""

    def small(state):
        sizes = [len(oracle.pattern(key).molecules) for key, _ in state]
        return max(sizes, default=0) <= max_molecules and oracle.effort(state) <= max_effort

    visited = [oracle.initial_state()]
    for _ in range(steps):
        successors = sorted(oracle.successors(visited[-1]) - {visited[-1]})
        state = next(filter(small, rng.sample(successors, len(successors))), None)
        if state is None:
            break
        visited.append(state)
    return visited


def states(oracle, max_steps=6):
    """States of the oracle's model, a few firings from its seeds."""
    return st.builds(lambda rng, steps: walk(oracle, rng, steps)[-1], _randoms, st.integers(0, max_steps))
