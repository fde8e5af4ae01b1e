"""Reading back a CSV that holds rows for flavour expressions beside the partons."""

import re

import numpy as np
import pandas as pd
import pytest

from pdfevo import InputError, PdfevoWarning, read_table
from pdfevo.cli import main

X = [*np.geomspace(1e-3, 0.1, 12)[:-1], *np.linspace(0.1, 1, 19)]


def written(path, *flavours):
    scales = ["--from-q", "2", "--to-q", "10"]
    choices = ["--x", *map(str, X), "--flavour", *flavours, "--output", str(path)]
    main(["evolve", "MSTW2008LO", *scales, *choices], standalone_mode=False)
    return path


def test_expressions_beside_the_partons_change_nothing(mstw, tmp_path):
    # At x = 1 the ratio is 0/0, so its cell holds no number.
    mixed = written(tmp_path / "mixed.csv", "dbar - ubar", "all", "d/u", "T3", "2*u + d", "V")
    lines = mixed.read_text("utf-8").splitlines()
    kept = [line for line in lines if not re.search(r",(dbar - ubar|d/u|T3|2\*u \+ d),", line)]
    assert len(lines) - len(kept) == 4 * len(X)
    plain = tmp_path / "plain.csv"
    plain.write_text("\n".join(kept), "utf-8")
    found, expected = (read_table(path, theory=mstw.theory) for path in (mixed, plain))
    names = ["g", "u", "ubar", "d", "dbar", "c"]
    assert np.array_equal(found.xf(names, X), expected.xf(names, X))
    again = ["evolve", str(mixed), "--theory-from", "MSTW2008LO", "--to-q", "20", "--x", "0.1"]
    main([*again, "--output", str(tmp_path / "on.csv")], standalone_mode=False)
    gluon = pd.read_csv(tmp_path / "on.csv").xf[0]
    assert gluon == pytest.approx(mstw.xfxQ("g", 0.1, 20), rel=1e-3)


def test_an_expression_that_the_partons_do_not_give_is_reported(mstw, tmp_path):
    path = written(tmp_path / "some.csv", "g", "u_v", "d_v", "s+", "dbar - ubar")
    with pytest.warns(PdfevoWarning, match="'dbar - ubar'.*skipped.*do not give ubar, dbar"):
        read_table(path, theory=mstw.theory)


def test_expressions_alone_and_unknown_names_are_refused(mstw, tmp_path):
    path = written(tmp_path / "ratio.csv", "d/u")
    with pytest.raises(InputError, match="only flavour expressions"):
        read_table(path, theory=mstw.theory)
    path.write_text(path.read_text("utf-8").replace("d/u", "glooon"), "utf-8")
    with pytest.raises(InputError, match="unknown flavour"):
        read_table(path, theory=mstw.theory)
