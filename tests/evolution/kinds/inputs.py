"""The benchmark inputs of helicity, transversity and fragmentation, at 2 GeV²."""

from scipy.special import beta

import pdfevo
from tests.support import les_houches_theory


def helicity(pid, x, asymmetry=0.1):
    """The polarised Les Houches input (hep-ph/0511119)."""
    sea = -0.05 * x**0.3 * (1 - x) ** 7
    ubar, dbar = (1 - asymmetry) * sea, (1 + asymmetry) * sea
    return {
        21: 1.5 * x**0.5 * (1 - x) ** 5,
        1: -0.5 * x**0.7 * (1 - x) ** 4 * (1 + 4 * x) + dbar,
        2: 1.3 * x**0.7 * (1 - x) ** 3 * (1 + 3 * x) + ubar,
        3: sea / 2,
        -1: dbar,
        -2: ubar,
        -3: sea / 2,
    }.get(pid, 0 * x)


def transversity(pid, x):
    """The same quarks with a symmetric sea, and no gluon."""
    return 0 * x if pid == 21 else helicity(pid, x, asymmetry=0)


def pion(pid, z, favoured=(2, -1)):
    """z D(z), from the momentum and the two powers of each shape."""
    if 3 < abs(pid) < 21:
        return 0 * z
    momentum, a, b = (0.401, -0.963, 1.37) if pid in favoured else (0.094, 0.718, 6.266)
    if pid == 21:
        momentum, a, b = 0.238, 1.943, 8
    return momentum * z ** (a + 1) * (1 - z) ** b / beta(a + 2, b + 1)


INPUTS = {"polarised": helicity, "transversity": transversity, "fragmentation": pion}
HIGHEST_ORDER = {"polarised": "NNLO", "transversity": "NLO", "fragmentation": "NNLO"}


def benchmark(kind, order, scheme, *, xf=None, x_min=None, **options):
    """A kind's input as Partons, in the Les Houches theory with these options."""
    ratio = options.pop("mur2_over_muf2", 1)
    theory = les_houches_theory(order, scheme, ratio).replace(kind=kind, **options)
    return pdfevo.Partons.from_function(
        xf or INPUTS[kind],
        theory=theory,
        q2=2,
        nf=theory.alphas_nf,
        x_min=x_min or (0.01 if kind == "fragmentation" else 1e-7),
    )


def quantity(partons, name, x):
    """A column of the benchmark tables."""
    ubar, dbar = partons.xf("ubar", x), partons.xf("dbar", x)
    sums = {"L_m": dbar - ubar, "L_p": 2 * (dbar + ubar)}
    return sums[name] if name in sums else partons.xf(name, x)
