"""Each check within a leap, on a state that is made to need it. No bound here is near enough for noise to matter."""

from math import inf

import numpy as np
import pytest
from scipy.stats import norm, poisson

import ahpp
from ahpp.engine import ScarcePart
from ahpp.methods.leap import planner, step_length
from ahpp.methods.leap.langevin import Prediction
from ahpp.methods.leap.partition import CLOSED
from ahpp.tables import rows
from tests.support import model

TYPES = "A(); B(); P(); X(); E(); K(); L(); G(s~on~off); F(l,r)"
OBSERVABLES = "Molecules A A(); Molecules B B(); Molecules Both A(), B(); Molecules E E(); Molecules All G()"
OBSERVABLES += "; Molecules Links F(l!+)"
STEADY = "0 -> A() 1e7; A() -> 0 10; 0 -> B() 1e7; B() -> 0 10"
FAST = "A() <-> X() 1, 5e5"  # X has a mean of 2.
GENE = "G(s~on) <-> G(s~off) 1e6, 1e6"
LATE = 6  # A time at which the laws of `reading` are on.


class Held:
    """A leap at time 1 that holds its bulk, with A and B steady at a million. `x` has the amounts."""

    def __init__(self, rules="", seeds="", functions=""):
        made = model(
            TYPES, f"A() 1e6; B() 1e6; P() 1e6; {seeds}", f"{STEADY}; {rules}", OBSERVABLES, functions=functions
        )
        simulation = ahpp.Simulation(made, seed=1, method="leap")
        simulation.advance(1)
        self.leaper = simulation._run.leaper
        self.leap = leap = self.leaper.leap
        self.state, self.lengths, self.pieces, self.linearity = leap.state, leap._lengths, leap._pieces, leap.linearity
        leap.begin(10)
        mixture = leap.trajectory.mixture
        self.names = [mixture.layout.decode(mixture.block(each)).molecules[0].name for each in leap.bulk.members]
        self.counts = self.pieces.counts()
        self.x = np.where(self.of(A=1, B=1), 1e6, leap._amounts(self.counts))

    def of(self, **values):
        return np.array([values.get(name, 0) for name in self.names] + [0] * len(self.leap.bulk.watched), np.float64)

    def at(self, amounts, name):
        return amounts[self.names.index(name)]

    def prediction(self, **parts):
        return Prediction(**dict.fromkeys(Prediction._fields, self.of()) | parts)

    def step(self, until=10, most_events=10**6):
        """Returns the change in the amounts."""
        self.leap.begin(until)
        before = self.leap._amounts(self.pieces.counts())
        self.leap.step(until, most_events, 0, lambda: None)
        return self.leap._amounts(self.pieces.counts()) - before

    def judged(self, spread=1e3, force=0, **parts):
        """Whether the laws allow a late step in which A does these things."""
        self.state.spread, self.state.force = np.full(len(self.leap.bulk.watched), spread), self.of(A=force)
        self.lengths.predict(LATE, self.x, 0.1)
        prediction = self.prediction(**{name: self.of(A=value) for name, value in parts.items()})
        return self.linearity.excess(LATE, LATE + 0.1, self.x, prediction) <= 1.1


def reading(law, product="P"):
    """The law is still off, so the planner has had no reason to refuse it."""
    return Held(f"0 -> {product}() law()", functions=f"law() = 1e6+if(time()>5,{law},0)")


def calls_of(monkeypatch, owner, name):
    original, calls = getattr(owner, name), []
    monkeypatch.setattr(owner, name, lambda *arguments: calls.append(arguments) or original(*arguments))
    return calls


# A law, what it allows, and what it does not.
STEPS = {
    "pulse on the course": ("1e9*exp(0-((A-1.03e6)/2)^2)", {"change": 1e4}, {"change": 1e5}),
    "hinge beside a bent course": ("100*max(A-1.05e6,0)", {"curvature": 1e3}, {"curvature": 3e4}),
    "threshold that events keep away": ("if(A>1.1e6,1e6,0)", {"force": 1e4}, {"force": 2e6}),
    "far tail": ("if(A>1.0055e6,1e12,0)", {"spread": 500}, {"spread": 1e3}),
    "straight, in wide noise": ("100*A", {"spread": 1e4}, {"spread": 2e5}),
    "difference": ("(A-B)^2", {"spread": 1}, {"spread": 1e3}),
}


@pytest.mark.parametrize("name", STEPS)
def test_a_law_refuses_a_step_in_which_it_may_not_be_straight(name):
    law, allowed, refused = STEPS[name]
    held = reading(law)
    assert held.judged(**allowed) and not held.judged(**refused)


