"""A file gives the same model however it was saved or spelt."""

import codecs

import pytest

from ahpp.errors import ModelError
from ahpp.formats.bngl import load, loads
from ahpp.formats.gdat import read_table
from ahpp.formats.species import read_species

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
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252", "cp437", "mac_roman")),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.replace("µM, café", "表").encode("shift_jis"),  # Its last byte is a backslash.
        CLEAN.replace("-", "\u2212", 1).encode(),
        codecs.BOM_UTF8 + CLEAN.encode("cp1252"),
        CLEAN.replace(" ", "\xa0").encode().replace("é".encode(), b"\xe9"),
    ],
    ids=lambda data: str(len(data)),
)
def test_encodings(data, tmp_path):
    (tmp_path / "saved.bngl").write_bytes(data)
    assert load(tmp_path / "saved.bngl") == loads(CLEAN)


@pytest.mark.parametrize(
    ("data", "place"),
    [
        (CLEAN.encode("utf-16-le"), "1:2"),
        (CLEAN.encode("utf-16-be"), "1:1"),
        (CLEAN.encode("utf-32"), "1:1"),
        (CLEAN.replace("begin obs", "begin\xa0obs").encode("cp1252"), "11:6"),
        (CLEAN.replace("-1.5", "\u20131.5").encode("cp1252"), "3:5"),
        (CLEAN.replace('"a"', '"é"').encode("cp1252"), "18:30"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_encoding_outside_comments_is_refused(data, place, tmp_path):
    (tmp_path / "saved.bngl").write_bytes(data)
    with pytest.raises(ModelError, match=f"saved.bngl:{place}: .* save the file as UTF-8$"):
        load(tmp_path / "saved.bngl")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_other_files_in_each_encoding(encoding, tmp_path):
    def saved(name, text):
        (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
        return tmp_path / name

    function = "begin functions\nf() tfun({}, time)\nend functions\n"
    saved("f.tfun", "time (µs);dose\n0;1 # café\n2;3\n")
    assert load(saved("f.bngl", function.format('"f.tfun"'))) == loads(function.format("[0,2],[1,3]"))
    assert [count for _, count in read_species(saved("a.species", "# µ\nA(b,s~0) 7\n"), loads(CLEAN))] == [7]
    assert read_table(saved("a.gdat", "# time N\n0 5\n")) == (["time", "N"], [[0, 5]])


def test_a_row_of_a_table_in_another_encoding_is_refused(tmp_path):
    (tmp_path / "f.tfun").write_bytes("0 1\n2\xa03\n".encode("cp1252"))
    (tmp_path / "f.bngl").write_text('begin functions\nf() tfun("f.tfun", time)\nend functions\n')
    with pytest.raises(ModelError, match=r"f\.tfun:2:2: .* save the file as UTF-8$"):
        load(tmp_path / "f.bngl")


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
