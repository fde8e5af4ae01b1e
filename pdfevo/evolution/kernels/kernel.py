"""The leading-order evolution kernels in v = ln(1/x), as Block and Durand obtain them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import ROUNDING, finite_array, positive_array, positive_number
from pdfevo.arrays import FloatArray, Numbers, Values
from pdfevo.errors import AccuracyWarning, InputError, warn
from pdfevo.evolution.kernels import transforms
from pdfevo.evolution.kernels.convolution import convolve
from pdfevo.evolution.kernels.fit import (
    KernelTerm,
    constant_term,
    fit_pieces,
    fit_whole,
    piece_edges,
    summed,
)
from pdfevo.qcd.running.scheme import flavour_count

NAMES = ("GG", "GF", "FG", "FF", "NS")
FORMS = ("short", "paper", "piecewise")

# Further down, a convolution cancels too many of the fit's digits.
_TAU_RANGE = (-0.2, 0.5)
_LONGEST_V = 28.0
# Beyond this |τ| the powers that a single term leaves out cost more than about 1e-4.
_LONGEST_SHORT_TAU = 0.05
# Towards β = -1 a finite part magnifies the error of one long fit without bound.
_LOWEST_SHORT_TAU = -0.075
_NEGLIGIBLE_TAU = 1e-30


@dataclass(frozen=True, eq=False, repr=False)
class Kernel:
    """An evolution kernel K(v, τ), a sum of terms v^(β-1) / Γ(β) Σ_i B_i v^i; see `kernel`.

    Call it for its values at v > 0.

    Attributes
    ----------
    name, tau, nf, v_max, form
        As given to `kernel`.
    terms : tuple of KernelTerm
        The terms, each with its own ``beta``, ``coefficients`` and ``residual``.
    """

    name: str
    tau: float
    nf: int
    v_max: float
    form: str
    terms: tuple[KernelTerm, ...]

    @property
    def beta(self) -> float:
        """The exponent of the first term: 12τ for GG, 16τ/3 for FF and NS."""
        return self.terms[0].beta

    @property
    def coefficients(self) -> FloatArray:
        """The paper's B_i, for a kernel that is a single polynomial."""
        if len(self.terms) > 1 or len(self.terms[0].edges) > 2:
            raise InputError(
                f"in the {self.form} form K_{self.name} is more than one polynomial; take the "
                "coefficients of each of its .terms, or use form='paper'"
            )
        return self.terms[0].coefficients

    @property
    def residual(self) -> float:
        """The largest relative miss of any term's fit at the inverted points."""
        return max(term.residual for term in self.terms)

    @overload
    def __call__(self, v: Numbers) -> FloatArray: ...
    @overload
    def __call__(self, v: float) -> float: ...
    def __call__(self, v: ArrayLike) -> Values:
        """Evaluate K at 0 < v ≤ v_max; for β ≤ 0 it is a distribution at v = 0 itself."""
        return summed(self.terms, self._checked(v))[()]

    @overload
    def convolve(self, f: Callable[[Any], Any], v: Numbers) -> FloatArray: ...
    @overload
    def convolve(self, f: Callable[[Any], Any], v: float) -> float: ...
    def convolve(self, f: Callable[[Any], Any], v: ArrayLike) -> Values:
        """Give ∫ K(w) f(v - w) dw from 0 to v, as a Hadamard finite part where β < 0.

        Parameters
        ----------
        f : callable
            A smooth real function of v = ln(1/x), of an array or of one number.
        v : float or array_like
            The upper limit, with 0 < v ≤ v_max.

        Returns
        -------
        float or ndarray
            In the shape of v.
        """
        points = self._checked(v)
        values = convolve(self.terms, f, points.ravel().tolist())
        return np.reshape(values, points.shape)[()]

    def __repr__(self) -> str:
        return (
            f"<Kernel {self.name}, tau={self.tau:.7g}, nf={self.nf}, {self.form} form, "
            f"beta={self.beta:.7g}, {len(self.terms)} term{'s' * (len(self.terms) > 1)}, "
            f"residual {self.residual:.0e}>"
        )

    def _checked(self, v: ArrayLike) -> FloatArray:
        points = positive_array(v, "v")
        if (points > self.v_max * (1 + ROUNDING)).any():
            raise InputError(
                f"v = {points.max():g} is beyond the kernel's fit, which ends at {self.v_max:g}; "
                "make the kernel with a larger v_max"
            )
        return points


