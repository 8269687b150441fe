"""In a state of any size, each rule and each match is drawn for a range of random numbers as wide as its weight."""

from functools import partial

import numpy as np
import pytest

from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of
from tests.exactness.audit import bounds
from tests.exactness.explorer import queue, same_order

MARGIN = 1e-11  # Of the total, left out at each end of a range for rounding.


def audit_draws(run):
    """The third and later reactants of a rule are left out, since a clash can end a draw before them."""
    machine = run.mixture.machine
    shares = {rule: share for rule, share in enumerate(bounds(run)) if share}
    assert machine.propensities.shares.total == pytest.approx(sum(shares.values()), rel=1e-12)
    users = {}
    for rule in shares:
        row = run.lowered.rules.rows[rule]
        for r, reactant in enumerate(run.lowered.rules.drawn[row.reactants : row.reactants_end][:2]):
            users |= dict.fromkeys(_pools_of(machine, reactant.row), (rule, r))
    starts = _sweep(shares, machine.propensities.choose)

    randoms = machine.randoms
    numbers = randoms.uniforms, randoms.uniforms_left
    for pool, (rule, r) in users.items():
        weights = dict(_in_particles(run, pool)) | dict(_in_populations(machine, pool))
        assert machine.ledger.particles[pool] + machine.ledger.lumped[pool] == pytest.approx(sum(weights.values()))
        # Choosing a rule also chooses a class for each reactant that has classes.
        machine.propensities.choose(starts[rule])
        _sweep(weights, partial(_draw, run, rule, r, pool))
    randoms.uniforms, randoms.uniforms_left = numbers


def _sweep(weights, draw):
    """The ranges may come in any order. Returns where each starts."""
    total, passed, left = sum(weights.values()), 0.0, dict(weights)
    starts = {}
    while left:
        drawn = draw(passed + MARGIN)
        starts[drawn] = passed + MARGIN
        passed += left.pop(drawn) / total
        assert draw(passed - MARGIN) == drawn
    # Rounding must not carry the first or the last number to something that has no weight.
    assert not weights or {draw(0.0), draw(np.nextafter(1, 0))} <= weights.keys()
    return starts


def _pools_of(machine, reactant):
    if reactant.classifier == rows.NONE:
        return [reactant.pool]
    owners = numpy_of(machine.classes.owners)[: machine.classes.count]
    return (len(machine.tables.pools) + np.flatnonzero(owners == reactant.classifier)).tolist()


def _is_measure(run, pool):
    return pool < len(run.lowered.pools.rows) and run.lowered.pools.rows[pool].kind == rows.MEASURE


def _in_particles(run, pool):
    """Each match with its weight, worked out afresh. A measure is drawn by complex."""
    machine, pools = run.mixture.machine, run.lowered.pools.rows
    for c in run.mixture.complexes().tolist():
        anchor = machine.complexes.anchors[c]
        if pool >= len(pools):
            machine.classes.count_matches(anchor)
            yield from ((("particle", anchor, i), 1) for i in range(int(machine.classes.counts[pool - len(pools)])))
        elif _is_measure(run, pool):
            if weight := machine.survey.weigh(anchor)[pool]:
                yield ("particle", anchor, 0), weight
        else:
            size = machine.molecules.walk(anchor)
            for m in numpy_of(machine.molecules.members)[:size].tolist():
                yield from _at_molecule(machine, pools[pool], pool, m)


def _at_molecule(machine, row, pool, m):
    count = weight = machine.matches.weight(row.choices if row.kind == rows.RATED else pool, m)
    if count and row.kind == rows.RATED:
        machine.matches.load(m)
        weight = machine.matches.local_rate(pool)
    return [(("particle", m, i), weight / count) for i in range(count) if weight]


def _in_populations(machine, pool):
    lists = machine.populations
    for entry in np.flatnonzero(numpy_of(lists.pools) == pool).tolist():
        species = int(np.searchsorted(lists.first_entry, entry, side="right")) - 1
        if weight := lists.counts[species] * lists.weights[entry] / lists.choices[entry]:
            for i in range(lists.choices[entry]):
                yield ("population", species, lists.firsts[entry] + i, lists.first_match[entry] + i), weight


def _draw(run, rule, r, pool, share):
    machine = run.mixture.machine
    draw = machine.draw
    draw.pools[r] = pool
    queue(machine.randoms, [0.0] * r + [share])
    with same_order(machine.populations):
        draw.choose(rule)
    if draw.species[r] != rows.NONE:
        return "population", draw.species[r], draw.choices[r], draw.match_numbers[r]
    return "particle", draw.anchors[r], 0 if _is_measure(run, pool) else draw.choices[r]
