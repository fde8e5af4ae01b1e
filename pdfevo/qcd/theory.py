"""The choices that fix an evolution: order, coupling, masses and scale ratio."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import positive_number, squared_scale, squared_scales
from pdfevo.arrays import FloatArray, Numbers, Values
from pdfevo.errors import InputError, Remedy
from pdfevo.qcd.dynamics import Dynamics
from pdfevo.qcd.kinds import UNPOLARISED
from pdfevo.qcd.running.coupling import RunningCoupling
from pdfevo.qcd.running.scheme import Point, Scheme, flavour_count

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
        vars(self)["alphas_nf"] = int(self.scheme.nf_values(reference, alphas_nf, "alphas_nf"))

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
            changed = Theory(**(kept | changes))
            if "alphas" in changes:
                return changed
            nf = changed.scheme.nearest_nf(self.alphas_nf)
            kept |= {"alphas": self._reference_alphas(nf), "alphas_nf": nf}
        return Theory(**(kept | changes))

    def _reference_alphas(self, nf: int) -> float:
        if nf == self.alphas_nf:
            return self.alphas
        if nf not in self.scheme.nf_range:
            raise InputError(
                f"the theory has no α_s for {nf} flavours; ",
                Remedy("give alphas= too", "give --alphas too"),
            )
        return self.alphasQ2(self.alphas_q2, nf)

    @property
    def loops(self) -> int:
        """The number of loops in the splitting functions: 1 at LO."""
        return ORDERS.index(self.order) + 1

    @property
    def thresholds(self) -> dict[int, float]:
        """Each threshold m² in GeV², keyed by the nf above it; empty at fixed nf."""
        return dict(self.scheme.thresholds)

    def nf_at(self, *, q2: float | None = None, q: float | None = None) -> int:
        """The number of active flavours at a factorisation scale; at a threshold, the upper."""
        return int(self.scheme.nf_values(squared_scale(q, q2), None))

    @overload
    def alphasQ2(self, q2: Numbers, nf: int | None = None) -> FloatArray: ...
    @overload
    def alphasQ2(self, q2: float, nf: int | None = None) -> float: ...
    def alphasQ2(self, q2: ArrayLike, nf: int | None = None) -> Values:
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
        counts = self.scheme.nf_values(mur2 / self.mur2_over_muf2, nf)
        a = np.empty(mur2.shape)
        for count in set(counts.ravel().tolist()):
            a[counts == count] = self.coupling.a(mur2[counts == count], count)
        return 4 * math.pi * (a if a.ndim else float(a))

    @overload
    def alphasQ(self, q: Numbers, nf: int | None = None) -> FloatArray: ...
    @overload
    def alphasQ(self, q: float, nf: int | None = None) -> float: ...
    def alphasQ(self, q: ArrayLike, nf: int | None = None) -> Values:
        """α_s at the renormalisation scale `q` in GeV; see `alphasQ2`."""
        return self.alphasQ2(squared_scales(q, None), nf)

    def lambda_qcd(self, nf: int) -> float:
        """Λ in GeV for `nf` flavours.

        At LO, α_s = 4π / (β0 ln(Q²/Λ²)) (Block and Durand, equation ``alphasMSTW``). Above LO
        it is the usual MS-bar Λ, for which the expansion of α_s has no 1/ln²(Q²/Λ²) term.
        """
        nf = int(self.scheme.nf_values(1.0, flavour_count(nf, "nf")))
        return self.coupling.lambda_qcd(nf)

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
        (start,) = self.scheme.points(squared_scale(from_q, from_q2, "from_"), None)
        (end,) = self.scheme.points(squared_scale(to_q, to_q2, "to_"), None)
        return self.coupling.tau(start, end)

    @property
    def dynamics(self) -> Dynamics:
        """What evolves; for the package's own use."""
        return UNPOLARISED

    @cached_property
    def scheme(self) -> Scheme:
        """The route through the thresholds; for the package's own use."""
        masses = enumerate(self.masses if self.nf is None else (), 4)
        return Scheme(self.nf, {nf: mass**2 for nf, mass in masses if math.isfinite(mass)})

    @cached_property
    def coupling(self) -> RunningCoupling:
        """The running of α_s; for the package's own use."""
        reference, loops = (
            Point(self.alphas_q2, self.alphas_nf),
            ORDERS.index(self.alphas_order) + 1,
        )
        return RunningCoupling(self.alphas, reference, loops, self.scheme, self.mur2_over_muf2)


def checked_theory(theory: Any) -> Theory:
    """Refuse anything but a Theory."""
    if not isinstance(theory, Theory):
        raise InputError(f"theory must be a pdfevo.Theory, not {theory!r}")
    return theory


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
