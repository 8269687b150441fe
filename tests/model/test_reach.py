"""A rule that needs compartments to touch, which do not, is reported. No other is."""

import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ahpp
from ahpp.cli import main
from ahpp.model.compartments import Topology
from ahpp.model.reach import Reach
from tests.oracle import Oracle
from tests.oracle.strategies import models
from tests.support import bngl, examples, quietly

CELL = "EC 3 10; PM 2 1 EC; CP 3 2 PM; NM 2 1 CP; NU 3 1 NM"


def cell(rule):
    return bngl("A(b,c); B(a); C(a)", "", f"r: {rule}", compartments=CELL)


@pytest.mark.parametrize(
    "rule",
    [
        "A(b)@EC + B(a)@CP -> A(b!1)@EC.B(a!1)@CP 1",
        "@PM:A(b) + @NM:B(a) -> A(b!1).B(a!1) 1",
        "@EC:A(b) + @CP:B(a) -> @CP:B(a) 1",
        "A(b!1)@PM.B(a!1)@EC -> A(b!1)@NM.B(a!1)@EC 1",
        "A(b!1)@CP.B(a!1)@CP -> A(b!1)@NU.B(a!1)@CP 1",
        "@CP:A(b!1).B(a!1) -> A(b!1)@NU.B(a!1) 1",
        "A(b!1)@EC.B(a!1) -> A(b!1)@NU.B(a!1) 1",
        "A(b!+)@EC -> A(b!+)@NU 1",
        "A(b)@EC -> A(b!1)@EC.B(a!1)@CP 1",
        "@PM:A(b)@EC.B(a)@CP -> @PM:A(b!1)@EC.B(a!1)@CP 1",
        "A(b)@PM + B(a)@EC -> @CP:A(b!1).B(a!1) 1",
    ],
)
def test_an_idle_rule_is_named(rule):
    with pytest.warns(ahpp.ModelWarning, match=r"<text>:\d+:\d+: rule r can never fire"):
        ahpp.loads(cell(rule))


@pytest.mark.parametrize(
    "rule",
    [
        "A(b)@EC + B(a)@PM <-> A(b!1)@EC.B(a!1)@PM 1, 1",
        "A(b,c!+)@EC + B(a)@PM -> A(b!1,c!+)@EC.B(a!1)@PM 1",
        "A(b!1)@EC.B(a!1)@PM -> A(b!1)@CP.B(a!1)@PM 1",
        "A(b!+)@EC -> A(b!+)@CP 1",
        "A(b!+)@EC -> A(b!+)@NU 1 MoveConnected",
        "A(b!1)@EC.B(a!1)@EC -> A(b!1)@NU.B(a!1)@NU 1",
        "@PM:A(b!1).B(a!1) -> @NM:A(b!1).B(a!1) 1",
        "A(b!1)@CP.B(a!1)@CP -> A(b)@NU + B(a)@CP 1",
        "A()@EC -> A()@EC + B(a)@NU 1",
    ],
)
def test_a_rule_that_can_fire_passes(rule):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert ahpp.loads(cell(rule)).rules


def test_check_says_so(tmp_path, capsys):
    (tmp_path / "m.bngl").write_text(cell("A(b!+)@EC -> A(b!+)@NU 1"))
    assert main(["check", str(tmp_path / "m.bngl")]) == 0
    assert "rule r can never fire: it would leave a complex across" in capsys.readouterr().err


@examples(25)
@given(data=st.data())
def test_no_rule_that_the_oracle_fires_is_reported(data):
    read = quietly(data.draw(models(("compartments",))))
    oracle, reach = Oracle(read), Reach(Topology(read.compartments))
    fired = {rule for rule, _ in oracle.transitions(oracle.initial_state())}
    assert [rule.name for rule in read.rules if rule.name in fired and reach.obstacle(rule)] == []
