"""What users do with models and results without reading the manual."""

import json
import pickle
import warnings

import pandas
import pytest

import ahpp
from tests.support import DECAY, quietly

MODEL = quietly(DECAY)


def test_a_model_has_a_short_repr():
    assert repr(MODEL) == "<Model 'model': 1 molecule type, 1 rule, 2 parameters, 1 seed, 2 observables, 0 actions>"


def test_results_list_and_tabulate_their_functions_too():
    runs = ahpp.simulate_ensemble(MODEL, replicates=2, t_end=1)
    for each in runs.results[0], runs, ahpp.scan(MODEL, "k", [1], t_end=1):
        assert list(each) == list(each.to_pandas().columns) == ["Left", "Done", "share"]


def test_parameters_come_from_a_series():
    values = pandas.Series({"k": 3.0, "A0": 5})
    assert MODEL.with_parameters(values).parameters == ahpp.loads(DECAY, parameters=values).parameters == dict(values)


def test_parameters_can_be_stored_but_not_changed():
    assert json.loads(json.dumps(MODEL.parameters)) == pickle.loads(pickle.dumps(MODEL.parameters)) == MODEL.parameters
    with pytest.raises(TypeError, match="with_parameters"):
        MODEL.parameters["k"] = 2


def test_a_file_of_odes_is_warned_of_truncation_only_when_it_is_run_exactly():
    with warnings.catch_warnings(action="error"):
        model = ahpp.loads(DECAY + 'simulate({method=>"ode", t_end=>1})', parameters={"A0": 10.5})
        ahpp.run_actions(model)
    for run in ahpp.Simulation, lambda model: ahpp.simulate(model, t_end=1):
        with pytest.warns(ahpp.ModelWarning, match="truncated"):
            run(model)


@pytest.mark.parametrize(
    ("body", "advice"),
    [("<listOfSpecies/>", "this is SBML.*COPASI"), ("<ListOfMoleculeTypes/>", "BNG-XML.*ahpp-nfsim")],
)
def test_an_xml_file_is_told_where_to_go(body, advice):
    with pytest.raises(ahpp.ModelError, match=advice):
        ahpp.loads(f'<?xml version="1.0"?>\n<sbml level="2"><model>{body}</model></sbml>')


def test_actions_that_run_nothing_are_told_of_t_end(act):
    assert "to simulate it, give --t-end" in act("generate_network()")
