"""The package's exceptions and warnings."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import NamedTuple


class Remedy(NamedTuple):
    """Advice in a message, worded twice: with a Python argument, and with a command-line flag."""

    python: str
    shell: str


Part = str | Remedy

ERROR_ESTIMATE = Remedy("error()", "the numerical error")


class Message(Exception):
    """An error or a warning whose text is pieced together from words and remedies."""

    def __init__(self, *parts: object) -> None:
        self.parts = tuple(part if isinstance(part, Remedy) else str(part) for part in parts)
        super().__init__("".join(p.python if isinstance(p, Remedy) else p for p in self.parts))

    @property
    def for_the_shell(self) -> str:
        """The text of the message, with its advice worded for the command line.

        This method is for the package's own use.
        """
        return "".join(part.shell if isinstance(part, Remedy) else part for part in self.parts)


class PdfevoError(Message):
    """Base of every error that pdfevo raises on purpose."""


class InputError(PdfevoError, ValueError):
    """An argument is invalid; the message names the cause and the remedy."""


class UnresolvedError(InputError):
    """No contour resolves k(s) accurately; the message says why."""


class FileFormatError(InputError):
    """A file is damaged, ambiguous or too large; the message names the file and the line."""


class SetNotFoundError(InputError):
    """A set, or a member of one, is in none of the places searched."""


class OutputError(PdfevoError):
    """Something could not be written or installed; what was on disk is unchanged."""


class PdfevoWarning(Message, UserWarning):
    """Base of every warning that pdfevo gives."""


class AccuracyWarning(PdfevoWarning):
    """A result may be less accurate than usual."""


# The warnings given so far inside `artificial_inputs`. Each thread has its own value.
_already_given: ContextVar[set[str] | None] = ContextVar("already_given", default=None)


@contextmanager
def artificial_inputs() -> Iterator[None]:
    """Adapt the warnings to a calculation whose input partons are not physical.

    Inside this context, each warning is given only once, and warnings about the values of the
    partons are dropped. Python's own warning filters would affect every thread of the process.
    """
    token = _already_given.set(set())
    try:
        yield
    finally:
        _already_given.reset(token)


def warn(
    message: str | tuple[Part, ...],
    category: type[PdfevoWarning] = PdfevoWarning,
    *,
    of_values: bool = False,
) -> None:
    """Give a warning that points at the first caller outside the package.

    `of_values` marks a warning about the partons' values, as opposed to the calculation. Such a
    warning is dropped inside `artificial_inputs`.
    """
    warning = category(message) if isinstance(message, str) else category(*message)
    given = _already_given.get()
    if given is not None:
        if of_values or str(warning) in given:
            return
        given.add(str(warning))
    frame: FrameType | None = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "pdfevo":
        frame = frame.f_back
        level += 1
    warnings.warn(warning, stacklevel=level)
