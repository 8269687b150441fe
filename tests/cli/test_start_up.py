"""A run loads only what it uses, since imports are most of a small one."""

import subprocess
import sys

import pytest

MODEL = """
begin seed species
A() 10
end seed species
begin reaction rules
A() -> 0 1
end reaction rules
"""
LISTING = "import sys, ahpp.cli; assert ahpp.cli.main(sys.argv[1:]) == 0; print(*sys.modules)"
SLOW = {"concurrent.futures", "matplotlib", "networkx", "numpy.ma", "scipy", "tqdm"}


@pytest.mark.parametrize(
    ("actions", "flags", "unused"),
    [
        ("", ["--t-end", "1"], {"ahpp.actions", "ahpp.kinetics", "ahpp.methods.ode", "ahpp.studies.manifest"}),
        ('simulate({method=>"ode",t_end=>1})', [], {"ahpp.methods.leap.planner", "ahpp.plot"}),
    ],
)
def test_a_small_run_loads_nothing_slow(tmp_path, actions, flags, unused):
    def loaded(*words):
        done = subprocess.run([sys.executable, "-c", *words], cwd=tmp_path, capture_output=True, text=True, check=True)
        return set(done.stdout.split())

    (tmp_path / "m.bngl").write_text(MODEL + actions)
    ours = loaded(LISTING, "run", "m.bngl", *flags) - loaded("import sys, numpy; print(*sys.modules)")
    assert "ahpp.engine" in ours
    assert not ours & (SLOW | unused)
