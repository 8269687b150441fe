"""Where a curve stops and which runs are made, on a made-up machine."""

import math
from dataclasses import replace

import pytest

from experiments import cost_and_accuracy, gigabyte_hours, time_against_volume
from experiments.harness import curves, figures, published, trials
from experiments.harness.curves import describe_stops, extrapolate, sweep
from experiments.harness.experiment import Context
from experiments.harness.methods import ADAPTIVE, COMPILED_SSA, LEAPING, NFSIM, ODE, PARTICLE, SSA
from experiments.harness.process import Measurement
from experiments.harness.replicates import Sampler
from experiments.harness.simulators import compiled_ssa
from experiments.harness.store import Store
from experiments.harness.trials import NetworkTrial, Runner, Trial, volume_trials

FRACTIONS = (1, 10, 100, 1000)


class Machine:
    """A run takes what `seconds` and `megabytes` say of its trial."""

    def __init__(self):
        self.seconds, self.megabytes, self.made = lambda trial: trial.f, lambda trial: 50, []

    def measure(self, trial, *, time_limit):
        self.made.append(trial)
        seconds, megabytes = self.seconds(trial), self.megabytes(trial)
        return Measurement(seconds, megabytes) if seconds <= time_limit else Measurement(time_limit, 50, -9, True)

    def volumes(self):
        return [each.f for each in self.made]


@pytest.fixture
def machine(monkeypatch):
    made_up = Machine()
    for kind in (Trial, NetworkTrial):
        monkeypatch.setattr(kind, "command", lambda trial, *_: trial)
    monkeypatch.setattr(trials, "measure", made_up.measure)
    monkeypatch.setattr(curves, "memory_limit", lambda: 2048)
    return made_up


@pytest.fixture
def runner(tmp_path):
    return Runner(Store(tmp_path), time_limit=300)


def curve_of(runner, method=PARTICLE):
    return sweep(runner, [volume_trials("tlbr", method, FRACTIONS, 1)])[0]


@pytest.mark.parametrize("cost", [lambda f: 5 + 2 * f, lambda f: f**2, lambda f: 7])
def test_start_up_and_a_gel_are_both_extrapolated(cost):
    assert extrapolate((1, cost(1)), (10, cost(10)), 100) == pytest.approx(cost(100))


def test_noise_never_predicts_a_fall():
    assert extrapolate((1, 3), (10, 2), 100) == 2


def test_a_run_that_would_be_too_long_is_not_started(machine, runner):
    curve = curve_of(replace(runner, repeats=2))
    assert machine.volumes() == [1, 10, 100, 1, 10, 100]
    assert describe_stops([curve], 300) == [
        "One run would take over 300 s, so these points and all beyond are left out: particle at f = 1,000."
    ]


def test_a_run_that_was_made_outranks_its_prediction(machine, runner):
    machine.seconds = lambda trial: min(trial.f, 200)
    assert curve_of(runner).stop.f == 1000
    runner.cost(*volume_trials("tlbr", PARTICLE, [1000], 1))
    assert curve_of(runner).stop is None


def test_a_long_start_up_does_not_stop_a_curve(machine, runner):
    machine.seconds = lambda trial: 100 + trial.f * trial.workload.t_end
    assert [each.trial.f for each in curve_of(runner).finished] == [1, 10, 100]


def test_a_run_that_would_be_too_large_is_not_started_even_without_a_time_limit(machine, runner):
    machine.megabytes = lambda trial: 40 + 30 * trial.f
    curve = curve_of(replace(runner, time_limit=math.inf))
    assert machine.volumes() == [1, 10]
    assert "over 2 GB" in describe_stops([curve], math.inf)[0]


def test_an_unforeseen_stop_is_a_bound_and_is_not_repeated(machine, runner):
    machine.seconds = lambda trial: 1 if trial.f < 100 else 999
    curve = curve_of(replace(runner, repeats=2))
    assert machine.volumes() == [1, 10, 100, 1, 10]
    assert (curve.stop.f, curve.found[-1].run.timed_out) == (100, True)


def test_leaping_is_not_judged_by_its_small_volumes(machine, runner):
    machine.seconds = lambda trial: min(10 * trial.f, 100)
    assert len(curve_of(runner, LEAPING).finished) == len(FRACTIONS)


