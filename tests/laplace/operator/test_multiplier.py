import numpy as np
import pytest
from scipy.special import gamma, hyp1f1

from pdfevo.laplace.operator.contour import LEVELS, Contour
from pdfevo.laplace.operator.multiplier import multipliers
from pdfevo.laplace.operator.panels import Panels, unit_panel
from tests.support import worst

V = np.geomspace(0.1, 16, 30)


def kummer(power, v):
    """The original of s^-power (s + 1)^-6."""
    return v ** (5 + power) / gamma(6 + power) * hyp1f1(6, 6 + power, -v)


@pytest.mark.parametrize("beta", [2.5, 0.3, -0.4, -1.0, -1.7])
@pytest.mark.parametrize("stack", [1, 20])
def test_fractional_integrals_and_derivatives(beta, stack):
    panels = Panels.up_to(16)
    (power,) = multipliers(panels, 0.0, lambda s: [s[None, None] ** -beta])
    result = power.apply(np.tile(kummer(0, panels.v), (stack, 1, 1)))[-1, 0]
    assert panels.interpolate(result, V) == pytest.approx(kummer(beta, V), rel=1e-7, abs=1e-9)


def test_the_error_falls_geometrically_with_the_nodes():
    errors = []
    for m in (6, 9, 12):
        panels = Panels(Panels.up_to(16).edges, m)
        (power,) = multipliers(panels, 0.0, lambda s: [s[None, None] ** -0.5], first_level=2)
        result = power.apply(kummer(0, panels.v)[None, None])[0, 0]
        errors.append(worst(panels.interpolate(result, V), kummer(0.5, V)))
    assert errors[0] > 100 * errors[1] > 1e4 * errors[2]


@pytest.mark.parametrize("v_max", [0.02, 1.0, 4.2, 8.2, 16.2, 27.6])
@pytest.mark.parametrize("level", [0, LEVELS - 1])
def test_every_eigenvalue_is_inside_the_contour(v_max, level):
    panels = Panels.up_to(v_max)
    contour = Contour.around(panels, 0.0, level)
    unit = np.linalg.eigvals(unit_panel(panels.m).derivative[:, 1:])
    eigenvalues = np.ravel(unit / panels.widths[:, None])[:, None]
    upper = contour.weights / (eigenvalues - contour.s)
    lower = contour.weights.conj() / (eigenvalues - contour.s.conj())
    assert (upper + lower).sum(axis=1) / 2 == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_many_narrow_panels_do_not_compound(seed):
    rng = np.random.default_rng(seed)
    widths = 10 ** rng.uniform(-2.5, -2.5 + 0.35 * seed, 48)
    panels = Panels((0.0, *np.cumsum(np.sort(widths) if seed % 2 else widths)))
    (half,) = multipliers(panels, 0.0, lambda s: [s[None, None] ** -0.5])
    result = half.apply(kummer(0, panels.v)[None, None])[0, 0]
    assert worst(result[panels.m :], kummer(0.5, panels.v[panels.m :])) < 1e-8


def test_a_singularity_inside_the_contour_is_noticed():
    assert multipliers(Panels.up_to(16), 0.0, lambda s: [1 / (s[None, None] - 3)]) == ()


@pytest.mark.parametrize("stack", [1, 3, 40])
def test_many_rows_of_pure_rounding_give_zero(stack):
    panels = Panels.up_to(16)
    (nothing,) = multipliers(panels, 0.0, lambda s: [np.full((30, 1, s.size), 1e-19 + 0j)])
    result = nothing.apply(np.tile(kummer(0, panels.v), (stack, 1, 1)))
    assert result.shape == (stack, 30, panels.v.size)
    assert np.abs(result).max() < 1e-18
