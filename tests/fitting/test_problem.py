"""Residuals against closed forms, and the mistakes that are caught before any run."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ahpp
from ahpp.fitting.scales import scales_of
from tests.fitting.models import TIMES, relay, relay_data, relay_means, relay_text
from tests.support import SHARED, needs_shared

FREE = {"k": (0.01, 100)}
RUN = 'simulate({suffix=>"a",method=>"ode",t_end=>6,n_steps=>6})'
SCAN = 'parameter_scan({suffix=>"b",parameter=>"g",par_scan_vals=>[0.1,0.2,0.3],method=>"ode",t_end=>2})'


@pytest.mark.parametrize(
    ("objective", "divisor"),
    [("sos", 1), ("chi_sq", np.array([1, 2, 4]) * 2**0.5), ("norm_sos", np.array([10, 20, 60])), ("ave_norm_sos", 30)],
)
def test_objectives(objective, divisor):
    data = {"time": [3, 1, 2, 1], "B": [10, 20, np.nan, 60], "B_SD": [1, 2, np.nan, 4]}
    problem = ahpp.Problem(relay(), data, FREE, method="ode", objective=objective)
    expected = (relay_means(np.array([3, 1, 1]), k=2)["B"] - [10, 20, 60]) / divisor
    assert problem.residuals({"k": 2}) == pytest.approx(expected, rel=1e-5) == problem.residuals(np.array([2]))


@pytest.mark.parametrize(
    ("kind", "name", "normalise"),
    [
        ("init", "A", lambda y: y / y[0]),
        ("peak", "B", lambda y: y / y.max()),
        ("zero", "B", lambda y: (y - y.mean()) / y.std(ddof=1)),
        ("unit", "B", lambda y: (y - y[0]) / (y - y[0]).max()),
        ("unit", "A", lambda y: (y - y[0]) / (y[0] - y.min())),
    ],
)
def test_a_normalisation_reads_the_whole_simulated_column(kind, name, normalise):
    problem = ahpp.Problem(relay(RUN), {"time": [1, 5], name: [0, 0]}, FREE, normalization=kind)
    assert problem.residuals({}) == pytest.approx(normalise(relay_means(np.arange(7))[name])[[1, 5]], rel=1e-5)


def test_data_between_an_actions_rows_get_rows_of_their_own():
    assert ahpp.Problem(relay(RUN), relay_data(), FREE).residuals({}) == pytest.approx(0, abs=1e-4)


def test_a_datum_just_after_a_late_row_is_not_taken_for_that_row():
    late = relay('simulate({method=>"ode",t_start=>1e6,t_end=>1e6+2,n_steps=>1})')
    assert ahpp.Problem(late, {"time": [1e6 + 1], "A": [0]}, FREE).residuals({}) == pytest.approx([100 / np.e])


def test_stochastic_residuals_are_those_of_the_actions_with_that_seed():
    model = relay(f"{SCAN}\n{RUN}".replace("ode", "nf"))
    data = {"a": {"time": [1, 2], "signal()": [0, 0]}, "b": pd.DataFrame({"B": [0, 0]}, pd.Index([0.3, 0.1], name="g"))}
    problem, tables = ahpp.Problem(model, data, FREE), ahpp.run_actions(model.with_parameters({"k": 2}), seed=5)
    expected = [*tables["model_a"]["signal"][1:3], *tables["model_b"]["B"][[2, 0]]]
    assert problem.residuals({"k": 2}, seed=5).tolist() == expected
    assert problem.residuals({"k": 2}, seed=5, replicates=3).tolist() != expected


def test_a_job_joins_models_tables_and_normalisations(tmp_path):
    files = {
        "one.bngl": relay_text(f"{RUN}\nresetConcentrations()\n{SCAN}").replace("k 1", "k k__FREE"),
        "two.bngl": relay_text(RUN.replace('"a"', '"c"')).replace("k 1", "k k__FREE").replace("N 100", "N n__FREE"),
        "a.exp": "# time A B\n1 0 0\n2 nan 0",
        "b.exp": "# g signal()\n0.2002 0",
        "c.exp": "# time A\n1 0",
        "job.conf": "model = one.bngl : a.exp, b.exp\nmodel = two.bngl : c.exp\nobjfunc = sos\nsmoothing = 2\n"
        "fit_type = de\nloguniform_var = k__FREE 0.1 10\nuniform_var = n__FREE 0 10\nnormalization = init : (a.exp: 1)",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    with pytest.warns(ahpp.ModelWarning, match="skipped: smoothing, fit_type$"):
        problem = ahpp.Problem.load(tmp_path / "job.conf")
    first, scanned = relay_means(np.array([1, 2]), k=2), relay_means(2, k=2, g=0.2)
    expected = [first["A"][0] / 100, *first["B"], 2 * scanned["B"], 0.07 * first["A"][0]]
    assert problem.residuals({"k__FREE": 2, "n__FREE": 7}) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("actions", "text", "line", "cause"),
    [
        ("", "time,Signal\n1,2", 1, "'Signal' matches no observable or function of the model; did you mean 'signal'"),
        ("", "time,A_SD\n1,2", 1, "'A_SD' matches no observable"),
        ("", "T cells,A\n1,2", 1, "expected a column 'time'"),
        ("", "dose,A\n1,2", 1, "expected a column 'time'"),
        ("", "time,A\n1,2\n-1,2", 3, "does not reach this time"),
        ("", "time,A\n1,2\n,2", 3, "has no time"),
        ("", "time,A\n1,nan", 1, "no data"),
        ("", "time,A,A_SD\n1,2,1\n2,2,0", 3, "A_SD must be above 0"),
        ("", "time,A,A_SD\n1,2,\n2,2,1", 2, "A_SD must be above 0"),
        ("", "time,A,A_SD,B\n1,2,1,3", 1, "needs a column 'B_SD'"),
        (RUN, "Time (s),A\n1,2\n7,2", 3, "its run goes from 0 to 6"),
        (SCAN, "g,A\n0.1,2\n0.15,2", 3, "does not reach this g: it has 0.1, 0.2, 0.3"),
        (RUN + "\n" + RUN.replace('"a"', '"c"'), "time,A\n1,2", 1, "name the data after one of a, c"),
    ],
)
def test_a_mistake_in_the_data_has_its_place(tmp_path, actions, text, line, cause):
    (tmp_path / "d.csv").write_text(text)
    with pytest.raises(ahpp.ModelError, match=cause) as caught:
        ahpp.Problem(relay(actions), tmp_path / "d.csv", FREE)
    assert caught.value.place.line == line


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"free": {"kk": (1, 2)}}, "no parameter 'kk'"),
        ({"free": {"k": (2, 1)}}, "the lower first"),
        ({"free": {"k": (0, np.inf)}}, "finite"),
        ({"free": ["k"]}, "two bounds"),
        ({"model": relay(N=1e-6)}, "concentrations"),
        ({"data": {"time": pd.to_timedelta([1], "s"), "A": [1]}}, "finite numbers"),
        ({"data": pd.DataFrame([[1, 2, 3]], columns=["time", "A", "A"])}, "two columns"),
        ({"objective": "kl"}, "'kl' is not supported"),
        ({"normalization": "max"}, "'max' is not supported"),
        ({"data": {"time": [1, 2], "A": [1]}}, "one length"),
        ({"data": {"time": [1], "A": [0]}, "objective": "norm_sos"}, "row 1: norm_sos cannot divide"),
        ({"model": relay(RUN.replace("ode", "ssa")), "method": "ode"}, "name their own methods"),
        ({"model": relay('setParameter("g",2)')}, "run nothing"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        ahpp.Problem(**{"model": relay(), "data": relay_data(), "free": FREE} | arguments)


@pytest.mark.parametrize(
    ("columns", "actions", "power"),
    [
        ("signal A", "", 1),
        ("dimmed", "", -1),
        ("shifted", "", None),
        ("signal dimmed", "", None),
        ("signal", f'setParameter("g","inverse")\n{RUN}', None),
    ],
)
def test_a_scale_factor_is_one_that_only_multiplies_outputs(columns, actions, power):
    data = {"time": TIMES} | dict.fromkeys(columns.split(), TIMES)
    scales = scales_of(ahpp.Problem(relay(actions), data, {"N": (1, 200), "s": (0, 10), **FREE}))
    assert {name: each.power for name, each in scales.items()} == ({"s": power} if power else {})


@needs_shared
@pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
@pytest.mark.parametrize("name", ["02-egfr", "06-degranulation", "13-receptor", "15-igf1r"])
def test_published_fits_have_their_published_objectives(name):
    published = json.loads(Path(SHARED, "fits", name, "published.json").read_text())
    residuals = ahpp.Problem.load(SHARED / "fits" / name / "job.conf").residuals(published["parameters"])
    assert residuals @ residuals == pytest.approx(published["stored_objective"], rel=1e-4)
