import json

import numpy as np
import pytest

import pdfevo
from pdfevo import AccuracyWarning, InputError, Partons, PdfevoWarning, Theory
from pdfevo.predictions.card import read_table_card
from tests import pineappl_grids as grids
from tests.pineappl_grids import NNLO, PROTON, by_pineappl, pineappl, random_grid, table_times
from tests.support import les_houches_xf, published, worst

THEORY = Theory("NNLO", alphas=0.118, alphas_q=91.2, masses=(1.51, 4.92))
HERA, NUTEV = "HERA_CC_318GEV_EM_SIGMARED", "NUTEV_CC_NU_FE_SIGMARED"


def start(theory, q=1.65):
    """An input with charm, an asymmetric strange sea and a photon, unlike the built-in check's."""

    def xf(pid, x):
        extra = {4: 0.05, -4: 0.03, 3: 0.1, 22: 0.01}.get(pid, 0) * x**0.5 * (1 - x) ** 5
        return les_houches_xf(pid, x) + extra

    return Partons.from_function(xf, theory=theory, q=q, x_min=1e-9)


@pytest.mark.parametrize("xi", [(1, 1), (2, 0.6)])
@pytest.mark.parametrize("beams", [[PROTON], [PROTON, PROTON]])
def test_the_table_gives_what_the_grid_gives_with_squared_logarithms(beams, xi):
    grid, inputs = random_grid(beams, gluon=0), [start(THEORY)] * len(beams)
    expected = by_pineappl(grid, inputs, xi)
    for basis, tolerance in [("eko", 3e-4), ("smooth", 1e-6)]:
        table = pdfevo.fk_table(grid, THEORY, q=1.65, xi_r=xi[0], xi_f=xi[1], basis=basis)
        assert worst(table_times(table, inputs, quickly=len(inputs) == 2), expected) < tolerance
        assert 0 < float(table.metadata["pdfevo_difference"]) < tolerance
    assert np.array_equal(by_pineappl(grid, inputs, xi), expected)


def test_the_table_is_the_one_that_pineappl_folds_from_our_operator():
    grid, mask = random_grid(orders=NNLO[:4]), [True] * 4
    info = grid.evolve_info(mask)
    operator = pdfevo.EvolutionOperator(THEORY, from_q=1.65, to_q2=4 * info.fac1)
    x = pdfevo.evolution.x_basis.standard_nodes()
    basis, types = pineappl.pids.PidBasis.Pdg, grid.convolutions[0].convolution_types
    slices = [
        (
            pineappl.evolution.OperatorSliceInfo(
                1.65**2, operator.pids, x, 4 * q2, operator.pids, info.x1, basis, types
            ),
            matrix * x / info.x1[:, None, None],
        )
        for q2, matrix in zip(info.fac1, operator.matrices(x_out=info.x1), strict=True)
    ]
    theirs = grid.evolve([slices], mask, (1, 2, 1), info.ren1, THEORY.alphasQ2(info.ren1))
    ours = pdfevo.fk_table(grid, THEORY, q=1.65, order="NLO", xi_f=2)
    inputs = [start(THEORY)] * 2
    assert worst(table_times(ours, inputs), table_times(theirs, inputs)) < 1e-11


@pytest.mark.filterwarnings("ignore:.*gluon is negative")
@pytest.mark.parametrize(
    ("options", "q", "grid_options"),
    [
        ({"solution": "truncated", "intrinsic": True}, 1.3, {}),
        ({"qed": pdfevo.QED()}, 1.65, {"gluon": 22}),
        ({}, 4, {"two_scales": True}),
        ({}, 1.65, {"x_min": 1e-8}),
    ],
    ids=["charm below its threshold", "photon", "two scales, and going down", "very small x"],
)
def test_other_theories_and_grids(options, q, grid_options):
    theory, grid = THEORY.replace(order="NLO", **options), random_grid([PROTON], **grid_options)
    table, inputs = pdfevo.fk_table(grid, theory, q=q, basis="smooth"), [start(theory, q)]
    assert worst(table_times(table, inputs), by_pineappl(grid, inputs, max_as=2)) < 1e-5


