"""One trajectory of one model, event by event."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahpp.engine import Trajectory
from ahpp.errors import ModelWarning
from ahpp.graphs.labels import canonical, label
from ahpp.graphs.patterns import Molecule, Pattern, Site
from ahpp.lowering import lower
from ahpp.lumping.composition import Composition
from ahpp.lumping.policy import Policy
from ahpp.methods.run import NO_STOPS, Progress, Run, Stops, Tally
from ahpp.methods.scale import Scale
from ahpp.methods.state import State, in_own_units, with_canonical_amounts
from ahpp.model.amounts import seed_amounts, whole_amount
from ahpp.model.garbage import collection_paused
from ahpp.model.model import Model
from ahpp.model.rules import Rule
from ahpp.tables import rows
from ahpp.tables.arrays import COMPILED
from ahpp.tables.layout import Block

Outputs = NDArray[np.float64]
Advance = Callable[[float, Progress | None], object]


class ExactRun(Run):
    """The model is simulated as it stands: any expansion has been done already.

    `lumping_rules` is the number of its last rules that are population maps. `scale` is there if it has been scaled
    to another volume.
    """

    method = "exact"

    @collection_paused()
    def __init__(
        self,
        model: Model,
        seed: int,
        threshold: int | None,
        *,
        time: float = 0.0,
        stops: Stops = NO_STOPS,
        lumping_rules: int = 0,
        scale: Scale | None = None,
    ) -> None:
        if not COMPILED:
            warnings.warn("the engine is not compiled, so it runs about 100 times slower", ModelWarning, stacklevel=3)
        self.model = model
        self.seed = seed
        self.lumping_rules = lumping_rules
        self.stops = stops
        self._is_due = False  # Whether a condition on the time has come true just at a row.
        self.scale, self.volume = scale, scale.volume if scale else 1.0
        self.lowered = model.memo(
            ("lowering", lumping_rules, stops.condition),
            lambda: lower(model, lumping_rules=lumping_rules, stop_if=stops.condition),
        )
        self.layout, self.output_names = self.lowered.layout, self.lowered.output_names
        self.trajectory = Trajectory(self.lowered, model.parameters, np.random.default_rng(seed), time)
        self.mixture = self.trajectory.mixture
        self.policy = Policy(self.trajectory, threshold)
        self.composition = Composition(self.mixture)

        blocks = [self.layout.encode(each.species) for each in model.seeds]
        fixed = [block for block, each in zip(blocks, model.seeds, strict=True) if each.fixed]
        if counters := fixed + self._population_types():
            pinned = self.policy.pin(counters)
            self.mixture.fix(pinned[: len(fixed)])
        self.add(zip(blocks, seed_amounts(model), strict=True))

    @property
    def time(self) -> float:
        return self.trajectory.time

    def _population_types(self) -> list[Block]:
        kinds = [kind for kind in self.model.molecule_types if kind.population]
        return [
            self.layout.encode(Pattern((Molecule(kind.name, tuple(Site(s.name) for s in kind.sites), place),), place))
            for kind in kinds
            for place in self.layout.compartments or [None]
        ]

    def add(self, amounts: Iterable[tuple[Block, int]]) -> None:
        amounts = list(amounts)
        self.policy.promote_abundant(amounts)
        self.mixture.add(amounts)
        self.trajectory.reschedule()

    def amount(self, species: Pattern) -> float:
        return self._counted(
            canonical(species) if self.scale else species, sum(map(self.mixture.amount, self.forms(species)))
        )

    def _counted(self, species: Pattern, copies: int) -> float:
        """At another volume, a fixed species may stand for a number that is not whole."""
        share = self.scale.share(species, self.model) if self.scale else 1
        return copies if share == 1 else copies * share

    def set_amount(self, species: Pattern, amount: float) -> None:
        copies, forms = whole_amount(amount), self.forms(species)
        if self.scale and (weighted := self.scale.weighted.get(canonical(species))):
            copies, values = weighted.standing_for(amount)
            self.set_parameters(values)
        present = [self.mixture.amount(block) for block in forms]
        if copies != sum(present):
            for block, count in zip(forms, present, strict=True):
                self.mixture.remove(block, count)
            self.add([(forms[0], copies)])

    def set_parameters(self, values: Mapping[str, float]) -> None:
        self.model = self.model.with_parameters(values)
        self.mixture.bind(self.model.parameters)
        self.trajectory.reschedule()

    def halted(self) -> bool:
        return self._is_due or self.trajectory.halted()

    def advance(self, until: float, progress: Progress | None = None, most_events: int | None = None) -> None:
        """With `most_events`, stop early at the firing that brings `events()` to that number."""
        left = None if most_events is None else most_events - self.events()
        if left is None or left > 0:
            self.trajectory.advance(until, self.policy.review, progress, left)

    def sample(self) -> Outputs:
        return self.mixture.sample()

    def samples(
        self, times: Sequence[float], progress: Progress | None = None, advance: Advance | None = None
    ) -> Iterator[Outputs]:
        """`advance` stands in for the run's own way from one time to the next."""
        for time in self._counted_times(times, progress) if self.stops.counts_events() else times:
            (advance or self.advance)(time, progress)
            self._is_due = self.stops.at_root and self.trajectory.would_halt()
            self.composition.note(self.time)
            yield self.mixture.sample()
            if self.halted():
                return

    def _counted_times(self, times: Sequence[float], progress: Progress | None) -> Iterator[float]:
        """Takes the run to each place where it is to be sampled."""
        most, interval = self.stops.most_events, self.stops.row_events
        for time in times:
            while True:
                multiple = interval and (self.events() // interval + 1) * interval
                self.advance(time, progress, min(each for each in (multiple, most) if each is not None))
                yield self.time
                if most is not None and self.events() >= most:
                    return
                if self.time >= time:
                    break

    def state(self) -> State:
        amounts = in_own_units(self.species().items(), self.volume)
        return State(with_canonical_amounts(self.given_model(), amounts), self.time)

    def given_model(self) -> Model:
        """The one in whose terms the run speaks."""
        return self.scale.own_model(self.model) if self.scale else self.model

    def forms(self, species: Pattern) -> list[Block]:
        """The blocks that stand for a species, the preferred one first."""
        return [self.layout.encode(species)]

    def decode(self, block: Block) -> Pattern:
        return self.layout.decode(block)

    def species(self) -> dict[Pattern, float]:
        found: Counter[Pattern] = Counter()
        for species, count in self.contents():
            found[canonical(species)] += count
        return {species: self._counted(species, count) for species, count in found.most_common()}

    def contents(self) -> Iterator[tuple[Pattern, int]]:
        return ((self.decode(block), count) for block, count in self.mixture.species())

    def parent(self, rule: Rule) -> str:
        """The name under which a rule's firings are reported."""
        return rule.name

    def tally(self) -> Tally:
        return self._tally_of(self.trajectory.firings().tolist())

    def fluxes(self, leapt: NDArray[np.float64] | float = 0) -> dict[str, float]:
        """`leapt` has more firings for each row."""
        return dict(self._tally_of(((self.trajectory.firings() + leapt) / self.volume).tolist()).firings)

    def sizes(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        sizes, counts = np.unique(self.mixture.complex_sizes(), return_counts=True)
        amounts = np.append(counts, self.mixture.counts()).astype(np.float64)
        for species in self.scale.weighted if self.scale else ():
            amounts[len(counts) + self.mixture.population(self.forms(species)[0])] = self.amount(species)
        return np.append(sizes, self._population_sizes()).astype(np.int64), amounts / self.volume

    def _population_sizes(self) -> Sequence[int] | NDArray[np.int32]:
        return self.mixture.sizes()

    def _tally_of(self, counts: Sequence[int]) -> Tally:
        """From the firings of each row."""
        rules = self.model.rules
        firings = dict.fromkeys(map(self.parent, rules[: len(rules) - self.lumping_rules]), 0)
        lumpings = 0
        for row, rule, count in zip(self.lowered.rules.rows, self.lowered.rules.origins, counts, strict=True):
            if row.role == rows.LUMPING:
                lumpings += count
            elif row.role == rows.EVENT:
                firings[self.parent(rule)] += count
        return Tally(firings, self.trajectory.null_events, lumpings)

    def events(self) -> int:
        return sum(self.tally().firings.values())

    def details(self) -> dict[str, Any]:
        def changes(*, promoted: bool) -> Iterator[dict[str, Any]]:
            found = self.policy.history.named(lambda block: label(self.decode(block)), promoted=promoted)
            return ({"time": time, "species": species, "copies": copies} for time, _, copies, species in found)

        return {
            "threshold": self.policy.threshold,
            "particles": self.mixture.particles,
            "peak_particles": self.mixture.peak_particles,
            "populations": len(self.mixture.counts()),
            "composition": self.composition.columns(),
            "promotions": changes(promoted=True),
            "demotions": changes(promoted=False),
        }

    def summary(self) -> str:
        return f"{self.events():,} events, seed {self.seed}"
