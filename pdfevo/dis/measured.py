"""The proton's measured F2: the fit of Block, Durand and Ha to the HERA data (arXiv:1404.4530).

    F2 = D (1 - x)^n (C + A u + B u²) + valence,    u = ln[Q²/(x (Q² + μ²))]

The parameters are those on which three public codes agree, and were not checked against the paper.
Those codes leave out the valence term. We use x (4 u_v + d_v)/9 of MSTW2008LO, evolved from that
set's input parametrisation, which reproduces the published grid at 1 GeV².
"""

from functools import cache, lru_cache
from typing import overload

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from pdfevo.arguments import momentum_fractions, positive_number
from pdfevo.arrays import FloatArray, Numbers, Values
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons
from pdfevo.evolution.sampling import SMALLEST_X
from pdfevo.qcd.running.beta import Z_MASS
from pdfevo.qcd.theory import Theory

_N, _LAMBDA = 11.49, 2.430
_M2, _MU2 = 0.753, 2.82  # GeV²
_C_A_B = np.array([
    #         1           L          L²        with L = ln(1 + Q²/μ²)
    [     0.255,     0.1475,          0],
    [  8.205e-4,  -5.148e-2,  -4.725e-3],
    [  2.217e-3,   1.244e-2,   5.958e-4],
])  # fmt: skip

_VALENCE_Q2 = 1.0  # GeV²; below this scale the valence term is frozen


@overload
def block_durand_ha(x: Numbers, q2: float, *, valence: bool = True) -> FloatArray: ...
@overload
def block_durand_ha(x: float, q2: float, *, valence: bool = True) -> float: ...
def block_durand_ha(x: ArrayLike, q2: float, *, valence: bool = True) -> Values:
    """The proton's F2 as fitted to HERA, in the form that `gluon_from_f2` takes.

    Parameters
    ----------
    x : float or array
        Bjorken's x, from 1e-12 to 1. The fit is meant for x ≤ 0.1.
    q2 : float
        Q² in GeV².
    valence : bool, optional
        Whether to add the valence quarks. Without them F2 is far too low near x = 0.1.

    Returns
    -------
    float or array
        The shape of `x`.

    Examples
    --------
    >>> print(f"{block_durand_ha(1e-4, 10, valence=False):.6f}")
    1.523411
    """
    points, q2 = momentum_fractions(x, SMALLEST_X), positive_number(q2, "q2")
    coefficients = polyval(np.log1p(q2 / _MU2), _C_A_B.T)
    series = polyval(np.log(q2 / (q2 + _MU2) / points), coefficients)
    total = q2 * (q2 + _LAMBDA * _M2) / (q2 + _M2) ** 2 * (1 - points) ** _N * series
    if valence:
        quarks = _valence_at(max(q2, _VALENCE_Q2))
        total = total + (4 * quarks.xf("u_v", points) + quarks.xf("d_v", points)) / 9
    return total


@lru_cache(maxsize=32)
def _valence_at(q2: float) -> Partons:
    return evolve(_valence_input(), q2=q2)


@cache
def _valence_input() -> Partons:
    def xf(pid: int, x: FloatArray) -> ArrayLike:
        if pid == 2:
            return 1.4335 * x**0.45232 * (1 - x) ** 3.0409 * (1 - 2.3737 * x**0.5 + 8.9924 * x)
        if pid == 1:
            return 5.0903 * x**0.71978 * (1 - x) ** 5.1244 * (1 - 4.3654 * x**0.5 + 7.4730 * x)
        return 0

    theory = Theory("LO", alphas=0.13939, alphas_q=Z_MASS, masses=(1.4, 4.75))
    return Partons.from_function(xf, theory=theory, q2=_VALENCE_Q2, x_min=SMALLEST_X)
