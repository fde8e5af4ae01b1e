"""Theory cards on the command line."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

import pdfevo
from pdfevo import Theory
from pdfevo.evolution.eko_archive import as_eko_array
from tests.cards import EKO_OPERATOR, EKO_THEORY, NNPDF, changed, eko_arrays, import_eko


def save(name, card, changes=()):
    Path(name).write_text(yaml.safe_dump(changed(card, dict(changes))))
    return name


@pytest.mark.parametrize(
    ("flags", "changes"),
    [
        ("", {}),
        ("--order NNLO", {"order": "NNLO"}),
        ("--kind polarised", {"kind": "polarised", "intrinsic": False}),
    ],
)
def test_theory_from_takes_a_card(csv, mine, flags, changes):
    line = f"evolve {mine} --from-q 1.65 --to-q 10 --x 0.01 0.3 {flags}"
    table = csv(f"{line} --theory-from {save('card.yaml', NNPDF)}")
    start = pdfevo.read_table(mine, theory=Theory.from_card(NNPDF).replace(**changes), q=1.65)
    assert_allclose(table.xf, pdfevo.evolve(start, q=10).xf("g", [0.01, 0.3]), rtol=1e-12)


def test_a_card_that_cannot_be_honoured_is_refused(refused, mine):
    card = save("card.yml", NNPDF, {"SxRes": 1})
    refused(f"evolve {mine} --from-q 1.65 --to-q 10 --theory-from {card}", "SxRes")


@pytest.mark.parametrize("card", [NNPDF, EKO_THEORY], ids=["NNPDF", "EKO"])
def test_eko_writes_the_operators_that_the_cards_ask_for(run, card):
    import_eko()
    cards = f"{save('theory.yaml', card)} {save('operator.yaml', EKO_OPERATOR)}"
    assert "truncated solution" in run(f"eko {cards} out.tar").stdout
    theory, x = Theory.from_card(NNPDF), np.array(EKO_OPERATOR["xgrid"])
    operator = pdfevo.EvolutionOperator(theory, from_q=1.65, to_q=[4, 10])
    written = eko_arrays("out.tar")
    for end, matrix in zip(operator.ends, operator.matrix(x), strict=True):
        assert_allclose(written[end], as_eko_array(matrix, operator.pids, x), atol=1e-12)
    assert Theory.from_card("out.tar") == theory


def test_eko_refuses_what_it_cannot_do(refused):
    theory, operator = save("theory.yaml", NNPDF, {"PTO": 2}), save("operator.yaml", EKO_OPERATOR)
    down = save("down.yaml", EKO_OPERATOR, {"mugrid": [[1.4, 3]]})
    refused(f"eko {theory} {down} out.tar", "inversion_method")
    refused(f"eko {operator} {theory} out.tar", "has no key init")
    refused(f"eko {theory} {operator} {theory}", "already exists")
    refused(f"eko {theory} {operator} {theory} --overwrite", "is an input")
