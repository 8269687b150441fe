"""Sites with several bonds mean what they mean in BioNetGen's network."""

import random
import re
from collections import defaultdict
from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace

import networkx
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import ahpp
from ahpp.cli import main
from ahpp.formats.bngl import parse_species
from ahpp.methods.exact.hybrid import HybridRun
from ahpp.methods.exact.maps import population_maps
from ahpp.methods.exact.run import ExactRun
from tests.exactness.explorer import TIME, engine_transitions
from tests.exactness.runs import seeded, starter
from tests.oracle import Oracle
from tests.oracle.peer import Network
from tests.support import bngl, examples, needs_peers, quietly

pytestmark = pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
TYPES = "A(b~0~1,c); B(a~0~1)"
SITES = {"A": "bc", "B": "a"}


class Sketch:
    """Up to four molecules. A site is a molecule's index and a name, and `c` is the one with a single bond."""

    def __init__(self, rng):
        self.rng = rng
        self.names = rng.choices("AB", k=rng.randint(2, 4))
        self.sites = [(m, site) for m, name in enumerate(self.names) for site in SITES[name]]
        self.states = {site: f"~{rng.randint(0, 1)}" for site in self.sites if site[1] != "c"}
        self.bonds = set()
        for _ in range(rng.randint(len(self.names) - 1, len(self.names) + 1)):
            self.bonds ^= self.toggled()

    def toggled(self):
        bond = self.rng.choice([(a, b) for a, b in combinations(self.sites, 2) if a[0] != b[0]])
        full = any(end[1] == "c" and end in other for end in bond for other in self.bonds - {bond})
        return set() if full else {bond}

    def complexes(self, marks):
        """`marks` has the text for each site that is left open: a wildcard, or None to leave it out."""
        graph = networkx.empty_graph(len(self.names))
        graph.add_edges_from((a[0], b[0]) for a, b in self.bonds)

        def site(address):
            bonds = "".join(f"!{label}" for label, bond in enumerate(sorted(self.bonds), 1) if address in bond)
            return address[1] + self.states.get(address, "") + (bonds or marks.get(address, ""))

        def molecule(m):
            listed = (site(each) for each in self.sites if each[0] == m and marks.get(each, "") is not None)
            return f"{self.names[m]}({','.join(listed)})%m{m}"

        return [".".join(map(molecule, sorted(part))) for part in networkx.connected_components(graph)]


def untagged(patterns):
    return [re.sub(r"%m\d", "", pattern) for pattern in patterns]


def random_model(rng):
    """Two rules, seeds that they match or nearly match, and their patterns as observables."""
    seeds, rules, patterns = ["A(b~0!1!2,c).B(a~0!1!3).B(a~0!2!3)"], [], []
    while len(rules) < 2:
        sketch = Sketch(rng)
        bonds, states, changes = set(sketch.bonds), dict(sketch.states), set()
        for _ in range(rng.randint(0, 3)):
            changes ^= (toggled := sketch.toggled())
            sketch.bonds ^= toggled
        if not changes or rng.random() < 0.3:
            site = rng.choice(list(states))
            sketch.states[site] = "~1" if states[site] == "~0" else "~0"
        unbound = [site for site in sketch.sites if not any(site in bond for bond in bonds | sketch.bonds)]
        marks = {site: rng.choice(["", "!+"] if site in states else ["", None]) for site in unbound}
        marks = {site: "!?" for site in marks if site in states} if rng.random() < 0.3 else marks
        products = sketch.complexes(marks)
        sketch.bonds, sketch.states = bonds, states
        reactants = sketch.complexes(marks)
        if len(reactants) > 2:
            continue
        rules.append(f"{' + '.join(reactants)} -> {' + '.join(products)} {len(rules) + 1.5}")
        patterns += untagged(reactants)
        for site in (site for site, mark in marks.items() if mark in ("!+", "!?")):
            for _ in range(rng.randint(1, 2)):
                far = len(sketch.names), "a"
                sketch.names.append("B")
                sketch.sites.append(far)
                sketch.states[far] = "~0"
                sketch.bonds.add((site, far))
        seeds += untagged(sketch.complexes({}))
    patterns += ["A(b!+)", "A(b!?)", "B(a)", "A(b!1).B(a!1)", "B(a!+).B(a!+)"]
    observables = ";".join(f"Molecules O{i} {pattern}" for i, pattern in enumerate(patterns))
    distinct = quietly(bngl(TYPES, ";".join(f"{seed} 1" for seed in seeds), ""))
    seeds = ahpp.Simulation(distinct).species()
    return bngl(TYPES, ";".join(f"{seed} 2" for seed in seeds), ";".join(rules), observables)


def by_successor(transitions, state):
    rates = defaultdict(float)
    for (rule, successor), rate in transitions.items():
        if rule and successor != state:
            rates[successor] += rate
    return dict(rates)