@pytest.mark.parametrize(
    "beams", [[grids.POLARISED, PROTON], [PROTON, grids.PION_FRAGMENTATION], [(211, False, True)]]
)
def test_each_beam_evolves_as_its_kind(beams):
    theory, grid = THEORY.replace(order="NLO"), random_grid(beams, NNLO[:2], two_scales=True)
    kinds = ["fragmentation" if ff else "polarised" if pol else theory.kind for _, pol, ff in beams]
    inputs = [start(theory.replace(kind=kind)) for kind in kinds]
    table = pdfevo.fk_table(grid, theory, q=1.65, basis="smooth")
    assert worst(table_times(table, inputs), by_pineappl(grid, inputs)) < 1e-5


def test_the_flavours_can_be_fixed_at_the_grid_s_scales():
    grid, fixed = random_grid([PROTON]), THEORY.replace(nf=4)
    table = pdfevo.fk_table(grid, THEORY, q=1.65, to_nf=4, basis="smooth")
    assert worst(table_times(table, [start(THEORY)]), by_pineappl(grid, [start(fixed)])) < 1e-6


def test_a_written_table_records_its_theory_and_gives_predictions(tmp_path):
    grid, path = random_grid(), tmp_path / "table.pineappl.lz4"
    nodes, steps = np.r_[np.linspace(1, 0.1, 25), np.geomspace(0.08, 1e-3, 25)], []
    made = pdfevo.fk_table(grid, THEORY, q=1.65, x=nodes, progress=lambda *a: steps.append(a))
    made.write_lz4(str(path))
    table = pineappl.fk_table.FkTable.read(str(path))
    assert eval(table.metadata["pdfevo_theory"], vars(pdfevo)) == THEORY
    assert json.loads(table.metadata["pdfevo_settings"])["nf"] == 4
    assert (table.fac0(), table.metadata["y_unit"]) == (1.65**2, "pb")
    assert steps == [(1, 3), (2, 3), (3, 3)]
    values = [pdfevo.predict(one, start(THEORY))["value"] for one in (path, grid)]
    assert worst(*values) < 3e-4
    with pytest.raises(InputError, match="already one"):
        pdfevo.fk_table(path, THEORY, q=1.65, order="LO")


def test_the_check_measures_the_difference_and_warns():
    grid, nodes = random_grid(), np.geomspace(1e-3, 1, 9)
    with pytest.warns(AccuracyWarning, match="differs from direct evolution"):
        table = pdfevo.fk_table(grid, THEORY, q=1.65, x=nodes)
    inputs = [Partons.from_function(les_houches_xf, theory=THEORY, q=1.65)] * 2
    difference = worst(table_times(table, inputs), by_pineappl(grid, inputs))
    assert float(table.metadata["pdfevo_difference"]) == pytest.approx(difference, rel=0.01)


def test_what_is_left_out_gives_a_warning_or_an_error():
    with pytest.warns(PdfevoWarning, match="stops at NLO"):
        pdfevo.fk_table(random_grid([PROTON], NNLO[:4]), THEORY, q=1.65)
    with pytest.warns(PdfevoWarning, match="channels for the photon"):
        pdfevo.fk_table(random_grid([PROTON], gluon=22), THEORY, q=1.65)
    for grid, theory, options, message in [
        (random_grid([PROTON] * 3), THEORY, {}, "more than two"),
        (random_grid([(211, True, True)]), THEORY, {}, "polarised fragmentation"),
        (random_grid(), THEORY.replace(kind="polarised"), {}, "needs 'unpolarised'"),
        (random_grid(orders=NNLO[:2]), THEORY, {"order": "NLO", "xi_f": 2}, "cannot be varied"),
        (random_grid(), THEORY, {"order": "N3LO"}, "stops at NNLO"),
        (random_grid(), THEORY, {"x": np.linspace(0.1, 1, 10)}, "Extend the x grid"),
    ]:
        with pytest.raises(InputError, match=message):
            pdfevo.fk_table(grid, theory, q=1.65, **options)


