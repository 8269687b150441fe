"""Table files as spreadsheets save them."""

import pytest

from ahpp.errors import ModelError
from tests.support import model


def points(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    table = model("", "", "", functions=f"f() = tfun('{tmp_path / 't.csv'}')").functions[0].body
    return table.xs, table.ys


@pytest.mark.parametrize(
    "text",
    [
        "time (s),dose\n0,5.5\n2, 7\n",
        "time;dose\n0;5.5\n2;7\n",
        '"time","dose"\n"0","5.5"\n"2","7"\n',
        "0,5.5,\n,,\n2,7,\n",
        "# time dose\n0\t5.5\n2   7 # the last\n",
    ],
)
def test_forms_of_one_table(tmp_path, text):
    assert points(tmp_path, text) == ((0, 2), (5.5, 7))


@pytest.mark.parametrize("row", ["#N/A,5", "#DIV/0!,5", "NA,5", "0,#VALUE!", "0;5,5", "0 5,5", '"0,5"', "0,5,5", ",5"])
def test_no_row_is_lost_or_misread(tmp_path, row):
    with pytest.raises(ModelError, match=r"t.csv:1:1: a row of a table is two finite numbers"):
        points(tmp_path, f"{row}\n9,1\n")


def test_a_heading_alone_is_no_table(tmp_path):
    with pytest.raises(ModelError, match="has no row of numbers"):
        points(tmp_path, "time,dose\n")
