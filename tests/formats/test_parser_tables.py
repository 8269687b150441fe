"""The parser's tables are worked out by the build, and only read afterwards."""

import runpy
import shutil

import lark
import pytest

from ahpp.formats.bngl import lalr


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
    tree = runpy.run_path(str(folder / "lalr.py"))["parser"]().parse("k 1", start="parameter")
    after = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}
    return tree.data == "parameter" and before == after


def test_shipped_tables_are_used_wherever_they_lie(installed, monkeypatch):
    monkeypatch.setattr(lark.Lark, "__init__", lambda *_, **__: pytest.fail("the tables were worked out again"))
    assert parses_without_writing(installed)


def test_tables_that_do_not_fit_are_neither_used_nor_rewritten(installed, monkeypatch):
    monkeypatch.setattr(lark.Lark, "_load", lambda *_, **__: pytest.fail("the tables were used"))
    tables = installed / "grammar.tables"
    with monkeypatch.context() as upgraded:
        upgraded.setattr(lark, "__version__", "99")
        assert parses_without_writing(installed)
    tables.write_bytes(tables.read_bytes()[:-100])
    assert parses_without_writing(installed)
    tables.unlink()
    assert parses_without_writing(installed)