def kernel(
    name: str,
    *,
    tau: float,
    nf: int,
    v_max: float = 16.2,
    form: Literal["short", "paper", "piecewise"] | None = None,
) -> Kernel:
    """Invert a leading-order k(s, τ) with the Block-Durand rule, and fit the result.

    With F the singlet and G the gluon (both times x) as functions of v = ln(1/x),
    G(τ) = K_GG ∗ G + K_GF ∗ F and F(τ) = K_FF ∗ F + K_FG ∗ G, while K_NS evolves any
    non-singlet combination (Block and Durand, Eur. Phys. J. C 71 (2011) 1806, section VI).

    Parameters
    ----------
    name : {"GG", "GF", "FG", "FF", "NS"}
        Which kernel.
    tau : float
        τ from `Theory.tau`, negative for devolution; from -0.2 to 0.5.
    nf : int
        The number of active flavours.
    v_max : float, optional
        The end of the fit, at most 28; the default reaches x = 1e-7.
    form : {"short", "paper", "piecewise"}, optional
        "short" is the paper's fit (2N = 20, 33 coefficients), with K_GF and K_FG as sums of three
        such terms. "paper" takes those two as one term with β = 1, as printed, and is off by
        percents. "piecewise" gives every power of s its own term and fits it piece by piece; it
        holds for any τ, and ``method="block"`` uses it. The default is "short" for |τ| ≤ 0.05,
        and "piecewise" beyond.

    Returns
    -------
    Kernel

    Warns
    -----
    AccuracyWarning
        If |τ| > 0.05 and the form is not "piecewise".
    """
    if not isinstance(name, str) or name.upper() not in NAMES:
        raise InputError(f"the kernel's name must be one of {', '.join(NAMES)}, not {name!r}")
    if form is not None and form not in FORMS:
        raise InputError(f"form must be one of {', '.join(FORMS)}, not {form!r}")
    number, v_max = finite_array(tau, "tau"), positive_number(v_max, "v_max")
    if number.ndim or not _TAU_RANGE[0] <= number <= _TAU_RANGE[1]:
        raise InputError(
            f"tau must be one number from {_TAU_RANGE[0]} to {_TAU_RANGE[1]}, not {tau!r}; "
            "go further by convolving more than once"
        )
    if v_max > _LONGEST_V:
        raise InputError(f"v_max = ln(1/x_min) must be at most {_LONGEST_V:g}, not {v_max:g}")
    name, tau, nf = name.upper(), float(number), flavour_count(nf, "nf")
    form = form or ("short" if abs(tau) <= _LONGEST_SHORT_TAU else "piecewise")
    if form != "piecewise" and tau < _LOWEST_SHORT_TAU:
        raise InputError(
            f"the {form} form of a kernel fails below tau = {_LOWEST_SHORT_TAU}; "
            "use form='piecewise'"
        )
    if form != "piecewise" and abs(tau) > _LONGEST_SHORT_TAU:
        warn(
            f"the {form} form of a kernel loses accuracy beyond |tau| = {_LONGEST_SHORT_TAU}; "
            "use form='piecewise'",
            AccuracyWarning,
        )
    return Kernel(name, tau, nf, v_max, form, _terms(name, tau, nf, v_max, form))


@lru_cache(maxsize=64)
def _terms(name: str, tau: float, nf: int, v_max: float, form: str) -> tuple[KernelTerm, ...]:
    mixes = name in ("GF", "FG")
    if abs(tau) < _NEGLIGIBLE_TAU:
        return (constant_term(1.0, 0.0, v_max) if mixes else constant_term(0.0, 1.0, v_max),)
    if form == "short" and mixes:
        return tuple(fit_whole(part, v_max) for part in transforms.short_sum(name, tau, nf))
    if form != "piecewise":
        return (fit_whole(transforms.whole(name, tau, nf), v_max),)
    edges = piece_edges(v_max)
    kept = () if mixes else (_unchanged_term(name == "GG", tau, nf, edges),)
    return kept if name == "NS" else (*kept, *_changed_terms(tau, nf, edges)[name])


@lru_cache(maxsize=32)
def _unchanged_term(gluon: bool, tau: float, nf: int, edges: tuple[float, ...]) -> KernelTerm:
    return fit_pieces(transforms.unchanged(gluon, tau, nf), edges)[0]


@lru_cache(maxsize=16)
def _changed_terms(
    tau: float, nf: int, edges: tuple[float, ...]
) -> dict[str, tuple[KernelTerm, ...]]:
    fits = [fit_pieces(part, edges) for part in transforms.changed(tau, nf)]
    return dict(zip(transforms.ENTRIES, zip(*fits, strict=True), strict=True))
