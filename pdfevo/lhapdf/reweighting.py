"""PDF reweighting: the weight w = xf_new(x, Q²) / xf_base(x, Q²) for each beam of an event."""

import numpy as np

from pdfevo.errors import warn
from pdfevo.lhapdf.sets import PDF


def weightxQ2(
    id: int, x: float, Q2: float, basepdf: PDF, newpdf: PDF, aschk: float = 5e-2
) -> float:
    """Return the xf of `newpdf` divided by that of `basepdf`, at Q² in GeV².

    A warning is given if the α_s of the two PDFs differ by the fraction `aschk` or more. A negative
    `aschk` turns the warning off.
    """
    if aschk >= 0:
        base, new = basepdf.alphasQ2(Q2), newpdf.alphasQ2(Q2)
        if abs(new - base) >= aschk * (new + base) / 2:
            warn(
                f"α_s of {basepdf.set().name} and of {newpdf.set().name} differ by {aschk:.2%} or "
                "more, which the ratio of their PDFs does not correct for. Choose sets with the "
                "same α_s, or reweight the powers of α_s in the cross section yourself."
            )
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.divide(newpdf.xfxQ2(id, x, Q2), basepdf.xfxQ2(id, x, Q2)))


def weightxQ(id: int, x: float, Q: float, basepdf: PDF, newpdf: PDF, aschk: float = 5e-2) -> float:
    """As `weightxQ2`, with Q in GeV."""
    return weightxQ2(id, x, Q * Q, basepdf, newpdf, aschk)


def weightxxQ2(
    id1: int,
    id2: int,
    x1: float,
    x2: float,
    Q2: float,
    basepdf: PDF,
    newpdf: PDF,
    aschk: float = 5e-2,
) -> float:
    """The product of `weightxQ2` for two beams."""
    first = weightxQ2(id1, x1, Q2, basepdf, newpdf, aschk)
    return first * weightxQ2(id2, x2, Q2, basepdf, newpdf, -1)


def weightxxQ(
    id1: int,
    id2: int,
    x1: float,
    x2: float,
    Q: float,
    basepdf: PDF,
    newpdf: PDF,
    aschk: float = 5e-2,
) -> float:
    """As `weightxxQ2`, with Q in GeV."""
    return weightxxQ2(id1, id2, x1, x2, Q * Q, basepdf, newpdf, aschk)
