from math import inf

import pytest

from experiments.harness.references import Reference, read_reference

ROWS = "time\tA:mean\tA:sd\n0\t10\t0\n2\t7.5\t1.5\n4\t6\t2\n"


def read(tmp_path, text):
    (tmp_path / "table.tsv").write_text(text)
    return read_reference(tmp_path / "table.tsv")


def test_ensemble_sizes_are_kept_apart_from_parameters(tmp_path):
    reference = read(tmp_path, "# f=0.01 runs=10 reference_runs=400\n" + ROWS)
    assert reference == Reference({"f": 0.01}, 400, [0, 2, 4], {"A": [10, 7.5, 6]}, {"A": [0, 1.5, 2]})
    assert (reference.t_end, reference.n_steps) == (4, 2)


def test_means_without_an_ensemble_size_are_exact(tmp_path):
    assert read(tmp_path, ROWS).runs == inf


@pytest.mark.parametrize("text", ["", "time\tA:mean\n0\t1\n", "A\tB\n0\t1\n1\t1\n", ROWS + "6\t5\n"])
def test_a_malformed_table_is_refused(tmp_path, text):
    with pytest.raises(ValueError, match="expected a header"):
        read(tmp_path, text)
