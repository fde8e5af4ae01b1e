"""Bands from α_s and the quark masses, against theories that are written out in full."""

import numpy as np
import pytest

from pdfevo import Partons, Theory, curves, evolve, load
from pdfevo.cli import main
from pdfevo.errors import InputError, PdfevoWarning
from tests.support import cli_runner, les_houches_xf

X = [1e-3, 0.1, 0.5]


def theory(alphas=0.118, mc=1.4):
    return Theory("NLO", alphas=alphas, alphas_q=91.1876, masses=(mc, 4.75))


def start(own=None, q=1.2):
    return Partons.from_function(les_houches_xf, theory=own or theory(), q=q, x_min=1e-4)


def at_one_gev():
    return theory().replace(alphas=theory().alphasQ(1.0), alphas_q=1.0)


@pytest.mark.parametrize("own", [theory(), at_one_gev()], ids=["at M_Z", "at 1 GeV"])
@pytest.mark.parametrize(
    ("asked", "others"),
    [
        ({}, [theory(0.117), theory(0.119)]),
        ({"vary": "mc", "values": [1.3, 1.6]}, [theory(mc=1.3), theory(mc=1.6)]),
    ],
    ids=["alphas", "mc"],
)
def test_the_band_is_the_envelope_of_the_other_theories(own, asked, others):
    table = curves.parameter_variation(start(own), "c", q=50, x=X, **asked)
    expected = np.array([evolve(start(one), q=50).xf("c", X) for one in (theory(), *others)])
    assert table.xf.to_numpy() == pytest.approx(expected[0], rel=1e-7)
    assert table.plus.to_numpy() == pytest.approx(expected.max(0) - expected[0], rel=1e-5)
    assert table.minus.to_numpy() == pytest.approx(expected[0] - expected.min(0), rel=1e-5)


def test_a_set_that_starts_on_the_threshold_feels_a_larger_mass():
    grid = load("MSTW2008LO")
    asked = {"vary": "mc", "values": [1.5], "q": 10, "x": X}
    table = curves.parameter_variation(grid, "c", from_q=1.4, **asked)
    assert (table["xf_1.5"] < 0.99 * table.xf).all()


def test_a_mass_whose_threshold_is_not_crossed_gives_a_warning():
    with pytest.warns(PdfevoWarning, match="stays above the threshold"):
        curves.parameter_variation(start(q=3), vary="mc", q=10, x=X)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"vary": "ms"}, "one of alphas"),
        ({"vary": "mt"}, "no threshold at m_t"),
        ({"values": [0.001]}, "about 0.118"),
        ({"by": 0.001, "values": [0.117]}, "not both"),
        ({"vary": "mc", "values": [6]}, "With m_c = 6"),
    ],
)
def test_bad_variations_are_refused(asked, message):
    with pytest.raises(InputError, match=message):
        curves.parameter_variation(start(), q=10, **asked)


def test_the_command_gives_the_same_band():
    command = "variation MSTW2008LO --from-q 3 --q 10 --vary mb --by 0.5 --flavour b --x 0.01 -o -"
    header, row = cli_runner().invoke(main, command.split()).stdout.splitlines()
    table = curves.parameter_variation("MSTW2008LO", "b", vary="mb", by=0.5, from_q=3, q=10, x=0.01)
    printed = dict(zip(header.split(","), row.split(","), strict=True))
    assert float(printed["plus"]) == pytest.approx(table.plus[0])
    assert table.plus[0] > 0.05 * table.xf[0]
