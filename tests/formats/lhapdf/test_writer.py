import os
import re
import subprocess
import sys

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

from pdfevo import Grid, InputError, OutputError, Partons, PdfevoWarning, Theory, load, tabulate
from pdfevo.formats.record import Subgrid
from tests.grids.sample_sets import BLOCKS, X, alphas_keys, sample_xf, stored, write_set
from tests.support import LES_HOUCHES_MASSES, les_houches_xf, published

START = {"alphas": 0.35, "alphas_q2": 2}
THEORIES = [
    Theory("LO", **START, masses=(1.502, 4.5)),
    Theory("NLO", **START, nf=4),
    Theory("NLO", **START, masses=()),
    Theory("NLO", alphas=0.118, alphas_q=91.1876, masses=(1.3, 4.5), alphas_order="NNLO"),
    Theory("NLO", **START, masses=(1.5, 4.5, 175), mur2_over_muf2=0.5),
    Theory("NNLO", **START, alphas_nf=3, masses=LES_HOUCHES_MASSES),
    Theory("NNLO", alphas=0.35, alphas_q2=4, alphas_nf=3, masses=(1.5, 4.5), mur2_over_muf2=2),
]


def toy_grid(theory, xf=les_houches_xf, q2=(1.44, 3, 10, 1e3, 1e5)):
    start = Partons.from_function(xf, theory=theory, q2=q2[0], x_min=1e-4)
    return tabulate(start, q2=q2, x=X)


@pytest.fixture(scope="module")
def grid():
    return toy_grid(THEORIES[0])


def read_info(folder):
    return yaml.safe_load((folder / f"{folder.name}.info").read_text(encoding="utf-8"))


@pytest.mark.parametrize("theory", THEORIES, ids=range(len(THEORIES)))
def test_values_theory_and_alphas_come_back(tmp_path, theory):
    grid = toy_grid(theory)
    back = load(grid.write_lhapdf(tmp_path / "Toy"))
    assert (back.theory, back.pids, back.digits) == (theory, grid.pids, 12)
    assert [block.nf for block in back.subgrids] == [block.nf for block in grid.subgrids]
    assert_allclose(stored(back), stored(grid), rtol=5e-12)
    assert_allclose(back.q2, grid.q2, rtol=1e-15)
    thresholds = [theory.mur2_over_muf2 * mass2 for mass2 in theory.thresholds.values()]
    q2 = [*np.geomspace(1.44, 1e5, 999), *thresholds]
    assert_allclose(back.alphasQ2(q2), theory.alphasQ2(q2), rtol=3e-5)
    assert load(back.write_lhapdf(tmp_path / "Again")).theory == theory


def test_the_files_are_as_the_cpp_library_needs_them(tmp_path, grid):
    folder = grid.write_lhapdf(tmp_path / "Toy")
    info, text = read_info(folder), (folder / "Toy_0000.dat").read_text()
    needed = """SetDesc Authors DataVersion NumMembers Flavors OrderQCD Particle ErrorType XMin XMax
        QMin QMax FlavorScheme NumFlavors MZ MUp MDown MStrange MCharm MBottom MTop AlphaS_MZ
        AlphaS_OrderQCD AlphaS_FlavorScheme AlphaS_NumFlavors"""
    assert info.keys() >= set(needed.split())
    assert (info["NumFlavors"], info["AlphaS_Type"], info["XMin"]) == (5, "ipol", 1e-4)
    assert [info["AlphaS_Qs"].count(q) for q in (1.2, 1.502, 4.5, 91.1876)] == [1, 2, 2, 1]
    assert info["AlphaS_Vals"][info["AlphaS_Qs"].index(91.1876)] == pytest.approx(info["AlphaS_MZ"])
    header, *blocks, end = text.split("---\n")
    assert (header, end) == ("PdfType: central\nFormat: lhagrid1\n", "")
    x, q, ids = zip(*(block.splitlines()[:3] for block in blocks), strict=True)
    assert len(set(x)) == len(set(ids)) == 1
    assert min(len(line.split()) for line in q) >= 2
    assert q[0].split()[-1] == q[1].split()[0] == "1.502000e+00"
    assert not np.loadtxt(blocks[0].splitlines()[3:])[:, [0, 1, -2, -1]].any()


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("AlphaS_MZ", lambda value: value + 1e-4),
        ("AlphaS_Vals", lambda values: [1.0001 * value for value in values]),
        ("MBottom", lambda value: 4.51),
        ("OrderQCD", None),
    ],
)
def test_an_edit_of_a_standard_key_is_noticed(tmp_path, grid, key, change):
    folder = grid.write_lhapdf(tmp_path / "Toy")
    info = read_info(folder)
    info[key] = change(info[key]) if change else 1
    (folder / "Toy.info").write_text(yaml.safe_dump(info))
    if change is None:
        assert (load(folder).theory.order, load(folder).theory.alphas_order) == ("NLO", "LO")
        return
    with pytest.warns(PdfevoWarning, match="disagrees|edited"):
        theory = load(folder).theory
    assert_allclose(
        [theory.alphasQ(91.1876), theory.masses[1]], [info["AlphaS_MZ"], info["MBottom"]]
    )


