"""A run at another volume. Each statistical check allows 5 standard errors, so all together fail under 1 in 10,000."""

import json
import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import ahpp
from ahpp.methods.options import Options
from ahpp.methods.start import start
from ahpp.methods.state import State
from ahpp.model.declarations import Seed
from ahpp.model.expressions import Number
from tests.exactness.explorer import TIME, engine_transitions
from tests.exactness.runs import same_rates, supported
from tests.oracle import Oracle
from tests.oracle.strategies import BOUNDED_FEATURES, FEATURES, models, states
from tests.support import DECAY, bngl, examples, quietly, table

pytestmark = pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
MIXED = bngl(
    "L(r); R(l,s~0~1); E(); S(); P(); Src()",
    "$L(r) 7; R(l,s~0) 300; E() 20; S() 200; $Src() 1",
    "bind: L(r) + R(l) <-> L(r!1).R(l!1) 0.1, 0.5; R(l!+,s~0) -> R(l!+,s~1) feedback();"
    "S() + E() -> P() + E() MM(3, 50);"
    "P() -> 0 Hill(30, 40, 2); Src() -> Src() + S() 25; 0 -> P() 4; R(s~1) -> R(s~0) 10 TotalRate",
    "Molecules Bound R(l!+); Molecules On R(s~1); Molecules Made P(); Molecules Ligand L(); Molecules Free L(r)",
    functions="feedback() = 0.5 + Made/100",
    population_maps="S() -> PS() 1e9; R(l,s~0) -> PR() 1e9",
)


class AtVolume(Oracle):
    """A state has copies, but for a fixed species its own amount. A part of a copy of that is shared out."""

    def __init__(self, model, volume):
        super().__init__(model)
        self.volume = volume

    def _own(self, state):
        return [(key, count if key in self.fixed else count / self.volume) for key, count in state]

    def _total(self, name, state):
        return super()._total(name, self._own(state))

    def _pool(self, rule, state, r, reactants):
        return super()._pool(rule, self._own(state), r, reactants)

    def _choices(self, rule, state):
        wanted = {key: count * self.volume for key, count in state if key in self.fixed}
        copies = dict(state) | {key: math.ceil(each) for key, each in wanted.items()}
        for keys, ways in super()._choices(rule, tuple(copies.items())):
            yield keys, ways * math.prod(wanted[key] / copies[key] for key in keys if key in wanted)

    def _rate(self, rule, state, reactants, *more):
        power = 1 if rule.rule.total_rate else 1 - len(reactants)
        return self.volume**power * super()._rate(rule, state, reactants, *more)

    def without_fixed(self, transitions):
        rates = defaultdict(float)
        for (name, state), rate in transitions.items():
            rates[name, tuple(each for each in state if each[0] not in self.fixed)] += rate
        return dict(rates)


@pytest.mark.parametrize("features", [(), *((each,) for each in FEATURES), ("fixed", "rate_laws"), FEATURES], ids=str)
@examples(8)
@given(data=st.data(), volume=st.sampled_from([0.125, 0.5, 1.5, 4]))
def test_rates_and_rows_equal_the_oracles(features, data, volume):
    oracle = AtVolume(supported(data.draw(models(features), label="model")), volume)
    state = data.draw(states(oracle), label="state")
    assume(oracle.effort(state) <= 200)
    amounts = dict.fromkeys(oracle.fixed, 0) | dict(oracle._own(state))
    seeds = (Seed(oracle.pattern(key), Number(amount), key in oracle.fixed) for key, amount in amounts.items())
    model, options = replace(oracle.model, seeds=tuple(seeds)), Options(mode="particle", volume=volume)
    try:
        run = start(State(model), options, 0)
    except ahpp.ModelError as error:
        assume("needs whole copies of the fixed species" not in error.message)
        raise
    rows, expected = dict(zip(run.output_names, run.sample(), strict=True)), oracle.observables(state)
    assert {name: rows[name] for name in expected} == pytest.approx(expected)
    found = engine_transitions(lambda: start(State(model), options, 0), oracle)
    assert same_rates(oracle.without_fixed(found), oracle.without_fixed(oracle.transitions(state, TIME)))


