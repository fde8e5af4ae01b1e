"""Each option of a Theory has a flag that does the same."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdfevo
from tests.support import les_houches_xf

PLAIN = {"order": "NNLO", "alphas": 0.118, "alphas_q": 91.1876, "masses": (1.5, 4.75)}
THEORY = "--order NNLO --alphas 0.118 --masses 1.5 4.75"
X = [0.01, 0.3]


def gluon(path, **changes):
    start = pdfevo.read_table(path, theory=pdfevo.Theory(**PLAIN | changes), q2=2)
    return pdfevo.evolve(start, q2=50).xf("g", X)


@pytest.mark.parametrize(
    ("flags", "changes"),
    [
        ("--solution truncated", {"solution": "truncated"}),
        ("--alphas-solution expanded", {"alphas_solution": "expanded"}),
        ("--mass-scheme msbar --matching-ratios 2", {"mass_scheme": "msbar", "matching_ratios": 2}),
        ("--matching-ratios 1 1.5", {"matching_ratios": (1, 1.5)}),
        ("--order N3LO --n3lo-variant A", {"order": "N3LO", "n3lo_variant": "A"}),
        ("--order N3LO --n3lo-variant gg:B", {"order": "N3LO", "n3lo_variant": "gg:B"}),
        ("--order 3 --alphas-solution expanded", {"order": 3, "alphas_solution": "expanded"}),
        ("--expanded-xif 2", {"expanded_xif": 2}),
        (
            "--qed-second-order --no-qed-leptons",
            {"qed": pdfevo.QED(second_order=True, leptons=False)},
        ),
        ("--kind polarised", {"kind": "polarised"}),
        ("--qed", {"qed": pdfevo.QED()}),
        ("--alpha 0.01 --alpha-q2 2 --no-qed-mixed", {"qed": pdfevo.QED(0.01, q2=2, mixed=False)}),
    ],
)
def test_a_flag_is_the_option_of_its_name(csv, mine, flags, changes):
    table = csv(f"evolve {mine} --from-q2 2 --to-q2 50 --x 0.01 0.3 {THEORY} {flags}")
    assert_allclose(table.xf, gluon(mine, **changes), rtol=1e-12)
    assert abs(table.xf / gluon(mine) - 1).max() > 1e-5


def test_a_coupling_from_lambda(run, mine):
    line = f"evolve {mine} --from-q2 2 --to-q2 50 --order LO --nf 4 --lambda-qcd 0.2 --lambda-nf 4"
    one_loop = 4 * math.pi / (25 / 3 * 2 * math.log(91.1876 / 0.2))
    assert f"α_s(M_Z) = {one_loop:.6g}" in run(line).stdout


def test_a_result_is_not_read_back_as_another_kind(run, refused, csv, mine):
    kind, x = "--kind polarised", " ".join(f"{n / 50}" for n in range(1, 50))
    run(f"evolve {mine} --from-q2 2 --to-q2 9 {THEORY} {kind} --flavour all --x {x} -o half.csv")
    refused(f"evolve half.csv --to-q2 50 {THEORY}", f"add {kind}")
    onward = csv(f"evolve half.csv --to-q2 50 {THEORY} {kind} --x 0.3")
    assert_allclose(onward.xf, gluon(mine, kind="polarised")[1], rtol=1e-4)
    assert set(onward["kind"]) == {"polarised"}


def test_a_truncated_solution_devolves_from_its_csv_to_where_it_began(run, csv, mine):
    theory = f"{THEORY} --solution truncated"
    x = " ".join(f"{x:.4g}" for x in 1 / (1 + np.geomspace(9e4, 0.01, 90)))
    run(f"evolve {mine} --from-q2 3 --to-q2 20 {theory} --flavour all --x {x} -o half.csv")
    back = csv(f"devolve half.csv --to-q2 3 {theory} --x 0.01 0.3")
    assert_allclose(back.xf, les_houches_xf(21, np.array(X)), rtol=1e-5)


def test_a_truncated_set_lends_its_anchor_with_its_theory(run, csv, mine):
    run(f"export {mine} Made --from-q2 3 --q2 3 10 20 {THEORY} --solution truncated")
    for line in ("lookup Made --q2 10", f"evolve {mine} --from-q2 9 --to-q2 20 --theory-from Made"):
        assert_allclose(csv(line).anchor_q2, 3, rtol=1e-14)
