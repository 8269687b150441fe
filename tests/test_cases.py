"""Each model of cases/faults and cases/methods, run as its header says, has the values in that header.

The margins there are at least 5 standard deviations: a false-alarm rate under 1e-6 for each.
"""

import re

import pytest

from ahpp.cli import main
from tests.support import ROOT, table

EXPECTATION = re.compile(r"^# expect (\S+) (\S+) at (\S+) = (\S+) \+- (\S+)", re.MULTILINE)
OPTIONS = re.compile(r"^# options (.*)", re.MULTILINE)
CASES = [
    path for folder in ("faults", "methods") for path in sorted((ROOT / "tests" / "cases" / folder).glob("*.bngl"))
]


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_a_case_has_the_values_in_its_header(tmp_path, path):
    text = path.read_text()
    expectations = EXPECTATION.findall(text)
    assert expectations
    options = " ".join(OPTIONS.findall(text)).split()
    assert main(["run", str(path), "--seed", "1", "-o", f"{tmp_path}/", *options]) == 0
    for file, column, time, value, margin in expectations:
        columns = table(tmp_path / file)
        found = columns[column][abs(next(iter(columns.values())) - float(time)) < 1e-9][-1]
        assert abs(found - float(value)) <= float(margin), (file, column, time)