@examples(8)
@given(text=models(tuple(set(BOUNDED_FEATURES) & {"local_functions", "rate_laws", "compartments"}), closed=True))
def test_a_large_volume_gives_the_ode(text):
    model = supported(text)
    try:
        solved = ahpp.simulate(model, t_end=0.05, n_steps=1, method="ode", tolerance=0.01)
    except ahpp.SimulationError:
        assume(False)
    runs = ahpp.simulate_ensemble(model, replicates=8, t_end=0.05, n_steps=1, volume=2000, seed=1)
    for name in solved.names:
        assert runs.mean(name)[-1] == pytest.approx(solved[name][-1], rel=0.03, abs=0.03)


@pytest.mark.parametrize("options", [{}, {"mode": "particle"}, {"mode": "safe"}, {"method": "leap"}], ids=str)
@pytest.mark.parametrize("volume", [0.3, 20.5])
def test_the_mean_is_near_the_ode_in_every_mode(options, volume):
    model = quietly(MIXED)
    solved = ahpp.simulate(model, t_end=2, n_steps=2, method="ode")
    runs = ahpp.simulate_ensemble(model, replicates=40, t_end=2, n_steps=2, volume=volume, seed=1, **options)
    for name in solved.names:
        error = 5 * runs.sd(name) / math.sqrt(40) + (0.01 / volume + 1e-9) * solved[name]
        assert (abs(runs.mean(name) - solved[name]) <= error).all(), name
    assert runs["Free"] == pytest.approx(7)


def test_the_noise_falls_with_the_volume():
    runs = ahpp.simulate_ensemble(quietly(DECAY), replicates=400, t_end=1, n_steps=1, volume=0.04, seed=1)
    variance = 1000 * math.exp(-1) * (1 - math.exp(-1)) / 0.04
    assert runs.sd("Left")[-1] ** 2 == pytest.approx(variance, rel=5 * math.sqrt(2 / 400))


def test_a_part_of_a_copy_is_rounded_without_bias():
    runs = ahpp.simulate_ensemble(quietly(DECAY, A0=13), replicates=400, times=[0], volume=0.1, seed=1)
    assert set(runs["Left"].ravel()) == {10, 20}
    assert runs.mean("Left")[0] == pytest.approx(13, abs=5 * math.sqrt(21 / 400))


def test_a_single_copy_may_become_a_part_of_one():
    runs = ahpp.simulate_ensemble(quietly(DECAY, A0=1), replicates=40, times=[0], volume=0.25, seed=1)
    assert set(runs["Left"].ravel()) == {0, 4}
    with pytest.raises(ahpp.ModelError, match="less than half a copy"):
        ahpp.simulate(quietly(DECAY), t_end=1, volume=1e-9)


def test_it_is_what_the_papers_models_call_f():
    path = ahpp.example_path("tlbr")
    by_f = ahpp.simulate_ensemble(ahpp.load(path, parameters={"f": 0.001}), replicates=60, times=[20], seed=1)
    scaled = ahpp.simulate_ensemble(
        ahpp.load(path, parameters={"f": 1}), replicates=60, times=[20], volume=1e-3, seed=2
    )
    for name in by_f.names:
        error = math.hypot(by_f.sd(name)[0], 1e-3 * scaled.sd(name)[0]) / math.sqrt(60)
        assert 1e-3 * scaled.mean(name)[0] == pytest.approx(by_f.mean(name)[0], abs=5 * error + 1e-9)


@pytest.mark.parametrize("method", ["exact", "leap", "ode"])
def test_amounts_count_copies_and_rows_do_not(method):
    simulation = ahpp.Simulation(quietly(MIXED), volume=0.5, method=method, seed=1)
    assert simulation.amount("S()") == simulation.species()["S()"] == 100
    simulation.set_amount("P()", 8)
    assert (simulation.observables()["Made"], simulation.observables()["Free"]) == (16, 7)
    for other in "ode", "exact", "ode":
        simulation.set_method(other)
        assert (simulation.observables()["Made"], simulation.observables()["Free"]) == (16, 7)
    simulation.set_method(method)
    simulation.set_amount("L(r)", 2)
    assert simulation.advance(1)["Free"].tolist() == [4, 4]
    assert simulation.parameters == {} and simulation.report()["volume"] == 0.5


def test_a_fixed_species_that_meets_itself_approaches_the_ode():
    model = quietly(bngl("A(); B()", "$A() 1", "A() + A() -> B() 1", "Molecules Made B()"))
    assert ahpp.simulate(model, t_end=5, volume=1e5 + 0.5, seed=1)["Made"][-1] == pytest.approx(2.5, rel=0.01)


