"""The choices that fix an evolution: order, coupling, masses and scale ratio."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import ROUNDING, positive_number, squared_scale, squared_scales
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.qcd.coupling import BetaFunction, beta_function, decouple
from pdfevo.qcd.path import Leg, Point, legs

ORDERS = ("LO", "NLO", "NNLO")
_LARGEST_REFERENCE_ALPHAS = 4.0
_HEAVIEST = 1e150  # GeV; the square of a larger mass would overflow


@dataclass(frozen=True, init=False, repr=False)
class Theory:
    """The perturbative order, the strong coupling and the flavour scheme.

    Parameters
    ----------
    order : {"LO", "NLO", "NNLO"}
        The order of the splitting functions; 0, 1 and 2 mean the same, as in LHAPDF.
    alphas : float
        α_s at the reference scale.
    alphas_q2, alphas_q : float
        The reference renormalisation scale, in GeV² or in GeV. Give one.
    alphas_nf : int, optional
        The number of flavours in `alphas`. The default is the number active at that scale.
    masses : sequence of float, optional
        Charm, bottom and top pole masses in GeV. A quark that is left off the end, or whose
        mass is infinite, never becomes active.
    nf : int, optional
        A fixed number of flavours, from 3 to 6, in place of thresholds at the masses.
    mur2_over_muf2 : float, optional
        μ_r²/μ_f². Partons and α_s both change nf where μ_f is a mass.
    alphas_order : {"LO", "NLO", "NNLO"}, optional
        The order of the running of α_s, if it is not `order`.

    Examples
    --------
    >>> theory = Theory(order="LO", alphas=0.35, alphas_q2=2, nf=4)
    >>> print(f"{theory.alphasQ(100):.6f}")
    0.117574
    """

    order: str
    alphas: float
    alphas_q2: float
    alphas_nf: int
    masses: tuple[float, float, float]
    nf: int | None
    mur2_over_muf2: float
    alphas_order: str

    def __init__(
        self,
        order: str | int = "LO",
        *,
        alphas: float,
        alphas_q2: float | None = None,
        alphas_q: float | None = None,
        alphas_nf: int | None = None,
        masses: Sequence[float] | None = None,
        nf: int | None = None,
        mur2_over_muf2: float = 1.0,
        alphas_order: str | int | None = None,
    ) -> None:
        if masses is None and nf is None:
            raise InputError(
                "a Theory needs masses=(charm, bottom, top) in GeV, "
                "or nf= for a fixed number of flavours"
            )
        vars(self).update(
            order=_order_name(order),
            alphas=positive_number(alphas, "alphas"),
            alphas_q2=squared_scale(alphas_q, alphas_q2, "alphas_"),
            masses=_masses(() if masses is None else masses),
            nf=None if nf is None else flavour_count(nf, "nf"),
            mur2_over_muf2=positive_number(mur2_over_muf2, "mur2_over_muf2"),
            alphas_order=_order_name(order if alphas_order is None else alphas_order),
        )
        if self.alphas > _LARGEST_REFERENCE_ALPHAS:
            raise InputError(
                f"alphas = {self.alphas:g} is not perturbative; α_s(M_Z) is about 0.118"
            )
        reference = self.alphas_q2 / self.mur2_over_muf2
        vars(self)["alphas_nf"] = int(self._nf_values(reference, alphas_nf, "alphas_nf"))

    def __repr__(self) -> str:
        shown = ["order", "alphas", "alphas_q2"]
        shown += ["alphas_nf", "masses"] if self.nf is None else ["nf"]
        shown += ["mur2_over_muf2"] * (self.mur2_over_muf2 != 1)
        shown += ["alphas_order"] * (self.alphas_order != self.order)
        values = vars(self) | {"masses": tuple(filter(math.isfinite, self.masses))}
        return f"Theory({', '.join(f'{name}={values[name]!r}' for name in shown)})"

    def replace(self, **changes: Any) -> "Theory":
        """Give a copy with some of the constructor's arguments changed.

        Unless they are given too, `alphas_order` follows a new `order`, and new `masses` end a
        fixed `nf`. A new scheme keeps α_s as it was for the nearest nf that the two share, unless
        `alphas` or its scale is given; `alphas_nf` then follows the scale.
        """
        kept = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        unknown = changes.keys() - kept.keys() - {"alphas_q"}
        if unknown:
            raise InputError(f"a Theory has no {min(unknown)!r}; it has {', '.join(kept)}")
        if "order" in changes:
            del kept["alphas_order"]
        if "masses" in changes:
            kept["nf"] = None
        if changes.keys() & {"alphas_q", "alphas_q2"}:
            del kept["alphas_q2"], kept["alphas_nf"]
        elif changes.keys() & {"nf", "masses"} and "alphas_nf" not in changes:
            del kept["alphas_nf"]
            scheme = Theory(**(kept | changes))
            if "alphas" in changes:
                return scheme
            nf = scheme._nearest_nf(self.alphas_nf)
            kept |= {"alphas": self._reference_alphas(nf), "alphas_nf": nf}
        return Theory(**(kept | changes))

    def _reference_alphas(self, nf: int) -> float:
        if nf == self.alphas_nf:
            return self.alphas
        if nf not in self._nf_range:
            raise InputError(f"the theory has no α_s for {nf} flavours; give alphas= too")
        return self.alphasQ2(self.alphas_q2, nf)

    @property
    def loops(self) -> int:
        """The number of loops in the splitting functions: 1 at LO."""
        return ORDERS.index(self.order) + 1

    @property
    def thresholds(self) -> dict[int, float]:
        """Each threshold m² in GeV², keyed by the nf above it; empty at fixed nf."""
        if self.nf is not None:
            return {}
        return {nf: mass**2 for nf, mass in enumerate(self.masses, 4) if math.isfinite(mass)}

    def nf_at(self, *, q2: float | None = None, q: float | None = None) -> int:
        """The number of active flavours at a factorisation scale; at a threshold, the upper."""
        return int(self._nf_values(squared_scale(q, q2), None))

    def alphasQ2(self, q2: ArrayLike, nf: int | None = None) -> Any:
        """α_s at the renormalisation scale `q2`.

        Parameters
        ----------
        q2 : float or array
            μ_r² in GeV².
        nf : int, optional
            The number of flavours, which picks the side of a threshold.

        Returns
        -------
        float or array
            The exact solution of the renormalisation-group equation, cut at `alphas_order`.
        """
        mur2 = squared_scales(None, q2)
        counts = self._nf_values(mur2 / self.mur2_over_muf2, nf)
        a = np.empty(mur2.shape)
        for count in set(counts.ravel().tolist()):
            a[counts == count] = self._a(mur2[counts == count], count)
        return 4 * math.pi * (a if a.ndim else float(a))

    def alphasQ(self, q: ArrayLike, nf: int | None = None) -> Any:
        """α_s at the renormalisation scale `q` in GeV; see `alphasQ2`."""
        return self.alphasQ2(squared_scales(q, None), nf)

    def lambda_qcd(self, nf: int) -> float:
        """Λ in GeV for `nf` flavours.

        At LO, α_s = 4π / (β0 ln(Q²/Λ²)) (Block and Durand, equation ``alphasMSTW``). Above LO
        it is the usual MS-bar Λ, for which the expansion of α_s has no 1/ln²(Q²/Λ²) term.
        """
        nf = int(self._nf_values(1.0, flavour_count(nf, "nf")))
        return math.exp((self._log_origin(nf) + self._beta(nf).log_lambda) / 2)

    def tau(
        self,
        *,
        from_q2: float | None = None,
        to_q2: float | None = None,
        from_q: float | None = None,
        to_q: float | None = None,
    ) -> float:
        """τ = ∫ α_s/4π dln Q² between two factorisation scales; negative going down.

        Block and Durand, equation ``tau``. Scales are in GeV² (``_q2``) or GeV (``_q``).
        """
        (start,) = self._points(squared_scale(from_q, from_q2, "from_"), None)
        (end,) = self._points(squared_scale(to_q, to_q2, "to_"), None)
        return self._tau(start, end)

    def _tau(self, start: Point, end: Point) -> float:
        return sum(self._leg_tau(leg) for leg in legs(self, start, end))

    def _leg_tau(self, leg: Leg) -> float:
        a_from, a_to = self._a(self.mur2_over_muf2 * np.array([leg.from_q2, leg.to_q2]), leg.nf)
        return self._beta(leg.nf).tau(a_from, a_to)

    @cached_property
    def _nf_range(self) -> range:
        """The numbers of flavours that it has."""
        lowest = self.nf or 3
        return range(lowest, lowest + len(self.thresholds) + 1)

    def _nearest_nf(self, nf: int) -> int:
        return self.nf or min(nf, self._nf_range[-1])

    def _alphas_at(self, point: Point) -> float:
        """α_s at the renormalisation scale that goes with a point of evolution."""
        return self.alphasQ2(self.mur2_over_muf2 * point.q2, point.nf)

    def _points(self, q2: ArrayLike, nf: ArrayLike | None) -> tuple[Point, ...]:
        """Pair scales with their nf, and move those within rounding of a threshold onto it."""
        scales = np.array(q2, dtype=float, ndmin=1)
        for threshold in self.thresholds.values():
            scales[np.abs(scales - threshold) <= ROUNDING * threshold] = threshold
        return tuple(map(Point, scales.tolist(), self._nf_values(scales, nf).tolist()))

    def _nf_values(self, q2: ArrayLike, nf: ArrayLike | None, name: str = "nf") -> np.ndarray:
        """The nf of each factorisation scale: the one asked for, checked, or the default."""
        lowest, highest = self._nf_range[0], self._nf_range[-1]
        if nf is None:
            thresholds = list(self.thresholds.values())
            return np.asarray(
                lowest + np.searchsorted(thresholds, np.multiply(q2, 1 + ROUNDING), "right")
            )
        counts = np.asarray(nf)
        if counts.ndim and counts.shape != np.shape(q2):
            raise InputError(f"{name} must be one number, or one for each scale")
        for count in dict.fromkeys(counts.ravel().tolist()):
            if not lowest <= flavour_count(count, name) <= highest:
                allowed = f"is fixed at {lowest}" if self.nf else f"runs from 3 to {highest}"
                raise InputError(f"{name} = {count} is not in this theory, whose nf {allowed}")
        return np.full(np.shape(q2), counts, dtype=int)

    def _beta(self, nf: int) -> BetaFunction:
        return beta_function(nf, ORDERS.index(self.alphas_order) + 1)

    def _a(self, mur2: FloatArray, nf: int) -> FloatArray:
        """α_s/4π with `nf` flavours at the renormalisation scales `mur2`."""
        beta, origin = self._beta(nf), self._log_origin(nf)
        log_scale = np.log(mur2) - origin
        if (log_scale <= beta.lowest_log_scale + ROUNDING).any():
            pole = math.exp(origin + beta.lowest_log_scale)
            lowest = pole / self.mur2_over_muf2
            partons = f" (μ_f² = {lowest:.6g} GeV²)" if lowest != pole else ""
            raise InputError(
                f"α_s is needed at {np.min(mur2):.6g} GeV², at or below the Landau pole for "
                f"nf = {nf}; the lowest usable scale is just above Q² = {pole:.6g} GeV², "
                f"Q = {math.sqrt(pole):.6g} GeV{partons}"
            )
        return beta.coupling(log_scale)

    @cached_property
    def _log_origins(self) -> dict[int, float]:
        return {}

    def _log_origin(self, nf: int) -> float:
        """The constant between ln μ_r² and the beta function's `log_scale`."""
        if nf not in self._log_origins:
            mur2, a = self.alphas_q2, self.alphas / (4 * math.pi)
            if nf != self.alphas_nf:
                upward = nf > self.alphas_nf
                mur2 = self.mur2_over_muf2 * self.thresholds[nf if upward else nf + 1]
                a = float(self._a(np.array(mur2), nf - 1 if upward else nf + 1))
                loops = ORDERS.index(self.alphas_order) + 1
                a = decouple(a, math.log(self.mur2_over_muf2), loops, upward=upward)
                if not a > 0:
                    raise InputError(
                        f"α_s is too large at μ_r² = {mur2:.6g} GeV² to be matched to nf = {nf}; "
                        "bring mur2_over_muf2 nearer to 1"
                    )
            self._log_origins[nf] = math.log(mur2) - float(self._beta(nf).log_scale(a))
        return self._log_origins[nf]


