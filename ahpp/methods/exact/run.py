"""One trajectory of one model."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ahpp.engine import Trajectory
from ahpp.errors import ModelWarning
from ahpp.graphs.labels import canonical, label
from ahpp.graphs.patterns import Molecule, Pattern, Site
from ahpp.lowering import lower
from ahpp.lumping.composition import Composition
from ahpp.lumping.policy import Policy
from ahpp.methods.prepared import prepared
from ahpp.model.amounts import seed_amounts, whole_amount
from ahpp.model.expressions import Expression
from ahpp.model.model import Model
from ahpp.model.rules import Rule
from ahpp.tables import rows
from ahpp.tables.arrays import COMPILED
from ahpp.tables.layout import Block

if TYPE_CHECKING:
    from ahpp.methods.leap.leaper import Leaper

Progress = Callable[[float], object]
Amounts = Iterable[tuple[Block, int]]


class Tally(NamedTuple):
    firings: dict[str, int]
    null_events: int
    lumping_events: int
    leaps: int = 0
    leapt_events: int = 0

    def plus(self, other: "Tally") -> "Tally":
        firings = {
            name: self.firings.get(name, 0) + other.firings.get(name, 0) for name in self.firings | other.firings
        }
        return Tally(firings, *(a + b for a, b in zip(self[1:], other[1:], strict=True)))

    def since(self, earlier: "Tally") -> "Tally":
        firings = {name: each - earlier.firings[name] for name, each in self.firings.items()}
        return Tally(firings, *(a - b for a, b in zip(self[1:], earlier[1:], strict=True)))


class ExactRun:
    """The model is simulated as it stands: any expansion has been done already.

    `lumping_rules` is the number of its last rules that are population maps.
    """

    method = "exact"
    leaper: "Leaper | None" = None
    horizon = 0.0  # The last time that is known to be wanted.

    def __init__(
        self,
        model: Model,
        seed: int,
        threshold: int | None,
        *,
        time: float = 0.0,
        stop_if: Expression | None = None,
        lumping_rules: int = 0,
    ) -> None:
        if not COMPILED:
            warnings.warn("the engine is not compiled, so it runs about 100 times slower", ModelWarning, stacklevel=2)
        self.model = model
        self.seed = seed
        self.lumping_rules = lumping_rules
        self.lowered = prepared(
            model,
            ("lowering", lumping_rules, stop_if),
            lambda: lower(model, lumping_rules=lumping_rules, stop_if=stop_if),
        )
        self.layout, self.output_names = self.lowered.layout, self.lowered.output_names
        self.trajectory = Trajectory(self.lowered, model.parameters, np.random.default_rng(seed), time)
        self.mixture = self.trajectory.mixture
        self.policy = Policy(self.trajectory, threshold)
        self.composition = Composition(self.mixture)

        blocks = prepared(model, "seeds", lambda: [self.layout.encode(s.species) for s in model.seeds], of_seeds=True)
        fixed = [block for block, each in zip(blocks, model.seeds, strict=True) if each.fixed]
        if counters := fixed + self._population_types():
            pinned = self.policy.pin(counters)
            self.mixture.fix(pinned[: len(fixed)])
        self.add(zip(blocks, seed_amounts(model), strict=True))

    @property
    def time(self) -> float:
        return self.trajectory.time

    def leap_within(self, tolerance: float | None) -> None:
        """Leap from now on wherever that pays. With None, never."""
        from ahpp.methods.leap.leaper import Leaper

        self.leaper = self.leaper or Leaper(self.model, self.trajectory, self.policy)
        self.leaper.reset(self.model, tolerance)
        self.method = "exact" if tolerance is None else "leap"

    def _changed(self) -> None:
        self.trajectory.reschedule()
        if self.leaper:
            self.leaper.reset(self.model, self.leaper.tolerance)

    def _population_types(self) -> list[Block]:
        kinds = [kind for kind in self.model.molecule_types if kind.population]
        return [
            self.layout.encode(Pattern((Molecule(kind.name, tuple(Site(s.name) for s in kind.sites), place),), place))
            for kind in kinds
            for place in self.layout.compartments or [None]
        ]

    def add(self, amounts: Amounts) -> None:
        amounts = list(amounts)
        self.policy.promote_abundant(amounts)
        self.mixture.add(amounts)
        self._changed()

    def amount(self, species: Pattern) -> int:
        return sum(map(self.mixture.amount, self.forms(species)))

    def set_amount(self, species: Pattern, amount: float) -> None:
        amount, forms = whole_amount(amount), self.forms(species)
        present = [self.mixture.amount(block) for block in forms]
        if amount != sum(present):
            for block, count in zip(forms, present, strict=True):
                self.mixture.remove(block, count)
            self.add([(forms[0], amount)])

    def set_parameters(self, values: Mapping[str, float]) -> None:
        self.model = self.model.with_parameters(values)
        self.mixture.bind(self.model.parameters)
        self._changed()

    def halted(self) -> bool:
        """Whether the condition for stopping has come true."""
        return self.trajectory.halted()

    def advance(self, until: float, progress: Progress | None = None, most_events: int | None = None) -> None:
        """With `most_events`, stop early at the firing that brings `events()` to that number. That is exact."""
        if self.leaper and self.method == "leap" and most_events is None:
            self.leaper.advance(until, self.horizon, progress)
            return
        if self.leaper and self.leaper.leap:
            self.leaper.reset(self.model, self.leaper.tolerance)
        left = None if most_events is None else most_events - self.events()
        if left is None or left > 0:
            self.trajectory.advance(until, self.policy.review, progress, left)

    def sample(self) -> NDArray[np.float64]:
        return self.mixture.sample()

    def samples(self, times: Iterable[float], progress: Progress | None = None) -> Iterator[NDArray[np.float64]]:
        """The observables, and then the functions, at each time. A halt gives one last sample."""
        self.horizon = times[-1] if isinstance(times, Sequence) and times else self.time
        for time in times:
            self.advance(time, progress)
            self.composition.note(self.time)
            yield self.mixture.sample()
            if self.halted():
                return

    def forms(self, species: Pattern) -> list[Block]:
        """The blocks that stand for a species, the preferred one first."""
        return [self.layout.encode(species)]

    def decode(self, block: Block) -> Pattern:
        return self.layout.decode(block)

    def species(self) -> dict[Pattern, int]:
        """Every species present, in canonical form."""
        found: Counter[Pattern] = Counter()
        for species, count in self.contents():
            found[canonical(species)] += count
        return dict(found.most_common())

    def contents(self) -> Iterator[tuple[Pattern, int]]:
        """Every species present, in no particular form. One may come more than once."""
        return ((self.decode(block), count) for block, count in self.mixture.species())

    def parent(self, rule: Rule) -> str:
        """The name under which a rule's firings are reported."""
        return rule.name

    def tally(self) -> Tally:
        rules, counts = self.model.rules, self.trajectory.firings().tolist()
        firings = dict.fromkeys(map(self.parent, rules[: len(rules) - self.lumping_rules]), 0)
        lumpings = 0
        for row, rule, count in zip(self.lowered.rules.rows, self.lowered.rules.origins, counts, strict=True):
            if row.role == rows.LUMPING:
                lumpings += count
            elif row.role == rows.EVENT:
                firings[self.parent(rule)] += count
        leapt = (self.leaper.accounts.leaps, round(self.leaper.accounts.leapt_events)) if self.leaper else (0, 0)
        return Tally(firings, self.trajectory.null_events, lumpings, *leapt)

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
            **({"leapt": self.leaper.columns()} if self.leaper else {}),
        }

    def summary(self) -> str:
        tally = self.tally()
        leapt = f", and {tally.leaps:,} leaps for {tally.leapt_events:,} more" if tally.leaps else ", none leapt"
        return f"{self.events():,} events{leapt if self.method == 'leap' else ''}, seed {self.seed}"
