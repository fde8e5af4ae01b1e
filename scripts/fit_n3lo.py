"""Remake the fitted N3LO coefficients from the installed HOPPET, and report the residuals.

The four-loop non-singlet splitting functions and the three-loop matching are known exactly, but
their formulas are far too long for complex moments. Each is fitted here, for each power of nf, by
powers of x, ln x and ln(1-x). The terms in 1/(1-x)₊ and δ(1-x) are taken as they are, and the fit
keeps the moment that enters a sum rule. Needs HOPPET 2.3, which the "test" extra installs.
"""

import argparse
import ctypes
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from rich.console import Console
from rich.table import Table

QCD = Path(__file__).resolve().parent.parent / "pdfevo" / "qcd"
SPLITTING = QCD / "splitting" / "unpolarised" / "n3lo" / "nonsinglet.csv"
MATCHING = QCD / "matching" / "unpolarised" / "n3lo.csv"

# Even steps in ln(x/(1-x)), on which the trapezoid rule also gives the moments.
STEP = 0.1
LOGIT = np.arange(-36, 25, STEP)
X = 1 / (1 + np.exp(-LOGIT))
MIDPOINTS = 1 / (1 + np.exp(-LOGIT - STEP / 2))
FLAVOUR_COUNTS = (3, 4, 5, 6)

Exponents = tuple[int, int, int, int, int]  # of x, 1 - x, ln x, ln(1-x) and δ(1-x)
PLUS, DELTA = (0, -1, 0, 0, 0), (0, 0, 0, 0, 1)


class Shape(NamedTuple):
    """How a kernel behaves at its ends, which decides the terms of its fit."""

    ln_x: int  # the highest power of ln x
    ln_1mx: int  # the highest power of ln(1-x)
    poles: int = 0  # the number of terms 1/x, ln x/x, ...
    vanishes: bool = False  # at x = 1
    moment: int = 2  # the N that the fit keeps

    def terms(self) -> list[Exponents]:
        """The two ends, each with its next terms, and a polynomial in between."""
        end = int(self.vanishes)
        return [
            *((-1, end, b, 0, 0) for b in range(self.poles)),
            *((a, end, 0, 0, 0) for a in range(6)),
            *((0, 0, b, 0, 0) for b in range(1, self.ln_x + 1)),
            *((1, 0, b, 0, 0) for b in range(1, self.ln_x + 1)),
            *((2, 0, b, 0, 0) for b in (1, 2)),
            *((0, k, 0, c, 0) for k in (end, end + 1) for c in range(1, self.ln_1mx + 1)),
        ]


class Source(NamedTuple):
    """A kernel in HOPPET: its regular part, and the factors of 1/(1-x)₊ and δ(1-x) if any."""

    regular: Callable[[float, int], float]
    singular: Callable[[int], tuple[float, float]] | None = None


# By our name: the name in HOPPET, and the shape.
SPLITTING_KERNELS = {
    "plus": ("p", Shape(6, 3)),
    "minus": ("m", Shape(6, 3, moment=1)),
    "sea": ("s", Shape(6, 2, vanishes=True, moment=1)),
}
MATCHING_KERNELS = {
    "plus": ("AqqQNSEven", Shape(4, 3)),
    "minus": ("AqqQNSOdd", Shape(4, 3, moment=1)),
    "hq_minus": ("AQqPSs", Shape(5, 2, vanishes=True, moment=1)),
    "ps": ("AqqQPS", Shape(4, 3, poles=1, vanishes=True)),
    "qg": ("AqgQ", Shape(4, 4, poles=1)),
    "gq": ("AgqQ", Shape(5, 4, poles=2)),
    "gg": ("AggQ", Shape(5, 4, poles=2)),
    "hq": ("AQqPS", Shape(5, 4, poles=2, vanishes=True)),
    "hg": ("AQg", Shape(5, 5, poles=2)),
}


def exported(name: str) -> Callable[..., float] | None:
    """A function of HOPPET's compiled library that returns a double, if it is there."""
    import hoppet

    function = getattr(ctypes.CDLL(hoppet._hoppet_swig.__file__), name, None)
    if function is not None:
        function.restype = ctypes.c_double
    return function


def fortran(module: str, name: str) -> Callable[..., float] | None:
    """A Fortran function of x and some integers."""
    function = exported(f"__{module}_MOD_{name}")
    if function is None:
        return None
    return lambda x, *integers: function(
        ctypes.byref(ctypes.c_double(x)), *(ctypes.byref(ctypes.c_int(i)) for i in integers)
    )


def splitting_source(letter: str) -> Source:
    """A non-singlet splitting function of arXiv:2604.09534, in HOPPET's default form."""
    regular, plus, delta = (
        fortran(f"xpns3{letter}_2604_fit", f"p3ns{letter}{part}_2604_fit") for part in "abc"
    )
    if regular is None:
        raise SystemExit("this HOPPET lacks the four-loop functions of version 2.3")
    return Source(regular, plus and delta and (lambda nf: (plus(0, nf), delta(0, nf))))


