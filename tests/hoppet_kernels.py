"""Moments of the N3LO kernels inside HOPPET, by quadrature in x."""

import runpy
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from tests.support import ROOT

S = np.array([0.9, 2.5 + 3j, 11 - 2j])

_STEP = 0.25
_X = 1 / (1 + np.exp(-np.arange(-60, 33, _STEP)))


@cache
def fit_script():
    """The names of scripts/fit_n3lo.py, which knows how to reach HOPPET's functions."""
    hoppet = pytest.importorskip("hoppet")
    if not hoppet.__version__.startswith("2.3."):
        pytest.skip("needs HOPPET 2.3")
    return SimpleNamespace(**runpy.run_path(str(ROOT / "scripts" / "fit_n3lo.py")))


def moments(regular, plus=0.0, delta=0.0):
    """∫ x^S [regular(x) + plus/(1-x)₊ + delta δ(1-x)] dx, by the trapezoid rule in ln(x/(1-x))."""
    powers, values = _X ** S[:, None], np.array([regular(x) for x in _X])
    return (powers * values * (1 - _X) + plus * (powers - 1)) @ (_STEP * _X) + delta


def source_moments(source, nf):
    return moments(lambda x: source.regular(x, nf), *source.singular(nf) if source.singular else ())