def checked_theory(theory: Any) -> Theory:
    """Refuse anything but a Theory."""
    if not isinstance(theory, Theory):
        raise InputError(f"theory must be a pdfevo.Theory, not {theory!r}")
    return theory


def flavour_count(nf: Any, name: str) -> int:
    """Check a number of flavours."""
    if np.ndim(nf) or nf not in (3, 4, 5, 6):
        raise InputError(f"{name} must be 3, 4, 5 or 6, not {nf!r}")
    return int(nf)


def _order_name(order: Any) -> str:
    if isinstance(order, str) and order.upper() in ORDERS:
        return order.upper()
    if not isinstance(order, bool) and not np.ndim(order) and order in (0, 1, 2):
        return ORDERS[int(order)]
    raise InputError(f"the order must be 'LO', 'NLO' or 'NNLO', not {order!r}")


def _masses(masses: Sequence[float]) -> tuple[float, ...]:
    try:
        given = np.array(masses, dtype=float)
    except (TypeError, ValueError):
        given = np.array(np.nan)
    if given.ndim != 1 or given.size > 3 or not (given > 0).all():
        raise InputError(
            f"masses must be up to three positive numbers (charm, bottom, top) in GeV, "
            f"not {masses!r}"
        )
    given[given > _HEAVIEST] = math.inf
    padded = (*given.tolist(), math.inf, math.inf, math.inf)[:3]
    if list(padded) != sorted(padded):
        raise InputError(f"masses must rise from charm to bottom to top, not {masses!r}")
    return padded
