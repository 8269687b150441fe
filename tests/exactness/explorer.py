"""The engine's rate into each successor state, with no sampling error.

One step is a function of a few uniform numbers, constant on boxes. Bisection finds the boxes by scripting those
numbers, and the step is then taken once for each box. Nothing here knows how the engine weighs its choices.
"""

from collections import defaultdict
from itertools import islice

import numpy as np
from hypothesis import reject

from ahpp.engine import rows
from ahpp.engine.arrays import numpy_of

TIME = 0.7
RESOLUTION = 2.0**-36
MOST_BOXES = 150  # Larger examples take too long, and are passed over.
SCRIPT_LENGTH = 32
PADDING = 1 - 2.0**-40


def state_of(run, oracle):
    return oracle.state((run.decode(block), count) for block, count in run.mixture.species())


def engine_transitions(start, oracle):
    """Rates by rule name and successor, at TIME. `start()` makes a new run in the state."""
    run = start()
    total = _total(run.mixture.machine)
    rates = defaultdict(float)
    boxes = list(islice(_boxes(run, []), MOST_BOXES + 1)) if total else []
    if len(boxes) > MOST_BOXES:
        reject()
    for script, volume in boxes:
        fresh = start()
        machine = fresh.mixture.machine
        _total(machine)
        rule = _begin(machine, script)
        if machine.reactor.fire(rule):
            fresh.mixture.serve()
            origin = fresh.lowered.rules.origins[rule]
            lumping = fresh.lowered.rules.rows[rule].role == rows.LUMPING
            rates[None if lumping else fresh.parent(origin), state_of(fresh, oracle)] += total * volume
    return dict(rates)


def _total(machine):
    """In the narrowest window, the bound on a rate that reads the time is that rate."""
    machine.propensities.width = 0
    total = machine.propensities.update(TIME)
    machine.raise_failures()
    return total


def _begin(machine, script):
    """Choose the rule by the first number, and queue the others."""
    uniforms = np.full(SCRIPT_LENGTH, PADDING)
    uniforms[SCRIPT_LENGTH - len(script) :] = script[::-1]
    machine.randoms.uniforms, machine.randoms.uniforms_left = uniforms.data, SCRIPT_LENGTH - 1
    return machine.propensities.choose(uniforms[-1])


def _choices(run, script):
    """How many numbers a step takes, and everything that it has chosen when the rewrite starts."""
    machine = run.mixture.machine
    draw, populations = machine.draw, machine.populations
    lists = [numpy_of(each) for each in (populations.order, populations.ordered_species, populations.ordered_weights)]
    arrays = [numpy_of(array) for array in (draw.pools, draw.species, draw.anchors, draw.choices, machine.matcher.held)]
    for array in arrays:
        array.fill(0)
    saved = [each.copy() for each in lists]
    rule = _begin(machine, script)
    row = run.lowered.rules.rows[rule]
    drawn = draw.choose(rule)
    for r in range(row.reactants_end - row.reactants) if drawn else ():
        if draw.species[r] == rows.NONE and not run.lowered.rules.drawn[row.reactants + r].row.inert:
            draw.hold(row.reactants + r, r)
    for each, values in zip(lists, saved, strict=True):
        each[:] = values
    return SCRIPT_LENGTH - machine.randoms.uniforms_left, rule, drawn, *(array.tobytes() for array in arrays)


def _boxes(run, script):
    if script and _choices(run, script)[0] <= len(script):
        yield script, 1.0
        return
    low = 0.0
    while low < PADDING:
        here, inside, outside = _choices(run, [*script, low]), low, 1.0
        if _choices(run, [*script, PADDING]) != here:
            while outside - inside > RESOLUTION:
                middle = (inside + outside) / 2
                inside, outside = (middle, outside) if _choices(run, [*script, middle]) == here else (inside, middle)
        for box, volume in _boxes(run, [*script, (low + outside) / 2]):
            yield box, volume * (outside - low)
        low = outside
