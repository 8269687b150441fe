"""Static and safe mode: a run of the expanded model that speaks in the terms of the original."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ahpp.errors import Note, warn
from ahpp.expansion.derived import stand_in
from ahpp.expansion.static import expand
from ahpp.graphs.labels import label
from ahpp.graphs.patterns import Pattern
from ahpp.methods.exact.run import Advance, ExactRun, Outputs
from ahpp.methods.run import NO_STOPS, Progress, Stops, Tally
from ahpp.methods.scale import Scale
from ahpp.model.expressions import Number
from ahpp.model.model import Model
from ahpp.model.rules import Rule
from ahpp.tables import rows
from ahpp.tables.layout import Block

TOLERATED_LINGERING = 0.01


def with_lumping_rate(model: Model, k_lump: float | None) -> Model:
    if k_lump is None:
        return model
    return replace(model, population_maps=tuple(replace(each, rate=Number(k_lump)) for each in model.population_maps))


class HybridRun(ExactRun):
    def __init__(
        self,
        model: Model,
        seed: int,
        *,
        safe: bool,
        k_lump: float | None,
        time: float = 0.0,
        stops: Stops = NO_STOPS,
        note: Note = warn,
        scale: Scale | None = None,
    ) -> None:
        self.hybrid = model.memo(
            ("expansion", safe, k_lump, model.seeds), lambda: expand(with_lumping_rate(model, k_lump), safe=safe)
        )
        self._given, self.note = model, note
        self.maps = model.population_maps
        self.rule_names = [rule.name for rule in model.rules]
        expanded = replace(self.hybrid.model, name=model.name, definitions=model.definitions)
        super().__init__(expanded, seed, None, time=time, stops=stops, lumping_rules=len(self.maps), scale=scale)
        watched = [i for i, each in enumerate(self.maps) if each.name in self.hybrid.neglected]
        self.lingering = _Lingering(self, watched)

    def given_model(self) -> Model:
        return super().given_model() if self.scale else replace(self._given, definitions=self.model.definitions)

    def forms(self, species: Pattern) -> list[Block]:
        wanted = label(species)
        lumped = [stand_in(each.name, species) for each in self.maps if label(each.species) == wanted]
        return [self.layout.encode(form) for form in (*lumped, species)]

    def decode(self, block: Block) -> Pattern:
        species = super().decode(block)
        return next((each.species for each in self.maps if each.name == species.molecules[0].name), species)

    def parent(self, rule: Rule) -> str:
        return self.hybrid.parents[rule.name]

    def _population_sizes(self) -> list[int]:
        return [len(self.decode(block).molecules) for block, _ in self.mixture.populations()]

    def _tally_of(self, counts: Sequence[int]) -> Tally:
        tally = super()._tally_of(counts)
        return tally._replace(firings=dict.fromkeys(self.rule_names, 0) | tally.firings)

    def samples(
        self, times: Sequence[float], progress: Progress | None = None, advance: Advance | None = None
    ) -> Iterator[Outputs]:
        def observe(time: float) -> None:
            self.lingering.observe()
            if progress:
                progress(time)

        self.lingering.observe()
        for values in super().samples(times, observe, advance):
            self.lingering.observe()
            yield values
        self.lingering.warn()


class _Lingering:
    """Copies that wait for their population map are missed by the rules that lost their self-match.

    Each waits 1 / k_lump on average. Their share of all the time that copies exist is the error in those rules' rates.
    """

    def __init__(self, run: HybridRun, watched: list[int]) -> None:
        self.trajectory, self.mixture, self.run = run.trajectory, run.mixture, run
        self.maps = [run.maps[i] for i in watched]
        lumping = [index for index, row in enumerate(run.lowered.rules.rows) if row.role == rows.LUMPING]
        self.rows = [lumping[i] for i in watched]
        blocks = (run.layout.encode(stand_in(each.name, each.species)) for each in self.maps)
        self.species = [run.mixture.population(block) for block in blocks]
        self.time = run.time
        self.counts = self.mixture.counts()[self.species]
        self.lumped_time = np.zeros(len(watched))
        self.warned = False

    def observe(self) -> None:
        counts = self.mixture.counts()[self.species]
        self.lumped_time += (self.counts / 2 + counts / 2) * (self.trajectory.time - self.time)
        self.time, self.counts = self.trajectory.time, counts

    def warn(self) -> None:
        if self.warned:
            return
        lumpings = self.trajectory.firings()[self.rows].tolist()
        for each, row, lumped, gathered in zip(self.maps, self.rows, self.lumped_time, lumpings, strict=True):
            rate = self.trajectory.rate(row)
            waiting = self.mixture.amount(self.run.layout.encode(each.species)) if rate * self.time < 100 else 0
            lingered = (gathered / rate if gathered else 0) + waiting * min(self.time / 2, 1 / max(rate, 1e-300))
            if lingered > TOLERATED_LINGERING * (lingered + lumped):
                self.warned = True
                self.run.note(
                    f"static mode is biased here: copies of {each.species} spend more than "
                    f"{TOLERATED_LINGERING:.0%} of their time unlumped, where some rules miss them; "
                    "raise the lumping rate (--k-lump inf is exact), or use safe or adaptive mode"
                )
                return
