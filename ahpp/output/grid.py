"""The times at which a run is sampled."""

from math import isfinite

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ahpp.methods.options import OptionError, whole_number

DEFAULT_STEPS = 100
MOST_STEPS = 100_000_000


def even_times(start: float, t_end: float, n_steps: int) -> NDArray[np.float64]:
    if not (isfinite(t_end) and t_end >= start):
        raise ValueError(f"t_end must be a finite time of at least {start:g}, not {t_end!r}")
    if whole_number("n_steps", n_steps, 1) > MOST_STEPS:
        raise OptionError("n_steps", f"must be at most {MOST_STEPS:,}, not {n_steps:,}")
    return np.linspace(start, t_end, n_steps + 1)


def given_times(start: float, times: ArrayLike) -> NDArray[np.float64]:
    checked = np.array(times, np.float64)
    if (
        checked.ndim != 1
        or not len(checked)
        or not np.isfinite(checked).all()
        or (np.diff(checked, prepend=start) < 0).any()
    ):
        raise ValueError(f"times must be a list of finite times in order, none before {start:g}")
    return checked
