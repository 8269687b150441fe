"""The random models are valid, and every construct that they claim both occurs and fires."""

from collections import Counter
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ahpp.formats.bngl import loads
from ahpp.graphs.patterns import ANY, BOUND, NEXT_STATE, PREVIOUS_STATE
from ahpp.model.expressions import Call, Name
from ahpp.model.rules import Arrhenius, NamedLaw
from tests.oracle import Oracle
from tests.oracle.action import correspondence
from tests.oracle.arithmetic import parts
from tests.oracle.matching import Graph, molecule_of, pieces
from tests.oracle.strategies import FEATURES, models, random_model, states, walk

EXPECTED = {
    None: """identical_sites identical_sites_changed identical_sites_bound symmetric symmetric_alone homodimer
        three_reactants ring_closure ring_opening bond_move centre_in_one_part centre_in_several_parts bound_wildcard
        any_wildcard synthesis zero_order complex_deletion molecule_deletion delete_molecules catalyst
        global_function""",
    "tags": "tags_decide state_copy",
    "match_once": "match_once_of_several",
    "filters": "include_reactants exclude_reactants include_products exclude_products",
    "fixed": "fixed_reactant fixed_complex",
    "local_functions": "molecule_scope species_scope local_with_global two_scopes",
    "rate_laws": "MM Sat Hill",
    "total_rate": "total_rate",
    "energy": "forward_energy backward_energy",
    "compartments": "two_places molecule_transport volume_transport surface_transport move_connected",
    "steps": "step_up step_down",
    "time": "reads_time",
}


def shape_traits(action):
    rule, before, after = action.rule, action.before, action.after
    repeated = {
        a
        for a, site in before.sites.items()
        for b, other in before.sites.items()
        if a != b and a[0] == b[0] and site.name == other.name
    }
    links = {site.link for site in before.sites.values()}
    new_bonds = [(action.backward.get(a), action.backward.get(b)) for a, b in action.made.items()]
    joins = [(before.owner[a[0]], before.owner[b[0]]) for a, b in new_bonds if a and b and a[0] != b[0]]
    centre = set(map(molecule_of, action.centre))
    apart = [found for r in range(len(rule.reactants)) if len(found := pieces(before.members(r), before.partner)) > 1]
    changed_parts = {sum(bool(centre & set(part)) for part in found) for found in apart}
    numbered = any((molecule.tag or "").isdigit() for molecule in before.molecules)
    untagged = [
        Graph(*(p._replace(molecules=tuple(m._replace(tag=None) for m in p.molecules)) for p in side))
        for side in (rule.reactants, rule.products)
    ]
    return {
        "identical_sites": repeated,
        "identical_sites_changed": repeated & set(action.new_states),
        "identical_sites_bound": repeated & set(before.partner),
        "symmetric": action.factor < 1,
        "symmetric_alone": action.factor < 1 and len(rule.reactants) == 1,
        "homodimer": action.factor < 1 and (0, 1) in joins and len(rule.reactants) == 2,
        "three_reactants": len(rule.reactants) == 3,
        "ring_closure": not action.cut and any(r == q for r, q in joins),
        "ring_opening": action.cut and not action.made and len(after.patterns) == len(before.patterns) == 1,
        "bond_move": any(a in action.cut for a, _ in new_bonds),
        "centre_in_one_part": 1 in changed_parts,
        "centre_in_several_parts": 2 in changed_parts,
        "bound_wildcard": BOUND in links,
        "any_wildcard": ANY in links,
        "synthesis": action.created and rule.reactants,
        "zero_order": not rule.reactants,
        "complex_deletion": action.deleted_reactants,
        "molecule_deletion": action.deleted and not rule.delete_molecules,
        "delete_molecules": action.deleted and rule.delete_molecules,
        "catalyst": action.unchanged_reactants,
        "tags_decide": numbered and correspondence(*untagged) != action.forward,
        "state_copy": action.copied,
        "molecule_transport": action.moved and not rule.move_connected,
        "move_connected": action.moved and rule.move_connected,
        "volume_transport": {"Out", "Cyt", "Lum", "Nuc"} & set(action.moved_reactants.values()),
        "surface_transport": {"Mem", "Ves", "Env"} & set(action.moved_reactants.values()),
        "step_up": NEXT_STATE in action.new_states.values(),
        "step_down": PREVIOUS_STATE in action.new_states.values(),
    } | {
        f"{'include' if f.include else 'exclude'}_{'products' if f.on_products else 'reactants'}": True
        for f in rule.filters
    }


