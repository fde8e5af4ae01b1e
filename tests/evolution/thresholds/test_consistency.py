"""What must hold whatever the reference: sum rules, round trips, and a weakening dependence."""

import numpy as np
import pytest

import pdfevo
from tests.evolution.thresholds.cases import OPTIONS, start, with_charm
from tests.support import les_houches_xf, worst

X = np.r_[np.geomspace(1e-7, 0.1, 40), np.linspace(0.1, 0.9, 40)]
MODERATE_X = np.geomspace(1e-3, 0.3, 12)
ORDERS = ("LO", "NLO", "NNLO", "N3LO")


def test_the_bottom_matching_scale_matters_less_at_each_order():
    def changes(order):
        usual, moved = (
            pdfevo.evolve(start(order, matching_ratios=(1, ratio, 1)), q2=1e4) for ratio in (1, 2)
        )
        flavours = ("g", "singlet", "b+")
        return [worst(moved.xf(f, MODERATE_X), usual.xf(f, MODERATE_X)) for f in flavours]

    assert (np.diff([changes(order) for order in ORDERS], axis=0) < 0).all()


@pytest.mark.parametrize(
    ("order", "options"),
    [
        *((order, {}) for order in ORDERS),
        ("NNLO", {"mass_scheme": "msbar"}),
        ("N3LO", {"mur2_over_muf2": 2}),
    ],
)
def test_what_moving_a_threshold_changes_is_of_the_next_order(order, options):
    def change(alphas):
        """Over the stretch from 2 to 8 GeV², with charm matched at either end."""
        usual, moved = (
            pdfevo.evolve(
                start(order, x_min=1e-3, alphas=alphas, matching_ratios=(ratio, 1, 1), **options),
                q2=8.01,
            )
            for ratio in (1, 2)
        )
        gaps = [moved.xf(f, MODERATE_X) - usual.xf(f, MODERATE_X) for f in ("g", "u", "c+")]
        return np.abs(gaps).max(axis=1)

    powers = np.log2(change(0.02) / change(0.01))
    loops = ORDERS.index(order) + 1
    assert powers[2] == pytest.approx(loops, abs=0.1)
    assert (powers > loops - 0.1).all()


@pytest.mark.parametrize("name", OPTIONS)
def test_momentum_and_number_are_conserved(name):
    low = start(xf=with_charm, x_min=1e-12, **OPTIONS[name])
    high = pdfevo.evolve(low, q2=100)
    momentum = [partons.moment("g") + partons.moment("singlet") for partons in (low, high)]
    assert momentum[1] == pytest.approx(momentum[0], abs=5e-7)
    for flavour in ("u_v", "d_v", "c_v"):
        assert high.moment(flavour, 1) == pytest.approx(low.moment(flavour, 1), abs=5e-7)


@pytest.mark.parametrize("xf", [les_houches_xf, with_charm])
@pytest.mark.parametrize("name", OPTIONS)
def test_there_and_back_closes(name, xf):
    # Intrinsic matching closes exactly only for an input that came from above.
    low = start(xf=xf, devolved_from_nf=5, **OPTIONS[name])
    back = pdfevo.devolve(pdfevo.evolve(low, q2=1e4), q2=2, nf=3)
    tolerance = 1e-6 if low.theory.order == "N3LO" else 1e-7
    for flavour in ("g", "singlet", "u_v", "d_v", "u", "d", "s", "ubar", "dbar"):
        assert worst(back.xf(flavour, X), low.xf(flavour, X)) < tolerance, flavour
    for flavour in ("c", "cbar", "b", "bbar"):
        missed = np.abs(back.xf(flavour, X) - low.xf(flavour, X))
        assert (missed < tolerance * low.xf("singlet", X)).all(), flavour
