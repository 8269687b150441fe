"""A model means the same as BNG-XML as it does as BNGL, and what cannot be honoured is refused at its line."""

import random
import subprocess
import warnings

import pytest

import ahpp
from ahpp.formats import xml
from ahpp.formats.xml import tree
from tests.oracle import Oracle
from tests.oracle.peer import crowded_state, find_bionetgen
from tests.support import EXACT, bngl, needs_peers

FEATURES = {
    "logic": bngl(
        "A(s~0~1)",
        "A(s~0) 3; A(s~1) 2*band",
        "A(s~0) <-> A(s~1) f(), 2*g()",
        "Molecules On A(s~1); Species Few A<2; Species Some A>=1",
        parameters="factor 1/3; band if(factor<1&&factor>0,1,5); big -factor^2",
        functions="f() = if(On>1&&On<9||Few==0,factor,big); g() = (factor&&band)+(On||0)+(1e-3&&On)+(band&&1e-3)",
    ),
    "totals": bngl(
        "A(s~0~1); B()",
        "A(s~0) 3; B() 2",
        "A(s~0) -> A(s~1) 0.3 TotalRate; A(s~0) + B() -> A(s~1) + B() MM(k,K); A(s~1) -> 0 Hill(k,K,n);"
        "A(s~1) + B() -> B() Sat(k,K)",
        parameters="k 2; K 3; n 1.5",
    ),
    "local": bngl(
        "A(b,s~0~1); B(a,s~0~1)",
        "A(b,s~0) 2; B(a,s~1) 2; A(b,s~1) 1",
        '%x:A(b) + %y:B(a) -> %x:A(b!1).B(a!1) FunctionProduct("f(x)","g(y)");A(s~0)%z -> A(s~1)%z 3*f(z)+Up',
        "Molecules Up A(s~1) B(s~1)",
        functions="f(x) = 1+Up(x); g(y) = 2+Up(y)",
    ),
    "moves": bngl(
        "A(b); B(a)",
        "@Out:A(b!1).B(a!1) 2; @Out:A(b) 2",
        "A()@Out -> A()@In 1 MoveConnected; @In:B() -> @Out:B() 2; 0 -> B(a)@In 3",
        compartments="Out 3 4; Wall 2 1 Out; In 3 2 Wall",
    ),
    "filters": bngl(
        "A(b,s~0~1); B(a); C(a)",
        "A(b,s~0) 2; A(b!1,s~0).B(a!1) 2; A(b!1,s~1).C(a!1) 2",
        "A(s~0) <-> A(s~1) 1, 2 exclude_reactants(1,B()) include_products(1,C(),B())",
    ),
    "steps": bngl("", "A(m~2) 2", "A(m~?) -> A(m~PLUS) 1; A(m~5) -> A(m~MINUS) 2", "Molecules None A(m~0)"),
    "energy": bngl(
        "A(s~0~1,t~0~1)",
        "A(s~0,t~0) 2; A(s~1,t~1) 2",
        "A(s~0)%x <-> A(s~1)%x Arrhenius(phi,barrier(x)); A(t~0) <-> A(t~1) Arrhenius(0.1,2*phi)",
        "Molecules T A(t~1)",
        parameters="phi 0.2",
        functions="barrier(x) = 1+T(x)",
        energy_patterns="A(s~1) 0.7; A(s~1,t~1) -2*phi",
    ),
    "table": bngl(
        "A()", "A() 3", "A() -> 0 f()", "Molecules N A()", functions='f() = 2*TFUN(N,"points.dat")', parameters="k 1"
    ),
}
CASES = {path.stem: path.read_text() for path in sorted(EXACT.glob("*.bngl"))} | FEATURES

