"""The block method: leading-order evolution by convolution with the paper's fitted kernels."""

import math
from functools import lru_cache

from pdfevo.arrays import FloatArray, read_only
from pdfevo.evolution.kernels.kernel import kernel
from pdfevo.evolution.kernels.quadrature import convolution_matrix
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.flavours import MINUS, PLUS
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

# A longer leg repeats one convolution, which is both cheaper and more accurate. β reaches -1.5.
_LONGEST_STEP = 0.125
# Below this τ nothing changes by as much as rounding.
_NO_EVOLUTION = 1e-19


def evolve_block(
    panels: Panels, values: FloatArray, theory: Theory, start: Point, end: Point
) -> FloatArray:
    """Evolve node values of shape (members, 13, nodes); at LO nothing jumps at a threshold."""
    values = values.copy()
    for leg in theory.scheme.legs(start, end):
        tau = theory.coupling.leg_tau(leg)
        steps = math.ceil(abs(tau) / _LONGEST_STEP) if abs(tau) > _NO_EVOLUTION else 0
        for _ in range(steps):
            _step(values, _matrices(panels, tau / steps, leg.nf), leg.nf)
    return values


def _step(values: FloatArray, matrices: dict[str, FloatArray], nf: int) -> None:
    """Evolve the gluon and the active quarks in place."""
    gluon, plus, minus = values[:, 0], values[:, PLUS][:, :nf], values[:, MINUS][:, :nf]
    singlet = plus.sum(axis=1)
    sea = (singlet @ matrices["FF - NS"] + gluon @ matrices["FG"]) / nf
    gluon[:] = gluon @ matrices["GG"] + singlet @ matrices["GF"]
    plus[:] = plus @ matrices["NS"] + sea[:, None]
    minus[:] = minus @ matrices["NS"]


@lru_cache(maxsize=8)
def _matrices(panels: Panels, tau: float, nf: int) -> dict[str, FloatArray]:
    terms = {
        name: kernel(name, tau=tau, nf=nf, v_max=panels.edges[-1], form="piecewise").terms
        for name in ("GG", "GF", "FG", "FF", "NS")
    }
    # K_FF starts with K_NS. Leaving that out keeps the digits of a quark that is just being born.
    terms["FF - NS"] = terms.pop("FF")[1:]
    return {name: read_only(convolution_matrix(panels, parts)) for name, parts in terms.items()}
