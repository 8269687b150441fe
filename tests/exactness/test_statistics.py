"""Whole runs, in every mode, against the master equation.

Each comparison rejects at p < 1e-6. There are fewer than 200, so the module's false-alarm rate is below 2e-4.
Seeds are fixed, and a failure is never retried. The last test shows that a 5% error in any one rate is detected.
"""

from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

from ahpp.methods.options import Options
from ahpp.model.declarations import Observable, Term
from ahpp.model.expressions import Number
from ahpp.model.saturation import chain
from tests.exactness.runs import Flapping, Rostered, step
from tests.oracle import Oracle, reachable, solve
from tests.support import EFFORT, model, parts_of, started

ALPHA = 1e-6
MODELS = {
    # Identical sites, a symmetric rule, rings, and a rate that follows an observable.
    "rings": lambda: model(
        "A(x,x); G(s~0~1)",
        "A(x,x) 4; G(s~0) 2",
        """A(x) + A(x) <-> A(x!1).A(x!1) 0.3, 1.1
        A(x).A(x) -> A(x!1).A(x!1) close()
        A(x!1).A(x!1) -> A(x).A(x) 0.8
        G(s~0) <-> G(s~1) 1.2, 0.9""",
        "Molecules Open G(s~1)",
        functions="close() = 0.5 + Open",
        population_maps="A(x,x) -> P1() 3; A(x,x!1).A(x,x!1) -> P2() 3; G(s~0) -> P3() 3",
    ),
    # Synthesis, deletion, an unchanged catalyst, and context elsewhere in the complex.
    "turnover": lambda: model(
        "S(k,p~0~1); K(s,s)",
        "K(s,s) 2",
        """0 -> S(k,p~0) supply()
        S(k) -> 0 0.7
        S(k) + K(s) <-> S(k!1).K(s!1) 0.6, 1.3
        S(p~0).K() -> S(p~1).K() 1.5
        S(k,p~1) + K() -> S(k,p~0) + K() 0.9""",
        "Molecules All S()",
        functions="supply() = 1.4*(3 - All)",
        population_maps="S(k,p~0) -> P1() 3; K(s,s) -> P2() 3",
    ),
}
METHODS = {
    "particle": Options("particle"),
    "adaptive": Options("adaptive", 2),
    "flapping": Options("particle"),
    "rostered": Options("particle"),
    "safe": Options("safe"),
    "static": Options("static", k_lump=np.inf),
}
POLICIES = {"flapping": Flapping, "rostered": Rostered}
each_case = pytest.mark.parametrize(("name", "mode"), [(name, mode) for name in MODELS for mode in METHODS])


class Case:
    """A model with an observable for each species, so that a sample gives the whole state."""

    def __init__(self, name):
        plain = MODELS[name]()
        self.oracle = Oracle(plain)
        self.states = reachable(self.oracle)
        self.keys = sorted({key for state in self.states for key, _ in state})
        counters = (Observable(f"n{key}", True, (Term(self.oracle.pattern(key)),)) for key in self.keys)
        self.model = replace(plain, observables=(*counters, *plain.observables))
        self.transitions = {state: self.oracle.transitions(state) for state in self.states}

    def state(self, sample):
        return tuple((key, int(count)) for key, count in zip(self.keys, sample.tolist(), strict=False) if count)

    def start(self, mode, seed, *, period=40, model=None):
        run = started(METHODS[mode], model or self.model, seed)
        if mode in POLICIES:
            run.policy = POLICIES[mode](run, period)
        return run


case_of = cache(Case)


def chi_squared(observed, probabilities):
    """States expected fewer than ten times are pooled."""
    assert set(observed) <= set(probabilities)
    total = observed.total()
    common = [state for state, p in probabilities.items() if p * total >= 10]
    counts, expected = [observed[s] for s in common], [probabilities[s] * total for s in common]
    assert len(common) >= 10
    if total - sum(expected) > 1e-6:
        counts, expected = [*counts, total - sum(counts)], [*expected, total - sum(expected)]
    return stats.chisquare(counts, expected).pvalue


