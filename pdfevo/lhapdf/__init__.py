"""The Python interface of LHAPDF 6.5, so that scripts written for it run unchanged.

Names, argument order, return shapes and defaults are LHAPDF's (Buckley et al., Eur. Phys. J. C75
(2015) 132). Its global settings are here too, and apply to this subpackage only.

Examples
--------
>>> from pdfevo import lhapdf
>>> lhapdf.setVerbosity(0)
>>> lhapdf.mkPDF("MSTW2008LO", 0).xfxQ2(21, 0.01, 5.0)
3.9351
"""

import sys

from pdfevo.errors import warn
from pdfevo.lhapdf.alphas import AlphaS, FlavorScheme
from pdfevo.lhapdf.bare_alphas import mkBareAlphaS
from pdfevo.lhapdf.error_sets import PDFErrInfo, PDFUncertainty
from pdfevo.lhapdf.info import (
    Info,
    LHAPDFError,
    PDFInfo,
    availablePDFSets,
    findFile,
    getConfig,
    paths,
    pathsAppend,
    pathsPrepend,
    setPaths,
    setVerbosity,
    verbosity,
)
from pdfevo.lhapdf.reweighting import weightxQ, weightxQ2, weightxxQ, weightxxQ2
from pdfevo.lhapdf.sets import PDF, PDFSet, getPDFSet, mkAlphaS, mkPDF, mkPDFs
from pdfevo.lhapdf.values import PIDCode

__version__ = "6.5.4"

FIXED, VARIABLE = FlavorScheme
ATOP, ABOTTOM, ACHARM, ASTRANGE, AUP, ADOWN, GLUON, DOWN, UP, STRANGE, CHARM, BOTTOM, TOP = PIDCode


def alias() -> None:
    """Make ``import lhapdf`` give this subpackage, for the rest of this Python process.

    Call this function before importing code that needs LHAPDF. To run a script unedited,
    use ``python -m pdfevo.lhapdf script.py``.

    Warns
    -----
    PdfevoWarning
        If another module called lhapdf has been imported already.
    """
    ours, before = sys.modules[__name__], sys.modules.get("lhapdf")
    sys.modules["lhapdf"] = ours
    if before not in (None, ours):
        warn(
            "Another module called lhapdf was imported before alias() was called. Code that has "
            "imported it keeps using it, and later imports get pdfevo.lhapdf. To use only "
            "pdfevo.lhapdf, call alias() first."
        )


def version() -> str:
    """The version of LHAPDF whose interface this subpackage provides."""
    return __version__


__all__ = [
    "PDF",
    "AlphaS",
    "FlavorScheme",
    "Info",
    "LHAPDFError",
    "PDFErrInfo",
    "PDFInfo",
    "PDFSet",
    "PDFUncertainty",
    "PIDCode",
    "alias",
    "availablePDFSets",
    "findFile",
    "getConfig",
    "getPDFSet",
    "mkAlphaS",
    "mkBareAlphaS",
    "mkPDF",
    "mkPDFs",
    "paths",
    "pathsAppend",
    "pathsPrepend",
    "setPaths",
    "setVerbosity",
    "verbosity",
    "version",
    "weightxQ",
    "weightxQ2",
    "weightxxQ",
    "weightxxQ2",
]
__all__ += [*FlavorScheme.__members__, *PIDCode.__members__]
