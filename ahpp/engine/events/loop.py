"""The event loop: Gillespie's direct method, in bursts."""

from ahpp.engine.events.firing import Firing
from ahpp.engine.events.lookahead import Lookahead
from ahpp.engine.events.null_rules import NullRules
from ahpp.engine.events.propensities import Propensities
from ahpp.engine.events.trials import Trials
from ahpp.engine.particles.molecules import Molecules
from ahpp.engine.populations.bulk import Bulk
from ahpp.engine.populations.occupancy import Occupancy
from ahpp.engine.populations.roster import Roster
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
        lookahead: Lookahead,
        null_rules: NullRules,
        bulk: Bulk,
        roster: Roster,
        trials: Trials,
        occupancy: Occupancy,
        randoms: Randoms,
        status: Status,
    ) -> None:
        self.molecules = molecules
        self.propensities = propensities
        self.firing = firing
        self.lookahead = lookahead
        self.null_rules = null_rules
        self.bulk = bulk
        self.roster = roster
        self.trials = trials
        self.occupancy = occupancy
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

    def is_at_check(self) -> bool:
        """Unlike the end of a burst, this comes at the same event whatever the output times."""
        return not self.scheduled and (self.randoms.low() or self.trials.count >= self.trials.next_check)

    def reschedule(self) -> None:
        """Follow a change from outside. Waiting times have no memory, so the next one can be drawn again."""
        self.null_rules.end()
        self.scheduled = False

    def run(self, until: float) -> bool:
        """Fire events until a time, or the last event. False if Python is needed first, or should see to signals."""
        is_done = self._run(until)
        self.roster.populations.recount()
        return is_done

    def _run(self, until: float) -> bool:
        self.molecules.work = 0
        while self.molecules.work < 1 << 22:
            if not self.scheduled:
                if self.status.bits or self.paused() or self.is_at_check():
                    return False
                if self.events == self.last_event:
                    return True
                total = self.propensities.update(self.time) + self.bulk.listed_total
                if self.status.bits:
                    return False
                self._schedule(total)
            if min(self.next_time, self.propensities.end) > until:
                self.time = until
                self.propensities.inspect(until)
                return True
            self.scheduled = False
            if self.next_time >= self.propensities.end:
                self.time = self.propensities.end
            else:
                self.time = self.next_time
                self._take_turn(until)
        return False

    def _schedule(self, total: float) -> None:
        if self.roster.active:
            self.next_time = self.trials.schedule(self.time, total + self.roster.total)
        else:
            self.next_time = self.time + self.randoms.wait() / total if total > 0 else libm.INFINITY
        self.scheduled = True

    def _take_turn(self, until: float) -> None:
        if self.bulk.active:
            self._step_beside_bulk()
            return
        if self.time > self.occupancy.next_look:
            self.occupancy.look(self.time)
        if not self.roster.active or self._try_roster(min(until, self.propensities.end, self.occupancy.next_look)):
            self._step(self.randoms.uniform())

    def _try_roster(self, stop: float) -> bool:
        """Make trials for as long as no pool changes. True if the last of them calls for a draw from the pools."""
        most = self.pause_at_step - self.steps
        if self.last_event != rows.NONE:
            most = min(most, self.last_event - self.events)
        outcome = self.trials.run(self.propensities.total(), most, stop, self.firings)
        self.time = self.trials.time
        self.steps += self.trials.fired
        self.events += self.trials.fired
        self.roster.fired += self.trials.fired
        if outcome >= 0:
            self._detour(outcome)
        return outcome == rows.IN_POOLS

    def _detour(self, k: int) -> None:
        """Fire a reaction that changes a pool, or whose outcome the roster does not know."""
        self.steps += 1
        rule = self.last_rule = self.roster.rule(k)
        if self.roster.is_known(k):
            self.roster.spill(k)
            self._count(rule)
            return
        self.firing.draw.take_from_roster(k)
        self._tally(rule, self.firing.fire_drawn(rule))
        self.roster.learn(k)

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
        rule = self.propensities.choose(share)
        if rule == rows.NONE:
            return
        self.steps += 1
        self.last_rule = rule
        if self.rules[rule].role == rows.HALT:
            self.status.bits |= rows.HALTED
        # A store may have grown since the event was scheduled, which is no reason to drop it.
        if self.status.bits & ~rows.HAS_GROWN:
            return
        if self.rules[rule].law & rows.TIMED and not self.propensities.accepts(rule, self.time):
            self.null_events += 1
        elif self.molecules.count < rows.CROWD:
            self._tally(rule, self.firing.fire(rule))
        else:
            is_drawn = self.firing.choose(rule)
            self.lookahead.guess()
            self._tally(rule, is_drawn and self.firing.fire_drawn(rule))
            self.lookahead.approach()

    def _tally(self, rule: int, has_fired: bool) -> None:
        if has_fired:
            self._count(rule)
        else:
            self.null_events += 1
            self.null_rules.note_null(rule, self.events)
