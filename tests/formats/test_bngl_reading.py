"""What the reader makes of valid models."""

import math

import pytest

from ahpp import Simulation
from ahpp.errors import ModelError, ModelWarning
from ahpp.formats.bngl import load, loads, parse_expression, parse_species
from ahpp.graphs.patterns import ANY, BOUND, Molecule, Pattern, Site
from ahpp.model.actions import UNREADABLE, Action
from ahpp.model.declarations import Compartment, MoleculeType, SiteType
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Call, Chain, Name, Number, Table, Unary
from ahpp.model.rules import Arrhenius, NamedLaw
from tests.support import bngl, model

TYPES = "A(b,s~0~1);B(a,a);C()"
CELL = "EC 3 10;PM 2 1 EC;CP 3 2 PM;EM 2 1 CP;EN 3 1 EM"


def sides(rule):
    return " -> ".join(" + ".join(map(str, side)) or "0" for side in (rule.reactants, rule.products))


def noted(note, *blocks, **more):
    with pytest.warns(ModelWarning, match=note):
        return loads(bngl(*blocks, **more))


def test_a_pattern_with_everything():
    read = model(TYPES, "", "", "Molecules X %x@PM::{MatchOnce}A%y(s~?!?, b!7%z)@CP.B(a!7,a!+)", compartments=CELL)
    a = Molecule("A", (Site("s", None, ANY), Site("b", None, 7, "z")), "CP", "y")
    b = Molecule("B", (Site("a", None, 7), Site("a", None, BOUND)))
    assert read.observables[0].terms[0].pattern == Pattern((a, b), "PM", "x", True)


def test_observables():
    read = model(TYPES, "", "", "Species Big A>1, B()=2 C<=3,;1 old A(b!x).B(a!x);Molecules None 0")
    assert [(each.name, each.per_species) for each in read.observables] == [
        ("Big", True),
        ("old", False),
        ("None", False),
    ]
    assert [[(str(t.pattern), t.relation, t.number) for t in each.terms] for each in read.observables] == [
        [("A()", ">", 1), ("B()", "==", 2), ("C()", "<=", 3)],
        [("A(b!1).B(a!1)", None, 0)],
        [],
    ]


def test_seeds_are_ordered_and_placed():
    read = model(TYPES, "@PM:$A(s~1,b!1)@CP.B(a,a!1) 2;C@EN 1", "", compartments=CELL)
    assert [(str(seed.species), seed.fixed) for seed in read.seeds] == [
        ("@PM:A(b!1,s~1)@CP.B(a,a!1)@PM", True),
        ("@EN:C()@EN", False),
    ]
    assert read.compartments[1] == Compartment("PM", 2, Number(1), "EC")


def test_types_are_inferred():
    read = model("", "A(x,x,s~u) 1", "A(s~u) -> A(s~p) + B(y~1,z) 1")
    assert read.molecule_types == (
        MoleculeType("A", (SiteType("x"), SiteType("x"), SiteType("s", ("u", "p")))),
        MoleculeType("B", (SiteType("y", ("1",)), SiteType("z"))),
    )


def test_inferred_counting_states_are_in_order():
    read = model("", "A(m~3) 1", "A(m~?) -> A(m~PLUS) 1;A(m~1) -> A(m~MINUS) 1")
    assert read.types["A"].sites[0].states == ("0", "1", "2", "3", "PLUS", "MINUS")
    assert read.rules[0].rewrite.states == {(0, 0): "PLUS"}


def test_rule_names():
    read = model(TYPES, "", "C->0 1;_R2: C->0 1;C<->0 1,2;7 0->C 1;old label : C->0 1;0 -> C 1")
    assert [rule.name for rule in read.rules] == ["_R1", "_R2", "_R3", "_reverse__R3", "7", "old_label", "_R4"]


def test_the_way_back_swaps_filters():
    rule = "A(b) + B(a) <-> A(b!1).B(a!1) 1, 2 include_reactants(2,C()) TotalRate include_reactants(2, A() )"
    forward, back = model(TYPES, "", rule).rules
    assert (sides(back), back.rate, back.total_rate) == ("A(b!1).B(a!1) -> A(b) + B(a)", Number(2), True)
    for rule, on_products in ((forward, False), (back, True)):
        (only,) = rule.filters
        assert (only.on_products, only.include, only.index) == (on_products, True, 1)
        assert list(map(str, only.patterns)) == ["C()", "A()"]


