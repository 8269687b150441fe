"""The network that a file's `generate_network` actions define, in BioNetGen's reading."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ahpp.actions.arguments import Arguments
from ahpp.errors import SimulationError
from ahpp.graphs.labels import canonical
from ahpp.graphs.patterns import Pattern
from ahpp.methods.prepared import prepared
from ahpp.model.declarations import Seed
from ahpp.model.evaluation import evaluate
from ahpp.model.model import Model
from ahpp.model.network import Network
from ahpp.model.saturation import ZERO
from ahpp.model.suggestions import listing
from ahpp.network.bionetgen import pooled_laws, total_rates
from ahpp.network.generation import Rounds as Closure
from ahpp.network.generation import generate_network, restated
from ahpp.network.limits import Limits

DEFAULT_LIMITS = Limits(max_iter=100)
HARMLESS = "prefix suffix overwrite verbose check_iso print_iter TextReaction TextSpecies evaluate_expressions"
GLANCE = 20_000  # Reactions: well under a second.
# Beyond these, growing a network by flux is much quicker than generating and solving all of it.
QUICK_SPECIES, QUICK_REACTIONS = 5000, 80_000

Generated = tuple[Network, dict[Pattern, int]]
"""A network, and the place in it of each species."""


class Generations:
    """A network grows from the seeds that the model was read with, and from any other species that are present.

    It is generated when it is first asked for, and serves all values of the parameters and amounts.
    """

    def __init__(self, model: Model) -> None:
        self._seeds = model.seeds
        self._generations: list[Limits] = []

    @property
    def generations(self) -> list[Limits]:
        """As in BioNetGen, each `generate_network` goes on from where the last one stopped."""
        return self._generations or [DEFAULT_LIMITS]

    def define(self, arguments: Arguments) -> None:
        arguments.allow(["max_iter", "max_agg", "max_stoich", "continue", "write", *HARMLESS.split()])
        earlier = self._generations if arguments.flag("continue", default=True) else []
        self._generations = [*earlier, _limits(arguments)]

    def network(self, model: Model, *, every_round: bool = False) -> Network:
        """With the model's parameters and amounts. `every_round` lifts `max_iter`. One too large is an error."""
        model = replace(model, seeds=tuple(seed for seed in model.seeds if seed.amount != ZERO))
        network, seeds = self._covering(model, [*self.generations[:-1], self._last(every_round=every_round)])
        return restated(network, model, seeds)

    def to_solve(self, model: Model) -> Network | None:
        """The same object for any parameters and amounts, or None if an ODE run had better grow its network.

        A network is waited for only if the file cuts it, or if a grown one would not have BioNetGen's reading.
        """
        model = replace(model, seeds=tuple(seed for seed in model.seeds if seed.amount != ZERO))
        with suppress(SimulationError):
            return self._covering(model, self.generations, quickly=True)[0]
        is_cut = any(limits != DEFAULT_LIMITS for limits in self.generations)
        if is_cut or (pooled_laws(model) and self.glance(replace(model, seeds=()))[0]):
            with suppress(SimulationError):
                return self._covering(model, self.generations)[0]
        return None

    def has_max_iter(self) -> bool:
        return self.generations[-1].max_iter != DEFAULT_LIMITS.max_iter

    def _covering(
        self, model: Model, generations: Sequence[Limits], *, quickly: bool = False
    ) -> tuple[Network, list[int]]:
        """A network with each of the model's seeds, and their places in it."""
        network, index = _generated(replace(model, seeds=self._seeds), generations, quickly=quickly)
        present = [seed.species if seed.species in index else canonical(seed.species) for seed in model.seeds]
        if others := tuple(Seed(species, ZERO) for species in dict.fromkeys(present) if species not in index):
            network, index = _generated(replace(model, seeds=self._seeds + others), generations, quickly=quickly)
        return network, [index[species] for species in present]

    def glance(self, model: Model) -> tuple[list[str], bool]:
        """The rules whose saturating laws meet several species early in the network, and whether that is all of it."""
        limits = replace(self._last(every_round=True), max_reactions=GLANCE)
        seeds = dict.fromkeys(seed.species for seed in (*self._seeds, *model.seeds))

        def look() -> tuple[list[str], bool]:
            closure = Closure(
                replace(model, seeds=tuple(Seed(each, ZERO) for each in seeds)), limits, as_bionetgen=True
            )
            try:
                closure.close()
            except SimulationError:
                return closure.apart(), False
            return closure.apart(), True

        return prepared(model, ("glance", repr(limits), frozenset(seeds)), look)

    def _last(self, *, every_round: bool) -> Limits:
        return replace(self.generations[-1], max_iter=None) if every_round else self.generations[-1]


def zero_sizes(model: Model) -> tuple[str, ...]:
    """The compartments of size 0. A network made for other sizes may have a reaction that divides by one."""
    return tuple(each.name for each in model.compartments if not evaluate(each.size, model.parameters))


def _generated(model: Model, generations: Sequence[Limits], *, quickly: bool) -> Generated:
    def generate() -> Generated | str:
        quick = (replace(each, max_species=QUICK_SPECIES, max_reactions=QUICK_REACTIONS) for each in generations)
        try:
            network = generate_network(model, *(quick if quickly else generations), as_bionetgen=True)
        except SimulationError as error:
            return str(error).partition(":")[0]
        index = {canonical(seed.species): i for seed, i in zip(model.seeds, network.seeds, strict=True)}
        return network, index | {each.pattern: i for i, each in enumerate(network.species)}

    key = "network", repr(generations), zero_sizes(model), *((seed.species, seed.fixed) for seed in model.seeds)
    attempts = prepared(model, key, dict[bool, Generated | str])
    if quickly not in attempts:
        attempts[quickly] = attempts[True] if isinstance(attempts.get(True), tuple) else generate()
    found = attempts[quickly]
    if isinstance(found, str):
        way_out = "bound it with max_agg, max_stoich or max_iter in generate_network"
        raise SimulationError(f"{found}: the network may be infinite; {way_out}")
    return found


def _limits(arguments: Arguments) -> Limits:
    most = arguments.options.get("max_stoich", {})
    if not isinstance(most, dict):
        raise arguments.error("max_stoich must be a table, such as {A=>2}")
    stoichiometry = {name: int(arguments.evaluated(n, name)) for name, n in most.items() if n != "unlimited"}
    for name in sorted(stoichiometry.keys() - arguments.model.types.keys()):
        arguments.note(f"max_stoich names '{name}', which is no molecule type")
        del stoichiometry[name]
    max_agg = arguments.whole("max_agg", 1) if "max_agg" in arguments.options else None
    return Limits(stoichiometry, arguments.whole("max_iter", 0, DEFAULT_LIMITS.max_iter), max_agg)


def rules_named(names: Sequence[str]) -> str:
    return f"rule{'s' * (len(names) > 1)} {listing(names)}"


def note_reading(
    arguments: Arguments, *, apart: Sequence[str] = (), stopped: Sequence[str] = (), unfinished: Sequence[str] = ()
) -> None:
    """Name the rules that mean something else to this action than to a network-free run."""
    differences = {
        "TotalRate is ignored in {}": total_rates(arguments.model),
        "MM, Sat or Hill applies to each matching species apart in {}": apart,
        "max_agg or max_stoich keeps {} from making larger species": stopped,
        "max_iter keeps {} from the last species found": unfinished,
    }
    for message, names in differences.items():
        if names:
            arguments.note(f"as in BioNetGen's network, {message.format(rules_named(names))}; an nf run differs")
