"""`Theory.from_card`. tests/evolution/test_eko.py checks the meaning of the keys against EKO."""

import math
import re
import warnings

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

import pdfevo
from pdfevo import QED, FileFormatError, InputError, PdfevoWarning, Theory
from tests.cards import EKO_OPERATOR, EKO_THEORY, NNPDF, changed
from tests.support import published

PLAIN = {
    "order": "NLO",
    "alphas": 0.118,
    "alphas_q": 91.2,
    "masses": (1.51, 4.92),
    "solution": "truncated",
    "alphas_solution": "expanded",
    "anchor_q2": 1.65**2,
    "intrinsic": True,
}
EXACT = {"solution": "exact", "alphas_solution": "exact", "anchor_q2": None}
N3LO = {"PTO": 3, "ModEv": "EXA"}


@pytest.mark.parametrize(
    ("keys", "options"),
    [
        ({}, {}),
        ({"PTO": 2, "PTOEKO": 1, "IC": 0, "DAMP": 1, "nf0": None, "use_fhmruvv": False}, {}),
        ({"MaxNfPdf": None, "alphas": "118e-3"}, {}),
        ({"ModEv": "EXA", "IterEv": 60}, EXACT),
        ({"MaxNfPdf": 6, "MaxNfAs": 6}, {"masses": (1.51, 4.92, 172.5)}),
        ({"kcThr": 2.0, "kbThr": math.inf}, {"masses": (1.51,), "matching_ratios": 2}),
        ({"nfref": 4}, {"alphas_nf": 4}),
        ({"FNS": "FFNS", "NfFF": 4}, {"nf": 4, "masses": (1.51, 4.92, 172.5)}),
        ({"HQ": "MSBAR", "Qmc": 1.51, "Qmb": 4.92}, {"mass_scheme": "msbar"}),
        ({"XIF": 0.5, "ModSV": "exponentiated"}, {"mur2_over_muf2": 0.25, "alphas_nf": 5}),
        ({"XIF": 2.0, "ModSV": "expanded"}, {"expanded_xif": 2}),
        (
            N3LO | {"n3lo_ad_variation": [1, 0, 0, 2, 0, 0, 0]},
            EXACT | {"order": "N3LO", "n3lo_variant": "gg:A,qq:B"},
        ),
        (
            N3LO | {"n3lo_ad_variation": [0, 1, 2, 0, 0, 0, 0]},
            EXACT | {"order": "N3LO", "n3lo_variant": "gq:A,qg:B"},
        ),
    ],
)
def test_the_keys_of_nnpdf(keys, options):
    assert Theory.from_card(NNPDF | keys) == Theory(**PLAIN | options)


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ({"XIR": 2.0}, {}, "XIR = 2"),
        ({"XIF": 0.5}, {}, "XIF = 0.5"),
        ({"FNS": "FONLL-FFNS", "NfFF": 3}, {}, "3 flavours at every scale"),
        ({"Comments": "Polarised NLO"}, {}, "kind='polarised'"),
        ({"n3lo_ad_variation": [1] * 7}, {}, "changes nothing at NLO"),
        ({"PTO": 3}, {"order": "N3LO"}, "expanded α_s at four loops"),
        (N3LO | {"n3lo_ad_variation": [0] * 6 + [2]}, EXACT | {"order": 3}, "exact in pdfevo"),
        (
            {"QED": 2, "ModEv": "EXA"},
            EXACT | {"qed": QED(0.0077553, q=91.2, second_order=True, leptons=False)},
            "α at one loop",
        ),
    ],
)
def test_a_key_that_the_theory_does_not_hold_gives_a_warning(keys, options, message):
    with pytest.warns(PdfevoWarning, match=message):
        assert Theory.from_card(NNPDF | keys) == Theory(**PLAIN | options)


def test_the_kind_is_the_callers_choice():
    theory = Theory.from_card(NNPDF | {"Comments": "Polarised NLO"}, kind="polarized")
    assert theory == Theory(**PLAIN | {"kind": "polarised", "intrinsic": False})


@pytest.mark.parametrize(
    "keys",
    [
        {"ModEv": "EXP"},
        {"ModSV": "scheme C"},
        {"FNS": "ACOT"},
        {"SxRes": 1},
        {"MaxNfAs": 6},
        {"fact_to_ren_scale_ratio": 2.0},
        {"PTO_matching": [0, 0]},
        {"backward_inversion": "expanded"},
        {"XIF": 2.0, "ModSV": "expanded", "EScaleVar": 0},
        {"HQ": "MSBAR", "Qmc": 3.0},
        {"QED": 1, "Qedref": 1.777},
        {"PTO": 3, "use_fhmruvv": False},
        {"PTO": 3, "n3lo_ad_variation": [3, 0, 0, 0, 0, 0, 0]},
        {"n3lo_ad_variation": [1, 0]},
        {"SmallXResummation": True},
        {"PTO": 4},
        {"PTO": True},
        {"alphas": "0,118"},
        {"mc": None},
        {"Qref": math.nan},
    ],
    ids=str,
)
def test_a_key_that_cannot_be_honoured_is_refused_by_name(keys):
    with pytest.raises(InputError, match=rf"\b{list(keys)[-1]}\b"):
        Theory.from_card(NNPDF | keys)


def test_a_misspelt_key_gets_a_suggestion():
    with pytest.raises(FileFormatError, match="Did you mean kcThr"):
        Theory.from_card(NNPDF | {"kcthr": 2.0})


