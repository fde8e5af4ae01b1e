"""Archives of EKO: those that it computed, and those that we write. EKO solves nothing here."""

import math
import os
import sys
import tempfile

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdfevo
from pdfevo import QED, EvolutionOperator, InputError, OutputError, Theory
from pdfevo.evolution.eko_archive import EKO_PIDS, as_eko_array, eko_cards
from pdfevo.qcd.cards.operator_card import read_operator_card
from pdfevo.qcd.cards.reader import read_card
from tests.cards import EKO_OPERATOR, NNPDF, eko_arrays, import_eko
from tests.support import les_houches, published

X = np.array(EKO_OPERATOR["xgrid"])
THEORY = Theory.from_card(NNPDF)
EXACT = {"solution": "exact", "alphas_solution": "exact", "anchor_q2": None}


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [
        ("nlo", 2e-7),
        ("nlo_backward", 2e-7),
        ("nlo_expanded", 2e-7),
        ("nlo_exponentiated", 2e-7),
        ("nnlo_corrected", 7e-5),
    ],
)
def test_the_operators_of_eko_are_reproduced_from_their_cards(name, tolerance):
    path = published(f"eko/{name}.tar")
    asked, theirs = read_operator_card(path), eko_arrays(path)
    operator = EvolutionOperator(
        Theory.from_card(path), from_q=asked.q0, from_nf=asked.nf0, to_q=asked.q, to_nf=asked.nf
    )
    for end, matrix in zip(operator.ends, operator.matrix(asked.x, stepwise=True), strict=True):
        # EKO leaves out the row of x = 1, where every distribution vanishes.
        ours, expected = as_eko_array(matrix, operator.pids, asked.x)[:, :-1], theirs[end][:, :-1]
        largest = np.abs(expected).max(axis=(2, 3), keepdims=True)
        assert (np.abs(ours - expected) <= tolerance * largest).all()


def test_eko_applies_our_archive_to_give_our_partons(tmp_path):
    start, x = les_houches("NNLO"), np.r_[np.geomspace(1e-5, 0.1, 30), np.linspace(0.12, 1, 25)]
    operator = EvolutionOperator(start.theory, from_q2=2, from_nf=3, to_q=[4.5, 100], to_nf=[4, 5])
    eko, path = import_eko(), tmp_path / "ours.tar"
    from ekobox.apply import apply_pdf

    class Input:
        def hasFlavor(self, pid):
            return pid != 22

        def xfxQ2(self, pid, x, q2):
            return start.xf(pid, x)

    assert operator.write_eko(path, x[::-1]) == path
    with eko.EKO.read(path) as archive:
        results, _ = apply_pdf(archive, Input())
    for (q2, nf), partons in zip(sorted(results), operator(start), strict=True):
        assert (q2, nf) == pytest.approx((partons.q2, partons.nf))
        for pid in (21, 2, -1, 4):
            assert_allclose((x * results[q2, nf][pid])[5:35], partons.xf(pid, x[5:35]), rtol=2e-3)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"order": "NNLO", "masses": (1.4, 4.5, 170), "matching_ratios": (1.1, 2, 1)} | EXACT,
        {"order": "NNLO", "mass_scheme": "msbar"},
        {"order": "N3LO", "n3lo_variant": "gq:B,qq:A"} | EXACT,
        {"nf": 4, "masses": ()},
        {"mur2_over_muf2": 4},
        {"expanded_xif": 0.5},
        {"kind": "polarised", "intrinsic": False},
        {"kind": "fragmentation", "intrinsic": False},
        {"qed": QED(1 / 128, q=91.2, second_order=True, leptons=False)} | EXACT,
    ],
    ids=str,
)
def test_the_cards_that_we_write_give_the_theory_back(changes):
    theory = THEORY.replace(**changes)
    operator = EvolutionOperator(theory, from_q=1.65, to_q=10)
    cards = eko_cards(theory, operator.start, operator.ends, X, 4)
    assert Theory(**read_card(*cards).arguments) == theory


@pytest.mark.parametrize(
    "changes", [{}, {"order": "NNLO", "matching_ratios": 1.2} | EXACT, {"nf": 4, "masses": ()}]
)
def test_eko_gets_our_coupling_from_the_cards(tmp_path, changes):
    eko, theory = import_eko(), THEORY.replace(alphas=0.3, alphas_q=2, **changes)
    from eko.runner.commons import couplings

    path = EvolutionOperator(theory, from_q=2, to_q=3).write_eko(tmp_path / "ours.tar", X)
    with eko.EKO.read(path) as archive:
        theirs = couplings(archive.theory_card, archive.operator_card)
    alphas = 4 * math.pi * theirs.a_s(100.0, theory.nf_at(q=10))
    assert alphas == pytest.approx(theory.alphasQ(10), rel=2e-5)  # EKO integrates it numerically