def test_rate_laws():
    rules = 'A(s~0) <-> A(s~1) Arrhenius(0.5,k);A + C -> A MM(k,2);A%x + B%y -> 0 FunctionProduct("f(x)","f(y)")'
    read = model(TYPES, "", rules, "Molecules N A", parameters="k 1", functions="f(z) N(z)")
    assert [rule.rate for rule in read.rules] == [
        Arrhenius(Number(0.5), Name("k")),
        Arrhenius(Number(0.5), Name("k"), backward=True),
        NamedLaw("MM", (Name("k"), Number(2))),
        Chain(Call("f", (Name("x"),)), (("*", Call("f", (Name("y"),))),)),
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("g()", Name("g")),
        ("N()", Name("N")),
        ("time", Call("time")),
        ("-_pi", Number(-math.pi)),
        ("~+k", Unary("!", Name("k"))),
        ("twice(k)", Call("twice", (Name("k"),))),
        ("k**2 ~= 1", Chain(Chain(Name("k"), (("^", Number(2)),)), (("!=", Number(1)),))),
        ("k + 1 - N", Chain(Name("k"), (("+", Number(1)), ("-", Name("N"))))),
        ("tfun([0,1],[-1,2],t)", Table((0, 1), (-1, 2), Call("time"), True)),
    ],
)
def test_expressions(text, expected):
    read = model(TYPES, "", "", "Molecules N A", parameters="k 1", functions="g = twice(N);twice(v) = 2*v")
    assert parse_expression(text, read) == expected


def test_species_given_apart():
    read = model(TYPES, "", "")
    assert str(parse_species(" A(s~1,b) ", read)) == "A(b,s~1)"
    with pytest.raises(ModelError, match=r"<species>:1:1: a species must list every site of 'A'; add b"):
        parse_species("A(s~1)", read)


def test_table_files(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "dose.tfun").write_text("# time dose\n2 5\n4\t7\n6,1\n")
    functions = "line() = tfun('data/dose.tfun', k);steps() = 2*TFUN(k, \"data\\dose.tfun\")"
    (tmp_path / "m.bngl").write_text(bngl("", "", "", parameters="k 1", functions=functions))
    line, steps = (function.body for function in load(tmp_path / "m.bngl").functions)
    assert line == Table((2, 4, 6), (5, 7, 1), Name("k"), True)
    assert [evaluate(steps, {"k": k}) for k in range(1, 8)] == [0, 0, 10, 14, 14, 2, 2]


def test_dangling_labels_mean_any_bond():
    read = noted("dangling bond '!2' is read as.*2 more", TYPES, "", "A(b!1,s~0) -> A(b!1,s~1) 1", "Molecules X B(a!2)")
    assert sides(read.rules[0]) == "A(b!+,s~0) -> A(b!+,s~1)"
    assert str(read.observables[0].terms[0].pattern) == "B(a!+)"


def test_an_open_bond_stays_open():
    read = noted("keeps any bond", TYPES, "", "A(b!?,s~0) -> A(b,s~1) 1")
    assert sides(read.rules[0]) == "A(b!?,s~0) -> A(b!?,s~1)"


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("$C -> B(a,a)", "C() -> B(a,a) + C()"),
        ("B -> $C", "B() -> 0"),
        ("$C + A(s~0) -> $C + A(s~1)", "C() + A(s~0) -> A(s~1) + C()"),
    ],
)
def test_fixed_patterns_in_rules(rule, expected):
    assert sides(model(TYPES, "", f"{rule} 1").rules[0]) == expected


def test_what_bionetgen_skips_is_mentioned():
    assert [seed.amount for seed in noted("'B.. 2' after the value", "", "A() 1 B() 2", "").seeds] == [Number(1)]
    assert noted("defined again", "", "", "", parameters="k 1;k 2").parameters == {"k": 2}
    assert len(noted("seeded twice", TYPES, "A(b!1,s~0).B(a!1,a) 1;B(a,a!2).A(b!2,s~0) 2", "").seeds) == 2
    with pytest.warns(ModelWarning, match=r"<text>:1:1: this line is in no block.*1 more like it"):
        loads("A title\nand a date\nparam k 1")


