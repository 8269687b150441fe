"""Each model of cases/faults, run as written, has the values in its header.

The margins there are at least 5 standard deviations: a false-alarm rate under 1e-6 for each.
"""

import re

import pytest

from ahpp.cli import main
from tests.support import ROOT, table

EXPECTATION = re.compile(r"^# expect (\S+) (\S+) at (\S+) = (\S+) \+- (\S+)", re.MULTILINE)


@pytest.mark.parametrize("path", sorted((ROOT / "tests" / "cases" / "faults").glob("*.bngl")), ids=lambda p: p.stem)
def test_a_case_has_the_values_in_its_header(tmp_path, path):
    expectations = EXPECTATION.findall(path.read_text())
    assert expectations
    assert main(["run", str(path), "--seed", "1", "-o", f"{tmp_path}/"]) == 0
    for file, column, time, value, margin in expectations:
        columns = table(tmp_path / file)
        found = columns[column][abs(columns["time"] - float(time)) < 1e-9][-1]
        assert abs(found - float(value)) <= float(margin), (file, column, time)
