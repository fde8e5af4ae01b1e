"""The fast paths for one point, against the general interpolation of arrays."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pdfevo.formats.record import Subgrid
from pdfevo.grids.interpolation import Surface, flavours_function


@pytest.mark.parametrize("rule", ["lhapdf", "mstw", "log", "linear", "cubic"])
@pytest.mark.parametrize(
    ("x_knots", "q2_knots"), [(2, 3), (3, 2), (4, 4), (11, 6), (6, 10), (4, 11), (5, 3)]
)
def test_one_point_equals_an_array_of_points(rule, x_knots, q2_knots):
    random = np.random.default_rng(0)
    x, q2 = (np.cumsum(random.uniform(0.02, 0.09, size)) for size in (x_knots, q2_knots))
    values = random.normal(size=(3, q2_knots, x_knots))
    surface = Surface(x, q2, values, rule)
    first, every = surface.point_function(), flavours_function(Subgrid(x, q2, values[None]), rule)

    points = random.uniform([x[0], q2[0]], [x[-1], q2[-1]], (100, 2))
    expected = surface(*points.T)
    # Logarithms are rounded at 4e-16, and the slopes of these random values reach 100.
    assert_allclose([first(*point) for point in points], expected[0], rtol=0, atol=4e-14)
    assert_allclose([every(*point) for point in points], expected.T, rtol=0, atol=4e-14)
    assert_array_equal([[first(a, b) for a in x] for b in q2], values[0])
    assert_array_equal([[every(a, b) for b in q2] for a in x], values.T)