@pytest.mark.parametrize(
    ("law", "most_of_total", "most_of_count"), [("if(A>1.008e6,2e4,0)", 4e3, 2e4), ("1e6*(A/1e6)^8", 7e3, 2e5)]
)
def test_events_end_the_step_before_they_change_a_law(law, most_of_total, most_of_count, monkeypatch):
    held, calls = reading(law), calls_of(monkeypatch, ScarcePart, "limit")
    assert held.judged()
    held.pieces._limit(held.x, 0.1)
    ((_, counts, totals),) = calls
    assert totals[0] < most_of_total and held.at(counts, "A") < most_of_count


def test_events_end_the_step_when_they_change_a_catalyst_or_much_of_an_amount(monkeypatch):
    held, calls = Held("K() -> K() + P() 1e7", "K() 2"), calls_of(monkeypatch, ScarcePart, "limit")
    held.step(1.01)
    assert held.at(calls[0][1], "K") == 0 < held.at(calls[0][1], "P") < 0.2 * held.at(held.x, "P")


def test_a_step_has_more_pieces_the_more_changes_in_it():
    held = reading("A")
    held.state.steps, held.linearity.change = 10, 0

    def shares(is_seen=False, **rises):
        return held.pieces._shares(held.x, held.x + held.of(**rises), is_seen)

    assert shares() == [0, 1]
    assert len(shares(A=2e5)) == 5
    assert len(held.pieces._shares(held.of(A=200), held.of(A=300), False)) > 6
    assert shares(True, A=3e5)[-2] > 0.95
    held.linearity.change = 0.3
    assert len(shares()) > 6
    held.state.steps = held.linearity.change = 0
    assert len(shares()) > 6


def test_later_pieces_see_what_the_events_of_earlier_ones_took(monkeypatch):
    held = Held("P() -> P() + A() 1")
    held.state.steps, calls = 0, calls_of(monkeypatch, ScarcePart, "freeze")
    held.pieces.counts = lambda: held.counts - held.of(P=1e4 * len(calls)).astype(np.int64)
    monkeypatch.setattr(held.pieces, "trajectory", Busy(held.leap.trajectory))
    held.pieces.fire(1.1, held.x, held.x, False, 10**6, lambda: None)
    assert held.at(calls[-1][1] - calls[0][1], "P") < -5e4


def test_no_piece_follows_an_interruption(monkeypatch):
    held, calls = Held(), calls_of(monkeypatch, ScarcePart, "freeze")
    held.state.steps = 0
    calls.clear()
    monkeypatch.setattr(ScarcePart, "interruption", lambda _: 0)
    held.pieces.fire(1.1, held.x, held.x, False, 10**6, lambda: None)
    assert len(calls) == 1


class Busy:
    """Stands in for a trajectory that fires an event in each piece."""

    def __init__(self, trajectory):
        self.time, self.events = trajectory.time, 0

    def advance(self, until, *_):
        self.time, self.events = until, self.events + 1


def test_the_noise_of_a_total_is_measured_again_when_it_may_have_changed():
    held = reading("A")

    def is_measured(scale=1, length=0.1, steps=0):
        held.state.spread_step = 0
        held.linearity.totals.prepare(1, held.x, 0.1)
        held.state.spread, held.state.steps = np.zeros(1), held.state.steps + steps
        held.linearity.totals.prepare(1, scale * held.x, length)
        return held.state.spread[0] > 0

    assert not is_measured()
    assert is_measured(length=0.3) and is_measured(steps=40) and is_measured(scale=4) and is_measured(scale=0.2)


def test_the_reach_of_a_total_has_the_tail_of_a_count():
    held = reading("A")
    (reach,) = held.linearity.totals.reach(5, np.array([2.0]), held.x)
    assert poisson.sf(4 + reach, 4) < norm.sf(5)


def test_a_conserved_total_has_the_noise_of_its_averaged_part_and_rounding_errors():
    held = Held("G(s~on) <-> G(s~off) 1e6, 1; 0 -> P() All", "G(s~off) 1e8")
    totals, held.state.excess = held.linearity.totals, held.of()
    assert totals.reach(1, np.zeros(1), np.where(held.leap.bulk.averaged, 100, held.x)) > 10
    assert 0 < totals.reach(0, np.zeros(1), held.x) < 0.2
    held.state.excess = held.of(G=0.25)
    assert totals.reach(0, np.zeros(1), held.x) > 0.5


