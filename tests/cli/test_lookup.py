from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.grids.sample_sets import alphas_keys, one_loop_alphas, sample_xf, write_set


def test_it_prints_a_published_knot(run):
    printed = run("lookup MSTW2008LO --q2 5 --x 0.01").stdout
    assert "At Q² = 5 GeV² (Q = 2.23607 GeV), α_s = 0.3" in printed
    assert printed.split()[-3:] == ["g", "0.01", "3.935100e+00"]


def test_rows_for_each_scale_flavour_and_x(csv):
    write_set(Path())
    table = csv("lookup Sample --q 2 10 --flavour g -2 --x 0.1,0.5")
    assert list(table) == ["q2", "flavour", "x", "xf", "alphas"]
    expected = [sample_xf(pid, x, q) for q in (2, 10) for pid in (21, -2) for x in (0.1, 0.5)]
    assert_allclose(table.xf, expected, rtol=1e-8)
    assert list(table.flavour[:4]) == ["g", "g", "ubar", "ubar"]
    assert_allclose(table.alphas, one_loop_alphas(np.sqrt(table.q2)), rtol=1e-12)
    assert csv("lookup Sample --q 2").x.min() == 1e-4


def test_a_band_or_rows_for_each_member(csv, run):
    info = {"ErrorType": "symmhessian", "ErrorConfLevel": 90}
    write_set(Path(), members=3, info=info, headers={2: alphas_keys(0.12)})
    band = csv("lookup Sample --q 10 --x 0.1 0.2 --member all --cl 90")
    assert_allclose(band.pdf_plus / band.xf, 0.05**0.5, rtol=1e-6)
    line = "lookup Sample --q 10 --x 0.1 0.2 --member 1 2"
    rows = csv(line)
    assert list(rows.member) == [1, 1, 2, 2]
    assert_allclose(rows.xf, sample_xf(21, rows.x, 10, rows.member), rtol=1e-8)
    assert run(line).stdout.split()[-1] == f"{one_loop_alphas(10, 0.12):.6f}"


def test_the_side_of_a_threshold(csv):
    write_set(Path(), xf=lambda pid, x, q, member, block: block + 1.0)
    assert [csv(f"lookup Sample --q 4.5 --x 0.1 {nf}").xf[0] for nf in ("", "--nf 4")] == [3, 2]


def test_private_ids_and_a_set_with_no_coupling(csv, refused):
    member = write_set(Path(), pids=(901, 902, 21)) / "Sample_0000.dat"
    member.with_name("Sample.info").unlink()
    table = csv(f"lookup {member} --q 2 --x 0.1 --flavour 902 all")
    assert list(table.flavour) == ["902", "901", "g"]
    assert table.alphas.isna().all()
    refused(f"lookup {member} --q 2 --flavour u+", "stores the ids 901, 902, 21")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "a scale is missing"),
        ("--q 2 0.5 -o out.csv", "outside the range"),
        ("--q 2 --x 1e-9", "outside the range"),
        ("--q 2 --flavour 902", "unknown flavour"),
        ("--q 2 --cl 90", "needs an error set"),
    ],
)
def test_what_is_refused(refused, options, message):
    refused(f"lookup MSTW2008LO {options}", message)
