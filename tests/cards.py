"""Small cards of NNPDF and EKO, for the tests that need one."""

import copy
import math
import os

import pytest

NNPDF = {
    "ID": 1,
    "Comments": "A card for the tests",
    "PTO": 1,
    "FNS": "FONLL-B",
    "ModEv": "TRN",
    "Q0": 1.65,
    "alphas": 0.118,
    "Qref": 91.2,
    "alphaqed": 0.0077553,
    "mc": 1.51,
    "mb": 4.92,
    "mt": 172.5,
    **dict.fromkeys(("kcThr", "kbThr", "ktThr", "XIR", "XIF"), 1.0),
    "HQ": "POLE",
    "QED": 0,
    "MaxNfPdf": 5,
}
EKO_THEORY = {
    "order": [2, 0],
    "couplings": {"alphas": 0.118, "alphaem": 0.0075, "ref": [91.2, 5], "em_running": False},
    "heavy": {
        "masses": [[1.51, math.nan], [4.92, math.nan], [172.5, math.nan]],
        "masses_scheme": "pole",
        "matching_ratios": [1.0, 1.0, math.inf],
    },
    "xif": 1.0,
}
EKO_OPERATOR = {
    "init": [1.65, 4],
    "mugrid": [[4.0, 4], [10.0, 5]],
    "xgrid": [1e-3, 0.01, 0.06, 0.2, 0.45, 0.7, 1.0],
    "configs": {
        "evolution_method": "truncated",
        "ev_op_iterations": 1,
        "interpolation_polynomial_degree": 4,
        "interpolation_is_log": True,
        "scvar_method": None,
        "inversion_method": "expanded",
        "polarized": False,
        "time_like": False,
    },
    "debug": {"skip_singlet": False, "skip_non_singlet": False},
}


def changed(card, changes):
    """A copy of a card with new values. A key such as "configs.polarized" names a nested one."""
    card = copy.deepcopy(card)
    for key, value in changes.items():
        section, _, name = key.rpartition(".")
        (card[section] if section else card)[name] = value
    return card


def import_eko():
    """The package eko, without its compiler; skips the test where it is absent."""
    os.environ["NUMBA_DISABLE_JIT"] = "1"
    return pytest.importorskip("eko", reason="needs the package eko")


def eko_arrays(path):
    """The operators in an archive as EKO reads them, keyed by (Q², nf)."""
    with import_eko().EKO.read(path) as archive:
        return {point: operator.operator for point, operator in archive.items()}
