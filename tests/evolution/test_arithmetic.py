"""Flavour expressions on Partons, sums of Partons, targets, and members."""

import pickle
import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

import pdfevo
from pdfevo import AccuracyWarning, InputError, Partons, PdfevoWarning, devolve, evolve
from tests.support import les_houches, les_houches_theory, les_houches_xf, published

X = np.array([1e-4, 0.01, 0.1, 0.3, 0.6])
PIDS = [21, 1, -1, 2, -2, 3, -3, 4]
close = np.testing.assert_allclose


def with_modes(partons, *factors):
    """The same partons, with one mode of noise for each set of factors on the stored rows."""
    modes = np.array([np.reshape(one, (-1, 1)) * partons.node_values[0] for one in factors])
    return replace(partons, history=replace(partons.history, noise=lambda: modes))


@pytest.fixture(scope="module")
def proton():
    return les_houches("NLO")


@pytest.fixture(scope="module")
def peaked(proton):
    """An input whose narrow peak and shorter range give it other panels."""

    def gluon(x):
        return (1 - x) ** 4 * (1 + np.exp(-(((x - 0.2) / 0.02) ** 2)))

    xf = {"g": gluon, "u_v": lambda x: x**0.5 * (1 - x) ** 3}
    return Partons.from_function(xf, theory=proton.theory, q2=2, nf=3, x_min=1e-5)


def test_sums_and_ratios_of_flavours(proton):
    u, d, ubar, dbar = (les_houches_xf(pid, X) for pid in (2, 1, -2, -1))
    names, expected = ["dbar - ubar", "d/u", "T3"], [dbar - ubar, d / u, u + ubar - d - dbar]
    close(proton.xf(names, X), expected, rtol=1e-6)
    assert proton.xf("d/u", 0.1) == pytest.approx(d[2] / u[2])
    assert np.isnan([proton.xf("d/u", 1.0), proton.error("d/u", 1.0)]).all()
    with pytest.raises(InputError, match="is a ratio"):
        proton.moment("d/u")
    with pytest.raises(InputError, match="QED"):
        proton.xf("g/photon", 0.1)


def test_the_error_of_a_ratio_keeps_the_correlation(proton):
    assert (evolve(with_modes(proton, 0.05), q=10).error("d/u", X) < 1e-7).all()
    # Independent errors of 3% on d and 4% on u give 5% on their ratio.
    down, up = (np.isin(range(13), rows) for rows in ([1, 7], [2, 8]))
    noisy = with_modes(proton, 0.03 * down, 0.04 * up)
    close(noisy.error(["g", "d/u"], X)[1], 0.05 * noisy.xf("d/u", X), rtol=1e-6)


def test_the_band_of_a_ratio_keeps_the_correlation(proton):
    def xf(pid, x):
        return np.outer([1, 1.1, 0.9], les_houches_xf(pid, x))

    stack = Partons.from_function(xf, theory=proton.theory, q2=2, x_min=1e-4)
    grid = pdfevo.tabulate(stack, q2_range=(2, 4)).replace(info={"ErrorType": "hessian"})
    table = pdfevo.compare(stack, grid, flavour=["d", "d / u"], x=0.1).set_index("flavour")
    assert table.pdf_plus["d"] == pytest.approx(0.1 * table.xf["d"])
    assert table.pdf_plus["d/u"] + table.published_plus["d/u"] < 1e-14


def gottfried(x):
    u, ubar, d, dbar = (les_houches_xf(pid, x) for pid in (2, -2, 1, -1))
    return (u + ubar - d - dbar) / (3 * x)


def test_the_gottfried_integral():
    start, expected = les_houches(), quad(gottfried, 0, 1, epsabs=1e-11)[0]
    with pytest.warns(AccuracyWarning, match="diverges"):
        assert start.moment("u+", 1, whole=True) == np.inf
    # At LO the first moment of a non-singlet does not evolve.
    for partons in (start, evolve(start, q=100), devolve(evolve(start, q=10), q=3)):
        assert partons.moment("T3/3", 1, whole=True) == pytest.approx(expected, abs=1e-7)
        asymmetry = partons.moment("dbar - ubar", 1, whole=True)
        assert (1 - 2 * asymmetry) / 3 == pytest.approx(expected, abs=1e-6)
        difference = (partons - partons.neutron()).moment("4/9*u+ + 1/9*d+", 1, whole=True)
        assert difference == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("option", [{}, {"solution": "truncated"}, {"expanded_xif": 2.0}])
def test_the_gottfried_integral_evolves_beyond_lo(option):
    theory = les_houches_theory("NNLO").replace(**option)
    start, deep = (
        Partons.from_function(les_houches_xf, theory=theory, q2=2, nf=3, x_min=x_min)
        for x_min in (1e-7, 1e-12)
    )
    whole = evolve(start, q=10).moment("T3", 1, whole=True)
    assert abs(whole - start.moment("T3", 1, whole=True)) > 1e-4
    assert whole == pytest.approx(evolve(deep, q=10).moment("T3", 1, whole=False), abs=2e-6)


