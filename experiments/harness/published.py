"""The figures of Hogg et al., PLoS Comput Biol 10:e1003544 (2014), and how our models and sizes differ from them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

Setting = tuple[str, float | Sequence[float], float | Sequence[float]]  # a name, our value or range, and the paper's


@dataclass(frozen=True)
class Published:
    title: str
    rules: int
    network: tuple[int, int] | None  # species and reactions; None if infinite
    particles: float  # in a whole cell
    expansions: tuple[tuple[int, int], ...]  # populations, and the rules after expansion
    t_end: float
    fractions: tuple[float, float]  # the range of panels A and B
    ensemble_fraction: float  # of panels C and D
    firings_p: float
    equilibrium_p: float | None = None


MODELS = {
    "tlbr": Published("TLBR", 4, None, 5.3e6, ((2, 9),), 500, (0.001, 0.1), 0.01, 0.25, 0.50),
    "actin": Published("Actin", 21, None, 1.2e6, ((2, 25),), 1000, (0.01, 1), 0.01, 0.90, 0.66),
    "fceri": Published("FceRI", 24, (3744, 58276), 6.9e6, ((1, 25), (6, 38)), 2400, (0.001, 0.1), 0.01, 0.27),
    "egfr": Published("EGFR", 113, (18950, 415858), 2.2e6, ((29, 159),), 1200, (0.01, 1), 0.05, 0.07),
}
TIMING_RUNS = 7
ENSEMBLE_RUNS = 40
EQUILIBRIUM_SECONDS = 100_000
EQUILIBRIUM_BINS = 20
SAMPLING_SECONDS = 10
THRESHOLDS = tuple(2**n for n in range(11))
THRESHOLD_FRACTION = 0.01
THRESHOLD_RUNS = 3
EGFR_GIGABYTES = {"HPP": 0.3, "NFsim": 2.1, "SSA": 22.0}  # for a whole cell

RECONSTRUCTIONS = {
    "tlbr": "the copy numbers are the paper's, and the rates are those of NFsim's TLBR example",
    "actin": "the concentrations are the paper's, the rates are those of NFsim's actin example, "
    "and one filament for each hundredth of a cell is assumed",
    "fceri": "the receptor and ligand amounts are the paper's, and the rest is from NFsim's gamma2 example",
    "egfr": "rates and amounts are those of the paper's model file, whose ligand and receptor amounts differ from "
    "its text; its list of 29 populations was not available, so ours are the 21 that fit its description",
}


def title(name: str) -> str:
    return MODELS[name].title if name in MODELS else name.replace("_", " ").capitalize()


def reconstructions(names: Iterable[str]) -> list[str]:
    return [f"{title(name)} is a reconstruction: {RECONSTRUCTIONS[name]}." for name in names if name in RECONSTRUCTIONS]


def reductions(subject: str, settings: Iterable[Setting]) -> str:
    """One sentence with every setting that is not the paper's."""
    changed = [
        f"{name} {_show(ours)} (paper: {_show(theirs)})"
        for name, ours, theirs in settings
        if _show(ours) != _show(theirs)
    ]
    return f"Reduced for {subject}: {'; '.join(changed)}." if changed else f"No reduction for {subject}."


def _show(value: float | Sequence[float]) -> str:
    return " to ".join(map(_show, value)) if isinstance(value, Sequence) else f"{value:,g}"