def test_actions():
    text = """
        setModelName("renamed"); # loose
        setOption("NumberPerQuantityUnit", "6e23", "SpeciesObservables", "CountUnique")
        param k 1
        begin actions
        1 setParameter('k', 2*k0);
        simulate({method=>ssa, t_end=>60*1.5**2, "atol"=>1e-8,
                  sample_times=>[1..3, 4.5,], max_stoich=>{A=>2},})
        end actions
        begin protocol
        resetConcentrations()
        end protocol
    """
    read = loads(text)
    options = {"method": "ssa", "t_end": 135, "atol": 1e-8, "sample_times": [1, 2, 3, 4.5], "max_stoich": {"A": 2}}
    assert read.actions == (Action("setParameter", ("k", "2*k0")), Action("simulate", (), options))
    assert read.protocol == (Action("resetConcentrations"),)
    assert (read.name, read.number_per_quantity, read.unique_species) == ("renamed", 6e23, True)
    assert read.actions[1].place.line == 7


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ('simulate({t_end=>system("date")})', "never run as Perl"),
        ("simulate({t_end=>$end})", "never run as Perl"),
        ("simulate({t_end=>1,5})", "decimal comma"),
        ("simulate({sample_times=>[1..1e12]})", "at most 1,000,000 values"),
        ("simulate({})\nparam j 1", "a block after a run"),
    ],
)
def test_a_faulty_action_spoils_only_the_actions(line, fault):
    with pytest.warns(ModelWarning, match=fault):
        read = loads(f"param k 1\n{line}")
    assert (read.parameters["k"], read.actions[-1].name) == (1, UNREADABLE)
    assert fault in read.actions[-1].fault.message


def test_read_file(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "a.bngl").write_text('readFile({file=>"b.bngl", blocks=>["species"]})\nparam k 2\nquit()')
    (tmp_path / "parts" / "b.bngl").write_text(bngl("", "A() k", "", parameters="k 9") + "writeXML()")
    (tmp_path / "top.bngl").write_text('readFile({file=>"parts/a.bngl"})\nreadFile({file=>"later.net"})')
    read = load(tmp_path / "top.bngl")
    assert (read.name, read.parameters, len(read.seeds)) == ("top", {"k": 2}, 1)
    assert [action.name for action in read.actions] == ["quit", "readFile"]


@pytest.mark.parametrize(
    ("text", "value", "warned"),
    [
        ("-a^2", 9, True),
        ("2*-(a-(1))**2", 8, True),
        ("sqrt(-abs(a)^2)", 3, True),
        ("(-a)^2", 9, False),
        ("-(a^2)", -9, False),
        ("1 -a^2", -8, False),
        ("2^-1*a^2", 4.5, False),
    ],
)
def test_a_sign_before_a_power_gets_a_warning(text, value, warned, recwarn):
    assert loads(f"begin parameters\na 3\nb {text}\nend parameters").parameters["b"] == value
    assert ["write -(x^2)" in str(each.message) for each in recwarn] == [True] * warned


def test_molecules_ignores_a_count():
    seeds = "R(d!1).R(d!1) 10; R(d) 3"
    read = noted("ignores a count", "R(d)", seeds, "", "Molecules All R==2; Species Dimers R==2; Old R>5")
    assert Simulation(read).observables() == {"All": 23, "Dimers": 10, "Old": 23}


def test_an_unknown_option_is_a_note():
    with pytest.warns(ModelWarning, match="unknown option 'SpeciesLable' is skipped; did you mean 'SpeciesLabel'"):
        assert loads('setOption("SpeciesLable","HNauty")\nparam k 1').parameters == {"k": 1}


@pytest.mark.parametrize(
    ("seed", "rate"), [("-k^2", "1"), ("1", "-k^2"), ("1", "1+-(k+1)**2"), ("1", "5- -2^2"), ("1", "exp(-abs(k)^2)")]
)
def test_a_sign_before_a_power_is_mentioned(seed, rate):
    assert noted(r"-x\^2 means", "A()", f"A() {seed}", f"A() -> 0 {rate}", parameters="k 2").rules


@pytest.mark.filterwarnings("error")
def test_a_bracketed_sign_or_a_difference_is_not():
    assert loads("param k (-2)^2-(2^2)+9-2^2+2^-1").parameters == {"k": 5.5}
