"""Random models that are busy enough to leap, and small enough to run exactly. Each runs from time 0 to 1.

A model of the exactness tests gets scarce and abundant seeds. Beside it stand species with every kind of noise, and
rules whose laws read any of these through thresholds, windows, Hill laws and powers, set where a first run went.
"""

from dataclasses import replace
from random import Random

import numpy as np

import ahpp
from ahpp.expansion.rates import scaled
from ahpp.model.expressions import Name, Number
from ahpp.model.rules import Arrhenius, NamedLaw
from ahpp.model.saturation import chain
from tests.oracle.random_models import FEATURES, World, Writer
from tests.support import quietly

MOST_EVENTS = 400_000
TIMES = np.linspace(0, 1, 21)
# Each is at most about 1 where g is near a. w is a few deviations of g, or a small part of its course.
SHAPES = (
    "if({g}>{a},1,0)",
    "if({g}<={a},1,0.2)",
    "if({g}>{a}-{w} && {g}<{a}+{w},1,0)",
    "if(({g}-{a}+{w})*({a}+{w}-{g})>0,0.1,1)",
    "if({g}>{a} && {h}>{b},1,0)",
    "if({g}>={a}*2*time(),1,0)",
    "{g}^8/({a}^8+{g}^8)",
    "{a}^2/({a}^2+{g}^2)",
    "{g}/(0.2*{a}+{g})",
    "({g}/({a}+{w}))^3",
    "sqrt({g}/{a})",
    "{g}/({a}+{w})",
    "{g}*{h}/({a}+{w})/({b}+1)",
    "min(max({g}-{a},0)/{w},1)",
    "exp(0-(({g}-{a})/{w})^2)",
    "1/(1+(({g}-{a})/{w})^2)",
    "floor({g}/({a}+{w})*3)/3",
)


def _parts(rng):
    """Seeds and rules that go together. The first is work for the leaps, and decays into a sink."""
    level, rare, pace = rng.choice((200, 1000, 5000)), rng.choice((0.5, 3, 30)), rng.choice((3, 1e3, 1e4))
    yield {"$Null()": 0, "Work()": 20_000}, ["0 -> Work() 6e4", "Work() -> Null() 2"]
    yield from rng.sample(
        [
            ({"Fast()": level}, ["0 -> Fast() 2e4", f"Fast() -> Null() {2e4 / level}"]),
            ({"Rare()": 0}, ["0 -> Rare() 1e4", f"Rare() -> 0 {1e4 / rare}"]),
            ({"Gene(s~on)": rng.choice((1, 2)), "Gene(s~off)": 0}, [f"Gene(s~off) <-> Gene(s~on) {pace}, {2 * pace}"]),
            ({"Clock()": 0}, [f"0 -> Clock() {rng.choice((300, 3e4))}"]),
            ({"Pair(s~on)": 3 * level, "Pair(s~off)": 0}, [f"Pair(s~on) <-> Pair(s~off) {5e3 / level}, {5e3 / level}"]),
            ({"$Zero()": 0, "Stock()": 1e4}, ["Stock() + Zero() -> Zero() 1", "Stock() -> Zero() 2"]),
        ],
        rng.choice((1, 2, 2, 3)),
    )


def _text(rng):
    """The model, the number of its rules that are the random ones, and its laws."""
    features = rng.sample(FEATURES, rng.choice((0, 1, 2, 3)))
    writer = Writer(World(rng, frozenset(features), closed=True))
    writer.write_world(rng)
    for _ in range(rng.randint(1, 3)):
        writer.write_rules(rng)
    blocks, random_rules = writer.blocks, len(quietly(writer.text()).rules)
    home, names = "@Lum" * bool(writer.world.compartments), list(writer.readable)

    def placed(text):
        return text.replace(")", f"){home}")

    def add(species, amount):
        bare = species.lstrip("$")
        name, is_plain = bare.partition("(")[0], bare.endswith("()")
        blocks["seed species"].append(f"{placed(species)} {amount}")
        if "off" not in bare:
            blocks["molecule types"].append(bare if is_plain else f"{name}(s~on~off)")
            blocks["observables"].append(f"Molecules N{name} {bare}")
            return [f"N{name}"]
        blocks["observables"].append(f"Molecules All{name} {name}()")
        return [f"All{name}"]

    for seeds, rules in _parts(rng):
        names += [name for species, amount in seeds.items() for name in add(species, amount) * 2]
        blocks["reaction rules"] += map(placed, rules)
    laws = [rng.choices(names, k=2) for _ in range(rng.choice((1, 1, 2, 3)))]
    for i, (g, h) in enumerate(laws):
        blocks["parameters"] += (f"{name}{i} 1" for name in ("aa", "bb", "ww"))
        shape = rng.choice(SHAPES).format(g=g, h=h, a=f"aa{i}", b=f"bb{i}", w=f"ww{i}")
        blocks["functions"].append(f"shape{i}() = if(live,{shape},1)")
        add(f"Out{i}()", 0)
        out, rate = placed(f"Out{i}()"), rng.choice((300, 3e4))
        maker = rng.choice([f"0 -> {out} {rate}", f"{placed('Work()')} -> {out} {rate / 2e4}"])
        blocks["reaction rules"] += [f"{maker}*shape{i}()", f"{out} -> 0 {rng.choice((0, 0, 2))}"]
    blocks["parameters"].append("live 0")
    return writer.text(), random_rules, laws


