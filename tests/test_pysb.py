"""The simulator class under real PySB.

About twenty numbers are compared with their exact laws, at 5 standard deviations: a false-alarm rate below 2e-5.
"""

import math
import subprocess
import sys

import numpy as np
import pytest

import ahpp
from ahpp.protocol.steps import Launch

pysb = pytest.importorskip("pysb")
sympy = pytest.importorskip("sympy")
AhppSimulator = pytest.importorskip("ahpp.pysb").AhppSimulator


@pytest.fixture(autouse=True)
def no_bionetgen(monkeypatch):
    monkeypatch.setattr("pysb.pathfinder.get_path", lambda name: pytest.fail(f"PySB looked for {name}"))


def add(model, kind, *arguments, **options):
    component = kind(*arguments, **options, _export=False)
    model.add_component(component)
    return component


def decay(rate=lambda k: 2 * k, *, fixed=False):
    """By default, each of 1,000 molecules flips at rate 1."""
    model = pysb.Model("decay", _export=False)
    a = add(model, pysb.Monomer, "A", ["s"], {"s": ["u", "p"]})
    k, n = add(model, pysb.Parameter, "k", 0.5), add(model, pysb.Parameter, "n", 500)
    total = add(model, pysb.Expression, "total", 2 * n)
    model.add_initial(pysb.Initial(a(s="u"), total, fixed=fixed, _export=False))
    add(model, pysb.Rule, "flip", a(s="u") >> a(s="p"), add(model, pysb.Expression, "rate", rate(k)))
    left = add(model, pysb.Observable, "Left", a(s="u"))
    add(model, pysb.Observable, "Done", a(s="p"))
    add(model, pysb.Expression, "share", left / total)
    return model


def is_binomial(count, n, p):
    return abs(count - n * p) <= 5 * math.sqrt(n * p * (1 - p))


@pytest.mark.parametrize("mode", ["adaptive", "particle", "static", "safe"])
def test_decay_on_an_uneven_grid_that_starts_late(mode):
    result = AhppSimulator(decay(), [5, 5.1, 7], mode=mode).run(n_runs=20, seed=1)
    left = np.array([each["Left"] for each in result.observables])
    assert result.tout.tolist() == [[5, 5.1, 7]] * 20
    assert (left[:, 0] == 1000).all()
    assert len(set(left[:, 2])) > 5
    assert is_binomial(left[:, 1].sum(), 20000, math.exp(-0.1))
    assert is_binomial(left[:, 2].sum(), 20000, math.exp(-2))
    assert result.expressions[3]["share"] == pytest.approx(left[3] / 1000)
    assert list(result.dataframe.columns) == ["Left", "Done", "share"]


def test_a_rate_reads_the_time_of_tspan_and_keeps_its_signs():
    model = decay(lambda k: 20 * k * sympy.exp(-(pysb.time**2)))
    left = AhppSimulator(model).run([1, 3], seed=1).observables["Left"]
    assert is_binomial(left[-1], 1000, math.exp(-5 * math.sqrt(math.pi) * (math.erf(3) - math.erf(1))))


def test_expressions_have_sympys_values():
    model = decay()
    x = model.observables["Left"] / 400
    steps = sympy.Piecewise(
        (1, (x > 2) & ((x < 1) | ((x < 9) & (x > 2.2)))), (x**-2, (x < 0.5) | (x > 20)), (-(x**3), True)
    )
    formulas = [sympy.ceiling(x - 0.3), sympy.floor(-x), 1 / sympy.sqrt(x) / x, 2**-x, sympy.Max(x, 1), steps]
    for index, formula in enumerate(formulas):
        add(model, pysb.Expression, f"e{index}", formula)
    result = AhppSimulator(model).run([0, 1, 2], seed=1).all
    for index, formula in enumerate(formulas):
        expected = [float(formula.xreplace({model.observables["Left"]: sympy.Integer(int(n))})) for n in result["Left"]]
        assert result[f"e{index}"] == pytest.approx(expected)


def test_each_parameter_set_has_its_runs_in_turn():
    result = AhppSimulator(decay(), [0, 50]).run(param_values={"k": [0, 1], "n": [10, 20]}, n_runs=2, seed=1)
    assert [each["Left"].tolist() for each in result.observables] == [[20, 20], [20, 20], [40, 0], [40, 0]]