def test_an_input_with_no_charm_above_its_mass_reads_back_quietly(tmp_path):
    grid = toy_grid(THEORIES[0], q2=(4, 10, 100))
    assert load(grid.write_lhapdf(tmp_path / "Late")).theory == THEORIES[0]


def test_frozen_charm_is_kept(tmp_path):
    def with_charm(pid, x):
        return x**2 * (1 - x) ** 3 if abs(pid) == 4 else les_houches_xf(pid, x)

    back = load(toy_grid(THEORIES[0], with_charm).write_lhapdf(tmp_path / "Charm"))
    assert_allclose(back.xfxQ("c", 0.5, [1.2, 1.4]), 1 / 32, rtol=1e-8)


def test_an_error_set_keeps_its_rule_and_each_members_coupling(tmp_path):
    info = {"ErrorType": "hessian+as", "ErrorConfLevel": 90, "SetIndex": 1}
    headers = {3: alphas_keys(0.129), 4: alphas_keys(0.131)}
    grid = load(write_set(tmp_path, members=5, info=info, headers=headers), member="all")
    calls = []
    folder = grid.write_lhapdf(tmp_path / "Copy", progress=lambda *counts: calls.append(counts))
    back = load(folder, member="all")
    assert calls == [(done, 5) for done in range(1, 6)]
    assert back.couplings == grid.couplings
    assert 10**9 < back.info["SetIndex"] < 2**31 - 10_000
    assert back.uncertainty(back.xfxQ(21, 0.1, 2)) == grid.uncertainty(grid.xfxQ(21, 0.1, 2))
    part = load(tmp_path / "Sample", member=[0, 2, 1]).write_lhapdf(tmp_path / "Part")
    assert load(part, member="all").error_type is None


def test_a_stack_is_told_how_it_combines(tmp_path):
    grid = toy_grid(THEORIES[0], lambda pid, x: np.outer([1, 2, 3, 4], les_houches_xf(pid, x)))
    back = load(grid.write_lhapdf(tmp_path / "Stack", error_type="symmhessian", cl=90), "all")
    assert_allclose(stored(back), stored(grid), rtol=5e-12)
    assert_allclose(back.uncertainty([0, 1, 2, 2], cl=90).symmetric, 3)
    with pytest.raises(InputError, match="pairs"):
        grid.write_lhapdf(tmp_path / "Other", error_type="hessian")


@pytest.mark.parametrize(
    "text", ["a: b # c", "two\nlines\n---\nNumMembers: 9", "1e-08", "no", "", 'Ström\'s "α_s" \\ *']
)
def test_text_stays_text(tmp_path, grid, text):
    folder = grid.write_lhapdf(tmp_path / "Toy", description=text, authors=text, reference=text)
    for info in (read_info(folder), load(folder).info):
        assert [info[key] for key in ("SetDesc", "Authors", "Reference")] == [text] * 3
    lines = (folder / "Toy.info").read_text(encoding="utf-8").splitlines()
    assert all(re.match(r"\w+: ", line) for line in lines)


def test_a_new_name_does_not_change_the_kind(tmp_path, grid):
    polarised = load(write_set(tmp_path, "FITpol"))
    assert load(polarised.write_lhapdf(tmp_path / "Plain")).kind == "polarised"
    assert load(grid.write_lhapdf(tmp_path / "My_FF_pol")).kind == "unpolarised"


