import numpy as np
import pytest

from pdfevo import InputError, dis, evolve
from tests.support import les_houches, worst

X, Y, Q2 = np.array([0.03, 0.1, 0.4]), np.array([0.9, 0.5, 0.1]), 5000.0


def test_the_charged_current_at_lo():
    partons = evolve(les_houches(), q2=Q2)
    up, down, ubar, dbar = (
        partons.xf(a, X) + partons.xf(b, X) for a, b in [(2, 4), (1, 3), (-2, -4), (-1, -3)]
    )
    for lepton, expected in [("e+", ubar + (1 - Y) ** 2 * down), ("e-", up + (1 - Y) ** 2 * dbar)]:
        assert worst(dis.reduced_cross_section(partons, X, Y, lepton, "CC"), expected) < 1e-13


def test_at_a_low_scale_only_the_photon_counts():
    partons = evolve(les_houches("NNLO"), q2=3)
    photon = dis.structure_functions(partons, 1e-4)
    expected = photon.f2 - Y**2 / (1 + (1 - Y) ** 2) * photon.fl
    assert worst(dis.reduced_cross_section(partons, 1e-4, Y), expected) < 1e-4
    error = dis.reduced_cross_section_error(partons, 1e-4, Y)
    from_fl = Y**2 / (1 + (1 - Y) ** 2) * photon.error("fl")
    assert (np.abs(error - photon.error("f2")) < from_fl + 0.01 * error).all()
    assert (error < 1e-7).all()


def test_refusals():
    for message, arguments in {
        "y = 1.5 is outside": (0.1, 1.5),
        "one value for each x": (X, Y[:2]),
        "lepton must be 'e\\+' or 'e-'": (X, Y, "nu"),
        "current must be 'NC' or 'CC'": (X, Y, "e-", "W+"),
    }.items():
        with pytest.raises(InputError, match=message):
            dis.reduced_cross_section(les_houches(), *arguments)
