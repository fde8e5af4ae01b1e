"""Each kind of distribution, put together from its files of formulas."""

from dataclasses import replace
from functools import cache

from pdfevo.qcd.dynamics import Dynamics
from pdfevo.qcd.flavours import QED_BASIS
from pdfevo.qcd.matching import fragmentation as fragmentation_matching
from pdfevo.qcd.matching import polarised as polarised_matching
from pdfevo.qcd.matching.unpolarised import intrinsic
from pdfevo.qcd.matching.unpolarised import n3lo as n3lo_matching
from pdfevo.qcd.matching.unpolarised import nnlo as nnlo_matching
from pdfevo.qcd.splitting.fragmentation import lo as fragmentation_lo
from pdfevo.qcd.splitting.fragmentation import nlo as fragmentation_nlo
from pdfevo.qcd.splitting.fragmentation import nnlo as fragmentation_nnlo
from pdfevo.qcd.splitting.polarised import lo as polarised_lo
from pdfevo.qcd.splitting.polarised import nlo as polarised_nlo
from pdfevo.qcd.splitting.polarised import nnlo as polarised_nnlo
from pdfevo.qcd.splitting.transversity import lo as transversity_lo
from pdfevo.qcd.splitting.transversity import nlo as transversity_nlo
from pdfevo.qcd.splitting.unpolarised import lo, n3lo, nlo, nnlo
from pdfevo.qcd.with_photon import WithPhoton

UNPOLARISED = Dynamics((lo, nlo, nnlo), (None, nnlo_matching), positive=True, intrinsic=intrinsic)
POLARISED = Dynamics(
    (polarised_lo, polarised_nlo, polarised_nnlo), (None, polarised_matching), singularity=-1.0
)
# Of the two-loop matching only the logarithms are known, and the solver supplies those.
FRAGMENTATION = Dynamics(
    (fragmentation_lo, fragmentation_nlo, fragmentation_nnlo), (fragmentation_matching, None)
)
TRANSVERSITY = Dynamics((transversity_lo, transversity_nlo), (), singularity=-1.0, has_gluon=False)

KINDS = {
    "unpolarised": UNPOLARISED,
    "polarised": POLARISED,
    "fragmentation": FRAGMENTATION,
    "transversity": TRANSVERSITY,
}


@cache
def dynamics(kind: str, n3lo_variant: str, qed: bool) -> Dynamics:
    """The formulas that a Theory's options select. Equal options give the same cached object."""
    chosen = KINDS[kind]
    if chosen is UNPOLARISED:
        chosen = replace(
            chosen,
            splitting=(*chosen.splitting, n3lo.splitting(n3lo_variant)),
            matching=(*chosen.matching, n3lo_matching),
        )
    return WithPhoton(**vars(replace(chosen, basis=QED_BASIS))) if qed else chosen
