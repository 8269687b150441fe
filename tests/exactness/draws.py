"""In a state of any size, each rule and each match is drawn for a range of random numbers as wide as its weight."""

from functools import partial

import numpy as np
import pytest

from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of
from tests.exactness.audit import bounds
from tests.exactness.explorer import queue, same_order
from tests.support import parts_of

MARGIN = 1e-11  # Of the total, left out at each end of a range for rounding.


def audit_draws(run):
    """The third and later reactants of a rule are left out, since a clash can end a draw before them."""
    parts = parts_of(run)
    shares = {rule: share for rule, share in enumerate(bounds(run)) if share}
    users = {}
    for rule in shares:
        row = run.lowered.rules.rows[rule]
        for r, reactant in enumerate(run.lowered.rules.drawn[row.reactants : row.reactants_end][:2]):
            users |= dict.fromkeys(_pools_of(parts, reactant.row), (rule, r))
    starts = _sweep_rules(parts.propensities, shares)

    randoms = parts.randoms
    numbers = randoms.uniforms, randoms.uniforms_left
    for pool, (rule, r) in users.items():
        weights = dict(_in_particles(run, pool)) | dict(_in_populations(parts, pool))
        assert parts.totals.particles[pool] + parts.totals.lumped[pool] == pytest.approx(sum(weights.values()))
        # Choosing a rule also chooses a class for each reactant that has classes.
        parts.propensities.choose(starts[rule])
        _sweep(weights, partial(_draw, run, rule, r, pool))
    randoms.uniforms, randoms.uniforms_left = numbers


def _sweep_rules(propensities, shares):
    """A rule's slack follows its share, and chooses nothing."""

    def choose(share):
        rule = propensities.choose(share)
        return ("slack", propensities.shares.find(share * propensities.shares.total)) if rule == rows.NONE else rule

    slacks = {("slack", rule): propensities.shares.values[rule] - share for rule, share in shares.items()}
    weights = shares | {key: slack for key, slack in slacks.items() if slack > 4 * MARGIN * propensities.shares.total}
    assert propensities.shares.total == pytest.approx(sum(shares.values()) + sum(slacks.values()), rel=1e-12)
    return _sweep(weights, choose)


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


def _pools_of(parts, reactant):
    if reactant.classifier == rows.NONE:
        return [reactant.pool]
    owners = numpy_of(parts.feature_pools.owners)[: parts.feature_pools.count]
    return (len(parts.tables.pools) + np.flatnonzero(owners == reactant.classifier)).tolist()


def _is_measure(run, pool):
    return pool < len(run.lowered.pools.rows) and run.lowered.pools.rows[pool].kind == rows.MEASURE


def _in_particles(run, pool):
    """Each match with its weight, worked out afresh. A measure is drawn by complex."""
    parts, pools = parts_of(run), run.lowered.pools.rows
    for c in run.mixture.complexes().tolist():
        anchor = parts.complexes.anchors[c]
        if pool >= len(pools):
            parts.feature_pools.count_matches(anchor)
            yield from ((("particle", anchor, i), 1) for i in range(int(parts.feature_pools.counts[pool - len(pools)])))
        elif _is_measure(run, pool):
            if weight := parts.complex_pools.weigh(anchor)[pool]:
                yield ("particle", anchor, 0), weight
        else:
            size = parts.molecules.walk(anchor)
            for m in numpy_of(parts.molecules.members)[:size].tolist():
                yield from _at_molecule(parts, pools[pool], pool, m)


def _at_molecule(parts, row, pool, m):
    count = weight = parts.molecule_pools.weight(row.choices if row.kind == rows.RATED else pool, m)
    if count and row.kind == rows.RATED:
        parts.molecule_pools.load(m)
        weight = parts.molecule_pools.local_rate(pool)
    return [(("particle", m, i), weight / count) for i in range(count) if weight]


def _in_populations(parts, pool):
    lists = parts.populations
    for entry in np.flatnonzero(numpy_of(lists.pools) == pool).tolist():
        species = int(np.searchsorted(lists.first_entry, entry, side="right")) - 1
        if weight := lists.counts[species] * lists.weights[entry] / lists.choices[entry]:
            for i in range(lists.choices[entry]):
                yield ("population", species, lists.firsts[entry] + i, lists.first_match[entry] + i), weight


def _draw(run, rule, r, pool, share):
    parts = parts_of(run)
    draw = parts.draw
    draw.pools[r] = pool
    queue(parts.randoms, [0.0] * r + [share])
    with same_order(parts.populations):
        draw.choose(rule)
    if draw.species[r] != rows.NONE:
        return "population", draw.species[r], draw.choices[r], draw.match_numbers[r]
    return "particle", draw.anchors[r], 0 if _is_measure(run, pool) else draw.choices[r]
