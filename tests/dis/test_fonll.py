import numpy as np
import pytest

from pdfevo import Partons, Theory, dis, evolve
from tests.support import les_houches, les_houches_xf, worst

# The gluon 1.7 x^-0.1 (1 - x)^5 convolved by quadrature with cg0 of LeProHQ 0.2.5, for m = 1.5 GeV
# and a unit coupling, over α_s/4π. Columns: Q², x, then F2 and F_L, vector and then axial.
LEPROHQ = [
    (1.0, 0.0001, 8.803874680e-01, 2.213138081e-02, 1.119774889e01, 1.058839153e01),
    (2.0, 0.05, 2.260309248e-02, 1.289320906e-03, 1.768028381e-01, 1.618236775e-01),
    (10.0, 1e-05, 8.831753101e00, 1.092344113e00, 1.927371140e01, 1.287094457e01),
    (10.0, 0.3, 1.307723437e-03, 1.379000620e-04, 3.291958268e-03, 2.254406194e-03),
    (300.0, 0.001, 2.004753861e01, 3.553968531e00, 2.088080966e01, 4.616336579e00),
    (30000.0, 0.1, 6.870547608e00, 8.134883671e-01, 6.873567026e00, 8.174691032e-01),
]
THREE_FLAVOURS = Theory("NLO", alphas=0.3, alphas_q2=2, nf=3, masses=(1.5,))
X = np.geomspace(1e-5, 0.5, 12)


def both_schemes(partons, x, *current, **options):
    schemes = "FONLL-A", "zero-mass"
    return [dis.structure_functions(partons, x, *current, scheme=s, **options) for s in schemes]


@pytest.mark.parametrize("row", LEPROHQ)
def test_the_massive_term_agrees_with_leprohq(row):
    q2, x, *numbers = row
    vector, axial = THREE_FLAVOURS.alphasQ2(q2) / (4 * np.pi) * np.reshape(numbers, (2, 2))
    partons = Partons.from_function(les_houches_xf, theory=THREE_FLAVOURS, q2=q2)
    for current, expected in [("photon", 4 / 9 * vector), ("Z", vector / 36 + axial / 4)]:
        ours, light = both_schemes(partons, x, current, sin2_theta_w=0.25)
        assert worst([ours.f2 - light.f2, ours.fl - light.fl], expected) < 1e-8
        assert ours.xf3 == light.xf3


def test_no_pair_is_made_below_its_threshold():
    partons = Partons.from_function(les_houches_xf, theory=THREE_FLAVOURS, q2=9)
    ours, light = both_schemes(partons, [0.45, 0.5, 0.7])
    assert np.sign(ours.f2 - light.f2).tolist() == [1, 0, 0]
    assert (ours.error("f2") < 1e-8).all()


def test_it_is_continuous_at_a_threshold_where_zero_mass_jumps():
    below, above = evolve(les_houches("NLO"), q=[4.5, 4.5], nf=[4, 5])
    (massive_below, below), (massive_above, above) = both_schemes(below, X), both_schemes(above, X)
    assert worst(massive_above.f2, massive_below.f2) < 1e-11
    assert worst(massive_above.fl, massive_below.fl) < 1e-11
    assert worst(above.fl, below.fl) > 0.05


def test_the_masses_fade_at_a_high_scale():
    for q2, bound in [(1e4, 2e-3), (1e8, 1e-6)]:
        ours, massless = both_schemes(evolve(les_houches("NLO"), q2=q2), X)
        assert bound / 100 < worst(ours.f2, massless.f2) < bound
        assert worst(ours.fl, massless.fl) < 10 * bound