def test_initials_replace_and_add_species_for_one_run():
    model = decay()
    a, simulator = model.monomers["A"], AhppSimulator(model, [0, 50])
    several = simulator.run(initials={a(s="u"): [3, 4], a(s="p"): [10, 20]}, seed=1)
    assert [each["Done"].tolist() for each in several.observables] == [[10, 13], [20, 24]]
    shared = simulator.run(initials={a(s="u"): 7}, param_values=[[0, 1], [1, 1]], seed=1)
    assert [each["Done"][-1] for each in shared.observables] == [0, 7]
    assert simulator.run(seed=1).observables["Done"].tolist() == [0, 1000]


def test_an_array_of_initials_needs_no_network():
    model = decay()
    amounts = [[5] * len(model.initials), [9] * len(model.initials)]
    several = AhppSimulator(model, [0, 50]).run(initials=np.array(amounts), seed=1)
    assert [each["Done"][-1] for each in several.observables] == [sum(each) for each in amounts]
    with pytest.raises(ValueError, match="no network"):
        AhppSimulator(model, [0, 50], initials=[1] * 7)


def test_a_fixed_initial_stays_fixed():
    model = decay(fixed=True)
    result = AhppSimulator(model, [0, 10], {model.monomers["A"](s="u"): 100}).run(seed=1).observables
    assert result["Left"].tolist() == [100, 100]
    assert abs(result["Done"][-1] - 1000) <= 5 * math.sqrt(1000)


def test_a_drawn_seed_repeats_the_runs():
    simulator = AhppSimulator(decay(), np.linspace(0, 2, 9))
    first, other = simulator.run(n_runs=2), simulator.run(n_runs=2)
    assert simulator.run(n_runs=2, seed=first.run_kwargs["seed"]).dataframe.equals(first.dataframe)
    assert not other.dataframe.equals(first.dataframe)


def test_a_local_function():
    """A complex with three bonds makes C at 9,000 a second, and C lives for two seconds."""
    from pysb.examples.localfunc import model

    result = AhppSimulator(model, [0, 1, 3]).run(param_values={"kp": 1e9, "km": 0}, seed=1).observables
    mean = 18000 * -math.expm1(-1.5)
    assert result["AB3"].tolist() == [0, 1, 1]
    assert abs(result["Ctot"][-1] - mean) <= 5 * math.sqrt(mean)


@pytest.mark.slow
def test_earm_dies_with_a_million_copies_of_parp():
    from pysb.examples.earm_1_0 import model

    result = AhppSimulator(model, np.linspace(0, 20000, 21)).run(seed=1).observables
    assert result["PARP_unbound"][0] == 1e6
    assert result["CPARP_total"][2] < 1e4
    assert result["CPARP_total"][-1] > 9e5
    assert (np.diff(result["CPARP_total"]) >= 0).all()


def test_bad_options_are_named_and_leave_no_trace():
    model = decay()
    simulator = AhppSimulator(model, [0, 1])
    with pytest.raises(ValueError, match="mode must be"):
        AhppSimulator(model, mode="hybrid")
    with pytest.raises(ValueError, match="n_runs must be"):
        simulator.run(n_runs=0)
    with pytest.raises(ValueError, match="tspan must be"):
        simulator.run([1, 0])
    assert simulator.tspan == [0, 1]
    with pytest.warns(ahpp.ModelWarning, match="2.5 becomes 2"):
        simulator.run(initials={model.monomers["A"](s="u"): 2.5})


def test_a_missing_pysb_gives_the_install_command():
    code = "import sys; sys.modules['pysb'] = None; import ahpp.pysb"
    assert (
        'pip install ".[pysb]"' in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )


def test_a_site_with_several_bonds():
    model = pysb.Model("hub", _export=False)
    a, b = add(model, pysb.Monomer, "A", ["b"], {"b": ["u", "p"]}), add(model, pysb.Monomer, "B", ["a"])
    both, one = a(b=("u", [1, 2])) % b(a=1) % b(a=2), a(b=("u", 1)) % b(a=1)
    model.add_initial(pysb.Initial(both, add(model, pysb.Parameter, "n", 40), _export=False))
    model.add_initial(pysb.Initial(one, add(model, pysb.Parameter, "m", 7), _export=False))
    add(model, pysb.Rule, "mark", a(b=("u", pysb.ANY)) >> a(b=("p", pysb.ANY)), add(model, pysb.Parameter, "k", 1))
    add(model, pysb.Observable, "Marked", a(b=("p", pysb.ANY)))
    add(model, pysb.Observable, "Single", a(b=("p", 1)) % b(a=1))
    end = AhppSimulator(model, [0, 50]).run(seed=1).observables[-1]
    assert (end["Marked"], end["Single"]) == (47, 7)


