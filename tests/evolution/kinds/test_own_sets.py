"""Each kind through the rest of the package, with sets that are made here."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdfevo
from tests.evolution.kinds.inputs import INPUTS, benchmark

X = np.array([0.02, 0.1, 0.3, 0.6])
every_kind = pytest.mark.parametrize("kind", INPUTS)


@every_kind
def test_an_exported_set_devolves_as_its_kind_whatever_its_name(tmp_path, kind):
    start = benchmark(kind, "NLO", "VFNS", x_min=0.01)
    name = "Mine_pol" if kind == "fragmentation" else "Mine_FF"
    grid = pdfevo.load(pdfevo.tabulate(start, q2=[2, 3, 10, 30, 100]).write_lhapdf(tmp_path / name))
    assert (grid.kind, grid.theory) == (kind, start.theory)
    low, truth = pdfevo.devolve(grid.at(q2=100), q2=3), pdfevo.evolve(start, q2=3)
    for flavour in ("u", "dbar", "c+", "g"):
        assert_allclose(low.xf(flavour, X), truth.xf(flavour, X), atol=1e-5)
        assert (low.error(flavour, X) < 1e-4).all()
    report = pdfevo.audit_report(grid)
    assert report.passed
    assert not report.findings  # such as the sum rules of an unpolarised proton


@every_kind
def test_a_linear_table_gives_what_evolution_gives(kind):
    def observable(partons):
        return pdfevo.evolve(partons, q=10).xf("u", X)

    start = benchmark(kind, "NLO", "FFNS4", x_min=0.01)
    table = pdfevo.linearise(observable, theory=start.theory, q2=2, x_min=0.01)
    assert_allclose(table(INPUTS[kind]), observable(start), rtol=1e-7)


def test_a_gluon_that_turns_negative_is_no_fault_of_helicity():
    no_gluon = benchmark("polarised", "NLO", "FFNS4", xf=INPUTS["transversity"])
    low = pdfevo.devolve(no_gluon, q2=1)  # a warning would fail the test
    assert low.xf("g", 0.1) < -0.01
    assert low.negative_gluon is None


def test_a_heavy_quark_given_below_its_threshold_is_added_there():
    def with_bottom(pid, z):
        return INPUTS["fragmentation"](pid, z) + (abs(pid) == 5) * (1 - z) ** 4

    plain, fitted = (
        pdfevo.evolve(benchmark("fragmentation", "NLO", "VFNS", xf=xf), q=4.5, nf=5)
        for xf in (None, with_bottom)
    )
    assert_allclose(fitted.xf("b", X) - plain.xf("b", X), (1 - X) ** 4, rtol=1e-9)
