"""Three-loop matching at μ = the pole mass, as coefficients of a³ with a = α_s/4π of nf + 1.

The operator matrix elements are those of Ablinger, Behring, Blümlein, De Freitas, von Manteuffel,
Schneider and Schönwald, arXiv:2510.02175 and 2512.13508, as read in HOPPET 2.3. Their exact forms
take a megabyte, so n3lo.csv is our fit to them, which scripts/fit_n3lo.py remakes.

From this order on, the light quarks mix with the gluon and with each other, q + qbar and q - qbar
match differently, and valence quarks make h differ from hbar. Each term is linear in the light nf.
"""

from functools import cache
from pathlib import Path

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.dynamics import NonsingletMatching, SingletMatching
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import read_kernels


@cache
def _tables() -> tuple[MomentTable, MomentTable]:
    kernels = read_kernels(Path(__file__).with_suffix(".csv"))
    return (
        MomentTable(kernels["plus"], kernels["minus"], kernels["hq_minus"]),
        MomentTable(*(kernels[name] for name in SingletMatching._fields)),
    )


def nonsinglet(s: ComplexArray, nf: int) -> NonsingletMatching:
    """The moments of A_qq,Q^NS at even and odd N, and of A_Qq^PS,s."""
    return NonsingletMatching(*_tables()[0].at(s, nf))


def singlet(s: ComplexArray, nf: int) -> SingletMatching:
    """The moments of A_qq,Q^PS, A_qg,Q, A_gq,Q, A_gg,Q, A_Qq^PS and A_Qg."""
    return SingletMatching(*_tables()[1].at(s, nf))