FLIP = """\
<?xml version="1.0" encoding="UTF-8"?>
<sbml><model id="flip">
<ListOfParameters>
  <Parameter id="k" value="0.33333333" expr="1/3"/>
  <Parameter id="twice" value="0.66666667" expr="2*k"/>
</ListOfParameters>
<ListOfMoleculeTypes><MoleculeType id="A"><ListOfComponentTypes><ComponentType id="s">
  <ListOfAllowedStates><AllowedState id="0"/><AllowedState id="1"/></ListOfAllowedStates>
</ComponentType></ListOfComponentTypes></MoleculeType></ListOfMoleculeTypes>
<ListOfSpecies>
  <Species id="S1" concentration="10"><ListOfMolecules><Molecule id="S1_M1" name="A"><ListOfComponents>
    <Component id="S1_M1_C1" name="s" state="0" numberOfBonds="0"/>
  </ListOfComponents></Molecule></ListOfMolecules></Species>
</ListOfSpecies>
<ListOfReactionRules>
  <ReactionRule id="RR1" name="flip" symmetry_factor="1">
    <ListOfReactantPatterns><ReactantPattern id="R"><ListOfMolecules><Molecule id="RM" name="A"><ListOfComponents>
      <Component id="RC" name="s" state="0" numberOfBonds="0"/>
    </ListOfComponents></Molecule></ListOfMolecules></ReactantPattern></ListOfReactantPatterns>
    <ListOfProductPatterns><ProductPattern id="P"><ListOfMolecules><Molecule id="PM" name="A"><ListOfComponents>
      <Component id="PC" name="s" state="1" numberOfBonds="0"/>
    </ListOfComponents></Molecule></ListOfMolecules></ProductPattern></ListOfProductPatterns>
    <RateLaw type="Ele"><ListOfRateConstants><RateConstant value="k"/></ListOfRateConstants></RateLaw>
    <Map><MapItem sourceID="RM" targetID="PM"/></Map>
    <ListOfOperations><StateChange site="RC" finalState="1"/></ListOfOperations>
  </ReactionRule>
</ListOfReactionRules>
<ListOfFunctions>
  <Function id="f"><Expression> k+1 </Expression></Function>
</ListOfFunctions>
</model></sbml>
"""


def both_forms(text, folder):
    (folder / "m.bngl").write_text(text)
    (folder / "points.dat").write_text("0 1\n2.5 4\n9 2\n")
    subprocess.run(["perl", find_bionetgen(), "--xml", "m.bngl"], cwd=folder, check=True, capture_output=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ahpp.ModelWarning)
        return ahpp.load(folder / "m.bngl"), xml.load(folder / "m.xml")


@pytest.fixture
def edited(tmp_path):
    def load(old="", new=""):
        assert old in FLIP
        (tmp_path / "m.xml").write_text(FLIP.replace(old, new, 1))
        return xml.load(tmp_path / "m.xml")

    return load


@needs_peers
@pytest.mark.parametrize("name", CASES)
def test_both_forms_have_the_same_propensities(name, tmp_path):
    first, second = map(Oracle, both_forms(CASES[name], tmp_path))

    def translated(state):
        return second.state((first.pattern(key), count) for key, count in state)

    assert translated(first.initial_state()) == second.initial_state()
    crowded = [crowded_state(first, random.Random(seed)) for seed in range(2)]
    for state in [first.initial_state(), *crowded]:
        expected = {(rule, translated(to)): rate for (rule, to), rate in first.transitions(state, 0.7).items()}
        assert expected
        assert second.transitions(translated(state), 0.7) == pytest.approx(expected, rel=1e-12)
        assert second.observables(translated(state)) == first.observables(state)


@needs_peers
def test_a_seed_gives_one_trajectory_in_both_forms(tmp_path):
    text = bngl(
        "L(r,r,r); R(l,l)",
        "L(r,r,r) 300; R(l,l) 200",
        "L(r) + R(l) <-> L(r!1).R(l!1) kon, 1",
        "Molecules Bonds R(l!+); Species Big R>3",
        parameters="kon 1/700",
        population_maps="L(r,r,r) -> P1() 1000",
    )
    models = both_forms(text, tmp_path)
    first, second = (ahpp.simulate(model, t_end=3, seed=1) for model in models)
    assert first.events == second.events > 1000
    assert [first[name].tolist() for name in first.names] == [second[name].tolist() for name in first.names]
    assert [(each.species, each.name) for each in models[1].population_maps] == [(models[0].seeds[0].species, "P1")]


@needs_peers
def test_compartments_bring_a_warning_about_the_units_that_xml_loses(tmp_path):
    both_forms(CASES["compart_a"], tmp_path)
    with pytest.warns(ahpp.ModelWarning, match="NumberPerQuantityUnit"):
        xml.load(tmp_path / "m.xml")


