"""A strong coupling α_s that belongs to no set, and that a script configures with setters.

The type "ode" solves dα_s/dln Q² = -Σ b_i α_s^(i+2) from α_s(M_Z), and the type "analytic" is the
expansion in 1/ln(Q²/Λ²). The conventions are those of LHAPDF 6.5.3's class ``AlphaS``, and differ
from those of `pdfevo.Theory`. The order counts loops, from 0 for a constant to the default of 5.
At a threshold, the matching has as many loops as the running, up to four. The matching takes each
mass to be the MS-bar mass at that threshold.
"""

import math
import sys
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval, polyval2d

from pdfevo.arguments import positive_number
from pdfevo.errors import warn
from pdfevo.grids.theory.alphas import analytic_alphas
from pdfevo.lhapdf.alphas import FlavorScheme, quark_number
from pdfevo.lhapdf.info import LHAPDFError, as_lhapdf_error, whole_number
from pdfevo.qcd.running.beta import Z_MASS, beta_coefficients

_TYPES = ("analytic", "ode", "ipol")
_MOST_LOOPS = 5
_DIVERGED = sys.float_info.max  # what LHAPDF gives below Λ, or once α_s has passed the next limit
_LARGEST_ALPHAS = 2.0
_LOG_Q2_RANGE = (-25.0, 100.0)  # with Q² in GeV²

# The next three tables hold the coefficients that LHAPDF 6.5.3 uses, so that results agree with it.
# This is b_4 in powers of nf (Baikov, Chetyrkin and Kühn, arXiv:1606.08659).
_FIVE_LOOPS = (1.714138, -0.5940794, 0.05607482, -7.380571e-4, -5.87968e-6)
# At a threshold, α_s is multiplied by 1 + Σ c_n (α_s/π)^n. These are c_1 to c_4, with a row for
# each power of ln(Q²/m²) and a column for each power of the number of light flavours.
_GOING_DOWN = (
    [[0], [-1 / 6]],
    [[11 / 72], [-11 / 24], [1 / 36]],
    [[0.972057, -0.0846515], [-1.65799, 0.116319], [0.0920139, -1 / 36], [-1 / 216, 0]],
    [
        [5.17035, -1.00993, -0.0219784],
        [-8.42914, 1.30983, 0.0367852],
        [0.629919, -0.143036, 0.00371335],
        [-0.181617, -0.0244985, 1 / 324],
        [1 / 1296, 0, 0],
    ],
)
_GOING_UP = (
    [[0], [1 / 6]],
    [[-11 / 72], [11 / 24], [1 / 36]],
    [[-0.972057, 0.0846515], [1.53067, -0.116319], [0.289931, 1 / 36], [1 / 216, 0]],
    [
        [-5.10032, 1.00993, 0.0219784],
        [7.03696, -1.22518, -0.0367852],
        [1.59462, 0.0267168, 0.00371335],
        [0.280575, 0.0522762, -1 / 324],
        [1 / 1296, 0, 0],
    ],
)

_Segment = tuple[float, float, Callable[[float], Any]]  # a range of ln Q², and α_s within it


def mkBareAlphaS(as_type: str) -> "BareAlphaS":
    """Return a coupling of the type "ode" or "analytic", to be configured with its setters.

    Examples
    --------
    >>> coupling = mkBareAlphaS("ode")
    >>> coupling.setOrderQCD(1)
    >>> coupling.setFlavorScheme("FIXED", 5)
    >>> print(f"{coupling.alphasQ(10):.4f}")
    0.1731
    """
    return BareAlphaS(as_type)


