"""Printing: data to standard output; progress, warnings and errors to standard error."""

import codecs
import io
import os
import sys
import textwrap
import time
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import click

from pdfevo.arguments import Progress
from pdfevo.errors import OutputError, PdfevoError, PdfevoWarning

_SPELLED_OUT = {
    "²": "^2",
    "α": "alpha",
    "β": "beta",
    "τ": "tau",
    "μ": "mu",
    "Λ": "Lambda",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
    "−": "-",
    "×": "x",
}


_PROSE_WIDTH = 100
_UNBOUNDED = 10_000  # a number that is wrapped or cut is a wrong number
_SECONDS_BETWEEN_LINES = 2.0


class Mistake(click.ClickException):
    """Something that the user can put right; status 1 is kept for a failed audit."""

    exit_code = 2


def tolerate_any_encoding() -> None:
    """Spell out what the output's encoding lacks, where Python would raise."""

    def spell_out(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        letter = error.object[error.start]
        unaccented = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
        return _SPELLED_OUT.get(letter, unaccented or "?"), error.start + 1

    codecs.register_error("pdfevo", spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="pdfevo")


@contextmanager
def plain_messages() -> Iterator[None]:
    """Show each warning once and on one line, and the package's errors with no traceback."""
    shown: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            note(f"Warning: {_for_the_shell(message)}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", PdfevoWarning)
        warnings.showwarning = show
        try:
            yield
        except PdfevoError as error:
            raise Mistake(_for_the_shell(error)) from None
        except MemoryError:
            raise Mistake("out of memory; ask for fewer members, scales or values of x") from None


def _for_the_shell(message: object) -> str:
    return printable(getattr(message, "for_the_shell", message))


def printable(value: object) -> str:
    """Text from a file as one line, with nothing that a terminal would act on."""
    return "".join(c if c.isprintable() else " " for c in str(value)).strip()


def say(text: str = "") -> None:
    """Print data. If the reader has gone, as with ``| head``, carry on in silence."""
    try:
        print(text, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise OutputError(f"cannot write to standard output: {error.strerror}") from None


def say_prose(text: str, first: str = "") -> None:
    """Print a paragraph that hangs from `first`, breaking only at spaces."""
    wrapper = textwrap.TextWrapper(
        _PROSE_WIDTH, first, " " * len(first), break_long_words=False, break_on_hyphens=False
    )
    say(wrapper.fill(text))


def say_table(headings: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 0) -> None:
    """Print a table in full, however narrow the window; the first `labels` columns are words."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    console = Console(width=_UNBOUNDED, height=25, markup=False, emoji=False, highlight=False)
    lines = box.SIMPLE_HEAD if console.encoding.startswith("utf") else None
    table = Table(box=lines, show_edge=False, pad_edge=False)
    for column, heading in enumerate(headings):
        table.add_column(heading, justify="left" if column < labels else "right", no_wrap=True)
    for row in rows:
        table.add_row(*row)
    with console.capture() as captured:
        console.print(table)
    say("\n".join(line.rstrip() for line in captured.get().splitlines()))


def number(value: float, form: str) -> str:
    """A cell of a table; a dash where there is no value."""
    return "-" if value != value else format(value + 0.0, form)


def note(text: str) -> None:
    """Print something that is not data."""
    if sys.stderr is not None:
        print(text, file=sys.stderr, flush=True)


@contextmanager
def progress(task: str) -> Iterator[Progress]:
    """A bar on a terminal; in a log, a line every few seconds."""
    if sys.stderr is not None and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress as Bar

        with Bar(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            job = bar.add_task(task, total=None)
            yield lambda done, total: bar.update(job, completed=done, total=total)
        return
    last, silent = time.monotonic(), True

    def report(done: int, total: int) -> None:
        nonlocal last, silent
        if done == total and silent:
            return  # it is over, and there is no earlier line to round off
        if time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last, silent = time.monotonic(), False
            note(f"{task}: {done} of {total}")

    yield report
