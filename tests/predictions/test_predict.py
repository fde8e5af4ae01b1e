import sys

import numpy as np
import pytest

import pdfevo
from pdfevo import AccuracyWarning, FileFormatError, InputError, Partons, PdfevoWarning
from tests import pineappl_grids as grids
from tests.pineappl_grids import ANTIPROTON, NNLO, PROTON, by_pineappl, random_grid
from tests.support import les_houches, les_houches_theory, les_houches_xf, published, worst

SEVEN = [(1, 1), (2, 2), (0.5, 0.5), (2, 1), (0.5, 1), (1, 2), (1, 0.5)]


def partons(xf, **options):
    theory = les_houches_theory("NLO").replace(**options)
    return Partons.from_function(xf, theory=theory, q2=2, nf=3)


def error_set(mstw, factors, error_type="symmhessian"):
    """The set times each factor, as members."""
    blocks = tuple(
        type(block)(block.x, block.q2, np.multiply.outer(factors, block.xf[0]), block.nf)
        for block in mstw.subgrids
    )
    info = {"ErrorType": error_type, "NumMembers": len(factors)}
    return pdfevo.Grid(subgrids=blocks, pids=mstw.pids, theory=mstw.theory, info=info)


@pytest.mark.parametrize("beams", [1, 2, 3])
@pytest.mark.parametrize("two_scales", [False, True])
def test_values_and_scale_bands_are_pineappl_s(mstw, beams, two_scales):
    grid = random_grid([PROTON] * beams, two_scales=two_scales, gluon=0)
    table = pdfevo.predict(grid, mstw)
    expected = np.array([by_pineappl(grid, [mstw] * beams, xi) for xi in SEVEN])
    assert worst(table["value"], expected[0]) < 1e-12
    assert worst(table["value"] + table["scale_plus"], expected.max(axis=0)) < 1e-12
    assert worst(table["value"] - table["scale_minus"], expected.min(axis=0)) < 1e-12
    assert table["plus"].isna().all()
    assert table["x1_high"].tolist() == [1, 1.5, 4]
    assert table.attrs["y_unit"] == "pb"


def test_the_order_and_the_central_scales_can_be_chosen(mstw):
    grid = random_grid(orders=[*NNLO, grids.ELECTROWEAK])
    for order, max_as in [("LO", 1), ("NLO", 2), ("NNLO", 3), ("all", None)]:
        table = pdfevo.predict(grid, mstw, order=order, xi_r=3, xi_f=0.7, scale_points=1)
        assert worst(table["value"], by_pineappl(grid, [mstw] * 2, (3, 0.7), max_as)) < 1e-12
        assert table["scale_plus"].isna().all()
    with pytest.raises(InputError, match="stops at NNLO"):
        pdfevo.predict(grid, mstw, order="N3LO")


def test_each_beam_can_have_its_own_source(mstw):
    grid, start = random_grid(), les_houches("NLO")
    for sources in [(start, mstw), (mstw, start)]:
        assert worst(pdfevo.predict(grid, sources)["value"], by_pineappl(grid, sources)) < 1e-9


def test_an_antiproton_is_conjugated_once(mstw):
    grid, proton = random_grid([PROTON, ANTIPROTON]), partons(les_houches_xf)
    antiproton = partons(lambda pid, x: les_houches_xf(pid if pid == 21 else -pid, x))
    expected = by_pineappl(grid, [proton, antiproton])
    for source in (proton, (proton, antiproton)):
        assert worst(pdfevo.predict(grid, source)["value"], expected) < 1e-9
    expected = grid.convolve(grid.convolutions[:1], [mstw.xfxQ2], mstw.alphasQ2)
    assert worst(pdfevo.predict(grid, mstw)["value"], expected) < 1e-12


