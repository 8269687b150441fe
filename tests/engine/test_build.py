import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ahpp
from ahpp.engine.support.status import Status
from ahpp.engine.support.sum_trees import SumTrees
from ahpp.tables.arrays import COMPILED
from tests.support import DECAY


def test_the_engine_under_test_is_compiled():
    assert COMPILED


@pytest.mark.skipif(os.environ.get("AHPP_CHECKED") != "1", reason="only the build with bounds checks can pass")
def test_the_checked_build_sees_an_index_out_of_bounds(monkeypatch):
    seen = []
    monkeypatch.setattr(sys, "unraisablehook", lambda failure: seen.append(failure.exc_type))
    SumTrees(1, Status()).total(1)
    assert seen == [IndexError]


def test_uncompiled_the_engine_warns_and_takes_the_same_path(tmp_path):
    shutil.copytree(Path(ahpp.__file__).parent, tmp_path / "ahpp", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    (tmp_path / "m.bngl").write_text(DECAY)
    # An editable installation would otherwise supply the compiled modules.
    script = """import sys
sys.meta_path[:] = [finder for finder in sys.meta_path if "editable" not in repr(finder).lower()]
import ahpp
print(ahpp.simulate(ahpp.load("m.bngl"), t_end=1, seed=1).events)"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "not compiled" in done.stderr
    assert int(done.stdout) == ahpp.simulate(ahpp.loads(DECAY), t_end=1, seed=1).events


def test_compiled_code_outside_the_engine_sees_only_its_interface():
    """import-linter holds the Python imports to this, but does not read .pxd files."""
    package = Path(ahpp.__file__).parent
    outside = [path for path in package.rglob("*.pxd") if package / "engine" not in path.parents]
    assert outside
    assert [path.name for path in outside if re.search(r"ahpp\.engine(?!\.compiled )", path.read_text())] == []
