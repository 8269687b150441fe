"""Rows that are spelt by arrays have the same characters as those spelt one by one."""

import numpy as np
import pytest

from ahpp.formats import gdat
from ahpp.formats.numbers import BLOCK, spelt
from ahpp.formats.rowfile import RowFile
from ahpp.output.rows import GdatSink


def one_by_one(table):
    return "".join(gdat.row(first, rest) for first, *rest in table.tolist())


def test_every_kind_of_number_is_spelt_as_python_spells_it():
    generator = np.random.default_rng(1)
    powers = 10.0 ** np.arange(-110, 110)
    ties = (generator.integers(10**12, 10**13, 5000) + 0.5) * 10.0 ** generator.integers(-30, 10, 5000)
    values = np.concatenate(
        [
            generator.random(20_000) * 10.0 ** generator.integers(-120, 120, 20_000),
            *(powers * (1 + step) for step in (0, -1e-16, 3e-16, -4e-14, -5e-14, -6e-14, -5e-13)),
            ties,
            np.arange(1000),
            [np.inf, np.nan, 5e-324, 1.7e308, 0.1],
        ]
    )
    table = generator.permutation(np.append(values, -values)).reshape(-1, 5)
    assert spelt(table).splitlines() == one_by_one(table).splitlines()
    assert spelt(table).endswith("\n")


def test_an_interruption_keeps_the_rows_that_wait(tmp_path):
    table = np.arange(3.0 * BLOCK // 2).reshape(-1, 3)

    def write():
        with RowFile(tmp_path / "t") as file, GdatSink(lambda values: values, 2, BLOCK, file) as rows:
            for row in table:
                rows.add(row[0], row[1:])
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write()
    assert (tmp_path / "t").read_text() == one_by_one(table)