@pytest.mark.parametrize(
    ("rule", "totals", "least", "most"),
    [
        ("0 -> P() 1e6*(1+time())", 0, 100, 1e3),
        ("0 -> P() 1*A", 1, 1e-7, 1e-5),
        ("B() -> B() + P() 1e-6*A", 1, 1e-13, 1e-11),
        ("0 -> L() 1e-9*A*E", 1, 0, 1e-100),
        ("0 -> L() E*exp(1e-9*A*E)", 2, 1e-7, 1e-5),
    ],
    ids=["no noise", "noise", "many reactants", "a factor left to the engine", "a factor that is needed"],
)
def test_what_a_law_reads_and_what_error_in_it_is_negligible(rule, totals, least, most):
    held = Held(rule, "E() 1")
    (reader,) = held.leap.bulk.readers
    assert len(reader.pools) == totals
    assert least < held.linearity._negligible.error(held.x, 1)[0] < most


def test_a_total_is_not_leapt_if_a_leapt_rule_mixes_it_with_a_local_function():
    """Particles of that rule may have values of the function that no leapt reaction has."""
    rules = "0 -> E() 1e4; E() -> 0 1; F()%x -> F()%x + P() mixed(x)"
    held = Held(rules, "E() 1e4; F(l,r) 1e6", "mixed(x) = 1+1e-4*E/(1+Links(x)*E)")
    assert rows.NONE not in [each.leapt for each in held.leap.bulk.readers] and not held.leap.bulk.unknown
    assert "E" not in held.names


def test_each_error_of_a_prediction_can_refuse_it():
    held = Held("0 -> P() 1e7")

    def passes(x=held.x, **parts):
        return held.lengths._excess(x, held.prediction(**parts)) <= 1.1

    size, few = held.at(held.x, "P"), held.of(A=100, B=100)
    for part, share in ("local_error", 0.0015), ("curvature", 0.04), ("trend", -0.4):
        assert passes(**{part: held.of(P=share * size / 2)}) and not passes(**{part: held.of(P=share * size)})
    assert passes(few, local_error=held.of(A=5.5, B=-5.5)) and not passes(few, local_error=held.of(A=5.5, B=5.5))


def test_a_step_is_short_after_a_review_or_among_many_events_but_not_endlessly(monkeypatch):
    held = Held(f"{FAST}; 0 -> P() 1e7")

    def length(steps=9, longest=inf, brief=inf):
        held.state.steps, held.state.step, held.state.longest, held.state.brief = steps, 1, longest, brief
        return held.lengths.accepted(1, held.x, 1.03, 1.03, 0)[0] - 1

    assert [length(), length(0), length(longest=0.002), length(brief=0.001)] == pytest.approx(
        [0.03, 0.01, 0.002, 0.001]
    )
    assert held.state.brief < 1
    monkeypatch.setattr(held.lengths, "_excess", lambda *_: 2)
    assert held.lengths.accepted(1, held.x, 2, 2, 1e-4) is None and held.state.step > 1e-5


def test_noise_that_nears_extinction_is_rough():
    held = Held("P() -> P() + P() 100; P() -> 0 100")
    held.state.smooth, held.state.step, held.state.brief, held.state.longest = 0, 1e3, inf, inf
    x = held.state.means = held.of(A=1e6, B=1e6, P=1e3)
    assert not held.lengths._is_rough(1, x, 0.001)
    assert held.lengths.accepted(1, x, 1e3, 1e3, 0)[0] < 11


def test_noise_in_a_curved_drift_is_rough_once_that_drift_is_on():
    held = reading("1e8+1e3*(A-1e6)^2", "A")
    held.state.smooth = 0
    assert not held.lengths._is_rough(1, held.x, 0.1) and not held.state.is_curved
    assert held.lengths._is_rough(LATE, held.x, 0.1) and held.state.is_curved


def test_the_fastest_noise_of_a_large_bulk_is_sampled_if_a_catalyst_flickers(monkeypatch):
    held = Held(f"{GENE}; G(s~on) -> G(s~on) + P() 1e7", "G(s~on) 1")
    monkeypatch.setattr(step_length, "LARGEST_SAMPLED", 0)
    held.state.smooth, calls = 0, calls_of(monkeypatch, held.leap.stepper, "fluctuation")
    held.lengths._is_rough(1, held.x, 0.1)
    assert calls[0][2] >= 2e6


def test_a_step_that_events_end_early_takes_the_bulk_only_so_far():
    held = Held("0 -> P() 1e9; 0 -> E() 300; E() + E() -> 0 1e3")
    held.state.step = held.state.brief = 0.5
    assert held.at(held.step(most_events=1), "P") == pytest.approx(1e9 * (held.leap.trajectory.time - 1), abs=1e5)


