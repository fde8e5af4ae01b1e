import numpy as np
import pytest
from numpy.testing import assert_allclose

from pdfevo.errors import InputError
from pdfevo.qcd.moments.harmonic import SHIFTS, ZETA2, ZETA3, ZETA4, harmonic_sums, s1_over_n
from tests.mpmath_moments import contour, mp, r_moment, r_over_1px_moment, tail

REFERENCES = {
    "s1": mp.harmonic,
    "tail2": lambda n: tail(2, n),
    "tail3": lambda n: tail(3, n),
    "tail4": lambda n: tail(4, n),
    "r": r_moment,
    "r_over_1px": r_over_1px_moment,
}


@pytest.mark.parametrize("name", REFERENCES)
@pytest.mark.parametrize("crossing", [-0.7, 0.3])
def test_sums_match_mpmath(name, crossing):
    s = contour(crossing)
    expected = [[complex(REFERENCES[name](mp.mpc(z) + j)) for z in s] for j in range(SHIFTS)]
    assert_allclose(getattr(harmonic_sums(s), name), expected, rtol=1e-13)
    # Alone, a point gets the shortest ladder and so the least favourable asymptotic series.
    alone = np.hstack([getattr(harmonic_sums(np.array([z])), name) for z in s])
    assert_allclose(alone, expected, rtol=1e-13)


def test_r_is_the_dilogarithmic_function_of_the_two_loop_kernels():
    def weighted(x):
        log = mp.log(x)
        return x * (log**2 / 2 - 2 * log * mp.log1p(x) - 2 * mp.polylog(2, -x).real - mp.zeta(2))

    with mp.workdps(15):
        plain = mp.quad(weighted, [0, 1])
        divided = mp.quad(lambda x: weighted(x) / (1 + x), [0, 1])
    sums = harmonic_sums(np.array([1 + 0j]))
    assert_allclose([sums.r[0, 0], sums.r_over_1px[0, 0]], [float(plain), float(divided)], 1e-13)


def test_zeta_values():
    assert_allclose([ZETA2, ZETA3, ZETA4], [float(mp.zeta(k)) for k in (2, 3, 4)], rtol=5e-16)


def test_s1_over_n_keeps_its_digits_near_zero():
    n = np.array([0, 1e-14, -1e-8j, 1e-3 + 1e-3j, -0.249, -0.251, 0.249j, 0.251j, 2])
    expected = [complex(mp.harmonic(z) / z if z else mp.zeta(2)) for z in map(mp.mpc, n)]
    assert_allclose(s1_over_n(n, harmonic_sums(n).s1[0]), expected, rtol=1e-14)


@pytest.mark.parametrize("s", [np.nan, complex(0, np.inf), -1e9 + 1j])
def test_unreachable_arguments_are_refused(s):
    with pytest.raises(InputError, match="finite s"):
        harmonic_sums(np.array([1, s], dtype=complex))
