"""What a leap remembers."""

from dataclasses import dataclass
from math import inf

from ahpp.kinetics.reactions import Amounts


@dataclass
class State:
    """All that one step hands to the next."""

    step: float  # The next to be tried.
    excess: Amounts  # Of the amounts over the engine's counts.
    means: Amounts  # The amounts that the last step foresaw, without noise.
    force: Amounts  # The recent change by events, per time.
    turnover: Amounts  # Of the averaged species, when they were chosen.
    uses: Amounts  # Since the partition was made.
    interruptions: Amounts
    smooth: float = 0.0  # The longest step that has been found not to be rough.
    longest: float = inf  # The step beyond which it is rough.
    brief: float = inf  # A step in which the bulk changes gently, unless that would cost more than its events.
    steps: int = 0
    short_steps: int = 0  # In a row, far below those that the partition was chosen for.
    is_curved: bool = False  # Whether the noise feels the curvature of the drift.
    is_settled: bool = False  # Whether `means` still holds.
