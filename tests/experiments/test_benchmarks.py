import numpy as np
import pytest

import ahpp
from experiments import growth_with_size, leaping_beside_scaling
from experiments.growth_with_size import Shape


@pytest.mark.parametrize("name", Shape._fields)
def test_a_model_has_ten_times_the_usual_size_in_one_direction(name):
    shape = Shape()._replace(**{name: 10 * getattr(Shape(), name)})
    model = ahpp.loads(growth_with_size.text_of(shape))
    seeds, sites = ahpp.Simulation(model, seed=1).species(), ahpp.dumps(model).split("M0(")[1].split(")")[0].count("~0")
    assert (2 * ahpp.dumps(model).count("<->"), len(model.types), len(seeds), len(model.observables), sites) == shape


def test_errors_are_those_of_the_large_amounts():
    exact = np.array([[[1, 990, 1990]], [[3, 1010, 2010]]], float)
    found = np.array([[[50, 1020, 2055]], [[90, 1040, 2065]]], float)
    expected = {"error in means (%)": 3, "spread / exact": 0.5}
    assert leaping_beside_scaling.errors(found, exact) == pytest.approx(expected)
