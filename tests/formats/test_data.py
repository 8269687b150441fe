"""Tables of data as people save them, and PyBNF's jobs."""

from math import nan
from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook

import ahpp
from ahpp import ModelError
from ahpp.formats.data import read_data
from ahpp.formats.job import read_job
from tests.support import DECAY

COLUMNS = {"time": [0.5, 2, 4], "A": [1452.25, nan, -3], "f": [1e-3, 7, 8]}
ROWS = [["time", "A", "f"], [0.5, 1452.25, 1e-3], [2, None, 7], [4, -3, 8]]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, encoding="utf-8"):
    Path("d.csv").write_bytes(text.encode(encoding))
    (table,) = read_data(Path("d.csv"))
    return table.columns


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "time,A,f\n0.5,1452.25,1e-3\n2,,7\n4,-3,8",
        "# time A f()\n.5 1452.25 1E-03\n# a remark on 2 rows\n 2  NaN\t7\n4 -3 8.\n",
        "#\ttime\tA\tf\n\t0.5\t1452.25\t0.001\n\t2\tnan\t7\n\t4\t-3\t8\n",
        "#\ttime\tA\tf\n# in s and in copies\n0.5\t1452.25\t0.001\n2\tnan\t7\n4\t-3\t8\n",
        "time\tA\tf\r\n0,5\t1452,25\t1,0E-03\r\n2\t\t7\r\n4\t-3\t8\r\n",
        "sep=;\ntime;A;f;\n0,5;1.452,25;0,001;\n2;#N/A;7;\n4;\N{MINUS SIGN}3;8;\n;;;\n",
        'Assay,blot\nYear,2024\n\n"time", "A", "f"\n0.5,"1,452.25",0.001\n2,n/a,7\n4,-3\N{NO-BREAK SPACE},8\n',
        "sample,time,A,f\n,s,nM,nM\ns1,0.5,1452.25,0.001\ns2,2,,7\ns3,4,-3,8\n",
        ",time,A,f,remark\n0,0.5,1452.25,0.001,\n1,2,,7,lost\n2,4,-3,8,\n",
    ],
)
def test_each_way_of_saving_gives_the_same_table(text, encoding):
    np.testing.assert_equal(read(text, encoding), COLUMNS)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "empty"),
        ("0,1\n1,2", 1, "columns' names"),
        ("time,A\n", 1, "rows of numbers"),
        ("time,A\nabout 1,2\n2,3", 2, "'about 1' cannot be read"),
        ("time,A\n#DIV/0!,2\n2,3", 2, "'#DIV/0!' cannot be read"),
        ("time,A\n1,2 nM\n2,3 nM", 2, "'2 nM' cannot be read"),
        ("time,A\n1,inf\n2,1e999", 2, "'inf' cannot be read"),
        ("time,A\n1,2\n2,3,5", 3, "'5' has no heading"),
        ("# time A B\n1 2 3\n2 3", 3, "expected 3 cells"),
        ("time,A,A\n1,2,3", 1, "same name"),
        ("time;A\n1;1.234\n2;5", 2, "could be 1.234 or 1234"),
        ("time\tA\n1\t1,234\n2\t5", 2, "could be 1234 or 1.234"),
        ("time;A\n1;1,5\n2;2.5", 2, "another decimal mark"),
        ("time,A\n1,2\n2,3\nTotal,5", 4, "'Total' cannot be read"),
        ("time,A\n1,2\n\ntime,A,B\n1,2,3", 4, "has no heading"),
        ("time\tA\n0\t1.000\n1\t741", 2, "could be 1 or 1000"),
        ("time,A,kind\n1,2,drug\n2,3,drug\n1,4,control", 1, "'kind' seems to name conditions"),
        ("1,2\ntime,A\n2,3", 1, "no heading above"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_place(text, line, cause):
    with pytest.raises(ModelError, match=cause) as caught:
        read(text)
    assert caught.value.place.line == line


def test_each_sheet_of_a_workbook_is_a_table():
    book = Workbook()
    book.active.title = "early"
    for row in [["A title"], [], *ROWS]:
        book.active.append(row)
    book.create_sheet("notes").append(["made in", 2024])
    old = book.copy_worksheet(book.active)
    old.sheet_state = "hidden"
    book.save("one.xlsx")
    late = book.create_sheet("late")
    for row in ROWS:
        late.append([None, *row])
    book.save("two.xlsx")
    tables = read_data(Path("one.xlsx")) + read_data(Path("two.xlsx"))
    assert [each.name for each in tables] == ["one", "early", "late"]
    np.testing.assert_equal([each.columns for each in tables], [COLUMNS] * 3)
    with pytest.raises(ModelError, match="both give A of one run"):
        ahpp.Problem(ahpp.loads(DECAY.replace("Left", "A").replace("share", "f")), "two.xlsx", {"k": (1, 2)})
    late["C2"] = "=1+1"
    book.save("two.xlsx")
    with pytest.raises(ModelError, match=r"two.xlsx\[late\]:2:1: a formula has no value"):
        read_data(Path("two.xlsx"))
    Path("old.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    with pytest.raises(ModelError, match="save it as CSV"):
        read_data(Path("old.xls"))


def job(lines):
    for name in "m.bngl", "a.exp", "b.exp":
        Path(name).touch()
    Path("j.conf").write_text(f"model = m.bngl: a.exp , b.exp # both\nLogUniform_var=k__FREE\t1 2\n{lines}")
    return read_job(Path("j.conf"))


def test_a_job_is_read():
    read = job("fit_type=de\nedition=1\nuniform_var = x 0 3 B\nsimplex_step=1\nnormalization=peak: a.exp, (b.exp: X,2)")
    assert read.models == {Path("m.bngl"): [Path("a.exp"), Path("b.exp")]}
    assert {name: each[:3] for name, each in read.free.items()} == {"k__FREE": (1, 2, True), "x": (0, 3, False)}
    assert read.skipped == ["fit_type", "simplex_step"] and read.objective[0] == "chi_sq"
    assert [each[:3] for each in read.normalisations] == [
        ("peak", Path("a.exp"), ()),
        ("peak", Path("b.exp"), ("X", "2")),
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("edition = 2", "'edition = 2' is not supported"),
        ("mutant = m m1 k=0 : a.exp", "'mutant' is not supported"),
        ("postprocess = x.py a", "'postprocess' is not supported"),
        ("ind_var_rounding = 1", "'ind_var_rounding = 1' is not supported"),
        ("normal_var = x 0 1", "'normal_var' is not supported"),
        ("objfnc = sos", "did you mean 'objfunc'"),
        ("model = m.bngl : a.exp, a.prop", "constraints are not supported"),
        ("model = m.xml : a.exp", "SBML"),
        ("model = m.bngl : c.exp", "no file 'c.exp'"),
        ("uniform_var = x 0 1 U", "unbounded"),
        ("uniform_var = x 0,5 1", "two bounds"),
        ("uniform_var = k__FREE 0 1", "free already"),
        ("normalization = init : (a.exp", "expected files"),
        ("begin model", "expected a key"),
    ],
)
def test_what_would_change_the_problem_is_refused_by_name(line, cause):
    with pytest.raises(ModelError, match=cause) as caught:
        job(line)
    assert caught.value.place.line == 3
