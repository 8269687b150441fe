"""libsbml finds no error in our SBML, and libRoadRunner gets the network's trajectory from it."""

import os
import sys
from importlib.util import find_spec

import numpy as np
import pytest

import ahpp
from ahpp.cli import main
from ahpp.model.evaluation import evaluate
from tests.support import DECAY, EXACT, MODELS, bngl, needs_peers

pytestmark = [
    pytest.mark.skipif(not find_spec("libsbml"), reason="the extra 'sbml' is not installed"),
    pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ahpp.ModelWarning"),
]
needs_roadrunner = pytest.mark.skipif(not find_spec("roadrunner"), reason="libRoadRunner is not installed (make peers)")
TWO_SUBSTRATES = "S(y~u,t~a) 30; S(y~u,t~b) 10.5; $E() 3"
RATES = {
    "laws": bngl(
        "S(y~u~p,t~a~b);E()",
        TWO_SUBSTRATES,
        "S(y~u) -> S(y~p) Sat(v,K); S(y~p) + E() -> S(y~u) + E() MM(v,K); S(t~a) -> S(t~b) Hill(v,K,2);"
        "S(t~b) -> S(t~a) 0.1*P TotalRate; E() -> 0 5",
        "Molecules P S(y~p); Molecules B S(t~b); Molecules Es E()",
        parameters="v 2; K 7",
    ),
    "local functions, energy and compartments": bngl(
        "A(b,s~0~1);B(a)",
        "A(b,s~0)@m 10.3*q; B(a)@c 20",
        "A(b) + B(a) <-> A(b!1).B(a!1) Arrhenius(0.5,q); A(s~0)%x -> A(s~1)%x f(x); 0 -> B(a)@c g(); B(a)+B(a) -> 0 1",
        "Molecules Bound A(b!+); Molecules On A(s~1); Molecules Bs B()",
        parameters="q 2*p; p 0.7",
        compartments="m 2 0.3; c 3 5*p m",
        functions="f(x) q*(0.1+Bound(x)); g() 9/(1+On)",
        energy_patterns="A(b!1).B(a!1) -p",
    ),
}


def checked(path):
    import libsbml

    document = libsbml.readSBMLFromFile(str(path))
    document.checkConsistency()
    problems = [document.getError(i) for i in range(document.getNumErrors())]
    assert [each.getMessage() for each in problems if each.isError() or each.isFatal()] == []
    assert document.getLevel() == 3
    return document


def by_roadrunner(path, names, **changes):
    import libsbml
    import roadrunner

    document = checked(path)
    for name, value in changes.items():
        document.getModel().getParameter(name).setValue(value)
    runner = roadrunner.RoadRunner(libsbml.writeSBMLToString(document))
    runner.integrator.relative_tolerance = runner.integrator.absolute_tolerance = 1e-10
    return dict(zip(names, np.array(runner.simulate(0, 3, 4, list(names))).T, strict=True))


def assert_same_trajectory(sbml, net, **changes):
    import bngsim

    result = bngsim.Simulator(bngsim.Model.from_net(str(net)), method="ode").run((0, 3), 4, rtol=1e-10, atol=1e-10)
    found = by_roadrunner(sbml, result.observable_names, **changes)
    assert any(np.ptp(values) > 0 for values in found.values())
    for name, values in found.items():
        assert values == pytest.approx(np.asarray(result.observables[name]), rel=1e-6, abs=1e-6), name


@pytest.fixture
def export(tmp_path):
    def run(text, name="m.xml", *flags, status=0):
        (tmp_path / "m.bngl").write_text(text)
        assert main(["network", str(tmp_path / "m.bngl"), "-o", str(tmp_path / name), *flags]) == status
        return tmp_path / name

    return run


@needs_peers
@needs_roadrunner
@pytest.mark.parametrize("kind", RATES)
def test_the_command_writes_our_reading(export, kind):
    assert_same_trajectory(export(RATES[kind]), export(RATES[kind], "m.net"))


@needs_peers
@needs_roadrunner
@pytest.mark.skipif(os.environ.get("AHPP_LONG") != "1", reason="only in the long form")
@pytest.mark.parametrize(
    "path", [MODELS / "receptor_activation.bngl", *sorted(EXACT.glob("*.bngl"))], ids=lambda p: p.stem
)
def test_the_exact_cases(export, path):
    assert_same_trajectory(*(export(path.read_text(), name, "--max-iter", "4") for name in ("m.xml", "m.net")))


@needs_peers
@needs_roadrunner
def test_a_changed_parameter_reaches_all_that_reads_it(export):
    text = RATES["local functions, energy and compartments"]
    assert_same_trajectory(export(text), export(text, "m.net", "--set", "p=1.5"), p=1.5)


