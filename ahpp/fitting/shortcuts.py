"""The cheaper trials that a problem allows."""

from collections.abc import Mapping
from math import ceil, log

from ahpp.fitting.problem import Problem
from ahpp.fitting.trial import own_parameters
from ahpp.model.evaluation import evaluate
from ahpp.network.limits import Limits
from ahpp.network.recipe import Recipe

TINY_NETWORK, SMALL_NETWORK = (100, 3000), (1000, 30_000)  # Species, and combinations of matches.
PLENTY = 100  # Copies of the scarcest seed.
ATOL_SHARE = 1e-6  # Of the scarcest seed or the smallest datum.


def has_networks_within(problem: Problem, limits: tuple[int, int]) -> bool:
    return all(Recipe(model, None, Limits()).explorer().close(*limits) for model in problem.models)


def seed_copies(problem: Problem, parameters: Mapping[str, float]) -> list[float]:
    models = [each.with_parameters(own_parameters(parameters, each)) for each in problem.models]
    return [problem.volume * evaluate(seed.amount, model.parameters) for model in models for seed in model.seeds]


def _scarcest_seed(problem: Problem) -> float:
    return min((each for each in seed_copies(problem, {}) if each > 0), default=0)


def least_volume(problem: Problem) -> float | None:
    """A power of 4 at which each seed still has plenty of copies. None if one is scarce as it is."""
    scarcest = _scarcest_seed(problem)
    return 4.0 ** ceil(log(PLENTY / scarcest, 4)) if scarcest >= PLENTY else None


def plain_atol(problem: Problem) -> float | None:
    """One for all species. In a large network, a tolerance for each can cost five times as much."""
    if has_networks_within(problem, TINY_NETWORK):
        return None
    return (
        ATOL_SHARE
        * float(abs(problem.values).min(where=problem.values != 0, initial=_scarcest_seed(problem) / problem.volume))
        or None
    )
