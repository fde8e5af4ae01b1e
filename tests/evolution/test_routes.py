import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pdfevo import InputError, Partons, evolve
from pdfevo.evolution.members import MemberGroup
from tests.support import les_houches, les_houches_theory, les_houches_xf

X = np.geomspace(1e-5, 0.7, 9)


def test_each_member_follows_its_own_theory():
    central = les_houches_theory("NNLO")
    theories = [central, central.replace(alphas=0.3), central.replace(masses=(1.5, 5.0))]
    order = [0, 1, 0, 2]
    stack = Partons.from_function(
        lambda pid, x: np.tile(les_houches_xf(pid, x), (4, 1)), theory=central, q2=2, nf=3
    )
    places = (0, 2), (1,), (3,)
    variants = tuple(
        MemberGroup(own, theory, 3) for own, theory in zip(places, theories, strict=True)
    )
    stack = dataclasses.replace(
        stack, history=dataclasses.replace(stack.history, variants=variants)
    )
    # At 22 GeV² the last member has one flavour less than the others.
    result = evolve(evolve(stack, q2=22), q2=1e3)
    for member, index in enumerate(order):
        start = Partons.from_function(les_houches_xf, theory=theories[index], q2=2, nf=3)
        assert_allclose(result.xf("b", X)[member], evolve(start, q2=1e3).xf("b", X), rtol=1e-9)
    assert (result.error("b", X) < 1e-7 * result.xf("b", X)).all()
    assert np.ptp(evolve(stack, q2=1e3, theory=central).xf("b", X), axis=0).max() < 1e-12


def test_too_many_scales_are_refused():
    with pytest.raises(InputError, match="limit of 200,000"):
        evolve(les_houches(), q2=np.geomspace(2, 1e4, 10**6))


def test_a_theory_of_another_kind_is_refused():
    with pytest.raises(InputError, match="'unpolarised' and the theory's is 'polarised'"):
        evolve(les_houches(), q2=10, theory=les_houches_theory().replace(kind="polarised"))
