"""From measurements to table cells, keeping track of what is only a bound because a run met the time limit."""

from collections.abc import Callable, Sequence

from experiments.harness.process import Measurement
from experiments.harness.tables import Bound, Cell

FAILED = "failed"


def seconds(run: Measurement | None) -> Cell:
    return None if run is None else _qualified(run.seconds, run)


def megabytes(run: Measurement | None) -> Cell:
    return None if run is None else _qualified(run.megabytes, run)


def time_ratio(numerator: Measurement, denominator: Measurement) -> float | Bound | None:
    if numerator.failed or denominator.failed or (numerator.timed_out and denominator.timed_out):
        return None
    ratio = numerator.seconds / denominator.seconds
    if numerator.timed_out:
        return Bound(">", ratio)
    return Bound("<", ratio) if denominator.timed_out else ratio


def summarise(statistic: Callable[[list[float]], float], ratios: Sequence[float | Bound | None]) -> Cell:
    """A statistic that grows with each ratio. A missing ratio leaves it unknown, since dropping one would flatter."""
    values = [ratio.value if isinstance(ratio, Bound) else ratio for ratio in ratios if ratio is not None]
    signs = {ratio.sign for ratio in ratios if isinstance(ratio, Bound)}
    if not values or len(values) < len(ratios) or len(signs) > 1:
        return None
    return Bound(signs.pop(), statistic(values)) if signs else statistic(values)


def _qualified(value: float, run: Measurement) -> Cell:
    if run.failed:
        return FAILED
    return Bound(">", value) if run.timed_out else value
