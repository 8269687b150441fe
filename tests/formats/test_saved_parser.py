"""The build saves Lark's parser, and a run only loads it. One parser serves every thread and any length of line."""

import re
import shutil
import subprocess
import sys
import threading
import tomllib

import lark
import pytest

from ahpp.errors import ModelError
from ahpp.formats.bngl import syntax
from ahpp.formats.bngl.source import single_line
from tests.support import ROOT


def parsed(text, kind="expression", label="<line>"):
    return syntax.parse(single_line(text, label), kind)


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """A folder with the grammar and a parser that has just been saved."""
    shutil.copy(syntax.GRAMMAR, tmp_path)
    monkeypatch.setattr(syntax, "GRAMMAR", tmp_path / syntax.GRAMMAR.name)
    monkeypatch.setattr(syntax, "SAVED", tmp_path / syntax.SAVED.name)
    syntax.save_parser()
    syntax._parser.cache_clear()
    yield tmp_path
    syntax._parser.cache_clear()


def parses_without_writing(folder):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    value = parsed("k 2", "parameter")[2].value
    return value == 2 and before == {path: path.read_bytes() for path in folder.iterdir()}


def test_the_saved_parser_is_used(installed, monkeypatch):
    monkeypatch.setattr(lark.Lark, "__init__", lambda *_, **__: pytest.fail("the parser was worked out again"))
    assert parses_without_writing(installed)
    with pytest.raises(ModelError, match=r"1:2: unexpected character U\+00E9"):
        parsed("ké 2", "parameter")


@pytest.mark.parametrize("other", ["Lark", "grammar"])
def test_a_parser_that_does_not_fit_is_neither_used_nor_rewritten(installed, monkeypatch, other):
    monkeypatch.setattr(lark.Lark, "load", lambda *_: pytest.fail("the saved parser was used"))
    if other == "Lark":
        monkeypatch.setattr(lark, "__version__", "99.0")
    else:
        syntax.GRAMMAR.write_text(syntax.GRAMMAR.read_text() + "// Another grammar.\n")
    assert parses_without_writing(installed)


@pytest.mark.parametrize("kept", [None, 0, 1000])
def test_a_parser_that_is_missing_or_cut_short_is_worked_out(installed, kept):
    heading, _, data = syntax.SAVED.read_bytes().partition(b"\n")
    syntax.SAVED.unlink()
    if kept is not None:
        syntax.SAVED.write_bytes(heading + b"\n" + data[:kept])
    assert parses_without_writing(installed)


def test_saving_needs_only_the_packages_of_the_build():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    required = {re.match(r"\w+", each)[0] for each in project["build-system"]["requires"]}
    code = "import sys; old = {*sys.modules}; import ahpp.formats.bngl.syntax; print(*sys.modules.keys() - old)"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    packages = {name.partition(".")[0] for name in done.stdout.split()} - sys.stdlib_module_names
    assert "lark" in packages
    assert packages - {"regex", "interegular", "atomicwrites", "rich"} <= {"ahpp", *required}  # Lark's optional ones.


def test_a_thread_keeps_its_own_line(monkeypatch):
    """Another thread parses a whole statement while this one is halfway through its own."""
    span, other = syntax.span, threading.Thread(target=parsed, args=("x", "expression", "there"))

    def interrupted(token):
        if token == "a":
            other.start()
            other.join()
        return span(token)

    monkeypatch.setattr(syntax, "span", interrupted)
    assert [str(name.place) for name in parsed("a + b", label="here").parts] == ["here:1:1", "here:1:5"]


def test_long_and_deep_lines_need_no_recursion():
    count = 5 * sys.getrecursionlimit()
    assert len(parsed("+".join(["k"] * count)).parts) == count
    assert parsed("(" * count + "7" + ")" * count).value == 7


@pytest.mark.parametrize(("text", "column"), [("k 2 *  ", 6), ("k 2 ? 3", 5), ("k 2  $", 6), ("k 2 * * 3", 7), ("", 1)])
def test_the_place_that_the_grammar_cannot_pass(text, column):
    with pytest.raises(ModelError) as caught:
        parsed(text, "parameter")
    assert caught.value.place.column == column


def test_no_group_has_a_possessive_quantifier():
    """Python 3.11.2 mishandles those. An atomic group around the repeat means the same."""
    possessive = re.compile(r"(?<!\\)\)(?:[*+?]|\{[\d,]+\})\+")
    assert possessive.search("(?:ab)*+")
    sources = [path for ending in ("py", "lark") for path in (ROOT / "ahpp").rglob(f"*.{ending}")]
    assert any(path.name == "grammar.lark" for path in sources)
    assert [path.name for path in sources if possessive.search(path.read_text())] == []
