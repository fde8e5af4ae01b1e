import numpy as np
import pytest

from pdfevo import FileFormatError, PdfevoWarning, load
from pdfevo.grids.loading.table import outliers, table_grid
from tests.support import les_houches_theory, les_houches_xf

X = 1 / (1 + np.geomspace(1e5, 0.02, 40))
PIDS = {"g": 21, "u": 2, "ubar": -2, "d": 1, "dbar": -1}
COLUMNS = {name: les_houches_xf(pid, X) for name, pid in PIDS.items()}


@pytest.fixture
def read(tmp_path):
    def read(columns):
        table = np.transpose([X, *columns.values()])
        np.savetxt(tmp_path / "mine.txt", table, "%.6g", header=" ".join(["x", *columns]))
        return table_grid(tmp_path / "mine.txt", les_houches_theory(), 3.0)

    return read


@pytest.mark.parametrize("factor", [10, 0.1, -1, 0, 1.5])
@pytest.mark.parametrize("row", [1, 20, 30])
def test_a_mistyped_cell_is_named(read, row, factor):
    gluon = COLUMNS["g"].copy()
    gluon[row] *= factor
    with pytest.warns(PdfevoWarning, match=f"g at x = {X[row]:.6g}, .* {COLUMNS['g'][row]:.3g};"):
        read(COLUMNS | {"g": gluon})


@pytest.mark.parametrize("jitter", [0, 1e-3, 0.05])
def test_jitter_is_no_slip(jitter):
    noise = np.random.default_rng(1).normal(1, jitter, X.size)
    assert not list(outliers(X, {name: column * noise for name, column in COLUMNS.items()}))


def test_a_published_grid_has_no_slips():
    mstw, names = load("MSTW2008LO"), ["g", "u", "dbar", "u_v", "s_v", "c"]
    for q2 in mstw.q2:
        assert not list(outliers(mstw.x, {name: mstw.xfxQ2(name, mstw.x, q2) for name in names}))


@pytest.mark.parametrize(("lost", "message"), [("g", "the gluon"), ("dbar", "dbar")])
def test_a_lost_column_is_named(read, lost, message):
    with pytest.warns(PdfevoWarning, match=f"no column for {message}"):
        read({name: column for name, column in COLUMNS.items() if name != lost})


def test_a_column_nf_gives_the_number_of_flavours(read):
    assert read(COLUMNS | {"nf": np.full(X.size, 3)}).subgrids[0].nf == 3
    with pytest.raises(FileFormatError, match="line 2: nf = 2 is not"):
        read(COLUMNS | {"nf": np.full(X.size, 2)})


@pytest.mark.parametrize("heading", ["u_v(x)", "uv(x,Q2)", "U_V(X)"])
def test_a_heading_that_suggests_f_and_not_xf(read, heading):
    valence = COLUMNS["u"] - COLUMNS["ubar"]
    with pytest.warns(PdfevoWarning, match=r"headed (?i:u_?v\(x).*must be xf.*1/x"):
        read({"xg(x)": COLUMNS["g"], heading: valence})
    read({"g": COLUMNS["g"], f"x{heading}": valence})  # a warning here would fail the test
