"""The package's exceptions and warnings."""

import sys
import warnings
from types import FrameType


class PdfevoError(Exception):
    """Base of every error that pdfevo raises on purpose."""


class InputError(PdfevoError, ValueError):
    """An argument is invalid; the message names the cause and the remedy."""


class FileFormatError(InputError):
    """A file is damaged, ambiguous or too large; the message names the file and the line."""


class SetNotFoundError(InputError):
    """A set, or a member of one, is in none of the places searched."""


class OutputError(PdfevoError):
    """Something could not be written or installed; what was on disk is unchanged."""


class PdfevoWarning(UserWarning):
    """Base of every warning that pdfevo gives."""


class AccuracyWarning(PdfevoWarning):
    """A result may be less accurate than usual."""


def warn(message: str, category: type[PdfevoWarning] = PdfevoWarning) -> None:
    """Give a warning that points at the first caller outside the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "pdfevo":
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
