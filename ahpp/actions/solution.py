"""What an ODE action leaves for a stochastic one, which rounds it at random and keeps its whole totals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ahpp.actions.arguments import Arguments
from ahpp.errors import SimulationError
from ahpp.graphs.patterns import Pattern
from ahpp.model.amounts import too_dilute
from ahpp.model.declarations import Seed
from ahpp.model.evaluation import evaluate
from ahpp.model.expressions import Number
from ahpp.model.model import Model
from ahpp.records import record
from ahpp.studies.jobs import Job, Outcome, Study

if TYPE_CHECKING:
    from ahpp.methods.fractions import Fractions
    from ahpp.methods.ode.run import OdeRun


@record
class Solution:
    """`species` are those whose amounts are the run's. The file gives the others, as it does a fixed species'.

    `dilute` has the seeds that the runs started from, if they look like concentrations.
    """

    run: "OdeRun"
    species: frozenset[Pattern]
    dilute: list[Seed]

    def dilute_seeds(self, model: Model) -> list[Seed]:
        """Amounts that began as counts and have died away are not concentrations."""
        amounts = (evaluate(seed.amount, model.parameters) for seed in model.seeds)
        return self.dilute if self.dilute and too_dilute(amounts) else []

    def fractions(self, arguments: Arguments, model: Model) -> "Fractions":
        from ahpp.methods.fractions import fractions_of

        changes = {
            seed.species: evaluate(seed.amount, model.parameters) if seed.species in self.species else None
            for seed in model.seeds
        }
        try:
            return fractions_of(self.run, changes)
        except SimulationError as error:
            raise arguments.error(str(error)) from None


def with_copies(model: Model, fractions: "Fractions", seed: int) -> Model:
    """The model with these amounts made whole. The random numbers are not those of the run with this seed."""
    solved = set(fractions.species)
    given = (each for each in model.seeds if each.species not in solved)
    copies = fractions.copies(np.random.default_rng([seed, 0, 1]))
    return replace(model, seeds=(*given, *(Seed(species, Number(count)) for species, count in copies)))


@record
class RoundedStudy(Study):
    """Each run rounds the fractions by its own seed."""

    fractions: "Fractions | None" = None

    def check(self, settings: Sequence[Mapping[str, float]]) -> None:
        """The action has gone through the points, and judged their amounts by its own rounding."""

    def run(self, job: Job) -> Outcome:
        model = with_copies(self.model, self.fractions, job.seed) if self.fractions else self.model
        return Study(model, self.method, self.times, self.start).run(job)
