"""Small models with closed forms for their means."""

import numpy as np

from tests.support import bngl, quietly

TIMES = np.array([0.25, 0.5, 1, 1.5, 2, 3, 4, 6])


def relay(actions="", **parameters):
    """Each of N molecules goes from a to b at the rate k * h, and on to c at the rate g."""
    return quietly(relay_text(actions), **parameters)


def relay_text(actions=""):
    blocks = bngl(
        "X(s~a~b~c)",
        "X(s~a) N",
        "X(s~a) -> X(s~b) k*h; X(s~b) -> X(s~c) g",
        "Molecules A X(s~a); Molecules B X(s~b)",
        parameters="k 1; h 1; g 0.4; N 100; s 2; unused 1; inverse 1/s",
        functions="signal() = s*B; dimmed() = B*inverse/2 + A/s; shifted() = s + B",
    )
    return f"{blocks}\n{actions}\n"


def relay_means(times, k=1.0, g=0.4, n=100.0):
    return {"A": n * np.exp(-k * times), "B": n * k / (g - k) * (np.exp(-k * times) - np.exp(-g * times))}


def relay_data(deviation=0.0, generator=None, **values):
    columns = {"time": TIMES}
    for name, mean in relay_means(TIMES, **values).items():
        columns[name] = mean + (deviation * generator.standard_normal(len(mean)) if generator else 0)
        columns |= {f"{name}_SD": np.full(len(mean), deviation)} if deviation else {}
    return columns
