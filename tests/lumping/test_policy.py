import numpy as np
import pytest

import ahpp
from ahpp.lumping import composition, history, policy
from ahpp.tables import rows
from tests.exactness.audit import recount
from tests.exactness.runs import run_of, step
from tests.support import MODELS, model, parts_of

pytestmark = pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
# A passes through B to C, while T ticks on so that the policy keeps being asked.
CHAIN = model(
    "A(); B(); C(); T(s~0~1)",
    "A() 5000; T(s~0) 1",
    "A() -> B() 1; B() -> C() 1; T(s~0) <-> T(s~1) 2000, 2000",
    "Molecules B B()",
)


def changes(report, kind):
    return [each["species"] for each in report[kind]]


def test_abundant_seeds_are_never_particles():
    simulation = ahpp.Simulation(ahpp.load(MODELS / "fceri.bngl", parameters={"f": 1000}), seed=1)
    assert sum(simulation.species().values()) == 6_828_000_000
    assert simulation.report()["peak_particles"] == 0


def test_a_species_is_promoted_as_it_grows_and_demoted_once_it_has_emptied():
    simulation = ahpp.Simulation(CHAIN, seed=1)
    simulation.advance(400)
    report = simulation.report()
    assert [each for each in changes(report, "promotions") if each[0] != "T"] == ["A()", "B()", "C()"]
    assert sorted(changes(report, "demotions")) == ["A()", "B()"]
    assert report["peak_particles"] < 200
    assert simulation.amount("C()") == 5000


def test_a_species_that_hovers_at_the_threshold_does_not_flap():
    simulation = ahpp.Simulation(model("A()", "A() 0", "0 <-> A() 32, 1"), seed=1)
    simulation.advance(20_000)
    assert (changes(simulation.report(), "promotions"), simulation.report()["demotions"]) == (["A()"], [])


def test_a_species_that_is_made_often_is_promoted_though_it_is_never_abundant():
    simulation = ahpp.Simulation(model("A(s~0~1)", "A(s~0) 1", "A(s~0) <-> A(s~1) 1, 1"), seed=1)
    for _ in range(6):
        for _ in range(29):
            step(run_of(simulation))
        run_of(simulation).policy.review()
        assert simulation.amount("A(s~0)") + simulation.amount("A(s~1)") == 1
    assert sorted(changes(simulation.report(), "promotions")) == ["A(s~0)", "A(s~1)"]
    assert (simulation.report()["particles"], sum(simulation.species().values())) == (0, 1)


def test_fixed_species_stay_fixed_however_idle():
    idle = model("F(); G(); T(s~0~1)", "$F() 1; $G() 1; T(s~0) 1", "F() + G() -> 0 1; T(s~0) <-> T(s~1) 2000, 2000")
    simulation = ahpp.Simulation(idle, seed=1)
    simulation.advance(100)
    assert (simulation.amount("F()"), simulation.amount("G()"), simulation.report()["demotions"]) == (1, 1, [])


def test_species_beyond_the_most_populations_stay_particles(monkeypatch):
    monkeypatch.setattr(policy, "MOST_POPULATIONS", 3)
    spread = model("A(s~0~1,s~0~1,s~0~1,s~0~1)", "A(s~0,s~0,s~0,s~0) 500", "A(s~0) <-> A(s~1) 1, 1")
    simulation = ahpp.Simulation(spread, seed=1, threshold=2)
    simulation.advance(20)
    recount(run_of(simulation))
    assert (simulation.report()["populations"], sum(simulation.species().values())) == (3, 500)


def test_particle_mode_lumps_nothing():
    simulation = ahpp.Simulation(CHAIN, seed=1, mode="particle")
    simulation.advance(5)
    report = simulation.report()
    assert (report["promotions"], report["populations"], report["particles"]) == ([], 0, 5001)


def test_the_store_shrinks_after_a_burst_of_particles_has_gone():
    burst = model("A(x); T(s~0~1)", "A(x) 200000; T(s~0) 1", "A(x) -> 0 9; T(s~0) <-> T(s~1) 1e5, 1e5")
    simulation = ahpp.Simulation(burst, seed=1, mode="particle")
    before = len(parts_of(simulation._run).molecules.cells)
    simulation.advance(12)
    assert len(parts_of(simulation._run).molecules.cells) < before / 100


@pytest.mark.parametrize(("name", "t_end"), [("tlbr", 300), ("actin", 2000)])
def test_an_infinite_network_at_threshold_1_holds_a_bounded_number_of_populations(name, t_end):
    simulation = ahpp.Simulation(ahpp.load(MODELS / f"{name}.bngl", parameters={"f": 0.002}), seed=1, threshold=1)
    populations = []
    for stretch in range(1, 11):
        simulation.advance(stretch * t_end)
        populations.append(len(simulation._run.mixture.counts()))
    assert 0 < max(populations[5:]) <= 3 * max(populations[:5])
    assert max(simulation._run.mixture.sizes()) <= rows.LARGEST_SPECIES


def test_a_long_history_keeps_every_change(monkeypatch):
    monkeypatch.setattr(history, "MOST_BYTES", 100)
    record = history.History()
    for time in range(50):
        record.add(history.Lumping(time, time % 2 == 0, 7, np.arange(time, dtype=np.int32)))
    assert [(time, size) for time, _, _, size in record.named(len)] == [(time, time) for time in range(50)]
    assert len(record.latest) <= 100


def test_a_history_that_was_read_in_part_goes_on_and_names_each_species_once(monkeypatch):
    monkeypatch.setattr(history, "MOST_BYTES", 100)
    record, asked = history.History(), []
    for time in range(50):
        record.add(history.Lumping(time, time % 2 == 0, 7, np.arange(time % 3, dtype=np.int32)))
        next(record.named(len))

    def name(block):
        asked.append(len(block))
        return str(len(block))

    assert list(record.named(name, promoted=False)) == [(time, False, 7, str(time % 3)) for time in range(1, 50, 2)]
    assert asked == [1, 0, 2]


def test_the_composition_thins_out_and_accounts_for_every_molecule(monkeypatch):
    monkeypatch.setattr(composition, "MOST_POINTS", 20)
    simulation = ahpp.Simulation(CHAIN, seed=1)
    simulation.advance(2, n_steps=500)
    columns = simulation.report()["composition"]
    assert 10 <= len(columns["time"]) <= 20
    assert set(np.add(columns["particles"], columns["lumped"])) == {5001}