def test_lifting_the_limit_makes_only_the_missing_runs(machine, runner):
    curve_of(runner)
    assert curve_of(replace(runner, time_limit=math.inf)).stop is None
    assert machine.volumes() == list(FRACTIONS)


def test_a_point_is_the_median_and_its_bar_includes_a_repeat_past_the_limit(machine, runner):
    times = [290, 320, 280]
    machine.seconds = lambda trial: times.pop(0)
    (curve,) = sweep(replace(runner, repeats=3), [volume_trials("tlbr", PARTICLE, [1], 1)])
    assert curve.found[0].spread() == {"runs": 3, "least (s)": 280, "most (s)": 320}
    _, (axes,) = figures.grid("", 1, 1)
    figures.against_fraction(axes, curve.found, lambda run: run.seconds)
    assert [list(line.get_ydata()) for line in axes.lines] == [[290], [280, 320]]


def test_a_method_that_finishes_no_run_is_drawn_as_a_bound(machine, runner):
    machine.seconds = lambda trial: 999
    _, (axes,) = figures.grid("", 1, 1)
    figures.against_fraction(axes, curve_of(runner, SSA).found, lambda run: run.seconds)
    assert [point for line in axes.lines for point in line.get_xydata().tolist()] == [[1, 300]]
    assert axes.get_legend_handles_labels()[1] == [SSA.label, figures.STOPPED]


def test_leaping_goes_on_past_a_volume_that_is_too_small_to_leap(machine, runner):
    machine.seconds = lambda trial: 999 if trial.f == 10 else 5
    curve = curve_of(runner, LEAPING)
    assert ([each.trial.f for each in curve.finished], curve.stop) == ([1, 100, 1000], None)
    _, (axes,) = figures.grid("", 1, 1)
    figures.against_fraction(axes, curve.found, lambda run: run.seconds)
    assert [list(line.get_xdata()) for line in axes.lines] == [[1], [100, 1000], [10], []]


def test_the_figure_of_time_has_every_method_and_states_its_limit(machine, runner):
    machine.seconds = lambda trial: 10 if trial.method in (LEAPING, ODE) else 100 * trial.f
    context = Context(runner.store, replace(runner, time_limit=60), Sampler(runner.store, 1), with_peers=True)
    found = time_against_volume.run(context)
    (legend,) = found.figure.legends
    assert {"particle", "static", "adaptive", "leaping", "ODE", "NFsim", "network SSA"} <= {
        each.get_text() for each in legend.get_texts()
    }
    assert "over 60 s" in legend.get_title().get_text()
    largest = {each.method: each.f for each in machine.made}
    assert [largest[method] for method in (ADAPTIVE, NFSIM, SSA, LEAPING, ODE)] == [0.1, 0.1, 0.1, 1000, 1000]


@pytest.mark.parametrize("name", ["fceri", "egfr"])
def test_the_panels_have_the_papers_sizes_and_share_runs_with_the_figure_of_time(name, machine, runner):
    sizes, paper = cost_and_accuracy.FULL.panels[name], published.MODELS[name]
    assert (sizes.t_end, sizes.ensemble_t_end) == (paper.t_end, paper.t_end)
    assert sizes.ensemble_fraction == paper.ensemble_fraction
    context = Context(runner.store, runner, Sampler(runner.store, 1), with_peers=True)
    found = cost_and_accuracy.panel_curves(context, name, sizes)
    assert SSA in [each.trial.method for each in gigabyte_hours.at_largest(found, PARTICLE)]
    machine.made.clear()
    methods = time_against_volume.methods(context, name)
    sweep(runner, [volume_trials(name, each, [0.01, 0.1], paper.t_end) for each in methods])
    assert {each.method for each in machine.made} == {LEAPING, ODE}


@pytest.mark.parametrize(
    ("with_peers", "installed", "run"), [(True, True, [SSA, COMPILED_SSA]), (True, False, [SSA]), (False, True, [])]
)
def test_bngsims_ssa_is_run_only_where_it_is_installed(with_peers, installed, run, runner, monkeypatch):
    monkeypatch.setattr(compiled_ssa, "installed", lambda: installed)
    context = Context(runner.store, runner, Sampler(runner.store, 1), with_peers=with_peers)
    assert context.peers([SSA, COMPILED_SSA]) == run
