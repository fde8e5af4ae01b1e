import numpy as np
import pytest

import pdfevo
from tests.support import les_houches, worst

X = np.r_[np.geomspace(1e-7, 0.1, 60), np.linspace(0.1, 0.9, 60)]
LIGHT = ("g", "singlet", "u_v", "d_v", "u", "d", "s", "ubar", "dbar")


@pytest.mark.parametrize(
    ("order", "ratio", "q2", "tolerance"),
    [
        ("LO", 1, 1e4, 1e-8),
        ("LO", 1, 1e8, 1e-4),
        ("NLO", 0.5, 1e4, 1e-7),
        ("NNLO", 1, 1e4, 1e-7),
        ("NNLO", 2, 1e4, 1e-7),
    ],
)
def test_closes_through_the_thresholds(order, ratio, q2, tolerance):
    start = les_houches(order, "VFNS", ratio)
    back = pdfevo.devolve(pdfevo.evolve(start, q2=q2), q2=2, nf=3)
    for flavour in LIGHT:
        assert worst(back.xf(flavour, X), start.xf(flavour, X)) < tolerance, flavour
    for flavour in ("c+", "b+", "t+", "c_v", "b_v"):
        assert (np.abs(back.xf(flavour, X)) < 1e-7 * start.xf("singlet", X)).all()
    assert back.frozen == ()


def test_closes_from_the_values_alone():
    start = les_houches("NNLO")
    high = pdfevo.evolve(start, q2=1e4)
    resampled = pdfevo.Partons.from_function(high.xf, theory=start.theory, q2=1e4, x_min=2e-7)
    back = pdfevo.devolve(resampled, q2=2, nf=3)
    x = X[X > 2e-7]
    for flavour in ("g", "singlet", "u_v"):
        assert worst(back.xf(flavour, x), start.xf(flavour, x)) < 1e-7


def test_a_trip_too_long_for_doubles_warns_and_shows_in_the_error():
    start = les_houches("LO", "FFNS4")
    with pytest.warns(pdfevo.PdfevoWarning) as caught:
        back = pdfevo.devolve(pdfevo.evolve(start, q2=1e50), q2=2)
    assert any("amplifies even rounding" in str(warning.message) for warning in caught)
    missed = np.abs(back.xf("g", X) - start.xf("g", X))
    assert (missed / start.xf("g", X)).max() > 1e-4
    assert (missed < 3 * back.error("g", X)).mean() > 0.9
