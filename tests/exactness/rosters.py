"""Rosters with chosen quotas, their rates with no sampling error, and a recount of their records."""

from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np
import pytest

from ahpp.tables import rows
from ahpp.tables.arrays import longs, numpy_of
from tests.exactness.explorer import PADDING, RESOLUTION, TIME, engine_transitions, state_of
from tests.support import parts_of


def impose(run, quotas):
    """Give the populations these quotas, over and over if there are more of those."""
    run.mixture.serve()
    if count := len(run.mixture.counts()):
        parts_of(run).null_rules.term = min(parts_of(run).null_rules.term, 1)
        parts_of(run).null_rules.end()
        parts_of(run).rostering.impose(np.resize(quotas, count).astype(np.int64))
    return run


def _reactions(roster):
    return numpy_of(roster.reactions).reshape(-1, rows.REACTION_WIDTH)


def rostered(run):
    """Each row's propensity within the quotas. Like the pools', it counts the draws of one copy twice."""
    roster, rates = parts_of(run).roster, np.zeros(len(run.lowered.rules.rows))
    reactions = _reactions(roster)
    combinations = numpy_of(roster.quotas.held)[reactions[:, rows.REACTANTS : rows.LOSSES]].prod(axis=1, dtype=float)
    np.add.at(rates, reactions[:, rows.REACTION_RULE], roster.slot_rate * numpy_of(roster.scales) * combinations)
    return rates


def audit_roster(run):
    """The quotas hold what the pools lack, every reaction has room, and a known outcome is the one in the cache."""
    parts = parts_of(run)
    roster, populations, size = parts.roster, parts.populations, parts.populations.quotas.size
    limits, held = numpy_of(roster.quotas.limits), numpy_of(roster.quotas.held)
    assert roster.active == (size > 0)
    assert ((held >= 0) & (held <= limits))[:size].all()
    assert (held[size + rows.ONE_COPY], held[size + rows.NO_ROOM]) == (1, 0)
    assert (numpy_of(populations.surplus) >= 0).all()
    outside = run.mixture.counts() - numpy_of(populations.surplus)
    assert outside.tolist() == [*held[:size].tolist(), *[0] * (len(outside) - size)]
    if not roster.active:
        return
    full = np.zeros(len(parts.totals.bulk))
    full[rows.UNIT] = 1
    for limit, entries in zip(limits[:size].tolist(), parts.species_matches.entries, strict=False):
        np.add.at(full, entries["pool"], limit * entries["weight"])
    assert numpy_of(parts.totals.bulk) == pytest.approx(full, rel=1e-12)
    reactions = _reactions(roster)
    slots = np.bincount(numpy_of(roster.owners), minlength=len(reactions))
    assert (reactions[:, rows.FIRST_SLOT] == np.cumsum(slots) - slots).all()
    first, second = limits[reactions[:, rows.REACTANTS : rows.LOSSES]].T
    assert (numpy_of(roster.scales) * first * (second - reactions[:, rows.TAKES_TWO]) <= slots).all()
    cached = _cached_changes(run)
    matches = numpy_of(roster.matches).reshape(-1, rows.MATCH_WIDTH)
    for reaction, sides in zip(reactions.tolist(), numpy_of(roster.sides).reshape(-1, 2), strict=True):
        if reaction[rows.GAINS] != size + rows.NO_ROOM:
            drawn = matches[sides[sides > 0]]
            numbers = numpy_of(populations.first_match)[drawn[:, rows.MATCH_ENTRY]] + drawn[:, rows.MATCH_INDEX]
            change = Counter(place for place in reaction[rows.GAINS :] if place < size)
            change.subtract(place for place in reaction[rows.LOSSES : rows.GAINS] if place < size)
            assert change == cached.get((reaction[rows.REACTION_RULE], *numbers.tolist()), change)


def _cached_changes(run):
    cache, found = parts_of(run).cache, {}
    words = numpy_of(cache.records).tolist()
    for record in filter(None, numpy_of(cache.table).tolist()):
        row = run.lowered.rules.rows[words[record]]
        body = record + 1 + row.reactants_end - row.reactants
        change = found[tuple(words[record:body])] = Counter()
        for pair in range(body + 3, body + 3 + 2 * words[body + 1], 2):
            change[words[pair]] += words[pair + 1]
    return found


def rostered_transitions(start, oracle, check):
    """As `engine_transitions`, for runs with a roster: the rates of its trials are added to those of the pools."""
    rates, run = defaultdict(float, engine_transitions(start, oracle, check)), start()
    roster, before = parts_of(run).roster, state_of(run, oracle)
    ends = np.cumsum(np.bincount(numpy_of(roster.owners))).tolist()
    lengths = {low: _hit_length(run, low, high) for low, high in pairwise([0, *ends])}
    for low, length in lengths.items():
        if length:
            fresh = start()
            firings = fresh.tally().firings
            _try(fresh, low + length / 2)
            fired = [name for name, count in fresh.tally().firings.items() if count > firings[name]]
            if fired:
                rates[fired[0], state_of(fresh, oracle)] += length * roster.total / len(roster.owners)
            else:
                assert state_of(fresh, oracle) == before
            check(fresh)
    return dict(rates)


def _hit_length(run, low, high):
    """How much of this part of the line, from its start, fires or goes on a detour. The run is left as it was."""
    parts = parts_of(run)
    trials, held, firings = parts.trials, numpy_of(parts.roster.quotas.held), longs(len(run.lowered.rules.rows))
    saved, inside, outside = held.copy(), low, high
    while outside - inside > RESOLUTION:
        middle = (inside + outside) / 2
        trials.numbers, trials.place = np.array([0.5, middle / len(parts.roster.owners)]).data, 0
        is_hit = trials.run(0, 1, 0, firings) != rows.NONE or trials.fired
        inside, outside = (middle, outside) if is_hit else (inside, middle)
        held[:] = saved
    return inside - low if inside - low > 4 * RESOLUTION else 0


def _try(run, point):
    """One turn of the loop, whose trial falls on this point of the line."""
    parts = parts_of(run)
    loop, roster, trials = parts.loop, parts.roster, parts.trials
    loop.time, parts.propensities.width = TIME, 0
    parts.propensities.open_window(TIME, 1)
    total = parts.propensities.update(TIME) + roster.total
    trials.numbers, trials.place = np.array([PADDING, point * roster.slot_rate / total]).data, 2
    trials.next_check, loop.pause_at_step, loop.scheduled = trials.count + 1, loop.steps + 1, False
    parts.randoms.refill()
    loop.run(1e300)
    run.mixture.serve()
