"""The parser's tables are worked out by the build, and only read afterwards. They parse as Lark itself does."""

import marshal
import re
import runpy
import shutil

import lark
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ahpp.formats.bngl import lalr
from ahpp.formats.bngl.parsing import Stuck, parsed
from tests.support import ROOT


@pytest.fixture
def installed(tmp_path):
    """The module, built in one folder and moved to another."""
    (tmp_path / "build").mkdir()
    for file in (lalr.__file__, lalr.GRAMMAR):
        shutil.copy(file, tmp_path / "build")
    runpy.run_path(str(tmp_path / "build" / "lalr.py"))["parser"](save=True)
    return (tmp_path / "build").rename(tmp_path / "installed")


def parses_without_writing(folder):
    before = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}
    states, starts = runpy.run_path(str(folder / "lalr.py"))["parser"]()
    after = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}
    return "NAME" in states[starts["parameter"][0]][1] and before == after


def test_shipped_tables_are_used_wherever_they_lie(installed, monkeypatch):
    monkeypatch.setattr(lark.Lark, "__init__", lambda *_, **__: pytest.fail("the tables were worked out again"))
    assert parses_without_writing(installed)


def test_tables_that_do_not_fit_are_neither_used_nor_rewritten(installed, monkeypatch):
    monkeypatch.setattr(marshal, "loads", lambda *_, **__: pytest.fail("the tables were used"))
    tables = installed / "grammar.tables"
    (installed / "grammar.lark").write_text(lalr.GRAMMAR.read_text() + "// Another grammar.\n")
    assert parses_without_writing(installed)
    shutil.copy(lalr.GRAMMAR, installed)
    tables.write_bytes(tables.read_bytes()[:-100])
    assert parses_without_writing(installed)
    tables.unlink()
    assert parses_without_writing(installed)


class Trees:
    def __getattr__(self, rule):
        return lambda children: lark.Tree(rule, children)


def plain(node):
    if isinstance(node, lark.Tree):
        return node.data, *map(plain, node.children)
    return node.type, str(node), node.start_pos if isinstance(node, lark.Token) else node.start


@pytest.fixture(scope="module")
def reference():
    return lark.Lark(lalr.GRAMMAR.read_text(), parser="lalr", start=lalr.STARTS.split(), g_regex_flags=re.ASCII)


STATEMENTS = [
    ("parameter", "k = - 2 * ( a + f ( b , 1e3 ) ) ** 2"),
    ("compartment", "C  3  v + 1  M"),
    ("molecule_type", "A(x~0~1)  population"),
    ("valued_pattern", "@C: $ A(x!1) . B(y!1) {Fixed}  n / 2"),
    ("observable", "O  A(x) >2 , B()  A()"),
    ("function", "f (x) = if ( a >= 1 && ! b , 1 , 0 )"),
    ("rule", "A(x) + B() <-> 0 + C()  k + 1 , k2  DeleteMolecules  priority = 2  exclude_reactants( 1 , A )"),
    ("expression", "run ( { t => [ 1 .. 3 , 'a' ] , } )"),
]
WORDS = sorted({word for _, text in STATEMENTS for word in text.split()} | {" ", "", "é", "->"})


@settings(max_examples=400, deadline=None, derandomize=True)
@given(st.sampled_from(STATEMENTS), st.dictionaries(st.integers(0, 20), st.sampled_from(WORDS), max_size=2))
def test_lines_parse_and_fail_as_in_lark(reference, statement, changes):
    start, text = statement
    text = "".join(changes.get(i, word) or " " for i, word in enumerate(text.split(" ")))
    try:
        expected = plain(reference.parse(text, start=start))
    except lark.UnexpectedInput as error:
        assert changes
        with pytest.raises(Stuck) as stuck:
            parsed(text, start, Trees())
        has_ended = isinstance(error, lark.UnexpectedToken) and error.token.type == "$END"
        assert stuck.value.position == (len(text) if has_ended else error.pos_in_stream)
    else:
        assert plain(parsed(text, start, Trees())) == expected


def test_no_group_has_a_possessive_quantifier():
    """Python 3.11.2 mishandles those. An atomic group around the repeat means the same."""
    possessive = re.compile(r"(?<!\\)\)(?:[*+?]|\{[\d,]+\})\+")
    assert possessive.search("(?:ab)*+")
    sources = [path for ending in ("py", "lark") for path in (ROOT / "ahpp").rglob(f"*.{ending}")]
    assert any(path.name == "grammar.lark" for path in sources)
    assert [path.name for path in sources if possessive.search(path.read_text())] == []
