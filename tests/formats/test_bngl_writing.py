"""What is written reads back as the same model, and no damage to it gives more than a clean error."""

import math
import subprocess
import warnings
from dataclasses import replace

import pytest

from ahpp.errors import ModelError, ModelWarning
from ahpp.formats.bngl import dumps, expression_text, load, parse_expression, self_contained_text
from ahpp.model.actions import Action
from tests.oracle.peer import find_bionetgen
from tests.support import EXACT, SHARED, bngl, model, needs_peers, needs_shared, quietly, table

EVERYTHING = """setOption("NumberPerQuantityUnit",6e+23)
setOption("MoleculesObservables","CountUnique")
begin model
begin parameters
  k 1.5e-05
  n (-k)^2*(1+k)
end parameters
begin compartments
  EC 3 10*k
  PM 2 1 EC
  CP 3 2 PM
end compartments
begin molecule types
  A(b,s~0~1)
  B(a,a)
  P() population
end molecule types
begin seed species
  @PM:$A(b!1,s~0)@CP.B(a!1,a)@PM 10
  @CP:P()@CP n
end seed species
begin observables
  Molecules N {MatchOnce}A(b!+,s!?) @PM:B()
  Species Big A()>=2
  Molecules Nothing 0
end observables
begin functions
  local(x,v) = v*N(x)/N
  pulse() = if(time()>1&&(!Big),tfun([0,1],[2,-3],N,method=>"step"),-1)
end functions
begin energy patterns
  A(b!1).B(a!1) -k
end energy patterns
begin reaction rules
  bind: A(b) + B(a) <-> A(b!1).B(a!1) Arrhenius(0.5,k)
  7 %x@PM:A(s~0) <-> %x@PM:A(s~1) local(x,2), pulse() exclude_products(1,B(a),P())
  _R1: A()%y@CP -> A()%y@EC Hill(k,n,2) MoveConnected
  _R2: A(s%1) -> A(s%1) + A(b,s%1) k TotalRate
  _R3: B() -> 0 k DeleteMolecules
  _R4: 0 -> @CP:P() k
end reaction rules
begin population maps
  @CP:B(a,a)@CP -> Q() 1e999
end population maps
end model
begin protocol
  resetConcentrations()
end protocol
begin actions
  setConcentration("@CP:P()",2.5)
  simulate({method=>"nf",sample_times=>[1,2],max_stoich=>{A=>2}})
end actions
"""


def test_the_written_form():
    assert dumps(quietly(EVERYTHING)) == EVERYTHING


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("k-(k-k)", "k-(k-k)"),
        ("(k*k)+k", "k*k+k"),
        ("-k^2", "(-k)^2"),
        ("-(k^2)", "-(k^2)"),
        ("--k", "-(-k)"),
        ("k**-1", "k^(-1)"),
        ("k||(k&&k)", "k||(k&&k)"),
        ("0.1+1e22", "0.1+1e+22"),
    ],
)
def test_expressions(text, written):
    read = model("", "", "", parameters="k 1")
    assert expression_text(parse_expression(text, read)) == written
    assert parse_expression(written, read) == parse_expression(text, read)


def test_a_backward_arrhenius_rule_on_its_own():
    read = model("A(s~0~1)", "", "r: A(s~0) <-> A(s~1) Arrhenius(0.3,2)")
    assert "_reverse_r: A(s~1) -> A(s~0) Arrhenius(1-0.3,2)" in dumps(replace(read, rules=read.rules[1:]))


def test_text_stays_text():
    read = replace(quietly("param k 1"), actions=(Action("simulate", (), {"a b": "x'.\"y\\"}),))
    assert r"""simulate({"a b"=>"x\'.\"y\\"})""" in dumps(read)
    assert quietly(dumps(read)) == read
    with pytest.raises(ModelError, match="line break"):
        dumps(replace(read, actions=(Action("simulate", ("x\nquit()",)),)))


def round_trip_failures(paths):
    assert paths
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        return [path.name for path in paths if quietly(dumps(read := load(path))) != read]


def test_the_exact_cases_come_back():
    assert round_trip_failures(list(EXACT.glob("*.bngl"))) == []


@needs_shared
@pytest.mark.parametrize("folder", ["paper", "ensembles", "published"])
@pytest.mark.slow
def test_the_shared_cases_come_back(folder):
    assert round_trip_failures(list((SHARED / folder).glob("*.bngl"))) == []


ROUNDED = [2.5, -2.5, 3, -3, 0.49999999999999994, -1e-20, 1e-20, 2.0**52 - 0.5]


@pytest.mark.parametrize("name", ["floor", "ceil"])
def test_rounding_is_written_with_rint_and_keeps_its_value(name):
    read = quietly("".join(f"param p{i} 2*{name}({x!r})\n" for i, x in enumerate(ROUNDED)))
    assert name not in dumps(read)
    assert quietly(dumps(read)) == read
    # A model that has taken the name reads the same text as plain arithmetic.
    plain = quietly(f"{dumps(read)}param {name} 0\n").parameters
    assert [plain[f"p{i}"] for i in range(len(ROUNDED))] == [2 * getattr(math, name)(x) for x in ROUNDED]


def test_a_models_own_floor_is_left_alone():
    assert "g() = floor(2)" in dumps(quietly(bngl("", "", "", functions="floor(x) = x; g() = floor(2)")))


@pytest.fixture
def tabled(tmp_path):
    (tmp_path / "dose.tfun").write_text("0 5\n2 7\n")
    functions = 'f() = 2*TFUN(N,"dose.tfun"); g() = floor(N/2)+ceil(N/2)'
    (tmp_path / "m.bngl").write_text(bngl("A()", "A() 3", "A() -> 0 f()", "Molecules N A()", functions=functions))
    return load(tmp_path / "m.bngl")


def test_a_table_keeps_its_file_except_in_a_self_contained_text(tabled, tmp_path):
    assert f'TFUN(N,"{tmp_path / "dose.tfun"}")' in dumps(tabled)
    assert quietly(dumps(tabled)) == tabled
    (tmp_path / "dose.tfun").unlink()
    assert quietly(self_contained_text(tabled)) == tabled


@pytest.mark.parametrize(("parameters", "clock"), [("k 1", "time"), ("time 1", "time()")])
def test_a_table_reads_the_clock_without_brackets_where_it_can(tabled, tmp_path, parameters, clock):
    read = model("", "", "", parameters=parameters, functions=f"f() = TFUN(t,'{tmp_path / 'dose.tfun'}')")
    assert f"TFUN({clock}," in dumps(read)
    assert quietly(dumps(read)) == read


@needs_peers
def test_nfsim_runs_tables_and_rounding_from_another_folder(tabled, tmp_path):
    (folder := tmp_path / "elsewhere").mkdir()
    (folder / "m.bngl").write_text(dumps(tabled) + "simulate_nf({t_end=>1,n_steps=>1,print_functions=>1})\n")
    subprocess.run(["perl", find_bionetgen(), "m.bngl"], cwd=folder, check=True, capture_output=True)
    assert [table(folder / "m.gdat")[name][0] for name in ("f()", "g()")] == [14, 3]
