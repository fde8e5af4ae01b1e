"""Kernels in x space as sums of basis terms, so that they can be typed in as published.

Arithmetic on the symbols below only multiplies out: ``(1 - X) * L0`` is the table
{ln x: 1, x ln x: -1}. `pdfevo.qcd.moments.basis` knows the moment of each term.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from operator import add
from typing import NamedTuple

CA, CF, TR = 3.0, 4 / 3, 1 / 2


class Term(NamedTuple):
    """A product of powers of the symbols; each field is an exponent."""

    x: int = 0
    l0: int = 0
    l1: int = 0
    over_1mx: int = 0
    over_1px: int = 0
    r: int = 0
    delta: int = 0
    li2: int = 0
    nf: int = 0


_CONSTANT = Term()


class Kernel:
    """A function of x and nf, held as a coefficient for each `Term`."""

    __slots__ = ("coefficients",)

    def __init__(self, coefficients: Mapping[Term, float]) -> None:
        self.coefficients = coefficients

    def __add__(self, other: Kernel | float) -> Kernel:
        total = dict(self.coefficients)
        added = other.coefficients if isinstance(other, Kernel) else {_CONSTANT: other}
        for term, value in added.items():
            total[term] = total.get(term, 0) + value
        return Kernel(total)

    def __mul__(self, other: Kernel | float) -> Kernel:
        if not isinstance(other, Kernel):
            return Kernel({term: value * other for term, value in self.coefficients.items()})
        product: dict[Term, float] = {}
        for left, left_value in self.coefficients.items():
            for right, right_value in other.coefficients.items():
                term = Term._make(map(add, left, right))
                product[term] = product.get(term, 0) + left_value * right_value
        return Kernel(product)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Kernel:
        return self * -1

    def __sub__(self, other: Kernel | float) -> Kernel:
        return self + -other

    def __rsub__(self, other: float) -> Kernel:
        return -self + other

    def __truediv__(self, other: float) -> Kernel:
        return self * (1 / other)

    def __pow__(self, power: int) -> Kernel:
        """A positive whole power."""
        return _power(self, power)


@lru_cache(maxsize=64)
def _power(kernel: Kernel, power: int) -> Kernel:
    """Formulas raise the same few symbols again and again."""
    return kernel if power == 1 else kernel * _power(kernel, power - 1)


ONE = Kernel({_CONSTANT: 1})
X = Kernel({Term(x=1): 1})
OVER_X = Kernel({Term(x=-1): 1})
L0 = Kernel({Term(l0=1): 1})  # ln x
L1 = Kernel({Term(l1=1): 1})  # ln(1 - x)
OVER_1MX = Kernel({Term(over_1mx=1): 1})  # 1/(1 - x)₊, and with L1**c, [ln^c(1 - x)/(1 - x)]₊
OVER_1PX = Kernel({Term(over_1px=1): 1})  # 1/(1 + x)
R = Kernel({Term(r=1): 1})  # R(x) of pdfevo.qcd.moments.harmonic, S₂(x) in the literature
LI2 = Kernel({Term(li2=1): 1})  # Li₂(1 - x)
DELTA = Kernel({Term(delta=1): 1})  # δ(1 - x)
NF = Kernel({Term(nf=1): 1})


def in_powers_of_nf(*rows: tuple[Kernel, *tuple[float, ...]]) -> Kernel:
    """Sum a table whose rows are (function of x, coefficient of nf⁰, of nf¹, ...)."""
    total: dict[Term, float] = {}
    for function, *factors in rows:
        for (*exponents, nf), value in function.coefficients.items():
            for power, factor in enumerate(factors, start=nf):
                if factor:
                    term = Term._make((*exponents, power))
                    total[term] = total.get(term, 0) + value * factor
    return Kernel(total)