@pytest.fixture
def card_208():
    return read_table_card(published("cards/208.yaml"), None).theory


@pytest.mark.parametrize(("stepwise", "tolerance"), [(False, 3e-4), (True, 1e-6)])
def test_the_published_hera_table_is_reproduced(card_208, stepwise, tolerance):
    nnpdf = [pdfevo.load(published("lhapdf6/NNPDF40_nnlo_as_01180"))]
    grid, theirs = (published(f"pineappl/{f}/{HERA}.pineappl.lz4") for f in ("grids", "fktables"))
    ours = pdfevo.fk_table(grid, card_208, q=1.65, stepwise=stepwise)
    expected = table_times(pineappl.fk_table.FkTable.read(str(theirs)), nnpdf)
    assert worst(table_times(ours, nnpdf), expected) < tolerance


@pytest.mark.filterwarnings("ignore:There are channels for the photon", "ignore:.*is negative")
@pytest.mark.parametrize(
    ("name", "xi"),
    [
        (HERA, (0.5, 0.5)),
        (NUTEV, (2, 1)),
        (NUTEV, (1, 0.5)),
        ("LHCB_WP_7TEV_new", (0.5, 2)),
        ("LHCB_DY_13TEV_DIMUON", (2, 0.5)),
    ],
)
def test_published_grids_agree_with_direct_evolution(card_208, name, xi):
    grid = pineappl.grid.Grid.read(str(published(f"pineappl/grids/{name}.pineappl.lz4")))
    inputs = [Partons.from_function(les_houches_xf, theory=card_208, q=1.65)]
    inputs *= len(grid.convolutions)
    expected = by_pineappl(grid, inputs, xi, max_as=2)
    for basis, tolerance in [("eko", 3e-4), ("smooth", 1e-5)]:
        table = pdfevo.fk_table(grid, card_208, q=1.65, xi_r=xi[0], xi_f=xi[1], basis=basis)
        assert worst(table_times(table, inputs, quickly=len(inputs) == 2), expected) < tolerance


def test_halving_nutev_s_scales_needs_a_higher_degree(card_208):
    grid = published(f"pineappl/grids/{NUTEV}.pineappl.lz4")
    with pytest.warns(AccuracyWarning, match="in bin 0.*basis='smooth'"):
        pdfevo.fk_table(grid, card_208, q=1.65, xi_f=0.5, stepwise=True)
    assert pdfevo.fk_table(grid, card_208, q=1.65, xi_f=0.5).metadata["pdfevo_degree"] == "5"
    assert "pdfevo_degree" not in pdfevo.fk_table(grid, card_208, q=1.65).metadata
    table = pdfevo.fk_table(grid, card_208, q=1.65, xi_f=0.5, basis="smooth")
    assert float(table.metadata["pdfevo_difference"]) < 1e-5


@pytest.mark.filterwarnings("ignore:.*gluon is negative")
def test_a_table_that_evolves_down_is_exact_for_an_input_that_its_basis_holds():
    """So the difference for any other input is that of the interpolation alone."""
    grid, nodes = random_grid([PROTON]), np.geomspace(1e-3, 1, 9)
    with pytest.warns(AccuracyWarning, match="Evolving down to 1.58 GeV amplifies"):
        table = pdfevo.fk_table(grid, THEORY, q=4, xi_f=0.5, x=nodes)
    quartic = dict.fromkeys(("g", "u", "d", "ubar", "dbar"), lambda x: x * np.log(x) ** 4)
    inputs = [Partons.from_function(quartic, theory=THEORY, q=4)]
    assert worst(table_times(table, inputs), by_pineappl(grid, inputs, (1, 0.5))) < 1e-7
