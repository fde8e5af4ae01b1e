"""Whatever is done to a file, a reader gives finite values or one of our own errors."""

import warnings
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pdfevo import PdfevoError, PdfevoWarning, Theory, load
from pdfevo.formats.search import bundled_file
from pdfevo.grids.loading.table import table_grid
from tests.grids.sample_sets import X, pack, stored, write_set

PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t\0 -+.,;:#[]{}'\"*&!|e019x\xff"),
    *(b"", b"\n---\n", b"nan", b"1e999", b"1e300", b"e-300", b".inf", b"true", "−²".encode()),
]
EDITS = st.lists(
    st.tuples(
        st.floats(0, 1), st.sampled_from([0, 0, 1, 1, 4, 40, 10**6]), st.sampled_from(PIECES)
    ),
    min_size=1,
    max_size=3,
)
TABLE = "A title\nx;g;u_v;ubar\n" + "".join(f"{x};{1 - x};0.25;1e-3\n" for x in X)


def read_table(path):
    return table_grid(path, Theory(alphas=0.3, alphas_q=2, nf=4), 4.0)


@pytest.fixture(scope="module")
def targets(tmp_path_factory):
    """For each reader: its file, how much of that to damage, and how to read it."""
    root = tmp_path_factory.mktemp("fuzz")
    folder = write_set(root)
    (root / "native.dat").write_bytes(bundled_file().read_bytes())
    (root / "table.csv").write_text(TABLE)
    return {
        "info": (folder / "Sample.info", 500, load),
        "member": (folder / "Sample_0000.dat", 500, load),
        "archive": (pack(folder, root), 5000, load),
        "native": (root / "native.dat", 600, load),
        "table": (root / "table.csv", len(TABLE), read_table),
    }


@pytest.mark.parametrize("target", ["info", "member", "archive", "native", "table"])
@settings(max_examples=100)
@given(edits=EDITS)
def test_damage_never_crashes_a_reader(targets, target, edits):
    path, reach, read = targets[target]
    damaged = original = path.read_bytes()
    for place, length, piece in edits:
        start = int(place * reach)
        damaged = damaged[:start] + piece + damaged[start + length :]
    path.write_bytes(damaged)
    try:
        with warnings.catch_warnings(), suppress(PdfevoError):
            warnings.simplefilter("ignore", PdfevoWarning)
            grid = read(path)
            assert np.isfinite(stored(grid)).all()
            assert np.isfinite(grid.xfxQ2(21, grid.x[:, None], grid.q2)).all()
            assert np.isfinite(grid.alphasQ2(grid.q2)).all()
    finally:
        path.write_bytes(original)
