"""Inputs with stated errors, against evolved replicas and against exact scalings."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.special import beta

from pdfevo import Partons, Theory, dis, evolve, read_table
from pdfevo.errors import AccuracyWarning, InputError

THEORY = Theory("NLO", alphas=0.118, alphas_q=91.1876, masses=(1.4, 4.75))
X = np.linspace(0.03, 0.93, 31)
AT = np.array([0.05, 0.1, 0.2, 0.35, 0.5, 0.7])
SHAPES = {"u_v": lambda x: 2 * x**0.5 * (1 - x) ** 3, "g": lambda x: 1.7 * x**-0.1 * (1 - x) ** 5}
VALUES = {name: shape(X) for name, shape in SHAPES.items()}
FLAT = np.concatenate(list(VALUES.values()))
SIGMA = FLAT * np.tile(np.linspace(0.05, 0.2, X.size), 2)
NEARBY = np.exp(-np.abs(X[:, None] - X) / 0.2)


def measured(values=VALUES, x=X, **errors):
    return Partons.from_arrays(x, values, theory=THEORY, q=2, **errors)


@pytest.mark.parametrize(
    "correlation",
    [np.eye(FLAT.size), np.kron([[1, -0.6], [-0.6, 1]], NEARBY)],
    ids=["independent", "correlated"],
)
def test_the_covariance_is_that_of_evolved_replicas(correlation):
    covariance = correlation * np.outer(SIGMA, SIGMA)
    drawn = np.random.default_rng(1).multivariate_normal(FLAT, covariance, 1000, method="cholesky")
    replicas = evolve(measured({"u_v": drawn[:, : X.size], "g": drawn[:, X.size :]}), q=10)
    result, names = evolve(measured(covariance=covariance), q=10), ["u_v", "g", "singlet"]
    ours, theirs = result.covariance(names, AT), np.cov(replicas.xf(names, AT).reshape(1000, -1).T)
    sigma = np.sqrt(np.diag(theirs))
    # With 1000 replicas an error is known to 2.2%, and a correlation to 0.032 or better.
    assert result.error(names, AT).ravel() == pytest.approx(sigma, rel=0.08)
    assert np.abs((ours - theirs) / np.outer(sigma, sigma)).max() < 0.14
    scatter = replicas.moment("g", whole=False).std()
    assert result.moment_error("g") == pytest.approx(scatter, rel=0.08)


@pytest.mark.parametrize("q", [2, 1.9, 100])
def test_a_fully_correlated_error_keeps_its_size(q):
    result = evolve(measured(covariance=0.05**2 * np.outer(FLAT, FLAT)), q=q)
    for name in ("u_v", "g"):
        assert result.error(name, AT) == pytest.approx(0.05 * result.xf(name, AT), rel=2e-3)
        moment = result.moment(name, whole=False)
        assert result.moment_error(name) == pytest.approx(0.05 * moment, rel=1e-4)
    # It cancels in a ratio, which is left with the error of the interpolation alone.
    without = evolve(measured(), q=q).covariance("g/u", AT)
    assert result.covariance("g/u", AT) == pytest.approx(without, rel=1e-6, abs=1e-16)


def test_the_covariance_of_a_ratio_follows_from_that_of_its_parts():
    result = evolve(measured(errors={"u_v": SIGMA[: X.size], "g": SIGMA[X.size :]}), q=5)
    g, u = result.xf(["g", "u"], AT)
    slopes = np.hstack([np.diag(1 / u), np.diag(-g / u**2)])
    expected = slopes @ result.covariance(["g", "u"], AT) @ slopes.T
    assert result.covariance("g/u", AT) == pytest.approx(expected, rel=1e-4)


def test_errors_reach_structure_functions_sums_and_whole_moments():
    start = measured(covariance=0.05**2 * np.outer(FLAT, FLAT))
    found = dis.structure_functions(start, AT, q2=20.0)
    assert found.error("f2") == pytest.approx(0.05 * found.f2, rel=2e-3)
    deuteron = pickle.loads(pickle.dumps(0.5 * (start + start.neutron())))
    assert deuteron.error("d_v", AT) == pytest.approx(0.025 * SHAPES["u_v"](AT), rel=2e-3)
    assert "with stated errors" in repr(deuteron)
    error = evolve(start, q=10).moment_error("u_v", 3, whole=True)
    assert error == pytest.approx(0.05 * evolve(start, q=10).moment("u_v", 3, whole=True), rel=1e-3)
    assert start.moment_error("u_v", 3, whole=True) == pytest.approx(0.1 * beta(2.5, 4), rel=1e-3)
    assert start.moment_error("g", 1, whole=True) == np.inf


@pytest.mark.parametrize("x", [X, np.linspace(0.02, 0.98, 50), np.geomspace(1e-3, 0.9, 20)])
def test_scattered_points_and_their_errors_are_kept(x):
    truth = SHAPES["u_v"](x)
    values = truth * (1 + 0.15 * np.random.default_rng(2).standard_normal(x.size))
    start = measured({"u_v": values[::-1]}, x[::-1], errors=0.15 * truth[::-1])
    assert (np.abs(start.xf("u_v", x) - values) < 0.03 * 0.15 * truth).all()
    assert start.error("u_v", x) == pytest.approx(0.15 * truth, rel=0.03)


def test_exact_points_evolve_like_their_function():
    ours = evolve(measured(), q=10)
    exact = evolve(Partons.from_function(SHAPES, theory=THEORY, q=2), q=10).xf(["u_v", "g"], AT)
    assert ours.xf(["u_v", "g"], AT) == pytest.approx(exact, rel=1e-3)
    assert (np.abs(ours.xf(["u_v", "g"], AT) - exact) < 3 * ours.error(["u_v", "g"], AT)).all()


@pytest.mark.parametrize("power", [1, 3, 6])
def test_the_error_covers_a_gap_below_one(power):
    x, at = np.linspace(0.05, 0.7, 27), np.array([0.3, 0.6, 0.8, 0.85])
    shape = {"u_v": lambda x: x**0.5 * (1 - x) ** power}
    ours = evolve(measured({"u_v": shape["u_v"](x)}, x), q=10)
    exact = evolve(Partons.from_function(shape, theory=THEORY, q=2), q=10).xf("u_v", at)
    assert (np.abs(ours.xf("u_v", at) - exact) < 2.5 * ours.error("u_v", at)).all()


def test_frames_and_tables_give_the_same_errors_as_arrays(tmp_path):
    u_v, g = VALUES.values()
    shift = np.r_[0.03 * u_v, -0.04 * g]
    arrays = measured(errors={"u_v": 0.1 * u_v}, covariance=np.outer(shift, shift))
    errors = {"u_v_error": 0.1 * u_v, "u_v_sys1": 0.03 * u_v, "g_sys1": -0.04 * g}
    wide = pd.DataFrame({"x": X, **VALUES, **errors})
    names = np.repeat(list(VALUES), X.size)
    long = pd.DataFrame({"x": np.tile(X, 2), "flavour": names, "xf": FLAT})
    long = long.assign(xf_error=np.r_[0.1 * u_v, 0 * g], xf_sys1=shift, error=1.0)
    inputs = [measured(None, wide), measured(None, wide.set_index("x"))]
    wide[::-1].to_csv(tmp_path / "wide.csv", index=False)
    long.to_csv(tmp_path / "long.csv", index=False)
    inputs.append(read_table(tmp_path / "wide.csv", theory=THEORY, q=2))
    with pytest.warns(UserWarning, match="holds only g, u_v"):
        inputs.append(read_table(tmp_path / "long.csv", theory=THEORY, q=2))
    expected = evolve(arrays, q=5).covariance(["u", "g"], AT)
    for one in inputs:
        assert evolve(one, q=5).covariance(["u", "g"], AT) == pytest.approx(expected, rel=1e-6)


def test_the_numerical_error_in_our_own_csv_is_not_a_stated_one(tmp_path):
    table = pd.DataFrame({"x": X, "flavour": "g", "xf": VALUES["g"], "error": 1.0})
    table.to_csv(tmp_path / "result.csv", index=False)
    with pytest.warns(UserWarning, match="holds only g"):
        assert read_table(tmp_path / "result.csv", theory=THEORY, q=2).error("g", 0.3) < 1e-3


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"d_error": 0.1}, "errors for d, but values only"),
        ({"error": 0.1}, "such as u_v_error"),
        ({"g_error": -0.1}, "cannot be negative"),
        ({"u": VALUES["u_v"], "ubar": 0.0, "u_v_error": 0.1}, "follows from the others"),
    ],
)
def test_unusable_error_columns_are_refused(columns, message, tmp_path):
    pd.DataFrame({"x": X, **VALUES, **columns}).to_csv(tmp_path / "points.csv", index=False)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "points.csv", theory=THEORY, q=2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": X[1:]}, "there are 30 values of x"),
        ({"x": np.r_[X[1], X[1:]]}, "occurs 2 times"),
        ({"x": X + 0.5}, "from 0 to 1"),
        ({"x": X[:3], "values": {"g": X[:3]}}, "has 3 points"),
        ({"values": FLAT}, "dict of arrays"),
        ({"values": None}, "one DataFrame"),
        ({"values": {"g": X * np.nan}}, "must be finite"),
        ({"errors": X}, "which one they belong to"),
        ({"errors": {"g": NEARBY}}, "covariance="),
        ({"covariance": NEARBY}, r"must be \(62, 62\)"),
        ({"covariance": {"g": np.tril(NEARBY)}}, "not symmetric"),
        ({"covariance": {"g": NEARBY - 0.5 * np.eye(X.size)}}, "negative variance"),
        ({"covariance": {"d": NEARBY}}, "no values"),
    ],
)
def test_bad_arrays_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        measured(**arguments)


def test_a_value_at_one_is_not_dropped_in_silence():
    with pytest.warns(AccuracyWarning, match=r"xf = 0\.5 at x = 1"):
        measured({"u_v": np.r_[0, VALUES["u_v"], 0.5]}, np.r_[0, X, 1])
