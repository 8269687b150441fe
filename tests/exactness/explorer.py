"""The engine's rate into each successor state, with no sampling error.

One step is a function of a few uniform numbers, constant on boxes. Bisection finds the boxes by scripting those
numbers, and the step is then taken once for each box. Nothing here knows how the engine weighs its choices.
"""

from collections import defaultdict
from contextlib import contextmanager
from itertools import islice

import numpy as np
from hypothesis import reject

from ahpp.tables import rows
from ahpp.tables.arrays import numpy_of
from tests.support import parts_of

TIME = 0.7
RESOLUTION = 2.0**-36
MOST_BOXES = 150  # Larger examples take too long, and are passed over.
SCRIPT_LENGTH = 1024  # More than the reserve below which a draw by rejection is not tried.
LEAST_VOLUME = 1e-10  # A draw by rejection has boxes without end.
PADDING = 1 - 2.0**-40
_PADDED = np.full(SCRIPT_LENGTH, PADDING)


def state_of(run, oracle):
    return oracle.state((run.decode(block), count) for block, count in run.mixture.species())


def engine_transitions(start, oracle, check=None):
    """Rates by rule name and successor, at TIME. `start()` makes a new run in the state, and `check` sees each step."""
    run = start()
    total, before = _total(parts_of(run)), state_of(run, oracle)
    rates = defaultdict(float)
    boxes = list(islice(_boxes(run, [], 1.0), MOST_BOXES + 1)) if total else []
    if len(boxes) > MOST_BOXES:
        reject()
    for script, volume in boxes:
        fresh = start()
        parts = parts_of(fresh)
        _total(parts)
        rule = _begin(parts, script)
        happens = rule != rows.NONE and parts.firing.fire(rule)
        fresh.mixture.serve()
        if happens:
            origin = fresh.lowered.rules.origins[rule]
            lumping = fresh.lowered.rules.rows[rule].role == rows.LUMPING
            rates[None if lumping else fresh.parent(origin), state_of(fresh, oracle)] += total * volume
        else:
            assert state_of(fresh, oracle) == before
        if check:
            check(fresh)
    return dict(rates)


def thinned_transitions(start, oracle, width):
    """As `engine_transitions`, but through the loop, at TIME in the middle of a window of this width.

    Every reactant must have one match, in one complex, for each class. The error is about 1e-6 of the bound.
    """

    def opened():
        run = start()
        parts_of(run).loop.time = TIME - width / 2
        parts_of(run).propensities.open_window(run.time, width)
        return run, parts_of(run).propensities.update(run.time)

    def fired(share, chance):
        fresh, _ = opened()
        scripted_turn(fresh, total * width / 2, [share, chance])
        return [(name, state_of(fresh, oracle)) for name, count in fresh.tally().firings.items() if count]

    (run, total), rates = opened(), defaultdict(float)
    for low, high in _pieces(run, []):
        share, accepted, refused = (low + high) / 2, 0.0, 1.0
        while refused - accepted > 2.0**-20:
            middle = (accepted + refused) / 2
            accepted, refused = (middle, refused) if fired(share, middle) else (accepted, middle)
        for transition in fired(share, 0.0):
            rates[transition] += total * (high - low) * accepted
    return dict(rates)


def scripted_turn(run, wait, script):
    """One turn of the loop, on this standard exponential and these uniform numbers."""
    run.mixture.serve()
    randoms = parts_of(run).randoms
    queue(randoms, script)
    randoms.waits, randoms.waits_left = np.array([wait]).data, 1
    parts_of(run).loop.run(1e300)
    run.mixture.serve()


def queue(randoms, script):
    """Make these the next uniform numbers."""
    uniforms = _PADDED.copy()
    uniforms[SCRIPT_LENGTH - len(script) :] = script[::-1]
    randoms.uniforms, randoms.uniforms_left = uniforms.data, SCRIPT_LENGTH


@contextmanager
def same_order(populations):
    """A draw reorders the list that it scans."""
    lists = [numpy_of(each) for each in (populations.order, populations.ordered_species, populations.ordered_weights)]
    saved = [each.copy() for each in lists]
    yield
    for each, values in zip(lists, saved, strict=True):
        each[:] = values


def _total(parts):
    """In the narrowest window, the bound on a rate that reads the time is that rate."""
    parts.propensities.width = 0
    total = parts.propensities.update(TIME)
    parts.failures.raise_any()
    return total


def _begin(parts, script):
    """Choose the rule by the first number, and queue the others."""
    queue(parts.randoms, script[1:])
    return parts.propensities.choose(script[0])


def _choices(run, script):
    """How many numbers a step takes, and everything that it has chosen when the rewrite starts."""
    parts = parts_of(run)
    draw = parts.draw
    arrays = [numpy_of(array) for array in (draw.pools, draw.species, draw.anchors, draw.choices, parts.matcher.held)]
    for array in arrays:
        array.fill(0)
    rule = _begin(parts, script)
    if rule == rows.NONE:
        # The slack of each rule is a range of its own.
        shares = parts.propensities.shares
        return 1, shares.find(script[0] * shares.total)
    row = run.lowered.rules.rows[rule]
    with same_order(parts.populations):
        drawn = parts.firing.choose(rule)
    for r in range(row.reactants_end - row.reactants) if drawn else ():
        if draw.species[r] == rows.NONE and not run.lowered.rules.drawn[row.reactants + r].row.inert:
            draw.hold(row.reactants + r, r)
    taken = 1 + SCRIPT_LENGTH - parts.randoms.uniforms_left
    return taken, rule, drawn, draw.within_quota, *(array.tobytes() for array in arrays)


def _pieces(run, script):
    """The ranges of the next number on which the choices are constant."""
    low, last = 0.0, _choices(run, [*script, PADDING])
    while low < PADDING:
        here, inside, outside = _choices(run, [*script, low]), low, 1.0
        while here != last and outside - inside > RESOLUTION:
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if _choices(run, [*script, middle]) == here else (inside, middle)
        yield low, outside
        low = outside


def _boxes(run, script, volume):
    if script and _choices(run, script)[0] <= len(script):
        yield script, volume
    elif volume > LEAST_VOLUME:
        for low, high in _pieces(run, script):
            yield from _boxes(run, [*script, (low + high) / 2], volume * (high - low))
