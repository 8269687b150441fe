"""Each condition on what is leapt, on a few reactions with given fluxes. A step is 1 long."""

import numpy as np
import pytest

from ahpp.kinetics.reactions import ABSENT, Reactions
from ahpp.methods.leap.partition import APART, TRACE, WHOLE, Snapshot, Times, partition

# A letter is a species. S and P are abundant, and N is not in the network's core.
MEANS = {"S": 1e6, "P": 1e6, "X": 1, "Y": 1, "Z": 1, "E": 1, "C": 1, "G": 3, "H": 100, "R": 1e-3, "O": TRACE, "N": 0}
NAMES = list(MEANS)
X, Y, Z = (f"S>{name} 1e6, {name}> 1e6" for name in "XYZ")  # These make a species fast.


def by_name(values):
    return np.array([values.get(name, 0) for name in NAMES], np.float64)


def chosen(text, read="", uses=(), interruptions=()):
    """The partition of reactions such as "SX>P 10", whose number is a flux."""
    sides, fluxes = zip(*(each.split() for each in text.split(", ")), strict=True)
    reactants, products = (
        np.array([sorted(map(NAMES.index, each))[::-1] + [ABSENT] * (3 - len(each)) for each in side], np.int32)
        for side in zip(*(each.split(">") for each in sides), strict=True)
    )
    means, laws = by_name(MEANS), np.arange(len(sides), dtype=np.int32)
    reactions = Reactions(reactants=reactants, products=products, factors=np.ones(len(laws)), laws=laws)
    rates = np.array(fluxes, np.float64) / reactions.fluxes(means, reactions.factors)
    counts, is_read = np.where(means > 0, means.round(), 1e6), np.isin(NAMES, list(read))
    snapshot = Snapshot(
        counts, means, means < 0, means > 0, is_read, rates, by_name(dict(uses)), by_name(dict(interruptions))
    )
    return partition(reactions, snapshot, 150, Times(1, 1, 10), 3000)


LAST_IS_LEAPT = {
    "busy": ("S>P 3", True),
    "seldom": ("S>P 1", False),
    "seldom, but a share of a turnover": ("S>R 10, R> 10, R>P 1", True),
    "not finite": ("S>P inf", False),
    "product outside the core": ("S>N 1e3", False),
    "slow and scarce": ("S>H 10, H> 10", False),
    "short-lived but seldom there": ("S>R 0.1, R> 0.1", False),
    "catalyst that may yet come": ("O>OP 1e-6", True),
    "one averaged catalyst": (f"{X}, X>XP 1e3", True),
    "two averaged catalysts": (f"{X}, {Y}, XY>XYP 1e3", False),
    "averaged catalyst of an averaged species": (f"{X}, {Y}, X>XY 1e3", False),
    "one scarce catalyst twice": ("GG>GGP 1e6", False),
    "minor pair": (f"{X}, {Y}, XY> 1e5", True),
    "major pair": (f"{X}, {Y}, XY> 2e5", False),
    "minor twins": (f"{X}, S>XX 1e3", False),
    "minor pair with an averaged catalyst": (f"{X}, {Y}, {Z}, Z>ZXY 1e3", False),
    "minor pair with a slow species": (f"{X}, XH> 10", False),
}


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("name", LAST_IS_LEAPT)
def test_a_reaction_is_leapt_only_where_means_will_do(name):
    text, is_leapt = LAST_IS_LEAPT[name]
    assert chosen(text).leapt[-1] == is_leapt


# The species, reactions that put it in the bulk, and others that take it out again.
SPOILED = {
    "abundant, and drained by events": ("S", "S>P 1e3", "S>N 1e6"),
    "abundant, fast, and made by events": ("S", ">S 1e7, S> 1e7", ">SN 6e6"),
    "averaged, and used by events": ("X", X, "X>XN 6e5"),
    "averaged, and made by events": ("X", X, "S>XN 6e5"),
    "made in pairs": ("X", X, "S>XX 1e5"),
    "made by a scarce catalyst": ("X", f"{X}, {Y}", "Y>YX 2e5"),
    "catalyst that changes too often": ("G", "G>GP 1e3", "G>N 1"),
    "two of a closed group meet": ("E", "E>C 1e6, C>E 1e6", "EC>ECP 1"),
    "not joined to the rest": ("X", f"{Z}, X>Y 1e6, Y>X 1e6", "Z>ZX 1e3, XZ>Z 1e3"),
}


@pytest.mark.parametrize("name", SPOILED)
def test_a_species_that_events_would_see_wrongly_stays_apart(name):
    species, plain, spoiling = SPOILED[name]
    assert chosen(plain).roles[NAMES.index(species)] != APART
    spoiled = chosen(f">P 10, {plain}, {spoiling}")
    assert spoiled.roles[NAMES.index(species)] == APART and spoiled.leapt[0]


def test_what_the_last_leaps_saw_of_the_events_counts_too():
    assert not chosen(X, uses={"X": 6e5}).leapt.any()
    assert not chosen("G>GP 1e3", interruptions={"G": 1}).leapt.any()


def test_only_events_change_what_a_law_must_see_copy_by_copy():
    assert not chosen(X, read="X").leapt.any()
    assert chosen("S>SP 1e6", read="S").roles[NAMES.index("S")] == WHOLE
