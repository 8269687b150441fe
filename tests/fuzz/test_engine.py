"""Every way into the engine, on models of all shapes. The only outcomes are a right result or a message.

A case that is refused, is too large or fires nothing does not count, and a further one is drawn in its place.
These find the most on the builds that check memory: `make fuzz`.
"""

from contextlib import suppress
from dataclasses import replace
from random import Random

import pytest

import ahpp
from ahpp.formats.species import read_species, write_species
from ahpp.methods.exact.maps import population_maps
from ahpp.methods.options import Options
from ahpp.methods.state import with_amounts
from ahpp.model.amounts import seed_amounts
from ahpp.model.expressions import Number
from ahpp.network.generation import generate_network
from ahpp.network.limits import Limits
from ahpp.output.checkpoint import Checkpoint, Position, save
from tests.fuzz.shapes import FEW, Shape, molecules_in
from tests.oracle.strategies import FEATURES, random_model
from tests.support import EFFORT, SHARED, needs_shared, parts_of, quietly, started

pytestmark = pytest.mark.filterwarnings("ignore::ahpp.ModelWarning")
METHODS = [
    Options(),
    Options(threshold=1),
    Options(threshold=300),
    Options("particle"),
    Options("static"),
    Options("safe"),
]
MOST_PARTICLES = 300_000
CASES = 20 if EFFORT > 1 else 1
MOST_DRAWS = 10
BATCHES = 8
NAMED_REFUSALS = ("cannot be written as derived rules", "Arrhenius is not supported here")


def fire(run, events):
    """Fire this many events. False if the model gives mostly null events, or too many particles."""

    def enough(_):
        if parts_of(run).loop.steps > last or parts_of(run).molecules.count > MOST_PARTICLES:
            raise TimeoutError

    last = parts_of(run).loop.steps + 4 * events
    with suppress(TimeoutError):
        run.advance(run.time + 1000, enough, run.events() + events)
        return True
    return False


def start(model, method, rng):
    """A run, or None if it would need too many particles to be worth the time."""
    amounts = list(zip((seed.species for seed in model.seeds), seed_amounts(model), strict=True))
    if method.mode in ("static", "safe"):
        lumpable = sorted((each for each in amounts if len(each[0].molecules) <= 4), key=lambda each: -each[1])
        maps = model.population_maps or population_maps(model, [species for species, _ in lumpable[:3]])
        if not maps:
            return model, None
        model = replace(model, population_maps=maps)
        amounts = [each for each in amounts if each[0] not in [m.species for m in maps]]
    elif method.mode == "adaptive":
        amounts = [each for each in amounts if each[1] < method.threshold]
    particles = sum(len(species.molecules) * amount for species, amount in amounts)
    if particles > 10**10:
        with pytest.raises(ahpp.SimulationError, match="too much"):
            started(method, replace(model, seeds=tuple(replace(s, fixed=False) for s in model.seeds)), 1)
    return model, started(method, model, rng.randrange(1000)) if particles <= MOST_PARTICLES else None


def drive(model, method, rng, folder, check=lambda run: None):
    """Seed, run, resume, restart from the species, and change amounts and parameters. True if any event fired."""
    model, run = start(model, method, rng)
    if run is None:
        return False
    check(run)
    fire(run, rng.choice((1, 50, 3000)))
    check(run)

    save(folder / "c.zip", model, method, run, Position(1, 1, ""))
    resumed = Checkpoint(folder / "c.zip").resume(model)
    if fire(run, 500) and fire(resumed, 500):
        assert (resumed.time, resumed.tally()) == (run.time, run.tally())

    with (folder / "s.species").open("w") as file:
        write_species(run.species(), file)
    if sum(count for _, count in run.contents()) < MOST_PARTICLES or method.mode == "adaptive":
        restarted = started(method, with_amounts(model, read_species(folder / "s.species", model)), 1)
        assert molecules_in(restarted.contents()) == molecules_in(run.contents())
        fire(restarted, 100)
        check(restarted)

    small = [seed.species for seed in model.seeds if len(seed.species.molecules) <= 1000]
    for species in rng.sample(small, min(len(small), 3)):
        amount = min(rng.choice(FEW), 4000 // len(species.molecules))
        run.set_amount(species, amount)
        assert run.amount(species) == amount
        fire(run, 100)
    if model.parameters and not model.compartments:
        name = rng.choice(list(model.parameters))
        run.set_parameters({name: model.parameters[name] * 0.9})
    fire(run, 300)
    run.mixture.sample()
    return run.events() > 0


def expand_all_ways(model):
    with suppress(ahpp.SimulationError):
        return bool(generate_network(model, Limits(max_iter=3, max_species=1000, max_reactions=3000)).reactions)
    return False


def draws(seed):
    """The seed, and others that no other case has. They choose the same methods."""
    return range(seed, MOST_DRAWS * 600, 600)


@pytest.mark.parametrize("seed", range(12 * CASES))
def test_extreme_shapes(seed, tmp_path):
    waiting = [METHODS[seed % 2], METHODS[2 + seed // 2 % 4]]
    for each in draws(seed):
        if not (waiting := drive_a_shape(each, waiting, tmp_path)):
            break
    assert not waiting


def drive_a_shape(seed, methods, folder):
    """Returns the methods that fired nothing."""
    shape, rng = Shape(seed), Random(seed)
    model = quietly(shape.text())
    seeded = molecules_in(zip((each.species for each in model.seeds), seed_amounts(model), strict=True))

    def check(run):
        counted = molecules_in(run.contents())
        assert [counted[f"M{kind}"] for kind in range(len(shape.sites))] == run.mixture.sample().tolist()[
            : len(shape.sites)
        ]
        assert not shape.closed or +counted == +seeded

    idle = [method for method in methods if not drive(model, method, rng, folder, check)]
    if max(len(each.species.molecules) for each in model.seeds) <= 1000:
        expand_all_ways(model)
    return idle


@pytest.mark.parametrize("seed", range(18 * CASES))
def test_every_construct_with_many_copies(seed, tmp_path):
    assert any(drive_a_model(each, tmp_path) for each in draws(seed))


def drive_a_model(seed, folder):
    rng = Random(seed)
    model = quietly(random_model(seed, rng.sample(FEATURES, rng.randint(0, len(FEATURES)))))
    amounts = (*FEW, 10**12) if seed % 6 < 3 else FEW
    model = replace(model, seeds=tuple(replace(s, amount=Number(rng.choice(amounts))) for s in model.seeds))
    try:
        return drive(model, METHODS[seed % 6], rng, folder) & expand_all_ways(model)
    except ahpp.ModelError as error:
        assert any(words in error.message for words in NAMED_REFUSALS)
        return False


@needs_shared
@pytest.mark.skipif(EFFORT == 1, reason="only in the long form")
@pytest.mark.parametrize("batch", range(BATCHES))
def test_other_peoples_models(batch, tmp_path):
    """Some of them are rightly refused, or fire nothing as they are saved."""
    paths, fired = sorted(SHARED.glob("*/*.bngl"))[batch::BATCHES], 0
    for path in paths:
        print(path)
        rng, model = Random(path.name), ahpp.load(path)
        for method in (Options(), rng.choice(METHODS[1:])):
            with suppress(ahpp.SimulationError, ahpp.ModelError):
                fired += drive(model, method, rng, tmp_path)
        with suppress(ahpp.ModelError):
            expand_all_ways(model)
    assert fired > len(paths)  # Half of the runs.
