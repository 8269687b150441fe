"""What a leap remembers."""

from dataclasses import dataclass, field
from math import inf

import numpy as np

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
    smooth_fluxes: Amounts = field(default_factory=lambda: np.zeros(0))  # With which that was found.
    longest: float = inf  # The step beyond which it is rough.
    brief: float = inf  # A step in which the bulk changes gently, unless that would cost more than its events.
    steps: int = 0
    short_steps: int = 0  # In a row, far below those that the partition was chosen for.
    is_curved: bool = False  # Whether the noise feels the curvature of the drift.
    is_settled: bool = False  # Whether `means` still holds.
    is_cut: bool = False  # Whether a law has made the last step shorter.
    # The noise of the totals that laws read, in a step up to `spread_step` long. It was measured with these `causes`.
    spread: Amounts = field(default_factory=lambda: np.zeros(0))
    causes: Amounts = field(default_factory=lambda: np.zeros(0))
    spread_step: float = 0.0
    spread_until: int = 0  # The number of the step at which it is measured again in any case.
