import math

import numpy as np
import pytest
from scipy.integrate import quad

from pdfevo.laplace.operator.panels import Panels
from pdfevo.laplace.operator.quadrature import ConvolutionRule, delta_weights, half_line_integral

PANELS = Panels.up_to(16.0)


def test_powers_convolve_to_eulers_beta_function():
    v, exponents = np.array([1e-3, 0.008, 0.4501, 1.5, 3.0, 8.0001, 16.0]), [0, 0.5, 2]
    rule = ConvolutionRule(PANELS, v)
    found = rule.weights(np.array([rule.t**p for p in exponents])) @ PANELS.v**3
    for p, row in zip(exponents, found, strict=True):
        beta = math.gamma(p + 1) * math.gamma(4) / math.gamma(p + 5)
        assert row == pytest.approx(beta * v ** (p + 4), rel=1e-8, abs=0)
    assert rule.integral(np.log(rule.t)) == pytest.approx(v * np.log(v) - v, rel=1e-8)


def test_a_narrow_peak_is_resolved_if_the_panels_resolve_it():
    def peak(v):
        return np.exp(-(((v - 6) / 0.05) ** 2))

    panels = Panels((0.0, *np.linspace(5.7, 6.3, 13), 10.0))
    rule = ConvolutionRule(panels, np.array([9.0]))
    expected, _ = quad(lambda u: np.sqrt(9 - u) * peak(u), 5.5, 6.5, epsabs=1e-13)
    assert rule.weights(np.sqrt(rule.t)[None]) @ peak(panels.v) == pytest.approx(
        expected, rel=1e-10
    )


@pytest.mark.parametrize("v", [[-1.0, 0.0], [0.0, 2.0, -3.0]])
def test_there_is_nothing_to_integrate_below_a_threshold(v):
    v = np.array(v)
    rule, above = ConvolutionRule(PANELS, v), np.maximum(v, 0)
    assert rule.weights(np.ones((1, *rule.t.shape)))[0] @ PANELS.v == pytest.approx(above**2 / 2)
    assert delta_weights(PANELS, v) @ PANELS.v**2 == pytest.approx(above**2)


def test_the_half_line_gives_eulers_constant():
    assert half_line_integral(lambda t: -np.log(t) * np.exp(-t)) == pytest.approx(np.euler_gamma)
