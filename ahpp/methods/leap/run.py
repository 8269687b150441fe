"""A run that leaps where that pays, and otherwise leaves its events to the exact run within it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ahpp.graphs.patterns import Pattern
from ahpp.methods.exact.run import ExactRun, Outputs
from ahpp.methods.run import Progress, Run, Tally
from ahpp.methods.state import State


class LeapRun(Run):
    """Between two calls all amounts are whole, so `exact` has the whole state."""

    def __init__(self, exact: ExactRun, tolerance: float | None) -> None:
        from ahpp.methods.leap.leaper import Leaper

        self.exact, self.model, self.seed, self.output_names = exact, exact.model, exact.seed, exact.output_names
        self.volume, self.stops = exact.volume, exact.stops
        self.leaper = Leaper(exact.model, exact.trajectory, exact.policy)
        self.set_tolerance(tolerance)

    @property
    def time(self) -> float:
        return self.exact.time

    def set_tolerance(self, tolerance: float | None) -> None:
        """With None it leaps no more, but keeps its account of the leaps so far."""
        self.method = "exact" if tolerance is None else "leap"
        self.leaper.reset(self.model, tolerance)

    def samples(self, times: Sequence[float], progress: Progress | None = None) -> Iterator[Outputs]:
        def leap(until: float, progress: Progress | None) -> None:
            self.leaper.advance(until, times[-1], progress)

        leaps = self.method == "leap" and not self.exact.stops.counts_events()
        return self.exact.samples(times, progress, leap if leaps else None)

    def sample(self) -> Outputs:
        return self.exact.sample()

    def halted(self) -> bool:
        return self.exact.halted()

    def state(self) -> State:
        return self.exact.state()

    def amount(self, species: Pattern) -> float:
        return self.exact.amount(species)

    def set_amount(self, species: Pattern, amount: float) -> None:
        if amount != self.amount(species) or self.exact.scale:
            self.leaper.reset(self.model, self.leaper.tolerance)
        self.exact.set_amount(species, amount)
        if self.exact.model is not self.model:
            self.set_parameters({})

    def set_parameters(self, values: Mapping[str, float]) -> None:
        self.exact.set_parameters(values)
        self.model = self.exact.model
        self.leaper.reset(self.model, self.leaper.tolerance)

    def species(self) -> dict[Pattern, float]:
        return self.exact.species()

    def contents(self) -> Iterator[tuple[Pattern, int]]:
        return self.exact.contents()

    def tally(self) -> Tally:
        accounts = self.leaper.accounts
        return self.exact.tally()._replace(leaps=accounts.leaps, leapt_events=round(accounts.leapt_events))

    def fluxes(self) -> dict[str, float]:
        return self.exact.fluxes(self.leaper.accounts.leapt_by_row)

    def sizes(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        return self.exact.sizes()

    def details(self) -> dict[str, Any]:
        return self.exact.details() | {"leapt": self.leaper.columns()}

    def summary(self) -> str:
        tally = self.tally()
        leapt = f", and {tally.leaps:,} leaps for {tally.leapt_events:,} more" if tally.leaps else ", none leapt"
        return f"{self.exact.events():,} events{leapt}, seed {self.seed}"


def exact_part(run: Run) -> ExactRun | None:
    """What holds the particles and populations of a stochastic run."""
    return run.exact if isinstance(run, LeapRun) else run if isinstance(run, ExactRun) else None
