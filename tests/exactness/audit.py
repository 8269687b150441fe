"""Recounts everything that the engine keeps current, and compares."""

from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from ahpp.methods.exact.run import ExactRun
from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of
from tests.exactness.explorer import state_of
from tests.exactness.rosters import audit_roster, rostered
from tests.support import parts_of

MOST_PARTICLES = 2000  # Of one species, in a run that is made afresh.


def audit(run, oracle):
    recount(run)
    state = state_of(run, oracle)
    assert run.mixture.sample()[: len(run.model.observables)].tolist() == list(oracle.observables(state).values())
    _audit_cache(run, oracle)


def recount(run):
    """The part of an audit that needs no oracle, and so can take large states."""
    _audit_matches(run, _audit_complexes(run))
    _audit_trees(run)
    _audit_bounds(run)
    _audit_populations(run)
    audit_roster(run)
    _audit_against_fresh_run(run)


def _audit_complexes(run):
    """The bonds in the store, read by networkx, give the complexes. Returns the live molecules."""
    parts, lengths = parts_of(run), run.layout.lengths
    strides = [kind[0] for kind in parts.watches.kinds]
    cells = numpy_of(parts.molecules.cells).tolist()
    graph, m = nx.Graph(), 1
    while m < parts.molecules.end:
        end = m + lengths[cells[m + rows.TYPE]]
        if cells[m + rows.COMPLEX] != rows.NONE:
            graph.add_node(m)
            for site in range(m + rows.HEADER, end, 2):
                if far := cells[site]:
                    far_site = far + (cells[site + 1] >> rows.HALF)
                    assert (cells[far_site], cells[far_site + 1] >> rows.HALF) == (m, site - m)
                    graph.add_edge(m, far)
        m += strides[cells[m + rows.TYPE]]
    assert len(graph) == parts.molecules.count == numpy_of(parts.molecules.counts).sum()
    found = {}
    for component in nx.connected_components(graph):
        (c,) = {parts.complexes.of(m) for m in component}
        assert parts.complexes.anchors[c] in component
        assert parts.complexes.sizes[c] == len(component)
        assert parts.catalog.find(parts.complexes.anchors[c]) == rows.NONE, "a lumped species was not gathered"
        found[c] = component
    assert sorted(found) == run.mixture.complexes().tolist()
    assert len(found) == parts.complexes.count
    return found


def _audit_matches(run, complexes):
    parts, cells = parts_of(run), parts_of(run).molecules.cells
    watched = numpy_of(parts.gel_pools.watched)[: parts.gel_pools.count].tolist()
    for index in run.lowered.upkeep.followed:
        pool = run.lowered.pools.rows[index]
        roots = [m for members in complexes.values() for m in members if cells[m + rows.TYPE] == pool.root_type]
        assert parts.molecule_pools.followed[index] == sum(parts.matcher.count(pool.plan, m) for m in roots)
    for index in run.lowered.upkeep.kept:
        pool = run.lowered.pools.rows[index]
        if pool.kind != rows.MATCHES:
            continue
        slots = Counter()
        for c, members in complexes.items():
            weights = {m: parts.matcher.count(pool.plan, m) for m in members if cells[m + rows.TYPE] == pool.root_type}
            for m, weight in weights.items():
                assert parts.molecule_pools.weight(index, m) == weight
                assert parts.slots.owner(pool.root_type, cells[m + rows.SLOT]) == m
                slots[cells[m + rows.SLOT]] = weight
            if (tally := parts.complexes.tally_of[index]) != rows.NONE:
                assert parts.complexes.tallies[c, tally] == sum(weights.values())
            if index in watched:
                assert parts.gel_pools.weight(index, c) == sum(weights.values())
        assert parts.gel_pools.trees.total(index) == (slots.total() if index in watched else 0)
        assert parts.totals.particles[index] == slots.total()
        for digit in range(pool.digits):
            sets, which = parts.weights.sets, pool.first_digit + digit
            members = sorted(slot for slot, weight in slots.items() if weight >> digit & 1)
            assert [sets.select(which, rank) for rank in range(sets.size(which))] == members


def _audit_trees(run):
    parts = parts_of(run)
    for tree in range(parts.sum_trees.trees):
        if leaves := parts.sum_trees.leaves[tree]:
            total = sum(parts.sum_trees.weight(tree, leaf) for leaf in range(leaves))
            assert parts.sum_trees.total(tree) == parts.totals.particles[tree] == pytest.approx(total, rel=1e-12)


def _audit_bounds(run):
    totals, kept = parts_of(run).totals, run.lowered.upkeep.kept
    run.mixture.serve()
    parts_of(run).propensities.update(run.time)
    floors, ceilings = numpy_of(totals.floors)[kept], numpy_of(totals.ceilings)[kept]
    scarce = (numpy_of(totals.particles) + numpy_of(totals.lumped))[kept]
    assert ((floors <= scarce) & (scarce <= ceilings)).all()
    assert (floors == ceilings)[numpy_of(totals.is_loose)[kept] == 0].all()


def _audit_populations(run):
    """Each species can be looked up, and each pool's list, which draws reorder, still has each entry once."""
    for species, (block, _) in enumerate(run.mixture.populations()):
        assert run.mixture.look_up(parts_of(run).catalog, block) == species
    lists = parts_of(run).populations
    entries = [
        (s, *entry[:2]) for s, some in enumerate(parts_of(run).species_matches.entries) for entry in some.tolist()
    ]
    pools = np.repeat(np.arange(len(lists.real)), np.diff(lists.first_in_pool))
    assert sorted(lists.order) == list(range(len(entries)))
    listed = zip(lists.ordered_species, pools, lists.ordered_weights, strict=True)
    assert list(listed) == [entries[entry] for entry in lists.order]


