"""Published sets of each kind against their own knots; see docs/validation/evolution.md."""

import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import pdfevo
from tests.support import published

DOES_NOT_FIT = "does not follow its own evolution"


@cache
def load(name):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "DSSFFlo: the b quark starts")
        return pdfevo.load(published(f"lhapdf6/{name}"), member=211 if name == "DSSFFlo" else 0)


def knot(grid, q):
    return grid.q2[np.abs(np.log(grid.q2 / q**2)).argmin()]


def evolved(grid, q, **options):
    """From the knot nearest `q` to that nearest 100 GeV, and the warnings on the way."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        end = pdfevo.evolve(grid.at(q2=knot(grid, q), **options), q2=knot(grid, 100))
    return end, " ".join(str(warning.message) for warning in caught)


def miss(end, grid, flavours, x_min=1e-3):
    """Relative to the value, or to a tenth of the flavour's largest if that is more."""
    x = grid.x[(grid.x >= x_min) & (grid.x <= 0.5)]
    stored = grid.xfxQ2(flavours, x, end.q2)
    size = np.maximum(np.abs(stored), 0.1 * np.abs(stored).max(axis=1, keepdims=True))
    return (np.abs([end.xf(flavour, x) for flavour in flavours] - stored) / size).max()


JAM22, JAM25, JAM17 = "JAM22-PPDF_proton_nlo_pos", "JAMpol25-PPDF_proton_nlo", "JAM17_FF_pion_nlo"
TRANSVERSITY = "JAMDiFF23-transversity_lo"
MAIN = ["g", "u", "d"]
EVERY = [*MAIN, "ubar", "dbar", "s", "c", "b"]


@pytest.mark.parametrize(
    ("name", "kind", "q", "flavours", "tolerance"),
    [
        (JAM22, "polarised", 1.14, MAIN, 0.01),
        (JAM22, "polarised", 4.9, [*MAIN, "ubar", "c", "b"], 0.01),
        (JAM25, "polarised", 1.14, MAIN, 3e-3),
        (JAM25, "polarised", 4.9, EVERY, 5e-3),
        (TRANSVERSITY, "transversity", 1.14, ["u", "d"], 0.01),
        (JAM17, "fragmentation", 5.15, EVERY, 2e-4),
        ("MySetForPim", "fragmentation", 5.52, EVERY, 2e-4),
    ],
)
def test_a_set_follows_the_evolution_of_its_kind(name, kind, q, flavours, tolerance):
    grid = load(name)
    end, _ = evolved(grid, q)
    assert grid.kind == end.theory.kind == kind
    assert miss(end, grid, flavours) < tolerance


@pytest.mark.parametrize("name", [JAM22, JAM25, JAM17, "MySetForPim", "DSSFFlo"])
def test_a_set_whose_charm_does_not_follow_from_its_lowest_scale_warns(name):
    end, warned = evolved(load(name), 1)
    assert miss(end, load(name), ["c"]) > 0.3
    assert DOES_NOT_FIT in warned


def test_transversity_that_declares_nlo_is_evolved_at_its_true_order():
    end, warned = evolved(load(TRANSVERSITY), 2)
    assert (end.theory.order, end.theory.alphas_order) == ("LO", "LO")
    assert "contradict its metadata" in warned


@pytest.mark.parametrize(("name", "quarks"), [(JAM22, [3, -3]), (TRANSVERSITY, [-1, -2])])
def test_what_the_sea_misses_comes_from_weight_at_x_near_one(name, quarks):
    """One number for each quark, the size of a spike there, explains the miss at every x."""
    grid = load(name)
    end, _ = evolved(grid, 1.32)
    x = grid.x[(grid.x >= 1e-3) & (grid.x <= 0.5)]

    def values(partons):
        return np.ravel([partons.xf(quark, x) for quark in quarks])

    def spike(quark):
        start = pdfevo.Partons.from_function(
            lambda pid, x: (pid == quark) * x**300 * (1 - x),
            theory=end.theory,
            q2=knot(grid, 1.32),
            x_min=1e-3,
        )
        return values(pdfevo.evolve(start, q2=end.q2))

    gap = grid.xfxQ2(quarks, x, end.q2).ravel() - values(end)
    spikes = np.transpose([spike(quark) for quark in quarks])
    left = gap - spikes @ np.linalg.lstsq(spikes, gap)[0]
    assert np.abs(left).max() < np.abs(gap).max() / 10


def test_dss_follows_once_it_is_given_the_coupling_that_it_was_made_with():
    theory = pdfevo.Theory.from_lambda(
        "LO", lambda_qcd=0.22, lambda_nf=4, masses=(1.43, 4.3), kind="fragmentation"
    )
    grid = load("DSSFFlo")
    assert grid.kind == "fragmentation"
    assert miss(evolved(grid, 5)[0], grid, EVERY, x_min=0.05) > 0.03
    assert miss(evolved(grid, 5, theory=theory)[0], grid, EVERY, x_min=0.05) < 0.01


def test_jam15_follows_once_its_columns_are_named():
    """It stores q + qbar under the ids 901 to 905. Those and the gluon need no valence."""
    grid = load("JAM15_PPDF_nlo")
    assert grid.pids == (901, 902, 903, 904, 905, 21)
    halves = np.vstack([np.eye(6)[:5] / 2, np.eye(6)[:5] / 2, np.eye(6)[5]])
    blocks = [replace(b, xf=np.einsum("pi,miqx->mpqx", halves, b.xf)) for b in grid.subgrids]
    named = grid.replace(subgrids=blocks, pids=(1, 2, 3, 4, 5, -1, -2, -3, -4, -5, 21))
    end, _ = evolved(named, 1, theory=grid.theory.replace(solution="truncated"))
    # Its knots are evenly spaced in x, so they do not resolve the first few intervals.
    assert miss(end, named, EVERY, x_min=0.05) < 1e-4