def firing_traits(oracle, rule, keys, reaction):
    law = rule.rule.rate
    bodies = {function.name: function.body for function in oracle.model.functions}
    read = list(parts(bodies[law.name])) if isinstance(law, Call | Name) and law.name in bodies else []
    reads_global = any(isinstance(part, Name) and part.name.startswith("O") for part in read)
    scopes = reaction.scopes[0].values()
    change = sum(map(oracle.energy, reaction.products)) - sum(map(oracle.energy, keys))
    return {
        "global_function": reads_global and not scopes,
        "reads_time": any(isinstance(part, Call) and part.name == "time" for part in read),
        "match_once_of_several": any(rule.matches(r, key)[0].weight < 1 for r, key in enumerate(keys)),
        "fixed_reactant": oracle.fixed & set(keys),
        "fixed_complex": any(len(oracle.pattern(key).molecules) > 1 for key in oracle.fixed & set(keys)),
        "molecule_scope": any(scope.molecule is not None for scope in scopes),
        "species_scope": any(scope.molecule is None for scope in scopes),
        "local_with_global": scopes and reads_global,
        "two_scopes": len(scopes) == 2,
        "total_rate": rule.rule.total_rate,
        "forward_energy": isinstance(law, Arrhenius) and not law.backward and abs(change) > 1e-6,
        "backward_energy": isinstance(law, Arrhenius) and law.backward and abs(change) > 1e-6,
        "two_places": len({oracle.pattern(key).compartment for key in keys}) == 2,
    } | ({law.name: True} if isinstance(law, NamedLaw) else {})


def fired_traits(oracle, visited):
    """For each rule that fires in one of the states, its name and what it shows."""
    fired = {}
    for state in visited:
        propensities = oracle.propensities(state, time=0.5)
        for rule in oracle.rules:
            if propensities[rule.rule.name] > 0:
                keys, _, reaction = next(oracle.channels(rule, state))
                traits = shape_traits(rule.action) | firing_traits(oracle, rule, keys, reaction)
                fired.setdefault(rule.rule.name, set()).update(name for name, shown in traits.items() if shown)
    return fired


@pytest.mark.parametrize("feature", [None, *FEATURES])
def test_each_construct_fires_and_so_do_most_rules(feature):
    seen = Counter()
    rules = firing = 0
    for seed in range(25 if feature else 70):
        oracle = Oracle(loads(random_model(seed, [feature] if feature else [])))
        fired = fired_traits(oracle, walk(oracle, Random(seed), 1))
        seen.update(trait for traits in fired.values() for trait in traits)
        rules += len(oracle.rules)
        firing += len(fired)
    assert [trait for trait in EXPECTED[feature].split() if not seen[trait]] == []
    switched_off = [trait for other in FEATURES if other != feature for trait in EXPECTED[other].split()]
    assert [trait for trait in switched_off if seen[trait]] == []
    assert firing > rules / 2


@settings(max_examples=40, derandomize=True, database=None, deadline=None)
@given(st.data(), models(set(FEATURES) - {"fixed"}, closed=True))
def test_a_closed_model_never_gains_molecules(data, text):
    oracle = Oracle(loads(text))
    state = data.draw(states(oracle, max_steps=2))

    def mass(state):
        return sum(count * len(oracle.pattern(key).molecules) for key, count in state)

    assert all(mass(successor) <= mass(state) for _, successor in oracle.transitions(state, time=1))
