"""The event loop: Gillespie's direct method, in bursts."""

from ahpp.engine.events.firing import Firing
from ahpp.engine.events.null_rules import NullRules
from ahpp.engine.events.propensities import Propensities
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.populations.bulk import Bulk
from ahpp.engine.support import libm
from ahpp.engine.support.randoms import Randoms
from ahpp.engine.support.status import Status
from ahpp.tables import rows
from ahpp.tables.arrays import longs
from ahpp.tables.tables import Tables


class Loop:
    """The time of the next event, once drawn, survives the end of a burst, so no output grid alters a trajectory."""

    SAVED = "firings events null_events steps pause_at_step pause_at_particles time next_time scheduled"

    def __init__(
        self,
        tables: Tables,
        molecules: Molecules,
        propensities: Propensities,
        firing: Firing,
        null_rules: NullRules,
        bulk: Bulk,
        randoms: Randoms,
        status: Status,
    ) -> None:
        self.molecules = molecules
        self.propensities = propensities
        self.firing = firing
        self.null_rules = null_rules
        self.bulk = bulk
        self.randoms = randoms
        self.status = status
        self.rules = tables.rules
        self.firings = longs(len(self.rules))
        self.events = 0
        self.last_event = rows.NONE
        self.last_rule = 0
        self.null_events = 0
        self.steps = 0
        self.pause_at_step = 0
        self.pause_at_particles = 0
        self.time = 0.0
        self.next_time = 0.0
        self.scheduled = False

    def paused(self) -> bool:
        """Whether the run has reached the point at which it was to be looked at."""
        return not self.scheduled and (
            self.steps >= self.pause_at_step or self.molecules.count > self.pause_at_particles
        )

    def reschedule(self) -> None:
        """Follow a change from outside. Waiting times have no memory, so the next one can be drawn again."""
        self.null_rules.end()
        self.scheduled = False

    def run(self, until: float) -> bool:
        """Fire events until a time, or the last event. False if Python is needed first, or should see to signals."""
        self.molecules.work = 0
        while self.molecules.work < 1 << 22:
            if not self.scheduled:
                if self.status.bits or self.paused() or self.randoms.low():
                    return False
                if self.events == self.last_event:
                    return True
                total = self.propensities.update(self.time) + self.bulk.listed_total
                if self.status.bits:
                    return False
                self.next_time = self.time + self.randoms.wait() / total if total > 0 else libm.INFINITY
                self.scheduled = True
            if min(self.next_time, self.propensities.end) > until:
                self.time = until
                self.propensities.inspect(until)
                return True
            self.scheduled = False
            if self.next_time >= self.propensities.end:
                self.time = self.propensities.end
            else:
                self.time = self.next_time
                if self.bulk.active:
                    self._step_beside_bulk()
                else:
                    self._step(self.randoms.uniform())
        return False

    def _step_beside_bulk(self) -> None:
        listed, others = self.bulk.listed_total, self.propensities.total()
        if others == libm.INFINITY or (others and self.randoms.uniform() * (listed + others) >= listed):
            self._step(self.randoms.uniform())
        else:
            k = self.bulk.pick_listed(self.randoms.uniform() * listed)
            self.firing.fire_listed(k)
            self.steps += 1
            self._count(self.bulk.rules[k])
        self.bulk.watch()

    def _count(self, rule: int) -> None:
        self.firings[rule] += 1
        self.events += self.rules[rule].role == rows.EVENT
        if self.null_rules.is_alert:
            self.null_rules.end()

    def _step(self, share: float) -> None:
        self.steps += 1
        rule = self.last_rule = self.propensities.choose(share)
        if self.rules[rule].role == rows.HALT:
            self.status.bits |= rows.HALTED
        # A store may have grown since the event was scheduled, which is no reason to drop it.
        if self.status.bits & ~rows.HAS_GROWN:
            return
        if self.rules[rule].law & rows.TIMED and not self.propensities.accepts(rule, self.time):
            self.null_events += 1
        elif self.firing.fire(rule):
            self._count(rule)
        else:
            self.null_events += 1
            self.null_rules.note_null(rule, self.events)
