"""Error estimates for the inversion rule, the choice of its order, and accuracy warnings.

A result has three errors. The truncation error is estimated from rules of neighbouring order, the
rounding error from the size of the terms in the sum, and the bias from a wrong β by comparison with
the rule for β - 1. Raising the order reduces the first and increases the second.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdfevo.errors import AccuracyWarning, warn
from pdfevo.laplace.inverter.precision import FLOAT_DIGITS, own_precision, to_mpf
from pdfevo.laplace.inverter.rules import build_rule, lowest_order, weighted_sums
from pdfevo.laplace.inverter.sampling import Sampler

ValuesAndErrors = tuple[NDArray[Any], NDArray[Any]]

# A larger relative error than this causes a warning.
TOLERANCE = 1e-5
# The automatic search raises the order this many times in float64, and tries these in mpmath.
_FLOAT_STEPS = 8
_PRECISE_ORDERS = (12, 18, 26, 38, 56, 84, 128)
# If the user fixes the order, only this many v are checked, which keeps large arrays fast.
_FLOAT_CHECKS, _PRECISE_CHECKS = 32, 4


@dataclass(frozen=True)
class Inversion:
    """A transform g with its exponent and precision, ready to be inverted at any order.

    Arrays hold NumPy's numbers, or those of the private mpmath context if ``digits`` is set.
    ``diagnosis`` says how g differs from a power law, and explains a poor result in a warning.
    """

    g: Sampler
    beta: Fraction
    shift: Fraction = Fraction(0)
    digits: int | None = None
    is_complex: bool = False
    diagnosis: str = ""

    def sums(self, order: int, v: NDArray[Any], *, noise: bool = True) -> ValuesAndErrors:
        """Return one rule's values, before the factor exp(shift·v), and their rounding errors."""
        rule = build_rule(self.beta, order, self.digits)
        return weighted_sums(rule, self.g, v, self.shift, noise=noise, is_complex=self.is_complex)

    def at_order(self, order: int, v: NDArray[Any]) -> ValuesAndErrors:
        """Return one rule's values and an estimate of their absolute errors."""
        values, rounding = self.sums(order, v)
        above, rounding_above = self.sums(order + 2, v)
        below = self.sums(order - 2, v)[0] if order > lowest_order(self.beta) else 0 * values
        with own_precision(20):
            steps = abs(values - below), abs(above - values)
            errors = _truncation_error(*steps, rounding_above) + rounding
        return values, np.maximum(errors, self.bias(order, v, values))

    def bias(self, order: int, v: NDArray[Any], values: NDArray[Any]) -> NDArray[Any]:
        """Estimate the error due to a wrong β, which comparing different orders may not reveal.

        On an extra power s^(-γ) in g, the error of a rule scales like order^(β - 2γ). The rule for
        β - 1 is exact for the same series and is less affected, so it is the reference.
        """
        other, rounding = replace(self, beta=self.beta - 1).sums(order + 2, v)
        with own_precision(20):
            return 1.5 * (abs(other - values) - rounding)

    def at_best_order(self, v: NDArray[Any]) -> ValuesAndErrors:
        """Raise the order until each value converges, and return the values and their errors."""
        if self.digits is None:
            return self._converge_floats(v)
        return self._converge_precise(v, self.digits)

    def _converge_floats(self, v: NDArray[Any]) -> ValuesAndErrors:
        # Rounding grows twelvefold from one order to the next, so each v has a best order.
        first = max(4, lowest_order(self.beta))
        values, rounding = self.sums(first, v)
        best, errors = values.copy(), np.full(len(v), np.inf)
        step, active, best_order = np.abs(values), np.arange(len(v)), np.full(len(v), first)
        for order in range(first + 2, first + 2 * _FLOAT_STEPS + 1, 2):
            above, rounding_above = self.sums(order, v[active])
            next_step = np.abs(above - values)
            estimate = _truncation_error(step, next_step, rounding_above) + rounding
            if order > first + 2:  # Two low orders can agree by chance, so compare three.
                estimate = np.maximum(estimate, 1e-3 * step)
            else:
                estimate = np.where(next_step <= rounding_above, estimate, np.inf)
            better = estimate < errors[active]
            best[active[better]], errors[active[better]] = values[better], estimate[better]
            best_order[active[better]] = order - 2
            improving = rounding_above < errors[active]
            active, values, rounding, step = (
                array[improving] for array in (active, above, rounding_above, next_step)
            )
            if not active.size:
                break
        unconverged = errors > 1e-9 * np.abs(best)
        for order in set(best_order[unconverged].tolist()):
            chosen = unconverged & (best_order == order)
            errors[chosen] = np.maximum(errors[chosen], self.bias(order, v[chosen], best[chosen]))
        return best, errors

    def _converge_precise(self, v: NDArray[Any], digits: int) -> ValuesAndErrors:
        lowest = lowest_order(self.beta)
        offset = lowest - 4 if lowest > 10 else 0
        orders = [order + offset for order in _PRECISE_ORDERS]
        values = self.sums(orders[0], v)[0]
        errors, active = abs(values), np.arange(len(v))
        for order in orders[1:]:
            # A high order is often needed because G is far smaller than the terms of the sum.
            above, rounding = replace(self, digits=digits + order // 2).sums(order, v[active])
            with own_precision(20) as context:
                errors[active] = abs(above - values[active]) + rounding
                values[active] = above
                active = active[errors[active] > abs(above) * context.mpf(10) ** -digits]
            if not active.size:
                return values, errors
        # The second-highest order is accurate enough for the bias, and far cheaper to build.
        bias = replace(self, digits=digits + 40).bias(orders[-2], v[active], values[active])
        errors[active] = np.maximum(errors[active], bias)
        return values, errors

    def check_sample(self, order: int, v: NDArray[Any], values: NDArray[Any]) -> None:
        """Check a few v, including the extremes. This suffices as errors vary smoothly with v."""
        if not v.size:
            return
        count = _FLOAT_CHECKS if self.digits is None else _PRECISE_CHECKS
        spread = np.linspace(0, len(v) - 1, min(count, len(v))).astype(int)
        chosen = np.unique([*spread, v.argmin(), v.argmax()])
        half_order = 2 * (order // 4)
        if self.digits is not None and half_order >= lowest_order(self.beta):
            # Where half the order already agrees, the costly full estimate is not needed.
            rough = self.sums(half_order, v[chosen], noise=False)[0]
            with own_precision(20):
                chosen = chosen[abs(rough - values[chosen]) > 0.01 * TOLERANCE * abs(rough)]
        if chosen.size:
            self.warn_of_errors(order, v[chosen], self.at_order(order, v[chosen]), TOLERANCE)

    def warn_of_errors(
        self, order: int | None, v: NDArray[Any], results: ValuesAndErrors, tolerance: Any
    ) -> None:
        """Warn about the largest v whose error estimate exceeds the relative tolerance."""
        values, errors = results
        with own_precision(20) as context:
            limit = tolerance if self.digits is None else to_mpf(context, Fraction(tolerance))
            inaccurate = np.flatnonzero(~(errors <= limit * abs(values)))
            # Where G crosses zero, compare the error with the size of G on either side instead.
            for i in sorted(inaccurate, key=lambda i: -v[i]):
                beside = np.array([0.98, 1.02]) * float(v[i])
                nearby, _ = self.sums(order, beside) if order else self.at_best_order(beside)
                reverses = (nearby[0] * nearby[1].conjugate()).real < 0
                crossing = reverses and errors[i] <= limit * min(abs(nearby))
                if not crossing:
                    break
            else:
                return
            relative = context.convert(errors[i]) / (abs(values[i]) or errors[i])
        if self.diagnosis:
            remedy = self.diagnosis
        elif self.digits is None or order:
            remedy = "Pass digits=20 and leave out order=, so that the order rises as needed."
        else:
            remedy = (
                "Ask for fewer digits, or give beta as text, such as beta='0.4', because a float "
                "has only 16 digits."
            )
        warn_of_error(v[i], relative, remedy)


def _truncation_error(
    step: NDArray[Any], next_step: NDArray[Any], rounding: NDArray[Any]
) -> NDArray[Any]:
    """Estimate a rule's error from its differences from the orders below and above it."""
    # The remaining steps are summed as a geometric series, with a factor 2 for safety.
    ratio = np.minimum(next_step / np.where(step > 0, step, 1), 0.9)
    return np.where(next_step > rounding, 2 * next_step / (1 - ratio), np.minimum(step, next_step))


def has_complex_inverse(g: Sampler, digits: int | None, probe: complex) -> bool:
    """Return whether G is complex, which is when g(conj s) is not conj g(s)."""
    points = [probe, probe * (1 + 1e-5)]
    points += [point.conjugate() for point in points]
    with own_precision((digits or FLOAT_DIGITS) + 10) as context:
        if digits is None:
            samples, rounding = g.floats(np.array(points)).tolist(), 1e-14
        else:
            samples = g.precise([context.convert(point) for point in points])
            rounding = context.mpf(10) ** -(digits + 5)
        asymmetry, next_asymmetry = (samples[i] - samples[i + 2].conjugate() for i in range(2))
        # A true asymmetry is the same at two nearby points, whereas numerical noise is not.
        systematic = abs(asymmetry - next_asymmetry) < 0.1 * abs(asymmetry)
        return bool(abs(asymmetry) > (rounding if systematic else 1e-4) * abs(samples[0]))


def warn_of_error(v: Any, relative: Any, remedy: str) -> None:
    """Warn that the result at one v may be inaccurate."""
    warn(
        f"The inverse transform at v = {float(v):.6g} may have a relative error of "
        f"{float(relative):.0e}. {remedy} If that does not help, check that g(s) behaves like "
        "s^(-beta) at large s, that no singularity of g has a real part above shift (0 by "
        "default), and that the inverse G(v) has no jump or kink.",
        AccuracyWarning,
    )
