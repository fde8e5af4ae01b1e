"""Published data and the Les Houches input, for all tests."""

from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[1]
PUBLISHED = ROOT.parent / "shared" / "data"

LES_HOUCHES_MASSES = (2**0.5, 4.5, 175.0)


def published(relative):
    """The path of a published data file; skips the test where it is absent."""
    path = PUBLISHED / relative
    if not path.exists():
        pytest.skip(f"needs the published data in ../shared/data/{relative}")
    return path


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
