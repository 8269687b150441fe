"""Facts stay true where one event cuts bonds, makes others on the same sites, and changes the states beyond them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ahpp
from ahpp.lowering import watches
from tests.exactness.audit import recount
from tests.exactness.runs import run_of
from tests.support import bngl, examples, quietly

SITES = {"A": "bb", "B": "ac", "C": "bd", "D": "c"}  # Each is named for the type that it binds.
TYPES = "; ".join(f"{name}({','.join(sites)},s~0~1~2)" for name, sites in SITES.items())
SEEDS = "; ".join(f"{name}({','.join(sites)},s~0) 12" for name, sites in SITES.items())
STATES = st.sampled_from("012")
BINDING = "X(y) + Y(x) <-> X(y!1).Y(x!1) 1, 1"
PAIR = "X(y!1,s)%1.Y(x!1,s)%2"
# Two bonds trade their ends, or one end passes to a free molecule, or to a new one.
REWIRINGS = [
    PAIR + " + X(y!1,s)%3.Y(x!1,s)%4 -> X(y!1,s~{})%1.Y(x!1,s~{})%4 + X(y!1,s~{})%3.Y(x!1,s~{})%2 0.2",
    PAIR + " + Y(x,s)%3 -> X(y!1,s~{})%1.Y(x!1,s~{})%3 + Y(x,s~{})%2 0.5",
    PAIR + " -> X(y!1,s~{})%1.Y(x!1,{others}s~{}) 0.5 DeleteMolecules",
]


@st.composite
def chains(draw):
    """A pattern of up to five molecules, in which any may ask for a state."""
    path = draw(st.sampled_from(["ABCD", "DCBA", "CBABC", "BABCD"]))
    first = draw(st.integers(0, len(path) - 1))
    path = path[first : draw(st.integers(first + 1, len(path)))]
    molecules = []
    for i, name in enumerate(path):
        sites = [f"{path[k].lower()}!{min(i, k)}" for k in (i - 1, i + 1) if 0 <= k < len(path)]
        state = draw(st.none() | STATES) if i else "$"
        molecules.append(f"{name}({','.join(sites + [f's~{state}'] * bool(state))})")
    return ".".join(molecules)


@st.composite
def rewirings(draw):
    x, y = draw(st.sampled_from(["AB", "BA", "BC", "CB", "CD", "DC"]))
    others = "".join(f"{site}," for site in SITES[y].replace(x.lower(), "", 1))
    rule = draw(st.sampled_from(REWIRINGS)).format(*draw(st.lists(STATES, min_size=4, max_size=4)), others=others)
    return between(rule, x, y)


def between(rule, x, y):
    return rule.translate(str.maketrans("XYxy", x + y + x.lower() + y.lower()))


@pytest.mark.parametrize("most_unfiled", [0, watches.MOST_UNFILED])
@examples(15)
@given(
    rewired=st.lists(rewirings(), min_size=1, max_size=4),
    read=st.lists(st.tuples(chains(), STATES, STATES), min_size=4, max_size=16),
    observed=st.lists(chains(), min_size=1, max_size=4),
    options=st.sampled_from([{"mode": "particle"}, {"threshold": 2}]),
)
def test_the_matches_after_rewiring_equal_a_recount(most_unfiled, rewired, read, observed, options):
    rules = [between(BINDING, *pair) for pair in ("AB", "BC", "CD")] + rewired
    rules += [f"{chain.replace('$', old)} -> {chain.replace('$', new)} 1" for chain, old, new in read]
    observables = ";".join(f"Molecules O{i} {chain.replace('$', '1')}" for i, chain in enumerate(observed))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(watches, "MOST_UNFILED", most_unfiled)
        simulation = ahpp.Simulation(quietly(bngl(TYPES, SEEDS, ";".join(rules), observables)), seed=1, **options)
    for time in (0.5, 2, 6):
        simulation.advance(time)
        recount(run_of(simulation))
