"""A protocol gives the same tables in memory as in files, in any process."""

import os
import pickle

import numpy as np
import pytest

import ahpp
from ahpp.actions import compiler
from ahpp.actions.compiler import Caller, compile_actions
from ahpp.output.sheets import sheet_of
from ahpp.protocol.destination import Destination
from ahpp.protocol.folder import Folder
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
    model = quietly(DECAY + ACTIONS)
    tables = pickle.loads(pickle.dumps(compile_actions(model, Caller()))).run_into(Destination(), 7)
    assert not os.listdir()
    (tmp_path / "m.bngl").touch()
    folder = Folder(tmp_path, tmp_path / "m.bngl")
    compile_actions(model, Caller(folder=folder)).run_into(folder, 7)
    assert list(tables) == ["model_a.gdat", "model.gdat", "model_k.scan", "model_a.scan"]
    for name, data in tables.items():
        written, (headings, rows) = table(name), sheet_of(data)
        assert list(written) == list(headings)
        assert np.transpose(list(written.values())) == pytest.approx(rows)
    continued = tables["model.gdat"]
    assert continued.events == continued["Left"][0] - 299
    named = ahpp.run_actions(model, seed=8)
    assert list(named) == ["model_a", "model", "model_k", "model_a.scan"]
    assert named["model"].times[-1] != continued.times[-1]


def test_actions_are_compiled_again_only_for_parameters_that_shape_them(monkeypatch):
    go_through, passes = compiler.Compiler.go_through, []
    monkeypatch.setattr(compiler.Compiler, "go_through", lambda *arguments: passes.append(go_through(*arguments)))
    more = 'begin parameters\nT 1\nlast 2*T\nend parameters\nsetParameter("A0",1e3)\nsimulate_ode({t_end=>"last"})'
    model = quietly(DECAY + more)
    for values, hazard, count in ({}, 2, 1), ({"k": 0.5}, 1, 1), ({"A0": 5, "k": 2}, 4, 1), ({"T": 0.25}, 0.5, 2):
        result = ahpp.run_actions(model.with_parameters(values))["model"]
        assert (result["Left"][-1], len(passes)) == (pytest.approx(1000 * np.exp(-hazard)), count)
