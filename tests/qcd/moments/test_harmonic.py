import numpy as np
import pytest
from numpy.testing import assert_allclose

from pdfevo.errors import InputError
from pdfevo.qcd.moments.constants import ZETA2, ZETA3, ZETA4
from pdfevo.qcd.moments.harmonic import SHIFTS, harmonic_number, harmonic_sums, harmonic_tail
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


@pytest.mark.parametrize("weight", [2, 5, 8])
def test_tails_of_any_weight_match_mpmath(weight):
    s = contour(-0.7)
    expected = [complex(tail(weight, mp.mpc(z) + 1)) for z in s]
    assert_allclose(harmonic_tail(weight, s)[1], expected, rtol=1e-13)
    assert_allclose([harmonic_tail(weight, z)[1, 0] for z in s[:, None]], expected, rtol=1e-13)


@pytest.mark.parametrize(
    "s", [3, 0.25, -0.5, -7.3, -1e6 + 0.4, 2 - 5j, -40.2 + 0.1j, -1e5 - 900j, 1e12j, 1e-3]
)
def test_harmonic_number_holds_in_the_whole_plane(s):
    assert_allclose(harmonic_number(s), complex(mp.harmonic(s)), rtol=1e-14, atol=2e-15)
    assert np.iscomplexobj(harmonic_number(s)) == np.iscomplexobj(s)
    assert_allclose(harmonic_number(np.full((2, 3), s)), np.full((2, 3), harmonic_number(s)))


@pytest.mark.parametrize("s", [np.nan, complex(0, np.inf), -1e9 + 1j])
def test_unreachable_arguments_are_refused(s):
    with pytest.raises(InputError, match="finite s"):
        harmonic_sums(np.array([1, s], dtype=complex))
