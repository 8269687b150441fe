"""Pictures of species and states."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import ahpp.plot
from tests.support import DECAY

pytest.importorskip("matplotlib")

TRIMER = "L(r!1,r!2).R(l!1,y~P).R(l!2,y~U)"


def chain(length, *, closed=False):
    ends = [f"!{bond}" for bond in range(length)] + ["!0"]
    ends = ends if closed else ["", *ends[1:-1], ""]
    return ".".join(f"A(l{ends[i]},r{ends[i + 1]})" for i in range(length))


def test_each_bond_joins_the_labels_of_its_two_sites():
    (axes,) = ahpp.plot.species(TRIMER).axes
    labels = {tuple(text.get_position()): text.get_text() for text in axes.texts}
    assert sorted(labels.values()) == ["L", "R", "R", "l", "l", "r", "r", "y\n~P", "y\n~U"]
    bonds = axes.collections[-1].get_segments()
    assert [sorted(labels[tuple(end)] for end in bond) for bond in bonds] == [["l", "r"]] * 2


@pytest.mark.parametrize(
    ("text", "molecules", "bonds"),
    [
        ("A()", 1, 0),
        ("A().B()", 2, 0),
        ("@PM:A(a!1,b!1)", 1, 1),
        ("A(b!1!2).B(a!1).B(a!2)", 3, 2),
        (chain(6, closed=True), 6, 6),
        (chain(2000), 2000, 1999),
    ],
    ids=range(6),
)
def test_every_molecule_is_in_view_and_clear_of_the_others(text, molecules, bonds):
    (axes,) = ahpp.plot.species(text).axes
    points = np.array(axes.collections[0].get_offsets())
    assert (len(points), len(axes.collections[-1].get_segments())) == (molecules, bonds)
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()])
    assert ((low < points) & (points < high)).all()
    some = points[:50]
    assert (np.linalg.norm(some[:, None] - some, axis=2) + np.eye(len(some)) > 0.7).all()


def test_a_state_adds_up_spellings_and_counts_sizes():
    other_spelling = "R(y~U,l!7).L(r!5,r!7).R(l!5,y~P)"
    figure = ahpp.plot.state({"L(r,r)": 5, TRIMER: 3, other_spelling: 4, "R(l,y~U)": 1, "R(l,y~P)": 0})
    assert [axes.get_title() for axes in figure.axes] == [
        "L + 2 R, 7 copies",
        "L, 5 copies",
        "R, 1 copy",
        "the largest complex: L + 2 R, 7 copies",
        "complex sizes",
    ]
    assert [line.get_xydata().tolist() for line in figure.axes[-1].lines] == [[[1, 6], [3, 7]], [[1, 6], [3, 21]]]


def test_the_command_draws_a_final_state_and_a_species(cli):
    assert cli("run m.bngl --t-end 1 --method ode --final-state end.species", DECAY).status == 0
    assert cli("plot end.species -o end.svg").status == cli(f"plot {TRIMER}").status == 0
    assert "A, 632 copies" in Path("end.svg").read_text()
    assert ElementTree.parse("end.svg").getroot().tag.endswith("svg")
    assert Path("species.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "text", "message"),
    [
        ("A(b!1).B(a)", "", "<species>:1:3: in a species each bond has a number and two ends"),
        ("A(b!+,c!+)", "", "'!+'"),
        ("A(b", "", "<species>:1:"),
        ("A() B()", "", "a species is drawn on its own"),
        ("absent(1).gdat", "", "cannot read the file"),
        ("s.species", "# none\n", "s.species:1:1: there is no species to draw"),
        ("s.species", "A() 1\nB(a!1) 2\n", "s.species:2:3: "),
        ("s.species", "A() many\n", "s.species:1:5: "),
        ("s.species", "A() 1e308\nA().A() 1e308\nA() 1e308\n", "too large"),
        ("s.species --observables A", "A() 1\n", "--observables is for a table"),
    ],
)
def test_bad_input_is_named(cli, words, text, message):
    Path("s.species").write_text(text)
    outcome = cli(f"plot {words}")
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
