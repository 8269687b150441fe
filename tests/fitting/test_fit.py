"""Whole fits, against least squares on the closed form.

A stochastic fit fails at half the half-width of its interval, which is some 3 times its own noise. With six such
comparisons, the false-alarm rate is about 2%.
"""

import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.stats import t

import ahpp
import ahpp.plot
from ahpp.fitting.trial import Experiments
from tests.fitting.models import TIMES, relay, relay_data, relay_means
from tests.support import EFFORT, model

FREE = {"k": (0.01, 100), "g": (0.01, 100)}


def closed_fit(data, n=100):
    """The logarithms of k and g, their standard errors for a deviation of 1, and the sum of squares."""

    def residuals(logs):
        return np.concatenate([mean - data[name] for name, mean in relay_means(TIMES, *np.exp(logs), n).items()])

    best = least_squares(residuals, np.log([1, 0.4]))
    return best.x, np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac))), 2 * best.cost


@pytest.mark.parametrize("objective", ["chi_sq", "sos"])
def test_an_ode_fit_has_the_closed_forms_optimum_and_intervals(objective):
    data = relay_data(3, np.random.default_rng(1))
    fit = ahpp.fit(ahpp.Problem(relay(k=50, g=0.02), data, FREE, method="ode", objective=objective), seed=1)
    logs, errors, squares = closed_fit(data)
    widths = errors * (1.96 * 3 if objective == "chi_sq" else t.ppf(0.975, 14) * np.sqrt(squares / 14))
    assert np.log(list(fit.parameters.values())) == pytest.approx(logs, abs=1e-3)
    assert np.diff(np.log(list(fit.intervals.values())))[:, 0] == pytest.approx(2 * widths, rel=0.01)
    assert fit.objective == pytest.approx(squares / (18 if objective == "chi_sq" else 1), rel=1e-4)
    assert (fit.objective_error, fit.undetermined, fit.on_bound, fit.stopped) == (0, (), (), None)
    assert fit.model.parameters["k"] == fit.parameters["k"]
    curve = fit.curves[1]
    assert curve.fitted == pytest.approx(relay_means(curve.x, *np.exp(logs))["B"], rel=1e-2) and len(curve.x) > 100
    assert len(ahpp.plot.fit(fit).axes) == 2


def test_a_product_an_idle_parameter_and_a_bound_are_named():
    data = relay_data() | {"signal": 3 * relay_means(TIMES)["B"]}
    free = FREE | {"h": (0.5, 4), "unused": (0, 1), "s": (0, 10)}
    fit = ahpp.fit(ahpp.Problem(relay(), data, free, method="ode"), seed=1)
    assert fit.undetermined == ("k", "h", "unused") and fit.intervals["h"] == (0.5, 4)
    found = fit.parameters
    assert [found["k"] * found["h"], found["g"], found["s"]] == pytest.approx([1, 0.4, 3], rel=1e-4)
    fit = ahpp.fit(ahpp.Problem(relay(), data, {"k": (2, 9), "s": (0, 1)}, method="ode"), seed=1)
    assert fit.parameters == {"k": 2, "s": 1} and fit.on_bound == ("k", "s") and "on a bound" in str(fit)


@pytest.mark.parametrize(
    ("n", "method"), [(30, "exact"), (1000, "exact"), pytest.param(10**6, "leap", marks=pytest.mark.slow)]
)
def test_a_stochastic_fit_is_that_of_the_mean(n, method, monkeypatch):
    """With scarce copies the search is on the runs themselves, and otherwise on the ODE."""
    deviation, seeds, results = 0.05 * n, [], Experiments.results
    monkeypatch.setattr(Experiments, "results", lambda *given: seeds.append(given[1].seed) or results(*given))
    data = relay_data(deviation, np.random.default_rng(2), n=n)
    fit = ahpp.fit(ahpp.Problem(relay(N=n, k=20), data, FREE, method=method), seed=1)
    logs, errors, _ = closed_fit(data, n)
    assert (abs(np.log(list(fit.parameters.values())) - logs) < errors * deviation).all()
    means = relay_means(TIMES, *fit.parameters.values(), n)
    truth = sum(np.sum((mean - data[name]) ** 2) for name, mean in means.items()) / 2 / deviation**2
    assert abs(fit.objective - truth) < 4 * fit.objective_error < 0.3 * truth
    assert len(set(seeds)) == len(seeds) == fit.trials and fit.runs >= 32 and not fit.undetermined


@pytest.mark.parametrize("seed", [1, 2])
def test_a_linear_range_may_be_far_wider_than_the_value(seed):
    data = relay_data(3, np.random.default_rng(1))
    fit = ahpp.fit(ahpp.Problem(relay(k=5e4), data, {"k": (0, 1e5), "g": (0, 1e4)}, method="ode"), seed=seed)
    logs, errors, _ = closed_fit(data)
    assert list(fit.parameters.values()) == pytest.approx(np.exp(logs), rel=1e-3) and not fit.on_bound
    assert np.diff(list(fit.intervals.values()))[:, 0] == pytest.approx(2 * 1.96 * 3 * errors * np.exp(logs), rel=0.02)


