"""Remake the fitted NNLO pure-singlet and gluon coefficient functions of g1.

The exact functions are equations A.4 and A.5 of Zijlstra and van Neerven, Nucl. Phys. B417 (1994)
61, with the errata of 1997 and 2007, as APFEL++ transcribes them. They contain trilogarithms, whose
moments pdfevo does not have, so they are fitted by the method of fit_n3lo.py. The fit keeps the
first moment.

One term differs from APFEL++ and from yadism, which follows it. In the pure singlet, both have the
product -16 ln²x ln(1-x) × (20/3) ln³x. That is a misprint for a sum: a two-loop function cannot
have six logarithms, and only the sum gives the first moment that the Ellis-Jaffe sum rule requires.
"""

import argparse
import sys
from collections.abc import Callable
from functools import cache
from math import factorial, log, log1p
from pathlib import Path

import numpy as np

from pdfevo.qcd.moments.constants import CA, CF, TR, ZETA2, ZETA3

sys.path.append(str(Path(__file__).resolve().parent))
from fit_n3lo import QCD, Shape, Source, fit_file

TABLE = QCD / "coefficients" / "g1_nnlo.csv"

# The trapezoid rule in ln(t/(1-t)) converges exponentially, despite the logarithms at both ends.
_STEP = 0.25
_T = 1 / (1 + np.exp(-np.arange(-45, 36, _STEP)))


def nielsen(n: int, p: int, z: float) -> float:
    """Nielsen's polylogarithm S_(n,p)(z), for |z| ≤ 1. The ordinary Li_k is S_(k-1,1)."""
    integrand = (-np.log(_T)) ** (n - 1) * (-np.log1p(-z * _T)) ** p
    return _STEP * (1 - _T) @ integrand / (factorial(n - 1) * factorial(p))


def li(weight: int, z: float) -> float:
    """The polylogarithm Li_weight(z)."""
    return nielsen(weight - 1, 1, z)


@cache
def pure_singlet(x: float) -> float:
    """The exact pure-singlet function, divided by nf."""
    l0, l1, li2 = log(x), log1p(-x), li(2, 1 - x)
    weight_three = (
        16 * ((l1 - l0) * li2 - li(3, 1 - x) - ZETA2 * l0)
        + 8 * l0 * l1 * (l1 - 2 * l0)
        + 20 / 3 * l0**3
    )
    return CF * TR * (
        (1 + x) * weight_three
        - 32 / 3 * (1 + x) ** 3 / x * (li(2, -x) + l0 * log1p(x))
        - 8 * (3 + x) * li2
        - (72 - 40 * x + 32 / 3 * x**2) * ZETA2
        + (50 - 10 * x + 16 / 3 * x**2) * l0**2
        - 32 * (2 - x) * l0 * l1
        + 4 / 3 * (119 - 13 * x) * l0
        + (1 - x) * (20 * l1**2 - 88 * l1 + 760 / 3)
    )  # fmt: skip


@cache
def gluon(x: float) -> float:
    """The exact gluon function, divided by nf."""
    l0, l1, lp, ratio = log(x), log1p(-x), log1p(x), (1 - x) / (1 + x)
    li2, li2_minus = li(2, 1 - x), li(2, -x)
    mixed2 = li2_minus + l0 * lp
    mixed3 = 2 * nielsen(1, 2, -x) + lp * (2 * li2_minus + l0 * lp + ZETA2)
    rows = [
        # function             coefficient of C_F T_R           coefficient of C_A T_R
        (li(3, 1 - x),         32 * (1 - 2 * x),                -8 * (9 + 2 * x)),
        (nielsen(1, 2, 1 - x), 8 * (1 - 2 * x + 4 * x**2),      8 * (1 + 2 * x - 2 * x**2)),
        (li(3, -x),            -32 * (1 - 6 * x + x**2),        -16 * (1 + 2 * x - x**2)),
        (li(3, ratio),         0,                               16 * (1 + 2 * x)),
        (li(3, -ratio),        0,                               -16 * (1 + 2 * x)),
        (mixed3,               -32 * (1 + x) ** 2,              16 * (1 + x) ** 2),
        (l1 * li2,             -16 * (1 - 2 * x),               8 * (5 + 2 * x)),
        (l0 * li2,             -8 * (1 - 2 * x),                -16 * (1 + 2 * x)),
        (l0 * li2_minus,       32 * (1 - x) ** 2,               16 * (1 + 2 * x - x**2)),
        (l1 * li2_minus,       0,                               -16 * (1 + 2 * x)),
        (l1 * l0 * lp,         0,                               -16 * (1 + 2 * x)),
        (l0**2 * lp,           16 * (1 + x) ** 2,               8 * (1 + 2 * x - x**2)),
        (l0**3,                10 / 3 * (1 - 2 * x),            4 / 3 * (7 + 10 * x)),
        (l0**2 * l1,           -16 * (1 - 2 * x),               -16 * (2 + x)),
        (l0 * l1**2,           16 * (1 - 2 * x),                24),
        (l1**3,                -20 / 3 * (1 - 2 * x),           -4 / 3 * (1 - 2 * x)),
        (ZETA2 * l0,           -24 * (1 - 2 * x),               -48),
        (ZETA2 * l1,           -32 * x**2,                      8 * (3 - 10 * x + 2 * x**2)),
        (ZETA3,                -8 * (5 - 26 * x - 4 * x**2),    -4 * (3 + 10 * x + 4 * x**2)),
        (li2,                  52 + 16 * x,                     -24),
        (16 / 3 * mixed2,      4 / x + 12 * x + 13 * x**2,      -2 / x - 6 - 12 * x - 11 * x**2),
        (l0**2,                25 - 48 * x - 104 / 3 * x**2,    90 - 32 * x + 88 / 3 * x**2),
        (l0 * l1,              -56 + 160 * x,                   -8 * (17 - 16 * x)),
        (l1**2,                54 - 72 * x,                     48 - 56 * x),
        (ZETA2,                -108 + 144 * x + 208 / 3 * x**2, -144 + 128 * x - 176 / 3 * x**2),
        (l0 / 3,               -16 - 466 * x - 48 * x**2,       944 - 208 * x + 24 * x**2),
        (l1,                   -28 + 8 * x + 16 * x**2,         -176 + 212 * x - 8 * x**2),
        (1 / 3,                -446 + 434 * x,                  1420 - 1468 * x),
    ]  # fmt: skip
    return TR * sum(function * (CF * cf_part + CA * ca_part) for function, cf_part, ca_part in rows)


KERNELS = {
    "ps": (pure_singlet, Shape(3, 2, vanishes=True, moment=1)),
    "gluon": (gluon, Shape(3, 3, moment=1)),
}


def source(per_flavour: Callable[[float], float]) -> Source:
    """A function that is proportional to nf, in the form that the fit takes."""
    return Source(lambda x, nf: nf * per_flavour(x))


def fitted() -> tuple[str, dict[str, float]]:
    """The text of the CSV file, and the largest relative residual of each function."""
    return fit_file(KERNELS, source, degree=1, script="fit_g1.py")


def main() -> None:
    """Fit, print the residuals, and write the file if asked."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="replace the package's CSV file")
    arguments = parser.parse_args()

    text, residuals = fitted()
    for name, residual in residuals.items():
        print(f"{name}: the largest relative residual is {residual:.1e}")
    if arguments.write:
        TABLE.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
