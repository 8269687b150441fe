"""Bare arithmetic in an action has the values that Perl gives it."""

import shutil
import subprocess

import pytest

from tests.support import quietly

VALUES = {
    "2**3**2": 512,
    "-2**2": -4,
    "2**-1*4": 2,
    "200+-10**2": 100,
    "-7%3": 2,
    "7%-3": -2,
    "7.9%2.9": 1,
    "2*7%4": 2,
    "10^3": 9,
    "1|2&6": 3,
    "1<<2+1": 8,
    "0||5": 5,
    "2&&5": 5,
    "1||0&&0": 1,
    "2==2<3?7:8": 8,
    "0?1:0?2:3": 3,
    "!0+1": 2,
    "3<=>2": 1,
    "int(-7/2)": -3,
    "int 7/2+1": 4,
    "sqrt(16)+9": 13,
    "log(exp(2))": 2,
    "atan2(0,1)": 0,
    "floor(2.5)+ceil(2.5)": 5,
    "pow(2,3)+fmod(7.5,2)": 9.5,
    "max(1,5,2)-log10(100)": 3,
    "1_000": 1000,
    "010+0x10+0b11": 27,
    "1.e2+.5": 100.5,
    "'3'*2": 6,
    "'run'.(1+2).'_'. 0.50": "run3_0.5",
}


def read(text):
    return quietly(f"param k 1\nsetParameter('k', {text})").actions[0]


@pytest.mark.parametrize(("text", "value"), VALUES.items())
def test_values(text, value):
    assert read(text).values == ("k", value)


@pytest.mark.skipif(not shutil.which("perl"), reason="Perl is not installed")
def test_perl_agrees():
    script = "use POSIX; use List::Util 'max';" + "".join(f'print scalar({text}), "\\n";' for text in VALUES)
    printed = subprocess.run(["perl", "-e", script], check=True, capture_output=True, text=True).stdout
    assert printed.split() == list(map(str, VALUES.values()))


def test_lists_are_flat_and_a_word_before_an_arrow_is_text():
    action = quietly("param k 1\nsimulate({log=>[(1,2),1+2..4.5], (int=>1), x=>k})").actions[0]
    assert action.options == {"log": [1, 2, 3, 4], "int": 1, "x": "k"}


@pytest.mark.parametrize(("text", "written"), [("-k**2", "-(k^2)"), ("k>1?log(k):2", "if(k>1,ln(k),2)")])
def test_arithmetic_on_a_parameter_keeps_perls_precedence(text, written):
    assert read(text).values == ("k", written)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("1/0", "not a number"),
        ("log(0)", "not a number"),
        ("1e999%2", "not a number"),
        ("09", "octal"),
        ("k^2", "in quotation marks"),
        ("'k'*2", "in quotation marks"),
        ("1<2<3", "cannot be chained"),
        ("[1]+1", "not a list"),
        ("rand(1)", "never run as Perl"),
        ("`date`", "never run as Perl"),
        ("(" * 200 + "1" + ")" * 200, "nested at most"),
        ("int(" * 200 + "1" + ")" * 200, "nested at most"),
    ],
    ids=lambda text: text[:12],
)
def test_what_has_no_value_is_refused(text, fault):
    assert fault in read(text).fault.message
