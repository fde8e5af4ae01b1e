"""Old files must keep opening, so the manual has to name every key and column that we store."""

import re

import pdfevo
from pdfevo.formats.metadata import kind_keys
from pdfevo.formats.table.reader import NON_FLAVOUR_HEADINGS
from pdfevo.grids.theory.metadata import OPTION_KEYS, QED_KEYS, REFERENCE_KEYS
from tests.support import ROOT

PAGE = (ROOT / "docs/reference/formats.md").read_text(encoding="utf-8")
NAMED = set(re.findall(r"`([^`]+)`", PAGE))


def test_the_manual_names_every_key_of_a_written_set(tmp_path):
    written = pdfevo.load(pdfevo.load("MSTW2008LO").write_lhapdf(tmp_path / "Copy")).info
    optional = {*OPTION_KEYS.values(), *QED_KEYS, *REFERENCE_KEYS, *kind_keys("transversity")}
    assert {*written, *optional} - NAMED == set()


def test_the_manual_names_every_column_of_a_table():
    mstw = pdfevo.load("MSTW2008LO")
    written = pdfevo.compare(mstw.at(q2=5), mstw, x=[0.1]).columns
    assert {*written, *NON_FLAVOUR_HEADINGS.values()} - NAMED == set()
