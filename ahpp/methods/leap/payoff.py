"""Tries leaping on a copy of an exact run, to see whether it would pay."""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from time import process_time

from ahpp.errors import SimulationError
from ahpp.methods.exact.run import ExactRun
from ahpp.methods.leap.run import LeapRun
from ahpp.methods.options import LEAP_TOLERANCE
from ahpp.model.saturation import ZERO

MOST_PARTICLES = 2_000_000  # That are copied.
STRETCH = 300_000  # Of work between two looks at the accounts.


class _Settled(Exception):
    pass


def leaping_pays(run: ExactRun, times: Sequence[float], gain: float, seconds: float) -> bool:
    """Whether the leaper's own accounts show this gain on the way through these rows, within this much CPU time.

    The run is only read.
    """
    deadline = process_time() + seconds
    if run.mixture.particles > MOST_PARTICLES:
        return False
    fixed = tuple(replace(seed, amount=ZERO) for seed in run.model.seeds if seed.fixed)
    model, threshold = replace(run.model, seeds=fixed), run.policy.threshold
    copy = ExactRun(model, 0, threshold, time=run.time, lumping_rules=run.lumping_rules)
    copy.mixture.promote([block for block, _ in run.mixture.populations()])
    copy.add(run.mixture.species())
    leaping = LeapRun(copy, LEAP_TOLERANCE)
    accounts, leaping.leaper.stretch = leaping.leaper.accounts, STRETCH

    costs, gains = [0.0], [0.0]

    def pays() -> bool:
        """Over the later half of the work, since the first goes into finding the network."""
        half = max(bisect_left(costs, costs[-1] / 2) - 1, 0)
        return gains[-1] - gains[half] > (gain - 1) * (costs[-1] - costs[half])

    def judge(_: float) -> None:
        costs.append(copy.trajectory.events + accounts.overhead)
        gains.append(accounts.worth * accounts.leapt_events - accounts.overhead)
        if pays() or process_time() > deadline:
            raise _Settled

    # An error ahead is for the run itself to meet.
    with suppress(_Settled, SimulationError):
        for _ in leaping.samples([time for time in times if time > run.time], judge):
            judge(copy.time)
    return pays()
