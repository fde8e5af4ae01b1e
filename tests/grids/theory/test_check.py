"""A set's Theory, checked against the set itself."""

import dataclasses
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pdfevo.grids.grid
from pdfevo import QED, AccuracyWarning, PdfevoWarning, devolve, evolve, load
from pdfevo.grids.alphas import table_deviation
from tests.grids.theory.written_sets import NLO, Q2, X, published_as, solved
from tests.support import les_houches_xf, published, worst

LOWEST_Q2 = (Q2[0] ** 0.5) ** 2  # as it is read back from a file
NNPDF_LIKE = NLO.replace(solution="truncated", alphas_solution="expanded", anchor_q2=LOWEST_Q2)
NO_TABLE = {"AlphaS_Qs": None, "AlphaS_Vals": None}
INSIDE = X[X < 0.5]


@pytest.fixture(scope="module")
def truncated(tmp_path_factory):
    start, grid = solved(NNPDF_LIKE)
    return start, published_as(grid, tmp_path_factory.mktemp("sets") / "Fit")


@pytest.mark.parametrize(
    ("theory", "keys"),
    [
        (NLO, {}),
        (NNPDF_LIKE, {}),
        (NLO.replace(qed=QED()), {}),
        (NLO.replace(alphas_order="LO"), {"AlphaS_OrderQCD": 1}),
        (NLO.replace(masses=(1.4, 4.5, 173)), {"NumFlavors": 5}),
        (NLO, {"NumFlavors": 6, "MTop": 173}),
        (NLO.replace(order="NNLO", mass_scheme="msbar"), {}),
        (NLO.replace(alphas_order="LO"), {"AlphaS_OrderQCD": 1} | NO_TABLE),
    ],
)
def test_what_the_metadata_leaves_out_is_found(tmp_path, theory, keys):
    grid = load(published_as(solved(theory)[1], tmp_path / "Fit", **keys))
    assert grid.theory == theory
    assert grid.inferred.closure.largest < 1e-4
    assert grid.at(q2=10).theory == theory


def test_an_expansion_about_the_input_scale_is_found(tmp_path):
    theory = NNPDF_LIKE.replace(alphas=0.33, alphas_q2=Q2[0])
    found = load(published_as(solved(theory)[1], tmp_path / "Fit")).theory
    assert worst(found.alphasQ2(Q2), theory.alphasQ2(Q2)) < 1e-9


def test_a_truncated_set_devolves_from_any_scale_to_its_input(truncated):
    start, folder = truncated
    back = devolve(load(folder).at(q2=Q2[4]), q2=Q2[0])
    assert worst(back.xf("g", INSIDE), start.xf("g", INSIDE)) < 1e-4


@pytest.mark.parametrize(
    ("theory", "keys", "words"),
    [
        (NLO.replace(order="LO"), {"OrderQCD": 1, "AlphaS_OrderQCD": 1}, "evolution at LO"),
        (NLO.replace(kind="polarised"), {}, "helicity"),
    ],
)
def test_values_that_contradict_the_metadata_are_followed_and_warn(tmp_path, theory, keys, words):
    grid = load(published_as(solved(theory)[1], tmp_path / "Fit", **keys))
    with pytest.warns(PdfevoWarning, match=f"contradict its metadata: they show {words}"):
        assert grid.at(q2=10).theory == theory


@pytest.mark.parametrize("kind", ["fragmentation", "transversity"])
def test_the_values_tell_the_kind_unless_a_key_does(tmp_path, kind):
    def xf(pid, x):
        return 4 * x * les_houches_xf(21, x) * (0 < abs(pid) < 4 or (pid == 21 and kind[0] == "f"))

    grid = solved(NLO.replace(order="LO", kind=kind), xf)[1]
    assert load(published_as(grid, tmp_path / "Fit")).kind == kind
    stated = load(published_as(grid, tmp_path / "Stated", SetType="spacelike", Polarized=False))
    assert stated.kind == "unpolarised"


def test_a_set_that_nothing_fits_warns_with_the_size_unless_a_theory_is_given(tmp_path):
    truth = NLO.replace(alphas=0.125)
    grid = load(published_as(solved(truth)[1], tmp_path / "Fit", AlphaS_MZ=0.118, **NO_TABLE))
    with pytest.warns(AccuracyWarning, match=r"does not follow .* by up to \d\d%.* If you know"):
        assert grid.at(q2=10).theory == NLO
    assert grid.at(q2=10, theory=truth).theory == grid.replace(theory=truth).at(q2=10).theory


def test_a_set_that_holds_only_above_a_threshold_says_where(tmp_path):
    grid = solved(NNPDF_LIKE)[1]
    low, high = grid.subgrids
    spoilt = grid.replace(subgrids=[dataclasses.replace(low, xf=1.1 * low.xf), high])
    grid = load(published_as(spoilt, tmp_path / "Fit"))
    with pytest.warns(AccuracyWarning, match=r"from Q = 5.946 GeV, above .* agrees to 0.0"):
        grid.at(q2=Q2[1])
    start = grid.at(q2=Q2[6])
    assert start.theory == NNPDF_LIKE
    assert (start.error("g", INSIDE) < 1e-4 * start.xf("g", INSIDE)).all()


