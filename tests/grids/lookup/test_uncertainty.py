import csv
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pdfevo import Grid, InputError, PdfevoWarning, Uncertainty, load
from pdfevo.formats.record import Subgrid
from tests.grids.sample_sets import sample_xf, write_set
from tests.support import published

VALUES = [10.0, 13, 9, 14, 12]


def error_set(error_type, count=5, members=(), **info):
    block = Subgrid([0.1, 1], [2], np.zeros((len(members) or count, 1, 1, 2)))
    info |= {"ErrorType": error_type, "NumMembers": count}
    return Grid((block,), (21,), info=info, members=members)


@pytest.mark.parametrize(
    ("error_type", "expected"),
    [
        ("hessian", (10, 5, 1, 5**0.5)),
        ("symmhessian", (10, *[30**0.5] * 3)),
        ("replicas", (12, *[(14 / 3) ** 0.5] * 3)),
        ("Hessian+as", (10, 5, 1, 3)),
    ],
)
def test_the_rules_worked_by_hand(error_type, expected):
    assert_allclose(error_set(error_type).uncertainty(VALUES)[:4], expected)
    doubled = error_set(error_type).uncertainty(np.outer(VALUES, [1, 2]))
    assert_allclose(doubled[:4], np.outer(expected, [1, 2]))


@pytest.mark.parametrize(
    ("suffix", "trailing", "parts"),
    [
        ("+as", [12, 9], {"as": (2, 1)}),
        ("+as", [12, 11], {"as": (2, 0)}),
        ("+as+mc", [12, 9, 6, 11], {"as": (2, 1), "mc": (1, 4)}),
        ("+as*mc", [12, 9, 6, 11], {"as*mc": (2, 4)}),
        ("+$a", [8], {"$a": (2, 2)}),
        ("+#a", [8], {"#a": (0, 2)}),
        ("+#a+#a", [8, 7], {"#a": (0, 2), "#a'": (0, 3)}),
        (" + $a*#b + m_c", [11, 13, 9, 10], {"$a*#b": (3, 1), "m_c": (0, 1)}),
    ],
)
def test_variations_add_to_the_pdf_part(suffix, trailing, parts):
    values = np.outer(VALUES + trailing, [1, 2])
    found = error_set("hessian" + suffix, len(values)).uncertainty(values)
    assert_allclose(found.pdf[:4], np.outer([10, 5, 1, 5**0.5], [1, 2]))
    assert {name: (v.plus[0], v.minus[0]) for name, v in found.variations.items()} == parts
    plus, minus = np.sqrt(np.square([(5, 1), *parts.values()]).sum(axis=0))
    assert_allclose(found[:4], np.outer([10, plus, minus, (plus + minus) / 2], [1, 2]))


def test_variations_of_replicas_are_about_their_mean_or_median():
    grid, values = error_set("replicas+as", 7), [*VALUES, 15, 11]
    assert grid.uncertainty(values).variations["as"][:3] == (12, 3, 1)
    assert grid.uncertainty(values, percentiles=True).variations["as"][:3] == (12.5, 2.5, 1.5)


def test_the_uncertainties_that_the_cpp_library_gave():
    with published("reference/lhapdf_uncertainty.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if "+" in row["ErrorType"]]
    assert len(rows) == 7
    for row in rows:
        values = list(map(float, row["values"].split()))
        level = {"ErrorConfLevel": float(row["ErrorConfLevel"])} if row["ErrorConfLevel"] else {}
        found = error_set(row["ErrorType"], len(values), **level).uncertainty(values)
        expected = [float(value) for value in list(row.values())[4:]]
        assert_allclose([*found[:4], *found.pdf[1:4]], expected, rtol=1e-10)


def test_variations_in_a_file(tmp_path):
    grid = load(write_set(tmp_path, members=5, info={"ErrorType": "hessian+#a*$b"}), member="all")
    found = grid.uncertainty(grid.xfxQ(21, 0.1, 10) / sample_xf(21, 0.1, 10))
    assert_allclose([found.pdf.plus, found.plus, found.minus], [0.2, 0.2**0.5, 0.4], rtol=1e-6)


def test_it_is_still_a_tuple_of_five():
    found = error_set("hessian+as").uncertainty(VALUES)
    central, plus, minus, symmetric, cl = found
    assert found == Uncertainty(central, plus, minus, symmetric, cl=cl)
    assert list(found._asdict()) == ["central", "plus", "minus", "symmetric", "cl"]
    assert repr(found).startswith("Uncertainty(central=")
    for copy in (found, pickle.loads(pickle.dumps(found)), found._replace(cl=68)):
        assert (copy.plus, copy.pdf.plus) == (5, 3)
    plain = error_set("hessian").uncertainty(VALUES)
    assert (plain.pdf, plain.variations) == (plain, {})


def test_some_of_the_variations_are_not_enough():
    with pytest.warns(PdfevoWarning, match="lacks member 4 .* PDF part alone"):
        assert error_set("hessian+as", members=(0, 1, 2, 3)).uncertainty(VALUES[:4]).plus == 3


def test_confidence_levels():
    ninety = error_set("hessian", ErrorConfLevel=90)
    assert_allclose(ninety.uncertainty(VALUES).plus, 5 * 0.60796, rtol=1e-5)
    assert_allclose(ninety.uncertainty(VALUES, cl=90).plus, 5)
    replicas = error_set("replicas", ErrorConfLevel=90).uncertainty(VALUES, cl=95)
    assert_allclose(replicas.plus, 1.959964 * (14 / 3) ** 0.5, rtol=1e-6)


def test_percentiles_of_a_hundred_replicas():
    values = [0, *np.random.default_rng(0).permutation(100) + 1]
    found = error_set("replicas", 101).uncertainty(values, cl=68, percentiles=True)
    assert (found.central, found.central - found.minus, found.central + found.plus) == (
        50.5,
        17,
        84,
    )


def test_the_core_members_or_a_sample_of_replicas_are_enough():
    assert error_set("hessian+as", members=(0, 1, 2)).uncertainty(VALUES[:3]).plus == 3
    assert error_set("replicas", 101, members=(0, 7, 9)).uncertainty(VALUES[:3]).central == 11


@pytest.mark.parametrize(
    ("grid", "values", "options", "message"),
    [
        (error_set("hessian"), VALUES[:3], {}, "first axis must be the 5 members"),
        (error_set("hessian", members=(0, 1, 2)), VALUES[:3], {}, "member='all'"),
        (error_set("replicas", members=(0,)), 1.0, {}, "member='all'"),
        (error_set("hessian", 4), VALUES[:4], {}, "pairs"),
        (error_set("replicas", 1), [1.0], {}, "one member"),
        (error_set("unknown"), VALUES, {}, "how its members combine"),
        (error_set("custom"), VALUES, {}, "error type must be"),
        (error_set("hessian+"), VALUES, {}, "error type must be"),
        (error_set("hessian+as*"), VALUES, {}, "error type must be"),
        (error_set("hessian+as+mc+mb"), VALUES, {}, "at least 3 members"),
        (error_set("hessian"), VALUES, {"cl": 0.9}, "per cent"),
        (error_set("hessian"), VALUES, {"percentiles": True}, "apply to replicas"),
    ],
)
def test_what_has_no_uncertainty_is_refused(grid, values, options, message):
    with pytest.raises(InputError, match=message):
        grid.uncertainty(values, **options)
