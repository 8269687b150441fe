"""The parts of a leap, each against an answer with no sampling error."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from scipy.linalg import expm, solve_continuous_lyapunov

import ahpp
from ahpp.methods.leap import langevin as stepper
from ahpp.methods.leap.clusters import OUTSIDE, clusters
from ahpp.methods.leap.partition import ABUNDANT, APART, CLOSED, OPEN, WHOLE
from ahpp.model.expressions import Number
from tests.exactness.audit import bounds
from tests.fuzz.shapes import molecules_in
from tests.oracle.strategies import FEATURES, random_model
from tests.support import EFFORT, model, parts_of, quietly

CHAIN = (
    "A(); B(); C()",
    "A() 1e6; B() 1e6; C() 1e6",
    "0 -> A() 1e6; A() <-> B() 3000, 2999; B() -> C() 1; C() -> 0 1",
    "Molecules A A()",
)
FEEDBACK = (
    *CHAIN[:2],
    "0 -> A() 1e9; A() + B() + B() -> B() + B() 2e-9; A() -> A() + B() 1e3; B() -> 0 1e3; 0 <-> C() 1e6, 1",
    "Molecules B B()",
)


def leap_of(leapt, t_end):
    simulation = ahpp.Simulation(leapt, seed=1, method="leap")
    simulation.advance(t_end)
    return simulation._run.leaper.leap


def roles_in(leapt, t_end):
    leap = leap_of(leapt, t_end)
    mixture, roles = leap.trajectory.mixture, zip(leap.bulk.members, leap.bulk.roles, strict=False)
    return {mixture.layout.decode(mixture.block(each)).molecules[0].name: role for each, role in roles}


class Impulse:
    """Stands in for a generator. All its normal deviates are 0 but one."""

    def __init__(self, place):
        self.place, self.drawn = place, 0

    def standard_normal(self, count):
        self.drawn += count
        return np.arange(self.drawn - count, self.drawn) == self.place


@pytest.mark.parametrize(
    ("blocks", "direct"),
    [(CHAIN, True), (CHAIN, False), (FEEDBACK, True)],
    ids=["elimination", "iteration", "swinging"],
)
@pytest.mark.parametrize("step", [1e-4, 0.003, 0.05, 0.3])
def test_the_ladder_gives_a_stiff_system_its_covariance(step, blocks, direct, monkeypatch):
    leap = leap_of(model(*blocks), 1)
    monkeypatch.setattr(stepper, "LARGEST_DIRECT", 300 * direct)
    monkeypatch.setattr(stepper, "RESIDUAL", 1e-6)
    system, x = leap.bulk.system, np.full(3, 1e6)
    numerics = stepper.Langevin(system, {})
    fluxes = system.reactions.fluxes(x, numerics.rates(0, x))
    changes = np.transpose([numerics.changes(each) for each in np.eye(len(fluxes))])
    jacobian = np.transpose([numerics.drift(0, x + each) - numerics.drift(0, x) for each in np.eye(3)])
    stationary = solve_continuous_lyapunov(jacobian, -(changes * fluxes) @ changes.T)
    expected = stationary - expm(jacobian * step) @ stationary @ expm(jacobian * step).T

    numerics.linearise(0, x)
    ratio = numerics.rung_ratio(step)
    numerics.fluctuation(fluxes, step, 6000, counter := Impulse(-1), ratio)
    columns = np.array([numerics.fluctuation(fluxes, step, 6000, Impulse(i), ratio) for i in range(counter.drawn)])
    assert np.linalg.eigvals(np.linalg.solve(expected, columns.T @ columns)) == pytest.approx([1, 1, 1], abs=0.04)


@pytest.mark.parametrize("way", ["elimination", "iteration", "elimination after iteration"])
@pytest.mark.parametrize("gamma", [0.01, 1, 40])
def test_each_solver_solves_an_unstable_system_whose_laws_read_totals(way, gamma, monkeypatch):
    rules = "A() -> A() + A() 2; A() + B() -> C() 1e-7; C() -> B() + B() law(); B() <-> D() 30, 20; D() -> A() 1"
    seeds, observables = "A() 1e7; B() 1e6; C() 1e7; D() 1e6", "Molecules Sum A(), D()"
    cyclic = model("A(); B(); C(); D()", seeds, rules, observables, functions="law() = Sum/(1e7+Sum)")
    system = leap_of(cyclic, 0.1).bulk.system
    monkeypatch.setattr(stepper, "LARGEST_DIRECT", 300 * (way == "elimination"))
    monkeypatch.setattr(stepper, "MOST_ITERATIONS", 300 * (way == "iteration"))
    monkeypatch.setattr(stepper, "LARGEST_ELIMINATED", 300 * (way != "iteration"))
    monkeypatch.setattr(stepper, "RESIDUAL", 1e-12)
    numerics, units, right = stepper.Langevin(system, {}), np.eye(system.size), np.arange(system.size) - 1.5
    x = np.full(system.size, 1e7)
    jacobian = np.transpose([numerics.drift(0, x + each) - numerics.drift(0, x - each) for each in units]) / 2
    numerics.linearise(0, x)
    numerics._factorise(gamma)
    assert numerics._solve(right) == pytest.approx(np.linalg.solve(units - gamma * jacobian, right), rel=1e-4)


def test_short_stays_merge_and_long_ways_do_not():
    """0 and 1 trade places and leave slowly, 2 leaves at once, 3 is slow, and 4 to 43 are a chain of short stays."""
    links = [(0, 1, 1e3), (1, 0, 1e3), (1, OUTSIDE, 0.1), (2, OUTSIDE, 50), (3, 2, 0.5)]
    links += [(i, i + 1 if i < 43 else OUTSIDE, 10) for i in range(4, 44)]
    sources, targets, fluxes = map(np.array, zip(*links, strict=True))
    groups = clusters(sources, targets, fluxes, np.ones(44), 1)
    assert groups[0] == groups[1] != OUTSIDE
    assert list(groups[2:4]) == [OUTSIDE, 3]
    assert groups[43] == OUTSIDE != groups[20]


def test_each_species_gets_the_role_that_its_amount_and_its_pace_allow():
    rules = (
        "E() + S() <-> C() 1e-3, 1e6; C() -> E() + P() 1e6; S() <-> X() 1e-3, 1e6; "
        "G() -> G() + P() 1e7; G() -> Y() 1e-3; S() -> Y() 1e-8"
    )
    mixed = model("E(); S(); C(); P(); X(); G(); Y()", "E() 3; S() 1e9; G() 2", rules)
    roles = dict.fromkeys("Y", APART) | roles_in(mixed, 2)
    assert roles == {"S": ABUNDANT, "P": ABUNDANT, "E": CLOSED, "C": CLOSED, "X": OPEN, "G": WHOLE, "Y": APART}


@pytest.mark.parametrize(
    "rules",
    [
        "S() -> X() + X() 1e-3; X() -> 0 1e6",
        "S() -> X() 1e-3; X() -> 0 1e6; X() + X() -> 0 1e6",
        "S() -> X() 1e-3; X() -> 0 1e6; X() -> X() + X() 5e5",
    ],
    ids=["made in pairs", "used in pairs", "branching"],
)
def test_a_fast_scarce_species_that_is_not_poisson_is_not_averaged(rules):
    bursty = model("S(); T(); X()", "S() 1e9; T() 1e9", rules + "; S() <-> T() 100, 100")
    assert roles_in(bursty, 0.05) == {"S": ABUNDANT, "T": ABUNDANT}


@pytest.mark.parametrize("batch", range(4 * EFFORT))
def test_each_reaction_of_a_random_model_is_leapt_or_fired_and_never_both(batch, eager):
    """Where no reaction is null, the propensities of the two parts of each rule add up to its exact one."""
    compared = 0
    for seed in range(25 * batch, 25 * batch + 25):
        rng = Random(seed)
        features = rng.sample([each for each in FEATURES if each not in ("time", "fixed")], rng.choice((0, 1, 2, 4)))
        drawn = quietly(random_model(seed, features, closed=True))
        seeds = (replace(each, amount=Number(rng.choice((1, 3, 40, 10**5, 10**5)))) for each in drawn.seeds)
        try:
            leaping = ahpp.Simulation(replace(drawn, seeds=tuple(seeds)), seed=seed, method="leap")._run
        except ahpp.ModelError:
            continue
        run = leaping.exact
        total, before = sum(bounds(run)), molecules_in(run.contents())
        leaping.leaper.advance(3000 / total if total > 1000 else 0, 0, None)
        if not (leap := leaping.leaper.leap):
            continue
        if not any(rule.rewrite.deleted or rule.rewrite.discarded for rule in drawn.rules):
            assert molecules_in(run.contents()) == before
        leap.release()
        exact, bulk, network = np.array(bounds(run)), leap.bulk, leaping.leaper.planner.network
        leap.begin(run.time + 1)
        x = np.append(run.mixture.counts()[bulk.members], leap._part.totals(bulk.watched)).astype(float)
        rates = leap.stepper.rates(run.time, x)
        leap._part.freeze(x, rates)
        parts = np.array(bounds(run))
        np.add.at(parts, bulk.listed.rules, np.diff(parts_of(run).bulk.listed, prepend=0))
        leapt = network.reactions.chosen(leaping.leaper.planner.partition.leapt)
        np.add.at(parts, network.rule_of_law[leapt.laws], bulk.system.reactions.fluxes(x, rates))
        assert parts_of(run).bulk.active
        assert (parts <= exact * (1 + 1e-9)).all()
        simple = [i for i, rule in enumerate(run.lowered.rules.origins) if len(rule.products) == 1 and not rule.filters]
        plain = [
            i for i in simple if not (rule := run.lowered.rules.origins[i]).rewrite.cuts and "PLUS" not in str(rule)
        ]
        compared += np.isclose(parts[plain], exact[plain], rtol=1e-3).sum()
    assert compared >= 3


def test_a_total_holds_even_where_the_means_have_more_of_it_than_there_is():
    leap = leap_of(model("A(); X()", "A() 1e7", "A() <-> X() 1, 1e6", "Molecules X X()"), 2)
    is_open = leap.bulk.roles == OPEN
    assert sorted(leap.bulk.roles) == [ABUNDANT, OPEN]
    generator = np.random.default_rng(1)
    drawn = np.array([leap.copies.whole(1 * is_open, np.zeros(2), 11.0 * is_open, generator) for _ in range(20)])
    assert drawn.min() == 0 and (drawn.sum(axis=1) == 1).all()