def test_a_fragmentation_function_has_its_own_scale_and_needs_its_own_source(mstw):
    orders = [*NNLO[:4], (2, 0, 0, 0, 1)]
    grid = random_grid([PROTON, grids.PION_FRAGMENTATION], orders, two_scales=True)
    sources = mstw, partons(les_houches_xf, kind="fragmentation")
    table = pdfevo.predict(grid, sources, xi_f=2)
    assert worst(table["value"], by_pineappl(grid, sources, (1, 2))) < 1e-9
    with pytest.raises(InputError, match="cannot serve for every beam"):
        pdfevo.predict(grid, mstw)
    with pytest.raises(InputError, match="needs 'unpolarised'"):
        pdfevo.predict(grid, sources[::-1])


def test_one_set_varies_in_both_beams_and_two_sets_add_in_quadrature(mstw):
    grid, first, second = random_grid(), error_set(mstw, [1, 1.03]), error_set(mstw, [1, 1.04])
    for source, relative in [(first, 1.03**2 - 1), ((first, second), 0.05), ((mstw, first), 0.03)]:
        table = pdfevo.predict(grid, source)
        assert worst(table["plus"] / table["value"], relative) < 1e-9
    wider = pdfevo.predict(grid, (mstw, first), cl=95.44997361)
    assert worst(wider["minus"], 2 * table["minus"]) < 1e-6


def test_replicas_give_their_mean(mstw):
    grid = random_grid([PROTON])
    table = pdfevo.predict(grid, error_set(mstw, [1, 1.1, 1.3], "replicas"))
    assert worst(table["value"], by_pineappl(grid, [error_set(mstw, [1.2])])) < 1e-12


def test_a_stack_gives_rows_for_each_member_or_a_band_with_its_set(mstw):
    grid, members = random_grid(), error_set(mstw, [1, 1.03])
    stack = members.at(q2=5)
    rows = pdfevo.predict(grid, stack)
    central, varied = rows["value"].to_numpy().reshape(2, 3)
    assert rows["member"].tolist() == [0, 0, 0, 1, 1, 1]
    assert worst(varied / central, 1.03**2) < 1e-4
    assert worst(pdfevo.predict(grid, (stack, members))["plus"], varied - central) < 1e-9


def test_members_keep_their_own_alphas():
    grid, values = random_grid([PROTON]), (0.35, 0.3)
    alone = [partons(les_houches_xf, alphas=alphas) for alphas in values]
    stack = partons(lambda pid, x: np.array([les_houches_xf(pid, x)] * 2))
    stack = stack.with_theories((one.theory, 3) for one in alone)
    expected = np.concatenate([by_pineappl(grid, [one]) for one in alone])
    assert worst(pdfevo.predict(grid, stack)["value"], expected) < 1e-9


