"""The four-loop MS-bar splitting functions, as coefficients of (α_s/4π)⁴.

They are the defaults of HOPPET 2.3. The non-singlets are known exactly (arXiv:2604.09534, as read
in HOPPET), and nonsinglet.csv is our fit to them, which scripts/fit_n3lo.py remakes. The singlet is
approximate: its variants "A" and "B" bracket the unknown remainder, and "central" is their mean.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pdfevo.arrays import ComplexArray
from pdfevo.errors import InputError
from pdfevo.qcd.dynamics import Splitting
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import read_kernels
from pdfevo.qcd.splitting.unpolarised.n3lo.singlet import (
    FLAVOUR_COUNTS,
    gluon_to_gluon,
    gluon_to_quarks,
    pure_singlet,
    quark_to_gluon,
)

_SHARE_OF_B = {"central": 0.5, "A": 0.0, "B": 1.0}
VARIANTS = tuple(_SHARE_OF_B)


@cache
def nonsinglet_table() -> MomentTable:
    """The plus, minus and valence kernels, for any nf."""
    kernels = read_kernels(Path(__file__).with_name("nonsinglet.csv"))
    return MomentTable(kernels["plus"], kernels["minus"], kernels["minus"] + kernels["sea"])


@cache
def singlet_table(variant: str, nf: int) -> MomentTable:
    """The pure-singlet, qg, gq and gg kernels, for this nf only."""
    if nf not in FLAVOUR_COUNTS:
        raise InputError(f"the N3LO splitting functions are known for nf = 3 to 6, not nf = {nf}")
    share = _SHARE_OF_B[variant]
    kernels = (pure_singlet, gluon_to_quarks, quark_to_gluon, gluon_to_gluon)
    pairs = (kernel(nf) for kernel in kernels)
    return MomentTable(*((1 - share) * a + share * b for a, b in pairs))


@dataclass(frozen=True)
class _FourLoops:
    variant: str

    def nonsinglet(self, s: ComplexArray, nf: int) -> ComplexArray:
        return nonsinglet_table().at(s, nf)

    def singlet(self, s: ComplexArray, nf: int) -> ComplexArray:
        return singlet_table(self.variant, nf).at(s, nf)


def splitting(variant: str) -> Splitting:
    """The four-loop anomalous dimensions in one of the VARIANTS."""
    if variant not in VARIANTS:
        raise InputError(f'the N3LO variant must be "central", "A" or "B", not {variant!r}')
    return _FourLoops(variant)
