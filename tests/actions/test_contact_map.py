"""`visualize` writes the contact map that BioNetGen writes."""

import subprocess
from xml.etree import ElementTree

import pytest

from ahpp.cli import main
from experiments.harness.simulators import bionetgen
from tests.support import MODELS, bngl, needs_peers

TEXT = bngl(
    "L(r,r); R(l,y~U~P,d,idle); S(); Z(q); Flag(s~0~1)",
    "L(r,r) 1; R(l,y~U,d,idle) 1",
    "L(r) + R(l) <-> L(r!1).R(l!1) 1, 1; R(d) + R(d) -> R(d!1).R(d!1) 1; R(y~U) -> R(y~P) + S() 1",
)
ACTION = '\nvisualize({type=>"contactmap"})\n'


def contents(path):
    """Each node as its label and those around it, with its colour; and the edges between those."""
    nodes = {}

    def visit(graph, around):
        for node in graph.iterfind("{*}node"):
            names = (*around, node.find("{*}data//{*}NodeLabel").text)
            nodes[node.get("id")] = ".".join(names), node.find("{*}data//{*}Fill").get("color")
            for inner in node.iterfind("{*}graph"):
                visit(inner, names)

    root = ElementTree.parse(path).getroot()
    visit(root.find("{*}graph"), ())
    edges = (sorted(nodes[edge.get(end)][0] for end in ("source", "target")) for edge in root.iterfind(".//{*}edge"))
    return dict(nodes.values()), sorted(map("-".join, edges))


def run(folder, text):
    (folder / "m.bngl").write_text(text)
    return main(["run", str(folder / "m.bngl"), "-o", f"{folder}/ours/"])


def test_molecules_hold_their_sites_and_states(tmp_path):
    assert run(tmp_path, TEXT + ACTION) == 0
    nodes, edges = contents(tmp_path / "ours" / "m_contactmap.graphml")
    assert " ".join(nodes) == "Flag Flag.s Flag.s.0 Flag.s.1 L L.r R R.d R.l R.y R.y.U R.y.P S"
    assert edges == ["L.r-R.l", "R.d-R.d"]


def test_a_site_with_several_bonds_stands_once(tmp_path):
    text = bngl("A(b); B(a); C(a)", "A(b!1).B(a!1) 1", "A(b!1).B(a!1) + C(a) -> A(b!1!2).B(a!1).C(a!2) 1")
    assert run(tmp_path, text + ACTION) == 0
    nodes, edges = contents(tmp_path / "ours" / "m_contactmap.graphml")
    assert (" ".join(nodes), edges) == ("A A.b B B.a C C.a", ["A.b-B.a", "A.b-C.a"])


def test_a_suffix_names_the_file_and_other_types_are_skipped(tmp_path, capsys):
    assert run(tmp_path, TEXT + 'visualize({type=>"contactmap", suffix=>"x"})\nvisualize({type=>"regulatory"})') == 0
    assert [each.name for each in (tmp_path / "ours").iterdir()] == ["m_contactmap_x.graphml"]
    assert "skipped" in capsys.readouterr().err
    assert run(tmp_path, TEXT + 'visualize({type=>"contactmap", suffix=>"x/../../y"})') == 2


@needs_peers
@pytest.mark.parametrize("name", ["", "actin", "egfr", "fceri", "tlbr"])
def test_the_map_is_bionetgens(tmp_path, name):
    assert run(tmp_path, ((MODELS / f"{name}.bngl").read_text() if name else TEXT) + ACTION) == 0
    subprocess.run(["perl", bionetgen.program("BNG2.pl"), "m.bngl"], cwd=tmp_path, check=True, capture_output=True)
    assert contents(tmp_path / "ours" / "m_contactmap.graphml") == contents(tmp_path / "m_contactmap.graphml")