def matching_source(name: str) -> Source:
    """A three-loop operator matrix element at μ = m, from libome inside HOPPET."""

    def at_the_mass(function: Callable[..., float], nf: int, *x: float) -> float:
        return function(3, *map(ctypes.c_double, (0, nf, *x)))

    regular, plus, delta = (
        exported(f"ome_{name}_{part}_coeff_as") for part in ("reg", "plus", "delta")
    )
    return Source(
        lambda x, nf: at_the_mass(regular, nf, x),
        plus and (lambda nf: (at_the_mass(plus, nf, 0.5) / 2, at_the_mass(delta, nf))),
    )


def design(terms: list[Exponents], x: np.ndarray) -> np.ndarray:
    """The value of each term, as a column."""
    factors = np.array([x, 1 - x, np.log(x), np.log1p(-x)])
    return np.prod(factors ** np.array(terms)[:, :4, None], axis=1).T


def sample(source: Source, x: np.ndarray, nf: int) -> np.ndarray:
    """The regular part at each x."""
    return np.array([source.regular(value, nf) for value in x])


def size(values: np.ndarray) -> np.ndarray:
    """What errors are relative to: the largest value nearby, as kernels pass through zero.

    Where a kernel dies away towards x = 1, it is 1% of the size at x = 1/2.
    """
    reach = round(1 / STEP)
    nearby = sliding_window_view(np.pad(np.abs(values), reach), 2 * reach + 1).max(axis=1)
    return np.maximum(nearby, nearby[np.abs(LOGIT).argmin()] / 100)


def fit(source: Source, shape: Shape, degree: int) -> tuple[dict[Exponents, np.ndarray], float]:
    """The coefficients of nf⁰ to nf^degree by term, and the largest residual between the points."""
    terms, counts = shape.terms(), range(degree + 1)
    in_powers = partial(np.linalg.solve, np.vander(counts, increasing=True))
    values = in_powers([sample(source, X, nf) for nf in counts]).T
    moment = STEP * X**shape.moment * (1 - X)
    weights = 1 / size(sample(source, X, 4))
    values[:, np.abs(weights[:, None] * values).max(axis=0) < 1e-8] = 0  # a power that is absent
    # A last row for the moment, so heavy that it is met all but exactly.
    heavy = 1e4 * moment / (moment @ (1 / weights))
    matrix, wanted = (
        np.vstack([weights[:, None] * columns, heavy @ columns])
        for columns in (design(terms, X), values)
    )
    norms = np.linalg.norm(matrix, axis=0)
    solution = np.linalg.lstsq(matrix / norms, wanted)[0] / norms[:, None]

    residual = 0.0
    for nf in FLAVOUR_COUNTS:
        exact = sample(source, MIDPOINTS, nf)
        fitted = design(terms, MIDPOINTS) @ solution @ nf ** np.array(counts)
        residual = max(residual, np.max(np.abs(fitted - exact) / size(exact)))
    coefficients = dict(zip(terms, solution, strict=True))
    if source.singular:
        singular = in_powers([source.singular(nf) for nf in counts]).T
        coefficients |= {PLUS: singular[0], DELTA: singular[1]}
    return coefficients, residual


def fit_file(
    kernels: dict, source_of: Callable, degree: int, script: str = "fit_n3lo.py"
) -> tuple[str, dict[str, float]]:
    """The text of one CSV file, and the residual of each kernel in it."""
    powers = ",".join(f"nf^{power}" for power in range(degree + 1))
    lines = [f"# Written by scripts/{script}.", f"kernel,x,1-x,ln(x),ln(1-x),delta(1-x),{powers}"]
    residuals = {}
    for name, (hoppet_name, shape) in kernels.items():
        coefficients, residuals[name] = fit(source_of(hoppet_name), shape, degree)
        for term, row in coefficients.items():
            lines.append(",".join([name, *map(str, term), *(f"{value:.13g}" for value in row)]))
    return "\n".join(lines) + "\n", residuals


def main() -> None:
    """Fit, print the residuals, and write the files if asked."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="replace the package's CSV files")
    arguments = parser.parse_args()

    table = Table("Kind", "Kernel", "Largest relative residual", box=None)
    for kind, path, (text, residuals) in [
        ("splitting", SPLITTING, fit_file(SPLITTING_KERNELS, splitting_source, degree=3)),
        ("matching", MATCHING, fit_file(MATCHING_KERNELS, matching_source, degree=1)),
    ]:
        for name, residual in residuals.items():
            table.add_row(kind, name, f"{residual:.1e}")
        if arguments.write:
            path.write_text(text, encoding="utf-8")
    Console().print(table)


if __name__ == "__main__":
    main()
