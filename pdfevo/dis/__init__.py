"""Deep-inelastic scattering: structure functions, cross sections, and the gluon from F2."""

from pdfevo.dis.cross_section import reduced_cross_section, reduced_cross_section_error
from pdfevo.dis.gluon import Gluon, gluon_from_f2
from pdfevo.dis.measured import block_durand_ha
from pdfevo.dis.structure import StructureFunctions, f2, f2_slope, g1, g1_error, structure_functions

__all__ = [
    "Gluon",
    "StructureFunctions",
    "block_durand_ha",
    "f2",
    "f2_slope",
    "g1",
    "g1_error",
    "gluon_from_f2",
    "reduced_cross_section",
    "reduced_cross_section_error",
    "structure_functions",
]
