"""The exponent β = -lim d ln g / d ln s of a transform g(s), estimated from samples at large s."""

import math
from fractions import Fraction
from typing import Any, overload

import numpy as np

from pdfevo.errors import AccuracyWarning, InputError, warn
from pdfevo.laplace.inverter.precision import (
    Precise,
    checked_digits,
    exact_number,
    own_precision,
    to_mpf,
    to_public,
)
from pdfevo.laplace.inverter.sampling import Sampler, UserFunction

_DEFAULT_DIGITS = 24
# An estimate is rounded to a fraction with at most this denominator if its error allows.
_SIMPLE_DENOMINATOR = 1000
_FLOAT_TOLERANCE = 1e-9


@overload
def estimate_beta(g: UserFunction, *, digits: None = None) -> float: ...
@overload
def estimate_beta(g: UserFunction, *, digits: int) -> Precise: ...
def estimate_beta(g: UserFunction, *, digits: int | None = None) -> "float | Precise":
    """Estimate β in g(s) → a s^(-β) (1 + b/s + c/s² + ...) as s → ∞.

    β is the slope of -ln g against ln s at very large real s (Block and Durand, Eur. Phys. J. C
    71 (2011) 1806, section V). A slope that equals a simple fraction within its error is taken
    to be that fraction.

    Parameters
    ----------
    g : callable
        The transform, as for `invert`.
    digits : int, optional
        The decimal digits to which the samples of g can be trusted, and which β should have.

    Returns
    -------
    float, or ``mpmath.mpf`` with ``digits``
        Infinity if g falls faster than any power, as exp(-√s) does.

    Warns
    -----
    AccuracyWarning
        If g is not a clean power law: it has logarithms, or powers that differ by a fraction.
    """
    digits = checked_digits(digits)
    beta, diagnosis = sampled_beta(Sampler(g, "g", "s"), digits)
    if diagnosis:
        warn(diagnosis, AccuracyWarning)
    if digits is None:
        return math.inf if beta is None else float(beta)
    with own_precision(digits + 5) as context:
        return to_public(context.inf if beta is None else to_mpf(context, beta))


def sampled_beta(
    g: Sampler, digits: int | None, point: complex = 2.3 + 1.1j
) -> tuple[Fraction | None, str]:
    """Return β, and a diagnosis that is empty if g is a power of s times a series in 1/s.

    β is None if g falls faster than any power. The function g must be regular at `point`.
    """
    if digits is not None:
        g.require_precision(point)
    if digits is not None or g.keeps_precision(point):
        beta, error, clean = _precise_slope(g, max(digits or _DEFAULT_DIGITS, 12))
    else:
        beta, error, clean = _float_slope(g)
    if beta == -math.inf:
        raise InputError(
            "The function g grows faster than any power of s, so it is not a Laplace transform. "
            "Check the signs in its exponentials."
        )
    if beta == math.inf:
        return None, (
            "The transform g is not a clean power law: it falls faster than any power of s, so "
            "no beta makes the inversion exact. If g contains a delay exp(-a s), invert it "
            "without that factor and evaluate the result at v - a."
        )
    diagnosis = (
        "The transform g is not a clean power law: it behaves roughly like s^(-beta) with beta = "
        f"{float(beta):.4g}, but it is not that power times a series in 1/s, so the inversion "
        "converges slowly. If g is a sum of terms with different exponents, invert them one by "
        "one."
    )
    exact = exact_number(beta, "the exponent of g")
    simple = exact.limit_denominator(_SIMPLE_DENOMINATOR)
    estimate = simple if abs(simple - exact) <= min(error, 1e-8) else exact
    return estimate, "" if clean else diagnosis


def _precise_slope(g: Sampler, digits: int) -> tuple[Any, Any, bool]:
    """Return β, its error, and whether the slopes at very large s fit a clean power law."""
    decades = [digits // 2, digits, 2 * digits, 3 * digits]
    # Forms such as ln(1 + 1/s) or √(s² + 1) - s lose up to twice as many digits as s has.
    with own_precision(8 * digits + 10) as context:
        samples = g.precise([context.mpc(10) ** decade for decade in decades])
        if not all(samples):
            return math.inf, 0, False
        logs = [context.log10(abs(sample)) for sample in samples]
        near, middle, far = (
            (logs[i] - logs[i + 1]) / (decades[i + 1] - decades[i]) for i in range(3)
        )
        if abs(far) > 1e4 and abs(far) > 10 * abs(near):
            return math.copysign(math.inf, context.sign(far)), 0, False
        noise = context.mpf(10) ** (1 - digits) * (1 + abs(far))
        # In a series in 1/s the slope approaches its limit like 1/s.
        allowed = 100 * abs(near - far) / context.mpf(10) ** (decades[1] - decades[0])
        return far, exact_number(noise, "the error"), bool(abs(middle - far) <= allowed + noise)


def _float_slope(g: Sampler) -> tuple[float, float, bool]:
    """Do the same in float64, where s cannot be huge, by Richardson extrapolation in 1/s."""
    ratio = 1.9  # Not 2, for which 1 + 1/s is exact and hides a cancellation.
    with np.errstate(all="ignore"):
        size = np.abs(g.floats(ratio ** np.arange(-8, 48) + 0j, finite=False))
        raw = np.log(size[:-1] / size[1:]) / math.log(ratio)
        slopes = raw
        for power in range(1, 7):
            slopes = slopes[1:] + np.diff(slopes) / (ratio**power - 1)
        drift = np.abs(np.diff(slopes))
        errors = np.nan_to_num(np.maximum(drift[1:], drift[:-1]), nan=np.inf, posinf=np.inf)
    slopes = slopes[1:-1]
    settled = np.flatnonzero(errors < _FLOAT_TOLERANCE)
    if settled.size:
        # At smaller s, g may behave like a different power, so use the last plateau.
        plateau = settled[np.abs(slopes[settled] - slopes[settled[-1]]) < 1e-6]
        best = plateau[np.argmin(errors[plateau])]
        return float(slopes[best]), 10 * float(errors[best]) + 1e-14, True
    usable = raw[np.isfinite(raw)]
    if not usable.size:
        return math.inf, 0, False
    if abs(usable[-1]) > 30 and not 0 < size[-1] < math.inf:
        return math.copysign(math.inf, usable[-1]), 0, False
    # Cancellation may spoil the last samples, so take the steadiest slope of the later ones.
    later = usable[len(usable) // 3 :]
    return float(later[np.argmin(np.abs(np.diff(later, append=np.inf)))]), 0, False
