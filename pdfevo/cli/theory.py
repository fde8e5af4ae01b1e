"""The options that choose a Theory, and a Theory in words."""

from typing import Any

import click

from pdfevo.cli.options import FLAVOUR_COUNT, Number, list_option, scale, scale_options, together
from pdfevo.errors import InputError, warn
from pdfevo.formats.metadata import Z_MASS
from pdfevo.grids.loading.load import load
from pdfevo.qcd.theory import ORDERS, Theory

_FIELDS = ("order", "alphas", "alphas_nf", "alphas_order", "masses", "nf", "mur2_over_muf2")
_IMPLAUSIBLE_AT_Z = 0.16


def _order_option(flag: str, text: str) -> Any:
    return click.option(
        flag,
        type=click.Choice([*ORDERS, "0", "1", "2"], case_sensitive=False),
        callback=lambda _, __, order: int(order) if order and order.isdigit() else order,
        metavar="LO|NLO|NNLO",
        help=text,
    )


theory_options = together(
    _order_option("--order", "The order. This and the options below replace the set's own theory."),
    click.option("--alphas", type=Number(), help="alpha_s, at M_Z unless a scale is given."),
    scale_options("alphas-", "The scale of --alphas"),
    click.option("--alphas-nf", type=FLAVOUR_COUNT, metavar="NF", help="Flavours in --alphas."),
    _order_option("--alphas-order", "The order of the running of alpha_s, if not --order."),
    list_option(
        "--masses",
        each=Number(infinite=True),
        metavar="M",
        help="Charm, bottom and top pole masses in GeV; a quark left off is never active.",
    ),
    click.option(
        "--nf",
        "--fixed-nf",
        "nf",
        type=FLAVOUR_COUNT,
        metavar="NF",
        help="A fixed number of flavours, in place of thresholds.",
    ),
    click.option("--mur2-over-muf2", type=Number(), help="The ratio mu_r^2/mu_f^2."),
    click.option("--theory-from", metavar="SET", help="Start from the theory of another set."),
)


def chosen_theory(own: Theory | None, options: dict[str, Any], name: str) -> Theory:
    """The input's own theory, changed as the options say."""
    if options["theory_from"] is not None:
        name = options["theory_from"]
        own = load(name).theory
    changes = {field: options[field] for field in _FIELDS if options[field] is not None}
    reference = scale(options, "alphas-")
    if "alphas" in changes:
        changes["alphas_q2"] = reference or Z_MASS**2
        if not reference and _IMPLAUSIBLE_AT_Z < changes["alphas"] < 1:
            warn(
                f"--alphas {changes['alphas']:g} is taken at M_Z, where α_s is about 0.118; "
                "for another scale, add --alphas-q2 or --alphas-q"
            )
    elif reference or "alphas_nf" in changes:
        raise InputError("a scale or an nf for α_s is given, but not its value; add --alphas")
    if "nf" in changes and "masses" in changes:
        raise InputError("--nf fixes the number of flavours and --masses varies it; give one")
    if own is None:
        return _new_theory(changes, name)
    return own.replace(**changes) if changes else own


def changes_theory(options: dict[str, Any]) -> bool:
    """Whether any theory option was given."""
    return any(
        options[key] is not None for key in (*_FIELDS, "alphas_q", "alphas_q2", "theory_from")
    )


def _new_theory(given: dict[str, Any], name: str) -> Theory:
    missing = [f"--{field}" for field in ("order", "alphas") if field not in given]
    missing += ["--masses (or --nf)"] * given.keys().isdisjoint({"masses", "nf"})
    if missing:
        raise InputError(
            f"{name} does not say how it evolves; give {', '.join(missing)}, as in "
            "'--order NLO --alphas 0.118 --masses 1.4 4.75', or --theory-from SET"
        )
    return Theory(**given)


def theory_text(theory: Theory) -> str:
    """Everything that a Theory fixes, on one line."""
    at_z = abs(theory.alphas_q2**0.5 - Z_MASS) < 0.02  # sets round it
    reference = "M_Z" if at_z else f"{theory.alphas_q2:.7g} GeV²"
    parts = [theory.order, f"α_s({reference}) = {theory.alphas:.6g}"]
    if theory.alphas_nf != theory.nf_at(q2=theory.alphas_q2):
        parts[-1] += f" with nf = {theory.alphas_nf}"
    if theory.alphas_order != theory.order:
        parts[-1] += f" running at {theory.alphas_order}"
    masses = [f"m_{'cbt'[nf - 4]} = {m2**0.5:.6g}" for nf, m2 in theory.thresholds.items()]
    parts.append(f"{', '.join(masses)} GeV" if masses else f"fixed nf = {theory.nf or 3}")
    if theory.mur2_over_muf2 != 1:
        parts.append(f"μ_r²/μ_f² = {theory.mur2_over_muf2:g}")
    return ", ".join(parts)
