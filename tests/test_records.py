"""A record behaves as a frozen dataclass does."""

import pickle
from dataclasses import FrozenInstanceError, asdict, dataclass, field, replace
from math import nan

import pytest

from ahpp.model.expressions import Call, Name, Number
from ahpp.records import record


@pytest.fixture(params=[record, dataclass(frozen=True)], ids=["record", "dataclass"])
def kinds(request):
    @request.param
    class Placed:
        place: int = field(default=0, compare=False, kw_only=True)

    @request.param
    class Item(Placed):
        name: str
        size: int = 1
        options: dict = field(default_factory=dict, hash=False)

        def __post_init__(self):
            if self.size < 0:
                raise ValueError("negative")

    return Placed, Item


def test_construction(kinds):
    _, item = kinds
    assert asdict(item("a", place=3)) == {"place": 3, "name": "a", "size": 1, "options": {}}
    assert item("a").options is not item("a").options
    assert repr(replace(item("a"), size=2)).endswith("Item(place=0, name='a', size=2, options={})")
    with pytest.raises(TypeError):
        item("a", 1, {}, 3)
    with pytest.raises(ValueError, match="negative"):
        item("a", -1)


def test_comparison(kinds):
    placed, item = kinds
    assert item("a", place=1) == item("a", place=2) != item("b")
    assert item("a") != item("a", options={1: 2})
    assert hash(item("a")) == hash(item("a", options={1: 2}, place=1)) != hash(item("b"))
    assert placed() != item("a")


def test_nothing_can_change(kinds):
    item = kinds[1]("a")
    with pytest.raises(FrozenInstanceError):
        item.name = "b"
    with pytest.raises(FrozenInstanceError):
        del item.name


def test_records_pickle_and_keep_their_own_methods():
    call = Call("f", (Name("x"), Number(1.0)))
    assert pickle.loads(pickle.dumps(call)) == call
    assert repr(call).startswith("<Call")
    assert Number(nan) == Number(nan)
