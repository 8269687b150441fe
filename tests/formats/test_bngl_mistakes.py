"""Each mistake has its place, its cause and a way out. In these models, `»` stands before the place."""

import time

import pytest

from ahpp import Simulation
from ahpp.errors import ModelError
from ahpp.formats.bngl import load, loads
from ahpp.formats.bngl.limits import MOST_BYTES
from tests.support import bngl

BASE = {
    "types": "A(b,s~U~P);B(a);C();Pop() population;E(end~PLUS~MINUS)",
    "seeds": "",
    "rules": "",
    "observables": "Molecules N A()",
    "parameters": "kon 1",
    "functions": "local(x) = N(x)",
}
CELL = "EC 3 1;PM 2 1 EC;CP 3 1 PM;EM 2 1 CP;EN 3 1 EM;IM 2 1 EN"
MISTAKES = {
    "parameters": [
        ("k »1,5", "decimal comma or grouped digits; write 1.5"),
        ("k »1,000", "write 1.000 or 1000"),
        ("a b;b »a", "circular parameters: a -> b -> a"),
        ("k »k__FREE", "--set k__FREE=VALUE"),
        ("»k 1/0", "'k' is inf"),
        ("k 2*»(1+2", "'(' is never closed"),
        ("k »\u20133", "U+2013 (en dash); write '-'"),
        ("k 2*»", "ends too soon"),
        ("k »log(2)", "ln(x) or log10(x)"),
        ("k »exp(1,2)", "takes 1 argument, not 2"),
        ("k »N", "cannot read the observable 'N'"),
        ("k »time()", "is a constant"),
        ("k 1 »% comment", "a comment starts with '#'"),
    ],
    "compartments": [
        ("X »4 1", "3 dimensions"),
        ("X 3 1;»Y 3 1 X", "put a surface between them"),
        ("X 2 1;Y 3 1 X;»Z 3 1 X", "already encloses 'Y'"),
        ("»X 3 1 X", "unknown outside compartment"),
        ("»X 3 -1", "at least 0"),
    ],
    "types": [
        ("A();»A()", "declared twice"),
        ("A(s~0,»s~1)", "the same states"),
        ("A() »populace", "only 'population'"),
    ],
    "seeds": [
        ("»A(b) 1", "add s"),
        ("A(b,»s) 1", "one of its states: U, P"),
        ("B(»a!1) 1", "dangling bond '!1'"),
        ("B(»a!+) 1", "bond wildcard"),
        ("»B(a).B(a) 1", "bonded together"),
        ("B(a)»", "expected an amount"),
        ("B(a) »2,5", "decimal comma"),
        ("B(a) 1 »000", "unexpected '000'"),
        ("B(»a@X) 1", "compartment on a site is not supported"),
        ("»B~P(a) 1", "state on a whole molecule"),
        ("»@X:B(a) 1", "unknown compartment 'X'"),
    ],
    "observables": [
        ("»Molecule N A()", "did you mean 'Molecules'"),
        ("Molecules »kon A()", "already names a parameter"),
        ("Molecules N A(»s~p)", "did you mean 'P'"),
        ("Molecules N A(»b~P)", "declared without states"),
        ("Molecules N A(»x)", "its sites are b, s"),
        ("Molecules N A(b,»b)", "listed too often"),
        ("Molecules N A(b »s)", "expected a comma"),
        ("Molecules N »a(b)", "unknown molecule type 'a'; did you mean 'A'"),
        ("Molecules N B(a!1).B(a!1).B(»a!1)", "more than two ends"),
        ("Molecules N A().»Pop()", "cannot be part of a complex"),
        ("»Counter N A()", "not supported"),
    ],
    "functions": [
        ("f() g();g() »f()", "circular functions: f -> g -> f"),
        ("f(x) »x + N(x)", "'x' is a tag"),
        ("f() »N(2)", "must be given a tag"),
        ("»exp(x) x", "built-in"),
        ("f() »kon(2)", "write 'kon*(...)'"),
        ("f() »tfun([1,1],[2,3])", "must increase"),
        ("f() tfun(»'absent.tfun')", "there is no such file"),
    ],
    "rules": [
        ("C() -> 0 »konn", "did you mean 'kon'"),
        ("C() -> 0»", "expected a rate"),
        ("C() -> 0 »0,5", "write 0.5"),
        ("C() <-> 0 »kon", "needs two rates"),
        ("C() -> 0 »kon, kon", "too many"),
        ("C() »=> 0 kon", "needs the arrow"),
        ("A(b) + B(a) -> A(»b!1).B(a) kon", "dangling bond"),
        ("A»(b + B(a) -> 0 kon", "never closed"),
        ("A(b) -> »A(s~P) kon", "add b"),
        ("»A(b!+) -> A(b) kon", "wildcard"),
        ("C() -> 0 kon »priority=2", "priorities are not supported"),
        ("C() -> 0 kon »DeleteMolecule", "did you mean 'DeleteMolecules'"),
        ("C() -> 0 kon »exclude_reactants(2,A())", "this rule has 1"),
        ("C() -> 0 »MM(kon,kon)", "a substrate and an enzyme"),
        ("C() -> 0 2*»Sat(kon,kon)", "the whole rate"),
        ("C() -> 0 »local(kon)", "must be given a tag"),
        ("C()%x -> 0 »local", "takes 1 argument"),
        ('C()%x + C()%y -> 0 FunctionProduct("local(x)","local(»z)")', "unknown parameter 'z'"),
        ("C()%x + »C()%x -> 0 kon", "used twice"),
        ("»C()>1 -> 0 kon", "only in observables"),
        ("r: C() -> 0 1;»r: C() -> 0 1", "two rules are named 'r'"),
        ("»0 -> $C() kon", "needs a reactant"),
        ("»$A(s~U) -> A(s~P) kon", "not supported"),
        ("»E(end~PLUS) -> E(end~MINUS) kon", "rename it"),
        ("A(»b!1!+).B(a!1) -> 0 kon", "a wildcard beside another bond"),
        ("A(»b!1!2).B(a!1!2) -> 0 kon", "must go to a different site"),
        ("A(»b!1!1) -> 0 kon", "must go to a different site"),
    ],
    "population_maps": [
        ("»A(b) -> P() kon", "needs a whole species"),
        ("C() -> »B() kon", "already names a molecule type"),
        ("A(b!1,s~U).B(a!1) -> P() 1;»B(a!2).A(s~U,b!2) -> Q() 1", "already mapped to 'P'"),
    ],
}


