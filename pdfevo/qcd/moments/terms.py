"""Symbols with which a function of x can be typed in as it was published.

Splitting, matching and coefficient functions (kernels, for short) are sums of terms such as
x^a ln^b(x) ln^c(1-x) nf^k. Arithmetic on the symbols below expands a formula into such terms. For
example, ``(1 - X) * L0`` becomes {ln x: 1, x ln x: -1}. The module `table` then integrates them.
"""

from __future__ import annotations

import csv
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from operator import add
from pathlib import Path
from typing import NamedTuple


class Term(NamedTuple):
    """A product of powers of the symbols X, L0, L1, ... below. Each field is an exponent."""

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


class TermSum:
    """A function of x and nf, stored as the coefficient of each `Term` in it."""

    __slots__ = ("coefficients",)

    def __init__(self, coefficients: Mapping[Term, float]) -> None:
        self.coefficients = coefficients

    def __add__(self, other: TermSum | float) -> TermSum:
        total = dict(self.coefficients)
        added = other.coefficients if isinstance(other, TermSum) else {_CONSTANT: other}
        for term, value in added.items():
            total[term] = total.get(term, 0) + value
        return TermSum(total)

    def __mul__(self, other: TermSum | float) -> TermSum:
        if not isinstance(other, TermSum):
            return TermSum({term: value * other for term, value in self.coefficients.items()})
        product: dict[Term, float] = {}
        for left, left_value in self.coefficients.items():
            for right, right_value in other.coefficients.items():
                term = Term._make(map(add, left, right))
                product[term] = product.get(term, 0) + left_value * right_value
        return TermSum(product)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> TermSum:
        return self * -1

    def __sub__(self, other: TermSum | float) -> TermSum:
        return self + -other

    def __rsub__(self, other: float) -> TermSum:
        return -self + other

    def __truediv__(self, other: float) -> TermSum:
        return self * (1 / other)

    def __pow__(self, power: int) -> TermSum:
        """Raise the sum to a positive integer power."""
        return _power(self, power)


@lru_cache(maxsize=64)
def _power(base: TermSum, power: int) -> TermSum:
    """Raise a sum to a power. It is cached, because formulas reuse the same few powers."""
    return base if power == 1 else base * _power(base, power - 1)


ONE = TermSum({_CONSTANT: 1})
X = TermSum({Term(x=1): 1})
OVER_X = TermSum({Term(x=-1): 1})
L0 = TermSum({Term(l0=1): 1})  # ln x
L1 = TermSum({Term(l1=1): 1})  # ln(1 - x)
OVER_1MX = TermSum({Term(over_1mx=1): 1})  # 1/(1 - x)₊, and with L1**c, [ln^c(1 - x)/(1 - x)]₊
OVER_1PX = TermSum({Term(over_1px=1): 1})  # 1/(1 + x)
R = TermSum({Term(r=1): 1})  # R(x) of pdfevo.qcd.moments.harmonic, S₂(x) in the literature
LI2 = TermSum({Term(li2=1): 1})  # Li₂(1 - x)
DELTA = TermSum({Term(delta=1): 1})  # δ(1 - x)
NF = TermSum({Term(nf=1): 1})


def in_powers_of_nf(*rows: tuple[TermSum, *tuple[float, ...]]) -> TermSum:
    """Sum a table whose rows are (function of x, coefficient of nf⁰, of nf¹, ...)."""
    total: dict[Term, float] = {}
    for function, *factors in rows:
        for (*exponents, nf), value in function.coefficients.items():
            for power, factor in enumerate(factors, start=nf):
                if factor:
                    term = Term._make((*exponents, power))
                    total[term] = total.get(term, 0) + value * factor
    return TermSum(total)


def read_kernels(path: Path) -> dict[str, TermSum]:
    """Read the kernels, by name, from a CSV file that scripts/fit_n3lo.py has written.

    Each row is one term. It gives the name of the kernel, the exponents of x, 1 - x, ln x, ln(1-x)
    and δ(1-x), and the coefficient of each power of nf. An exponent of -1 for 1 - x stands for the
    plus distribution.
    """
    lines = path.read_text(encoding="utf-8").splitlines()
    _header, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    tables: dict[str, list[tuple[TermSum, *tuple[float, ...]]]] = defaultdict(list)
    for name, *cells in rows:
        x, one_minus_x, l0, l1, delta = map(int, cells[:5])
        term = Term(x=x, l0=l0, l1=l1, over_1mx=max(-one_minus_x, 0), delta=delta)
        function = TermSum({term: 1})
        if one_minus_x > 0:
            function *= (1 - X) ** one_minus_x
        factors = tuple(map(float, cells[5:]))
        tables[name].append((function, *factors))
    return {name: in_powers_of_nf(*table) for name, table in tables.items()}
