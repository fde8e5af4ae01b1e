"""The choices that fix an evolution: what evolves, the order, the couplings and the thresholds."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import positive_number, squared_scale, squared_scales, switch
from pdfevo.arrays import FloatArray, Numbers, Values
from pdfevo.errors import InputError, Remedy
from pdfevo.qcd import kinds, options
from pdfevo.qcd.dynamics import Dynamics
from pdfevo.qcd.options import ORDERS
from pdfevo.qcd.running.beta import Z_MASS, beta_function
from pdfevo.qcd.running.coupling import RunningCoupling
from pdfevo.qcd.running.electromagnetic import QED, FineStructure
from pdfevo.qcd.running.scheme import Point, Scheme, flavour_count

_LARGEST_REFERENCE_ALPHAS = 4.0
_LARGEST_LAMBDA = 10.0  # GeV
_OPTIONAL = {
    "mur2_over_muf2": 1.0,
    "solution": "exact",
    "alphas_solution": "exact",
    "anchor_q2": None,
    "mass_scheme": "pole",
    "matching_ratios": (1.0, 1.0, 1.0),
    "intrinsic": False,
    "kind": "unpolarised",
    "n3lo_variant": "central",
    "qed": None,
}


@dataclass(frozen=True, init=False, repr=False)
class Theory:
    """The perturbative order, the strong coupling and the flavour scheme.

    Parameters
    ----------
    order : {"LO", "NLO", "NNLO", "N3LO"}
        The order of the splitting functions; 0 to 3 mean the same, as in LHAPDF.
    alphas : float
        α_s at the reference scale.
    alphas_q2, alphas_q : float
        The reference renormalisation scale, in GeV² or in GeV. Give one.
    alphas_nf : int, optional
        The number of flavours in `alphas`. The default is the number active at that scale.
    masses : sequence of float, optional
        Charm, bottom and top masses in GeV. A quark that is left off the end, or whose mass
        is infinite, never becomes active.
    nf : int, optional
        A fixed number of flavours, from 3 to 6, in place of thresholds at the masses.
    mur2_over_muf2 : float, optional
        μ_r²/μ_f². Partons and α_s both change nf where μ_f is a threshold.
    alphas_order : {"LO", "NLO", "NNLO", "N3LO"}, optional
        The order of the running of α_s, if it is not `order`.
    solution : {"exact", "truncated"}, optional
        "truncated" keeps the solution only to the order of the equation, as NNPDF do
        (Vogt, hep-ph/0408244).
    alphas_solution : {"exact", "expanded"}, optional
        "expanded" takes α_s as a series about the reference or the last threshold, as NNPDF do.
    anchor_q2 : float, optional
        The scale in GeV² from which a truncated solution is reckoned. The default is that of the
        input, or a set's lowest.
    mass_scheme : {"pole", "msbar"}, optional
        With "msbar" the masses are m(m).
    matching_ratios : float or sequence of float, optional
        Each threshold μ_f over its mass: one number, or one for each quark.
    intrinsic : bool, optional
        Whether the matching has the one-loop terms that start from the heavy quark.
    kind : {"unpolarised", "polarised", "fragmentation", "transversity"}, optional
        What evolves; "polarised" is helicity.
    n3lo_variant : {"central", "A", "B"}, optional
        A and B bracket the unknown part of the four-loop splitting functions.
    qed : QED, optional
        Adds the photon, and the kernels of QED.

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
    solution: str
    alphas_solution: str
    anchor_q2: float | None
    mass_scheme: str
    matching_ratios: tuple[float, float, float]
    intrinsic: bool
    kind: str
    n3lo_variant: str
    qed: QED | None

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
        solution: str = "exact",
        alphas_solution: str = "exact",
        anchor_q2: float | None = None,
        mass_scheme: str = "pole",
        matching_ratios: float | Sequence[float] = 1.0,
        intrinsic: bool = False,
        kind: str = "unpolarised",
        n3lo_variant: str = "central",
        qed: QED | None = None,
    ) -> None:
        if masses is None and nf is None:
            raise InputError(
                "a Theory needs masses=(charm, bottom, top) in GeV, "
                "or nf= for a fixed number of flavours"
            )
        if qed is not None and not isinstance(qed, QED):
            raise InputError(f"qed must be a pdfevo.QED, such as QED(), not {qed!r}")
        heavy = options.three_masses(() if masses is None else masses)
        vars(self).update(
            order=options.order_name(order),
            alphas=positive_number(alphas, "alphas"),
            alphas_q2=squared_scale(alphas_q, alphas_q2, "alphas_"),
            masses=heavy,
            nf=None if nf is None else flavour_count(nf, "nf"),
            mur2_over_muf2=positive_number(mur2_over_muf2, "mur2_over_muf2"),
            alphas_order=options.order_name(order if alphas_order is None else alphas_order),
            solution=options.one_of(solution, "solution", options.SOLUTIONS),
            alphas_solution=options.one_of(
                alphas_solution, "alphas_solution", options.ALPHAS_SOLUTIONS
            ),
            anchor_q2=None if anchor_q2 is None else positive_number(anchor_q2, "anchor_q2"),
            mass_scheme=options.one_of(mass_scheme, "mass_scheme", options.MASS_SCHEMES),
            matching_ratios=options.three_ratios(matching_ratios, heavy),
            intrinsic=switch(intrinsic, "intrinsic"),
            kind=options.one_of(kind, "kind", list(kinds.KINDS)),
            n3lo_variant=options.one_of(n3lo_variant, "n3lo_variant", options.N3LO_VARIANTS),
            qed=qed,
        )
        if self.alphas > _LARGEST_REFERENCE_ALPHAS:
            raise InputError(
                f"alphas = {self.alphas:g} is not perturbative; α_s(M_Z) is about 0.118"
            )
        for unbuilt in self._unbuilt():
            raise InputError(f"pdfevo does not have {unbuilt}")
        reference = self.alphas_q2 / self.mur2_over_muf2
        vars(self)["alphas_nf"] = self.scheme.point(reference, alphas_nf, "alphas_nf").nf

    def _unbuilt(self) -> Iterator[str]:
        """Name each combination of the options that cannot be served."""
        kind, highest = f"kind={self.kind!r}", ORDERS[len(self.dynamics.splitting) - 1]
        four_loops = "N3LO" in (self.order, self.alphas_order)
        clashes = {
            f"{kind} at {self.order}; it is known here to {highest}": (
                self.loops > len(self.dynamics.splitting)
            ),
            "mass_scheme='msbar' at N3LO": four_loops and self.mass_scheme == "msbar",
            "alphas_solution='expanded' at N3LO": four_loops and self.alphas_solution != "exact",
            f"n3lo_variant={self.n3lo_variant!r} at {self.order}": (
                self.n3lo_variant != "central" and self.order != "N3LO"
            ),
            f"intrinsic=True with {kind}": self.intrinsic and not self.dynamics.intrinsic,
            f"qed with {kind}": self.qed and self.kind != "unpolarised",
            "qed with solution='truncated'": self.qed and self.is_truncated,
        }
        return (name for name, clash in clashes.items() if clash)

    @classmethod
    def from_lambda(
        cls, order: str | int = "LO", *, lambda_qcd: float, lambda_nf: int, **others: Any
    ) -> "Theory":
        """A Theory whose coupling is given by Λ, as `lambda_qcd` defines it.

        Parameters
        ----------
        order : str or int
            As for `Theory`.
        lambda_qcd : float
            Λ in GeV.
        lambda_nf : int
            The number of flavours that Λ is for.
        **others
            The other arguments of `Theory`, such as `masses` or `nf`.
        """
        if given := others.keys() & {"alphas", "alphas_q", "alphas_q2", "alphas_nf"}:
            raise InputError(f"Λ fixes the coupling, so leave out {min(given)}")
        running = others.get("alphas_order")
        loops = ORDERS.index(options.order_name(order if running is None else running)) + 1
        beta = beta_function(flavour_count(lambda_nf, "lambda_nf"), loops)
        if positive_number(lambda_qcd, "lambda_qcd") > _LARGEST_LAMBDA:
            raise InputError(f"Λ is in GeV, such as 0.2, and not {lambda_qcd:g}")
        a = beta.coupling(np.array(2 * math.log(Z_MASS / lambda_qcd) + beta.log_lambda))
        return cls(
            order, alphas=4 * math.pi * float(a), alphas_q=Z_MASS, alphas_nf=lambda_nf, **others
        )

    def __repr__(self) -> str:
        shown = ["order", "alphas", "alphas_q2"]
        shown += ["alphas_nf", "masses"] if self.nf is None else ["nf"]
        shown += self.options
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
            if options.order_name(changes["order"]) != "N3LO":
                del kept["n3lo_variant"]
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
    def options(self) -> dict[str, Any]:
        """The optional fields that are not at their defaults; for the package's own use."""
        return {name: vars(self)[name] for name in _OPTIONAL if vars(self)[name] != _OPTIONAL[name]}

    @property
    def loops(self) -> int:
        """The number of loops in the splitting functions: 1 at LO."""
        return ORDERS.index(self.order) + 1

    @property
    def is_truncated(self) -> bool:
        """Whether the solution is truncated at an order where that matters."""
        return self.solution == "truncated" and self.loops > 1

    @property
    def thresholds(self) -> dict[int, float]:
        """Each threshold μ_f² in GeV², keyed by the nf above it; empty at fixed nf."""
        return dict(self.scheme.thresholds)

    def jumps_at(self, nf: int) -> bool:
        """Whether the partons jump at the threshold below `nf` flavours."""
        terms = self.dynamics.matching[: self.loops - 1]
        moved = self.scheme.matching_logs[nf] or (self.scheme.msbar and len(terms) > 1)
        return any(terms) or bool(terms and (moved or self.intrinsic))

    def nf_at(self, *, q2: float | None = None, q: float | None = None) -> int:
        """The number of active flavours at a factorisation scale; at a threshold, the upper."""
        return self.scheme.point(squared_scale(q, q2), None).nf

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
            The solution of the renormalisation-group equation, cut at `alphas_order`.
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
        return kinds.dynamics(self.kind, self.n3lo_variant, self.qed is not None)

    @cached_property
    def scheme(self) -> Scheme:
        """The route through the thresholds; for the package's own use."""
        pairs = zip(self.masses, self.matching_ratios, strict=True) if self.nf is None else ()
        quarks = {nf: pair for nf, pair in enumerate(pairs, 4) if math.isfinite(pair[0])}
        return Scheme(
            self.nf,
            thresholds={nf: (ratio * mass) ** 2 for nf, (mass, ratio) in quarks.items()},
            matching_logs={nf: 2 * math.log(ratio) for nf, (_, ratio) in quarks.items()},
            msbar=self.mass_scheme == "msbar",
        )

    @cached_property
    def coupling(self) -> RunningCoupling:
        """The running of α_s and α; for the package's own use."""
        return RunningCoupling(
            self.alphas,
            Point(self.alphas_q2, self.alphas_nf),
            ORDERS.index(self.alphas_order) + 1,
            self.scheme,
            self.mur2_over_muf2,
            expanded=self.alphas_solution == "expanded",
            electromagnetic=FineStructure(self.qed, self.scheme) if self.qed else None,
        )


def checked_theory(theory: Any) -> Theory:
    """Refuse anything but a Theory."""
    if not isinstance(theory, Theory):
        raise InputError(f"theory must be a pdfevo.Theory, not {theory!r}")
    return theory
