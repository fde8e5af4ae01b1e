"""The three-loop coefficient functions, against sum rules and the authors' own routines."""

import ctypes

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pdfevo.qcd.coefficients.series import F2_AND_FL, XF3, fl11_terms
from tests.hoppet_kernels import S, fit_script

PLUS, MINUS, SINGLET, GLUON = range(4)
# The routines also take ln x, which keeps its digits where x rounds to 1.
STEP = 0.25
LOG_X = -np.logaddexp(0, -np.arange(-50, 50, STEP))


@pytest.mark.parametrize("nf", [3, 4, 5, 6])
def test_the_sum_rules_of_adler_and_of_gross_and_llewellyn_smith(nf):
    """The first moments are 0, and the known α_s³ term of the latter, here with a = α_s/4π."""
    first = np.array([1e-9 + 0j])
    adler, xf3 = (series.terms(first, nf, 3)[2, 0, :, 0].real for series in (F2_AND_FL, XF3))
    assert adler[MINUS] == pytest.approx(0, abs=0.1)  # a sum of terms of several thousand
    assert xf3[MINUS] == pytest.approx(-64 * (41.4399 - 7.6073 * nf + 0.17747 * nf**2), rel=1e-3)
    assert xf3[SINGLET] == pytest.approx(64 * 0.41318 * nf, rel=1e-3)


def call(module, name, doubles, integers):
    """Call one of the authors' routines inside HOPPET."""
    arguments = [*map(ctypes.c_double, doubles), *map(ctypes.c_int, integers)]
    return fit_script().exported(f"__{module}_MOD_{name}")(*map(ctypes.byref, arguments))


def weighted(module, name, *integers):
    """The routine's values times the weights of the trapezoid rule in ln(x/(1-x))."""
    values = [call(module, name, (np.exp(log_x), log_x), integers) for log_x in LOG_X]
    return STEP * np.exp(LOG_X) * -np.expm1(LOG_X) * values


def routine_moments(module, regular, switch, local, nf):
    delta = call(module, local, [0], [nf]) if local else 0
    return np.exp(S[:, None] * LOG_X) @ weighted(module, regular, nf, switch) + delta


# The file, the regular routine and its switch, the routine of δ(1-x), and the place in our table.
ROUTINES = [
    ("xc2ns3p", "c2np3a", 1, "c2np3c", F2_AND_FL, 0, PLUS),
    ("xc2ns3p", "c2nm3a", 1, "c2nm3c", F2_AND_FL, 0, MINUS),
    ("xc2sg3p", "c2s3a", 1, None, F2_AND_FL, 0, SINGLET),
    ("xc2sg3p", "c2g3a", 1, "c2g3c", F2_AND_FL, 0, GLUON),
    ("xclns3p", "clnp3a", 1, "clnp3c", F2_AND_FL, 1, PLUS),
    ("xclns3p", "clnm3a", 1, "clnp3c", F2_AND_FL, 1, MINUS),
    ("xclsg3p", "cls3a", 1, None, F2_AND_FL, 1, SINGLET),
    ("xclsg3p", "clg3a", 1, None, F2_AND_FL, 1, GLUON),
    ("xc3ns3p", "c3np3a", 0, "c3np3c", XF3, 0, PLUS),
    ("xc3ns3p", "c3nm3a", 0, "c3nm3c", XF3, 0, MINUS),
]


@pytest.mark.parametrize("nf", [3, 6])
@pytest.mark.parametrize("row", ROUTINES, ids=lambda row: row[1])
def test_each_function_has_the_moments_of_the_authors_routine(row, nf):
    *source, series, function, channel = row
    expected = routine_moments(*source, nf)
    if function == 0 and channel in (PLUS, MINUS):
        expected += np.expm1(S[:, None] * LOG_X) @ weighted("xc2ns3p", "c2ns3b", nf)  # 1/(1-x)₊
    assert_allclose(series.terms(S, nf, 3)[2, function, channel], expected, rtol=1e-8)


def test_the_valence_term_of_xf3():
    with_it, without = (routine_moments("xc3ns3p", "c3nm3a", on, None, 5) for on in (1, 0))
    assert_allclose(XF3.terms(S, 5, 3)[2, 0, SINGLET], with_it - without, rtol=1e-8)


def test_the_fl11_terms():
    """The routines include the photon's charge factors, 3⟨e⟩ = 1/2 and ⟨e⟩²/⟨e²⟩ = 1/10."""
    f2, fl = fl11_terms(S, 4)
    for ours, source in [
        (f2[PLUS] / 2, ("xc2ns3p", "c2np3a", 0, "c2np3c_fl11")),
        (f2[GLUON] / 10, ("xc2sg3p", "c2g3a", 0, None)),
        (fl[PLUS] / 2, ("xclns3p", "clnp3a", 0, None)),
        (fl[GLUON] / 10, ("xclsg3p", "clg3a", 0, None)),
    ]:
        assert_allclose(ours, routine_moments(*source, 4), rtol=1e-8)