def test_the_ode_keeps_fractions():
    simulator = AhppSimulator(decay(), [1, 2], method="ode", rtol=1e-10)
    result = simulator.run(param_values=[[0.5, 0.25], [1, 500]])
    assert [each["Left"][-1] for each in result.observables] == pytest.approx([0.5 / math.e, 1000 / math.e**2])
    with pytest.raises(ValueError, match="no replicates"):
        simulator.run(n_runs=2)


@pytest.fixture
def runs(monkeypatch):
    """Each run that the simulator makes."""
    made, start = [], Launch.start
    monkeypatch.setattr(Launch, "start", lambda *arguments: made.append(start(*arguments)) or made[-1])
    return made


@pytest.mark.parametrize("mode", ["static", "safe"])
def test_the_populations_are_those_named_or_else_the_abundant_initials(mode, runs):
    model = decay()
    a = model.monomers["A"]
    for options, particles in [
        ({}, ["Done"]),
        ({"populations": [a(s="p")]}, ["Left"]),
        ({"populations": [a(s="u"), a(s="p")]}, []),
        ({"threshold": 1001}, ["Left", "Done"]),
    ]:
        end = AhppSimulator(model, [0, 1], mode=mode, **options).run(seed=1).observables[-1]
        assert 0 < end["Done"] == 1000 - end["Left"] < 1000
        assert runs[-1].mixture.particles == sum(end[name] for name in particles)


def test_safe_mode_is_exact_at_a_slow_lumping_rate(runs):
    """The rule says nothing of the second site, so its product is a particle until it is lumped."""
    model = pysb.Model("late", _export=False)
    a = add(model, pysb.Monomer, "A", ["s", "b"], {"s": ["u", "p"]})
    model.add_initial(pysb.Initial(a(s="u", b=None), add(model, pysb.Parameter, "n", 1000), _export=False))
    add(model, pysb.Rule, "flip", a(s="u") >> a(s="p"), add(model, pysb.Parameter, "k", 1))
    add(model, pysb.Observable, "Done", a(s="p"))
    simulator = AhppSimulator(model, [0, 1], mode="safe", populations=[a(s="p", b=None)], k_lump=1)
    assert is_binomial(simulator.run(seed=1).observables["Done"][-1], 1000, 1 - 1 / math.e)
    assert is_binomial(runs[0].tally().lumping_events, 1000, 1 - 2 / math.e)


@pytest.mark.parametrize("mode", ["static", "safe"])
def test_a_fixed_population_stays_fixed(mode):
    result = AhppSimulator(decay(fixed=True), [0, 1], mode=mode).run(seed=1).observables
    assert result["Left"].tolist() == [1000, 1000]
    assert abs(result["Done"][-1] - 1000) <= 5 * math.sqrt(1000)


def test_bad_populations_are_named():
    model = decay()
    a = model.monomers["A"]
    for mode, populations, message in [
        ("adaptive", [a(s="u")], "is for static and safe mode"),
        ("static", [a()], "every site given"),
        ("static", ["A(s~u)"], "must be a species"),
    ]:
        with pytest.raises(ValueError, match=message):
            AhppSimulator(model, mode=mode, populations=populations)


def test_leaping_keeps_the_mean_and_the_total(runs):
    """The noise is 0.01% of the mean, so the tolerance decides."""
    simulator = AhppSimulator(decay(), [0, 1], method="leap", tolerance=0.005)
    left, done = simulator.run(param_values={"n": 1e8}, seed=1).observables[-1]
    assert runs[0].tally().leaps > 0 and runs[0].exact.events() < 2e6
    assert left == pytest.approx(2e8 / math.e, rel=0.005)
    assert left + done == 2e8 and left % 1 == 0


@pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
def test_concentrations_are_refused_unless_the_run_gives_other_amounts():
    model = decay()
    model.parameters["n"].value = 1e-9
    with pytest.raises(ahpp.ModelError, match="would have no copy of any"):
        AhppSimulator(model, [0, 1]).run()
    assert AhppSimulator(model, [0, 1]).run(param_values={"n": 5}).observables["Left"][0] == 10
