"""Evolve and devolve parton distribution functions by Laplace transforms."""

from pdfevo.errors import (
    AccuracyWarning,
    FileFormatError,
    InputError,
    OutputError,
    PdfevoError,
    PdfevoWarning,
    SetNotFoundError,
)

__version__ = "1.0.0"

__all__ = [
    "AccuracyWarning",
    "FileFormatError",
    "InputError",
    "OutputError",
    "PdfevoError",
    "PdfevoWarning",
    "SetNotFoundError",
]
