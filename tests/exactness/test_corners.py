"""Rules and states that random models seldom reach have the oracle's rates, and leave the records in order."""

from math import comb

import pytest

import ahpp
from tests.exactness.audit import offered, recount
from tests.exactness.explorer import TIME, engine_transitions
from tests.exactness.runs import provoke_silence, rewinder, run_of, same_rates, starter
from tests.oracle import Oracle
from tests.support import model


def chain(states, *, ring=False, place=""):
    """Molecules A(l,r,s) in a row, with a digit for the state of each."""
    n = len(states)

    def bond(i):
        return f"!{i % n + 1}" if ring or 0 <= i < n - 1 else ""

    return ".".join(f"A(l{bond(i - 1)},r{bond(i)},s~{state}){place}" for i, state in enumerate(states))


def pattern(states):
    """Part of a chain. A dash leaves a state open."""
    return chain(states).replace("(l,", "(").replace(",r,", ",").replace(",s~-", "")


def links(seeds, rules, observables="", **blocks):
    return lambda: model("A(l,r,s~0~1~2~3)", seeds, rules, observables, **blocks)


def others(*blocks, **more):
    return lambda: model(*blocks, **more)


CELL = "Out 3 4; Mem 2 0.5 Out; Cyt 3 2 Mem; Env 2 1.5 Cyt; Nuc 3 3 Env"
ONES = "Molecules One A(s~1); Molecules All A()"
STAR = "H(a!1,a!2,a!3,t~0).A(h!1,s~0,s~1).A(h!2,s~0,s~0).A(h!3,s~1,s~2)"
STARS = "H(a,a,a,t~0~1); A(h,s~0~1~2,s~0~1~2)"
CORNERS = {
    "context far from the centre": links(
        f"{chain('1' + '0' * 36 + '2')} 1; {chain('1' + '0' * 11)} 1",
        "A(s~1).A(r,s~2) -> A(s~3).A(r,s~2) 1; A(l,s~1).A(r) -> A(l,s~2).A(r) 2; A(l,s~1).A(l) -> A(l,s~3).A(l) 3",
    ),
    "only the last context stays with its product": links(
        f"{chain('2222012')} 1; {chain('2022221')} 1; {chain('20122')} 1",
        """A(r!1,s~0).A(l!1,s~1).A(s~2) -> A(r,s~0) + A(l,s~1).A(s~2) 1
        A(r!1,s~0).A(l!1).A(s~2,l) -> A(r,s~0).A(s~2,l) + A(l) 2
        A(r!1,s~2).A(l!1,s~1).A(s~2) -> A(r,s~2) + A(l,s~1).A(s~2) 3""",
    ),
    "many contexts fail first": others(
        "H(a,a,a,a,b); A(h,t); B(h,t)",
        "H(a!1,a!2,a!3,a,b!5).A(h!1,t).A(h!2,t).A(h!3,t).B(h!5,t!6).B(h!6,t!7).B(h!7,t!8).A(h!8,t) 2",
        "H(b!1).B(h!1).A() -> H(b) + B(h).A() 1",
    ),
    "three products of which two may stay joined": links(
        f"{chain('01233', ring=True)} 1; {chain('0123')} 1; {chain('012', ring=True)} 1",
        f"{pattern('012')} -> A(r,s~1) + A(l,r,s~2) + A(l,s~3) 1",
    ),
    "two filters on each side": links(
        ";".join(f"{chain(states)} 1" for states in ("01", "201", "013", "2013", "3012", "2012")),
        """A(r!1,s~0).A(l!1,s~1) -> A(r,s~1) + A(l,s~0) 1 include_products(1,A(s~2),A(s~3)) exclude_products(2,A(s~3))
        A(s~0) -> A(s~1) 2 include_reactants(1,A(s~2)) exclude_reactants(1,A(s~3,r))""",
    ),
    "a long pattern that an event at any place makes or breaks": links(
        f"{chain('100021')} 1; {chain('10001', ring=True)} 1; {chain('1000', ring=True)} 1",
        f"{pattern('1---1')} -> {pattern('3---1')} 1; A(s~2) -> A(s~1) 2; A(s~1,r!1).A(l!1) -> A(s~1,r).A(l) 3; "
        "A(s~0,r!1).A(l!1,s~2) -> A(s~0,r) + A(l,s~2) 4",
    ),
    "a centre in two pieces": others(
        STARS, f"{STAR} 2", "A(s~0).A(s~1) -> A(s~2).A(s~0) 1; A(s~0).H(t~0).A(s~2) -> A(s~1).H(t~1).A(s~0) 2"
    ),
    "a centre that several embeddings share": others(
        STARS,
        f"{STAR} 1; H(a!1,a!2,a!3,t~0).A(h!1,s~0,s~0).A(h!2,s~0,s~1).A(h!3,s~0,s~0) 1",
        """H(t~0,a!1,a!2).A(h!1,s~0).A(h!2,s~0) -> H(t~1,a!1,a!2).A(h!1,s~2).A(h!2,s~0) 1
        H(t~0,a!1,a!2).A(h!1,s).A(h!2,s~0,s) -> H(t~1,a!1,a!2).A(h!1,s).A(h!2,s~1,s) 2
        H(a!1,a!+).A(h!1,s~0,s) -> H(a,a!+) + A(h,s~1,s) 3""",
    ),
    "a centre that is reached both ways round a ring": others(
        "A(x,x,s~0~1,t~0~1~2,t~0~1~2)",
        "A(x!1,x!2,s~0,t~0,t~1).A(x!1,x!2,s~0,t~0,t~0) 1;"
        "A(x!1,x!2,s~0,t~0,t~1).A(x!2,x!3,s~1,t~0,t~1).A(x!3,x!4,s~0,t~0,t~0).A(x!4,x!1,s~1,t~1,t~1) 1",
        """A(s~0,x!1).A(x!1,t~0) -> A(s~1,x!1).A(x!1,t~2) 1
        A(s~0,x!1).A(x!1,x!2).A(x!2,s~0,t) -> A(s~1,x!1).A(x!1,x!2).A(x!2,s~1,t~2) 2""",
    ),
    "a total rate over such a centre and a second piece": others(
        "A(x,x,b,s~0~1~2)",
        "A(x!1,x!2,b!3,s~0).A(x!1,x!2,b!4,s~0).A(x,x,b!3,s~0).A(x,x,b!4,s~0) 1",
        "A(s~0,x!1).A(x!1,s~0).A(s~0) -> A(s~1,x!1).A(x!1,s~1).A(s~2) 1 TotalRate",
    ),
    "bonds within a molecule, to other types, and at sites with states": others(
        "A(x~0~1,y~0~1,z~0~1); B(x~0~1,y~0~1,z~0~1)",
        "A(x~0!1,y~1!1,z~0) 1; A(x~0!1,y~0,z~0).A(x~1,y~1!1,z~0) 1; B(x~0!1,y~0,z~0).A(x~1,y~1!1,z~1) 1;"
        "A(x~0!1,y~0,z~0).A(x~1,y~0!1,z~1) 1",
        """A(x!1,y!1) -> A(x,y) 1; A(z~0,x!1).A(y~1!1,z~0) -> A(z~1,x!1).A(y~1!1,z~0) 2; A(z~1) -> A(z~0) 3
        A(y~0!+) -> A(y~1!+) 4""",
    ),
    "a null event that has made a molecule": links(
        f"{chain('012', ring=True)} 1; {chain('012')} 1",
        "A(r!1,s~0).A(l!1) -> A(r!1,s~3).A(l!1,r,s~3) + A(l) + A(l,r,s~1) 1",
    ),
    "local rates at molecules with several matches": others(
        "A(x,x,s~0~1~2,s~0~1~2,s~0~1~2,y~0~1~2); B(a,t~0~1~2)",
        "A(x!1,x!2,s~0,s~0,s~1,y~0).B(a!1,t~0).B(a!2,t~1) 1;"
        "A(x!1,x!2,s~0,s~0,s~1,y~1).B(a!1,t~2).A(x!2,x!3,s~0,s~0,s~2,y~2).B(a!3,t~1) 2",
        "A%m(x!1).B(a!1) -> A%m(x) + B(a) f(m); A%m(s~0) -> A%m(s~2) f(m)",
        "Molecules One A(s~1)",
        functions="f(m) = 0.3 + One(m)",
    ),
    "a match drawn by rejection in a large complex": others(
        "A(l,r,s~0~1~2~3); B(a,x,x); C(b,t~0~1)",
        f"{chain('2' + '1' * 14).replace('(l,', '(l!90,')}.B(a!90,x!91,x!92).C(b!91,t~0).C(b!92,t~1) 1; "
        "B(a,x!1,x).C(b!1,t~0) 1",
        "%c:B(x!1).C(b!1) -> %c:B(x) + C(b) f(c)",
        "Molecules Two A(s~2)",
        functions="f(c) = 1.5*Two(c)",
    ),
    "local factors under nested divisions": links(
        f"{chain('01')} 1; {chain('110')} 1; {chain('2')} 1; {chain('21')} 1",
        "%c:A(s~0) + %d:A(s~2) -> %c:A(s~3) + %d:A(s~2) f(c,d)",
        ONES,
        functions="f(c,d) = 2/((1 + One(c))/((2 + One(d))/(One*All(c)))*All(d))",
    ),
    "classes in a late group of rules": links(
        f"{chain('01')} 1; {chain('110')} 1; {chain('2')} 1; {chain('21')} 1",
        "A(s~3) -> A(s~1) 1;" * 32
        + "A(s~2,r) -> A(s~3,r) 9; "
        + "A(s~3) -> A(s~1) 1;" * 9
        + "A(s~2,r!+) -> A(s~1,r!+) 4; %c:A(s~0) + %d:A(s~2) -> %c:A(s~3) + %d:A(s~2) f(c,d); A(s~2) -> A(s~0) 1",
        ONES,
        functions="f(c,d) = sqrt(One(c) + 3*All(d))",
    ),
    "four reactants": links(
        f"{chain('0')} 2; {chain('12')} 1; {chain('1')} 1; {chain('3')} 2",
        "A(s~0) + A(s~1) + A(s~2) + A(s~3) -> A(s~1) + A(s~0) + A(s~0) + A(s~2) 1",
    ),
    "a total rate of three reactants that compete": links(
        f"{chain('0')} 2; {chain('01')} 2",
        "A(s~0) + A(l) + A(r,s~0) -> A(s~2) + A(l) + A(r,s~3) 1.5 TotalRate; "
        "A(s~0) + A(s~0) + A(s~0) -> A(s~1) + A(s~1) + A(s~1) 2 TotalRate",
    ),
    "a move that takes a chain along": links(
        f"{chain('1000', place='@Cyt')} 1; A(l,r!1,s~1)@Cyt.A(l!1,r!2,s~0)@Mem.A(l!2,r,s~0)@Cyt 1; "
        "A(l,r!1,s~0)@Cyt.A(l!1,r!2,s~1)@Cyt.A(l!2,r!3,s~0)@Cyt.A(l!3,r!4,s~0)@Cyt.A(l!4,r,s~2)@Mem 1",
        "A(s~1)@Cyt -> A(s~1)@Out 1 MoveConnected; A(s~1)@Cyt -> A(s~1)@Out 2; A(s~2)@Mem -> A(s~2)@Env 3; "
        "A(s~1)@Cyt -> A(s~1)@Nuc 4 MoveConnected",
        compartments=CELL,
    ),
    "a complex that buds with molecules on both sides": links(
        "A(l,r!1,s~0)@Out.A(l!1,r!2,s~1)@Mem.A(l!2,r,s~2)@Cyt 2; A(l,r,s~3)@Out 1; A(l,r,s~3)@Cyt 1",
        "@Mem:A(s~1) -> @Env:A(s~1) 1; A(r) + A(l,s~3) -> A(r!1).A(l!1,s~3) 2; "
        "A(r!1).A(l!1) -> A(r) + A(l) 3; A(l,s~0).A(r) -> A(l!1,s~0).A(r!1) 4",
        compartments=CELL,
    ),
    "a ring of three that forms and bursts at once": links(
        f"{chain('0')} 1; {chain('1')} 1; {chain('2')} 1; {chain('001', ring=True)} 1",
        "A(l,r) + A(l,r) + A(l,r) <-> A(l!1,r!2).A(l!2,r!3).A(l!3,r!1) 1, 2",
    ),
    "many fragments and many new molecules": others(
        "H(a,b,c,d,e,f); A(h,s~0~1)",
        "H(a!1,b!2,c!3,d!4,e!5,f!6)" + "".join(f".A(h!{i},s~{i % 2})" for i in range(1, 7)) + " 2; A(h,s~0) 1",
        f"H() -> 0 1 DeleteMolecules; A(h,s~0) -> {' + '.join(['A(h,s~1)'] * 40)} 2",
    ),
    "types and sites past one byte": others(
        "".join(f"T{i}(x);" for i in range(258)) + f"A({','.join(f's{i:03}' for i in range(130))})",
        f"T1(x) 1; T257(x) 2; A({','.join(f's{i:03}' for i in range(129))},s129!1).T257(x!1) 1",
        "A(s128) + T257(x) -> A(s128!1).T257(x!1) 1; A(s000) + T1(x) -> A(s000!1).T1(x!1) 2; "
        "T257(x!1).A(s129!1) -> T257(x) + A(s129) 3",
    ),
    "states past one byte": others(
        f"A(x,n{''.join(f'~{n}' for n in range(300))}~PLUS~MINUS)",
        "A(x,n~255) 1; A(x,n~0) 1; A(x!1,n~256).A(x!1,n~299) 1",
        "A(n) -> A(n~PLUS) 1; A(n) -> A(n~MINUS) 2; A(n~256) -> A(n~0) 3; A(x!1).A(x!1,n~299) -> A(x) + A(x,n~43) 4",
    ),
}