def test_overwriting(tmp_path, grid):
    folder = write_set(tmp_path, members=3)
    with pytest.raises(OutputError, match="will not be overwritten"):
        grid.write_lhapdf(folder)
    with pytest.raises(ZeroDivisionError):
        grid.write_lhapdf(folder, overwrite=True, progress=lambda *_: 1 / 0)
    assert load(folder, member="all").members == (0, 1, 2)
    grid.write_lhapdf(folder, overwrite=True)
    assert sorted(path.name for path in tmp_path.rglob("*")) == [
        "Sample",
        "Sample.info",
        "Sample_0000.dat",
    ]
    (folder / "thesis.tex").write_text("")
    with pytest.raises(OutputError, match=r"holds thesis\.tex"):
        grid.write_lhapdf(folder, overwrite=True)


def test_blocks_are_mended_for_the_cpp_library_or_refused(tmp_path):
    grid = load(write_set(tmp_path, blocks=[(1.0, 1.5), *BLOCKS[1:]]))
    back = load(grid.write_lhapdf(tmp_path / "Copy"))
    assert_allclose(back.subgrids[0].q2, [1, 2.25])
    assert_allclose(back.xfxQ2(21, 0.1, 1.5), sample_xf(21, 0.1, 1.5**0.5), rtol=1e-8)
    for x, q2, value, message in [
        (X, [2], 0, "only one scale"),
        (X[:3], [2, 3, 4], 0, "four x knots"),
        (X, [2, 3, 4], np.nan, "not finite"),
        (X, [2, 3, 4], 0, "neither a table nor a Theory"),
    ]:
        block = Subgrid(x, q2, np.full((1, 1, len(q2), len(x)), value))
        with pytest.raises(InputError, match=message):
            Grid((block,), (21,)).write_lhapdf(tmp_path / "Bad")
    assert not (tmp_path / "Bad").exists()


def test_the_table_of_an_extended_set_grows_with_it(tmp_path):
    grid = load(write_set(tmp_path))
    low = grid.subgrids[0]
    wider = grid.replace(subgrids=(Subgrid(low.x, [0.5, 0.7, 1], low.xf), *grid.subgrids))
    back = load(wider.write_lhapdf(tmp_path / "Wider"))
    q2 = np.geomspace(0.5, 1e4, 200)
    assert back.couplings[0].q2[0] == pytest.approx(0.5)
    assert_allclose(back.alphasQ2(q2), wider.alphasQ2(q2), rtol=3e-5)


@pytest.mark.parametrize("name", ["CT10nlo", "NNPDF31_nnlo_as_0118", "JAM17_FF_pion_nlo"])
def test_published_sets_survive_a_copy(tmp_path, name):
    grid = load(published(f"lhapdf6/{name}"))
    back = load(grid.write_lhapdf(tmp_path / "Copy"))
    assert (stored(back) == stored(grid)).all()
    assert (back.couplings, back.kind, back.digits) == (grid.couplings, grid.kind, grid.digits)


NEOPDF = """
import sys, numpy as np
from neopdf.pdf import PDF
pdf = PDF.mkPDF("Converted", 0)
points = np.loadtxt(sys.stdin)
np.savetxt(sys.stdout, [[pdf.xfxQ2(21, *p), pdf.xfxQ2(-2, *p), pdf.alphasQ2(p[1])] for p in points])
"""


def test_neopdf_reads_mstw_converted(tmp_path):
    pytest.importorskip("neopdf")
    native = load("MSTW2008LO")
    back = load(native.write_lhapdf(tmp_path / "Converted", authors='Ström: "A"\nB'))
    assert (back.theory, back.digits) == (native.theory, 5)
    assert_allclose(stored(back), stored(native), rtol=5e-12)
    rng = np.random.default_rng(3)
    x, q2 = 10 ** rng.uniform(-6, -0.1, 200), 10 ** rng.uniform(0, 9, 200)
    result = subprocess.run(
        [sys.executable, "-c", NEOPDF],
        input="\n".join(f"{a} {b}" for a, b in zip(x, q2, strict=True)),
        env=os.environ | {"NEOPDF_DATA_PATH": str(tmp_path)},
        capture_output=True,
        text=True,
        check=True,
    )
    theirs = np.loadtxt(result.stdout.splitlines()).T
    assert_allclose(theirs[:2], back.xfxQ2([21, -2], x, q2), rtol=1e-10)
    assert_allclose(theirs[2], native.alphasQ2(q2), rtol=1e-4)
