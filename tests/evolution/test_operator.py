import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pdfevo import QED, EvolutionOperator, InputError, Partons, evolve
from tests.support import les_houches, les_houches_theory, les_houches_xf

X = np.geomspace(1e-5, 0.7, 9)
FLAVOURS = ["g", "u_v", "c", "b"]


@pytest.mark.parametrize(
    "options", [{}, {"solution": "truncated"}, {"qed": QED()}, {"kind": "polarised"}]
)
def test_it_gives_what_evolve_gives(options):
    theory = les_houches_theory("NNLO").replace(**options)
    start = evolve(Partons.from_function(les_houches_xf, theory=theory, q2=2, nf=3), q=3)
    operator = EvolutionOperator(theory, from_q=3, to_q=[100, 2, 10])
    copy = pickle.loads(pickle.dumps(operator))
    for found, expected in zip(copy(start), evolve(start, q=[100, 2, 10]), strict=True):
        assert (found.q2, found.nf) == (expected.q2, expected.nf)
        assert_array_equal(found.xf(FLAVOURS, X), expected.xf(FLAVOURS, X))
        assert_array_equal(found.error("g", X), expected.error("g", X))


def test_one_scale_gives_partons_and_the_input_keeps_its_nf():
    start = les_houches("NNLO")  # three flavours, exactly at the charm threshold
    operator = EvolutionOperator(start.theory, from_q2=2, to_q2=1e4)
    # Table 15 of the Les Houches benchmarks, hep-ph/0511119.
    assert_allclose(operator(start).xf("g", 0.1), 8.5266e-1, rtol=1e-4)
    assert repr(operator) == "<EvolutionOperator NNLO, from 2 GeV² to 10000 GeV²>"


def test_another_theory_acts_as_it_does_in_evolve():
    start, other = les_houches("NLO"), les_houches_theory("NLO").replace(alphas=0.3)
    found = EvolutionOperator(other, from_q2=2, to_q2=50, to_nf=4)(start)
    assert (found.theory, found.nf) == (other, 4)
    assert_array_equal(found.xf("g", X), evolve(start, q2=50, nf=4, theory=other).xf("g", X))


def test_an_input_that_does_not_fit_is_refused():
    start = les_houches()
    with pytest.raises(InputError, match=r"starts from 3 GeV².*are at 2 GeV²"):
        EvolutionOperator(start.theory, from_q2=3, to_q2=10)(start)
    with pytest.raises(InputError, match="from_nf=3"):
        EvolutionOperator(start.theory, from_q2=2, from_nf=4, to_q2=10)(start)
    with pytest.raises(InputError, match="must be Partons"):
        EvolutionOperator(start.theory, from_q2=2, to_q2=10)(les_houches_xf)
    with pytest.raises(InputError, match="to_q="):
        EvolutionOperator(start.theory, from_q2=2)