def test_a_free_parameter_does_not_follow_its_definition():
    tied = ahpp.loads(ahpp.dumps(relay()).replace("inverse 1/s", "inverse s").replace("+A/s", ""))
    data = {"time": TIMES, "signal": 3 * relay_means(TIMES)["B"], "dimmed": 4 * relay_means(TIMES)["B"]}
    fit = ahpp.fit(
        ahpp.Problem(tied, data, {"s": (0.1, 99), "inverse": (0.1, 99), "k": (0.5, 9)}, method="ode"), seed=1
    )
    assert fit.parameters == pytest.approx({"s": 3, "inverse": 8, "k": 1}, rel=1e-3)


def test_a_large_baseline_hides_no_effect():
    data = {"time": TIMES, "shifted": 3e5 + relay_means(TIMES)["B"], "shifted_SD": np.ones(8)}
    assert not ahpp.fit(ahpp.Problem(relay(s=3e5), data, FREE, method="ode"), seed=1).undetermined


def test_a_run_at_rest_stands_for_later_times():
    model = relay('simulate({method=>"ode",t_end=>1000,n_steps=>100,steady_state=>1})', k=1e-3, g=0)
    with pytest.warns(ahpp.ModelWarning, match="ends early"):
        fit = ahpp.fit(ahpp.Problem(model, {"time": [1, 1000], "B": [50, 100]}, {"k": (1e-4, 9)}), seed=1)
    assert fit.parameters["k"] == pytest.approx(np.log(2), rel=1e-4) and fit.runs == 1


def test_a_narrow_valley_is_sought_while_the_deviations_rule_the_others_out():
    wave = model("A()", "A() 1", "A() -> 0 0", "Molecules A A()", parameters="w 1", functions="f() = sin(w*time())")
    times = np.linspace(1, 100, 100)
    data = {"time": times, "f": np.sin(2 * times), "f_SD": np.full(100, 0.1)}
    fit = ahpp.fit(ahpp.Problem(wave, data, {"w": (0.5, 3)}, method="ode"), seed=1)
    assert fit.parameters["w"] == pytest.approx(2, rel=1e-4)
    with pytest.warns(ahpp.ModelWarning, match="misses the data"):
        ahpp.fit(ahpp.Problem(relay(), relay_data(1), {"k": (5, 9)}, method="ode"), seed=1)


def test_runs_that_could_never_end_are_not_started():
    flips = model("A(s~0~1)", "A(s~0) 1e15", "A(s~0) <-> A(s~1) k, k", "Molecules On A(s~1)", parameters="k 1")
    with pytest.raises(ahpp.SimulationError, match="use leap or ode"):
        ahpp.fit(ahpp.Problem(flips, {"time": [1], "On": [4e14]}, {"k": (0.1, 10)}), seed=1)


def test_a_molar_model_is_fitted_at_a_volume():
    data = relay_data(2e-8, n=1e-6)
    fit = ahpp.fit(ahpp.Problem(relay(N=1e-6, k=9), data, {"k": (0.1, 10)}, volume=2e9), seed=1)
    assert fit.parameters["k"] == pytest.approx(1, rel=0.02) and fit.objective_error > 0


@pytest.mark.skipif(EFFORT == 1, reason="it takes a minute (make test-long)")
@pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
def test_a_mean_that_is_not_the_odes_has_its_own_valley():
    """One rare event converts a whole cell within moments, so the mean follows the wait for it."""
    rules = "A(s~0) -> A(s~1) k; A(s~0) + A(s~1) -> A(s~1) + A(s~1) a"
    cell = model("A(s~0~1)", "A(s~0) 200", rules, "Molecules P A(s~1)", parameters="k 1e-5; a 0.5")
    times = np.linspace(0.5, 15, 30)
    means = ahpp.simulate_ensemble(cell.with_parameters({"k": 5e-4, "a": 0.02}), times=times, replicates=9000, seed=0)
    data = {"time": times, "P": means.mean("P"), "P_SD": np.full(30, 1.5)}
    fit = ahpp.fit(ahpp.Problem(cell, data, {"k": (1e-6, 0.1), "a": (1e-3, 1)}), seed=1)
    assert 2e-4 < fit.parameters["k"] < 1e-3


def test_rates_that_the_data_leave_open_are_not_left_needlessly_fast():
    """The data give only the ratio of the two rates. As they stand, a run would take 4e9 events."""
    flips = model("A(s~0~1)", "A(s~0) 2000", "A(s~0) <-> A(s~1) a, b", "Molecules On A(s~1)", parameters="a 1e6; b 1e6")
    data = {"time": [1, 1.5, 2], "On": [1010, 980, 1010], "On_SD": [30] * 3}
    fit = ahpp.fit(ahpp.Problem(flips, data, dict.fromkeys("ab", (1, 1e7))), seed=1)
    assert fit.parameters["a"] == pytest.approx(fit.parameters["b"], rel=0.05) and fit.parameters["a"] < 1000


