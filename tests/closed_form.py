"""LO evolution of the Les Houches input by mpmath alone: closed-form transforms, inverted.

The anomalous dimensions are written in the textbook form in N, apart from the package's.
"""

from functools import cache

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 22

# Terms A x^a (1-x)^b.
GLUON = [("1.7", "-0.1", 5)]
U_V = [("5.1072", "0.8", 3)]
SINGLET = [*U_V, ("3.06432", "0.8", 4), ("0.46557", "-0.1", 6), ("0.46557", "-0.1", 7)]
FLAVOURS = ("singlet", "g", "u_v")


def _transform(terms, s):
    return sum(
        mp.mpf(size) * mp.factorial(b) / mp.fprod(s + mp.mpf(a) + k for k in range(b + 1))
        for size, a, b in terms
    )


def gamma(n, nf):
    """The LO singlet matrix, in powers of α_s/4π."""
    cf, s1 = mp.mpf(4) / 3, mp.harmonic(n)
    qq = cf * (3 + 2 / (n * (n + 1)) - 4 * s1)
    qg = 2 * nf * (n * n + n + 2) / (n * (n + 1) * (n + 2))
    gq = 2 * cf * (n * n + n + 2) / ((n - 1) * n * (n + 1))
    gg = 12 * (1 / (n * (n - 1)) + 1 / ((n + 1) * (n + 2)) - s1) + 11 - mp.mpf(2) * nf / 3
    return mp.matrix([[qq, qg], [gq, gg]])


def evolved(tau, x, nf=4):
    """Rows of singlet, gluon and u_v at each x."""

    @cache
    def transforms(s):
        matrix = gamma(s + 1, nf)
        mean = (matrix[0, 0] + matrix[1, 1]) / 2
        r = mp.sqrt((matrix[0, 0] - mean) ** 2 + matrix[0, 1] * matrix[1, 0])
        k = mp.cosh(tau * r) * mp.eye(2) + mp.sinh(tau * r) / r * (matrix - mean * mp.eye(2))
        pair = mp.exp(tau * mean) * k * mp.matrix([_transform(SINGLET, s), _transform(GLUON, s)])
        return pair[0], pair[1], mp.exp(tau * matrix[0, 0]) * _transform(U_V, s)

    def invert(row, point):
        return float(
            mp.invertlaplace(lambda s: transforms(s)[row], -mp.log(point), method="talbot")
        )

    return np.array([[invert(row, point) for point in x] for row in range(3)])