def check(text, message):
    before = text[: text.index("»")]
    with pytest.raises(ModelError) as caught:
        loads(text.replace("»", ""))
    assert message in caught.value.message
    assert (caught.value.place.line, caught.value.place.column) == (
        before.count("\n") + 1,
        len(before) - before.rfind("\n"),
    )


@pytest.mark.parametrize(("block", "lines", "message"), [(b, *case) for b, cases in MISTAKES.items() for case in cases])
def test_statements(block, lines, message):
    check(bngl(**BASE | {block: lines}), message)


@pytest.mark.parametrize(
    ("block", "lines", "message"),
    [
        ("seeds", "»C() 1", "needs a compartment"),
        ("seeds", "»B(a!1)@EC.B(a!1)@CP 1", "cannot span"),
        ("seeds", "»@CP:B(a!1)@PM.B(a!1) 1", "write '@PM:'"),
        ("rules", "»@CP:C() -> @PM:C() kon", "between a volume and a surface"),
        ("rules", "»@PM:C() -> @IM:C() kon", "no volume touches both"),
        ("rules", "»0 -> C() kon", "needs a compartment"),
    ],
)
def test_compartments(block, lines, message):
    check(bngl(**BASE | {block: lines}, compartments=CELL), message)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("»", "no model here"),
        ("»begin parameters\nk 1\n", "never closed; add 'end parameters'"),
        ("»begin parameters\nk 1\nbegin species\nend species", "before line 3"),
        ("begin parameters\n»end species", "expected 'end parameters'"),
        ("»begin paramters\nend paramters", "did you mean 'parameters'"),
        ("begn species\nA(x) 1\n»end species", "write 'begin seed species' at line 1"),
        ("»begin reactions\nend reactions", "write 'begin reaction rules'"),
        ('»setModelName("../elsewhere")', "output files"),
        ('»readFile({file=>"absent.bngl"})', "there is no such file"),
    ],
)
def test_outline(text, message):
    check(text, message)


def test_a_file_that_reads_itself(tmp_path):
    (tmp_path / "loop.bngl").write_text('readFile({file=>"loop.bngl"})')
    with pytest.raises(ModelError, match="at most 10 deep"):
        load(tmp_path / "loop.bngl")


def test_files_that_multiply(tmp_path):
    for level in range(9):
        (tmp_path / f"{level}.bngl").write_text(f'readFile({{file=>"{level + 1}.bngl"}})\n' * 9 * (level < 8))
    with pytest.raises(ModelError, match="at most 1000 files"):
        load(tmp_path / "0.bngl")


def test_a_file_too_large(tmp_path):
    with (tmp_path / "large.bngl").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    with pytest.raises(ModelError, match="at most 32 MiB"):
        load(tmp_path / "large.bngl")


def test_long_chains_of_definitions():
    chain = ";".join(f"p{i} p{i + 1}+1" for i in range(2000)) + ";p2000 0"
    assert loads(bngl("", "", "", parameters=chain)).parameters["p0"] == 2000
    assert Simulation(loads(bngl("", "", "", functions=chain))).advance(0)["p0"][0] == 2000


def test_reading_time_grows_in_step_with_size():
    def seconds(size):
        rules = ";".join(f"A(s~U) + B(a) -> A(s~P) + B(a) p{i}" for i in range(size))
        parameters = ";".join(f"p{i} p{i + 1}" for i in range(size)) + f";p{size} " + "1+\\\n" * size + "1"
        polymer = "M(l,r!0)." + "".join(f"M(l!{i},r!{i + 1})." for i in range(size)) + f"M(l!{size},r) 1"
        text = bngl("", polymer, rules, parameters=parameters)
        start = time.process_time()
        loads(text)
        return time.process_time() - start

    seconds(1)
    assert seconds(3000) < 30 * seconds(300)


def test_a_spoilt_beginning_is_the_place_of_the_error():
    with pytest.raises(ModelError, match="<text>:1:1: expected 'begin parameters'"):
        loads("begin parameters \u00e9\nk 1\nend parameters")
