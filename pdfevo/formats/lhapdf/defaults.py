"""LHAPDF's ``lhapdf.conf``, whose keys serve where a set has none of its own."""

import os

from pdfevo.formats.lhapdf.header import MAX_HEADER_BYTES, Header, parse_header
from pdfevo.formats.search import search_path
from pdfevo.formats.text import TextFile

OF_THE_PROGRAM = ("Verbosity", "Pythia6LambdaV5Compat")
"""The keys there that say nothing about a set."""


def default_keys() -> Header:
    """The keys of the first ``lhapdf.conf`` on the search path."""
    for path in (folder / "lhapdf.conf" for folder in search_path()):
        if os.path.isfile(path) and os.path.getsize(path):
            return parse_header(TextFile.read(path, MAX_HEADER_BYTES))
    return Header()
