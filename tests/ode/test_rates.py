"""ODE runs against closed forms, for every kind of rate."""

import numpy as np
import pytest
from scipy.special import lambertw

import ahpp
from ahpp.methods.ode import cvode
from ahpp.methods.ode.whole import whole_network
from ahpp.network.recipe import Recipe
from tests.support import model

T = np.linspace(0, 2, 9)
A = "Molecules X A()"


def solved(*blocks, t_end=2, n_steps=8, **more):
    return ahpp.simulate(model(*blocks, **more), t_end=t_end, n_steps=n_steps, method="ode")["X"]


@pytest.mark.parametrize(
    ("blocks", "more", "expected"),
    [
        (("", "A() 0.75", "A() -> 0 2", A), {}, 0.75 * np.exp(-2 * T)),
        (("", "A() 3", "A() + A() -> B() 2", A), {}, 3 / (1 + 6 * T)),
        (("", "A() 3", "A() + A() -> A() + B() 2", A), {}, 3 / (1 + 6 * T)),
        (("", "A() 3", "A() + A() + A() -> B() 2", A), {}, (1 / 9 + 2 * T) ** -0.5),
        (("", "A() 0; $S() 2.5", "S() -> A() 2", A), {}, 5 * T),
        (("", "A() -1", "0 -> A() 1", A), {}, T - 1),
        (("", "A() 3", "A() -> 0 f()", A), {"functions": "f() = X"}, 3 / (1 + 3 * T)),
        (("", "A() 3", "A() -> 0 f()", A), {"functions": "f() = time()"}, 3 * np.exp(-(T**2) / 2)),
        (("", "A() 3", "A() -> 0 f()", A), {"functions": "f() = 4/sqrt(X)"}, np.maximum(3**0.5 - 2 * T, 0) ** 2),
        (("", "A() 3", "A() -> B() Sat(4,2)", A), {}, 2 * lambertw(1.5 * np.exp(1.5 - 2 * T)).real),
        (("", "A() 3", "A() -> B() Hill(4,2,1)", A), {}, 2 * lambertw(1.5 * np.exp(1.5 - 2 * T)).real),
        (("", "A() 3", "A() -> B() 2 TotalRate", A), {}, np.maximum(3 - 2 * T, 0)),
        (("", "A() 0.5", "A() + A() -> B() 0.1 TotalRate", A), {}, 0.5 - 0.2 * T),
        (("", "A() 1", "A() -> B() 3 TotalRate; 0 -> A() 1", A), {}, np.maximum(1 - 2 * T, 0)),
        (("", "A() 1", "A() + A() -> B() 1 TotalRate", A), {}, np.maximum(1 - 2 * T, 0)),
        (("", "A() 1; B() 1", "A() + B() -> C() 1 TotalRate", A), {}, np.maximum(1 - T, 0)),
        (("A()", "A()@C 3", "A() + A() -> 0 2", A), {"compartments": "C 3 4"}, 3 / (1 + 1.5 * T)),
        (
            (
                "A(s~0~1,t~0~1)",
                "A(s~0,t~0) 1; A(s~0,t~1) 1",
                "%x:A(s~0) -> %x:A(s~1) f(x)",
                "Molecules X A(s~0); Molecules Y A(t~1)",
            ),
            {"functions": "f(x) = 1 + Y(x)"},
            np.exp(-T) + np.exp(-2 * T),
        ),
        (
            ("A(s~0~1)", "A(s~0) 1", "A(s~0) <-> A(s~1) Arrhenius(0.5,0)", "Molecules X A(s~1)"),
            {"energy_patterns": "A(s~1) 2*ln(2)"},
            0.2 * (1 - np.exp(-2.5 * T)),
        ),
    ],
)
def test_closed_forms(blocks, more, expected):
    assert solved(*blocks, **more) == pytest.approx(expected, abs=2e-6)


def test_a_saturating_law_is_pooled_over_species():
    blocks = "S(s~0~1,t~0~1); E()", "{}; E() 2", "S(s~0) + E() -> S(s~1) + E() MM(3,4)", "Molecules X S(s~0)"
    one, two = (
        solved(blocks[0], blocks[1].format(seeds), *blocks[2:])
        for seeds in ("S(s~0,t~0) 9", "S(s~0,t~0) 2; S(s~0,t~1) 7")
    )
    assert two == pytest.approx(one, rel=1e-6)
    free = (3 + (9 + 16 * 9) ** 0.5) / 2
    start = solved(blocks[0], blocks[1].format("S(s~0,t~0) 9"), *blocks[2:], t_end=1e-4, n_steps=1)
    assert (9 - start[1]) / 1e-4 == pytest.approx(6 * free / (4 + free), rel=1e-2)


CHAIN = "".join(f"if(time()<{i}.5,0,if(time()<{i}.501,1000," for i in range(400)) + "0" + "))" * 400
PULSES = {
    "if({t}>700 && {t}<700.001, 1000, 0)": 1,
    "if(abs({t}-700)<0.0005, 1000, 0)": 1,
    "if(({t}-700)^2<1e-6, 500, 0)": 1,
    "if({t}-100*floor({t}/100)>99.99, 100, 0)": 10,
    "if(sin({t}/50)>cos(0.001), 10, 0)": 3,
    "max(0, 100-1e4*abs({t}-700))": 1,
    "tfun([0,700,700.01,700.02],[0,0,100,0],{x})": 1,
    'tfun([0,700,700.01],[0,100,0],{x},method=>"step")': 1,
}


