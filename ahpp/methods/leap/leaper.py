"""Decides when to leap, and when to choose the bulk again. Every choice reads counts alone."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ahpp.engine import Trajectory
from ahpp.lumping.policy import Policy
from ahpp.methods.leap import costs
from ahpp.model.model import Model
from ahpp.signals import Postponed

if TYPE_CHECKING:
    from ahpp.methods.leap.leap import Leap
    from ahpp.methods.leap.planner import Planner

FIRST_WAIT = 30_000  # Events between two looks at whether to make an attempt.
FALL = 0.96  # A rate of events that drops below this share of the last look's is falling by more than chance.
LEAST_AHEAD = 1_000_000  # Events that a run must have left for an attempt to be made.
LEAST_IN_INTERVAL = 15_000  # The same, between two rows.
LONGEST_STRETCH = 4_000_000  # Of work, after which amounts are made whole, so that the run can be saved or stopped.
FAST = 3  # Lifetimes of an averaged species before a row shows it.
MOST_POINTS = 2000


@dataclass
class Accounts:
    """All in events or in their cost, but for the times."""

    leaps: int = 0
    leapt_events: float = 0.0
    leapt_by_row: NDArray[np.float64] | float = 0.0
    wait: float = 0.0  # Of exact running before the next attempt.
    last_event: int = 0  # The engine's event at the last look or review.
    last_time: float = 0.0
    until: float = -inf  # The next row.
    interval: float = 0.0  # From the last row to the next.
    rate: float = 0.0  # Of all events, leapt or not, per time.
    fired_rate: float = 0.0  # Of the events that were fired before the last review.
    span: float = 0.0  # The step that the partition was chosen for.
    worth: float = 1.0  # What an event that is leapt would have cost, which is less where there was a roster.
    balance: float = 0.0  # What the latest leaps have saved, with each event at its full cost.
    saved: float = 0.0  # By this attempt at leaping, after paying for its steps and reviews. Old savings are forgotten.
    overhead: float = 0.0  # Of the whole run: all that leaping has cost beyond the events that were fired.
    stake: float = 0.0  # The loss at which leaping is given up.
    spent: float = 0.0  # On events and interruptions since the last review.
    patience: float = 1.0  # How much is spent before the next review, as a multiple of a review's cost.

    def is_losing(self) -> bool:
        return self.balance < 0 or self.saved < -self.stake


class Leaper:
    def __init__(self, model: Model, trajectory: Trajectory, policy: Policy) -> None:
        self.model, self.trajectory, self.policy = model, trajectory, policy
        policy.lump_at_any_cost()
        self.tolerance: float | None = None
        self.accounts = Accounts(last_time=trajectory.time)
        self.history: list[tuple[float, int, int]] = []  # Times, and the species and reactions leapt from then on.
        self.planner: Planner | None = None
        self.leap: Leap | None = None
        self.stretch = LONGEST_STRETCH
        self._signals = Postponed()

    def columns(self) -> dict[str, list[float]]:
        return {name: [point[i] for point in self.history] for i, name in enumerate(("time", "species", "reactions"))}

    def reset(self, model: Model, tolerance: float | None) -> None:
        """Follow a change from outside. The engine has the whole state, so the run just goes on exactly for a while."""
        if model is not self.model or tolerance != self.tolerance:
            self.model, self.tolerance, self.planner = model, tolerance, None
        self._stop(FIRST_WAIT)

    def advance(self, until: float, horizon: float, progress: Callable[[float], object] | None) -> None:
        """Run on to a time, at which all amounts are whole. So they are whenever `progress` is called."""
        trajectory, accounts = self.trajectory, self.accounts
        if until != accounts.until:
            accounts.until, accounts.interval = until, until - trajectory.time
        interval = accounts.interval
        while True:
            if self.leap is None:
                left = max(round(accounts.last_event + accounts.wait - trajectory.events), 0)
                trajectory.advance(until, self.policy.review, progress, left)
            elif trajectory.time < until and not trajectory.halted():
                with self._signals.held():
                    due = self._leap_on(self.leap, until)
                    if due and not trajectory.halted():
                        self._review(interval, max(horizon, until))
                if progress and trajectory.time < until:
                    progress(trajectory.time)
                continue
            if trajectory.time >= until or trajectory.halted():
                return
            with self._signals.held():
                self._attempt(interval, max(horizon, until))

    def _attempt(self, interval: float, horizon: float) -> None:
        trajectory, accounts = self.trajectory, self.accounts
        elapsed = trajectory.time - accounts.last_time
        fired, before = trajectory.events - accounts.last_event, accounts.rate
        accounts.rate = fired / elapsed if elapsed > 0 else 0.0
        accounts.last_event, accounts.last_time = trajectory.events, trajectory.time
        accounts.worth = trajectory.scarce_part.event_cost()
        ahead = accounts.rate * (horizon - trajectory.time) if before else 0
        # A burst that uses up its reactants is over long before its rate would say.
        if accounts.rate < FALL * before:
            ahead = min(ahead, fired * accounts.rate / (before - accounts.rate))
        if accounts.worth * ahead >= LEAST_AHEAD and accounts.worth * accounts.rate * interval >= LEAST_IN_INTERVAL:
            accounts.saved, accounts.patience = -float(costs.START if self.planner is None else 0), 1.0
            accounts.overhead -= accounts.saved
            self._choose(interval, horizon, 30 * self._step_cost() / accounts.rate)
            accounts.balance = 10 * self._step_cost()

    def _step_cost(self) -> float:
        if self.leap is None:
            return costs.of_step(0, 0)
        bulk = self.leap.bulk
        cost = costs.of_step(bulk.system.size, len(bulk.system.reactions.factors) + len(bulk.listed.rules))
        return cost * self._for_readers()

    def _review_cost(self) -> float:
        return costs.of_review(len(self.plan().network.reactions.factors)) * self._for_readers()

    def _for_readers(self) -> float:
        return costs.WITH_READERS if self.leap and self.leap.bulk.readers else 1

    def _review(self, interval: float, horizon: float) -> None:
        accounts = self.accounts
        # Steps that pay are no gain if each calls for a review.
        if accounts.is_losing() or self.leap is None:
            self._stop(max(FIRST_WAIT, accounts.wait / 2) if accounts.saved > 0 else self._back_off())
        else:
            state = self.leap.state
            step = state.step if state.short_steps > 10 else max(state.step, accounts.span)
            self._choose(interval, horizon, min(step, state.longest))

    def _back_off(self) -> float:
        """Attempts that fail cost a small part of a run. Events seldom stay as cheap as they are at its start."""
        return max(2 * self.accounts.wait, -10 * self.accounts.saved / max(self.accounts.worth, 0.3))

    def plan(self) -> "Planner":
        """Made at the first attempt, so that a run which stays exact pays nothing for it."""
        from ahpp.methods.leap.planner import Planner

        assert self.tolerance
        self.planner = self.planner or Planner(self.model, self.trajectory, self.policy, self.tolerance, self._signals)
        return self.planner

    def _choose(self, interval: float, horizon: float, step: float) -> None:
        from ahpp.methods.leap.partition import Times

        trajectory, accounts = self.trajectory, self.accounts
        accounts.span = min(step, interval)
        elapsed, left = trajectory.time - accounts.last_time, horizon - trajectory.time
        if self.leap is None or elapsed > 0:
            before = accounts.fired_rate
            accounts.fired_rate = (trajectory.events - accounts.last_event) / elapsed if self.leap else inf
            # A changed rate of fired events means that the last review helped or the state moves, so review sooner.
            if not before / 1.5 < accounts.fired_rate < 1.5 * before:
                accounts.patience = max(accounts.patience / 4, 1)
        self._release()
        ahead = accounts.until - trajectory.time or interval
        stay = min(accounts.span, max(ahead, accounts.span) / FAST)
        brief = self.leap.state.brief if self.leap else inf
        try:
            self.leap, cost = self.plan().next_leap(self.leap, elapsed, Times(accounts.span, stay, left), accounts.rate)
        except BaseException:
            # The network may be half grown. The engine has the whole state, so the run can do without it.
            self.planner = None
            self._stop(FIRST_WAIT)
            raise
        accounts.last_event, accounts.last_time, accounts.spent = trajectory.events, trajectory.time, 0.0
        accounts.saved -= cost
        accounts.overhead += cost
        accounts.stake = costs.START + 6 * self._review_cost() + costs.STAKE * accounts.worth * accounts.rate * left
        if self.leap is None:
            self._stop(FIRST_WAIT if accounts.saved > 0 else self._back_off())
        else:
            self.policy.may_demote, self.leap.state.brief = False, brief
            self._note(len(self.leap.bulk.members), len(self.leap.bulk.system.reactions.factors))

    def _release(self) -> None:
        if self.leap:
            self.leap.release()

    def _stop(self, wait: float) -> None:
        self._release()
        self.leap, self.policy.may_demote, self.accounts.wait = None, True, wait
        self.accounts.last_event, self.accounts.last_time = self.trajectory.events, self.trajectory.time
        self._note(0, 0)

    def _note(self, species: int, reactions: int) -> None:
        if (species, reactions) != (self.history[-1][1:] if self.history else (0, 0)):
            self.history.append((self.trajectory.time, species, reactions))
            if len(self.history) > MOST_POINTS:
                del self.history[-2::-2]

    def _leap_on(self, leap: "Leap", until: float) -> bool:
        """Leap to a time, or until a signal should be seen to, or a review is due. True in the last case."""
        trajectory, accounts, state = self.trajectory, self.accounts, leap.state
        step_cost, review_cost = self._step_cost(), self._review_cost()
        has_averaged = len(leap.bulk.tree) > 0
        work = 0.0
        leap.begin(until)
        try:
            while trajectory.time < until and work < self.stretch:
                start, before, allowance = trajectory.time, trajectory.events, accounts.patience * review_cost
                # The events of a longer step could take more than the partition allows for.
                is_capped = state.step > 2 * accounts.span and bool(state.uses.any())
                state.step = 2 * accounts.span if is_capped else state.step
                most_events = min(round(allowance + 30 * step_cost), self.stretch)
                leapt = leap.step(until, most_events, 0.01 * step_cost / accounts.rate, self._signals.check)
                if leapt is None:
                    accounts.balance = -inf
                    return True
                fired = trajectory.events - before
                work += fired + step_cost
                state.brief = max(state.brief, 2 * step_cost * (trajectory.time - start) / fired if fired else inf)
                accounts.leaps += 1
                accounts.leapt_events += leapt
                by_row = np.bincount(leap.bulk.rows, leap.firings, len(trajectory.firings())).astype(np.float64)
                accounts.leapt_by_row = by_row + accounts.leapt_by_row
                accounts.rate = (leapt + fired) / max(trajectory.time - start, 1e-300) or accounts.rate
                accounts.balance = min(accounts.balance + leapt - step_cost - fired / 2, 30 * step_cost)
                gain = accounts.worth * leapt - step_cost - costs.BESIDE_BULK * fired
                accounts.saved = min(accounts.saved + gain, 50 * review_cost)
                accounts.overhead += step_cost + costs.BESIDE_BULK * fired
                is_short = not state.is_settled or state.is_cut or (is_capped and 2 * accounts.span < accounts.interval)
                accounts.spent += fired + step_cost * is_short
                self._signals.check()
                if trajectory.halted() or leap.is_stale or accounts.is_losing():
                    return True
                state.short_steps = state.short_steps + 1 if state.step < accounts.span / 5 else 0
                if has_averaged and (state.short_steps > 10 or state.longest < accounts.span / 3):
                    return True
                is_flooded = accounts.spent >= review_cost and fired > 4 * accounts.fired_rate * (
                    trajectory.time - start
                )
                if is_flooded and trajectory.time < until:
                    return True
                if accounts.spent >= allowance and trajectory.time < until:
                    accounts.patience = min(2 * accounts.patience, 32)
                    return True
            return False
        finally:
            leap.end()
