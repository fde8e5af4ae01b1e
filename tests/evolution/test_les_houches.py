import csv
from decimal import Decimal
from functools import cache

import numpy as np
import pytest

import pdfevo
from tests.support import les_houches, published

BLOCKS = [("LO", scheme, 1.0) for scheme in ("FFNS4", "VFNS")] + [
    (order, scheme, ratio)
    for order in ("NLO", "NNLO")
    for scheme in ("FFNS4", "VFNS")
    for ratio in (1.0, 2.0, 0.5)
]
MISPRINT = (("NNLO", "VFNS", 2.0), "g", 1e-4)


@cache
def result(block):
    return pdfevo.evolve(les_houches(*block), q2=1e4)


def ours(block, quantity, x):
    xf = result(block).xf
    if quantity == "L_m":
        return xf("dbar", x) - xf("ubar", x)
    return 2 * (xf("dbar", x) + xf("ubar", x)) if quantity == "L_p" else xf(quantity, x)


def table(block):
    with published("reference/les_houches.csv").open() as file:
        return {
            (row["quantity"], float(row["x"])): Decimal(row["value"])
            for row in csv.DictReader(file)
            if (row["order"], row["scheme"], float(row["mur2_over_muf2"])) == block
            and row["polarised"] == "0"
        }


@pytest.mark.parametrize("block", BLOCKS, ids=str)
def test_every_entry_to_one_unit_of_the_last_digit(block):
    entries = table(block)
    assert len(entries) == 88
    missed = [
        (block, *key)
        for key, value in entries.items()
        if abs(ours(block, *key) - float(value))
        > (10.0 ** value.as_tuple().exponent if value else 0)
    ]
    assert missed == [MISPRINT] * (block == MISPRINT[0])


def test_the_misprint_shows_in_the_table_itself():
    """8.7550e1 stands for 8.7750e1: the table's other entries predict it without our help."""
    block, quantity, x = MISPRINT
    central, doubled, halved = (table(("NNLO", "VFNS", ratio)) for ratio in (1.0, 2.0, 0.5))
    others = [1e-7, 1e-6, 1e-5, 1e-3, 1e-2]

    def predicted(varied):
        ratios = [float(varied[quantity, point] / central[quantity, point]) for point in others]
        curve = np.polynomial.Polynomial.fit(np.log(others), ratios, 4)
        return curve(np.log(x)) * float(central[quantity, x])

    assert predicted(halved) == pytest.approx(float(halved[quantity, x]), abs=0.02)
    assert predicted(doubled) == pytest.approx(87.750, abs=0.02)
    assert doubled[quantity, x] == Decimal("87.550")
    assert ours(block, quantity, x) == pytest.approx(87.750, abs=0.001)
