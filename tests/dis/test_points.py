"""One call for many points (x, Q²) against evolving to each scale and calling there."""

import numpy as np
import pytest

import pdfevo
from pdfevo import InputError, Partons, Theory, dis, evolve
from pdfevo.dis import points
from pdfevo.dis.couplings import CURRENTS, NEUTRAL
from tests.support import les_houches, les_houches_theory, les_houches_xf, worst

X = np.array([0.3, 1e-4, 0.02, 0.6, 1e-3, 0.02, 0.1, 0.05, 0.2])
Q2 = np.array([300, 5, 20.25, 5, 1e5, 3, 300, 8, 40])  # unsorted, repeated, and on a threshold


def table(found):
    return np.array([found.f2, found.fl, found.xf3])


def point_by_point(partons, currents, **options):
    """Shape (functions, [members,] currents, points)."""
    each = [
        [table(dis.structure_functions(there, x, current, **options)) for current in currents]
        for x, there in zip(X, evolve(partons, q2=Q2), strict=True)
    ]
    return np.moveaxis(each, (0, 1), (-1, -2))


def stack_of(count, order="NLO"):
    powers = np.linspace(0, 0.2, count)[:, None]
    return Partons.from_function(
        lambda pid, x: x ** (powers * (pid % 3)) * les_houches_xf(pid, x),
        theory=les_houches_theory(order),
        q2=2,
        nf=3,
    )


@pytest.mark.parametrize(
    ("order", "scheme", "currents"), [("NNLO", "zero-mass", CURRENTS), ("NLO", "FONLL-A", NEUTRAL)]
)
def test_scattered_points_and_currents(order, scheme, currents):
    start = les_houches(order, mur2_over_muf2=2)
    found = dis.structure_functions(start, X, currents, q2=Q2, scheme=scheme)
    expected = point_by_point(start, currents, scheme=scheme)
    np.testing.assert_allclose(table(found), expected, rtol=1e-7, atol=1e-12)


@pytest.mark.parametrize("members", [2, 9])  # these take different routes through the convolver
def test_a_stack_gives_what_its_members_give(members):
    stack = stack_of(members)
    found = dis.structure_functions(stack, X, CURRENTS, q2=Q2)
    assert found.f2.shape == found.error("fl").shape == (members, 5, X.size)
    np.testing.assert_allclose(table(found), point_by_point(stack, CURRENTS), rtol=1e-7, atol=1e-12)
    first = dis.structure_functions(les_houches("NLO"), X, CURRENTS, q2=Q2)
    np.testing.assert_allclose(table(found)[:, 0], table(first), rtol=1e-7, atol=1e-12)


def test_members_keep_their_own_coupling_and_thresholds():
    theory = les_houches_theory("NLO")
    other = theory.replace(alphas=0.3, masses=(1.9, 6.5, 175))
    mixed = stack_of(3).with_theories([(theory, 3), (other, 3), (theory, 3)])
    found = dis.structure_functions(mixed, X, ["Z"], q2=Q2)
    np.testing.assert_allclose(table(found), point_by_point(mixed, ["Z"]), rtol=1e-7)


def test_batches_and_a_full_cache_change_nothing(monkeypatch):
    stack, q2 = stack_of(3), Q2[:, None]
    expected = table(dis.structure_functions(stack, X, "W-", q2=q2))
    assert expected.shape == (3, 3, Q2.size, X.size)
    limits = {"_SCALES_AT_ONCE": 3, "_POINTS_AT_ONCE": 7, "_EVOLVED_BYTES": 1, "_CACHE_BYTES": 2e5}
    for name, limit in limits.items():
        monkeypatch.setattr(points, name, limit)
    assert worst(table(dis.structure_functions(stack, X, "W-", q=q2**0.5)), expected) < 1e-7


def test_the_error_includes_the_evolved_noise_of_a_set(mstw):
    start, q2 = mstw.at(q2=20), np.array([5.0, 1e3])
    found = dis.structure_functions(start, 0.01, q2=q2).error("f2")
    for error, there in zip(found, evolve(start, q2=q2), strict=True):
        weights = np.r_[0, np.array([1, 4, 1, 4, 1, 4]) / 9 * (np.arange(6) < there.nf), [0] * 6]
        expected = there.history.error(there.node_values, weights, -np.log([0.01]))
        assert error == pytest.approx(expected.item(), rel=1e-3)


def test_truncated_solutions_qed_and_going_down():
    theory = les_houches_theory("NLO")
    for changed in (theory.replace(solution="truncated"), theory.replace(qed=pdfevo.QED())):
        start = evolve(Partons.from_function(les_houches_xf, theory=changed, q2=2), q2=30)
        found = dis.structure_functions(start, X[:3], q2=Q2[:3]).f2
        each = zip(evolve(start, q2=Q2[:3]), X[:3], strict=True)
        assert worst(found, [dis.f2(there, x) for there, x in each]) < 1e-7
    with pytest.warns(pdfevo.PdfevoWarning, match="the gluon is negative"):
        dis.structure_functions(les_houches(), 0.1, q2=[0.8, 10])


def test_g1_at_several_scales():
    theory = Theory("NLO", alphas=0.35, alphas_q2=2, nf=4, kind="polarised")
    start = Partons.from_function(lambda pid, x: x * les_houches_xf(pid, x), theory=theory, q2=2)
    expected = [dis.g1(there, x) for there, x in zip(evolve(start, q2=Q2), X, strict=True)]
    assert worst(dis.g1(start, X, q2=Q2), expected) < 1e-7
    assert (dis.g1_error(start, X, q2=Q2) < 1e-6 * np.abs(expected)).all()


def test_a_linear_table_of_mixed_cross_sections():
    lepton, current = np.resize(["e+", "e-"], X.size), np.resize(["NC", "NC", "CC"], X.size)
    current[Q2 < 4] = "NC"

    def observable(partons):
        return dis.reduced_cross_section(partons, X, 0.4, lepton, current, q2=Q2)

    start = les_houches("NLO", x_min=1e-4)
    rows = zip(evolve(start, q2=Q2), X, lepton, current, strict=True)
    expected = [dis.reduced_cross_section(there, x, 0.4, *beam) for there, x, *beam in rows]
    linear = pdfevo.linearise(
        observable, theory=start.theory, q2=2, nf=3, x_min=1e-4, flavours=[21, 1, 2, 3, -1, -2, -3]
    )
    assert worst(observable(start), expected) < 1e-7
    assert worst(linear(les_houches_xf), expected) < 1e-7


def test_no_points_and_bad_points():
    start = les_houches("NLO")
    assert dis.structure_functions(start, [], q2=[]).error("f2").shape == (0,)
    assert dis.reduced_cross_section(start, [], 0.5, q2=10).shape == (0,)
    for message, options in {
        r"shapes of x \(9,\) and q2 \(2,\) do not broadcast": {"q2": [4, 5]},
        "q2 must be positive": {"q2": -1},
        "given twice": {"q2": 4, "q": 2},
        "list of currents is empty": {"current": []},
        "the current must be": {"current": ["Z", "W"]},
    }.items():
        with pytest.raises(InputError, match=message):
            dis.structure_functions(start, X, **options)
