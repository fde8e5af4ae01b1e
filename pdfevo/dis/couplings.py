"""The couplings of the photon, the Z and the W to quarks, as weights of the partons at LO.

The normalisation is that of the Particle Data Group. With the charge e, the vector coupling
v = T3 - 2e sin²θ_W and the axial coupling a = T3 of each quark,

    F2  = Σ (e², 2 e v, v² + a²) x (q + qbar)    for the photon, the interference and the Z,
    xF3 = Σ (0,  2 e a, 2 v a)   x (q - qbar).

A W+ turns a down-type quark j into an up-type quark i with the probability |V_ij|², where V is the
CKM matrix. Without mixing it gives F2 = 2x (d + ubar + ...) and xF3 = 2x (d - ubar + ...).
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import finite_array, positive_number
from pdfevo.arrays import FloatArray, read_only
from pdfevo.errors import InputError, Remedy

NEUTRAL = ("photon", "photon-Z", "Z")
CHARGED = ("W+", "W-")
CURRENTS = (*NEUTRAL, *CHARGED)

SIN2_THETA_W = 0.23127
CHARGES = np.array([-1, 2] * 3) / 3  # of d, u, s, c, b and t
_ISOSPIN = np.array([-1, 1] * 3) / 2

# Measured magnitudes obey unitarity only within their errors, which reach a few per cent.
_LARGEST_SUM_OF_SQUARES = 1.1

_Matrix = tuple[tuple[float, ...], ...]
_NO_MIXING: _Matrix = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


class Couplings(NamedTuple):
    """Some of `CURRENTS`, with sin²θ_W and the squares |V_ij|² of the CKM matrix."""

    currents: tuple[str, ...]
    sin2_theta_w: float = SIN2_THETA_W
    ckm_squared: _Matrix = _NO_MIXING


class QuarkWeights(NamedTuple):
    """The weight of each quark at LO. The last axis of each array runs over d, u, s, c, b and t.

    Attributes
    ----------
    currents
        The names of the currents.
    plus, minus : array, shape (currents, 6)
        The weights of x (q + qbar) and x (q - qbar) in F2 and F_L.
    odd_plus, odd_minus : array, shape (currents, 6)
        The weights of x (q + qbar) and x (q - qbar) in the parity-odd function xF3.
    axial : array, shape (currents, 6)
        The part of a neutral current's `plus` that comes from the axial coupling.
    vector : array, shape (currents, 2, 6)
        The vector couplings of a neutral current's two bosons. Their product is `plus` - `axial`.
    mixing : array, shape (6, 6)
        |V_ij|² between any two quarks, whether they are active or not.
    """

    currents: tuple[str, ...]
    plus: FloatArray
    minus: FloatArray
    odd_plus: FloatArray
    odd_minus: FloatArray
    axial: FloatArray
    vector: FloatArray
    mixing: FloatArray

    @property
    def charge(self) -> FloatArray:
        """The charge of each current's boson."""
        return np.array([{"W+": 1.0, "W-": -1.0}.get(name, 0.0) for name in self.currents])

    def scaled(self, factor: FloatArray) -> "QuarkWeights":
        """Multiply the weights by a factor for each quark, which may have an axis of scales."""
        names = "plus", "minus", "odd_plus", "odd_minus", "axial"
        return self._replace(**{name: factor * getattr(self, name) for name in names})


@lru_cache(maxsize=64)
def quark_weights(couplings: Couplings, nf: int) -> QuarkWeights:
    """The weights for `nf` active quarks. A W couples two quarks only if both are active."""
    mixing = np.zeros((6, 6))
    mixing[1::2, ::2] = couplings.ckm_squared
    mixing = mixing + mixing.T
    zero, active = np.zeros(6), np.arange(6) < nf
    paired = active * (mixing @ active)
    signed = -2 * _ISOSPIN * paired  # a W+ is absorbed by d and by ubar
    e, v, a = CHARGES, _ISOSPIN - 2 * CHARGES * couplings.sin2_theta_w, _ISOSPIN
    rows = {
        "photon": (e**2, zero, zero, zero, zero, (e, e)),
        "photon-Z": (2 * e * v, zero, zero, 2 * e * a, zero, (2 * e, v)),
        "Z": (v**2 + a**2, zero, zero, 2 * v * a, a**2, (v, v)),
        "W+": (paired, signed, signed, paired, zero, (zero, zero)),
        "W-": (paired, -signed, -signed, paired, zero, (zero, zero)),
    }
    fields = zip(*(rows[current] for current in couplings.currents), strict=True)
    arrays = (read_only(np.array(field)) for field in (*fields, mixing))
    return QuarkWeights(couplings.currents, *arrays)


def checked_couplings(
    currents: tuple[str, ...], sin2_theta_w: float, ckm: ArrayLike | None
) -> Couplings:
    """Check sin²θ_W and the CKM matrix."""
    mixing = positive_number(sin2_theta_w, "sin²θ_W")
    if mixing >= 1:
        raise InputError(f"sin²θ_W must be below 1, not {mixing:g}; it is about 0.23")
    return Couplings(currents, mixing, _NO_MIXING if ckm is None else _squared_ckm(ckm))


def _squared_ckm(ckm: ArrayLike) -> _Matrix:
    """Square the CKM magnitudes. A missing row for the top quark is found from unitarity."""
    magnitudes = finite_array(ckm, "the CKM matrix")
    if magnitudes.shape not in ((2, 3), (3, 3), (6,), (9,)):
        raise InputError(
            f"the CKM matrix has the shape {magnitudes.shape}; give the magnitudes |V_ij| ",
            Remedy("as two or three rows", "as six or nine numbers, row by row"),
            ", with a row for each of u, c and t, and a column for each of d, s and b",
        )
    squares = magnitudes.reshape(-1, 3) ** 2
    for quark, total in zip("uct", squares.sum(axis=1), strict=False):
        if total > _LARGEST_SUM_OF_SQUARES:
            raise InputError(
                f"the squares in the CKM matrix's row for {quark} add up to {total:.4g}, but "
                "unitarity limits them to 1; give the magnitudes |V_ij|"
            )
    if len(squares) == 2:
        squares = np.vstack([squares, np.maximum(1 - squares.sum(axis=0), 0)])
    return tuple(map(tuple, squares.tolist()))
