"""`Theory`, which holds every physical choice that an evolution depends on."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import ROUNDING, positive_number, squared_scale, squared_scales, switch
from pdfevo.arrays import FloatArray, Numbers, Values
from pdfevo.display import html_table
from pdfevo.errors import InputError, Remedy, warn
from pdfevo.qcd import kinds, options
from pdfevo.qcd.cards.entries import CardSource
from pdfevo.qcd.cards.reader import read_card
from pdfevo.qcd.dynamics import Dynamics
from pdfevo.qcd.options import ORDERS, one_of, order_name
from pdfevo.qcd.running.beta import Z_MASS, beta_function
from pdfevo.qcd.running.coupling import RunningCoupling
from pdfevo.qcd.running.electromagnetic import QED, FineStructure
from pdfevo.qcd.running.scheme import Point, Scheme, flavour_count
from pdfevo.qcd.splitting.unpolarised.n3lo import variant_name

# Values above these limits are refused as mistakes, such as a Λ given in MeV.
_LARGEST_REFERENCE_ALPHAS = 4.0
_LARGEST_LAMBDA = 10.0  # GeV
_PLAUSIBLE_AT_Z, _CLEARLY_NOT_AT_Z = (0.1, 0.14), 0.18  # values of α_s
_DEFAULTS = {
    "mur2_over_muf2": 1.0,
    "solution": "exact",
    "alphas_solution": "exact",
    "anchor_q2": None,
    "mass_scheme": "pole",
    "matching_ratios": (1.0, 1.0, 1.0),
    "intrinsic": False,
    "devolved_from_nf": None,
    "kind": "unpolarised",
    "n3lo_variant": "central",
    "qed": None,
    "expanded_xif": 1.0,
}


@dataclass(frozen=True, init=False, repr=False)
class Theory:
    """The physics of an evolution: the perturbative order, α_s and the flavour scheme.

    A Theory needs `alphas` with its scale, and either `masses` or `nf`. Below, μ_f is the
    factorisation scale Q of the partons, and μ_r is the renormalisation scale of α_s.

    Parameters
    ----------
    order : {"LO", "NLO", "NNLO", "N3LO"}
        The order of the splitting functions. The numbers 0 to 3 mean the same, as in LHAPDF.
    alphas : float
        α_s at the reference scale.
    alphas_q2, alphas_q : float
        The reference scale, as μ_r² in GeV² or as μ_r in GeV. Give one of the two.
    alphas_nf : int, optional
        The number of flavours that `alphas` is for. By default it counts the quarks whose mass is
        at or below the reference scale, whatever `matching_ratios` and `mur2_over_muf2` are.
    masses : sequence of float, optional
        The charm, bottom and top masses in GeV. Each quark becomes active at a threshold, which is
        at its mass by default. A quark that is omitted or infinitely heavy is never active.
    nf : int, optional
        A fixed number of active flavours, from 3 to 6, in place of thresholds.
    mur2_over_muf2 : float, optional
        The ratio μ_r²/μ_f². The partons and α_s both change nf where μ_f crosses a threshold.
    alphas_order : {"LO", "NLO", "NNLO", "N3LO"}, optional
        The order of the beta function with which α_s runs. The default is `order`.
    solution : {"exact", "truncated"}, optional
        "exact" solves the DGLAP equation as it stands. "truncated" expands the solution in α_s
        about the LO one, and drops the terms beyond `order`, as NNPDF do (Vogt, hep-ph/0408244).
    alphas_solution : {"exact", "expanded"}, optional
        "exact" solves the equation for α_s as it stands. "expanded" uses a series about the
        value at the reference scale or at the last threshold crossed, as NNPDF do.
    anchor_q2 : float, optional
        The anchor of a truncated solution, in GeV². Two truncated steps differ from a single one
        at the next order, so every step is defined through one fixed scale, the anchor: back from
        Q₁ to the anchor, then on to Q₂. The default is the input's scale, or a set's lowest scale.
        The theory of any `Partons` has its anchor filled in.
    mass_scheme : {"pole", "msbar"}, optional
        Whether `masses` are pole masses or MS-bar masses m(m).
    matching_ratios : float or sequence of float, optional
        The threshold μ_f divided by the quark's mass: one number, or one for each quark.
    intrinsic : bool, optional
        Whether the matching at a threshold includes the one-loop terms that start from the heavy
        quark. They matter if it is already present below its threshold, as intrinsic charm is.
    devolved_from_nf : int, optional
        With `intrinsic`, the matchings up and down are series that undo each other only to the next
        order. So devolution records here the nf from which it came, and up to that nf the way back
        is the exact inverse of the way down. There is rarely a need to set it yourself.
    kind : {"unpolarised", "polarised", "fragmentation", "transversity"}, optional
        The kind of distribution that evolves. "polarised" means helicity distributions.
    n3lo_variant : str, optional
        The four-loop splitting functions are known only approximately. The variants "A" and "B"
        bracket their unknown part, and "central" is their mean. To vary only some of the functions
        gg, gq, qg and qq, name them, as in "gg:A,qq:B".
    qed : QED, optional
        Adds the photon as a parton, and the splitting functions of QED.
    expanded_xif : float, optional
        The factor ξ of an expanded variation of the factorisation scale, which is scheme B of
        arXiv:1906.10698. The partons are evolved to ξQ, and taken back to Q by a series in α_s.
        The result is meant for a cross section, and cannot be evolved further.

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
    devolved_from_nf: int | None
    kind: str
    n3lo_variant: str
    qed: QED | None
    expanded_xif: float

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
        devolved_from_nf: int | None = None,
        kind: str = "unpolarised",
        n3lo_variant: str = "central",
        qed: QED | None = None,
        expanded_xif: float = 1.0,
    ) -> None:
        if masses is None and nf is None:
            raise InputError(
                "a Theory needs masses=(charm, bottom, top) in GeV, "
                "or nf= for a fixed number of flavours"
            )
        if qed is not None and not isinstance(qed, QED):
            raise InputError(f"qed must be a pdfevo.QED, such as QED(), not {qed!r}")
        heavy = options.three_masses(() if masses is None else masses)
        checked = {
            "order": order_name(order),
            "alphas": positive_number(alphas, "alphas"),
            "alphas_q2": squared_scale(alphas_q, alphas_q2, "alphas_"),
            "masses": heavy,
            "nf": None if nf is None else flavour_count(nf, "nf"),
            "mur2_over_muf2": positive_number(mur2_over_muf2, "mur2_over_muf2"),
            "alphas_order": order_name(order if alphas_order is None else alphas_order),
            "solution": one_of(solution, "solution", options.SOLUTIONS),
            "alphas_solution": one_of(alphas_solution, "alphas_solution", options.ALPHAS_SOLUTIONS),
            "anchor_q2": None if anchor_q2 is None else positive_number(anchor_q2, "anchor_q2"),
            "mass_scheme": one_of(mass_scheme, "mass_scheme", options.MASS_SCHEMES),
            "matching_ratios": options.three_ratios(matching_ratios, heavy),
            "intrinsic": switch(intrinsic, "intrinsic"),
            "devolved_from_nf": (
                None
                if devolved_from_nf is None
                else flavour_count(devolved_from_nf, "devolved_from_nf")
            ),
            "kind": one_of(kind, "kind", list(kinds.KINDS)),
            "n3lo_variant": variant_name(n3lo_variant),
            "qed": qed,
            "expanded_xif": positive_number(expanded_xif, "expanded_xif"),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)  # the dataclass is frozen
        if self.alphas > _LARGEST_REFERENCE_ALPHAS:
            raise InputError(
                f"alphas = {self.alphas:g} is not perturbative; α_s(M_Z) is about 0.118"
            )
        if unsupported := self._unsupported():
            raise InputError(
                f"pdfevo does not have {unsupported}. Change or leave out one of these options."
            )
        if alphas_nf is None:
            lighter = sum(mass**2 <= self.alphas_q2 * (1 + ROUNDING) for mass in self.masses)
            alphas_nf = self.nf or 3 + lighter
        reference = self.scheme.point(self.alphas_q2, alphas_nf, "alphas_nf")
        object.__setattr__(self, "alphas_nf", reference.nf)

    def _unsupported(self) -> str | None:
        """Describe the first combination of options that is not implemented, if there is one."""
        known_loops = len(self.dynamics.splitting)
        four_loops = "N3LO" in (self.order, self.alphas_order)
        if self.loops > known_loops:
            highest = ORDERS[known_loops - 1]
            return f"kind={self.kind!r} at {self.order}; it is known here to {highest}"
        if four_loops and self.mass_scheme == "msbar":
            return "mass_scheme='msbar' at N3LO"
        if self.expanded_xif != 1 and (self.qed or self.mur2_over_muf2 != 1):
            return f"expanded_xif together with {'qed' if self.qed else 'mur2_over_muf2'}"
        if self.n3lo_variant != "central" and self.order != "N3LO":
            return f"n3lo_variant={self.n3lo_variant!r} at {self.order}"
        if self.intrinsic and not self.dynamics.intrinsic:
            return f"intrinsic=True with kind={self.kind!r}"
        if self.qed and self.kind != "unpolarised":
            return f"qed with kind={self.kind!r}"
        return None

    @classmethod
    def from_lambda(
        cls, order: str | int = "LO", *, lambda_qcd: float, lambda_nf: int, **others: Any
    ) -> "Theory":
        """Make a Theory whose coupling is given by Λ, as the method `lambda_qcd` defines it.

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
        loops = ORDERS.index(order_name(order if running is None else running)) + 1
        beta = beta_function(flavour_count(lambda_nf, "lambda_nf"), loops)
        if positive_number(lambda_qcd, "lambda_qcd") > _LARGEST_LAMBDA:
            raise InputError(f"Λ is in GeV, such as 0.2, and not {lambda_qcd:g}")
        a = beta.coupling(np.array(2 * math.log(Z_MASS / lambda_qcd) + beta.log_lambda))
        return cls(
            order, alphas=4 * math.pi * float(a), alphas_q=Z_MASS, alphas_nf=lambda_nf, **others
        )

    @classmethod
    def from_card(
        cls, path: CardSource, *, operator: CardSource | None = None, kind: str | None = None
    ) -> "Theory":
        """Make the Theory that a theory card of NNPDF or of EKO states.

        A key that is unknown, or that asks for something pdfevo lacks, is refused by name. A key
        that pdfevo treats differently from EKO gives a warning. The manual's page on theory cards,
        docs/reference/cards.md, lists the keys.

        Parameters
        ----------
        path : path or mapping
            A YAML file, its keys and values, or an EKO archive whose name ends in ``.tar``.
        operator : path or mapping, optional
            EKO's operator card, which holds some of the choices that its theory card lacks.
        kind : str, optional
            As for `Theory`. A card of NNPDF does not say whether it is for polarised PDFs.
        """
        card = read_card(path, operator, kind)
        theory = card.make(cls)
        card.warn_of_scale_factors()
        return theory

    def __repr__(self) -> str:
        shown = {name: getattr(self, name) for name in ("order", "alphas", "alphas_q2")}
        masses = tuple(filter(math.isfinite, self.masses))
        if self.nf is None:
            shown["alphas_nf"] = self.alphas_nf
            shown["masses"] = masses
        else:
            shown["nf"] = self.nf
            if masses:  # structure functions use them even at fixed nf
                shown["masses"] = masses
        shown |= self.options
        if self.alphas_order != self.order:
            shown["alphas_order"] = self.alphas_order
        return f"Theory({', '.join(f'{name}={value!r}' for name, value in shown.items())})"

    def _repr_html_(self) -> str:
        """The table that Jupyter shows."""
        return html_table("Theory", self.facts())

    def facts(self) -> dict[str, object]:
        """The settings in words, as rows of a table; for the package's own use."""
        running = "" if self.alphas_order == self.order else f", running at {self.alphas_order}"
        masses = [
            f"m_{q} = {m:.6g}" for q, m in zip("cbt", self.masses, strict=True) if m < math.inf
        ]
        return {
            "Order": self.order,
            "Coupling": f"α_s({self.alphas_q2**0.5:.6g} GeV) = {self.alphas:.6g} "
            f"with {self.alphas_nf} flavours{running}",
            "Fixed nf": self.nf,
            "Masses": f"{', '.join(masses)} GeV" if masses else None,
            **self.options,
        }

    def replace(self, **changes: Any) -> "Theory":
        """Return a copy with some of the constructor's arguments changed.

        A new `order` also sets `alphas_order`, and new `masses` remove a fixed `nf`, unless those
        are given too. With new `masses` or `nf`, α_s keeps its value for the nearest number of
        flavours that both schemes have. If `alphas` or its scale is given as well, `alphas_nf`
        instead takes its default, as in the constructor.
        """
        kept = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        unknown = changes.keys() - kept.keys() - {"alphas_q"}
        if unknown:
            raise InputError(f"a Theory has no {min(unknown)!r}; it has {', '.join(kept)}")
        if "alphas" in changes and not changes.keys() & {"alphas_q", "alphas_q2"}:
            self._warn_if_meant_at_z(positive_number(changes["alphas"], "alphas"))
        if "order" in changes:
            del kept["alphas_order"]
            if order_name(changes["order"]) != "N3LO":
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

    def _warn_if_meant_at_z(self, alphas: float) -> None:
        low, high = _PLAUSIBLE_AT_Z
        if low < alphas < high and self.alphas > _CLEARLY_NOT_AT_Z:
            warn(
                f"alphas={alphas:g} looks like a value at M_Z, but it replaces α_s = "
                f"{self.alphas:.4g} at this theory's reference scale, {self.alphas_q2**0.5:.4g} "
                f"GeV. Add alphas_q={Z_MASS} to set it at M_Z, or alphas_q2 to confirm the scale."
            )

    def anchored(self, q2: float) -> "Theory":
        """Give a truncated theory the anchor `q2`, unless it has one; for the package's own use."""
        return self.replace(anchor_q2=q2) if self.is_truncated and not self.anchor_q2 else self

    def unvaried(self) -> "Theory":
        """The theory without `expanded_xif`, for evolution steps before the last one.

        This method is for the package's own use.
        """
        return self if self.expanded_xif == 1 else self.replace(expanded_xif=1.0)

    def after_evolving(self, from_nf: int, to_nf: int) -> "Theory":
        """A theory whose `devolved_from_nf` records any evolution down through a threshold.

        This method is for the package's own use.
        """
        if self.intrinsic and from_nf > max(to_nf, self.devolved_from_nf or 0):
            return self.replace(devolved_from_nf=from_nf)
        return self

    def _reference_alphas(self, nf: int) -> float:
        """α_s at the reference scale, for `nf` flavours."""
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
        values = {name: getattr(self, name) for name in _DEFAULTS}
        return {name: value for name, value in values.items() if value != _DEFAULTS[name]}

    @property
    def loops(self) -> int:
        """The number of loops in the splitting functions: 1 at LO."""
        return ORDERS.index(self.order) + 1

    @property
    def is_truncated(self) -> bool:
        """Whether the solution is truncated. At LO it never is, as truncation changes nothing.

        This property is for the package's own use.
        """
        return self.solution == "truncated" and self.loops > 1

    @property
    def thresholds(self) -> dict[int, float]:
        """Each threshold μ_f² in GeV², keyed by the nf above it; empty at fixed nf."""
        return dict(self.scheme.thresholds)

    def jumps_at(self, nf: int) -> bool:
        """Whether the partons are discontinuous at the threshold from `nf` - 1 to `nf` flavours.

        This method is for the package's own use.
        """
        terms = self.dynamics.matching[: self.loops - 1]
        off_pole_mass = self.scheme.matching_logs[nf] or (self.scheme.msbar and len(terms) > 1)
        return any(terms) or bool(terms and (off_pole_mass or self.intrinsic))

    def nf_at(self, *, q2: float | None = None, q: float | None = None) -> int:
        """The number of active flavours at μ_f. Exactly at a threshold it is the larger number."""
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
            The number of flavours. The default is the number that is active at each scale.

        Returns
        -------
        float or array
            The solution of the renormalisation-group equation at `alphas_order`.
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
        """The splitting functions and matching conditions; for the package's own use."""
        return kinds.dynamics(self.kind, self.n3lo_variant, self.qed is not None)

    @cached_property
    def scheme(self) -> Scheme:
        """The flavour scheme; for the package's own use."""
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
    """Return `theory`, refusing anything that is not a Theory."""
    if not isinstance(theory, Theory):
        raise InputError(f"theory must be a pdfevo.Theory, not {theory!r}")
    return theory