def bounds(run):
    """Each row's propensity, null events included."""
    parts_of(run).null_rules.term = min(parts_of(run).null_rules.term, 1)
    parts_of(run).null_rules.end()
    return _shares(run)


def _shares(run):
    run.mixture.serve()
    parts = parts_of(run)
    if not parts.roster.active:
        return _in_pools(run).tolist()
    with parts.rostering.true_totals():
        parts.totals.outdate_all()
        shares = _in_pools(run) + rostered(run)
    parts.totals.outdate_all()
    _in_pools(run)
    return shares.tolist()


def _in_pools(run):
    propensities = parts_of(run).propensities
    propensities.update(run.time)
    tight = np.array([propensities.tight(rule) for rule in range(len(run.lowered.rules.rows))])
    assert (tight <= numpy_of(propensities.shares.values)[: len(tight)]).all(), "a rule is tried less than it fires"
    return tight


def offered(run):
    """The rate at which the loop now tries each rule, by name. A silenced rule stays so, and has none."""
    rates = dict.fromkeys(run.tally().firings, 0.0)
    for row, rule, share in zip(run.lowered.rules.rows, run.lowered.rules.origins, _shares(run), strict=True):
        if row.role == rows.EVENT:
            rates[run.parent(rule)] += share
    return rates


def audit_silence(run, oracle):
    """No rule is tried less often than it fires."""
    tried = offered(run)
    for name, rate in oracle.propensities(state_of(run, oracle), run.time).items():
        assert tried[name] >= rate * (1 - 1e-9), name


def ceilings(run, windows):
    """For each rule, the bound on its rate over each window of time."""
    parts, found = parts_of(run), []
    for row in run.lowered.rules.rows:
        found.append([])
        for start, end in windows:
            parts.calculator.registers[rows.TIME] = start
            parts.calculator.run(row.rate)
            found[-1].append(parts.propensities.bounds.ceiling(row.rate, start, end))
    return np.array(found)


def functions_at(run, time):
    """The values of the functions, in the present state but at any time."""
    parts_of(run).loop.time = time
    return run.mixture.sample()[len(run.model.observables) :]


def _audit_against_fresh_run(run):
    """Counters and propensities equal those of the same species, made afresh as particles unless they abound."""
    fresh = ExactRun(replace(run.model, seeds=()), 0, MOST_PARTICLES, time=run.time)
    fresh.add(run.mixture.species())
    assert _totals(run) == pytest.approx(_totals(fresh), rel=1e-12)
    assert (run.mixture.counts() >= 0).all()
    # The bound on a rate that reads the time depends on the window, which is the run's history and not its state.
    found, window = bounds(run), parts_of(run).propensities
    parts_of(fresh).propensities.open_window(window.start, window.width)
    assert found == pytest.approx(bounds(fresh), rel=1e-12)
    assert run.mixture.sample() == pytest.approx(fresh.mixture.sample(), rel=1e-12, nan_ok=True)


def _totals(run):
    totals = parts_of(run).totals
    with parts_of(run).rostering.true_totals():
        return sum(map(numpy_of, (totals.particles, totals.lumped, totals.bulk)))[run.lowered.upkeep.kept]


def _audit_cache(run, oracle):
    """Each cached outcome is a reaction that the oracle has, with the changes of pools that its species imply."""
    parts = parts_of(run)
    populations, words = parts.populations, numpy_of(parts.cache.records).tolist()
    keys = [oracle.species(run.layout.decode(block)) for block, _ in run.mixture.populations()]
    reactions = {each.rule.name: each for each in oracle.rules}
    for record in filter(None, numpy_of(parts.cache.table).tolist()):
        row = run.lowered.rules.rows[words[record]]
        body = record + 1 + row.reactants_end - row.reactants
        happens, species, pools = words[body : body + 3]
        pairs = np.reshape(words[body + 3 : body + 3 + 2 * (species + pools)], (-1, 2)).tolist()
        reactants = [_species_of_match(populations, number) for number in words[record + 1 : body]]
        change, implied = Counter(), Counter()
        for each, amount in pairs[:species]:
            change[keys[each]] += amount
            for pool, weight, _, _ in parts_of(run).species_matches.entries[each].tolist():
                implied[pool] += 1 if populations.real[pool] else amount * weight
        assert dict(pairs[species:]) == {pool: amount for pool, amount in implied.items() if amount}
        if happens:
            drawn = tuple(keys[each] for each in reactants)
            possible = reactions[run.lowered.rules.origins[words[record]].name].reactions(drawn)
            assert _net(change, oracle) in [_net(Counter(each.products), oracle, drawn) for each in possible]
        else:
            assert not pairs


def _species_of_match(populations, number):
    entry = np.searchsorted(numpy_of(populations.first_match), number, side="right") - 1
    index = number - populations.first_match[entry]
    assert index < populations.choices[entry]
    return np.searchsorted(numpy_of(populations.first_entry), entry, side="right") - 1


def _net(change, oracle, used=()):
    change.subtract(used)
    return {key: amount for key, amount in change.items() if amount and key not in oracle.fixed}
