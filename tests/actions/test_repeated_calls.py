"""A protocol that is prepared once gives what a fresh one gives, whatever was run before."""

from pathlib import Path

import pytest

import ahpp
from tests.support import DECAY, bngl, quietly, table

pytestmark = pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
BINDING = bngl(
    "A(b); B(a,a)",
    "A(b) n; B(a,a) 40",
    "A(b) + B(a) <-> A(b!1).B(a!1) 0.01*k, 1",
    "Molecules Free A(b)",
    parameters="k 1; n 50",
)
SCAN = 'parameter_scan({method=>"ssa", parameter=>"k", par_scan_vals=>[1, 2, 3], t_end=>2})\n'
RUN = 'simulate({method=>"nf", t_end=>1})\n'
LIMITED = "generate_network({max_stoich=>{A=>1}})\n"


def outcome(model, **values):
    try:
        tables = ahpp.run_actions(model.with_parameters(values), seed=1)
    except ahpp.ModelError as error:
        return str(error)
    return {name: each["Free"].tolist() for name, each in tables.items()}


@pytest.mark.parametrize("actions", [SCAN, LIMITED + SCAN, LIMITED + RUN + SCAN])
@pytest.mark.parametrize(("first", "second"), [(1, 50), (50, 1), (50, -5), (50, 1e-6)])
def test_a_call_does_not_depend_on_the_one_before(actions, first, second):
    used = quietly(BINDING + actions)
    assert isinstance(outcome(used, n=first), dict)
    assert outcome(used, n=second) == outcome(quietly(BINDING + actions), n=second)


def test_a_file_of_amounts_is_read_for_each_call(tmp_path):
    (tmp_path / "m.bngl").write_text(BINDING + 'readFile({file=>"x.species"})\n' + RUN)
    model = ahpp.load(tmp_path / "m.bngl")
    for count in 7, 9:
        (tmp_path / "x.species").write_text(f"A(b) {count}\n")
        assert outcome(model) == {"m": [count, count]}


def test_the_file_of_an_earlier_action_comes_before_a_stale_one(act):
    Path("out").mkdir()
    for stale in "m_a.species", "out/m_a.species":
        Path(stale).write_text("A() 3\n")
    first = 'simulate({method=>"nf", t_end=>0.1, suffix=>"a"})\nresetConcentrations()\n'
    act(first + 'readFile({file=>"m_a.species"})\n' + RUN, "-o out/", DECAY)
    assert table("out/m.gdat")["Left"][0] == table("out/m_a.gdat")["Left"][-1] > 3
