"""Amounts as whole numbers of copies."""

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ahpp.errors import ModelError, TruncationWarning
from ahpp.model.declarations import Seed
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Call, Number
from ahpp.model.model import Model

LARGEST_AMOUNT = 2**62
SNAP = 1e-9  # Relative. A product such as 0.29 * 100 falls just short of the whole number that it means.
RAREST = 0.01  # Copies, of all the seeds together.
TO_COPIES = "give the number of copies in one unit as the volume (--volume, or volume=)"


def is_whole(value: float) -> bool:
    return math.isclose(value, round(value), rel_tol=SNAP)


def whole_amount(value: float) -> int:
    """The number of copies: a fraction is dropped, unless it is only an error of rounding."""
    if not 0 <= value <= LARGEST_AMOUNT:
        raise ModelError(f"an amount must be a number of copies from 0 to 2^62, not {value}")
    return int(round(value) if is_whole(value) else math.floor(value))


def seed_amounts(model: Model) -> list[int]:
    """The copies of each of `model.seeds`."""
    amounts = []
    for seed in model.seeds:
        # A count from a run is an integer, which may have more digits than a float.
        value = seed.amount.value if isinstance(seed.amount, Number) else evaluate(seed.amount, model.parameters)
        try:
            amounts.append(whole_amount(value))
        except ModelError as error:
            raise ModelError(error.message, seed.place) from None
    return amounts


def rounded(model: Model) -> Model:
    """The model with each seed amount rounded, a half upwards, as BioNetGen's network simulators do."""
    seeds = tuple(
        seed
        if isinstance(seed.amount, Number) and seed.amount.value % 1 == 0
        else replace(seed, amount=Call("rint", (seed.amount,)))
        for seed in model.seeds
    )
    return replace(model, seeds=seeds)


def concentrations(model: Model, volume: float = 1, *, rounds: bool = False) -> list[Seed]:
    """The seeds that have an amount, if not one of them would have a copy. Each has its amount as a number."""
    values = [(seed, evaluate(seed.amount, model.parameters)) for seed in model.seeds]
    are_copies = any(value >= (0.5 if rounds else 1 - SNAP) for _, value in values)
    # At another volume, copies are rounded at random, so an ensemble can do with a part of one.
    copies = volume * sum(abs(value) for _, value in values)
    if are_copies if volume == 1 else copies >= (RAREST if are_copies else 0.5):
        return []
    return [replace(seed, amount=Number(value)) for seed, value in values if value > 0]


def too_dilute(amounts: Iterable[float]) -> bool:
    """Whether amounts that are rounded at random would most likely give no copy at all."""
    return sum(map(abs, amounts)) < 0.5


def refuse_concentrations(seeds: Sequence[Seed], volume: float = 1) -> None:
    """`seeds` is what `concentrations` gives."""
    if seeds and volume != 1:
        raise ModelError(f"at the volume {volume:g}, the seeds come to less than half a copy; raise it", seeds[0].place)
    for seed in seeds:
        raise ModelError(
            f"the seed amounts look like concentrations ({seed.species} has {evaluate(seed.amount, {}):.10g}), and a "
            f"stochastic run would have no copy of any; {TO_COPIES}, or solve the ODE",
            seed.place,
        )


def warn_of_truncation(model: Model, stacklevel: int) -> None:
    if message := amounts_note(model):
        warnings.warn(message, TruncationWarning, stacklevel=stacklevel + 1)


def amounts_note(model: Model) -> str | None:
    """What the author should know about seed amounts that are not whole numbers."""
    values = [(seed, evaluate(seed.amount, model.parameters)) for seed in model.seeds]
    present = [(seed, value) for seed, value in values if 0 < value < math.inf]
    fractional = [(seed, value) for seed, value in present if not is_whole(value)]
    if not fractional:
        return None
    seed, value = min(fractional, key=lambda pair: pair[1])
    where = f"{seed.place}: " if seed.place else ""
    example = f"{value:.10g} becomes {math.floor(value)}"
    if any(action.name.startswith(("simulate", "parameter_scan")) for action in model.actions):
        example += "; an ssa, pla or psa action rounds instead, as does any after an ODE run"
    lost = sum(each % 1 for _, each in fractional) / sum(each for _, each in present)
    if value < 0.001 or (value < 1 and lost > 0.01) or model.number_per_quantity != 1:
        return (
            f"{where}the seed amounts look like concentrations, but a stochastic run truncates them to numbers of "
            f"copies ({example}); {TO_COPIES}"
        )
    return f"{where}fractional seed amounts are truncated to whole copies in a stochastic run ({example})"
