"""Each option with the rest of the package: it works, or it is refused by name."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdfevo
from tests.evolution.thresholds.cases import OPTIONS, start, with_charm
from tests.support import les_houches_xf, worst

X = np.array([1e-3, 0.01, 0.1, 0.3, 0.6])
TOGETHER = [name for name in OPTIONS if "all at once" in name]


@pytest.mark.parametrize("name", TOGETHER)
def test_a_stack_evolves_as_its_members_do(name):
    def both(pid, x):
        return np.array([les_houches_xf(pid, x), with_charm(pid, x)])

    stack, second = (
        pdfevo.evolve(start(xf=xf, x_min=1e-3, **OPTIONS[name]), q2=100)
        for xf in (both, with_charm)
    )
    for flavour in ("g", "c", "b+"):
        assert_allclose(stack.xf(flavour, X)[1], second.xf(flavour, X), rtol=1e-8)
        assert (stack.error(flavour, X) < 1e-7 * stack.xf(flavour, X)).all()


@pytest.mark.parametrize("name", TOGETHER)
@pytest.mark.parametrize("change", [{"mur2_over_muf2": 2}, {"solution": "truncated"}], ids=str)
def test_other_scales_and_solutions_differ_a_little_and_close(name, change):
    usual, other = (
        start(xf=with_charm, x_min=1e-3, devolved_from_nf=5, **OPTIONS[name], **extra)
        for extra in ({}, change)
    )
    high = pdfevo.evolve(other, q2=100)
    assert 1e-5 < worst(high.xf("g", X), pdfevo.evolve(usual, q2=100).xf("g", X)) < 0.05
    back = pdfevo.devolve(high, q2=2, nf=3)
    for flavour in ("g", "singlet", "u_v"):
        assert worst(back.xf(flavour, X), other.xf(flavour, X)) < 1e-7


@pytest.mark.parametrize("name", TOGETHER)
def test_a_written_set_keeps_the_theory_and_passes_its_audit(name, tmp_path):
    low = start(x_min=1e-4, **OPTIONS[name])
    grid = pdfevo.load(pdfevo.tabulate(low, q2_range=(2, 100)).write_lhapdf(tmp_path / "Set"))
    assert grid.theory == low.theory
    assert grid.info["MCharm"] == pytest.approx(low.theory.masses[0])
    assert grid.info["ThresholdCharm"] == pytest.approx(1.5 * low.theory.masses[0])
    assert pdfevo.audit_report(grid).passed


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"order": "N3LO", "mass_scheme": "msbar"}, "msbar.*N3LO"),
        ({"order": "N3LO", "kind": "polarised"}, "polarised.*N3LO"),
        ({"order": "NNLO", "n3lo_variant": "A"}, "n3lo_variant.*NNLO"),
        ({"order": "NLO", "intrinsic": True, "kind": "polarised"}, "intrinsic.*polarised"),
    ],
)
def test_what_is_not_built_is_refused_by_name(options, named):
    with pytest.raises(pdfevo.InputError, match=named):
        start(**options)
