"""Deep-inelastic scattering: structure functions, and the gluon from F2."""

from pdfevo.dis.leading_order import Gluon, f2, f2_slope, gluon_from_f2

__all__ = ["Gluon", "f2", "f2_slope", "gluon_from_f2"]
