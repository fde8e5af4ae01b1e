"""A set's distance from its own evolution, as a part of `error`."""

import dataclasses
import pickle

import numpy as np
import pytest

from pdfevo import devolve, evolve, load
from tests.grids.theory.written_sets import NLO, Q2, X, published_as, solved

INSIDE = X[(X > 1e-3) & (X < 0.5)]
LO = NLO.replace(order="LO")


@pytest.fixture(scope="module")
def truth():
    return solved(LO)


@pytest.fixture(scope="module")
def drifting(truth, tmp_path_factory):
    """A smooth fault that grows with the scale, as from steps that are too coarse."""
    grid = truth[1]
    blocks = [
        dataclasses.replace(block, xf=block.xf * (1 + 4e-4 * np.log(block.q2 / Q2[0])[:, None]))
        for block in grid.subgrids
    ]
    return load(published_as(grid.replace(subgrids=blocks), tmp_path_factory.mktemp("a") / "Fit"))


def relative_error(partons):
    return np.median(partons.error("g", INSIDE) / partons.xf("g", INSIDE))


def test_the_error_covers_a_smooth_fault(truth, drifting):
    back = devolve(pickle.loads(pickle.dumps(drifting.at(q2=Q2[4]))), q2=Q2[0])
    miss = np.abs(back.xf("g", INSIDE) - truth[0].xf("g", INSIDE))
    assert np.all((miss < 2 * back.error("g", INSIDE)) & (back.error("g", INSIDE) < 2 * miss))


def test_a_sound_set_pays_nothing_and_nor_does_a_start_at_the_lowest_scale(truth, drifting):
    assert relative_error(truth[1].at(q2=Q2[4])) < 1e-5
    assert relative_error(evolve(drifting.at(q2=Q2[0]), q2=Q2[4])) < 1e-5


def test_another_theory_neither_hides_the_fault_nor_counts_as_one(truth, drifting):
    other, own = LO.replace(alphas=0.13), relative_error(drifting.at(q2=Q2[4]))
    assert relative_error(drifting.at(q2=Q2[4], theory=other)) == pytest.approx(own)
    assert relative_error(truth[1].replace(theory=other).at(q2=Q2[4])) < 1e-5


def test_a_theory_that_explains_the_distance_removes_it(truth, tmp_path):
    keys = {"AlphaS_MZ": 0.1181, "AlphaS_Qs": None, "AlphaS_Vals": None}
    grid = load(published_as(truth[1], tmp_path / "Fit", **keys))
    assert relative_error(grid.at(q2=Q2[4], theory=LO)) < relative_error(grid.at(q2=Q2[4])) / 10