@needs_peers
@examples(8)
@given(seed=st.integers(0, 2**32))
def test_random_models_have_bionetgens_rates_and_counts(tmp_path_factory, seed):
    rng = random.Random(seed)
    text = random_model(rng)
    model = quietly(text)
    assert ahpp.loads(ahpp.dumps(model)) == model
    oracle = Oracle(model)
    keys = SimpleNamespace(species=lambda species: oracle.species(parse_species(str(species), model)))
    network = Network(keys, text, tmp_path_factory.mktemp("peer"))
    state = oracle.initial_state()
    expected = pytest.approx(network.rates(state), rel=1e-6)
    assume(network.rates(state))

    lumped = [key for key, _ in state if rng.random() < 0.5]
    start = starter(oracle, state, lumped)
    assert dict(zip(start().lowered.output_names, start().mixture.sample(), strict=True)) == network.observables(state)
    assert by_successor(engine_transitions(start, oracle), state) == expected
    if lumped:
        mapped = replace(seeded(oracle, state), population_maps=population_maps(model, map(oracle.pattern, lumped)))
        hybrid = engine_transitions(lambda: HybridRun(mapped, 0, safe=True, k_lump=0, time=TIME), oracle)
        assert by_successor(hybrid, state) == expected


HUB = bngl(
    "A(b,m~0~1); B(a); C(a)",
    "A(b!1!2,m~0).B(a!1).C(a!2) 3; A(b!1,m~0).B(a!1) 2; A(b,m~0) 5",
    "A(b!+,m~0) -> A(b!+,m~1) 1",
    "Molecules Held A(b!+); Molecules Any A(b!?); Molecules Free A(b); Molecules WithB A(b!1).B(a!1)",
)
TRIMER = "A(b!1!2,m~0).B(a!1).C(a!2)"


def test_users_write_and_read_the_site_as_it_is():
    read = ahpp.loads(HUB)
    simulation = ahpp.Simulation(read)
    assert simulation.observables() == {"Held": 5, "Any": 10, "Free": 5, "WithB": 2}
    simulation.set_amount("C(a!7).A(m~0,b!7!3).B(a!3)", 9)
    assert simulation.species() == {TRIMER: 9, "A(b,m~0)": 5, "A(b!1,m~0).B(a!1)": 2}
    assert simulation.amount(TRIMER) == 9
    assert f"  A(b,m~0~1)\n  B(a)\n  C(a)\nend molecule types\nbegin seed species\n  {TRIMER} 3\n" in ahpp.dumps(read)
    graph = ahpp.species_graph(TRIMER, read)
    assert graph.nodes[0]["sites"] == [("b", None), ("m", "0")]
    assert [sites for _, _, sites in graph.edges(data="sites")] == [((0, 0), (1, 0)), ((0, 0), (2, 0))]
    with pytest.raises(ahpp.ModelError, match="holds at most 2 bonds in this model"):
        simulation.amount("A(b!1!2!3,m~0).B(a!1).B(a!2).B(a!3)")


def test_actions_and_their_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    actions = f'generate_network()\nsetConcentration("{TRIMER}",8)\nsimulate_nf({{t_end=>50,n_steps=>1}})'
    (tmp_path / "m.bngl").write_text(HUB + actions)
    assert main(["run", "m.bngl"]) == 0
    assert f" {TRIMER} 3\n" in (tmp_path / "m.net").read_text()
    assert f"\n{TRIMER.replace('~0', '~1')}  8\n" in (tmp_path / "m.species").read_text()


def test_one_of_several_identical_sites_is_refused():
    with pytest.raises(ahpp.ModelError, match="more than one site of that name"):
        ahpp.loads(bngl("A(b,b); B(a)", "A(b!1!2,b).B(a!1).B(a!2) 1", ""))


@pytest.mark.parametrize(
    ("energy", "first", "second"),
    [("A(b!+)", 1, 0), ("A(b)", -1, 0), ("A(b!?)", 0, 0), ("A(b!1).B(a!1)", 1, -1), ("A(b!1!2).B(a!1).B(a!2)", 0, 1)],
)
def test_energy_patterns(energy, first, second):
    """`first` and `second` are the copies of the pattern that each binding adds."""
    rules = "one: A(b) + B(a) <-> A(b!1).B(a!1) Arrhenius(1,0);"
    rules += "two: A(b!1).B(a!1) + B(a) <-> A(b!1!2).B(a!1).B(a!2) Arrhenius(1,0)"
    read = quietly(bngl("A(b); B(a)", "A(b) 1; A(b!1).B(a!1) 1; B(a) 1", rules, energy_patterns=f"{energy} ln(2)"))
    rates = {
        rule: rate for (rule, _), rate in engine_transitions(lambda: ExactRun(read, 0, None), Oracle(read)).items()
    }
    assert rates == pytest.approx({"one": 2.0**-first, "two": 2.0**-second, "_reverse_one": 1})
