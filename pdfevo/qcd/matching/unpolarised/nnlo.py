"""Two-loop matching of parton distributions at a heavy-quark threshold, at complex s = N - 1.

At μ_f equal to the pole mass there is no one-loop term. With a = α_s/4π of nf + 1 flavours, and
primes for nf + 1 flavours,

    q' = q + a² ns q                 for each light quark and antiquark,
    g' = g + a² (gq Σ + gg g),
    h + hbar = a² (hq Σ + hg g),     h = hbar.

The coefficients do not depend on nf. They are moments of the operator matrix elements of Buza,
Matiounine, Smith and van Neerven, hep-ph/9612398, Appendix B, without the logarithms of μ/m.
All are exact except A_Hg, for which we use Vogt's parametrisation, as the Les Houches tables and
HOPPET's defaults do. Its accuracy limits how well momentum is conserved.
"""

from functools import cache

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.dynamics import NonsingletMatching, SingletMatching
from pdfevo.qcd.moments.constants import CA, CF, TR, ZETA2, ZETA3
from pdfevo.qcd.moments.table import MomentTable, sums_at
from pdfevo.qcd.moments.terms import DELTA, L0, L1, OVER_1MX, OVER_X, TermSum, X


def _quark_to_quark() -> TermSum:
    """A_qq,H^NS, Eq. (B.4)."""
    cf_tr = (
        (2 * OVER_1MX - 1 - X) * (2 / 3 * L0**2 + 20 / 9 * L0)
        + 8 / 3 * (1 - X) * L0
        + (224 * OVER_1MX + 44 - 268 * X) / 27
        + (73 / 18 + 40 / 9 * ZETA2 - 8 / 3 * ZETA3) * DELTA
    )
    return CF * TR * cf_tr


def _quark_to_heavy(s: ComplexArray) -> ComplexArray:
    """The moment of A_Hq^PS, Eq. (B.1), whose polylogarithms leave only S_2(N)."""
    n = s + 1
    polynomial = np.polyval([1, 8, 29, 49, -11, -131, -161, -160, -168, -80, -16], n)
    pair = (n * (n + 1)) ** 2
    s2 = ZETA2 - sums_at(s).tail2[1]
    bracket = polynomial / (pair * (n + 2) ** 2) - 2 * (n * n + n + 2) ** 2 * s2
    return 4 * CF * TR * bracket / (s * pair * (n + 2))


def _gluon_to_heavy() -> TermSum:
    """A_Hg, Eq. (B.3), as parametrised in hep-ph/0408244; the δ(1-x) term is part of the fit."""
    return (
        (-24.89 * OVER_X - 187.8 + 249.6 * X)
        - (93.68 * L0 + 3.292 * L0**2 + 1.556 * L0**3)
        - (2.770 * L1 + 0.400 * L1**2 + 1.111 * L1**3)
        - 146.8 * L0**2 * L1
        - 0.006 * DELTA
    )


def _quark_to_gluon() -> TermSum:
    """A_gq,H, Eq. (B.5)."""
    cf_tr = (
        4 / 3 * (2 * OVER_X - 2 + X) * L1**2
        + 8 / 9 * (10 * OVER_X - 10 + 8 * X) * L1
        + (448 * OVER_X - 448 + 344 * X) / 27
    )
    return CF * TR * cf_tr


def _gluon_to_gluon() -> TermSum:
    """A_gg,H, Eq. (B.7)."""
    cf_tr = (
        4 / 3 * (1 + X) * L0**3
        + (6 + 10 * X) * L0**2
        + (32 + 48 * X) * L0
        + (-8 * OVER_X + 80 - 48 * X - 24 * X**2)
        - 15 * DELTA
    )
    ca_tr = (
        4 / 3 * (1 + X) * L0**2
        + (52 + 88 * X) / 9 * L0
        - 4 / 3 * X * L1
        + (224 * OVER_1MX + 556 * OVER_X - 628 + 548 * X - 700 * X**2) / 27
        + 10 / 9 * DELTA
    )
    return CF * TR * cf_tr + CA * TR * ca_tr


@cache
def _nonsinglet_table() -> MomentTable:
    return MomentTable(_quark_to_quark())


@cache
def _singlet_table() -> MomentTable:
    return MomentTable(_gluon_to_heavy(), _quark_to_gluon(), _gluon_to_gluon())


def nonsinglet(s: ComplexArray, nf: int) -> NonsingletMatching:
    """The moment of A_qq,H^NS, which is the same for q + qbar and q - qbar."""
    (ns,) = _nonsinglet_table().at(s)
    return NonsingletMatching(plus=ns, minus=ns)


def singlet(s: ComplexArray, nf: int) -> SingletMatching:
    """The moments of A_Hq^PS, A_Hg, A_gq,H and A_gg,H."""
    hg, gq, gg = _singlet_table().at(s)
    return SingletMatching(hq=_quark_to_heavy(s), hg=hg, gq=gq, gg=gg)