def test_events_see_an_averaged_species_at_once_where_a_jump_takes_it(monkeypatch):
    held = Held(FAST)
    held.state.means, held.state.is_settled = np.where(held.of(X=1), 0, held.state.means), False
    held.state.excess += held.of(X=-held.at(held.x, "X"))
    calls = calls_of(monkeypatch, held.pieces, "fire")
    held.step(1.1)
    assert held.at(calls[0][1], "X") == pytest.approx(2, rel=0.05)


def test_an_averaged_species_does_not_overshoot_after_a_jump():
    held = Held(FAST)
    held.state.is_settled, mean = False, held.at(held.state.means, "X")
    prediction = held.prediction(trend=held.of(X=-1.1 * mean), stage=held.of(X=-0.9 * mean))
    assert held.at(held.leap._means(held.counts, held.x, prediction), "X") == pytest.approx(0.1 * mean)


def test_a_faint_species_is_at_its_mean_before_a_row_draws_it():
    held = Held(FAST)
    held.step(1.001)
    assert held.at(held.leap._amounts(held.pieces.counts()) - held.state.means, "X") == pytest.approx(0, abs=1e-6)


def test_a_step_takes_the_shift_of_a_curved_drift_and_is_wary_of_a_large_one(monkeypatch):
    held = Held()
    held.state.smooth, held.state.smooth_fluxes, held.state.is_curved = inf, inf, True
    monkeypatch.setattr(held.leap.stepper, "shifts", lambda *_: [held.of(A=1e6)])
    assert held.at(held.step(1.1), "A") == pytest.approx(5e5, rel=0.05) and held.state.longest < 0.1
    held.state.smooth, held.state.is_curved = inf, True
    monkeypatch.setattr(held.leap.stepper, "shifts", lambda *_: [held.of(A=np.nan)])
    with pytest.raises(ahpp.SimulationError, match="a leap has failed"):
        held.step()


def test_a_partition_is_stale_once_its_roles_no_longer_fit(monkeypatch):
    held = Held(f"{FAST}; 0 -> P() 1e7*(5-time())")
    leap, turnover = held.leap, held.state.turnover

    def is_stale(counts=held.counts, turnover=turnover, uses=0):
        monkeypatch.setattr(ScarcePart, "take_uses", lambda _: held.of(X=uses))
        leap._take_stock(counts, None, turnover, 0.001, None)
        return leap.is_stale

    assert not is_stale()
    assert is_stale(counts=np.where(held.of(B=1), 50, held.counts))
    assert is_stale(turnover=turnover / 4) and is_stale(uses=2000)
    held.state.smooth, held.state.steps = 1, 31
    assert not is_stale() and held.state.smooth == 0
    monkeypatch.setattr(leap, "trajectory", Busy(leap.trajectory))
    leap.trajectory.time = LATE
    assert is_stale()


def test_rows_keep_a_total_that_no_one_species_can_make_up():
    held = Held("K() + K() <-> L() + L() + L() 1e-5, 1e-11", "K() 1e6; L() 1e6")
    for extent in np.linspace(0, 1, 20):
        whole = held.leap.copies.whole(held.counts, held.of(K=-2, L=3) * extent, held.x, np.random.default_rng(1))
        assert (whole - held.counts) @ held.of(K=3, L=2) == 0


def test_rows_share_out_the_copies_of_a_closed_group():
    """Each of 20 is on with a chance of a half. The bounds on the variance are 5 deviations away."""
    held, generator = Held(GENE, "G(s~on) 20"), np.random.default_rng(1)
    copies, first = held.leap.copies, np.flatnonzero(held.leap.bulk.roles == CLOSED)[0]
    means = copies.closed_means(held.counts, held.of(G=1))
    assert means[first] == pytest.approx(10)
    assert 2.5 < np.var([copies.whole(held.counts, held.of(), means, generator)[first] for _ in range(200)]) < 7.5


def test_no_rounding_error_gets_into_a_species_that_no_reaction_changes():
    held = Held("K() -> K() + A() 1.7e6; L() + B() -> L() + A() 0.3; K() + A() -> K() + B() 7", "K() 3; $L() 7")
    stepper, right = held.leap.stepper, held.of(A=1234.567, B=-0.89, K=0.1, L=0.3)
    held.lengths.predict(1, held.x, 0.37)
    assert [held.at(stepper._solve(right), name) for name in "KL"] == [0.1, 0.3]