@pytest.mark.parametrize("name", CORNERS)
def test_rates_equal_the_oracles(name):
    """The reactants are particles, then populations, and then populations whose outcomes are cached."""
    oracle = Oracle(CORNERS[name]())
    state = oracle.initial_state()
    expected = oracle.transitions(state, TIME)
    assert expected
    assert same_rates(engine_transitions(starter(oracle, state, ()), oracle, recount), expected)
    start = rewinder(oracle, state, [after for _, after in expected])
    for check in (None, recount):
        assert same_rates(engine_transitions(start, oracle, check), expected)


@pytest.mark.parametrize("method", [{"mode": "particle"}, {"threshold": 1}], ids=str)
@pytest.mark.parametrize("rate", ["1", "at(m)", "within(c)"])
def test_a_rule_is_not_silenced_while_one_match_lies_in_another_complex(rate, method):
    source = model(
        "A(l,r,s~0~1~2~3)",
        f"{chain('0' * 40)} 1; {chain('0')} 1",
        f"%c:A%m(s~0) + A(s~0) -> %c:A%m(s~1) + A(s~2) {rate}",
        ONES,
        functions="at(m) = 1 + One(m); within(c) = All(c)",
    )
    run = run_of(ahpp.Simulation(source, seed=0, **method))
    before = offered(run)
    assert offered(provoke_silence(run)) == before != {"_R1": 0}


