"""The paper's three predictions for adaptive lumping, each judged from measured memory."""

import math
from collections.abc import Mapping
from typing import NamedTuple

Curve = Mapping[float, float]  # from cell fraction to megabytes

LEVELS_OFF = "memory levels off on a finite network"
WITHIN_NETWORK = "memory never exceeds the full network's"
NO_WORSE = "memory is no worse than static on an infinite network"

TOP_DECADES = 2
LEVEL_EXPONENT = 0.05
TOLERANCE = 0.05

CRITERIA = (
    f"Memory counts as level if it grows no faster than f^{LEVEL_EXPONENT:g} over the top {TOP_DECADES} decades, and "
    f"as no worse than static if it is at most {TOLERANCE:.0%} above it. The full network is given no such allowance."
)


class Verdict(NamedTuple):
    prediction: str
    verdict: str
    evidence: str


def levels_off(adaptive: Curve, saturated: float | None) -> Verdict:
    """Judged on the volumes that were run. The saturated run shows how much further memory could rise."""
    top = max(adaptive, default=0)
    lower = [f for f in adaptive if round(math.log10(top / f), 6) >= TOP_DECADES]
    if not lower:
        return Verdict(LEVELS_OFF, "not tested", f"the runs span less than {TOP_DECADES} decades")
    start = max(lower)
    exponent = math.log(adaptive[top] / adaptive[start]) / math.log(top / start)
    ends = " and ".join(f"{adaptive[f]:.0f} MB at f = {f:g}" for f in (start, top))
    evidence = f"{ends}: growth as f^{exponent:.3f}"
    if saturated is not None:
        evidence += f"; lumping the whole network takes {saturated:.0f} MB"
    return Verdict(LEVELS_OFF, _word(exponent <= LEVEL_EXPONENT), evidence)


def within_network(adaptive: Curve, saturated: float | None, networks: Mapping[str, float]) -> Verdict:
    """Held against the smallest form of the network, and with the saturated run counted."""
    if not adaptive or not networks or saturated is None:
        return Verdict(WITHIN_NETWORK, "not tested", "a run is missing")
    forms = ", ".join(f"{megabytes:.0f} MB for {name}" for name, megabytes in networks.items())
    peak = max(adaptive.values())
    evidence = f"at most {peak:.0f} MB over the volumes and {saturated:.0f} MB with every species abundant; {forms}"
    return Verdict(WITHIN_NETWORK, _word(max(peak, saturated) <= min(networks.values())), evidence)


def no_worse_than_static(adaptive: Curve, static: Curve) -> Verdict:
    ratios = {f: adaptive[f] / static[f] for f in adaptive if f in static}
    if not ratios:
        return Verdict(NO_WORSE, "not tested", "no volume has both runs")
    top, worst = max(ratios), max(ratios, key=lambda f: ratios[f])
    evidence = f"adaptive / static is {ratios[top]:.2f} at the largest volume, f = {top:g}"
    if worst != top:
        evidence += f", and at worst {ratios[worst]:.2f}, at f = {worst:g}"
    if ratios[top] <= 1 + TOLERANCE < ratios[worst]:
        return Verdict(NO_WORSE, "holds at the largest volume, fails at a smaller one", evidence)
    return Verdict(NO_WORSE, _word(ratios[worst] <= 1 + TOLERANCE), evidence)


def _word(holds: bool) -> str:
    return "holds" if holds else "fails"
