"""Stacks whose members have their own α_s or masses."""

import numpy as np
import pytest

from pdfevo import evolve, load, tabulate
from tests.grids.theory.written_sets import NLO, X, solved
from tests.support import worst

THEORIES = (NLO, NLO.replace(alphas=0.121), NLO.replace(masses=(1.3, 5.0)), NLO)
KNOTS = np.array([2.5, 4, 7, 12, 20.25, 22.5, 25, 40, 70, 130, 300, 1000])
INSIDE = X[X < 0.5]


@pytest.fixture(scope="module")
def inputs():
    return [solved(theory, q2=KNOTS[:2])[0] for theory in THEORIES]


@pytest.fixture(scope="module")
def stack(tmp_path_factory, inputs):
    """One block, as CTEQ write them, with each member's α_s and masses in its own header."""
    folder = tmp_path_factory.mktemp("sets") / "Varied"
    folder.mkdir()
    pids = (-5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 21)
    keys = "OrderQCD: 1\nNumFlavors: 5\nNumMembers: 4\nErrorType: replicas\n"
    (folder / "Varied.info").write_text(keys)
    for member, start in enumerate(inputs):
        theory, results = start.theory, evolve(start, q2=KNOTS)
        values = np.array([[result.xf(pid, X) for pid in pids] for result in results])
        rows = [X, np.sqrt(KNOTS), pids, *values.transpose(2, 0, 1).reshape(-1, len(pids))]
        header = "AlphaS_MZ: {}\nMCharm: {}\nMBottom: {}\n".format(theory.alphas, *theory.masses)
        body = "".join(" ".join(f"{value:.15g}" for value in row) + "\n" for row in rows)
        (folder / f"Varied_{member:04d}.dat").write_text(f"{header}---\n{body}---\n")
    return load(folder, member="all")


def truth(inputs, flavour, q2):
    return np.array([evolve(start, q2=q2).xf(flavour, INSIDE) for start in inputs])


@pytest.mark.parametrize(("start", "end"), [(2.5, 1e4), (22.5, 130), (130, 21)])
def test_each_member_evolves_with_its_own_theory(stack, inputs, start, end):
    result = evolve(stack.at(q2=start), q2=end)
    for flavour in ("g", "u", "b"):
        expected = truth(inputs, flavour, end)
        assert result.xf(flavour, INSIDE) == pytest.approx(expected, rel=2e-4, abs=2e-5)
    assert (result.error("g", INSIDE) < 1e-3 * result.xf("g", INSIDE)).all()


def test_a_theory_that_is_given_serves_for_all(stack):
    values = evolve(stack.at(q2=2.5, theory=NLO), q2=100).xf("g", INSIDE)
    assert worst(values, values[0]) < 1e-9


@pytest.mark.parametrize("afresh", [False, True])
def test_they_are_tabulated_and_read_back_in_one_call(stack, inputs, tmp_path, afresh):
    if afresh:
        grid = tabulate(stack.at(q2=2.5), q2=[*KNOTS, 1e4], x=X, like=stack)
    else:
        grid = tabulate(stack, q2=[1e4])
    back = load(grid.write_lhapdf(tmp_path / "Again"), member="all")
    assert [coupling.theory for coupling in back.couplings] == list(THEORIES)
    for flavour, q2 in [("g", 1e4), ("b", 1e4), ("b", 22.5)]:
        expected = truth(inputs, flavour, q2)
        assert back.xfxQ2(flavour, INSIDE, q2) == pytest.approx(expected, rel=2e-4, abs=1e-9)
    again = evolve(back.at(q2=22.5), q2=300).xf("b", INSIDE)
    assert worst(again, truth(inputs, "b", 300)) < 1e-3