def test_a_part_of_a_fixed_copy_can_be_read_and_set(cli):
    simulation = ahpp.Simulation(quietly(MIXED), volume=0.1, seed=1)
    assert simulation.amount("L(r)") == simulation.species()["L(r)"] == pytest.approx(0.7)
    simulation.set_amount("L(r)", 2 * simulation.amount("L(r)"))
    assert simulation.advance(1)["Free"] == pytest.approx(14)
    for flag in "--final-state", "--initial-state":
        assert cli(f"run m.bngl --t-end 1 --volume 0.1 {flag} s.species", MIXED).status == 0
        assert table("m.gdat")["Free"] == pytest.approx(7)


def test_an_odes_rows_do_not_depend_on_it():
    plain, scaled = (ahpp.simulate(quietly(MIXED), t_end=2, method="ode", volume=each) for each in (1, 1e-7))
    assert plain["Made"].tolist() == scaled["Made"].tolist()


def test_it_turns_concentrations_into_copies():
    model = quietly(DECAY, A0=1e-9)
    assert ahpp.simulate(model, t_end=1, volume=1e14, seed=1)["Left"][-1] == pytest.approx(1e-9 / math.e, rel=0.021)
    with pytest.raises(ahpp.ModelError, match="at the volume 10, the seeds come to less than half a copy"):
        ahpp.simulate(model, t_end=1, volume=10)


@pytest.mark.parametrize("method", ["ssa", "nf", "pla"])
def test_actions_speak_in_the_models_units(method):
    actions = f"""
    simulate({{method=>"ode", t_end=>1, suffix=>"rest"}})
    addConcentration("S()", 100.5)
    setConcentration("L(r)", 2.5)
    simulate({{method=>"{method}", t_end=>1, t_start=>0, n_steps=>1, suffix=>"a"}})
    addConcentration("P()", 0.25)
    parameter_scan({{method=>"{method}", parameter=>"k", par_scan_vals=>[1], t_start=>0, t_end=>1}})
    """
    text = "begin parameters\nk 1\nend parameters\n" + MIXED.replace(" TotalRate", "") + actions
    solved = ahpp.run_actions(quietly(text.replace(f'"{method}"', '"ode"')))
    found = ahpp.run_actions(quietly(text), volume=2000.5, seed=1)
    for entry in "model_a", "model_k":
        for name in "Bound", "Made", "Free":
            assert found[entry][name] == pytest.approx(solved[entry][name], rel=0.02)


def test_an_equilibration_is_at_the_volume_too():
    tables = ahpp.run_actions(quietly(DECAY + "simulate_nf({t_end=>1, equil=>1})"), volume=100, seed=1)
    assert tables["model"]["Left"][0] == pytest.approx(1000 / math.e, abs=5 * math.sqrt(233 / 100))


def test_files_of_species_count_copies(cli):
    assert cli("run m.bngl --t-end 1 --volume 0.1 --final-state s.species --report r.json", DECAY).status == 0
    last = table("m.gdat")["Left"][-1]
    assert f"A(s~0)  {last / 10:g}\n" in Path("s.species").read_text()
    assert json.loads(Path("r.json").read_text())["volume"] == 0.1
    for line, text in ("--t-end 1 --initial-state s.species", DECAY), ("", DECAY + READS):
        assert cli(f"run m.bngl --volume 0.1 {line}", text).status == 0
        assert table("m.gdat")["Left"][0] == last


READS = 'readFile({file=>"s.species"})\nsimulate_nf({t_end=>1})'


def test_a_checkpoint_keeps_the_volume_and_the_times(cli, signal_at_row):
    line = "run m.bngl --times 0.5 1 1.5 4 --volume 2.5 --seed 3"
    assert cli(f"{line} -o whole", MIXED).status == 0
    signal_at_row(2)
    assert cli(f"{line} --checkpoint c").status == 143
    assert "its run has --volume 2.5, not 2.0" in cli("run m.bngl --resume c --volume 2").err
    assert cli("run m.bngl --resume c").status == 0
    assert Path("m.gdat").read_text() == Path("whole.gdat").read_text()


@pytest.mark.parametrize("volume", [0, -1, np.nan, np.inf, "2", True, None])
def test_a_bad_volume_is_named(volume):
    with pytest.raises(ValueError, match="volume must be a number"):
        ahpp.simulate(quietly(DECAY), t_end=1, volume=volume)
