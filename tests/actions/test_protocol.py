"""A protocol gives the same tables in memory as in files, in any process."""

import os
import pickle

import pytest

from ahpp.actions.folder import Folder
from ahpp.actions.protocol import Protocol
from tests.support import DECAY, quietly, table

pytestmark = pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
ACTIONS = """
begin protocol
simulate({method=>"ssa", t_end=>1, suffix=>"none"})
simulate({method=>"ssa", t_end=>2, continue=>1})
end protocol
generate_network()
simulate({method=>"nf", t_end=>0.25, n_steps=>2, suffix=>"a", print_functions=>1})
resetConcentrations()
readFile({file=>"model_a.species"})
simulate({method=>"ssa", t_end=>0.5, n_steps=>2})
simulate({method=>"ssa", t_end=>9, n_steps=>2, continue=>1, stop_if=>"Left<300"})
parameter_scan({method=>"ssa", parameter=>"k", par_scan_vals=>[1, 2], t_end=>1})
parameter_scan({method=>"protocol", parameter=>"k", par_scan_vals=>[1, 2], suffix=>"a"})
"""


def test_tables_in_memory_are_those_of_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    protocol = Protocol(quietly(DECAY + ACTIONS))
    protocol.check()
    tables = pickle.loads(pickle.dumps(protocol)).tables(7)
    assert not os.listdir()
    (tmp_path / "m.bngl").touch()
    protocol.write(Folder(tmp_path, "model", tmp_path / "m.bngl"), 7)
    files = {"model_a": "model_a.gdat", "model": "model.gdat", "model_k": "model_k.scan"}
    assert list(tables) == [*files, "model_a.scan"]
    for name, (data, columns) in tables.items():
        first, *written = table(files.get(name, name)).items()
        assert first[1] == pytest.approx(data.times if first[0] == "time" else data.values)
        assert [column for column, _ in written] == columns
        for column, values in written:
            assert values == pytest.approx(data[column.removesuffix("()")])
    continued = tables["model"].data
    assert continued.events == continued["Left"][0] - 299
    assert protocol.tables(8)["model"].data.times[-1] != continued.times[-1]
