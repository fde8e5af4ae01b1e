"""HOPPET's kernels applied to a toy input, and the same convolutions from moments.

HOPPET has global state, so this file runs itself as a script in a process of its own.
"""

import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.special import loggamma

X = np.array([1e-4, 1e-3, 0.01, 0.1, 0.3, 0.5, 0.7])
FLAVOUR_COUNTS = (3, 4, 5)  # three values fix every power of nf
# (p, q) of x f = x^p (1-x)^q by HOPPET's index, 0 being the gluon; the shapes all differ.
SHAPES = {-3: (0.3, 8), -2: (0.2, 7), -1: (0.1, 8), 0: (0.0, 6), 1: (0.4, 6), 2: (0.5, 5)}


def _toy(x, _q):
    return [x ** SHAPES[i][0] * (1 - x) ** SHAPES[i][1] if i in SHAPES else 0 for i in range(-6, 7)]


def _run_hoppet(output):
    import hoppet

    below, mass, above = 2 - 1e-12, 2.0, 2 + 1e-12
    hoppet.SetPoleMassVFN(mass, 2.1, 2.2)
    hoppet.StartExtended(10.0, 0.025, 1.9, 2.3, 0.02, 3, -6, hoppet.factscheme_MSbar)
    hoppet.Evolve(1.0, above, 3, 1.0, _toy, below)
    # Eval takes the upper side this close to the mass, so the lower side is the input itself.
    jump = np.array([np.subtract(hoppet.Eval(x, above), _toy(x, below)) for x in X])
    results = {"jump": jump.T / (hoppet.AlphaS(above) / (4 * np.pi)) ** 2}
    hoppet.Assign(_toy)
    for loops in (1, 2, 3):
        for nf in FLAVOUR_COUNTS:
            rates = np.array([hoppet.EvalSplit(x, 1.95, loops, nf) for x in X])
            results[f"{loops} loops, nf={nf}"] = rates.T * 2**loops  # HOPPET expands in α_s/2π
    np.savez(output, **results)


@cache
def hoppet_convolutions():
    """By name, {flavour index: values at X}: "jump" at the charm mass, and "2 loops, nf=4" etc."""
    pytest.importorskip("hoppet")
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "hoppet.npz"
        subprocess.run([sys.executable, __file__, output], check=True, capture_output=True)
        with np.load(output) as results:
            return {name: dict(enumerate(rows, start=-6)) for name, rows in results.items()}


def _contour():
    """Gauss-Legendre nodes and weights on a ray from s = 0.6 into the upper left."""
    nodes, weights = np.polynomial.legendre.leggauss(16)
    edges = np.array([0, *np.geomspace(0.25, 256, 11)])
    half_widths = np.diff(edges)[:, None] / 2 * np.exp(0.75j * np.pi)
    starts = 0.6 + edges[:-1, None] * np.exp(0.75j * np.pi)
    return (starts + half_widths * (nodes + 1)).ravel(), (half_widths * weights).ravel()


S, _WEIGHTS = _contour()


def toy_moments():
    """The transforms of the toy input at S, by flavour index."""
    moments = {i: np.zeros_like(S) for i in range(-6, 7)}
    for i, (p, q) in SHAPES.items():
        moments[i] = np.exp(loggamma(S + p) + loggamma(q + 1) - loggamma(S + p + q + 1))
    return moments


def assert_same_convolution(moments, values):
    """Check that the function with these moments at S has HOPPET's values at X."""
    inverted = (X[:, None] ** -S @ (_WEIGHTS * moments)).imag / np.pi
    # HOPPET integrates its kernels to 1e-7. Some of the functions pass through zero, so errors
    # are measured against the largest of a value and its neighbours.
    size = np.lib.stride_tricks.sliding_window_view(np.pad(np.abs(values), 1), 3).max(axis=1)
    np.testing.assert_array_less(np.abs(inverted - values) / size, 1e-7)


def singlet_of(flavours):
    return sum(values for i, values in flavours.items() if i)


if __name__ == "__main__":
    _run_hoppet(sys.argv[1])