def test_the_rounding_of_a_set_does_not_make_it_diverge(mstw):
    x = np.geomspace(1e-6, 1, 2001)
    xf = mstw.xfxQ("dbar - ubar", x, 1)
    expected = np.diff(np.log(x)) @ (xf[1:] + xf[:-1]) / 2
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*in doubt")
        whole = evolve(mstw.at(q=1), q=2).moment("dbar - ubar", 1, whole=True)
    assert whole == pytest.approx(expected, rel=2e-3)


def test_a_nonsinglet_diverges_if_it_began_as_the_singlet(proton):
    with pytest.warns(AccuracyWarning, match="diverges"):
        assert evolve(proton, q=3).moment("T15", 1, whole=True) == np.inf


def test_evolving_a_sum_equals_summing_the_evolutions(proton, peaked):
    assert proton.panels != peaked.panels
    total = 2 * proton - peaked / 4
    assert total.x_min == 1e-5
    close(total.xf(PIDS, X), 2 * proton.xf(PIDS, X) - peaked.xf(PIDS, X) / 4, rtol=1e-11)
    a, b, both = (evolve(one, q=100) for one in (proton, peaked, total))
    close(both.xf(PIDS, X), 2 * a.xf(PIDS, X) - b.xf(PIDS, X) / 4, rtol=1e-7)
    for result in (both, 2 * a - b / 4):
        expected = 2 * a.moment("g", whole=True) - b.moment("g", whole=True) / 4
        assert result.moment("g", whole=True) == pytest.approx(expected, rel=1e-12)
        assert result.moment("u_v", 1, whole=True) == pytest.approx(4 - 8 / 35, rel=1e-4)


def test_nearly_equal_panels_leave_no_sliver(proton):
    other = Partons.from_function(
        les_houches_xf, theory=proton.theory, q2=2, nf=3, x_min=1.000001e-7
    )
    assert len((proton + other).panels.edges) == len(proton.panels.edges)


def test_noise_is_shared_or_independent(proton):
    a, b = with_modes(proton, 0.03), with_modes(proton, 0.04)
    gluon, high = proton.xf("g", X), evolve(proton, q=10).xf("g", X)
    assert not (a - a).error("g", X).any()
    close(sum([a, a, b]).error("g", X), np.hypot(0.06, 0.04) * gluon, rtol=1e-6)
    close(evolve(a - b, q=10).error("g", X), 0.05 * high, rtol=1e-6)
    close((evolve(a + b, q=10) - evolve(a, q=10)).error("g", X), 0.04 * high, rtol=1e-6)
    close((np.float64(-2) * a).error("g", X), 0.06 * gluon, rtol=1e-6)


def test_a_set_keeps_its_error(mstw):
    start = mstw.at(q=3)
    low = devolve(start, q=2)
    close(low.neutron().error(["u", "g"], X), low.error(["d", "g"], X), rtol=1e-6)
    # Two fits of the same values have the same noise.
    deuteron = pickle.loads(pickle.dumps((start + mstw.at(q=3).neutron()) / 2))
    close(deuteron.error("u", X), start.error("(u + d)/2", X), rtol=1e-6)


def test_a_sum_keeps_the_warnings_of_its_set(mstw):
    with pytest.warns(AccuracyWarning, match="does not follow its own evolution"):
        evolve(mstw.at(q=1).nucleus(1, 2), q=10)


def test_the_discretisation_error_of_a_term_is_kept(proton):
    high = evolve(proton, q=100)
    close((3 * high).error("g", X), 3 * high.error("g", X), rtol=1e-2)


def test_terms_that_do_not_match_are_refused(proton):
    other = evolve(proton, q2=2, nf=3, theory=proton.theory.replace(alphas=0.3))
    for term, message in [
        (evolve(proton, q2=3), "different scales.* 2 and 3 GeV²"),
        (other, r"different theories.*alphas \(0.35 and 0.3\)"),
        (evolve(proton, q2=2, nf=4), "nf = 3 and 4"),
    ]:
        with pytest.raises(InputError, match=message):
            proton + term
    for factor in (proton, np.nan, [1, 2], 1j):
        with pytest.raises(InputError, match="number"):
            proton * factor
    with pytest.raises(InputError, match="zero"):
        proton / 0
    with pytest.raises(TypeError):
        proton + 1


def test_targets(proton):
    close(proton.neutron().xf([1, -1, 2, -2, 3], X), proton.xf([2, -2, 1, -1, 3], X), rtol=1e-14)
    close(proton.antiparticle().xf(PIDS[1:], X), proton.xf([-p for p in PIDS[1:]], X), rtol=1e-14)
    lead = evolve(proton.nucleus(Z=82, A=208), q=10)
    assert lead.moment("u_v", 1, whole=True) == pytest.approx((2 * 82 + 126) / 208, rel=1e-6)
    others = proton.neutron(), proton.neutron().neutron(), proton.antiparticle(), lead
    assert [one.particle for one in others] == [2112, 2212, -2212, 1000822080]
    assert (proton + proton.neutron()).particle == 0
    for change in (lead.neutron, lambda: proton.neutron().nucleus(1, 2)):
        with pytest.raises(InputError, match="these belong to"):
            change()
    for numbers in [(208, 82), (1.5, 2), (0, 0)]:
        with pytest.raises(InputError, match="0 ≤ Z ≤ A"):
            proton.nucleus(*numbers)