def test_the_photon_takes_its_place(tmp_path):
    import_eko()
    theory = THEORY.replace(qed=QED(leptons=False), **EXACT)
    operator = EvolutionOperator(theory, from_q=2, to_q=3)
    (array,) = eko_arrays(operator.write_eko(tmp_path / "qed.tar", X)).values()
    ours = operator.matrix(X)[0, operator.pids.index(22), 1, operator.pids.index(2), 3]
    assert ours > 0
    assert array[0, 1, EKO_PIDS.index(2), 3] == pytest.approx(ours * X[3] / X[1])


def test_pineko_makes_our_fk_table_from_our_archive(tmp_path, monkeypatch):
    eko = import_eko()
    for name in ("LHAPDF_DATA_PATH", "LHAPDF_CVMFSBASE", "LHAPDF_URLBASE"):
        monkeypatch.setenv(name, str(tmp_path))  # so that nothing can be downloaded
    evolve = pytest.importorskip("pineko.evolve", reason="needs the package pineko")
    import pineappl
    import yaml

    path = published("pineappl/grids/HERA_CC_318GEV_EM_SIGMARED.pineappl.lz4")
    card = yaml.safe_load(published("cards/208.yaml").read_text()) | {"ModSV": None, "nf0": 4}
    grid, theory = pineappl.grid.Grid.read(str(path)), Theory.from_card(card)
    grid.optimize()
    evolve.write_operator_card(grid, tmp_path / "operator.yaml", card, 4, True)
    asked = read_operator_card(tmp_path / "operator.yaml")
    operator = EvolutionOperator(theory, from_q=asked.q0, to_q=asked.q, to_nf=asked.nf)
    with eko.EKO.read(operator.write_eko(tmp_path / "ours.tar", asked.x)) as archive:
        arguments = str(tmp_path / "fk.pineappl.lz4"), 2, 0, 1.0, 1.0, 1.0, card, "Nf4Ind"
        _, theirs, _ = evolve.evolve_grid(grid, [archive], *arguments)
    ours = pdfevo.fk_table(path, theory, q=1.65, order="NLO")
    assert sorted(ours.channels()) == sorted(theirs.channels())
    channels = [ours.channels().index(channel) for channel in theirs.channels()]
    # pineko drops the nodes at which its table vanishes.
    same_node = np.isclose(theirs.x_grid()[:, None], ours.x_grid(), rtol=1e-10, atol=0)
    expected = theirs.table() @ same_node
    difference = np.abs(ours.table()[:, channels] - expected).max(axis=(1, 2))
    assert (difference < 1e-10 * np.abs(expected).max(axis=(1, 2))).all()


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"kind": "transversity", "intrinsic": False}, "transversity"),
        ({"alphas_order": "NNLO"}, "alphas_order"),
        ({"alphas_solution": "exact"}, "alphas_solution='exact'"),
    ],
)
def test_a_theory_that_the_cards_would_misstate_is_refused(tmp_path, changes, named):
    operator = EvolutionOperator(THEORY.replace(**changes), from_q=2, to_q=3)
    with pytest.raises(InputError, match=named):
        operator.write_eko(tmp_path / "ours.tar", X)


def test_a_missing_eko_gets_the_command_that_installs_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "eko", None)
    with pytest.raises(OutputError, match="pip install"):
        EvolutionOperator(THEORY, from_q=2, to_q=3).write_eko(tmp_path / "ours.tar", X)
    assert not os.listdir(tmp_path)


def test_nothing_is_lost_or_left_half_written(tmp_path, monkeypatch):
    import_eko()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    operator, path = EvolutionOperator(THEORY, from_q=2, to_q=[3, 4]), tmp_path / "ours.tar"
    path.write_text("precious")

    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(OutputError, match="already exists"):
        operator.write_eko(path, X)
    with pytest.raises(InputError, match=r"end in \.tar"):
        operator.write_eko(tmp_path / "ours.zip", X)
    with pytest.raises(KeyboardInterrupt):
        operator.write_eko(path, X, overwrite=True, progress=interrupt)
    assert (os.listdir(tmp_path), path.read_text()) == (["ours.tar"], "precious")
    assert len(eko_arrays(operator.write_eko(path, X, overwrite=True))) == 2
