"""A file gives the same model however it was saved or spelt."""

import codecs

import pytest

from ahpp.errors import ModelError
from ahpp.formats.bngl import load, loads

CLEAN = """begin model
begin parameters
  k -1.5e-3 # in µM, café
end parameters
begin molecule types
  A(b,s~0~1)
end molecule types
begin seed species
  A(b,s~0) 10
end seed species
begin observables
  Molecules N A(b!+)
end observables
begin reaction rules
  A(b) + A(b) <-> A(b!1).A(b!1) -k, 2
end reaction rules
end model
simulate({t_end=>1, suffix=>"a"})
"""


@pytest.mark.parametrize(
    "data",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp437")
        ),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.replace("µM, café", "表").encode("shift_jis"),  # Its last byte is a backslash.
        CLEAN.replace(" ", "\xa0").encode("latin-1"),
        CLEAN.replace(" ", "\xa0").encode().replace("é".encode(), b"\xe9"),
    ],
    ids=lambda data: str(len(data)),
)
def test_encodings(data, tmp_path):
    (tmp_path / "saved.bngl").write_bytes(data)
    assert load(tmp_path / "saved.bngl") == loads(CLEAN)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", "\r\r\n"),
        ("\n", " \n\n"),
        ("\n", ";\n"),
        (" ", "\t"),
        (" ", "\u202f"),
        ("-1", "\u22121"),
        ('"a"', "\u201ca\u201d"),
        ("<->", "\\ # continued\n   <->\\\n"),
        (").A", ").\\\r\n     A"),
        ("(b,s", "(b, \\\n  s"),
        ("1.5e", "1.\\\n5e"),
        (" + A(b) <-> ", "+A(b)<->"),
        ("\n  k", "\n 1 k ="),
        ("\n  A(b,", "\n  1 A(b,"),
        ("\n  Mol", "\n  3 label: Mol"),
        ("Molecules ", ""),
        ("molecule types", "molecules"),
        ("molecule types", "molecule_types"),
        ("seed species", "species"),
        ("reaction rules", "reaction_rules"),
        ("begin p", "Begin  P"),
        ("begin model\n", 'version("2.2.6")\n'),
        ("end model\n", ""),
        ("})\n", "})\\"),
        ("})\n", "})\n\x1a"),
    ],
)
def test_spellings(old, new):
    assert old in CLEAN
    assert loads(CLEAN.replace(old, new)) == loads(CLEAN)


def test_the_place_within_a_continued_line():
    text = CLEAN.replace("-k, 2", "\\ # forward\n\t -k, \\\n    2*kk").replace("\n", "\r\n")
    with pytest.raises(ModelError) as caught:
        loads(text)
    assert str(caught.value) == "<text>:17:7: unknown parameter 'kk'; did you mean 'k'?\n    2*kk\n      ^^"
