"""Printing. Data go to standard output; progress, warnings and errors go to standard error."""

import codecs
import io
import math
import os
import sys
import textwrap
import time
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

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
_UNBOUNDED = 10_000  # the width allowed for a table, so that no number is wrapped or cut
_SECONDS_BETWEEN_LINES = 2.0


class UserError(click.ClickException):
    """An error that the user can correct. It exits with 2, since 1 means a failed audit."""

    exit_code = 2


def tolerate_any_encoding() -> None:
    """Spell out characters that the output's encoding lacks, such as α, instead of failing."""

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
            raise UserError(_for_the_shell(error)) from None
        except MemoryError:
            raise UserError("out of memory; ask for fewer members, scales or values of x") from None


def _for_the_shell(message: object) -> str:
    return printable(getattr(message, "for_the_shell", message))


def printable(value: object) -> str:
    """Make text from a file safe to print: one line, with no control characters."""
    return "".join(c if c.isprintable() else " " for c in str(value)).strip()


def say(text: str = "") -> None:
    """Print data. If the pipe has been closed, as by ``| head``, continue silently."""
    try:
        print(text, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise OutputError(f"cannot write to standard output: {error.strerror}") from None


def say_prose(text: str, first: str = "") -> None:
    """Print a paragraph with the label `first` and a hanging indent, breaking only at spaces."""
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


def say_frame(rows: Any, forms: dict[str, str]) -> None:
    """Print a DataFrame whose first column is words; `forms` has number formats by column."""
    formats = [forms.get(key, ".3e") for key in rows.columns[1:]]
    cells = ([name, *map(number, row, formats)] for name, *row in rows.itertuples(index=False))
    say_table(list(rows.columns), cells, labels=1)


def say_band_note(cl: float) -> None:
    """Explain the columns that hold a PDF uncertainty."""
    say(f"The columns _minus and _plus are the PDF uncertainty, at {cl:.4g}% confidence")


def number(value: float, form: str) -> str:
    """Format a number for a table, with a dash for NaN."""
    return "-" if math.isnan(value) else format(value + 0.0, form)  # adding 0.0 turns -0.0 into 0.0


def note(text: str) -> None:
    """Print a message that is not data, to standard error."""
    if sys.stderr is not None:
        print(text, file=sys.stderr, flush=True)


@contextmanager
def progress(task: str) -> Iterator[Progress]:
    """Give a callback that shows progress: as a bar on a terminal, or as lines in a log."""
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
            return  # a task that ends before its first line needs none
        if time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last, silent = time.monotonic(), False
            note(f"{task}: {done} of {total}")

    yield report
