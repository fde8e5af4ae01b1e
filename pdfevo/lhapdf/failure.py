"""Errors in the form that scripts written for LHAPDF catch."""

from collections.abc import Iterator
from contextlib import contextmanager

from pdfevo.errors import InputError


class LHAPDFError(InputError, RuntimeError):
    """An `InputError` that is also the RuntimeError which LHAPDF's own module raises."""


@contextmanager
def as_lhapdf_error() -> Iterator[None]:
    """Pass on the package's errors as `LHAPDFError`."""
    try:
        yield
    except InputError as error:
        raise LHAPDFError(*error.parts) from None
