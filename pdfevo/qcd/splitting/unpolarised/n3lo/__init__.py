"""The four-loop MS-bar splitting functions, as coefficients of (α_s/4π)⁴.

They are the defaults of HOPPET 2.3. The non-singlets are known exactly (arXiv:2604.09534, as read
in HOPPET), and nonsinglet.csv is our fit to them, which scripts/fit_n3lo.py remakes. The singlet is
approximate: its variants "A" and "B" bracket the unknown remainder, and "central" is their mean.
A variant can also be chosen for each singlet function on its own, as in "gg:A,qq:B".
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
VARIED_FUNCTIONS = ("gg", "gq", "qg", "qq")
"""The functions that have variants, in the order of EKO's ``n3lo_ad_variation``."""


def variant_of_each(variant: object) -> dict[str, str]:
    """Map each of gg, gq, qg and qq to its variant, "A", "B" or by default "central"."""
    spellings = {name.lower(): name for name in VARIANTS}
    text = "".join(variant.lower().split()) if isinstance(variant, str) else ""
    if text in spellings:
        return dict.fromkeys(VARIED_FUNCTIONS, spellings[text])
    pairs = [item.partition(":")[::2] for item in text.split(",")]
    given = {name: spellings[v] for name, v in pairs if name in VARIED_FUNCTIONS and v in spellings}
    if len(given) != len(pairs):
        raise InputError(
            f"n3lo_variant must be 'central', 'A' or 'B', not {variant!r}. To vary single "
            "splitting functions, name each of gg, gq, qg and qq at most once, as in 'gg:A,qq:B'."
        )
    return dict.fromkeys(VARIED_FUNCTIONS, "central") | given


def variant_name(variant: object) -> str:
    """The standard spelling of a variant, so that equal choices give equal theories."""
    each = variant_of_each(variant)
    if len(set(each.values())) == 1:
        return each["gg"]
    return ",".join(f"{name}:{own}" for name, own in each.items() if own != "central")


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
    kernels = {
        "qq": pure_singlet,
        "qg": gluon_to_quarks,
        "gq": quark_to_gluon,
        "gg": gluon_to_gluon,
    }
    each = variant_of_each(variant)
    choices = ((_SHARE_OF_B[each[name]], *kernel(nf)) for name, kernel in kernels.items())
    return MomentTable(*((1 - share) * a + share * b for share, a, b in choices))


@dataclass(frozen=True)
class _FourLoops:
    variant: str

    def nonsinglet(self, s: ComplexArray, nf: int) -> ComplexArray:
        return nonsinglet_table().at(s, nf)

    def singlet(self, s: ComplexArray, nf: int) -> ComplexArray:
        return singlet_table(self.variant, nf).at(s, nf)


def splitting(variant: str) -> Splitting:
    """The four-loop anomalous dimensions in a variant that `variant_of_each` accepts."""
    return _FourLoops(variant_name(variant))
