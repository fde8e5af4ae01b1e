"""Helicity, fragmentation and transversity against published tables and other programs."""

from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd
import pytest

import pdfevo
from tests.evolution.kinds.inputs import benchmark, helicity, pion, quantity
from tests.hoppet_evolution import hoppet, other_xf
from tests.support import published

BLOCKS = [("LO", scheme, 1.0) for scheme in ("FFNS4", "VFNS")] + [
    ("NLO", scheme, ratio) for scheme in ("FFNS4", "VFNS") for ratio in (1.0, 2.0, 0.5)
]
# The table has -9.8927e-7, where we have -9.89282e-7, and so has HOPPET.
OFF_BY_MORE = (("NLO", "VFNS", 2.0), "L_p", 0.7)


@pytest.mark.parametrize("block", BLOCKS, ids=str)
def test_polarised_les_houches_tables_to_one_unit_of_the_last_digit(block):
    order, scheme, ratio = block
    rows = pd.read_csv(published("reference/les_houches.csv"), dtype={"value": str})
    rows = rows.query("polarised and order == @order and scheme == @scheme")
    rows = rows[rows.mur2_over_muf2 == ratio]
    assert len(rows) == 88
    result = pdfevo.evolve(benchmark("polarised", order, scheme, mur2_over_muf2=ratio), q2=1e4)
    missed = []
    for row in rows.itertuples():
        value = Decimal(row.value)
        unit = 10.0 ** value.as_tuple().exponent if value else 1e-17  # zero, but for rounding
        if abs(quantity(result, row.quantity, row.x) - float(value)) > unit:
            missed.append((block, row.quantity, row.x))
    assert missed == [OFF_BY_MORE] * (block == OFF_BY_MORE[0])


SYMMETRIC_SEA = {"xf": partial(helicity, asymmetry=0)}
CASES = {
    # file: kind, its stated accuracy, and the options of each case
    "helicity": ("polarised", 2e-6, {"plain": SYMMETRIC_SEA, "matched": SYMMETRIC_SEA}),
    "transversity": ("transversity", 6e-8, {"plain": {}}),
    "timelike": (
        "fragmentation",
        2e-5,
        {
            **{case: {} for case in ("plain", "corrected", "matched", "corrected_matched")},
            "corrected_valence": {"xf": partial(pion, favoured=(2,))},
            "matched_2m": {"matching_ratios": 2},
        },
    ),
}


@pytest.mark.parametrize(
    ("file", "case"), [(file, case) for file, (*_, cases) in CASES.items() for case in cases]
)
def test_tables_from_an_x_space_solver(file, case):
    kind, accuracy, cases = CASES[file]
    rows = pd.read_csv(published(f"reference/{file}.csv")).query("case == @case")
    assert len(rows) >= 77
    for (order, scheme), block in rows.groupby(["order", "scheme"]):
        result = pdfevo.evolve(benchmark(kind, order, scheme, **cases[case]), q2=1e4)
        assert result.theory.alphasQ(100) == pytest.approx(block.alphas_100.iloc[0], abs=1e-9)
        for name, column in block.groupby("quantity"):
            miss = (quantity(result, name, column.x.to_numpy()) - column.value).abs()
            allowed = accuracy * column.value.abs()
            # Above x = 0.5 no accuracy is stated but each row's own error.
            beyond = np.maximum(max(accuracy, 1e-6) * column.value.abs(), 3 * column.error)
            assert (miss <= allowed.where(column.x <= 0.5, beyond)).all(), (order, scheme, name)


@pytest.mark.parametrize(
    ("kind", "name", "scheme", "x_min", "tolerance"),
    [
        ("polarised", "PolMSbar", {"masses": (1.35, 4.2, 165.0)}, 1e-6, 5e-6),
        ("fragmentation", "FragMSbar", {"nf": 5}, 0.01, 2e-5),  # HOPPET has no matching for it
    ],
)
def test_agrees_with_hoppet_at_nlo(tmp_path, kind, name, scheme, x_min, tolerance):
    x, q = np.r_[np.geomspace(x_min, 0.1, 16), np.linspace(0.15, 0.8, 14)], [3.0, 40.0, 600.0]
    theory = pdfevo.Theory("NLO", alphas=0.33, alphas_q=1.25, kind=kind, **scheme)
    job = {"masses": None, "alphas": 0.33, "alphas_q": 1.25, "scheme": name} | scheme
    tables = hoppet(tmp_path, loops=2, q0=1.25, q=q, x=[*x], **job)
    start = pdfevo.Partons.from_function(other_xf, theory=theory, q=1.25, x_min=x_min)
    for ours, table in zip(pdfevo.evolve(start, q=q), tables, strict=True):
        largest = np.abs(table).max(axis=0)
        for pid, values in enumerate(table, start=-6):
            scale = np.maximum(np.abs(values), 0.01 * largest)  # some pass through zero
            assert (np.abs(ours.xf(pid, x) - values) < tolerance * scale).all()
