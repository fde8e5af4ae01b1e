import numpy as np
import pytest

from pdfevo.laplace.operator.contour import Contour
from pdfevo.laplace.operator.panels import Panels, unit_panel
from pdfevo.laplace.operator.resolvent import algebra


@pytest.mark.parametrize("m", [6, 15, 16])
def test_the_resolvent_is_the_inverse_that_lapack_finds(m):
    panels = Panels((0.0, 2e-6, *Panels.up_to(27).edges[1:]), m)
    z = np.ravel(panels.widths[:, None] * Contour.around(panels, -1.0).s)
    exact = np.linalg.inv(unit_panel(m).derivative[:, 1:] - z[:, None, None] * np.eye(m))
    found = np.tensordot(algebra(m).resolvent(z), algebra(m).basis, (0, 0))
    misses, sizes = (np.linalg.norm(each, axis=(1, 2)) for each in (found - exact, exact))
    assert (misses / sizes).max() < 1e-13
