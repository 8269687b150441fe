import math
import pickle
from dataclasses import replace

import pytest

import ahpp
from ahpp.errors import ModelError, ModelWarning
from ahpp.formats.bngl import loads
from ahpp.model.amounts import seed_amounts, whole_amount
from tests.support import bngl, model

SCALED = bngl("A()", "A() n", "A() -> 0 k", parameters="n 100*f;f 0.29;k 1;fast 1e4", population_maps="A() -> P() fast")


def test_forward_references_and_order():
    assert list(loads(SCALED).parameters.items()) == [("n", 100 * 0.29), ("f", 0.29), ("k", 1), ("fast", 1e4)]


def test_parameters_are_read_only_and_survive_pickling():
    read = loads(SCALED)
    with pytest.raises(TypeError):
        read.parameters["f"] = 1
    copy = pickle.loads(pickle.dumps(read))
    assert (copy, copy.parameters["f"], hash(copy)) == (read, 0.29, hash(read))


def test_replacement_reaches_seeds_and_shares_the_rest():
    read = loads(SCALED)
    changed = read.with_parameters({"f": 2})
    assert (seed_amounts(read), seed_amounts(changed)) == ([29], [200])
    assert changed.rules is read.rules
    assert changed == loads(SCALED, parameters={"f": 2})


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"fats": 1}, "no parameter 'fats'; did you mean 'fast'"),
        ({"k": "quick"}, "must be a number"),
        ({"k": math.inf}, "'k' is inf"),
        ({"f": math.inf}, "'f' is inf"),
        ({"fast": -math.inf}, "'fast' is -inf"),
        ({"fast": math.nan}, "'fast' is nan"),
    ],
)
def test_bad_replacements(values, message):
    with pytest.raises(ModelError, match=message):
        loads(SCALED).with_parameters(values)
    with pytest.raises(ModelError, match=message):
        loads(SCALED, parameters=values)


def test_a_lumping_rate_may_be_infinite():
    assert loads(SCALED, parameters={"fast": math.inf}).parameters["fast"] == math.inf
    hybrid = model("A();P() population", "A() 1", "A() -> P() k", parameters="k 2*fast;fast 1")
    assert hybrid.with_parameters({"fast": math.inf}).parameters["k"] == math.inf


def test_fitting_parameters_can_be_supplied():
    text = bngl("A()", "A() n__FREE", "A() -> 0 k", parameters="k 2*k__FREE")
    assert loads(text, parameters={"k__FREE": 3, "n__FREE": 5}).parameters == {"k__FREE": 3, "n__FREE": 5, "k": 6}
    assert loads(text, parameters={"k": 1, "n__FREE": 5}).parameters == {"n__FREE": 5, "k": 1}
    with pytest.raises(ModelError, match="did you mean 'k__FREE'"):
        loads(text, parameters={"k_FREE": 3})


@pytest.mark.parametrize(
    ("value", "copies"), [(0, 0), (2.9, 2), (3 - 1e-12, 3), (1e-12, 0), (7e9, 7_000_000_000), (2**62 - 1, 2**62 - 1)]
)
def test_whole_amounts(value, copies):
    assert whole_amount(value) == copies


@pytest.mark.parametrize("value", [-1, 2**62 + 1, math.inf, math.nan])
def test_impossible_amounts(value):
    with pytest.raises(ModelError, match="from 0 to 2\\^62"):
        whole_amount(value)


def test_a_negative_seed_has_a_place():
    with pytest.raises(ModelError, match=r"<text>:2:1: .* not -65"):
        seed_amounts(model("", "V() -65", ""))


@pytest.mark.parametrize(
    ("seeds", "note"), [("A() 600.5;B() 0.5", "fractional seed amounts"), ("A() 1;B() 2e-7", "like concentrations")]
)
def test_fractions_are_mentioned_once(seeds, note):
    with pytest.warns(ModelWarning, match=note) as caught:
        loads(bngl("", seeds, ""))
    assert len(caught) == 1


def test_values_owe_nothing_to_those_of_a_related_model():
    first = ahpp.loads("begin parameters\nc b+d\na 1\nb 2*a\nd 5\nend parameters")
    assert first.with_parameters({"a": 3}).parameters == {"c": 11, "a": 3, "b": 6, "d": 5}
    assert first.with_parameters({"b": 4}).parameters == {"c": 9, "a": 1, "b": 4, "d": 5}
    with pytest.raises(ahpp.ModelError):
        first.with_parameters({"a": 1e308})
    assert first.with_parameters({"d": 0}).parameters == {"c": 2, "a": 1, "b": 2, "d": 0}
    with pytest.raises(ahpp.ModelError, match="'d' is not a constant"):
        _ = replace(first, definitions=first.definitions[:-1]).parameters
