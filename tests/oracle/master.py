"""The master equation of a small model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp
from scipy.sparse import csr_array
from scipy.sparse.linalg import expm_multiply

from tests.oracle.process import Oracle, State


class TooManyStates(Exception):
    pass


def reachable(oracle: Oracle, *, start: State | None = None, cap: int = 2000, truncate: bool = False) -> list[State]:
    """States in breadth-first order. Past the cap this raises, or with `truncate` returns the nearest ones."""
    states = [oracle.initial_state() if start is None else start]
    seen = set(states)
    timed = oracle.reads_time
    for state in states:
        # A rate that reads the time may be zero now and positive later.
        successors = oracle.successors(state) if timed else {after for _, after in oracle.transitions(state)}
        states += sorted(successors - seen)
        seen |= successors
        if len(states) > cap:
            if truncate:
                return states[:cap]
            raise TooManyStates(f"more than {cap} states are reachable")
    return states


@dataclass(frozen=True)
class Solution:
    """Every array has one row for each time."""

    oracle: Oracle
    states: list[State]
    probabilities: np.ndarray  # One column for each state.
    firings: dict[str, np.ndarray]  # The expected number so far, by rule.

    @property
    def lost(self) -> np.ndarray:
        """The probability of having left a truncated list of states."""
        return 1 - self.probabilities.sum(axis=1)

    def distribution(self, row: int = -1) -> dict[State, float]:
        return dict(zip(self.states, self.probabilities[row].tolist(), strict=True))

    def mean(self, observable: str) -> np.ndarray:
        return self.probabilities @ self._values(observable)

    def deviation(self, observable: str) -> np.ndarray:
        squares = (self._values(observable) - self.mean(observable)[:, None]) ** 2
        return np.sqrt((self.probabilities * squares).sum(axis=1))

    def _values(self, observable):
        return np.array([self.oracle.observables(state)[observable] for state in self.states], dtype=float)


def solve(
    oracle: Oracle, times: Sequence[float], *, start: State | None = None, cap: int = 2000, truncate: bool = False
) -> Solution:
    """The distribution at each of the increasing times, of a process that is in `start` at time 0."""
    states = reachable(oracle, start=start, cap=cap, truncate=truncate)
    # Rows after those of the states count the firings of each rule.
    rule_names = [rule.name for rule in oracle.model.rules]
    rows = {item: row for row, item in enumerate([*states, *rule_names])}

    def generator(time):
        entries = [(0.0, 0, 0)]
        for column, state in enumerate(states):
            for (name, successor), rate in oracle.transitions(state, time).items():
                entries += [(-rate, column, column), (rate, rows[name], column)]
                if successor in rows:
                    entries.append((rate, rows[successor], column))
        rates, *where = zip(*entries, strict=True)
        return csr_array((rates, tuple(where)), shape=(len(rows), len(rows)))

    constant = None if oracle.reads_time else generator(0.0)
    vector = np.zeros(len(rows))
    vector[0] = 1
    history = []
    for earlier, later in zip([0.0, *times], times, strict=False):
        if later > earlier:
            if constant is None:
                vector = _integrate(generator, vector, earlier, later)
            else:
                vector = expm_multiply(constant * (later - earlier), vector)
        history.append(vector)
    table = np.maximum(history, 0)
    return Solution(oracle, states, table[:, : len(states)], {name: table[:, rows[name]] for name in rule_names})


def _integrate(generator, vector, earlier, later):
    result = solve_ivp(lambda t, p: generator(t) @ p, (earlier, later), vector, method="DOP853", rtol=1e-9, atol=1e-12)
    if not result.success:
        raise ArithmeticError(result.message)
    return result.y[:, -1]
