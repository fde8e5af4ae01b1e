"""Error estimates from rules of neighbouring order, and the search for an order that is enough."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdfevo.laplace.inverter.precision import own_precision
from pdfevo.laplace.inverter.rules import build_rule, lowest_order, weighted_sums
from pdfevo.laplace.inverter.sampling import Sampler

Pair = tuple[NDArray[Any], NDArray[Any]]

_FLOAT_STEPS = 8
_PRECISE_ORDERS = (12, 18, 26, 38, 56, 84, 128)


@dataclass(frozen=True)
class Inversion:
    """One transform to invert, at any order.

    Arrays hold NumPy's numbers, or those of the private mpmath context if ``digits`` is set.
    """

    g: Sampler
    beta: Fraction
    shift: Fraction = Fraction(0)
    digits: int | None = None
    is_complex: bool = False
    flaw: str = ""
    """How g departs from a power law, to explain a poor result."""

    def sums(self, order: int, v: NDArray[Any], *, noise: bool = True) -> Pair:
        """Give one rule's values, before the factor exp(shift·v), and their rounding errors."""
        rule = build_rule(self.beta, order, self.digits)
        return weighted_sums(rule, self.g, v, self.shift, noise=noise, is_complex=self.is_complex)

    def at_order(self, order: int, v: NDArray[Any]) -> Pair:
        """Give one rule's values and an estimate of their absolute errors."""
        values, noise = self.sums(order, v)
        above, noise_above = self.sums(order + 2, v)
        below = self.sums(order - 2, v)[0] if order > lowest_order(self.beta) else 0 * values
        with own_precision(20):
            steps = abs(values - below), abs(above - values)
            errors = _truncation(*steps, noise_above) + noise
        return values, np.maximum(errors, self.bias(order, v, values))

    def bias(self, order: int, v: NDArray[Any], values: NDArray[Any]) -> NDArray[Any]:
        """Estimate the error from a wrong β, on which all orders of one rule may well agree.

        On a stray power s^(-γ) a rule errs by about order^(β - 2γ), so the rule for β - 1, which
        is exact for the same series, is the better one.
        """
        other, noise = replace(self, beta=self.beta - 1).sums(order + 2, v)
        with own_precision(20):
            return 1.5 * (abs(other - values) - noise)

    def at_best_order(self, v: NDArray[Any]) -> Pair:
        """Raise the order until each value has settled; give the values and their errors."""
        return self._settle_floats(v) if self.digits is None else self._settle(v, self.digits)

    def _settle_floats(self, v: NDArray[Any]) -> Pair:
        # Rounding grows twelvefold from one order to the next, so each v has a best order.
        first = max(4, lowest_order(self.beta))
        values, noise = self.sums(first, v)
        best, errors = values.copy(), np.full(len(v), np.inf)
        step, active, best_order = np.abs(values), np.arange(len(v)), np.full(len(v), first)
        for order in range(first + 2, first + 2 * _FLOAT_STEPS + 1, 2):
            above, noise_above = self.sums(order, v[active])
            next_step = np.abs(above - values)
            estimate = _truncation(step, next_step, noise_above) + noise
            if order > first + 2:  # Two low orders can agree by chance; three hardly do.
                estimate = np.maximum(estimate, 1e-3 * step)
            else:
                estimate = np.where(next_step <= noise_above, estimate, np.inf)
            better = estimate < errors[active]
            best[active[better]], errors[active[better]] = values[better], estimate[better]
            best_order[active[better]] = order - 2
            going = noise_above < errors[active]
            active, values, noise, step = (
                array[going] for array in (active, above, noise_above, next_step)
            )
            if not active.size:
                break
        unsettled = errors > 1e-9 * np.abs(best)
        for order in set(best_order[unsettled].tolist()):
            chosen = unsettled & (best_order == order)
            errors[chosen] = np.maximum(errors[chosen], self.bias(order, v[chosen], best[chosen]))
        return best, errors

    def _settle(self, v: NDArray[Any], digits: int) -> Pair:
        lowest = lowest_order(self.beta)
        orders = [order + (lowest - 4 if lowest > 10 else 0) for order in _PRECISE_ORDERS]
        values = self.sums(orders[0], v)[0]
        errors, active = abs(values), np.arange(len(v))
        for order in orders[1:]:
            # A high order is often needed because G is tiny beside the terms of the sum.
            above, noise = replace(self, digits=digits + order // 2).sums(order, v[active])
            with own_precision(20) as context:
                errors[active] = abs(above - values[active]) + noise
                values[active] = above
                active = active[errors[active] > abs(above) * context.mpf(10) ** -digits]
            if not active.size:
                return values, errors
        # The order below the last is enough for this, and far cheaper to build.
        bias = replace(self, digits=digits + 40).bias(orders[-2], v[active], values[active])
        errors[active] = np.maximum(errors[active], bias)
        return values, errors


def _truncation(step: NDArray[Any], next_step: NDArray[Any], noise: NDArray[Any]) -> NDArray[Any]:
    """Estimate a rule's error from its distances to the orders below and above it."""
    # The remaining steps are summed as a geometric series, with a factor 2 for safety.
    ratio = np.minimum(next_step / np.where(step > 0, step, 1), 0.9)
    return np.where(next_step > noise, 2 * next_step / (1 - ratio), np.minimum(step, next_step))