@each_case
def test_early_states_follow_the_master_equation(name, mode):
    case, time = case_of(name), 1.2
    runs = (case.start(mode, seed, period=2) for seed in range(600 * EFFORT))
    observed = Counter(case.state(next(run.samples([time]))) for run in runs)
    assert chi_squared(observed, solve(case.oracle, [time]).distribution()) > ALPHA


@each_case
def test_late_states_follow_the_master_equation(name, mode):
    case, gap = case_of(name), 12.0
    solution = solve(case.oracle, [gap, 50 * gap])
    # The start is forgotten within one gap, to far below what the sample can resolve.
    assert np.abs(solution.probabilities[0] - solution.probabilities[1]).sum() < 2e-3
    samples = case.start(mode, 1, period=200).samples(gap * np.arange(2, 3000 * EFFORT))
    assert chi_squared(Counter(map(case.state, samples)), solution.distribution()) > ALPHA


@each_case
def test_waiting_times_are_exponential(name, mode):
    """Times the true propensity of the state that it ends, each wait is a standard exponential."""
    case = case_of(name)
    run = case.start(mode, 2, period=20)
    totals = {state: sum(rates.values()) for state, rates in case.transitions.items()}
    waits, last, events, state = [], 0.0, 0, case.state(run.mixture.sample())
    while len(waits) < 5000 * EFFORT:
        assert step(run)
        if parts_of(run).loop.paused():
            run.policy.review()
        if run.events() > events:
            waits.append((run.time - last) * totals[state])
            last, events, state = run.time, events + 1, case.state(run.mixture.sample())
    assert stats.kstest(waits, "expon").pvalue > ALPHA


RUNS, DURATION = 40, 16_000.0


@cache
def oracle_firings(name, duration):
    """Each rule's firings in runs of the plain direct method on the oracle's transitions, made side by side."""
    case, rng = case_of(name), np.random.default_rng(3)
    names, states = [rule.name for rule in case.model.rules], {state: i for i, state in enumerate(case.states)}
    shape = len(states), max(map(len, case.transitions.values()))
    rates, rules, successors = np.zeros(shape), np.zeros(shape, int), np.zeros(shape, int)
    for state, i in states.items():
        for j, ((rule, after), rate) in enumerate(case.transitions[state].items()):
            rates[i, j], rules[i, j], successors[i, j] = rate, names.index(rule), states[after]
    sums, runs, firings = rates.cumsum(axis=1), np.arange(RUNS), np.zeros((RUNS, len(names)), int)
    now, times = np.full(RUNS, states[case.oracle.initial_state()]), np.zeros(RUNS)
    while times.min() < duration:
        ahead = sums[now]
        times += rng.standard_exponential(RUNS) / ahead[:, -1]
        way = (ahead > rng.random((RUNS, 1)) * ahead[:, -1:]).argmax(axis=1)
        firings[runs, rules[now, way]] += times < duration
        now = successors[now, way]
    return dict(zip(names, firings.T, strict=True))


def least_p_of_firings(name, mode, duration, model=None):
    case, tallies = case_of(name), []
    for seed in range(RUNS):
        run = case.start(mode, seed, period=3000, model=model)
        run.advance(duration)
        tallies.append(run.tally().firings)
    pairs = (([t[rule] for t in tallies], oracle_firings(name, duration)[rule]) for rule in tallies[0])
    return min(stats.mannwhitneyu(ours, theirs).pvalue for ours, theirs in pairs)


@each_case
@pytest.mark.slow
def test_firings_of_each_rule_match_the_oracles(name, mode):
    assert least_p_of_firings(name, mode, DURATION * EFFORT) > ALPHA


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow
def test_a_small_error_in_any_one_rate_is_detected(name):
    """This tests the test, at its short length. The long form tries every rule, and the short one the rarest."""
    case = case_of(name)
    firings = oracle_firings(name, DURATION)
    rarest_first = sorted(enumerate(case.model.rules), key=lambda each: firings[each[1].name].sum())
    for index, rule in rarest_first[:EFFORT]:
        rules = list(case.model.rules)
        rules[index] = replace(rule, rate=chain("*", Number(1.05), rule.rate))
        assert least_p_of_firings(name, "adaptive", DURATION, replace(case.model, rules=tuple(rules))) < ALPHA, (
            rule.name
        )
