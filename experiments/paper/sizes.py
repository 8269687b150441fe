"""How large each experiment is: in full, cut to about 45 minutes on two cores, and in the quick form."""

from collections.abc import Mapping
from dataclasses import dataclass

from experiments.harness import published


@dataclass(frozen=True)
class Panels:
    fractions: tuple[float, ...]  # for memory and time
    t_end: float
    largest_for_peers: float
    ensemble_fraction: float
    ensemble_t_end: float


@dataclass(frozen=True)
class Ladder:
    """Volumes a decade apart. The small ones run from the seeds, and each larger one from the state below it."""

    exponents: range  # of ten
    t_end: float  # of a run from the seeds
    largest_from_seeds: float
    largest_particle: float
    largest_static: float
    cell_seconds: float = 0  # f times the length of a run from a developed state, which fixes its number of events
    saturated_seconds: float | None = None  # the length of the run with every species abundant; finite networks only

    @property
    def fractions(self) -> list[float]:
        return [float(f"1e{exponent}") for exponent in self.exponents]


@dataclass(frozen=True)
class Sizes:
    overlap_trials: bool
    networks: tuple[str, ...]  # generated for Table 2
    panels: Mapping[str, Panels]
    runs: int
    equilibrium_seconds: float
    thresholds: tuple[int, ...]
    threshold_t_ends: Mapping[str, float]
    threshold_time_limit: float
    ladders: Mapping[str, Ladder]
    lumping_rates: tuple[float, ...]
    bias_t_end: float


FULL = Sizes(
    overlap_trials=False,
    networks=("fceri", "egfr"),
    panels={
        "tlbr": Panels((0.001, 0.003, 0.01, 0.03, 0.1), 500, 0.01, 0.01, 500),
        "actin": Panels((0.01, 0.03, 0.1, 0.3, 1), 1000, 0.03, 0.01, 1000),
        "fceri": Panels((0.001, 0.003, 0.01, 0.1), 120, 0.01, 0.001, 600),
        "egfr": Panels((0.01, 0.03, 0.1, 1), 120, 0.1, 0.01, 1200),
    },
    runs=published.ENSEMBLE_RUNS,
    equilibrium_seconds=published.EQUILIBRIUM_SECONDS,
    thresholds=published.THRESHOLDS,
    threshold_t_ends={"tlbr": 500, "actin": 1000, "fceri": 120, "egfr": 1200},
    threshold_time_limit=30,
    ladders={
        "fceri": Ladder(range(-3, 4), 600, 0.01, 1, 10, cell_seconds=1.5, saturated_seconds=0.001),
        "egfr": Ladder(range(-2, 5), 120, 1, 10, 100, cell_seconds=20, saturated_seconds=0.002),
        # A scaled-up gel would be many copies of one aggregate, which could be lumped as real aggregates cannot.
        "tlbr": Ladder(range(-4, 2), 100, 10, 1, 10),
    },
    lumping_rates=(0.0001, 0.001, 0.01, 0.1, 1, 10_000, float("inf")),
    bias_t_end=2000,
)

QUICK = Sizes(
    overlap_trials=True,
    networks=("fceri",),
    panels={
        "tlbr": Panels((0.001, 0.01), 50, 0.001, 0.001, 500),
        "actin": Panels((0.01, 0.1), 50, 0, 0.01, 100),
        "fceri": Panels((0.001, 0.01), 10, 0, 0.001, 30),
        "egfr": Panels((0.01, 0.1), 5, 0, 0.01, 30),
    },
    runs=8,
    equilibrium_seconds=10_000,
    thresholds=(32, 1024),
    threshold_t_ends={"tlbr": 50, "fceri": 10},
    threshold_time_limit=30,
    ladders={
        "receptor_activation": Ladder(range(-2, 4), 5, 0.01, 1, 1, cell_seconds=0.1, saturated_seconds=0.01),
        "tlbr": Ladder(range(-4, 0), 50, 0.1, 0.01, 0.1),
    },
    lumping_rates=(0.001, 0.1, float("inf")),
    bias_t_end=500,
)
