import pytest
from numpy.testing import assert_allclose

from pdfevo import InputError, PdfevoWarning, Theory, load
from pdfevo.formats.metadata import distribution_kind
from pdfevo.grids.alphas import table_deviation
from tests.grids.sample_sets import Z_MASS, alphas_keys, one_loop_alphas, write_set
from tests.support import published

NO_TABLE = {"AlphaS_Qs": None, "AlphaS_Vals": None}
DECLARED = Theory("LO", alphas=0.13, alphas_q=Z_MASS, masses=(1.5, 4.5))


@pytest.mark.parametrize(
    ("name", "order", "deviation", "kind"),
    [
        ("cteq6l1", "LO", 3e-6, "unpolarised"),
        ("CT10nlo", "NLO", 6e-6, "unpolarised"),
        ("CT18NNLO", "NNLO", 5e-5, "unpolarised"),
        ("EPPS21nlo_CT18Anlo_Pb208", "NLO", 4e-6, "unpolarised"),
        ("MSHT20qed_nnlo", "NNLO", 1e-6, "unpolarised"),
        ("NNPDF31_nnlo_as_0118", "NNLO", 3.3e-3, "unpolarised"),
        ("JAM17_FF_pion_nlo", "NLO", 2e-7, "fragmentation"),
        ("JAMpol25-PPDF_proton_nlo", "NLO", 4e-6, "polarised"),
    ],
)
def test_published_sets_load_and_their_theory_gives_their_table(name, order, deviation, kind):
    grid = load(published(f"lhapdf6/{name}"))
    (coupling,) = grid.couplings
    assert (grid.theory.order, grid.kind) == (order, kind)
    assert table_deviation(grid.theory, coupling.q2, coupling.values)[0] < deviation


@pytest.mark.parametrize(
    ("info", "theory"),
    [
        ({}, DECLARED),
        ({"AlphaS_MZ": None}, DECLARED),
        ({"OrderQCD": None, "AlphaS_OrderQCD": 0}, DECLARED),
        ({"NumFlavors": 11, "FlavorScheme": "VARIABLE"}, DECLARED),
        ({"MBottom": None, "ThresholdBottom": 4.5}, DECLARED),
        (
            {"MBottom": 2.25, "ThresholdBottom": 4.5},
            DECLARED.replace(masses=(1.5, 2.25), matching_ratios=(1, 2)),
        ),
        ({"NumFlavors": 6, "MTop": "1e+10"}, DECLARED),
        ({"OrderQCD": 1, "AlphaS_OrderQCD": 0}, DECLARED.replace(order=1, alphas_order=0)),
        ({"FlavorScheme": "fixed", "MTop": 0} | NO_TABLE, DECLARED.replace(nf=5)),
        (alphas_keys(masses=(1.5, 4.5, 173)), DECLARED.replace(masses=(1.5, 4.5, 173))),
    ],
)
def test_the_theory_follows_the_metadata(tmp_path, info, theory):
    assert load(write_set(tmp_path, info=info)).theory == theory


def test_a_rounded_alphas_gets_its_digits_back(tmp_path):
    grid = load(write_set(tmp_path, info=alphas_keys(0.130312) | {"AlphaS_MZ": 0.13}))
    assert_allclose(grid.theory.alphasQ(1), one_loop_alphas(1, 0.130312), rtol=1e-12)


@pytest.mark.parametrize("info", [{"AlphaS_MZ": 0.131}, {"AlphaS_MZ": 0.1304}])
def test_real_disagreement_with_the_table_warns(tmp_path, info):
    with pytest.warns(PdfevoWarning, match="disagrees with the set's α_s table"):
        grid = load(write_set(tmp_path, info=info))
    assert grid.theory.alphas == grid.info["AlphaS_MZ"]
    assert_allclose(grid.alphasQ(2), one_loop_alphas(2))


def test_a_mass_that_the_values_contradict_warns(tmp_path):
    with pytest.warns(PdfevoWarning, match="b quark starts above Q = 4.5 GeV"):
        load(write_set(tmp_path, info={"MBottom": 4.2} | NO_TABLE))


def test_with_no_table_alphas_is_computed_or_refused(tmp_path):
    assert_allclose(load(write_set(tmp_path, info=NO_TABLE)).alphasQ(2.5), one_loop_alphas(2.5))
    grid = load(write_set(tmp_path, info=NO_TABLE | {"AlphaS_MZ": None}))
    with pytest.raises(InputError, match="neither AlphaS_MZ nor an α_s table"):
        grid.alphasQ(2.5)


@pytest.mark.parametrize(
    ("info", "reason"),
    [
        ({"OrderQCD": None}, "no OrderQCD"),
        ({"OrderQCD": 4}, "not LO to N3LO"),
        ({"MBottom": None}, "no MBottom"),
        ({"MBottom": 1}, "masses must rise"),
    ],
)
def test_a_set_with_no_theory_still_serves_look_ups(tmp_path, info, reason):
    grid = load(write_set(tmp_path, info=info))
    assert_allclose(grid.alphasQ(2), one_loop_alphas(2))
    with pytest.raises(InputError, match=f"no Theory because .*{reason}"):
        grid.at(q=2)


@pytest.mark.parametrize(
    ("name", "info", "kind"),
    [
        ("NNPDFpol11_100", {}, "polarised"),
        ("DSSV_REP_LHAPDF6", {}, "polarised"),
        ("Fit", {"SetDesc": "Helicity PDFs of the proton"}, "polarised"),
        ("Fit", {"Polarized": True}, "polarised"),
        ("JAMDiFF23-transversity_lo", {}, "transversity"),
        ("Fit", {"SetDesc": "Transversity PDFs", "Polarized": True}, "transversity"),
        ("Fit", {"SetDesc": "Helicity PDFs, fitted with transversity"}, "polarised"),
        ("NNFF10_PIp_nlo", {}, "fragmentation"),
        ("Fit", {"SetType": "fragfn"}, "fragmentation"),
        ("Fit", {"SetDesc": "Kaon fragmentation functions"}, "fragmentation"),
        ("HERAPDF20_NLO_FF3A_EIG", {}, "unpolarised"),
        ("JAM21PionPDFnlo", {"Particle": 211}, "unpolarised"),
        ("JAM19PDF_proton_nlo", {"SetDesc": "Fitted with fragmentation functions"}, "unpolarised"),
        ("Fit_extrapolated_unpol", {"SetDesc": "Unpolarized, with polarized data"}, "unpolarised"),
        ("NNPDFpol11_100", {"Polarized": False}, "unpolarised"),
    ],
)
def test_the_kind_of_a_set(name, info, kind):
    assert distribution_kind(name, info) == kind