class BareAlphaS:
    """A coupling from `mkBareAlphaS`. Its methods are those of `AlphaS`; masses are in GeV."""

    def __init__(self, as_type: str) -> None:
        self._type = str(as_type).lower()
        if self._type not in _TYPES:
            raise LHAPDFError(f"There is no α_s of the type {as_type!r}. Use 'ode' or 'analytic'.")
        self._loops, self._mz, self._alphas_mz = _MOST_LOOPS, Z_MASS, 0.118
        self._scheme, self._nf = FlavorScheme.VARIABLE, 6  # nf is the fixed or the largest number
        self._masses: dict[int, float] = {}
        self._thresholds: dict[int, float] = {}
        self._lambdas: dict[int, float] = {}
        self._segments: list[_Segment] = []  # the solution, which every setter discards

    @property
    def type(self) -> str:
        """The method by which α_s is computed."""
        return self._type

    def alphasQ(self, q: float) -> float:
        """α_s at Q in GeV."""
        return self.alphasQ2(float(q) * float(q))

    def alphasQ2(self, q2: float) -> float:
        """α_s at Q² in GeV². Where the running has diverged, the result is the largest float."""
        q2 = _positive(q2, "Q²")
        if self._type == "ipol":
            raise LHAPDFError(
                "A bare α_s of the type 'ipol' has no table to interpolate, and LHAPDF's Python "
                "interface cannot give it one. Use 'ode' or 'analytic', or a set's mkAlphaS."
            )
        if self._loops == 0:
            return self._alphas_mz
        return self._expanded(q2) if self._type == "analytic" else self._solved(q2)

    def numFlavorsQ(self, q: float) -> int:
        """The number of active flavours at Q in GeV. At a threshold the smaller nf is used."""
        return self.numFlavorsQ2(q * q)

    def numFlavorsQ2(self, q2: float) -> int:
        """The number of active flavours at Q² in GeV². At a threshold the smaller nf is used."""
        if self._scheme is FlavorScheme.FIXED:
            return self._nf
        nf = max((quark for quark, q in self._steps.items() if q * q < q2), default=0)
        if self._type == "analytic" and self._lambdas:
            nf = min(max(nf, min(self._lambdas)), max(self._lambdas))
        return min(nf, self._nf)

    def quarkMass(self, id: int) -> float:
        """The mass of the quark with this id."""
        return _given(self._masses, id, "setQuarkMass")

    def quarkThreshold(self, id: int) -> float:
        """The threshold that was set for the quark with this id."""
        return _given(self._thresholds, id, "setQuarkThreshold")

    def orderQCD(self) -> int:
        """The number of loops in the running."""
        return self._loops

    def flavorScheme(self, as_str: bool = True) -> str | FlavorScheme:
        """FIXED or VARIABLE, as text or as a `FlavorScheme`."""
        return self._scheme.name if as_str else self._scheme

    def setQuarkMass(self, id: int, value: float) -> None:
        """Set the mass of a quark. The masses serve as thresholds if no threshold has been set."""
        self._masses[quark_number(id)], self._segments = _mass(value), []

    def setQuarkThreshold(self, id: int, value: float) -> None:
        """Set the scale above which a quark is active."""
        self._thresholds[quark_number(id)], self._segments = _mass(value), []

    def setOrderQCD(self, order: int) -> None:
        """Set the number of loops, so 1 is LO. The type "analytic" uses at most four."""
        self._loops, self._segments = _count(order, "The number of loops", _MOST_LOOPS), []

    def setMZ(self, mz: float) -> None:
        """Set the scale from which the type "ode" runs."""
        self._mz, self._segments = _positive(mz, "M_Z"), []

    def setAlphaSMZ(self, alphas: float) -> None:
        """Set α_s at the scale from which the type "ode" runs."""
        self._alphas_mz, self._segments = _positive(alphas, "α_s"), []

    def setLambda(self, id: int, val: float) -> None:
        """Set the Λ, in GeV, that the type "analytic" uses for `id` flavours."""
        self._lambdas[_count(id, "The number of flavours", 6)] = _positive(val, "Λ")

    def setFlavorScheme(self, scheme: str | int, nf: int) -> None:
        """Choose FIXED with `nf` flavours, or VARIABLE with at most `nf`; -1 sets no limit."""
        chosen = next((each for each in FlavorScheme if scheme in (each, each.name)), None)
        if chosen is None:
            raise LHAPDFError(f"The flavour scheme must be FIXED or VARIABLE, not {scheme!r}.")
        unlimited = chosen is FlavorScheme.VARIABLE and nf == -1
        self._nf = 6 if unlimited else _count(nf, "The number of flavours", 6)
        self._scheme, self._segments = chosen, []

    @property
    def _steps(self) -> dict[int, float]:
        """The scale at which each quark becomes active."""
        return self._thresholds or self._masses

    def _expanded(self, q2: float) -> float:
        nf, fixed = self.numFlavorsQ2(q2), self._scheme is FlavorScheme.FIXED
        usable = [known for known in self._lambdas if known == nf or (known < nf and not fixed)]
        if not usable:
            raise LHAPDFError(
                f"The analytic α_s has no Λ for the {nf} flavours that are active at "
                f"Q² = {q2:g} GeV². Give it one with setLambda."
            )
        scale = self._lambdas[max(usable)]
        if q2 <= scale * scale:
            return _DIVERGED
        return float(analytic_alphas(self._loops, {nf: scale}, np.array(q2), nf))

    def _solved(self, q2: float) -> float:
        if self._scheme is FlavorScheme.VARIABLE and self.numFlavorsQ2(q2) == 0:
            warn(
                "No quark is active at this scale, so α_s runs with nf = 0, as it does in LHAPDF. "
                "Call setQuarkMass for the light quarks as well as the heavy ones, or choose a "
                "fixed number with setFlavorScheme."
            )
        if not self._segments:
            self._segments = [*reversed(self._run(upwards=False)), *self._run(upwards=True)]
        log_q2 = math.log(q2)
        for low, high, alphas in self._segments:
            if low <= log_q2 <= high:
                return float(alphas(log_q2)[0])
        if log_q2 > _LOG_Q2_RANGE[1]:
            raise LHAPDFError(f"Q² = {q2:g} GeV² is far above the Planck scale. Give it in GeV².")
        return _DIVERGED

    def _run(self, *, upwards: bool) -> list[_Segment]:
        """Solve from M_Z in one direction, a segment of fixed nf at a time."""
        start, alphas = math.log(self._mz * self._mz), self._alphas_mz
        steps = {math.log(q * q) for q in self._steps.values() if q > 0}
        ahead = (step for step in steps if (step >= start if upwards else step < start))
        edges = [start, *sorted(ahead, reverse=not upwards), _LOG_Q2_RANGE[int(upwards)]]
        segments, nf = [], self.numFlavorsQ(self._mz)
        for first, last in pairwise(edges):
            if first == last:
                continue
            before, nf = nf, self.numFlavorsQ2(math.exp((first + last) / 2))
            if before != nf and max(before, nf) > 3:
                alphas *= self._matching(alphas, first, before, nf)
            solution = _solve(alphas, first, last, nf, self._loops)
            end, alphas = solution.t[-1], solution.y[0, -1]
            segments.append((min(first, end), max(first, end), solution.sol))
            if end != last:
                break
        return segments

    def _matching(self, alphas: float, log_q2: float, before: int, after: int) -> float:
        """The factor by which α_s jumps where the number of flavours changes."""
        with as_lhapdf_error():
            mass = positive_number(self.quarkMass(max(before, after)), "A heavy quark's mass")
        log, light = log_q2 - math.log(mass * mass), min(before, after)
        tables = (_GOING_UP if after > before else _GOING_DOWN)[: self._loops]
        terms = (polyval2d(log, light, np.array(table)) for table in tables)
        return float(1 + sum(c * (alphas / math.pi) ** n for n, c in enumerate(terms, 1)))


