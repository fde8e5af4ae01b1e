"""Objects that are sent to other processes work there, and stay immutable."""

import copy
import pickle

import pytest

import pdfevo
from pdfevo import lhapdf

COPIERS = pytest.mark.parametrize(
    "copied", [lambda one: pickle.loads(pickle.dumps(one)), copy.deepcopy], ids=["pickle", "deep"]
)


def assert_read_only(*arrays):
    for array in arrays:
        with pytest.raises(ValueError, match="read-only"):
            array[...] = 0


@COPIERS
def test_a_member_after_look_ups(copied):
    def look_ups(pdf):
        return pdf.xfxQ(21, 0.1, 10), pdf.xfxQ(0.1, 10), pdf.xfxQ(2, [0.1] * 40, 3), pdf.alphasQ(7)

    pdf = lhapdf.mkPDF("MSTW2008LO")
    size, expected = len(pickle.dumps(pdf)), look_ups(pdf)
    assert look_ups(copied(pdf)) == expected
    assert len(pickle.dumps(pdf)) < 1.05 * size


@COPIERS
def test_a_grid(mstw, copied):
    expected, grid = mstw.xfxQ("g", 0.1, 10), copied(mstw)
    assert grid.xfxQ("g", 0.1, 10) == expected
    assert_read_only(grid.x, grid.q2, *(a for b in grid.subgrids for a in (b.x, b.q2, b.xf)))


@COPIERS
def test_partons(mstw, copied):
    original = pdfevo.evolve(mstw.at(q2=5), q=10)
    partons = copied(original)
    assert partons.xf("g", 0.1) == original.xf("g", 0.1)
    assert partons.error("g", 0.1) == original.error("g", 0.1)
    assert_read_only(partons.node_values, partons.history.origin, partons.panels.v)
