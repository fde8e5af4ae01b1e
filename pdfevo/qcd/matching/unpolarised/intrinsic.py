"""The one-loop matching terms that start from the heavy quark, with L = ln(μ²/m²).

    A_HH = 2 C_F [(1 + x²)/(1 - x) (L - 2 ln(1 - x) - 1)]₊
    A_gH = 2 C_F (1 + (1 - x)²)/x (L - 2 ln x - 1)

Ball et al., arXiv:1510.00009.
"""

from functools import cache

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.moments.constants import CF
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import DELTA, L0, L1, OVER_1MX, OVER_X, X
from pdfevo.qcd.splitting.unpolarised.lo import phi_f, theta_g


@cache
def _heavy_table() -> MomentTable:
    """A_HH, whose δ(1-x) term makes it a plus distribution and so conserves quark number."""
    return MomentTable(-2 * CF * ((2 * OVER_1MX - 1 - X) * (2 * L1 + 1) - 2 * DELTA))


@cache
def _gluon_table() -> MomentTable:
    return MomentTable(-2 * CF * (2 * OVER_X - 2 + X) * (2 * L0 + 1))


def to_heavy(s: ComplexArray, log: float) -> ComplexArray:
    """The moment of A_HH."""
    return _heavy_table().at(s)[0] + log * phi_f(s)


def to_gluon(s: ComplexArray, log: float) -> ComplexArray:
    """The moment of A_gH."""
    return _gluon_table().at(s)[0] + log * theta_g(s)