def _paced(model, count, rng):
    """The random part with new amounts, and with rates at which each copy of a rule's scarcest reactant is busy."""
    plain = next(i for i, seed in enumerate(model.seeds) if seed.species.molecules[0].name == "Null")
    seeds = [
        replace(seed, amount=Number(rng.choice((0, 0, 3, 5000) if seed.fixed else (1, 3, 40, 5000, 5000, 5000))))
        for seed in model.seeds[:plain]
    ]
    model, rules = replace(model, seeds=(*seeds, *model.seeds[plain:])), list(model.rules)
    trajectory = ahpp.Simulation(model, seed=0)._run.trajectory
    lowered, totals = trajectory.mixture.lowered.rules, trajectory.scarce_part.totals
    rows = {origin.name: row for row, origin in zip(lowered.rows[::-1], lowered.origins[::-1], strict=True)}
    for i, rule in enumerate(rules[:count]):
        if (row := rows.get(rule.name)) is None:  # Its reactants can never meet.
            continue
        pools = [each.row.pool for each in lowered.drawn[row.reactants : row.reactants_end]]
        amounts = sorted(totals([pool])[0] or 1000 if pool >= 0 else 1000 for pool in pools) or [1]
        factor = rng.choice((1, 3) if amounts[0] > 100 else (1, 30, 3000 / max(amounts[0], 1))) / np.prod(amounts[1:])
        if isinstance(rule.rate, NamedLaw) or rule.total_rate:
            factor = 1 if getattr(rule.rate, "name", "") == "MM" else 3 * amounts[0]
        rules[i] = replace(rule, rate=scaled(rule.rate, float(factor)))
    if rng.random() < 0.4:
        i = rng.choice([i for i, rule in enumerate(rules) if not isinstance(rule.rate, NamedLaw | Arrhenius)])
        rules[i] = replace(rules[i], rate=chain("*", rules[i].rate, Name("shape0")))
    return replace(model, rules=tuple(rules))


def _course(model):
    """The observables of one exact run. None if it is too long, or has an error."""
    run, rows = ahpp.Simulation(model, seed=0)._run, []
    for time in TIMES:
        try:
            run.advance(time, most_events=MOST_EVENTS)
        except ahpp.SimulationError:
            return None
        if run.time < time or run.trajectory.null_events > 3000:
            return None
        if run.mixture.particles > 3000 or len(run.mixture.complexes(smallest=30)):
            return None
        rows.append(run.sample())
    return dict(zip(run.output_names, np.transpose(rows), strict=True))


def busy_model(seed):
    """None if the draw is no use."""
    rng = Random(seed)
    try:
        text, count, laws = _text(rng)
        model = _paced(quietly(text), count, rng)
    except ahpp.ModelError:
        return None
    if not (course := _course(model)):
        return None
    values = {"live": 1}
    for i, names in enumerate(laws):
        row = rng.randrange(2, len(TIMES))
        for letter, name in zip("ba", names[::-1], strict=True):
            noise = np.diff(course[name][2:], 2).std() / np.sqrt(6)
            level = course[name][row - 1 : row + 2].mean() + noise * rng.choice((0, 0, 1, 2, -2))
            values[f"{2 * letter}{i}"] = max(round(level) + rng.choice((0, 0.5)), 0.5)
        values[f"ww{i}"] = max(noise * rng.choice((0.5, 2)), np.ptp(course[name]) * rng.choice((0.01, 0.1)), 0.6)
    model = model.with_parameters(values)
    return model if _course(model) else None
