import math

import pytest

from ahpp.errors import ModelError
from ahpp.formats.bngl import parse_expression
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Call, Name
from ahpp.model.model import Model


def value(text):
    return evaluate(parse_expression(text, Model()), {})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2^3^2", 64),
        ("-2^2", 4),
        ("-(2)^2", 4),
        ("2**-1", 0.5),
        ("1-2-3", -4),
        ("12/2*3", 18),
        ("1+2*3^2", 19),
        ("1||0&&0", 0),
        ("1<2==1", 1),
        ("2~=3", 1),
        ("!2+~0", 1),
        ("+.5e1", 5),
        ("rint(2.5)+rint(-2.5)", 1),
        ("floor(-1.5)*ceil(1.2)", -4),
        ("if(0,1/0,7)", 7),
        ("min(3,1,2)+max(3)+sum(1,2)+avg(1,2)", 8.5),
        ("ln(_e())+log2(8)+log10(100)+cos(_pi)", 5),
        ("mratio(1,1,3)", 1),
        ("mratio(-1,2,1)", 2),
        ("mratio(1,2,1)", 2 / (math.e - 1)),
        ("tfun([0,2,4],[1,3,0],1)", 2),
        ("tfun([0,2,4],[1,3,0],-5)+tfun([0,2,4],[1,3,8],5)", 9),
        ('tfun([0,2,4],[1,3,0],3.9,method=>"step")', 3),
        ("1/0", math.inf),
        ("-1/0", -math.inf),
        ("0^-1", math.inf),
        ("-10^999", -math.inf),
        ("exp(1000)", math.inf),
        ("sinh(-1000)", -math.inf),
        ("ln(0)", -math.inf),
        ("atanh(1)", math.inf),
        ("rint(1/0)", math.inf),
    ],
)
def test_values(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("text", ["0/0", "sqrt(-1)", "-8^0.5", "asin(2)", "sin(1/0)", "max(1,0/0)", "mratio(0/0,1,1)"])
def test_faults_are_not_numbers(text):
    assert math.isnan(value(text))


@pytest.mark.parametrize("expression", [Name("k"), Call("time")])
def test_only_constants_have_a_value(expression):
    with pytest.raises(ModelError, match="not a constant"):
        evaluate(expression, {})
