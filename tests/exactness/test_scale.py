"""Runs that are large enough to pass the engine's thresholds: blocks of slots, groups of rules, trees and growth.

No oracle could follow them. Their records are recounted, and their observables must balance with their firings.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
import pytest

import ahpp
from tests.exactness.audit import recount
from tests.exactness.draws import audit_draws
from tests.exactness.runs import (
    Flapping,
    cached_outcomes,
    collide,
    crowd_the_cache,
    empty_the_cache,
    exhaust_stamps,
    limit_the_cache,
    linked_molecules,
    lump_all,
    repack,
    restored,
    run_of,
    step,
)
from tests.support import EFFORT, model


class Case(NamedTuple):
    blocks: tuple[str, ...]
    functions: str
    balances: dict[str, dict[str, int]]  # What a firing of each rule adds to an observable.
    duration: float

    def start(self, **method):
        return ahpp.Simulation(model(*self.blocks, functions=self.functions), seed=1, **method)


def switches(count):
    """Rules that flip each of five sites, in as many contexts as it takes, and share few pools."""
    contexts = product(["", "e~0", "e~1"], ["", "d~0", "d~1"], ["", "c~0", "c~1"], ["", "b~0", "b~1"], ["", ",x"])
    rules = []
    for i, (*context, free) in zip(range(count // 2), contexts, strict=False):
        rest = "".join(f",{site}" for site in context if site) + free
        rules.append(f"up{i}: A(a~0{rest}) -> A(a~1{rest}) {1 + i % 7}/{count}")
        rules.append(f"down{i}: A(a~1) + K() -> A(a~0) + K() {1 + i % 5}/{count * 9}")
    rules += [f"A({site}~0) <-> A({site}~1) 0.3, 0.4" for site in "bcde"]
    rules.append("third: A(b~0) + A(c~1) + A(a~0) -> A(b~1) + A(c~0) + A(a~1) 1e-5")
    ups = {f"{name}{i}": change for i in range(count // 2) for name, change in (("up", 1), ("down", -1))}
    blocks = (
        "A(a~0~1,b~0~1,c~0~1,d~0~1,e~0~1,x); K()",
        "A(a~0,b~0,c~0,d~0,e~0,x) 150; K() 3",
        ";".join(rules),
        "Molecules Up A(a~1); Species All A()",
    )
    return Case(blocks, "", {"Up": ups | {"third": 1}, "All": {}}, 20)


CASES = {
    # Trees that pass in and out of the size at which they become link-cut trees.
    "gel": Case(
        (
            "A(x,x,x,s~0~1)",
            "A(x,x,x,s~0) 220",
            """bind: A(x) + A(x) -> A(x!1).A(x!1) 0.03
            cut: A(x!1).A(x!1) -> A(x) + A(x) 1
            on: A(s~0,x!1).A(x!1,x!2).A(x!2,x!3).A(x!3,s~0) -> A(s~1,x!1).A(x!1,x!2).A(x!2,x!3).A(x!3,s~0) 0.2
            off: A(s~1) -> A(s~0) 0.5""",
            "Species Trees A(); Molecules Ends A(x!+); Molecules On A(s~1); Species Big A()>9",
        ),
        "",
        {"Trees": {"bind": -1, "cut": 1}, "Ends": {"bind": 2, "cut": -2}, "On": {"on": 1, "off": -1}},
        12,
    ),
    # Rings, and a rate for each way to draw a reactant, in a mixture that outgrows its arrays several times.
    "growth": Case(
        (
            "A(x,x,y,s~0~1~2); B(y,t~0~1); S(); T()",
            "$S() 1; $T() 2; B(y,t~0) 25",
            """make: S() + T() -> S() + T() + A(x,x,y,s~0) 12
            lose: A(x,x,y) -> 0 0.1
            bind: A(x) + A(x) -> A(x!1).A(x!1) 0.02
            close: A(x).A(x) -> A(x!1).A(x!1) 0.05
            open: A(x!1).A(x!1) -> A(x).A(x) 0.5
            cut: A(x!1).A(x!1) -> A(x) + A(x) 0.5
            A(y) + B(y) <-> A(y!1).B(y!1) 0.02, 1
            first: A%m(s~0) -> A%m(s~1) at(m)
            second: %c:A(s~1) -> %c:A(s~2) within(c)
            third: %c:A(s~2) + %d:B(t~0) -> %c:A(s~0) + %d:B(t~1) between(c,d)
            back: B(t~1) -> B(t~0) 1
            far: A(s~2).B(t~1) -> A(s~1).B(t~0) 0.3""",
            """Molecules All A(); Molecules Ends A(x!+); Molecules Two A(s~2); Molecules Spent B(t~1)
            Molecules Source S(), T(); Species Held A(s~1).B(); Molecules Next A(x!1).A(x!1,s~0)""",
        ),
        "at(m) = 0.3 + Next(m)/7; within(c) = 1/(1.5 + Ends(c)); between(c,d) = 0.1/(All(c) + Spent(d) + Two(c))",
        {
            "All": {"make": 1, "lose": -1},
            "Ends": {"bind": 2, "close": 2, "open": -2, "cut": -2},
            "Spent": {"third": 1, "back": -1, "far": -1},
            "Source": {},
        },
        8,
    ),
    # Species that come and go while two fixed ones are idle, and rates that read the time.
    "relay": Case(
        (
            f"A(n{''.join(f'~{n}' for n in range(24))}~PLUS~MINUS,x); S(); T()",
            "A(n~0,x) 300; $S() 1; $T() 1",
            """A(n) -> A(n~PLUS) slow()
            bind: A(x) + A(x) -> A(x!1).A(x!1) wave()
            cut: A(x!1).A(x!1) -> A(x) + A(x) rise()
            use: S() + T() -> 0 1""",
            "Species Complexes A(); Molecules All A(); Molecules Source S(), T(); Molecules Early A(n~2)",
        ),
        "slow() = 0.1*(1 + cos(time())); wave() = 0.002*(1.5 + sin(3*time())); rise() = 5 + time()/20",
        {"Complexes": {"bind": -1, "cut": 1}, "All": {}, "Source": {}},
        250,
    ),
    "40 rules": switches(32),
    "150 rules": switches(140),
}
METHODS = {"particle": {"mode": "particle"}, "eager": {"threshold": 2}, "default": {}, "flapping": {"mode": "particle"}}
each_case = pytest.mark.parametrize("name", CASES)


def balanced(simulation, case, first):
    now, firings = simulation.observables(), run_of(simulation).tally().firings
    changes = {name: sum(firings[rule] * n for rule, n in rules.items()) for name, rules in case.balances.items()}
    return changes == {name: now[name] - first[name] for name in changes}


@pytest.mark.parametrize("method", METHODS)
@each_case
def test_records_and_draws_equal_a_recount(name, method):
    """Sampling is sparse and dense in turn, since it then walks every complex, or only those that have changed."""
    case, simulation = CASES[name], CASES[name].start(**METHODS[method])
    run, first = run_of(simulation), simulation.observables()
    if method == "flapping":
        run.policy = Flapping(run, int(25 * case.duration))
    for _ in range(2 * EFFORT):
        for gap in [1 / 2000] * 20 + [1 / 20] * 3 + [1 / 100] * 33:
            simulation.advance(simulation.time + gap * case.duration / EFFORT)
            assert balanced(simulation, case, first)
        recount(run)
        audit_draws(run)
    assert simulation.events > 1000


@pytest.mark.parametrize("change", [exhaust_stamps, repack, collide, lump_all])
@pytest.mark.parametrize("name", ["gel", "growth"])
def test_upkeep_between_events_changes_nothing(name, change):
    case, simulation = CASES[name], CASES[name].start(threshold=4)
    run, first = run_of(simulation), simulation.observables()
    simulation.advance(case.duration / 2)
    for _ in range(300 if change is exhaust_stamps else 10):
        change(run)
        for _ in range(1 if change is exhaust_stamps else 30):
            step(run)
        assert balanced(simulation, case, first)
    recount(run)


@pytest.mark.parametrize("method", [{"mode": "particle"}, {"threshold": 1}], ids=str)
@pytest.mark.parametrize("count", [3, 5, 31, 33, 130])
def test_each_rule_of_many_is_summed_and_chosen_when_it_alone_can_fire(count, method):
    states = "".join(f"~{n}" for n in range(count))
    rules = ";".join(f"A(n~{n}) -> A(n~{(n + 1) % count}) {n + 1}" for n in range(count))
    run = run_of(ahpp.Simulation(model(f"A(n{states})", "A(n~0) 1", rules), seed=1, **method))
    for _ in range(count):
        audit_draws(run)
        step(run)
    assert set(run.tally().firings.values()) == {1}


def test_a_ring_that_is_added_to_a_gel_does_not_come_apart_at_one_cut():
    simulation = CASES["gel"].start(mode="particle")
    simulation.advance(2)
    assert 64 < linked_molecules(run_of(simulation)) <= 220
    simulation.set_amount("A(x!1,x!2,x,s~0).A(x!2,x!3,x,s~0).A(x!3,x!1,x,s~0)", 10)
    assert not linked_molecules(run_of(simulation))
    simulation.advance(4)
    recount(run_of(simulation))
    graphs = ((ahpp.species_graph(each, run_of(simulation).model), n) for each, n in simulation.species().items())
    assert sum(n * (graph.number_of_edges() + 1 - len(graph)) for graph, n in graphs) == 10


@each_case
def test_a_snapshot_goes_on_along_the_same_path(name):
    case = CASES[name]
    whole, pieces = (run_of(case.start(threshold=6)) for _ in range(2))
    for time in np.linspace(0, case.duration, 9)[1:]:
        pieces = restored(pieces)
        assert next(pieces.samples([time])).tolist() == next(whole.samples([time])).tolist()
        assert pieces.tally() == whole.tally()


CACHED = {
    "40 rules": CASES["40 rules"],
    "dimers": Case(
        (
            "A(x,s~0~1~2~PLUS~MINUS,s~0~1~2~PLUS~MINUS); F()",
            "A(x,s~0,s~1) 60; $F() 2",
            """A(x) + A(x) <-> A(x!1).A(x!1) 0.02, 1; A%m(s~0) + F() -> A%m(s~1) at(m); A(s~2) -> A(s~0) 1
            %c:A(s~1) -> %c:A(s~2) within(c); A(s~1).A(s~2) -> A(s~0).A(s~0) 0.4; A(s) -> A(s~MINUS) 0.1
            A(x,s~0) + A(x,s~1) + A(x,s~2) -> A(x,s~1) + A(x,s~2) + A(x,s~1) 0.003""",
            "Molecules Two A(s~2)",
        ),
        "at(m) = 0.3 + Two(m)/7; within(c) = 1/(1.5 + Two(c))",
        {},
        0,
    ),
    # Its 248 records differ only in the rule, or in one reactant.
    "catalysts": Case(
        (
            f"A(n{''.join(f'~{n}' for n in range(31))}~PLUS~MINUS); K(); L()",
            "A(n~20) 30; K() 1; L() 1",
            ";".join(
                f"{side.format('')} -> {side.format(way)} 1"
                for side in ("K() + L() + A(n{})", "K() + A(n{}) + L()", "A(n{}) + K()", "K() + A(n{})")
                for way in ("~PLUS", "~MINUS")
            ),
        ),
        "",
        {},
        0,
    ),
}


@pytest.mark.parametrize(
    ("name", "fate"), [("40 rules", "grown"), ("dimers", "grown"), ("dimers", "emptied"), ("catalysts", "crowded")]
)
def test_the_cache_of_outcomes_changes_no_trajectory(name, fate, monkeypatch):
    """With no particles, a cached event takes the same random numbers as one that is worked out."""
    cached, plain = (run_of(CACHED[name].start(threshold=1)) for _ in range(2))
    if fate == "emptied":
        limit_the_cache(monkeypatch, 1 << 12)
    if fate == "crowded":
        crowd_the_cache(cached, 256)
    most = 0
    for _ in range(3000 * EFFORT):
        empty_the_cache(plain)
        for run in (cached, plain):
            step(run)
            if len(run.mixture.complexes()):
                lump_all(run)
        assert cached.time == pytest.approx(plain.time, rel=1e-9)
        most = max(most, cached_outcomes(cached))
    assert (cached.species(), cached.tally()) == (plain.species(), plain.tally())
    assert most > 50
    recount(cached)
