"""What is written reads back as the same model, and no damage to it gives more than a clean error."""

import random
import re
import warnings
from dataclasses import replace

import pytest

from ahpp.errors import ModelError, ModelWarning
from ahpp.formats.bngl import dumps, expression_text, load, parse_expression
from ahpp.model.actions import Action
from tests.support import EFFORT, EXACT, SHARED, model, needs_shared, quietly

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
def test_the_shared_cases_come_back(folder):
    assert round_trip_failures(list((SHARED / folder).glob("*.bngl"))) == []


WORDS = re.compile(r"\w+|<?->|=>|.", re.DOTALL)
EXTRAS = [
    "\\\n",
    "#",
    "'",
    "0",
    "1e999",
    "9" * 30,
    "\0",
    "é",
    "\r",
    "..",
    "PLUS",
    "time",
    "TFUN",
    "!1!2",
    "$",
    "()",
    ";",
]


def mutated(text, generator):
    words = WORDS.findall(text)
    for _ in range(generator.choice((1, 1, 1, 2, 4))):
        at = generator.randrange(len(words))
        source = generator.randrange(len(words))
        borrowed = words[source : source + generator.choice((1, 1, 2, 6))]
        words[at : at + generator.choice((0, 1, 1, 3))] = generator.choice(([], borrowed, [generator.choice(EXTRAS)]))
    return "".join(words)


@pytest.mark.parametrize("seed", range(4 * EFFORT))
def test_mutations_give_a_model_or_a_placed_error(seed):
    generator = random.Random(seed)
    samples = [path.read_text() for path in sorted(EXACT.glob("*.bngl"))]
    untyped = re.sub(r"begin molecule types.*end molecule types", "", EVERYTHING, flags=re.DOTALL)
    outcomes = set()
    for _ in range(400):
        text = mutated(generator.choice([EVERYTHING, untyped, generator.choice(samples)]), generator)
        try:
            read = quietly(text)
        except ModelError as error:
            assert error.place is not None, text
            assert re.split(r"\r{0,2}\n|\r", text + "\n")[error.place.line - 1].startswith(error.place.text), text
            assert 1 <= error.place.column <= len(error.place.text) + 1 or not error.place.text, text
            outcomes.add("error")
        else:
            assert quietly(dumps(read)) == read, text
            outcomes.add("model")
    assert outcomes == {"error", "model"}
