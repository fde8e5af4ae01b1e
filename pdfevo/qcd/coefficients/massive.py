"""The neutral-current coefficient functions of a quark with pole mass m, at μ_r = μ_f = Q.

With ξ = Q²/m², a quark pair can be produced only for z < z_max = ξ/(ξ + 4). We write each
function as a kernel k(t) = z C(z) in the distance from that threshold, t = ln(z_max/z), so that

    F(v) = ∫ k(t) f(v - v0 - t) dt,    v = ln(1/x),    v0 = ln(1/z_max),

where f is x times a parton distribution. The kernels are coefficients of powers of a = α_s/4π,
for a unit coupling to the boson. Each function returns those of F2 and F_L along its first axis.

    order a     the boson and a gluon fuse into the pair              `fusion`
    order a²    the same, from a gluon or from any light quark        `two_loop`
    order a²    the boson strikes a light quark, which emits a pair   `compton`
"""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.qcd.moments.constants import CF, TR

_TABLE = Path(__file__).with_name("massive_two_loop.csv")


def threshold(xi: FloatArray) -> FloatArray:
    """The smallest v = ln(1/z) at which a pair can be produced, called v0."""
    return np.log1p(4 / xi)


def _kinematics(t: FloatArray, xi: FloatArray) -> tuple[FloatArray, ...]:
    """z, 1 - z, a quark's speed β in the pair's rest frame, and ln[(1 + β)/(1 - β)]."""
    v = t + threshold(xi)
    z, one_minus_z = np.exp(-v), -np.expm1(-v)
    beta = np.sqrt(-np.expm1(-t) / one_minus_z)
    return z, one_minus_z, beta, 2 * np.log1p(beta) + np.log(one_minus_z * xi / 4) + v


def fusion(t: FloatArray, xi: FloatArray) -> FloatArray:
    """The gluon's kernels at order a, for a vector coupling, as in Hekhorn's LeProHQ."""
    (z, one_minus_z, beta, log), epsilon = _kinematics(t, xi), 1 / xi
    f2 = (z**2 + one_minus_z**2 + 4 * epsilon * z * (1 - 3 * z) - 8 * (epsilon * z) ** 2) * log
    f2 += beta * ((8 - 4 * epsilon) * z * one_minus_z - 1)
    fl = 4 * beta * z * one_minus_z - 8 * epsilon * z**2 * log
    return 4 * TR * z * np.array([f2, fl])


def axial_excess(t: FloatArray, xi: FloatArray) -> FloatArray:
    """What an axial coupling adds to `fusion`, because the axial current is not conserved."""
    z, one_minus_z, beta, log = _kinematics(t, xi)
    fl = (1 + 2 * z * one_minus_z - 4 * z**2 / xi) * log - 2 * beta * z * one_minus_z
    return 16 * TR * z / xi * np.array([log, fl])


def two_loop(channel: str, t: FloatArray, xi: FloatArray) -> FloatArray:
    """The kernels of the "gluon" or the pure "singlet" at order a², for ξ up to 1e5.

    They have no closed form (Riemersma, Smith and van Neerven, Phys. Lett. B347 (1995) 143). We
    interpolate a table in ξ and in η = W²/4m² - 1, where W is the mass of the boson and the parton.
    The table holds k_2/z_max and k_L/z_max², which become constant at large η, and linear in ln ξ
    at small ξ. That is how the table is continued beyond its edges.

    The published values have four digits, and the table is good to about 2e-3 of this term of F2.
    The published pure-singlet F_L has a step just above ξ = 0.1, which the table inherits.
    """
    spline, log_xi, log_eta = _spline(channel)
    column, row = np.broadcast_arrays(np.log10(xi), np.log10((1 + xi / 4) * np.expm1(t)))
    nearest = np.stack([row.clip(log_eta[0], log_eta[-1]), column.clip(log_xi[0])], axis=-1)
    values, below = spline(nearest), column < log_xi[0]
    values[below] += spline(nearest[below], nu=(0, 1)) * (column[below, None] - log_xi[0])
    z_max = xi / (xi + 4)
    return np.array([z_max * values[..., 0], z_max**2 * values[..., 1]])


@cache
def _spline(channel: str) -> tuple[Any, FloatArray, FloatArray]:
    """A spline in (log₁₀ η, log₁₀ ξ) through a table of `two_loop`, and the table's ξ and η."""
    from scipy.interpolate import NdBSpline, make_interp_spline

    lines = _TABLE.read_text(encoding="utf-8").splitlines()
    header, *rows = (line.split(",") for line in lines if not line.startswith("#"))
    f2, fl = (
        np.array([row[1:] for row in rows if row[0] == f"{channel} {function}"], dtype=float)
        for function in ("F2", "FL")
    )
    log_xi, log_eta = np.array(header[2:], dtype=float), f2[:, 0]
    in_xi = make_interp_spline(log_xi, np.array([f2[:, 1:], fl[:, 1:]]).T, k=5)
    in_both = make_interp_spline(log_eta, in_xi.c.swapaxes(0, 1), k=3)
    return NdBSpline((in_both.t, in_xi.t), in_both.c, (3, 5)), log_xi, log_eta


def compton(t: FloatArray, xi: FloatArray) -> FloatArray:
    """The kernels of a light quark that emits a heavy pair, at order a².

    The formulas are those of Buza, Matiounine, Smith, Migneron and van Neerven, hep-ph/9601302,
    Appendix A, as read in APFEL. The virtual pair adds a multiple of δ(1 - z) to F2, which the
    caller finds from Adler's sum rule: the whole coefficient function integrates to zero.
    """
    from scipy.special import spence

    z, w, beta, log1 = _kinematics(t, xi)  # w is 1 - z
    r, u = z / xi, z / (w * xi)
    root = np.sqrt(z + w * beta**2)  # √(1 - 4z/ξ)
    log2 = np.log((1 + root) ** 2 / (4 * r))  # ln[(1 + root)/(1 - root)]
    log3 = np.log((root + beta) ** 2 / (4 * u * z))  # ln[(root + β)/(root - β)]
    ratio = (1 + beta) / (1 + root)
    dilogarithms = (  # Li₂(y) is spence(1 - y)
        spence(1 - (1 - root) / (1 + beta))
        + spence(1 - (1 - beta) / (1 + root))
        - spence(1 - w * ratio)
        - spence(np.maximum(1 - ratio, 0))
    )
    weight_two = (np.log(w / z**2) + log2) * log1 + 2 * dilogarithms
    f2 = (
        (4 / 3 * (1 + z**2) - 16 * r**2 * (1 - 9 * z * w)) / w * weight_two
        + (4 / w - 8 / 3 + u**2 * (128 - 432 * z + 288 * z**2 - 8 / w)) * log1
        + (88 + 136 * z - 152 / w + u * (464 - 1536 * z + 2048 * z**2)) / 9 * log3 / root
        + u**2 * (-832 + 6208 * z - 11392 * z**2 + 6016 * z**3) / 9 * log3 / root
        + (718 / w - 272 - 1244 * z + u * (20 / w - 3424 + 15608 * z - 12912 * z**2)) / 27 * beta
    )
    fl = (
        96 * z * r**2 * weight_two
        + u**2 * (64 - 288 * z + 192 * z**2) * log1
        + z * (16 - 416 * r + 1408 * r**2) / 3 * log3 / root
        + (48 - 200 * z + u * (-480 + 3824 * z - 2976 * z**2)) / 9 * beta
    )
    return CF * TR * z * np.array([f2, fl])
