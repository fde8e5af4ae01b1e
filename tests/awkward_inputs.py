"""Awkward valence inputs, and their LO evolution by a convolution that shares no code with pdfevo.

With v = ln(1/x), the evolved function is ∫ K(w) F(v - w) dw. The kernel K is inverted on a Talbot
contour (SciPy's ψ, the textbook anomalous dimensions), and the integral is by Gauss's rule on
intervals that shrink towards every point where K or F is not smooth. It is good to `ACCURACY`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import psi

import pdfevo

NF, ALPHAS, START, END = 4, 0.35, 2.0, 100.0
THEORY = pdfevo.Theory(order="LO", alphas=ALPHAS, alphas_q2=START, nf=NF)

ACCURACY = 1e-10
"""The absolute error of `evolved`, for an input of order 1."""


class Awkward(NamedTuple):
    """x u_v as a function of an array of x, and the x at which a quadrature must take care."""

    xf: Callable
    marks: tuple[float, ...] = ()


def valence(x):
    """The Les Houches x u_v, whose number is 2."""
    return 5.1072 * x**0.8 * (1 - x) ** 3


def bump(centre, sigma, area=1.0):
    """A Gaussian in u_v, on top of `valence`."""
    height = area / (sigma * np.sqrt(2 * np.pi))
    return Awkward(
        lambda x: valence(x) + x * height * np.exp(-(((x - centre) / sigma) ** 2) / 2),
        tuple(centre + sigma * np.arange(-8, 9, 2)),
    )


def step(place, height=1.0, background=1.0):
    """`height` times x below `place`, on top of `background` times `valence`."""
    return Awkward(lambda x: background * valence(x) + height * x * (x < place), (place,))


def kink(place, slope=1.0, power=1.0):
    """A term that sets in below `place` like (place - x)^power, on top of `valence`."""
    return Awkward(lambda x: valence(x) + slope * x * np.maximum(place - x, 0) ** power, (place,))


def sign_changes(frequency, phase=0.0):
    """`valence` times a cosine in x."""
    return Awkward(lambda x: valence(x) * np.cos(frequency * x + phase))


def hard_end(a=1.0, b=0.0):
    """x^a (1 - x)^b with a small b, which at b = 0 does not vanish at x = 1."""
    return Awkward(lambda x: x**a * (1 - x) ** b)


FAMILIES = {
    "bump": lambda r: bump(r(0.05, 0.9), 10 ** r(-2.7, -1.5), 10 ** r(-3, 0)),
    "step": lambda r: step(r(0.02, 0.98), (-1) ** round(r(0, 1)) * 10 ** r(-3, 0), round(r(0, 1))),
    "kink": lambda r: kink(r(0.05, 0.95), 10 ** r(-2, 1), (0.5, 1, 1, 2)[int(r(0, 4))]),
    "sign changes": lambda r: sign_changes(r(3, 60), r(0, 6)),
    "hard end": lambda r: hard_end(r(0.5, 2), max(0, r(-0.5, 1))),
}


def draw(family, seed):
    """One member of a family in `FAMILIES`."""
    return FAMILIES[family](np.random.default_rng(seed).uniform)


def evolved(awkward, x, q2=END, flavour="u_v"):
    """x u_v, or the gluon "g" that it radiates, at `q2` and each x, when u_v is all the input.

    `q2` may lie a little below `START`; the integral is then a finite part.
    """
    beta0 = 11 - 2 * NF / 3
    tau = np.log1p(beta0 * ALPHAS / (4 * np.pi) * np.log(q2 / START)) / beta0
    marks = -np.log([mark for mark in awkward.marks if 0 < mark < 1])

    def k(s):
        return _factor(s + 1, tau, flavour)

    def at(point):
        v = -np.log(point)
        w, weights = _gauss(np.unique([0, *(v - marks[marks < v]), v]))
        # Taking out F(v) makes the integrand vanish at w = 0, where K is singular.
        here = awkward.xf(np.array([point]))[0]
        changes = awkward.xf(np.minimum(point * np.exp(w), 1)) - here
        return here * _talbot(lambda s: k(s) / s, v) + weights @ (_talbot(k, w) * changes)

    return np.array([at(point) for point in np.atleast_1d(x)])


def _factor(n, tau, flavour):
    """The entry of exp(τγ) that takes the quarks' moment n to that of `flavour`."""
    cf, s1 = 4 / 3, psi(n + 1) + np.euler_gamma
    qq = cf * (3 + 2 / (n * (n + 1)) - 4 * s1)
    if flavour == "u_v":
        return np.exp(tau * qq)
    qg = 2 * NF * (n * n + n + 2) / (n * (n + 1) * (n + 2))
    gq = 2 * cf * (n * n + n + 2) / ((n - 1) * n * (n + 1))
    gg = 12 * (1 / (n * (n - 1)) + 1 / ((n + 1) * (n + 2)) - s1) + 11 - 2 * NF / 3
    root = np.sqrt((qq - gg) ** 2 / 4 + qg * gq)
    return np.exp(tau * (qq + gg) / 2) * np.sinh(tau * root) / root * gq


def _talbot(transform, w, count=20):
    """The trapezoid rule on s = r θ (cot θ + i), which winds round the negative real axis."""
    theta = (np.arange(count) + 0.5) * np.pi / count
    cot, r = 1 / np.tan(theta), 0.3 * count
    z, slope = r * theta * (cot + 1j), r * (cot - theta * (1 + cot**2) + 1j)
    return (transform(np.divide.outer(z, w).T) @ (np.exp(z) * slope)).imag / (count * w)


def _gauss(cuts):
    """Nodes and weights between `cuts`, on intervals that shrink by thirds towards each cut."""
    shares = np.r_[0, 0.5 * 3.0 ** np.arange(-20, -1), np.linspace(0.1, 0.5, 9)]
    shares = np.r_[shares, 1 - shares[-2::-1]]
    edges = cuts[:-1, None] + np.diff(cuts)[:, None] * shares
    nodes, weights = np.polynomial.legendre.leggauss(10)
    half = np.diff(edges)[..., None] / 2
    return (edges[:, :-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()