@needs_peers
@needs_roadrunner
def test_the_action_writes_bionetgens_reading_of_the_present_state(tmp_path, export):
    actions = 'setParameter("v", 3)\nsetConcentration("S(y~u,t~a)", 20.5)\ngenerate_network({max_iter=>1})\nwriteSBML()'
    (tmp_path / "a.bngl").write_text(f'{RATES["laws"]}{actions}\nwriteSBML({{prefix=>"p", suffix=>"s"}})')
    assert main(["run", str(tmp_path / "a.bngl"), "-o", f"{tmp_path}/"]) == 0
    assert sorted(os.listdir(tmp_path)) == ["a.bngl", "a.net", "a_sbml.xml", "p_s.xml"]
    assert_same_trajectory(tmp_path / "a_sbml.xml", tmp_path / "a.net")


@needs_roadrunner
def test_every_function_and_operator_has_its_value(export):
    of_small = "exp ln log10 log2 sqrt abs sin cos tan asin acos atan sinh cosh tanh asinh atanh rint floor ceil"
    formulas = [
        *(f"{name}(x/5)" for name in of_small.split()),
        *(f"(x{operator}2.5)+2*(x{operator}3)" for operator in ("<", "<=", ">", ">=", "==", "!=")),
        "acosh(x)+rint(-x)+floor(-x)+ceil(-x)",
        "(x/5||0)+2*(x/5&&0)+4*!x+8*!(x>3)+16*(1<x<2)",
        "-x^2+2^x^2-(x^2)+x-1-1+x/2/2",
        "min(x,1,2)+max(x)+avg(x,1.5)+sum(x,1)+if(x,3,4)",
        "x*1e10+1/2+1e-30",
        "mratio(1,2,x)",
        "if(x<0,0," * 300 + "x" + ")" * 300,
        "+".join(["x"] * 500),
    ]
    names = [f"p{i}" for i in range(len(formulas))]
    text = bngl("", "A() 1", "A() -> 0 1", parameters=";".join(["x 1", *map("{} {}".format, names, formulas)]))
    found = by_roadrunner(export(text.replace("mratio(1,2,x)", "mratio(1,2,2.5)")), names, x=2.5)
    expected = ahpp.loads(text, parameters={"x": 2.5})
    for each in expected.definitions[1:]:
        assert found[each.name][0] == pytest.approx(evaluate(each.expression, {"x": 2.5}), rel=1e-12), each.name


@needs_roadrunner
def test_rates_can_read_the_time_and_tables(export):
    rates = ["2*time()", "if(time()>1,3,0)", "tfun([1,2],[2,4],time)", 'tfun([1,2],[2,4],N0/3,method=>"step")']
    rules = ";".join(f"0 -> A{i}() {rate}" for i, rate in enumerate(rates))
    text = bngl("A0();A1();A2();A3()", "A0() 0", rules, ";".join(f"Molecules N{i} A{i}()" for i in range(4)))
    found = by_roadrunner(export(text), ["N0", "N1", "N2", "N3"])
    assert [values[-1] for values in found.values()] == pytest.approx([9, 6, 9, 12 - 2 * 6**0.5], rel=1e-6)


@needs_roadrunner
def test_names_that_mean_something_to_sbml_keep_the_models_meaning(tmp_path):
    names = "pi Time avogadro exponentiale True inf NaN pi_ S1 R1 cell lambda piecewise plus delay root e log rateOf"
    parameters = ";".join(f"{name} {2**i}" for i, name in enumerate(names.split()))
    text = bngl("", "A() 0", f"0 -> A() {'+'.join(names.split())}", "Molecules S1_ A()", parameters=parameters)
    source = tmp_path / '1 <a b="&">\x07.bngl'
    source.write_text(text)
    assert main(["network", str(source), "-o", str(tmp_path / "m.xml")]) == 0
    assert by_roadrunner(tmp_path / "m.xml", ["S1_"])["S1_"][1] == pytest.approx(2 ** len(names.split()) - 1)
    document = checked(tmp_path / "m.xml")
    assert (document.getModel().getName(), document.getModel().getParameter("pi__").getName()) == ('1 <a b="&">?', "pi")


def test_mratio_of_an_observable_is_refused_before_any_run(export, tmp_path, capsys):
    text = bngl("", "A() 1", "A() -> 0 mratio(1,2,N)", "Molecules N A()")
    assert not export(text + "simulate_ssa({t_end=>1})\nwriteSBML()", status=2).exists()
    assert main(["run", str(tmp_path / "m.bngl"), "-o", f"{tmp_path}/"]) == 2
    assert (capsys.readouterr().err.count("SBML has no mratio"), os.listdir(tmp_path)) == (2, ["m.bngl"])


def test_without_the_extra_the_command_is_refused_and_the_action_is_skipped(export, tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    export(DECAY + "writeSBML()\nsimulate_ssa({t_end=>1})", status=2)
    assert main(["run", str(tmp_path / "m.bngl"), "-o", f"{tmp_path}/"]) == 0
    assert (capsys.readouterr().err.count('".[sbml]"'), sorted(os.listdir(tmp_path))) == (2, ["m.bngl", "m.gdat"])
