import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pdfevo

X = np.r_[np.geomspace(1e-6, 0.1, 12), 0.3, 0.5, 0.7]
PIDS = [*range(-6, 0), 21, *range(1, 7)]

seeds = st.integers(0, 2**32 - 1)
scales = st.floats(np.log(3.0), np.log(1e5)).map(np.exp)
theories = st.builds(
    pdfevo.Theory,
    order=st.sampled_from(["LO", "NLO", "NNLO"]),
    alphas=st.floats(0.10, 0.12),
    alphas_q=st.just(91.1876),
    masses=st.tuples(st.floats(1.3, 1.7), st.floats(4.0, 5.0), st.floats(160, 180)),
    mur2_over_muf2=st.sampled_from([1.0, 0.7, 2.0]),
)


def random_xf(seed):
    rng = np.random.default_rng(seed)
    shapes = {
        pid: rng.uniform([0.2, 0.8, 3.0], [2.0, 1.2, 7.0]) for pid in (21, 1, 2, 3, -1, -2, -3)
    }

    def xf(pid, x):
        size, a, b = shapes.get(pid, (0, 0, 0))
        return size * x**a * (1 - x) ** b

    return xf


def partons(xf, theory, x_min=1e-6):
    return pdfevo.Partons.from_function(xf, theory=theory, q2=1.5, x_min=x_min)


def assert_same(one, other, tolerance=1e-8):
    size = np.abs(other(21, X)) + np.abs(other(2, X))
    for pid in PIDS:
        assert (np.abs(one(pid, X) - other(pid, X)) <= tolerance * size).all(), pid


@given(seeds, theories, scales)
def test_momentum_and_quark_numbers_are_conserved(seed, theory, q2):
    start = partons(random_xf(seed), theory, x_min=1e-12)
    end = pdfevo.evolve(start, q2=q2)
    # The three-loop functions are fits, which obey the sum rules only approximately.
    tolerance = 2e-5 if theory.order == "NNLO" else 1e-7
    momentum = [each.moment("g") + each.moment("singlet") for each in (start, end)]
    assert momentum[1] == pytest.approx(momentum[0], rel=tolerance)
    for flavour in ("u_v", "d_v", "s_v", "c_v"):
        assert end.moment(flavour, 1) == pytest.approx(start.moment(flavour, 1), abs=tolerance)


@given(seeds, theories, scales, st.floats(0.1, 3), st.floats(0.1, 3))
def test_evolution_is_linear(seed, theory, q2, a, b):
    f, g = random_xf(seed), random_xf(seed + 1)
    inputs = f, g, lambda pid, x: a * f(pid, x) + b * g(pid, x)
    one, other, both = (pdfevo.evolve(partons(xf, theory), q2=q2) for xf in inputs)
    assert_same(both.xf, lambda pid, x: a * one.xf(pid, x) + b * other.xf(pid, x))


@given(seeds, theories, scales, scales)
def test_two_steps_equal_one(seed, theory, middle, end):
    start = partons(random_xf(seed), theory)
    stepped = pdfevo.evolve(pdfevo.evolve(start, q2=middle), q2=end)
    assert_same(stepped.xf, pdfevo.evolve(start, q2=end).xf)


@pytest.mark.parametrize(("members", "count"), [(1, 1), (3, 2), (60, 1), (2, 130), (150, 30)])
def test_stacks_and_many_scales_equal_single_calls(members, count):
    theory = pdfevo.Theory(order="NNLO", alphas=0.118, alphas_q=91.1876, masses=(1.5, 4.5))
    functions = [random_xf(seed) for seed in range(members)]
    stack = partons(lambda pid, x: [xf(pid, x) for xf in functions], theory)
    q2 = np.geomspace(1e6, 2, count)
    results = pdfevo.evolve(stack, q2=q2)
    assert stack.n_members == members
    assert results[0].xf("g", X).shape == results[0].error("g", X).shape == (members, X.size)
    for index in {0, count // 2, count - 1}:
        single = pdfevo.evolve(partons(functions[-1], theory), q2=q2[index])
        assert_same(lambda pid, x, index=index: results[index].xf(pid, x)[-1], single.xf)
