"""The Les Houches input under the options for thresholds and N3LO."""

import pdfevo
from tests.support import les_houches_theory, les_houches_xf

OPTIONS = {
    "NNLO at twice the masses": {"order": "NNLO", "matching_ratios": 2},
    "NNLO, MS-bar masses": {"order": "NNLO", "mass_scheme": "msbar"},
    "NNLO, intrinsic": {"order": "NNLO", "intrinsic": True},
    "NNLO, all at once": {
        "order": "NNLO",
        "matching_ratios": (1.5, 0.8, 1),
        "mass_scheme": "msbar",
        "intrinsic": True,
    },
    "N3LO": {"order": "N3LO"},
    "N3LO, all at once": {
        "order": "N3LO",
        "n3lo_variant": "B",
        "matching_ratios": (1.5, 0.8, 1),
        "intrinsic": True,
    },
}


def with_charm(pid, x):
    """The benchmark's input and a bump of charm, with c unlike cbar."""
    bumps = {4: 0.5 * x**3 * (1 - x) ** 3, -4: 0.6 * x**2.5 * (1 - x) ** 4}
    return bumps[pid] if pid in bumps else les_houches_xf(pid, x)


def start(order, xf=les_houches_xf, scheme="VFNS", x_min=1e-7, **options):
    """Partons at 2 GeV², below the charm threshold unless nf is fixed."""
    theory = les_houches_theory(order, scheme).replace(**options)
    return pdfevo.Partons.from_function(xf, theory=theory, q2=2, nf=theory.alphas_nf, x_min=x_min)