def test_a_rule_is_that_of_its_bngl(edited):
    expected = ahpp.loads(bngl("A(s~0~1)", "A(s~0) 10", "flip: A(s~0) -> A(s~1) k", parameters="k 1/3"))
    model = edited()
    assert (model.name, model.rules, model.seeds) == ("flip", expected.rules, expected.seeds)
    assert (model.rules[0].place.line, model.rules[0].place.column) == (16, 3)


def test_parameters_keep_their_full_precision(edited):
    assert edited().parameters == {"k": 1 / 3, "twice": 2 / 3}


def test_an_edited_value_holds_as_in_nfsim(edited):
    assert edited('value="0.33333333"', 'value="5"').parameters == {"k": 5, "twice": 0.66666667}


def test_a_name_cannot_lead_to_another_folder(edited):
    assert edited('<model id="flip"', '<model id="../flip"').name == "m"


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("<sbml>", '<!DOCTYPE sbml [<!ENTITY a "b">]><sbml>', 2, "DOCTYPE is not supported"),
        ("k+1", "&a;", 29, "not well-formed XML"),
        ("</model></sbml>\n", "", 31, "not well-formed XML"),
        ("UTF-8", "nonsense", 1, "encoding"),
        ("<Map>", "<a>" * 40, 24, "nested at most"),
        ("<ListOfFunctions>", "<ListOfEvents/><ListOfFunctions>", 28, "<ListOfEvents> in <model> is not supported"),
        (' concentration="10"', "", 11, "needs the attribute 'concentration'"),
        ('concentration="10"', 'concentration="10) junk (1"', 11, r"\)"),
        ('id="RM" name="A"', 'id="RM" name="A() + A"', 17, "not a valid 'name'"),
        ('id="RM" name="A"', 'id="RM" name="B"', 16, "unknown molecule type 'B'"),
        ('"RC" name="s" state="0" numberOfBonds="0"', '"RC" name="s" numberOfBonds="2"', 18, "numberOfBonds='2'"),
        ('value="k"', 'value="k TotalRate"', 23, "TotalRate"),
        ('value="k"', 'value="kk"', 16, "unknown parameter 'kk'; did you mean 'k'"),
        ("k+1", "k\nend functions\nbegin parameters\nz 1", 29, "end"),
        ("k+1", "__import__('os')", 29, "unknown function"),
        ('<Function id="f"', '<Function id="f" type="Spline"', 29, "type 'Spline' is not supported"),
        ('type="Ele"', 'type="Other"', 23, "type 'Other' is not supported"),
        ('type="Ele"', 'type="Ele" statFactor="2"', 23, "'statFactor' is not supported"),
        ('name="flip"', 'name="flip" priority="2"', 16, "priorities are not supported"),
        ('finalState="1"', 'finalState="0"', 25, "<StateChange> disagrees"),
        ('<StateChange site="RC" finalState="1"/>', "", 16, "need a <StateChange>"),
        ("<StateChange", "<Teleport", 25, "<Teleport> in <ListOfOperations> is not supported"),
        (' targetID="PM"', "", 24, "<MapItem> disagrees"),
    ],
)
def test_a_fault_is_named_at_its_line(edited, old, new, line, message):
    with pytest.raises(ahpp.ModelError, match=message) as caught:
        edited(old, new)
    assert caught.value.place.file.endswith("m.xml")
    assert caught.value.place.line == line


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "not well-formed"), ("begin model", "BNG2.pl --xml"), ("<sbml><model/></sbml>", "not BNG-XML")],
)
def test_other_files_are_refused(edited, text, message):
    with pytest.raises(ahpp.ModelError, match=message):
        edited(FLIP, text)


def test_the_size_is_limited(edited, monkeypatch):
    monkeypatch.setattr(tree, "MOST_BYTES", len(FLIP) - 1)
    with pytest.raises(ahpp.ModelError, match="may hold at most"):
        edited()


@needs_peers
def test_a_site_with_several_bonds(tmp_path):
    rules = "A(b!1,s~0).B(a!1) + B(a) <-> A(b!1!2,s~1).B(a!1).B(a!2) 1, 2"
    text = bngl("A(b,s~0~1); B(a)", "A(b!1!2,s~1).B(a!1).B(a!2) 3", rules, "Molecules Held A(b!+)")
    first, second = both_forms(text, tmp_path)
    assert (first.seeds[0].species, first.observables) == (second.seeds[0].species, second.observables)
    assert [rule.rewrite for rule in first.rules] == [rule.rewrite for rule in second.rules]
