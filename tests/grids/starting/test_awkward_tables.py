"""Rounded tables of awkward inputs, against an evolution that shares no code with pdfevo."""

import re
import warnings

import numpy as np
import pytest

from pdfevo import AccuracyWarning, evolve, read_table
from tests import awkward_inputs as awkward
from tests.awkward_inputs import END, START, THEORY

HUNDREDTHS = np.arange(1, 100) / 100
FINE = np.r_[np.geomspace(1e-4, 0.05, 25, endpoint=False), np.arange(10, 200) / 200]
X = np.array([0.013, 0.101, 0.301, 0.501, 0.701, 0.901])


@pytest.fixture
def table(tmp_path):
    def read(values, x=HUNDREDTHS, digits=6, **options):
        path = tmp_path / "table.csv"
        rows = (f"{a:.17g},{b:.{digits}g}\n" for a, b in zip(x, values, strict=True))
        path.write_text("x,u_v\n" + "".join(rows))
        return read_table(path, theory=THEORY, q2=START, **options)

    return read


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("family", awkward.FAMILIES)
def test_each_result_is_within_three_errors_and_a_warning_locates_the_feature(table, family, seed):
    one, x = awkward.draw(family, seed), (HUNDREDTHS, FINE)[seed % 2]
    digits, values = (4, 6, 9)[seed % 3], one.xf(x)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        start = table(values, x, digits)
    # With or without a warning, the rows themselves are kept.
    slack = max(3 * 10.0 ** (1 - digits), 1e-4) * np.abs(values).max()
    assert np.abs(start.xf("u_v", x) - values).max() < slack
    end = evolve(start, q2=END)
    misses, errors = np.abs(end.xf("u_v", X) - awkward.evolved(one, X)), end.error("u_v", X)
    assert (misses < 3 * errors + awkward.ACCURACY).all()
    for warning in caught:
        # A warning may not cover the result with an error so large that it says nothing.
        assert errors.max() < 0.1 * np.abs(values).max()
        place = float(re.search(r"near x = ([\d.]+)", str(warning.message))[1])
        assert place == pytest.approx(np.median(one.marks), abs=0.02)


def test_a_table_need_not_fall_towards_one(table):
    start = table(HUNDREDTHS)
    assert start.xf("u_v", 0.99) == pytest.approx(0.99, abs=1e-4)
    found = evolve(start, q2=END).xf("u_v", [0.7, 0.9])
    np.testing.assert_allclose(found, awkward.evolved(awkward.hard_end(), [0.7, 0.9]), atol=2e-4)


def test_a_bump_that_the_rows_resolve_is_kept_in_silence(table):
    bump = awkward.bump(0.4, 0.025, 0.1)
    end = evolve(table(bump.xf(HUNDREDTHS)), q2=END)
    misses = np.abs(end.xf("u_v", X) - awkward.evolved(bump, X))
    assert (misses < 3 * end.error("u_v", X)).all()
    assert misses[X > 0.1].max() < 2e-5  # below that, the rows are far apart in ln x


def test_zeros_are_zeros_and_a_step_is_warned_of_and_covered(table):
    step = awkward.step(0.5, background=0)
    with pytest.warns(AccuracyWarning, match=r"step, kink or peak in u_v near x = 0\.(4[89]|5)"):
        start = table(step.xf(HUNDREDTHS))
    assert np.abs(start.xf("u_v", HUNDREDTHS[50:])).max() < 1e-4
    end, x = evolve(start, q2=END), [0.1, 0.3, 0.45]
    assert (np.abs(end.xf("u_v", x) - awkward.evolved(step, x)) < 3 * end.error("u_v", x)).all()


def test_much_scatter_is_smoothed_with_a_warning_unless_the_user_has_decided(table):
    truth = awkward.valence(HUNDREDTHS)
    noisy = truth * (1 + 0.02 * np.random.default_rng(0).standard_normal(truth.size))
    with pytest.warns(AccuracyWarning, match="taken for noise.*smooth=False.*noise="):
        guessed = table(noisy)
    for fit in (guessed, table(noisy, noise=0.02)):
        assert np.std(fit.xf("u_v", HUNDREDTHS) / truth) < 0.012
    np.testing.assert_allclose(table(noisy, smooth=False).xf("u_v", HUNDREDTHS), noisy, atol=1e-6)


def test_a_bump_stands_out_of_noise(table):
    bump = awkward.bump(0.4, 0.012, 0.05)
    noisy = bump.xf(FINE) * (1 + 1e-4 * np.random.default_rng(0).standard_normal(FINE.size))
    assert np.abs(table(noisy, FINE).xf("u_v", FINE) - bump.xf(FINE)).max() < 5e-4
