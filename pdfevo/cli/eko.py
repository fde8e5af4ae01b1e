"""The command ``eko``, which stands in for EKO's own solver."""

import click

from pdfevo.cli.outputs import check_writable
from pdfevo.cli.terminal import note, progress, say
from pdfevo.cli.theory import theory_text
from pdfevo.errors import OutputError, warn
from pdfevo.evolution.operator import EvolutionOperator
from pdfevo.files import as_path, check_destination
from pdfevo.qcd.cards.operator_card import OperatorCard, read_operator_card
from pdfevo.qcd.cards.reader import read_card
from pdfevo.qcd.theory import Theory


@click.command(short_help="Compute an EKO archive from EKO's cards.")
@click.argument("theory_card", metavar="THEORY")
@click.argument("operator_card", metavar="OPERATOR")
@click.argument("output", metavar="OUT.tar")
@click.option(
    "--stepwise",
    is_flag=True,
    help="Interpolate in x again at each heavy-quark threshold, as EKO does, which reproduces "
    "its numbers more closely. By default only the input is interpolated.",
)
@click.option("--overwrite", is_flag=True, help="Replace OUT.tar if it exists.")
def eko(theory_card: str, operator_card: str, output: str, stepwise: bool, overwrite: bool) -> None:
    """Compute the evolution operators that two cards ask for, and write an EKO archive.

    THEORY is a theory card of NNPDF or of EKO, and OPERATOR is an operator card of EKO. Either can
    be an archive that holds the card. This needs the package eko, but none of its compiled code.
    EKO and pineko can read the result.

    \b
    Example:
      pdfevo eko theory.yaml operator.yaml operators.tar
    """  # noqa: D301
    path = check_destination(output, overwrite=overwrite)
    check_writable(path)
    card, asked = read_card(theory_card, operator_card), read_operator_card(operator_card)
    if path.exists() and any(path.samefile(as_path(name)) for name in (theory_card, operator_card)):
        raise OutputError(f"{path} is an input, and will not be overwritten. Choose another name.")
    # EKO expands a truncated solution about the operator's own start, which is the default anchor.
    theory = card.make(Theory).replace(anchor_q2=None)
    operator = EvolutionOperator(
        theory, from_q=asked.q0, from_nf=asked.nf0, to_q=asked.q, to_nf=asked.nf
    )
    _check_inversion(operator, asked)
    say(f"Theory: {theory_text(theory)}")
    with progress("Evolving") as report:
        operator.write_eko(
            path,
            asked.x,
            degree=asked.degree,
            stepwise=stepwise,
            overwrite=overwrite,
            progress=report,
        )
    note(f"Wrote {path}")


def _check_inversion(operator: EvolutionOperator, asked: OperatorCard) -> None:
    """Check that pdfevo can invert the threshold matching in the way that EKO's card asks.

    The check matters only if the operator goes down through a threshold. We invert the matching
    exactly, apart from the terms that start from the heavy quark.
    """
    theory = operator.theory
    crossed = range(min(asked.nf) + 1, asked.nf0 + 1)
    without_intrinsic = theory.replace(intrinsic=False)
    if asked.inversion == "expanded" and any(map(without_intrinsic.jumps_at, crossed)):
        raise asked.configs.unsupported(
            "inversion_method",
            "The operator goes down through a threshold, where pdfevo inverts the matching "
            "exactly. The exact and the expanded inversion differ at higher orders. "
            "Set inversion_method to exact.",
        )
    if asked.inversion == "exact" and crossed and theory.intrinsic and theory.loops > 1:
        warn(
            f"{asked.configs.stated('inversion_method')}, but pdfevo inverts the matching terms "
            "that start from the heavy quark as a series, since they have no exact inverse. What "
            "is left of that quark below its threshold differs from EKO's at the next order."
        )
