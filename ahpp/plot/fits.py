"""Draws a fit beside its data, and sensitivities."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ahpp.plot.figures import BLUE, GREY, ORANGE, grid, printable, suit_axis

if TYPE_CHECKING:
    from ahpp.fitting.result import Fit
    from ahpp.fitting.sensitivities import Sensitivities


def fit(result: "Fit") -> Any:
    """A panel for each column of the data, with their deviations where they have them."""
    several = len({curve.data for curve in result.curves}) > 1
    figure, panels = grid([f"{curve.data}: " * several + curve.name for curve in result.curves])
    for axes, curve in zip(panels, result.curves, strict=True):
        axes.errorbar(curve.points, curve.values, curve.deviations, fmt="o", color=ORANGE, markersize=4, label="data")
        axes.plot(curve.x, curve.fitted, color=BLUE, linewidth=1.2, marker="_" * (len(curve.x) < 2), label="fit")
        axes.set_xlabel(printable(curve.axis), parse_math=False)
        suit_axis(axes, curve.x, curve.axis)
    panels[0].legend(frameon=False)
    return figure


def sensitivities(slopes: "Sensitivities", *, names: Sequence[str] | None = None) -> Any:
    """A panel for each output, with a line for each parameter within two standard errors."""
    figure, panels = grid(names := names or slopes.names)
    for axes, name in zip(panels, names, strict=True):
        axes.axhline(0, color=GREY, linewidth=0.5)
        for parameter in slopes.parameters:
            slope, error = slopes[name, parameter], 2 * slopes.error(name, parameter)
            (line,) = axes.plot(slopes.times, slope, linewidth=1.2)
            axes.fill_between(slopes.times, slope - error, slope + error, color=line.get_color(), alpha=0.25, lw=0)
    figure.legend(panels[0].lines[1:], slopes.parameters, loc="outside right upper", frameon=False)
    figure.supxlabel("time")
    figure.supylabel("derivative by ln(parameter)")
    return figure
