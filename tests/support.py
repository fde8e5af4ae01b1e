"""Published data and the Les Houches input, for all tests."""

import inspect
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import pdfevo

ROOT = Path(__file__).resolve().parents[1]
PUBLISHED = ROOT.parent / "shared" / "data"

LES_HOUCHES_MASSES = (2**0.5, 4.5, 175.0)


def published(relative):
    """The path of a published data file; skips the test where it is absent."""
    path = PUBLISHED / relative
    if not path.exists():
        pytest.skip(f"needs the published data in ../shared/data/{relative}")
    return path


def cli_runner():
    """A runner that keeps standard error apart, which click before 8.2 must be told to do."""
    older = "mix_stderr" in inspect.signature(CliRunner).parameters
    return CliRunner(mix_stderr=False) if older else CliRunner()


def les_houches_xf(pid, x):
    """The benchmark input at 2 GeV² (hep-ph/0204316)."""
    dbar = 0.1939875 * x**-0.1 * (1 - x) ** 6
    ubar = (1 - x) * dbar
    strange = 0.2 * (ubar + dbar)
    return {
        21: 1.7 * x**-0.1 * (1 - x) ** 5,
        1: 3.06432 * x**0.8 * (1 - x) ** 4 + dbar,
        2: 5.1072 * x**0.8 * (1 - x) ** 3 + ubar,
        3: strange,
        -1: dbar,
        -2: ubar,
        -3: strange,
    }.get(pid, np.zeros_like(x))


def les_houches_theory(order="LO", scheme="VFNS", mur2_over_muf2=1):
    """The benchmark's theory, in the scheme "FFNS4" or "VFNS"."""
    flavours = {"nf": 4} if scheme == "FFNS4" else {"alphas_nf": 3, "masses": LES_HOUCHES_MASSES}
    return pdfevo.Theory(
        order=order, alphas=0.35, alphas_q2=2, mur2_over_muf2=mur2_over_muf2, **flavours
    )


def les_houches(order="LO", scheme="VFNS", mur2_over_muf2=1, x_min=1e-7):
    """The benchmark's input as Partons."""
    theory = les_houches_theory(order, scheme, mur2_over_muf2)
    return pdfevo.Partons.from_function(
        les_houches_xf, theory=theory, q2=2, nf=theory.alphas_nf, x_min=x_min
    )


def worst(values, reference):
    """The largest relative difference."""
    return np.abs(np.asarray(values) / reference - 1).max()
