import numpy as np
import pytest
from numpy.testing import assert_allclose

from pdfevo import Grid, InputError
from pdfevo.formats.subgrid import Subgrid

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
        ("Hessian+as", (10, 3, 1, 2)),
    ],
)
def test_the_rules_worked_by_hand(error_type, expected):
    assert_allclose(error_set(error_type).uncertainty(VALUES)[:4], expected)
    doubled = error_set(error_type).uncertainty(np.outer(VALUES, [1, 2]))
    assert_allclose(doubled[:4], np.outer(expected, [1, 2]))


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
        (error_set("hessian"), VALUES, {"cl": 0.9}, "per cent"),
        (error_set("hessian"), VALUES, {"percentiles": True}, "apply to replicas"),
    ],
)
def test_what_has_no_uncertainty_is_refused(grid, values, options, message):
    with pytest.raises(InputError, match=message):
        grid.uncertainty(values, **options)
