"""What a leap remembers."""

from dataclasses import dataclass, field
from math import inf

import numpy as np

from ahpp.kinetics.reactions import Amounts


@dataclass
class Carry:
    """All that one step hands to the next."""

    step: float  # The next to be tried.
    excess: Amounts  # Of the amounts over the engine's counts.
    means: Amounts  # The amounts that the last step foresaw, without noise.
    force: Amounts  # The recent change by events, per time.
    turnover: Amounts  # Of the averaged species, when they were chosen.
    uses: Amounts  # How often each species has been a reactant of an event, since the partition was made.
    interruptions: Amounts  # How often a change in each has ended a step early, since then.
    smooth: float = 0.0  # The last step whose noise was sampled, and found to see a nearly linear drift.
    smooth_fluxes: Amounts = field(default_factory=lambda: np.zeros(0))  # The fluxes at that time.
    longest: float = inf  # The limit that the noise, or a mode that grows or swings, has set on the step.
    brief: float = inf  # A limit that keeps the change in a step small, where many events see the bulk.
    steps: int = 0
    short_steps: int = 0  # Successive steps that were far shorter than the partition was chosen for.
    is_curved: bool = False  # Whether the noise feels the curvature of the drift.
    is_settled: bool = False  # False after a jump in a count or a law, which `means` has yet to follow.
    is_cut: bool = False  # Whether a law has made the last step shorter.
    # The deviation of each total that laws read, in a step up to `spread_step` long. `causes` has the totals and the
    # fluxes at which it was measured.
    spread: Amounts = field(default_factory=lambda: np.zeros(0))
    causes: Amounts = field(default_factory=lambda: np.zeros(0))
    spread_step: float = 0.0
    spread_until: int = 0  # The number of the step at which it is measured again in any case.
