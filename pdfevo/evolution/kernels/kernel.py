"""The leading-order evolution kernels K(v, τ), and their convolution with a function of v.

Each kernel is the inverse Laplace transform of an entry of k(s, τ), the solution of the DGLAP
equation for the Mellin moment N = s + 1, where τ = ∫ α_s/4π dln Q². With v = ln(1/x), K evolves a
distribution f by ∫₀^v K(w, τ) f(v - w) dw (Block and Durand, equations ``gKernels`` and
``finalGofv``). Near w = 0, K behaves like w^(β-1), so for β < 0 the integral is defined as
Hadamard's finite part.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, overload

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from pdfevo.arguments import ROUNDING, finite_array, positive_array, positive_number
from pdfevo.arrays import FloatArray, Numbers, Values
from pdfevo.errors import AccuracyWarning, InputError, warn
from pdfevo.evolution.kernels import transforms
from pdfevo.evolution.kernels.fit import (
    KernelTerm,
    constant_term,
    fit_pieces,
    fit_polynomial,
    piece_edges,
    reciprocal_gamma,
    sum_terms,
)
from pdfevo.laplace.inverter.hadamard import finite_part
from pdfevo.laplace.inverter.sampling import Sampler
from pdfevo.qcd.running.scheme import flavour_count

NAMES = ("GG", "GF", "FG", "FF", "NS")
FORMS = ("short", "paper", "piecewise")

# At a lower τ, a convolution loses too many of the fit's digits to cancellation.
_TAU_RANGE = (-0.2, 0.5)
_LONGEST_V = 28.0
# Beyond this |τ|, the powers of s that the short form neglects cause an error above about 1e-4.
_LONGEST_SHORT_TAU = 0.05
# As β approaches -1, a finite part magnifies the error of a single long fit without bound.
_LOWEST_SHORT_TAU = -0.075
_NEGLIGIBLE_TAU = 1e-30

# A convolution is split into a head, which is a finite part, and an ordinary integral. The head
# ends by this w, where every term is still on its first piece and its power series is accurate.
_LONGEST_HEAD = 0.25
# The ordinary integral aims at the first relative error, and warns above the second.
_TARGET_ERROR, _WARNING_ERROR = 1e-11, 1e-6
_MAX_HALVINGS, _MAX_INTERVALS = 80, 2000

_RealFunction = Callable[[Any], FloatArray]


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
        """The coefficients B_i of the fit, for a kernel that is a single polynomial."""
        if len(self.terms) > 1 or len(self.terms[0].edges) > 2:
            raise InputError(
                f"In the {self.form} form, K_{self.name} consists of several polynomials, so it "
                "has no single list of coefficients. Take the coefficients of each of its "
                ".terms, or use form='paper'."
            )
        return self.terms[0].coefficients

    @property
    def residual(self) -> float:
        """The largest relative difference between any term's fit and the inverted values.

        The residual does not include the error of the Laplace inversion itself.
        """
        return max(term.residual for term in self.terms)

    @overload
    def __call__(self, v: Numbers) -> FloatArray: ...
    @overload
    def __call__(self, v: float) -> float: ...
    def __call__(self, v: ArrayLike) -> Values:
        """Evaluate K at 0 < v ≤ v_max; for β ≤ 0 it is a distribution at v = 0 itself."""
        return sum_terms(self.terms, self._checked(v))[()]

    @overload
    def convolve(self, f: Callable[[Any], Any], v: Numbers) -> FloatArray: ...
    @overload
    def convolve(self, f: Callable[[Any], Any], v: float) -> float: ...
    def convolve(self, f: Callable[[Any], Any], v: ArrayLike) -> Values:
        """Return ∫ K(w) f(v - w) dw from 0 to v, as a Hadamard finite part where β < 0.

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
        sampler = Sampler(f, "f", "v")

        def sample(u: Any) -> FloatArray:
            nodes = np.atleast_1d(np.asarray(u, dtype=float))
            values = sampler.floats(nodes.ravel())
            if values.imag.any():
                raise InputError(
                    "The function f must be real, but it returned complex values. Convolve its "
                    "real and imaginary parts separately."
                )
            return values.real.reshape(nodes.shape)

        values = [_convolution(self.terms, sample, end) for end in points.ravel().tolist()]
        return np.reshape(values, points.shape)[()]

    def __repr__(self) -> str:
        noun = "terms" if len(self.terms) > 1 else "term"
        return (
            f"<Kernel {self.name}, tau={self.tau:.7g}, nf={self.nf}, {self.form} form, "
            f"beta={self.beta:.7g}, {len(self.terms)} {noun}, residual {self.residual:.0e}>"
        )

    def _checked(self, v: ArrayLike) -> FloatArray:
        points = positive_array(v, "v")
        if (points > self.v_max * (1 + ROUNDING)).any():
            raise InputError(
                f"The point v = {points.max():g} is beyond the kernel's fit, which ends at v = "
                f"{self.v_max:g}. Call kernel() with a larger v_max, up to {_LONGEST_V:g}."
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
    """Compute a leading-order evolution kernel by numerical Laplace inversion, and fit it.

    With F the singlet and G the gluon (both times x) as functions of v = ln(1/x),
    G(τ) = K_GG ∗ G + K_GF ∗ F and F(τ) = K_FF ∗ F + K_FG ∗ G, while K_NS evolves any
    non-singlet combination (Block and Durand, Eur. Phys. J. C 71 (2011) 1806, section VI).

    Parameters
    ----------
    name : {"GG", "GF", "FG", "FF", "NS"}
        The kernel, as named in the equations above.
    tau : float
        τ = ∫ α_s/4π dln Q² from `Theory.tau`, negative for devolution; from -0.2 to 0.5.
    nf : int
        The number of active flavours.
    v_max : float, optional
        The largest v of the fit, at most 28; the default reaches x = 1e-7.
    form : {"short", "paper", "piecewise"}, optional
        "short" is the paper's fit (inversion of order 2N = 20, and 33 coefficients), with K_GF and
        K_FG as sums of three such terms. "paper" takes those two as one term with the exponent
        β = 1 (see `Kernel`), as printed, and has errors of several percent. "piecewise" gives every
        power of the Laplace variable s its own term, and fits each term on short pieces of the
        v axis. That form is valid for any τ, and ``method="block"`` uses it. The default is "short"
        for |τ| ≤ 0.05, and "piecewise" beyond.

    Returns
    -------
    Kernel

    Warns
    -----
    AccuracyWarning
        If |τ| > 0.05 and the form is not "piecewise".

    Examples
    --------
    Devolve the non-singlet x f(x) = x (1 - x)³ by the paper's τ, and evaluate it at x = 0.1.

    >>> k_ns = kernel("NS", tau=-0.0332005, nf=4)
    >>> xf = k_ns.convolve(lambda v: np.exp(-v) * (1 - np.exp(-v)) ** 3, np.log(10))
    >>> round(float(xf), 4)
    0.0683
    """
    if not isinstance(name, str) or name.upper() not in NAMES:
        raise InputError(f"The kernel's name must be one of {', '.join(NAMES)}, not {name!r}.")
    if form is not None and form not in FORMS:
        raise InputError(f"The form must be one of {', '.join(FORMS)}, not {form!r}.")
    number, v_max = finite_array(tau, "tau"), positive_number(v_max, "v_max")
    if number.ndim or not _TAU_RANGE[0] <= number <= _TAU_RANGE[1]:
        raise InputError(
            f"The evolution length tau must be one number from {_TAU_RANGE[0]} to "
            f"{_TAU_RANGE[1]}, not {tau!r}. To go further, convolve several times, as evolve(..., "
            "method='block') does."
        )
    if v_max > _LONGEST_V:
        raise InputError(
            f"The end of the fit, v_max = ln(1/x_min), must be at most {_LONGEST_V:g}, not "
            f"{v_max:g}. The kernels do not reach below x = {math.exp(-_LONGEST_V):.0e}."
        )
    name, tau, nf = name.upper(), float(number), flavour_count(nf, "nf")
    form = form or ("short" if abs(tau) <= _LONGEST_SHORT_TAU else "piecewise")
    if form != "piecewise" and tau < _LOWEST_SHORT_TAU:
        raise InputError(
            f"The {form} form of a kernel fails below tau = {_LOWEST_SHORT_TAU}, and you asked "
            f"for tau = {tau:g}. Use form='piecewise'."
        )
    if form != "piecewise" and abs(tau) > _LONGEST_SHORT_TAU:
        warn(
            f"The {form} form of a kernel loses accuracy beyond |tau| = {_LONGEST_SHORT_TAU}. At "
            f"tau = {tau:g}, a convolution may have a relative error above 1e-4. Use "
            "form='piecewise'.",
            AccuracyWarning,
        )
    return Kernel(name, tau, nf, v_max, form, _terms(name, tau, nf, v_max, form))


@lru_cache(maxsize=64)
def _terms(name: str, tau: float, nf: int, v_max: float, form: str) -> tuple[KernelTerm, ...]:
    off_diagonal = name in ("GF", "FG")
    if abs(tau) < _NEGLIGIBLE_TAU:
        return (constant_term(1.0, 0.0, v_max) if off_diagonal else constant_term(0.0, 1.0, v_max),)
    if form == "short" and off_diagonal:
        return tuple(fit_polynomial(part, v_max) for part in transforms.three_terms(name, tau, nf))
    if form != "piecewise":
        return (fit_polynomial(transforms.single_term(name, tau, nf), v_max),)
    edges = piece_edges(v_max)
    unmixed = () if off_diagonal else (_unmixed_term(name == "GG", tau, nf, edges),)
    return unmixed if name == "NS" else (*unmixed, *_mixing_terms(tau, nf, edges)[name])


@lru_cache(maxsize=32)
def _unmixed_term(gluon: bool, tau: float, nf: int, edges: tuple[float, ...]) -> KernelTerm:
    return fit_pieces(transforms.unmixed_term(gluon, tau, nf), edges)[0]


@lru_cache(maxsize=16)
def _mixing_terms(
    tau: float, nf: int, edges: tuple[float, ...]
) -> dict[str, tuple[KernelTerm, ...]]:
    fits = [fit_pieces(part, edges) for part in transforms.mixing_terms(tau, nf)]
    return dict(zip(transforms.ENTRIES, zip(*fits, strict=True), strict=True))


def _convolution(terms: tuple[KernelTerm, ...], f: _RealFunction, v: float) -> float:
    """The finite part of ∫ K(w) f(v - w) dw over [0, v], where K is the sum of the terms."""
    if terms[0].beta == 0:  # A multiple of δ(w).
        return float(terms[0].coefficients[0] * f(v)[0])
    split = min(v / 2, _LONGEST_HEAD)
    head = sum(_head(term, lambda w: f(v - w), split) for term in terms)
    # In u = v - w, intervals can shrink without limit towards the end where f may be singular.
    cuts = [0.0, *sorted(v - edge for edge in terms[0].edges if split < edge < v), v - split]
    tail, size, error = _adaptive_gauss(lambda u: sum_terms(terms, v - u) * f(u), np.array(cuts))
    if error > _WARNING_ERROR * (abs(head) + size):
        warn(
            f"The function f is too rough for an accurate convolution at v = {v:g}, where the "
            f"relative error may be {error / (abs(head) + size or error):.0e}. Check f for noise "
            "and singularities between 0 and v.",
            AccuracyWarning,
        )
    return head + tail


def _head(term: KernelTerm, f: _RealFunction, end: float) -> float:
    """The finite part of ∫ term(w) f(w) dw over [0, end]."""
    # Near β = -1, -2, ... the singular powers have tiny coefficients and huge finite parts, so
    # they are integrated one at a time.
    count = math.ceil(0.5 - term.beta) if term.beta < -0.5 else 0
    singular, regular = term.coefficients[:count], term.coefficients[count:]
    total = sum(b * finite_part(f, end, beta=term.beta + i) for i, b in enumerate(singular))
    total += finite_part(lambda w: f(w) * polyval(w, regular), end, beta=term.beta + count)
    return float(reciprocal_gamma(term.beta) * total)


def _adaptive_gauss(integrand: _RealFunction, cuts: FloatArray) -> tuple[float, float, float]:
    """Return the integral over the intervals, the integral of its modulus, and the error.

    SciPy's `quad` asks for one point at a time, which is many times slower here.
    """
    (coarse, coarse_weights), (fine, fine_weights) = leggauss(10), leggauss(20)
    low, high = cuts[:-1], cuts[1:]
    totals = np.zeros(3)
    for halvings in range(_MAX_HALVINGS + 1):
        middle, half = (low + high) / 2, (high - low) / 2
        values = half[:, None] * integrand(middle[:, None] + half[:, None] * np.r_[coarse, fine])
        coarse_values, fine_values = np.split(values, [len(coarse)], axis=1)
        parts, sizes = fine_values @ fine_weights, np.abs(fine_values) @ fine_weights
        errors = np.abs(coarse_values @ coarse_weights - parts)
        refine = errors > _TARGET_ERROR * (totals[1] + sizes.sum())
        refine &= halvings < _MAX_HALVINGS and len(low) < _MAX_INTERVALS
        totals += np.array([parts, sizes, errors])[:, ~refine].sum(axis=1)
        if not refine.any():
            break
        low, high = np.r_[low[refine], middle[refine]], np.r_[middle[refine], high[refine]]
    return float(totals[0]), float(totals[1]), float(totals[2])