def test_a_law_is_not_leapt_if_it_is_no_rate_or_events_change_it_too_often():
    held = Held("0 -> P() 1e6*(1+E)", "E() 1")
    plan = held.leaper.planner
    snapshot = plan._snapshot(held.leap, 1)
    assert plan._without_bad_laws(snapshot, held.leap, 1, 3000).rates.all()
    for bad in -1, inf:
        assert not plan._without_bad_laws(snapshot._replace(rates=bad * snapshot.rates), None, 1, 3000).rates.any()
    held.state.interruptions[-1] = 1e4
    assert sorted(plan._without_bad_laws(snapshot, held.leap, 1, 3000).rates) == [0, 10, 10, 1e7, 1e7]


def test_a_species_that_must_be_followed_starts_from_its_count_and_not_its_mean():
    held = Held(FAST)
    snapshot = held.leaper.planner._snapshot(held.leap, 1)
    means = held.leaper.planner._first_means(snapshot._replace(is_read=snapshot.usable), held.leap)
    assert (means == snapshot.counts).all()


def test_the_planner_finds_its_populations_again_after_a_demotion():
    plan = Held().leaper.planner
    right, plan._populations = plan._populations, plan._populations[::-1].copy()
    plan.policy.demotions += 1
    plan._number()
    assert (plan._populations == right).all()


def test_the_planner_leaves_out_a_species_that_is_too_large_to_lump(monkeypatch):
    rules = "A() -> A() + F(l!1,r).F(l,r!1) 1; F(l!1,r).F(l,r!1) -> 0 1e12"
    assert "F" in Held(rules).names
    monkeypatch.setattr(planner, "LARGEST_PROMOTED", 1)
    assert "F" not in Held(rules).names
    assert "F" not in Held("F(l!1,r).F(l,r!1) -> 0 1e-3", "F(l!1,r).F(l,r!1) 1e7").names


def test_a_negative_value_of_a_local_law_is_not_leapt_with_its_others():
    held = Held("F()%x -> F()%x + P() local(x)", "F(l,r) 1e6; F(l,r!1).F(l!1,r) 1e6", "local(x) = 1+Links(x)")
    snapshot = held.leaper.planner._snapshot(held.leap, 1)
    rates = np.where(snapshot.rates == 1, -1e-3, snapshot.rates)
    assert held.leaper.planner._without_bad_laws(snapshot._replace(rates=rates), None, 1, 3000).rates.min() == 0


def test_a_law_is_not_judged_at_negative_amounts():
    assert reading("sqrt(A)").judged(spread=2e5)


def test_a_step_ends_where_a_law_jumps_in_time():
    held, times = reading("1e4", "A"), []
    while held.leap.trajectory.time < 5:
        held.step()
        times.append(held.leap.trajectory.time)
    assert times[-1] == pytest.approx(5, abs=1e-9)


def test_a_step_is_short_if_a_mode_grows_by_its_end(monkeypatch):
    held = Held("P() -> P() + P() 5*time(); P() -> 0 10")
    monkeypatch.setattr(held.lengths, "_excess", lambda *_: 0)
    monkeypatch.setattr(held.lengths, "_is_rough", lambda *_: False)
    held.state.step, held.state.brief, held.state.longest = 3, inf, inf
    assert held.lengths.accepted(1, held.x, 10, 10, 0)[0] < 2.1


def test_the_row_of_a_run_that_stops_has_its_fast_noise(monkeypatch):
    held = Held()
    held.state.smooth, held.state.smooth_fluxes, held.state.step = inf, inf, 0.1
    calls = calls_of(monkeypatch, held.leap.stepper, "fluctuation")
    monkeypatch.setattr(type(held.leap.trajectory), "halted", lambda self: self.time > 1)
    monkeypatch.setattr(held.leap.stepper, "rung_ratio", lambda _: 2)
    held.step()
    assert [each[-1] for each in calls] == [2]


def test_the_error_of_the_solver_in_a_total_does_not_add_up_over_rows():
    held = Held("K() <-> L() 1, 1", "K() 1e6; L() 1e6")
    held.state.excess += held.of(K=100)
    held.leap.end()
    assert held.state.excess @ held.of(K=1, L=1) == pytest.approx(0, abs=1e-6)


def test_no_error_is_negligible_in_a_law_whose_reactants_cannot_be_counted():
    held = Held("F()%x -> F()%x + P() local(x)", "F(l,r) 1e6", "local(x) = 1+time()/(1+time()*Links(x))")
    assert 0 < held.linearity._negligible.error(held.x, 1).max() < 1e-100