@pytest.mark.parametrize(
    ("change", "message"), [({"qed": pdfevo.QED()}, "photon"), ({"kind": "polarised"}, "effective")]
)
def test_where_isospin_is_not_enough(change, message):
    theory = les_houches_theory().replace(**change)
    with pytest.warns(PdfevoWarning, match=message):
        Partons.from_function(les_houches_xf, theory=theory, q2=2).nucleus(1, 2)


def test_the_particle_reaches_a_written_set(mstw, tmp_path):
    grid = pdfevo.tabulate(mstw.at(q=2).nucleus(82, 208), q=[2, 2.5, 3, 4], like=mstw)
    lead = pdfevo.load(grid.write_lhapdf(tmp_path / "Lead"))
    assert lead.info["Particle"] == lead.at(q=2).particle == 1000822080


def test_a_devolved_neutron_has_the_gluon_of_the_proton():
    start = pdfevo.load(published("lhapdf6/NNPDF40_nnlo_as_01180")).at(q=4)
    proton, neutron = devolve(start, q=1.65), devolve(start.neutron(), q=1.65)
    close(neutron.xf(["g", "u", "dbar"], X), proton.xf(["g", "d", "ubar"], X), rtol=1e-8)


def test_members_keep_their_own_theory(proton):
    def xf(pid, x):
        return np.outer([1, 2, 3], les_houches_xf(pid, x))

    theories = [proton.theory, proton.theory, proton.theory.replace(alphas=0.3)]
    stack = Partons.from_function(xf, theory=proton.theory, q2=2, nf=3)
    stack = with_modes(stack.with_theories((theory, 3) for theory in theories), 0.01)
    high = evolve(stack, q=10)
    assert [(one.theory, one.n_members) for one in stack] == [(one, None) for one in theories]
    for index in (-1, slice(1, None), [2, 0], np.array([True, False, True])):
        for part in (high[index], evolve(stack[index], q=10)):
            close(part.xf("g", X), high.xf("g", X)[index], rtol=1e-12)
            close(part.moment("g", whole=True), high.moment("g", whole=True)[index], rtol=1e-12)
    close(high[1].error("g", X), high.error("g", X)[1], rtol=1e-6)
    shifts = stack[:2] - stack[0]
    close(shifts.xf("g", X), [0 * X, proton.xf("g", X)], rtol=1e-12)
    assert not shifts[0].error("g", X).any()
    close(shifts[1].error("g", X), 0.01 * 2**0.5 * proton.xf("g", X), rtol=1e-6)
    for index in (3, slice(3, None), "g", 1.0):
        with pytest.raises(InputError, match="3 members"):
            stack[index]
    with pytest.raises(InputError, match="member 2"):
        stack - stack[0]
    with pytest.raises(InputError, match="3 and 2 members"):
        stack + stack[:2]
    with pytest.raises(InputError, match="single member"):
        proton[0]


def test_linearise_takes_expressions(proton):
    def observable(partons):
        return evolve(partons, q=3).xf("u_v - d_v", X)

    options = {"theory": proton.theory, "q2": 2, "nf": 3, "x_min": 1e-4}
    table = pdfevo.linearise(observable, flavours=["T3"], **options)
    light = {pid: lambda x, pid=pid: les_houches_xf(pid, x) for pid in table.pids}
    close(table(light), observable(proton), rtol=1e-6)


def test_to_frame(proton, tmp_path):
    frame = proton.to_frame(X)
    assert list(frame) == ["x", "g", "d", "dbar", "u", "ubar", "s", "sbar"]
    close(frame.ubar, les_houches_xf(-2, X), rtol=1e-6)
    proton.to_frame().to_csv(tmp_path / "mine.csv", index=False)
    again = pdfevo.read_table(tmp_path / "mine.csv", theory=proton.theory, q2=2, nf=3)
    close(again.xf("g", X), proton.xf("g", X), rtol=1e-4)
    stack = Partons.from_function({"g": lambda x: [1 - x, 2 - 2 * x]}, theory=proton.theory, q2=2)
    frame = stack.to_frame([0.1, 0.5], "2g")
    assert list(frame) == ["member", "x", "2*g"]
    close(frame, [[0, 0.1, 1.8], [0, 0.5, 1], [1, 0.1, 3.6], [1, 0.5, 2]], rtol=1e-9)


def test_the_displays_in_jupyter(proton, mstw):
    assert "α_s(1.41421 GeV) = 0.35" in proton.theory._repr_html_()
    assert "neutron" in proton.neutron()._repr_html_()
    grid = mstw.replace(name="<b>A&B", info={"SetDesc": "<script>x</script>" + "y" * 9000})
    shown = grid._repr_html_()
    assert "&lt;b&gt;A&amp;B" in shown
    assert "&lt;script&gt;" in shown
    assert "<script" not in shown
    assert len(shown) < 3000