def _solve(alphas: float, first: float, last: float, nf: int, loops: int) -> Any:
    """Integrate the running between two values of ln Q², or until α_s diverges."""
    from scipy.integrate import solve_ivp

    b = [beta / (4 * math.pi) ** n for n, beta in enumerate(beta_coefficients(nf), 1)]
    b = [*b, float(polyval(nf, _FIVE_LOOPS))][:loops]

    def slope(_: float, value: Any) -> Any:
        return -value * value * polyval(value, b)

    def diverged(_: float, value: Any) -> float:
        return value[0] - _LARGEST_ALPHAS

    diverged.terminal = True  # type: ignore[attr-defined]
    options = {"method": "DOP853", "rtol": 1e-12, "atol": 0, "dense_output": True}
    return solve_ivp(slope, (first, last), [alphas], events=diverged, **options)


def _given(values: dict[int, float], pid: int, setter: str) -> float:
    if quark_number(pid) not in values:
        raise LHAPDFError(f"This value is not set for the quark {pid}. Call {setter} first.")
    return values[quark_number(pid)]


def _positive(value: float, name: str) -> float:
    with as_lhapdf_error():
        return positive_number(value, name)


def _mass(value: float) -> float:
    return 0.0 if value == 0 else _positive(value, "A quark's mass or threshold")


def _count(value: int, what: str, most: int) -> int:
    number = whole_number(value, what)
    if not 0 <= number <= most:
        raise LHAPDFError(f"{what} must be from 0 to {most}, but it is {number}.")
    return number