@pytest.mark.slow
def test_a_product_is_undetermined_in_noise_too():
    data = relay_data(2, np.random.default_rng(3), n=50)
    fit = ahpp.fit(ahpp.Problem(relay(N=50), data, FREE | {"h": (0.01, 100)}), seed=1)
    assert fit.undetermined == ("k", "h") and fit.intervals["g"][0] < 0.4 < fit.intervals["g"][1] < 0.6


@pytest.mark.slow
def test_a_protocol_may_mix_methods():
    actions = (
        'simulate({suffix=>"a",method=>"ode",t_end=>1,n_steps=>1})\n'
        'simulate({suffix=>"b",method=>"ssa",t_start=>1,t_end=>6,n_steps=>1})'
    )
    data = {name: column[2:] for name, column in relay_data(10, n=2000).items()}
    fit = ahpp.fit(ahpp.Problem(relay(actions, N=2000, g=9), {"b": data}, FREE), seed=1)
    assert list(fit.parameters.values()) == pytest.approx([1, 0.4], rel=0.03)


@pytest.mark.slow
def test_a_seed_repeats_a_fit_whatever_the_workers():
    problem = ahpp.Problem(relay(N=20), relay_data(3, n=20), {"k": (0.1, 10)})
    with ThreadPoolExecutor(2) as threads:
        fits = [ahpp.fit(problem, seed=3, **where) for where in ({}, {"jobs": 2}, {"executor": threads})]
    assert len({repr((fit.parameters, fit.intervals, fit.objective, fit.trials)) for fit in fits}) == 1


@pytest.mark.parametrize("method", ["ode", pytest.param("exact", marks=pytest.mark.slow)])
def test_trials_that_explode_are_bad_points(method):
    """Over most of the range, the amount grows without bound before the end."""
    growth = model("A()", "A() 20", "A() + A() -> A() + A() + A() k; A() -> 0 1", "Molecules A A()", parameters="k 1")
    data = {"time": [0.5, 1, 2], "A": [20 / (0.2 + 0.8 * np.exp(each)) for each in (0.5, 1, 2)], "A_SD": [1] * 3}
    fit = ahpp.fit(ahpp.Problem(growth, data, {"k": (0.005, 100)}, method=method), seed=1)
    assert fit.failures > 5 and fit.objective < (1e-8 if method == "ode" else 2)


def test_with_no_time_for_a_trial_there_is_no_objective():
    with pytest.warns(ahpp.ModelWarning, match="only the starting values"):
        fit = ahpp.fit(ahpp.Problem(relay(), relay_data(), FREE, method="ode"), time_limit=1e-9)
    assert np.isnan(fit.objective) and fit.undetermined == ("k", "g") and fit.stopped == "time limit"


@pytest.mark.skipif(EFFORT == 1, reason="it takes minutes (make test-long)")
def test_runs_that_are_busy_by_chance_count_in_the_mean():
    """A cell switches on at the rate k, and then fires a hundred times as many events as one that is off."""
    cell = model(
        "G(s~0~1); A(s~0~1)",
        "G(s~0) 1; A(s~0) 1",
        "G(s~0) -> G(s~1) k; G(s~1) + A(s~0) -> G(s~1) + A(s~1) 3e5; A(s~1) -> A(s~0) 3e5",
        "Molecules On G(s~1)",
        parameters="k 1e-3",
    )
    data = {"time": [1, 2], "On": 1 - np.exp([-0.5, -1]), "On_SD": [0.2, 0.2]}
    assert 0.3 < ahpp.fit(ahpp.Problem(cell, data, {"k": (0.01, 10)}), seed=1).parameters["k"] < 0.8


def test_if_all_trials_fail_the_cause_is_given():
    broken = model("A()", "A() 5", "A() -> 0 k", "Molecules A A()", parameters="k 1", functions="f() = ln(A - 9)")
    with pytest.raises(ahpp.SimulationError, match=r"every trial failed.*f is not a finite number at time 1"):
        ahpp.fit(ahpp.Problem(broken, {"time": [1], "f": [1]}, {"k": (1, 2)}), seed=1)


@pytest.mark.parametrize("after", [5, 60])
def test_ctrl_c_gives_the_best_so_far(monkeypatch, after):
    outputs, results = [], Experiments.results

    def interrupted(*given):
        if len(outputs) == after:
            outputs.append(outputs[0])
            signal.raise_signal(signal.SIGINT)
        outputs.append((answer := results(*given)).outputs)
        return answer

    monkeypatch.setattr(Experiments, "results", interrupted)
    problem = ahpp.Problem(relay(k=50), relay_data(), FREE, method="ode")
    with pytest.warns(ahpp.ModelWarning, match="best so far"):
        fit = ahpp.fit(problem, seed=1)
    values = [np.sum(problem.compared(np.array(each)) ** 2) for each in outputs[: min(after, 25)]]
    assert fit.stopped == "interrupt" and fit.objective <= 1.001 * min(values)