@pytest.mark.parametrize(
    ("keys", "settings", "options"),
    [
        ({}, {}, {}),
        ({}, {"configs.evolution_method": "iterate-exact"}, EXACT),
        ({}, {"configs.time_like": True}, {"kind": "fragmentation", "intrinsic": False}),
        ({}, {"configs.polarized": True}, {"kind": "polarised", "intrinsic": False}),
        ({"xif": 2.0}, {"configs.scvar_method": "expanded"}, {"expanded_xif": 2}),
        (
            {"heavy.matching_ratios": [0, 0, math.inf]},
            {},
            {"nf": 5, "masses": (1.51, 4.92, 172.5)},
        ),
    ],
)
def test_the_keys_of_eko(keys, settings, options):
    theory = Theory.from_card(changed(EKO_THEORY, keys), operator=changed(EKO_OPERATOR, settings))
    assert theory == Theory(**PLAIN | options)


@pytest.mark.parametrize(
    ("keys", "settings", "named"),
    [
        ({"order": [5, 0]}, {}, "order"),
        ({"order": [2, 1]}, {}, "em_running"),
        ({"matching_order": [2, 0]}, {}, "matching_order"),
        ({"heavy.masses_scheme": "msbar"}, {}, "heavy.masses"),
        ({"heavy.matching_ratios": [0, 1, 1]}, {}, "matching ratios"),
        ({"couplings.max_num_flavs": 4}, {}, "couplings.max_num_flavs"),
        ({"couplings.ref": [91.2, 6]}, {}, "alphas_nf"),
        ({}, {"configs.evolution_method": "decompose-exact"}, "evolution_method"),
        ({}, {"configs.interpolation_is_log": False}, "interpolation_is_log"),
        ({}, {"configs.polarized": True, "configs.time_like": True}, "polarized"),
        ({}, {"debug.skip_singlet": True}, "skip_singlet"),
        ({}, {"mugrid": [[10.0, 7]]}, "mugrid"),
        ({}, {"configs.resummed": True}, "configs.resummed"),
    ],
)
def test_a_key_of_eko_that_cannot_be_honoured_is_refused_by_name(keys, settings, named):
    with pytest.raises(InputError, match=named):
        Theory.from_card(changed(EKO_THEORY, keys), operator=changed(EKO_OPERATOR, settings))


def test_the_theory_card_of_eko_does_not_say_everything():
    with pytest.warns(PdfevoWarning, match="exact solution is assumed"):
        assert Theory.from_card(EKO_THEORY) == Theory(**PLAIN | EXACT)
    with pytest.raises(InputError, match="operator card says how"):
        Theory.from_card(EKO_THEORY | {"xif": 2.0})


def test_the_two_cards_must_agree():
    assert Theory.from_card(NNPDF, operator=EKO_OPERATOR) == Theory(**PLAIN)
    with pytest.raises(InputError, match="disagree"):
        Theory.from_card(NNPDF | {"ModEv": "EXA"}, operator=EKO_OPERATOR)
    with pytest.raises(InputError, match="not for 'polarised'"):
        Theory.from_card(NNPDF, operator=EKO_OPERATOR, kind="polarised")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_is_read_in_any_common_encoding(tmp_path, encoding):
    path = tmp_path / "card.yaml"
    path.write_text("# Café\n" + yaml.safe_dump(NNPDF), encoding, newline="\r\n")
    assert Theory.from_card(path) == Theory(**PLAIN)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("card.yaml", b"", "lines such as"),
        ("card.yaml", b"PTO: 1\nPTO: 2\n", "line 2.*PTO is given twice"),
        ("card.yaml", b"PTO: [1\n", "not valid YAML"),
        ("card.yaml", bytes(range(256)), "not a YAML text file"),
        ("card.yaml", b"SetDesc: a set\n", "not a theory card"),
        ("card.tar", b"PTO: 1\n", "not an intact tar archive"),
        ("card.tar", bytes(10240), "holds no theory.yaml"),
        ("absent.yaml", None, "cannot be read"),
    ],
    ids=range(8),
)
def test_a_damaged_or_foreign_file_gets_a_clear_error(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        Theory.from_card(tmp_path / name)


def test_the_published_cards_give_theories():
    for path in sorted(published("cards").glob("*.yaml")):
        if re.search("use_fhmruvv: false", path.read_text()):
            with pytest.raises(InputError, match="use_fhmruvv"):
                Theory.from_card(path)
            continue
        with warnings.catch_warnings(action="ignore"):
            assert Theory.from_card(path).loops == yaml.safe_load(path.read_text())["PTO"] + 1
    assert Theory.from_card(published("cards/208.yaml")) == Theory(**PLAIN)


def test_the_card_of_nnpdf40_gives_the_coupling_and_the_gluon_of_that_set():
    (folder,) = published("lhapdf6").glob("NNPDF40*")
    grid, theory = pdfevo.load(folder), Theory.from_card(published("cards/40000000.yaml"))
    assert theory.alphasQ(1.65) == pytest.approx(grid.info["AlphaS_Vals"][0], rel=1e-6)
    x = np.geomspace(1e-4, 0.3, 8)
    evolved = pdfevo.evolve(grid.at(q=1.65, theory=theory), q=100)
    assert_allclose(evolved.xf("g", x), grid.xfxQ(21, x, 100), rtol=1e-3)
