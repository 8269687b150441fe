"""Growth answers a signal after one more piece of work, and the run can then go on."""

import signal
from itertools import count

import pytest

import ahpp
from ahpp.engine import ReactionFinder
from ahpp.methods.ode import whole
from ahpp.network.recipe import Recipe
from ahpp.signals import uninterrupted
from tests.support import model

POLYMER = model("A(l,r)", "A(l,r) 1e9", "A(r) + A(l) -> A(r!1).A(l!1) 1e-9", "Species Big A>20")


@pytest.fixture
def signal_at_work(monkeypatch):
    """Signals as one species is matched or one combination is tried. Gives the list of all such work."""
    match, all_products = ReactionFinder.match, ReactionFinder.all_products

    def arrange(moments):
        done = []

        def work(item):
            done.append(item)
            if len(done) in moments:
                signal.raise_signal(signal.SIGINT)
            return item

        monkeypatch.setattr(ReactionFinder, "match", lambda self, each, plain: match(self, work(each), plain=plain))
        monkeypatch.setattr(ReactionFinder, "all_products", lambda f, row, some: all_products(f, row, map(work, some)))
        return done

    return arrange


def reactions_of(explorer):
    return explorer.tried, [each.tolist() for each in explorer.reactions()]


def closed():
    explorer = Recipe(POLYMER).explorer()
    explorer.close(16, 1000)
    return reactions_of(explorer)


def test_no_work_is_lost_or_done_twice_when_every_piece_is_interrupted(signal_at_work):
    explorer = Recipe(POLYMER).explorer()
    done = signal_at_work(range(10**6))
    for interrupts in count():
        assert len(done) == interrupts
        try:
            explorer.derive((rule, places) for rule, each in explorer.waiting() for places in each.take_all())
            explorer.close(16, 1000)
            break
        except KeyboardInterrupt:
            newest = explorer._finder.extent().species - 1
            assert explorer.find(explorer.pattern(newest)) < explorer.count
    pairs = explorer.core.sum() ** 2
    assert interrupts > pairs >= 64
    assert explorer.tried == explorer.reactions().factors.sum() == pairs


def test_a_signal_that_is_held_back_from_outside_ends_no_work_early(signal_at_work):
    expected, found = closed(), []
    signal_at_work({3, 30, 200})
    with pytest.raises(KeyboardInterrupt), uninterrupted():
        found.append(closed())
    assert found == [expected]


@pytest.mark.parametrize("moment", [1, 2, 10, 50, 300, 1000])
def test_a_run_goes_on_after_ctrl_c(signal_at_work, monkeypatch, moment):
    monkeypatch.setattr(whole, "MOST_SPECIES", 4)
    simulation = ahpp.Simulation(POLYMER, method="ode")
    done = signal_at_work({moment})
    with pytest.raises(KeyboardInterrupt):
        simulation.advance(2)
    assert len(done) == moment
    assert simulation.amount("A(l,r)") == 1e9
    assert simulation.advance(2)["Big"][-1] == pytest.approx(1e9 / 3 * (2 / 3) ** 20, rel=1e-3)
