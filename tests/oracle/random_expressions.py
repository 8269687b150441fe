"""Random expressions of the time, as BNGL text. Their numbers are halves, so that ties and zeros are common."""

from tests.oracle.arithmetic import BUILT_INS, OPERATORS

_FOLDS = ("min", "max", "sum", "avg")
_TABLE = "tfun([-3,-1,0,0.5,2,2.5,4],[1,-2,3,0,-1,4,0.5],{}"
# Each operator of the language but mratio, which may not read the time, with a gap for each operand.
FORMS = (
    *(f"({{}}){symbol}({{}})" for symbol in OPERATORS),
    *(f"{name}({{}})" for name in BUILT_INS if name not in (*_FOLDS, "mratio", "_pi", "_e")),
    *(f"{name}({{}},{{}}{more})" for name in _FOLDS for more in ("", ",{}")),
    "-({})",
    "!({})",
    "if({},{},{})",
    _TABLE + ")",
    _TABLE + ',method=>"step")',
    "tfun([-1,2],[3,-2],{})",
)
_CONSTANTS = ("0", "1", "2", "3", "0.5", "-1", "-2", "-1.5", "half", "two")
PARAMETERS = "half 0.5; two 4*half"
_LINES = ("time()", "-time()", "time()/4", "time()-1", "2-time()/2", "2*time()+1", "time()/2+3")
_STEPS = ("time()>1", "time()<-0.5", "rint(time()/2)")


def _leaf(rng, *, timed):
    return rng.choice(_LINES * 3 + _STEPS if timed else _CONSTANTS)


def plain_uses(rng, form):
    """The operator on simple operands, a few times for each choice of those that read the time."""
    arity = form.count("{}")
    return [form.format("half", "two", "half"), form.format("two", "half", "two")] + [
        form.format(*(_leaf(rng, timed=timed >> i & 1) for i in range(arity)))
        for timed in range(2**arity)
        for _ in range((6, 4, 1)[arity - 1] if timed else 2)
    ]


def nested(rng, depth):
    if depth == 0 or rng.random() < 0.1:
        return _leaf(rng, timed=rng.random() < 0.7)
    form = rng.choice(FORMS + ("({})+({})", "({})*({})", "({})/({})", "({})^({})", "if({},{},{})") * 3)
    return form.format(*(nested(rng, depth - 1) for _ in range(form.count("{}"))))
