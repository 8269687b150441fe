"""An account of the time that lumping gains and loses, beside a run with the same events among particles.

The costs are in nanoseconds, as measured once on pathway models. Work is counted and never timed, so a seed repeats.
"""

from ahpp.engine.events.firing import Firing
from ahpp.engine.events.loop import Loop
from ahpp.engine.events.rostering import Rostering
from ahpp.engine.populations.counts import Populations

PARTICLE_EVENT = 400
LUMPED_EVENT = 150  # Without a roster.
CROSSING = 60  # For each molecule that leaves a population for the particles, or goes the other way.
ENTRY = 20  # For each pool in which the species of such a copy has matches.
GLANCE = 50  # For each product that has the size of a lumped species.
LOOK = 40  # For each molecule of a product that is looked up among the species.
WALK = 15  # For each molecule of a complex that is walked to draw a match in it.
SCAN = 1  # For each entry that a draw among populations passes.
TOLERANCE = 0.03  # The share of the time among particles that may be lost.
CUSHION = 1 / 16  # The share of all gains that may be lost again.
MOST_REPRIEVES = 3


class Ledger:
    """While it is open, a run may lose an allowance, and then has a review at once."""

    SAVED = (
        "allowance credit reprieves gained counted reactions steps is_sparing retry most_particles "
        "asked_steps asked_reactions"
    )

    def __init__(self, loop: Loop, firing: Firing, populations: Populations, rostering: Rostering) -> None:
        self.loop = loop
        self.firing = firing
        self.populations = populations
        self.rostering = rostering
        self.is_sparing = False  # Whether the policy has given up lumping for speed.
        self.retry = self.most_particles = 0  # It tries again at this step, or with more particles than this.
        self.asked_steps = self.asked_reactions = 0
        self.open(0.0)

    def open(self, allowance: float) -> None:
        """Start afresh. With no allowance, no account is kept."""
        self.allowance = self.credit = allowance
        self.gained, self.reprieves = 0.0, 0
        self.steps, self.reactions, self.counted = self.loop.steps, self.firing.reactions, self._overhead()

    def _overhead(self) -> int:
        firing = self.firing
        crossings = CROSSING * firing.crossings + ENTRY * firing.entries
        looks = GLANCE * firing.glances + LOOK * firing.looks
        return crossings + looks + SCAN * self.populations.scans - WALK * firing.draw.unwalked

    def steps_per_rewrite(self) -> float:
        """Since the last call."""
        steps, reactions = self.loop.steps - self.asked_steps, self.firing.reactions - self.asked_reactions
        self.asked_steps, self.asked_reactions = self.loop.steps, self.firing.reactions
        return steps / max(reactions, 1)

    def charge(self, cost: float) -> None:
        self.credit -= cost
        self.gained -= cost

    def is_overdrawn(self) -> bool:
        return self.allowance > 0 > self.credit

    def reprieve(self) -> bool:
        """Forgive the loss and allow half as much again, unless that has been done too often."""
        self.credit = self.allowance / 2
        self.reprieves += 1
        return self.reprieves <= MOST_REPRIEVES

    def post(self) -> None:
        """Enter the events since the last call, which must come at the same event whatever the output times."""
        if not self.allowance:
            return
        reactions, counted = self.firing.reactions, self._overhead()
        steps = self.loop.steps - self.steps
        lumped = steps - (reactions - self.reactions)
        self.charge(counted - self.counted - lumped * (PARTICLE_EVENT - LUMPED_EVENT * self.rostering.event_cost()))
        most = self.allowance + CUSHION * max(self.gained, 0)
        self.credit = min(self.credit + TOLERANCE * PARTICLE_EVENT * steps, most)
        self.steps, self.reactions, self.counted = self.loop.steps, reactions, counted
        if self.credit < 0:
            self.loop.pause_at_step = self.loop.steps