@pytest.mark.parametrize("method", [{"mode": "particle"}, {"threshold": 1}], ids=str)
@pytest.mark.parametrize("chosen", [2, 3, 5])
def test_a_molecule_may_have_tens_of_thousands_of_matches(chosen, method):
    simulation = ahpp.Simulation(many_sites(chosen), seed=0, **method)
    assert offered(run_of(simulation)) == {"some": 2 * comb(24, chosen)}
    simulation.set_amount(f"A({','.join(['x~0'] * 24)})", 1)
    while simulation.events < 2:
        simulation.advance(simulation.time + 0.1 / comb(24, chosen))
        assert offered(run_of(simulation)) == {"some": comb(24 - chosen * simulation.events, chosen)}


@pytest.mark.parametrize("method", [{"mode": "particle"}, {"threshold": 1}], ids=str)
def test_complexes_pass_the_size_of_the_largest_species_both_ways(method):
    source = model(
        "A(l,r,s~0)",
        f"{chain('0' * 999)} 1; {chain('0' * 1000)} 2",
        "grow: A(r) -> A(r!1).A(l!1,r,s~0) 1; shrink: A(r!1).A(l!1,r) -> A(r) 1",
        "Molecules All A(); Species Chains A()",
    )
    simulation, sizes = ahpp.Simulation(source, seed=1, **method), set()
    for time in range(1, 5):
        simulation.advance(time)
        recount(run_of(simulation))
        fired, present = run_of(simulation).tally().firings, list(run_of(simulation).contents())
        assert simulation.observables() == {"All": 2999 + fired["grow"] - fired["shrink"], "Chains": 3}
        assert sum(len(species.molecules) * n for species, n in present) == simulation.observables()["All"]
        sizes |= {len(species.molecules) for species, _ in present}
    assert {999, 1000, 1001} <= sizes


def test_a_molecule_with_too_many_matches_is_refused():
    with pytest.raises(ahpp.SimulationError, match="more than 65535 matches at one molecule"):
        ahpp.Simulation(many_sites(6), mode="particle").advance(1)


def many_sites(chosen):
    def molecule(site, count):
        return f"A({','.join([site] * count)})"

    rule = f"some: {molecule('x~0', chosen)} -> {molecule('x~1', chosen)} 1"
    return model(molecule("x~0~1", 24), f"{molecule('x~0', 24)} 2", rule)
