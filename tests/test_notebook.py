"""The notebook's cells run in order, and what its text says of their results is so."""

import json

import pytest

from tests.support import ROOT


@pytest.mark.slow
@pytest.mark.filterwarnings("error::ahpp.ModelWarning")
def test_the_tour_runs(monkeypatch):
    """The ODE is near the median, which a band from 5 to 95% of 50 runs or more misses less than once in 1e9."""
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    shown, names = [], {}
    monkeypatch.setattr(pyplot, "show", lambda: (shown.append(pyplot.gcf().canvas.draw()), pyplot.close()))
    for cell in json.loads((ROOT / "docs" / "tour.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)

    assert len(shown) == 4
    ode, leapt, limit = names["ode"]["Active"][-1], names["leapt"], names["limit"]["Active"]
    low, high = names["runs"].quantile("Active", [0.05, 0.95])[:, -1]
    assert low < ode < high
    assert leapt.leapt_events > 1e8
    assert leapt["Active"][-1] / 100_000 == pytest.approx(ode, rel=0.01)
    assert ((names["low"] < limit) & (limit < names["high"]))[limit > 10].tolist() == [True] * 6