def test_what_is_missing_gives_a_warning(mstw):
    with pytest.warns(PdfevoWarning, match="no scale band, because the grid lacks"):
        assert pdfevo.predict(random_grid(orders=NNLO[:3]), mstw)["scale_plus"].isna().all()
    with pytest.raises(InputError, match="cannot be varied"):
        pdfevo.predict(random_grid(orders=NNLO[:2]), mstw, xi_r=2)
    with pytest.warns(PdfevoWarning, match="channels for the photon"):
        pdfevo.predict(random_grid(gluon=22), mstw)
    with pytest.warns(AccuracyWarning, match="no values at x = 1e-08"):
        pdfevo.predict(random_grid(x_min=1e-8), mstw)
    with pytest.warns(PdfevoWarning, match="would go below 1 GeV"):
        table = pdfevo.predict(random_grid(), mstw, xi_r=0.5)
    assert table["value"].notna().all()
    assert table["scale_plus"].isna().all()
    with pytest.warns(PdfevoWarning, match="was evolved to the scales that it lacks"):
        pdfevo.predict(random_grid(), mstw, xi_f=2000)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda whole: b"", "is empty"),
        (lambda whole: whole[:4], "cut short"),
        (lambda whole: whole[: len(whole) // 2], "cut short"),
        (lambda whole: b"x,g\n0.1,1\n", "not a PineAPPL grid"),
        (lambda whole: b"PineAPPL" + (7).to_bytes(8, "little") + whole, "newer version"),
        (lambda whole: b"version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
    ],
)
def test_a_bad_file_gives_an_error_and_no_panic(mstw, tmp_path, capfd, content, message):
    path = tmp_path / "grid.pineappl.lz4"
    random_grid().write_lz4(str(path))
    path.write_bytes(content(path.read_bytes()))
    with pytest.raises(FileFormatError, match=message):
        pdfevo.predict(path, mstw)
    assert capfd.readouterr().err == ""


def test_bad_arguments_are_refused(mstw, tmp_path):
    grid = random_grid()
    for arguments, options, message in [
        ((tmp_path / "absent", mstw), {}, "No such file"),
        ((tmp_path, mstw), {}, "Cannot read"),
        ((mstw, mstw), {}, "must be a path"),
        ((grid, [mstw] * 3), {}, "3 sources"),
        ((grid, []), {}, "0 sources"),
        ((grid, mstw), {"scale_points": 5}, "1, 3, 7 or 9"),
        ((grid, mstw), {"xi_f": 0}, "positive"),
    ]:
        with pytest.raises(InputError, match=message):
            pdfevo.predict(*arguments, **options)


def test_without_pineappl_the_message_says_how_to_install_it(mstw, monkeypatch):
    monkeypatch.setitem(sys.modules, "pineappl", None)
    with pytest.raises(pdfevo.PdfevoError, match="pip install 'pineappl"):
        pdfevo.predict("grid.pineappl.lz4", mstw)


def test_the_plot_has_the_grid_s_labels_and_the_values(mstw):
    import matplotlib.pyplot as plt

    table = pdfevo.predict(random_grid(), error_set(mstw, [1, 1.03]))
    figure = pdfevo.plot_prediction({"MSTW": table})
    main, ratio = figure.axes
    assert (main.get_ylabel(), ratio.get_xlabel()) == ("dsig/dy [pb]", "$y$")
    legend = [text.get_text() for text in main.get_legend().texts]
    assert legend == ["MSTW", "PDF uncertainty", "scale variation"]
    assert main.lines[0].get_ydata()[::3].tolist() == table["value"].tolist()
    plt.close(figure)


@pytest.mark.filterwarnings("ignore:There are channels for the photon")
@pytest.mark.parametrize(
    "name",
    ["grids/LHCB_DY_13TEV_DIMUON", "grids/LHCB_WP_7TEV_new", "fktables/HERA_CC_318GEV_EM_SIGMARED"],
)
def test_published_grids_give_what_pineappl_gives(name):
    path = published(f"pineappl/{name}.pineappl.lz4")
    pdf = pdfevo.load(published("lhapdf6/MSHT20qed_nnlo"))
    grid = grids.pineappl.grid.Grid.read(str(path))
    expected = by_pineappl(grid, [pdf] * len(grid.convolutions))
    assert worst(pdfevo.predict(path, pdf)["value"], expected) < 1e-12


@pytest.mark.parametrize(
    ("kind", "beam"), [("polarised", (-2212, True, False)), ("unpolarised", ANTIPROTON)]
)
def test_partons_that_state_an_antiproton_are_not_conjugated_again(kind, beam):
    grid, proton = random_grid([beam]), partons(les_houches_xf, kind=kind)
    expected = by_pineappl(grid, [proton.antiparticle()])
    for source in (proton, proton.antiparticle()):
        assert worst(pdfevo.predict(grid, source)["value"], expected) < 1e-9


def test_the_grid_sets_the_beam_and_an_antiproton_in_its_place_gives_a_warning():
    grid, proton = random_grid([PROTON]), partons(les_houches_xf)
    with pytest.warns(PdfevoWarning, match="the prediction is for a proton"):
        table = pdfevo.predict(grid, proton.antiparticle())
    assert worst(table["value"], by_pineappl(grid, [proton])) < 1e-9
    neutron = proton.neutron()
    assert worst(pdfevo.predict(grid, neutron)["value"], by_pineappl(grid, [neutron])) < 1e-9