def test_a_photon_that_strays_warns(tmp_path):
    grid = solved(NLO.replace(order="LO", qed=QED()))[1]
    factors = 1 + 0.1 * np.equal(grid.pids, 22)[:, None, None]
    blocks = [dataclasses.replace(block, xf=factors * block.xf) for block in grid.subgrids]
    grid = load(published_as(grid.replace(subgrids=blocks), tmp_path / "Fit"))
    with pytest.warns(AccuracyWarning, match=r"Fit does not follow .*: photon by up to 9\.\d%"):
        assert grid.at(q2=10).theory.qed == QED()


def test_the_users_theory_always_wins(truncated):
    grid = load(truncated[1])
    for mine in (grid.replace(theory=NLO), dataclasses.replace(grid, theory=NLO)):
        assert mine.theory == mine.at(q2=10).theory == NLO
    assert grid.at(q2=10, theory=NLO).theory == NLO
    assert grid.replace(theory=None).theory is None
    assert grid.replace(name="Other").theory == NNPDF_LIKE


def test_the_check_runs_once_and_not_for_look_ups(truncated, monkeypatch):
    calls, check = [], pdfevo.grids.grid.infer_theory
    monkeypatch.setattr(
        pdfevo.grids.grid, "infer_theory", lambda data: calls.append(1) or check(data)
    )
    grid = load(truncated[1], member="all")
    grid.xfxQ("g", 0.1, 4.5, nf=4), grid.alphasQ([2.0, 1e5]), load("MSTW2008LO").alphasQ(2.0)
    copy = pickle.loads(pickle.dumps(grid))
    assert not calls
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: grid.theory, range(4))) == {NNPDF_LIKE}
    assert len(calls) == 1
    assert copy.theory == pickle.loads(pickle.dumps(grid)).theory == NNPDF_LIKE


def test_an_active_quark_that_is_not_stored_is_restored(tmp_path):
    start, grid = solved(NLO.replace(order="LO", masses=(1.4, 4.5, 173)))
    blocks = [dataclasses.replace(block, xf=block.xf[:, 1:-1]) for block in grid.subgrids]
    without = grid.replace(subgrids=blocks, pids=grid.pids[1:-1])
    high = load(published_as(without, tmp_path / "Fit", NumFlavors=5)).at(q2=Q2[-1])
    assert worst(high.xf("t", INSIDE), evolve(start, q2=Q2[-1]).xf("t", INSIDE)) < 1e-3


@pytest.mark.parametrize(
    ("name", "fields", "alphas", "values"),
    [
        ("NNPDF40_nnlo_as_01180", {"solution": "truncated"}, 1e-6, 1e-3),
        ("NNPDF31_nnlo_as_0118", {"solution": "truncated"}, 1e-6, 1e-2),
        ("CT18NNLO", {"solution": "exact"}, 5e-5, 3e-5),
        ("xFitter_FFNS4", {"nf": 4}, 1e-3, 1e-1),
        ("xFitterPI", {"thresholds": {4: 1.43**2, 5: 4.5**2}}, 1e-5, 1e-2),
        ("nCTEQ15WZSIH_FullNuc_208_82", {"masses": (1.3, 4.5, 175)}, 1e-6, 2e-4),
        ("LUXqed17_plus_PDF4LHC15_nnlo_30", {"qed": QED(1 / 128.5, q=91.1876)}, 1e-3, 1e-3),
        ("JAMDiFF23-transversity_lo", {"kind": "transversity", "order": "LO"}, 1e-5, 1e-2),
    ],
)
def test_published_sets_are_recognised(name, fields, alphas, values):
    grid = load(published(f"lhapdf6/{name}"))
    assert {field: getattr(grid.theory, field) for field in fields} == fields
    assert table_deviation(grid.theory, grid.couplings[0].q2, grid.couplings[0].values)[0] < alphas
    x, scales = grid.x[(grid.x >= 1e-3) & (grid.x <= 0.5)], grid.q2[[grid.q2.size // 2, -1]]
    for end in evolve(grid.at(q2=grid.q2[0], theory=grid.theory), q2=scales):
        stored = grid.xfxQ2(["g", "u", "d"], x, end.q2)
        size = np.maximum(np.abs(stored), 0.03 * np.abs(stored).max(axis=0))
        assert (np.abs(end.xf(["g", "u", "d"], x) - stored) / size).max() < values


@pytest.mark.filterwarnings("ignore:.*b quark starts above")
def test_a_fragmentation_function_with_a_protons_metadata_is_recognised():
    grid = load(published("lhapdf6/DSSFFlo"), member=211)
    assert grid.kind == "fragmentation"
    with pytest.warns(AccuracyWarning, match="does not follow"):
        grid.at(q=2)