def dose(rate):
    rules, observables = "0 -> A() f(); 0 -> C() 1", f"{A}; Molecules Clock C()"
    return solved("", "A() 0; C() 0", rules, observables, functions=f"f() = {rate}", t_end=1000, n_steps=1)[-1]


@pytest.mark.parametrize("clock", [{"t": "time()", "x": "time"}, {"t": "Clock", "x": "Clock"}], ids=["time", "species"])
@pytest.mark.parametrize("pulse", PULSES)
def test_no_pulse_is_stepped_over(pulse, clock):
    assert dose(pulse.format(**clock)) == pytest.approx(PULSES[pulse], rel=1e-4)


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        (CHAIN, 400),
        ("exp(-(((time()-700)/0.01)^2))", 0.01 * np.pi**0.5),
        ("if(time()==700, 1e6, 0)", 0),
        ("if(time()*2 > time()+time(), 1, 0) + if(time()>999, 1, 0)", 1),
    ],
    ids=["chain", "smooth", "instant", "undecidable"],
)
def test_other_functions_of_the_time(rate, expected):
    assert dose(rate) == pytest.approx(expected, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("test", ["X<100", "X<=100", "!(X>=100)", "X/1e12<1e-10 && time()<50"])
def test_a_state_slides_along_a_threshold(test):
    found = solved("", "A() 0", "0 -> A() f(); A() -> 0 1", A, functions=f"f() = if({test},1000,0)")
    assert found[1:] == pytest.approx(100, rel=1e-5)


@pytest.mark.parametrize(
    ("rules", "function", "cause", "time"),
    [
        ("A() + A() -> A() + A() + A() 2", "1", "grows without bound", 1),
        ("grow: 0 -> A() f()", "sqrt(1.1-time())", "rule grow.* is not finite", 1.1),
    ],
)
def test_a_failure_names_its_time_and_cause_and_keeps_the_rows(rules, function, cause, time):
    with pytest.raises(ahpp.SimulationError, match=cause) as caught:
        solved("", "A() 1", rules, A, functions=f"f() = {function}", n_steps=7)
    assert float(str(caught.value).split("at time ")[1].split(":")[0]) == pytest.approx(time, rel=1e-3)
    assert caught.value.result.times == pytest.approx(np.arange(4) * 2 / 7)


def test_a_state_that_is_caught_on_another_kind_of_jump_stops_the_run():
    with pytest.raises(ahpp.SimulationError, match=r"at time 0\.05.*back and forth"):
        solved("", "A() 0", "0 -> A() f(); A() -> 0 1", A, functions="f() = if(floor(X)==5,0,100)")


FUNCTIONS = "exp ln log10 log2 sqrt abs sin cos tan asin acos atan sinh cosh tanh asinh atanh"


@pytest.mark.parametrize(
    "rate",
    [
        "+".join(f"{i + 1}*{name}(X*Y/9)" for i, name in enumerate(FUNCTIONS.split())) + "+acosh(2+X)",
        "X^Y/(1+Y)-(-X)+min(X,Y)*max(X,2*Y)+if(X>Y,X*X,Y/X)+floor(X)",
        "tfun([0,1,9],[0,2,3],X)+mratio(X,1+Y,X/Y)",
        "Sat(X,Y)",
    ],
)
def test_the_jacobian_is_that_of_finite_differences(rate):
    law = rate if rate.startswith("Sat") else "f()"
    rules = f"A(s) + A(s) <-> A(s!1).A(s!1) 2,3; B() -> C() {law}; A(s) + B() + C() -> A(s) 0.5; 0 -> B() g()"
    functions = f"f() = {1 if law != 'f()' else rate}; g() = X*Y"
    built = model("", "A(s) 1; B() 1; $C() 1", rules, f"{A}; Molecules Y B()", functions=functions)
    system = whole_network(Recipe(built)).present(None).system
    equations, n = system.equations(built.parameters), system.size
    x, v = np.random.default_rng(1).uniform(0.4, 0.9, (2, n))

    def slopes(state):
        out = np.empty(n)
        assert equations.derivatives(0, state, out)
        return out

    expected = np.transpose([(slopes(x + step) - slopes(x - step)) / 2e-6 for step in 1e-6 * np.eye(n)])
    dense, product = np.empty(n * n), np.empty(n)
    equations.linearise(0, x)
    equations.write_dense(dense)
    equations.multiply(v, product)
    assert pytest.approx(expected, rel=1e-6, abs=1e-6) == dense.reshape(n, n).T
    assert product == pytest.approx(expected @ v, rel=1e-6, abs=1e-6)


def test_a_dense_matrix_takes_over_where_gmres_keeps_failing(monkeypatch):
    kinds, start = [], cvode.Cvode.__init__

    def noted(solver, *arguments, dense):
        kinds.append(dense)
        start(solver, *arguments, dense=dense)

    monkeypatch.setattr(cvode.Cvode, "__init__", noted)
    monkeypatch.setattr(cvode, "KRYLOV_VECTORS", 1)
    types, seeds = (f"A({','.join(f's{i}~{states}' for i in range(7))})" for states in ("0~1", "0"))
    rules = ";".join(f"A(s{i}~0) <-> A(s{i}~1) 1e{i - 2}, 1e{i - 2}" for i in range(7))
    found = solved(types, f"{seeds} 1000", rules, "Molecules X A(s0~1)", t_end=100)
    assert found == pytest.approx(500 * (1 - np.exp(-T)), rel=1e-5)
    assert kinds == [False, True]
