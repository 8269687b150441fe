"""The times at which a run is sampled."""

from math import isfinite
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ahpp.methods.options import OptionError, whole_number

DEFAULT_STEPS = 100
MOST_STEPS = 100_000_000


def even_times(start: float, t_end: float, n_steps: int) -> NDArray[np.float64]:
    if not (isinstance(t_end, Real) and isfinite(t_end) and t_end >= start):
        raise ValueError(f"t_end must be a finite time of at least {start:g}, not {t_end!r}")
    if whole_number("n_steps", n_steps, 1) > MOST_STEPS:
        raise OptionError("n_steps", f"must be at most {MOST_STEPS:,}, not {n_steps:,}")
    return np.linspace(start, t_end, n_steps + 1)


def chosen_times(
    start: float, t_end: float | None, n_steps: int, times: ArrayLike | None, usual: int = DEFAULT_STEPS
) -> list[float]:
    """`usual` is the caller's default for `n_steps`."""
    if t_end is not None and times is None:
        return even_times(start, t_end, n_steps).tolist()
    if t_end is not None or times is None:
        raise ValueError("give either t_end or times")
    if n_steps != usual:
        raise ValueError("n_steps is for t_end, and not for times")
    return given_times(start, times).tolist()


def given_times(start: float, times: ArrayLike) -> NDArray[np.float64]:
    try:
        checked = np.array(times, np.float64)
    except (TypeError, ValueError):
        checked = np.array(np.nan)
    if (
        checked.ndim != 1
        or not len(checked)
        or not np.isfinite(checked).all()
        or (np.diff(checked, prepend=start) < 0).any()
    ):
        raise ValueError(f"times must be a list of finite times in order, none before {start:g}")
    return checked
