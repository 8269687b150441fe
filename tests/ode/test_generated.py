"""Generated models against a plain twin with small fixed steps, and against themselves in other units."""

import re
from collections import Counter
from dataclasses import replace
from unittest.mock import patch

import numpy as np
from hypothesis import given, note
from hypothesis import strategies as st

import ahpp
from ahpp.methods.ode import whole
from ahpp.model.expressions import Number
from ahpp.model.rules import NamedLaw
from ahpp.model.saturation import chain
from ahpp.network.recipe import Recipe
from tests.exactness.runs import supported
from tests.ode.test_limit import in_volume
from tests.oracle.rate_equations import END, FIXED, ROWS, SIZES, drawn, small_steps
from tests.oracle.strategies import FEATURES, models
from tests.support import EFFORT, examples, quietly

SEEDS = st.integers(0, 2**32)
EQUATIONS = st.builds(drawn, SEEDS, st.lists(SEEDS, min_size=3, max_size=9, unique=True))
UNITS = (1e-12, 1e12)
STEPS = 2000


def rows_of(model, names, t_end, n_steps=ROWS):
    result = ahpp.simulate(model, t_end=t_end, n_steps=n_steps, method="ode")
    return np.transpose([result[name] for name in names])


def assert_within(found, expected, margins, names):
    wrong = [
        name for name, holds in zip(names, (abs(found - expected) <= margins).all(axis=0), strict=True) if not holds
    ]
    assert not wrong


def assert_near_twin(found, twin, names, slack=0):
    """The twin's error is taken to be within 4 times what longer steps change. At a corner, two lengths may agree."""
    *coarse, fine = (twin(round(share * STEPS)) for share in (0.6, 1, 2))
    error = abs(np.array(coarse) - fine).max(axis=(0, 1))
    assert_within(found, fine, 1e-5 * abs(fine).max(axis=0) + 4 * error + slack, names)


def enough_of(strategy, count, check, share):
    """`check` returns False for a model that it cannot judge. At least this share of them must be judged."""
    judged = Counter()

    @examples(count)
    @given(strategy)
    def run(example):
        judged[check(example)] += 1

    run()
    print(f"{judged[True]} of {judged.total()} models were judged")
    assert judged[True] >= share * count * EFFORT


def test_drawn_equations():
    def check(equations):
        note(equations.text())
        names = [f"o{name}" for name in SIZES]
        found = rows_of(quietly(equations.text()), names, END)
        assert (found >= 0).all()
        assert all((found[:, names.index(f"o{name}")] == equations.seeds[name]).all() for name in FIXED)
        largest, slopes = found.max(axis=0), equations.slopes()
        for unit in UNITS:
            assert_within(
                rows_of(quietly(equations.text(unit)), names, END, 2) / unit, found[:: ROWS // 2], 2e-5 * largest, names
            )
        # The twin places a jump only to within a step, and two step sizes may well agree on the wrong place.
        slack = equations.jumps() * 10 * END / STEPS * np.maximum(largest, list(SIZES.values()))
        assert_near_twin(found, lambda steps: small_steps(slopes, equations.seeds.values(), END, steps), names, slack)
        return True

    enough_of(EQUATIONS, 50, check, 1)


def in_unit(text, unit):
    """A law reads each observable as it was, and its constants of saturation grow with the amounts."""
    functions = re.search(r"begin functions.*end functions|$", text, re.DOTALL)[0]
    model = quietly(text.replace(functions, re.sub(r"O\d+\b(?!\()", rf"(\g<0>/{unit})", functions)))

    def in_its_unit(rule):
        if not isinstance(rule.rate, NamedLaw):
            return rule
        speed, *constants = rule.rate.arguments
        halves = [chain("*", Number(unit), each) for each in constants[: 1 if rule.rate.name == "Hill" else None]]
        speed = chain("*", Number(unit ** (len(halves) - len(rule.reactants))), speed)
        return replace(rule, rate=replace(rule.rate, arguments=(speed, *halves, *constants[len(halves) :])))

    return in_volume(replace(model, rules=tuple(map(in_its_unit, model.rules))), unit)


def test_drawn_rules():
    """The twin has the network's own rates, so this holds only the solver to account."""

    def check(text):
        model = supported(text)
        with patch.object(whole, "MOST_TRIED", 1000), patch.object(whole, "MOST_SPECIES", 150):
            network = whole.whole_network(Recipe(model))
        if network is None or not (system := network.present(None).system).reactions.laws.size:
            return False
        start, equations = np.zeros(system.size), system.equations(model.parameters)
        for species, amount in ahpp.Simulation(model, method="ode")._run.contents():
            start[network.find(species)] += amount
        out = np.empty(system.size)
        equations.derivatives(0, start, out)
        end = 1 / max(abs(out).max(), 1)

        def twin(steps):
            x, found, h = start.copy(), [], end / (steps := steps // 5)
            equations.follow(x)
            for step in range(steps + 1):
                if step % (steps // ROWS) == 0:
                    found.append(equations.outputs(step * h)[: len(names)])
                equations.derivatives(step * h, x, out)
                equations.derivatives((step + 0.5) * h, x + h / 2 * out, out)
                x += h * out
            return np.array(found)

        names = [each.name for each in model.observables]
        if not abs(twin(STEPS)).max() < 1e4:  # It explodes, or is too stiff for the twin.
            return False
        found = rows_of(model, names, end)
        assert_near_twin(found, twin, names, ("if(" in text or "TotalRate" in text) * 50 / STEPS)
        for unit in UNITS:
            assert_within(rows_of(in_unit(text, unit), names, end) / unit, found, 2e-5 * abs(found).max(axis=0), names)
        return True

    enough_of(models(FEATURES), 40, check, 0.3)
